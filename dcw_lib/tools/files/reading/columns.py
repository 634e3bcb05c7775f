"""From a grid to the wanted columns, with their values parsed. Each distinct cell is parsed once."""

import difflib
import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import CHANNELS, Unreadable
from dcw_lib.beyond.items.item_table import LABELS
from dcw_lib.beyond.items.messages import option, warn
from dcw_lib.beyond.sales import dates
from dcw_lib.errors import InputError, refuse
from dcw_lib.formulas import Array
from dcw_lib.tools.files.reading import headers, numbers
from dcw_lib.tools.files.reading.cells import BESIDE, EDGE_SPACE, ONLY_TO_SORT_LINES, Grid, Shown, Wanted

NAMES = ("item", "supplier", "description", "supplier_code")
PLACES = ("location", "lot")
TEXTS = (
    *NAMES,
    *PLACES,
    "movement",
    "channel",
    "date",
    "due_date",
    "in_stock",
    "target_fill_rate",
    *ONLY_TO_SORT_LINES,
)
UNITS = "Convert it to money, units and years (or days for a lead time), and take the remark out of the header"
NO_CHANNEL = "it must be 'store' or 'online'. To count other names as one, give --channel store or --channel online"
SPILT = "the row has more cells than the header; put quotation marks around a cell that holds the separator"
ERROR_VALUE = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|¡REF!|¡VALOR!|N/D|####+)")


def trim(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = cell.strip(EDGE_SPACE)
    if cell.startswith("#") and ERROR_VALUE.fullmatch(cell):
        return Unreadable(cell, "it is a spreadsheet's error value")
    if cell.startswith(("=", "'")):  # ="007" and '=A1 are how exports keep a spreadsheet from changing a text
        return re.sub(r"""^="([^"]*)"$|^'('*[-=+@].*)$""", r"\1\2", cell, flags=re.S)
    return cell


def is_blank(column: pd.Series) -> bool:
    return all(trim(cell) == "" for cell in column)


def _has_digits(column: pd.Series) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in column)


def is_a_date(label: object) -> bool:
    """A date whose day and month could be either way round is one too."""
    return not isinstance(label, Unreadable) or label.why == dates.AMBIGUOUS


def holds_days(column: pd.Series, or_serials: bool = False) -> bool:
    """Whole dates, and no labels of periods. A spreadsheet's day numbers could be anything under another header."""
    texts = pd.Series([str(trim(cell)) for cell in column.head(200) if cell != ""], dtype=object)
    if texts.empty or dates.labelled_period(texts) or (texts.str.fullmatch(r"\d+([.,]\d*)?").any() and not or_serials):
        return False
    return bool(dates.parse(texts).map(is_a_date).mean() > 0.5)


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
            is_named_twice = headers.is_same(header, str(grid.header[others[0].place]))
            problems.append(
                f"{both}. Rename one" if is_named_twice else f"{both}. Choose one, as in {_named(name, header)}"
            )
        if name in headers.IN_UNITS and headers.says_money(header):
            problems.append(
                f"the column {header!r} is in money, but {name} is in units. "
                f"Give it in units, or leave it out with --column {name}="
            )
        elif name not in TEXTS and best.rank != headers.CHOSEN and headers.in_another_unit(header):
            problems.append(
                f"the column {header!r} has a unit that is not converted. {UNITS}. "
                f"If it needs no converting, give {_named(name, header)}"
            )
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
    absent = {headers.key(name): name for name in wanted.names if name not in (*settled, *LABELS, *BESIDE)}
    for place, cell in enumerate(grid.header):
        near = difflib.get_close_matches(headers.key(cell), absent, 1, 0.85 if headers.only_describes(cell) else 0.7)
        is_known = place in used or headers.candidates([cell], [*headers.COLUMNS, "unused"], wanted.chosen)
        if near and not is_known and not holds_days(grid.cells[place]):
            name = absent[near[0]]
            warn(f"{path}: the column {cell!r} is ignored. If it is meant to be {name!r}, give {_named(name, cell)}")


