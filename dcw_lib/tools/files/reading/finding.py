"""Which of a file's columns is which of ours. Where that stays open, the error says what to type."""

import difflib
import re
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.beyond.items.item_table import LABELS
from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import refuse
from dcw_lib.tools.files.reading import headers, hints, numbers
from dcw_lib.tools.files.reading.cells import BESIDE, Grid, Wanted
from dcw_lib.tools.files.reading.columns import TEXTS, first_texts, holds_days, is_blank, listed, trim
from dcw_lib.tools.files.reading.headers import option_to_name

UNITS = "Convert it to money, units and years (or days for a lead time), and take the remark out of the header"


def _has_digits(column: pd.Series) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in column)


def _candidates(grid: Grid, wanted: Wanted) -> dict[str, list[headers.Match]]:
    """Where a header leaves doubt, the cells decide: "Units" may name a unit, and "Reserved" hold a yes or no."""
    found = headers.candidates(grid.header, wanted.names, wanted.chosen)
    for match in list(found.get("unit", ())):
        if match.rank != headers.CHOSEN and headers.candidates([grid.header[match.place]], ["quantity"]):
            cells = [str(trim(cell)) for cell in grid.cells[match.place].head(200)]
            if sum(cell[:1].isalpha() for cell in cells) <= sum(map(bool, cells)) / 2:
                found["unit"].remove(match)
            elif len(found.get("quantity", ())) > 1:
                found["quantity"] = [other for other in found["quantity"] if other.place != match.place]
    for name in found.keys() & {"available", "committed"}:
        in_units = [match for match in found[name] if match.rank < headers.IN_ANOTHER_UNIT]
        found[name] = [match for match in in_units if _has_digits(grid.cells[match.place])]
    if "on_hand" in wanted.names and "on_hand" not in found:
        found["on_hand"] = found.pop("available", [])
    return {name: matches for name, matches in found.items() if matches}


def places(grid: Grid, wanted: Wanted, required: Collection[str], path: Path, may_lack_channel: bool) -> dict[str, int]:
    """Where each wanted column stands. Further columns of a kind are called "status 2" and so on."""
    found, problems = {}, []
    for name, matches in _candidates(grid, wanted).items():
        # An empty column gives way to the next best, such as the names where no item has a code.
        best, *others = [
            match for match in matches if len(matches) == 1 or not is_blank(grid.cells[match.place])
        ] or matches
        found[name], header = best.place, grid.header[best.place]
        if name in LABELS:  # no doubt about a label is a reason to refuse the table
            if name not in TEXTS and best.rank != headers.CHOSEN and headers.in_another_unit(header):
                del found[name]
            continue
        if name in headers.SEVERAL:
            if best.rank == headers.CHOSEN and name == "committed":  # one may be a part of another
                others = [match for match in others if match.rank == headers.CHOSEN]
            found |= {f"{name} {number}": match.place for number, match in enumerate(others, 2)}
        elif others and others[0].rank == best.rank and name not in BESIDE:
            both = f"columns {best.place + 1} and {others[0].place + 1} are both {name!r}"
            if str(header).casefold() == str(grid.header[others[0].place]).casefold():
                choice = option_to_name(f"{wanted.table}:unused", f"column {others[0].place + 1}")
            else:
                choice = option_to_name(f"{wanted.table}:{name}" if best.rank == headers.CHOSEN else name, header)
            problems.append(f"{both}. Choose one, as in {choice}")
        if name in headers.IN_UNITS and headers.says_money(header):
            problems.append(
                f"the column {header!r} is in money, but {name} is in units. "
                f"Give it in units, or leave it out with --column {name}="
            )
        elif name not in TEXTS and best.rank != headers.CHOSEN and headers.in_another_unit(header):
            remedy = f"If it needs no converting, give {option_to_name(name, header)}"
            if name not in required and "%" in str(header):
                remedy = f"To do without it, give {option_to_name('unused', header)}"
            problems.append(f"the column {header!r} has a unit that is not converted. {UNITS}. {remedy}")
    if found.get("description", -1) == found.get("item"):  # names serve as codes where there are none
        del found["description"]
    if missing := [name for name in required if name not in found]:
        free = [place for place, cell in enumerate(grid.header) if cell != "" and place not in found.values()]
        problems += [_how_to_name(name, grid, free) for name in missing]
        problems[-1] += f". The file's columns are {listed(grid, range(len(grid.header)))}"
    _warn_of_misspelt(grid, wanted, [*found, *missing], found.values(), path)
    if "channel" not in found and not may_lack_channel and "" not in wanted.chosen.get("channel", ()):
        problems += _channels_under_another_header(grid, found.values(), "order_cost" in wanted.names)
    refuse(problems, str(path))
    return found


