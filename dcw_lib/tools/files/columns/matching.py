"""Which of a file's columns is which of ours. Where that stays open, the error says what to type."""

import difflib
import re
from collections.abc import Collection
from itertools import pairwise, product

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.beyond.items.item_table import LABELS
from dcw_lib.beyond.items.messages import note
from dcw_lib.errors import ANY_HEADER, Remedy, refuse
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.tools.files import dates, headers, hints
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.columns.parsing import SAMPLE, SMALL_SAMPLE, TEXTS, first_texts, holds_days
from dcw_lib.tools.files.formats.grid import Grid, trim
from dcw_lib.tools.files.request import AUXILIARY, Request

# A header with one of these hints is not offered for that column, whatever its cells hold.
SAY_OTHERWISE = {
    "item": (hints.STATUS, hints.PRICE, hints.QUANTITY, hints.LIMIT, hints.REMARK, "discontinu|activ"),
    "date": (hints.EXPIRY,),
    "due_date": (hints.EXPIRY, hints.PLACING),
    "quantity": (hints.LIMIT, hints.NUMBERING, "return"),
    "on_hand": (hints.LIMIT, hints.NUMBERING, "return|order|sold"),
    "order_cost": ("price",),
    "holding_cost": ("price",),
}
UNITS = "Convert it to money, units and years (or days for a lead time), and take the remark out of the header"
IN_YEARS = ("lead_time", "lead_time_sd")  # the rules for items ask about their unit
ALIKE = 0.7  # difflib's ratio, which one or two wrong letters in a header still reach
YEARS = (1970, 2100)  # a column of numbers between these is more likely years than quantities


def places(grid: Grid, request: Request) -> dict[str, int]:
    """Where each column stands. Further columns of a kind are called "status 2" and so on, and a model's "own c"."""
    own = {name: place for place, cell in enumerate(grid.header) if (name := str(cell).strip()) in request.own_columns}
    # Headers are matched without their case, so a model's own b or l must not be offered as the paper's B or L.
    reserved = [place for name, place in own.items() if name not in (*request.names, *INPUTS)]
    offered = grid._replace(header=["" if place in reserved else cell for place, cell in enumerate(grid.header)])
    found = _known_places(offered, request)
    for name, cell in product(set(request.own_columns) - {*own, *INPUTS, *DECISIONS}, grid.header):
        if headers.is_same(cell, name) and str(cell).strip() not in own:
            reason = f"the model's {name!r} is spelt in another case"
            note(f"{request.path}: the column {cell!r} is not used, since {reason}", table="items")
    return found | {f"own {name}": place for name, place in own.items() if place not in found.values()}


def _has_amounts(column: pd.Series) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in column) and not holds_days(column)


def _has_dates(column: pd.Series) -> bool:
    """Days or months, however few. Under "Expiry" there may also be a number of days, or a yes or no."""
    cells = pd.Series([cell for cell in map(trim, column.unique()) if re.search(r"\d", str(cell))], dtype=object)
    return holds_days(cells, or_serials=True) or bool(dates.labelled_period(cells))


def _candidates(grid: Grid, request: Request) -> dict[str, list[headers.Match]]:
    """Where a header leaves doubt, the cells decide: "Units" may name a unit, and "Reserved" hold a yes or no."""
    found = headers.candidates(grid.header, request.names, request.chosen)
    for match in list(found.get("unit", ())):
        if match.rank != headers.CHOSEN and headers.candidates([grid.header[match.place]], ["quantity"]):
            cells = [str(trim(cell)) for cell in grid.cells[match.place].head(SMALL_SAMPLE)]
            if sum(cell[:1].isalpha() for cell in cells) <= sum(map(bool, cells)) / 2:
                found["unit"].remove(match)
            elif len(found.get("quantity", ())) > 1:
                found["quantity"] = [other for other in found["quantity"] if other.place != match.place]
    for name in found.keys() & {"available", "committed", "incoming"}:
        in_units = [match for match in found[name] if match.rank < headers.IN_ANOTHER_UNIT]
        found[name] = [match for match in in_units if _has_amounts(grid.cells[match.place])]
    if "outstanding" in found:  # it can serve, if "Ordered" holds a date
        found["quantity"] = [match for match in found.get("quantity", ()) if not holds_days(grid.cells[match.place])]
    found["expiry"] = [match for match in found.get("expiry", ()) if _has_dates(grid.cells[match.place])]
    if "on_hand" in request.names and "on_hand" not in found:
        found["on_hand"] = found.pop("available", [])
    return {name: matches for name, matches in found.items() if matches}


def _known_places(grid: Grid, request: Request) -> dict[str, int]:
    found: dict[str, int] = {}
    problems: list[str | Remedy] = []
    for name, matches in _candidates(grid, request).items():
        # An empty column gives way to the next best, such as the names where no item has a code.
        best, *others = [match for match in matches if not grid.is_blank(match.place)] or matches
        if name not in LABELS:
            problems += _problems(grid, request, name, best, others)
        elif name not in TEXTS and best.rank != headers.CHOSEN and headers.in_another_unit(grid.header[best.place]):
            continue  # no doubt about a label is a reason to refuse the table
        found[name] = best.place
        if best.rank == headers.CHOSEN and name == "committed":  # one may be a part of another
            others = [match for match in others if match.rank == headers.CHOSEN]
        if name in headers.SEVERAL:
            found |= {f"{name} {number}": match.place for number, match in enumerate(others, 2)}
    if found.get("description", -1) == found.get("item"):  # names serve as codes where there are none
        del found["description"]
    found = dict(sorted(found.items(), key=lambda pair: request.names.index(pair[0].split()[0])))
    if "quantity" not in found and "outstanding" in found:
        found["quantity"] = found.pop("outstanding")
    if missing := [name for name in request.required if name not in found]:
        free = [place for place, cell in enumerate(grid.header) if cell != "" and place not in found.values()]
        for name in missing:
            columns = f". The file's columns are {grid.listed()}" if name == missing[-1] else ""
            problems += [f"there is no column {name!r}{columns}", _how_to_name(name, grid, free, request)]
    if "channel" not in found and request.channel is None and "" not in request.chosen.get("channel", ()):
        problems += _channels_under_another_header(grid, found.values(), request)
    refuse(problems, str(request.path))
    return found