def _named(name: str, header: Any) -> str:
    return option("column", f"{name}={' '.join(str(header).split())}")


def _channels_under_another_header(grid: Grid, used: Collection[int], has_costs: bool) -> list[str]:
    """Taken for one channel, such a table would mix the stores' lines and the online ones."""
    for place, header in enumerate(grid.header):
        cells = [cell for cell in map(trim, grid.cells[place].head(1000).unique()) if cell != ""][:10]
        channels = {headers.channel(cell) if str(cell)[0].isalpha() else None for cell in cells}
        is_misread = channels == set(CHANNELS) or (has_costs and channels == {"online"})
        if is_misread and place not in used and header != "":
            return [
                f"there is no column 'channel', but {header!r} looks like one. Give {_named('channel', header)}, "
                "or --channel store if all lines are of that channel"
            ]
    return []


def _could_be(name: str, cells: pd.Series) -> bool:
    if holds_days(cells) or name in ("date", "due_date"):
        return name in ("date", "due_date") and holds_days(cells)
    values = numbers.in_column(cells.head(200).map(trim).map(str).astype("category"))
    return (
        values is None
        if name == "item"
        else values is not None and not (name in headers.IN_UNITS and (values % 1).any())
    )


def _how_to_name(name: str, grid: Grid, free: list[int]) -> str:
    """With a guess, if a header resembles a known one or the cells of just one column fit."""
    known = [headers.key(alias) for alias in (name, *headers.COLUMNS[name].split(", ")) if len(alias) > 2]
    free = [
        place
        for place in free
        if not (name in ("item", *headers.IN_UNITS) and headers.only_describes(grid.header[place]))
    ]
    fit = [place for place in free if _could_be(name, grid.cells[place])]
    keys = {place: headers.key(grid.header[place]) for place in (free if name == "item" else fit)}
    alike = [place for place, key in keys.items() if difflib.get_close_matches(key, known, 1, 0.7)]
    if guess := alike or (fit if len(fit) == 1 else []):
        header = grid.header[guess[0]]
        return f"there is no column {name!r}. If it is {header!r}, give {_named(name, header)}"
    return f'there is no column {name!r}. Add it, or give --column "{name}=HEADER" with its header'


def title(grid: Grid, place: int) -> str:
    """What messages and options call a column. It is the header, unless that is blank or was there before."""
    header = grid.header[place]
    return f"column {place + 1}" if header == "" or header in grid.header[:place] else str(header).strip()