def _warn_of_misspelt(grid: Grid, wanted: Wanted, settled: list[str], used: Collection[int], path: Path) -> None:
    passed_over = (*settled, *LABELS, *BESIDE, "cancelled_units")  # "Cancelled on" is no misspelling of that
    absent = {headers.key(name): name for name in wanted.names if name not in passed_over}
    for place, cell in enumerate(grid.header):
        near = difflib.get_close_matches(headers.key(cell), absent, 1, 0.85 if hints.only_describes(cell) else 0.7)
        is_known = place in used or headers.candidates([cell], [*headers.COLUMNS, "unused"], wanted.chosen)
        if near and not is_known and not holds_days(grid.cells[place]):
            name = absent[near[0]]
            remedy = option_to_name(name, cell)
            warn(f"{path}: the column {cell!r} is ignored. If it is meant to be {name!r}, give {remedy}")


def _channels_under_another_header(grid: Grid, used: Collection[int], has_costs: bool) -> list[str]:
    """Taken for one channel, such a table would mix the stores' lines and the online ones."""
    for place, header in enumerate(grid.header):
        cells = [cell for cell in map(trim, grid.cells[place].head(1000).unique()) if cell != ""][:10]
        channels = {headers.channel(cell) if str(cell)[0].isalpha() else None for cell in cells}
        is_misread = channels == set(CHANNELS) or (has_costs and channels == {"online"})
        if is_misread and place not in used and header != "":
            return [
                f"there is no column 'channel', but {header!r} looks like one. "
                f"Give {option_to_name('channel', header)}, or --channel store if all lines are of that channel"
            ]
    return []


def _could_be(name: str, header: Any, cells: pd.Series) -> bool:
    if name in ("date", "due_date"):
        return holds_days(cells)
    if holds_days(cells) or (name in ("item", *headers.IN_UNITS) and hints.only_describes(header)):
        return False
    values = numbers.in_column(first_texts(cells))
    if name == "item":
        return values is None
    return values is not None and not (name in headers.IN_UNITS and (values % 1).any())


def _could_be_codes(header: Any, cells: pd.Series) -> bool:
    """Under a header like an item's, whole numbers may be codes too. But "Item Price" says that they are not."""
    if holds_days(cells) or hints.say(header, hints.PRICE, hints.QUANTITY, hints.LIMIT, hints.REMARK, hints.STATUS):
        return False
    values = numbers.in_column(first_texts(cells))
    return values is None or not (values % 1).any()


def _year_and_part(grid: Grid, free: list[int]) -> str | None:
    """The options for a column of years, and the next one if it could number their weeks or months."""
    for year, part in pairwise(free):
        years, parts = (numbers.in_column(first_texts(grid.cells[place])) for place in (year, part))
        if years is not None and parts is not None and 1970 < np.median(years) < 2100 and 0 < parts.max() <= 53:
            name = "week" if parts.max() > 13 or re.search("(?i)w|sem", str(grid.header[part])) else "month"
            options = f"{option_to_name('year', grid.header[year])} {option_to_name(name, grid.header[part])}"
            calendar = "ISO weeks" if name == "week" else "calendar months"
            return f"If {grid.header[part]!r} numbers the {calendar}, give {options}"
    return None


def _how_to_name(name: str, grid: Grid, free: list[int]) -> str:
    """With a guess, if a header resembles a known one or the cells of just one column fit."""
    known = [headers.key(alias) for alias in (name, *headers.COLUMNS[name].split(", ")) if len(alias) > 2]
    fit = [place for place in free if _could_be(name, grid.header[place], grid.cells[place])]
    possible = fit
    if name == "item":
        possible = [place for place in free if _could_be_codes(grid.header[place], grid.cells[place])]
    keys = {place: headers.key(grid.header[place]) for place in possible}
    alike = [place for place, key in keys.items() if difflib.get_close_matches(key, known, 1, 0.7)]
    remedy = f'Add it, or give --column "{name}=HEADER" with its header'
    if guess := alike or (fit if len(fit) == 1 else []):
        remedy = f"If it is {grid.header[guess[0]]!r}, give {option_to_name(name, grid.header[guess[0]])}"
    elif name == "date":
        remedy = _year_and_part(grid, free) or remedy
    return f"there is no column {name!r}. {remedy}"