def _problems(
    grid: Grid, request: Request, name: str, best: headers.Match, others: list[headers.Match]
) -> list[str | Remedy]:
    """Why the best match cannot be taken as it is: it has a rival, or the wrong unit."""
    problems: list[str | Remedy] = []
    header = grid.header[best.place]
    if others and others[0].rank == best.rank and name not in AUXILIARY:
        rival, first = others[0].place, "To use the first"
        choice = request.naming(first, f"{request.kind}:{name}" if best.rank == headers.CHOSEN else name, header)
        if str(header).casefold() == str(grid.header[rival]).casefold():
            choice = request.naming(first, f"{request.kind}:unused", f"column {rival + 1}")
        problems += [f"columns {best.place + 1} and {rival + 1} are both {name!r}. Choose one", choice]
    if name in headers.IN_UNITS and headers.says_money(header):
        remedy = request.naming("To do without it", name, "")
        problems += [f"the column {header!r} is in money, but {name} is in units", remedy]
    elif name not in (*TEXTS, *IN_YEARS) and best.rank != headers.CHOSEN and headers.in_another_unit(header):
        remedy = request.naming("If it needs no converting", name, header)
        if name not in request.required and "%" in str(header):
            remedy = request.naming("To do without it", "unused", header)
        problems += [f"the column {header!r} has a unit that is not converted. {UNITS}", remedy]
    return problems


def _channels_under_another_header(grid: Grid, used: Collection[int], request: Request) -> list[str | Remedy]:
    """Taken for one channel, such a table would mix the stores' lines and the online ones."""
    for place, header in enumerate(grid.header):
        cells = [cell for cell in map(trim, grid.cells[place].head(SAMPLE).unique()) if cell != ""][:10]
        channels = {headers.channel(cell) if str(cell)[0].isalpha() else None for cell in cells}
        is_misread = channels == set(CHANNELS) or ("order_cost" in request.names and channels == {"online"})
        if is_misread and place not in used and header != "":
            return [
                f"there is no column 'channel', but {header!r} looks like one",
                request.naming("If it is", "channel", header),
                Remedy("If all lines are the stores'", {"channel": "store"}),
            ]
    return []


def _could_be(name: str, header: object, cells: pd.Series) -> bool:
    if name in SAY_OTHERWISE and hints.say(header, *SAY_OTHERWISE[name]):
        return False
    if name in ("date", "due_date"):
        return holds_days(cells)
    if holds_days(cells) or (name in headers.IN_UNITS and hints.only_describes(header)):
        return False
    if (values := numbers.in_column(first_texts(cells))) is None:
        return name == "item"
    return not (name in ("item", *headers.IN_UNITS) and (values % 1).any())


def _year_and_part(grid: Grid, free: list[int], request: Request) -> Remedy | None:
    """The options for a column of years, and the next one if it could number their weeks or months."""
    for year, part in pairwise(free):
        years, parts = (numbers.in_column(first_texts(grid.cells[place])) for place in (year, part))
        if years is not None and parts is not None and YEARS[0] < np.median(years) < YEARS[1] and 0 < parts.max() <= 53:
            name = "week" if parts.max() > 13 or re.search("(?i)w|sem", str(grid.header[part])) else "month"
            columns = {"year": str(grid.header[year]), name: str(grid.header[part])}
            calendar = "ISO weeks" if name == "week" else "calendar months"
            return Remedy(f"If {grid.header[part]!r} numbers the {calendar}", {"columns": columns}, request.kind)
    return None


def _how_to_name(name: str, grid: Grid, free: list[int], request: Request) -> Remedy:
    """With a guess, if a header resembles a known one or the cells of just one column fit."""
    known = [headers.key(alias) for alias in (name, *headers.COLUMNS[name].split(", ")) if len(alias) > 2]
    fit = [place for place in free if _could_be(name, grid.header[place], grid.cells[place])]
    # Beside another quantity, a total may be repeated on each of an item's rows.
    fit = [place for place in fit if not hints.say(grid.header[place], hints.TOTAL)] or fit
    keys = {place: headers.key(grid.header[place]) for place in fit}
    if name == "item":  # whole numbers and names are taken for codes only under a header like an item's
        fit = [place for place in fit if numbers.in_column(first_texts(grid.cells[place])) is None]
        fit = [place for place in fit if not hints.only_describes(grid.header[place])]
    alike = [place for place, key in keys.items() if difflib.get_close_matches(key, known, 1, ALIKE)]
    if guess := alike or (fit if len(fit) == 1 else []):
        return request.naming(f"If it is {grid.header[guess[0]]!r}", name, grid.header[guess[0]])
    if name == "date" and (remedy := _year_and_part(grid, free, request)):
        return remedy
    return request.naming("If it has another header", name, ANY_HEADER)