def listed(grid: Grid, which: Collection[int], most: int = 40) -> str:
    names = [repr(str(grid.header[place])) if grid.header[place] != "" else f"column {place + 1}" for place in which]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def table(
    grid: Grid, used: dict[str, int], path: Path, decimal: str | None, channel: str | None
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Indexed by row number, without blank rows. Other rows that are no lines are counted, by reason."""
    codes, cells = {}, {}
    for name, place in used.items():
        codes[name], distinct = pd.factorize(grid.cells[place].to_numpy())
        cells[name] = list(map(trim, distinct))

    filled, as_in_header = np.zeros((2, len(grid.cells)), np.int8)
    deciding = {name: place for name, place in used.items() if name not in LABELS}
    for name, place in deciding.items():
        header = trim(grid.header[place])
        filled += np.array([cell != "" for cell in cells[name]], np.int8)[codes[name]]
        as_in_header += np.array([cell == header for cell in cells[name]], np.int8)[codes[name]]
    keep = (filled > 0) & (as_in_header < len(deciding))
    footer = _footer(grid.cells, used, keep, path)
    keep[footer] = False
    skipped = {
        "with nothing in the columns that are used": int(grid.cells[filled == 0].map(trim).ne("").any(axis=1).sum()),
        "repeating the header": int(np.sum(as_in_header == len(deciding))),
        "taken for a total or a note": len(footer),
    }
    if not keep.all():
        for name in used:
            codes[name], kept = pd.factorize(codes[name][keep])
            cells[name] = [cells[name][index] for index in kept]

    numeric = {name: cells[name] for name in used if name.split()[0] not in TEXTS}
    values = numbers.parse(
        {name: numeric[name] for name in numeric if name in deciding}, decimal, grid.delimiter == ","
    )
    if "unit_cost" in numeric:  # the other columns can show its decimal mark, but it has no say in theirs
        values["unit_cost"] = numbers.parse(numeric, decimal, grid.delimiter == ",")["unit_cost"]
    for name in cells.keys() - values.keys():
        values[name] = _texts(name, cells[name], channel, path)
    found = pd.DataFrame({name: values[name][codes[name]] for name in used}, grid.cells.index[keep], copy=False)
    if len(spilt := found.index.intersection(grid.spilt)) and numeric:
        name = next(iter(numeric))
        found[name] = found[name].astype(object)
        found.loc[spilt, name] = [Unreadable(str(cell), SPILT) for cell in grid.cells.loc[spilt, used[name]]]
    return found, skipped


def _texts(name: str, cells: list[Any], channel: str | None, path: Path) -> Any:
    if name in ("date", "due_date"):
        _refuse_half_converted_dates(cells, path)
        cells = [cell.value if isinstance(cell, Shown) and cell.value % 1 else cell for cell in cells]
    if name == "item":
        why = "a spreadsheet has turned this code into a date. Format the column as text, and type it again"
        cells = [Unreadable(str(cell), why) if isinstance(cell, date) else cell for cell in cells]
    texts = [cell if isinstance(cell, Unreadable) else str(cell) or None for cell in cells]
    if name == "target_fill_rate":
        texts = [text.replace(",", ".") if isinstance(text, str) else text for text in texts]
    if name == "channel":
        texts = [headers.channel(text) for text in texts]
        unknown = [text for text in texts if text not in CHANNELS and not isinstance(text, Unreadable)]
        if channel and unknown:
            if names := [repr(text) for text in unknown if text]:
                warn(f"{path}: the channel{'s' * (len(names) > 1)} {', '.join(names[:10])} counted as {channel}")
            texts = [channel if text in unknown else text for text in texts]
        texts = [
            Unreadable(text, NO_CHANNEL) if isinstance(text, str) and text not in CHANNELS else text for text in texts
        ]
    return pd.Series(texts, dtype=None if any(texts) else object).array


def _refuse_half_converted_dates(cells: list[Any], path: Path) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
    converted = [cell for cell in cells if isinstance(cell, date)]
    texts = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d", cell) for cell in cells if isinstance(cell, str) and cell]
    if not converted or not any(texts) or any(cell.day > 12 for cell in converted):
        return
    if all(max(int(text[1]), int(text[2])) > 12 for text in texts if text) and any(
        cell.day != cell.month for cell in converted
    ):
        example = next(text for text in texts if text).string
        raise InputError(
            f"{path}: its date cells all have days up to 12, and its text dates (such as {example!r}) all later ones. "
            "So a spreadsheet has swapped day and month. Read the original export, without opening it first"
        )


def _footer(cells: pd.DataFrame, used: dict[str, int], keep: Array, path: Path) -> list[int]:
    """The rows under the table that are a total or a note. They are reported, since one could be a broken row."""
    rows = []
    for row in np.flatnonzero(keep)[:-10:-1]:
        texts = [str(cell).strip(EDGE_SPACE) for cell in cells.iloc[row]]
        first, *others = filter(None, texts)
        in_a_channel = "channel" in used and headers.channel(texts[used["channel"]]) in CHANNELS
        if in_a_channel or not (is_total(first) or (" " in first and not others)):
            break
        warn(f"{path}, row {cells.index[row]}: {first!r} is taken for a footer and left out")
        rows.append(int(row))
    return rows


def is_total(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?i)(grand )?total(s|es| general)?:?", str(cell).strip()))
