"""Tables with a column for each item, period or location, as one line for each cell."""

import re

import numpy as np
import pandas as pd

from dcw_lib.shop.exports import date_parts
from dcw_lib.tools.files import dates, headers, hints
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.columns.parsing import first_texts, is_a_date, is_total
from dcw_lib.tools.files.formats.grid import Grid, trim
from dcw_lib.tools.files.request import Request

FIRST_ROWS = 20  # enough to tell numbers from text, and few since there may be a thousand columns
# A header made of these words alone, such as "Code" or "Amount Sold", says what its cells are. It names no item.
FIELD_WORDS = re.compile(
    r"(item|product|article|art|part|material|codes?|id|no|nr|num|number|ref|reference|bar|ean|upc|gtin|plu|"
    r"amount|count|qty|quantity|units?|pieces|pcs|volume|sold|shipped|price|"
    r"articulo|producto|cod|codigo|numero|clave|cantidad|unidades|vendid[oa]s?|importe|precio)+"
)


def sales_as_lines(grid: Grid, request: Request) -> tuple[Grid, str, list[str]] | None:
    """The grid in the usual shape, what was done, and the titles of the columns dropped. None if it is not wide."""
    known = headers.candidates(grid.header, request.names, request.chosen)
    if not request.may_be_wide(grid.header) or not known.keys() & {"date", "item"}:
        return None
    kept = {name: matches[0].place for name, matches in known.items() if name in ("date", "item", "channel")}
    others = [place for place, cell in enumerate(grid.header) if place not in kept.values() and cell != ""]
    others = [place for place in others if not is_total(grid.header[place])]
    months = pd.DataFrame()
    if "item" in known:
        across, labels = "date", pd.Series([str(grid.header[place]) for place in others], dtype=object)
        spread = [place for place, label in zip(others, dates.parse(labels), strict=True) if is_a_date(label)]
        if not spread:
            spread, months = date_parts.months_with_years(grid, others, request.chosen)
    else:
        calendar = [place for place in others if headers.part_of_a_date(grid.header[place])]
        remarks = [place for place in others if hints.only_describes(grid.header[place])]
        remarks = [place for place in remarks if not _holds_numbers(grid, place)]
        across, spread = "item", [place for place in others if place not in (*calendar, *remarks)]
        if len(spread) > 1 and any(FIELD_WORDS.fullmatch(headers.key(grid.header[place])) for place in spread):
            return None
        keys = grid.cells[[*kept.values(), *calendar]][grid.cells[kept["date"]].map(trim) != ""]
        if keys.duplicated().any() or not all(_holds_numbers(grid, place) for place in spread):
            return None
    if len(spread) < (2 if across == "date" else 1):
        return None

    rows = grid.cells[~grid.cells[kept["item" if across == "date" else "date"]].map(is_total).astype(bool)]
    quantities = rows[spread].to_numpy()
    codes, distinct = pd.factorize(quantities.ravel())
    is_filled = np.array([str(trim(cell)).lower() not in numbers.BLANKS for cell in distinct], bool)[codes]
    row, column = np.nonzero(is_filled.reshape(quantities.shape))
    lines = {name: rows[place].to_numpy()[row] for name, place in kept.items()}
    if months.empty:
        lines[across] = np.array([grid.header[place] for place in spread], object)[column]
    else:
        lines[across] = months.loc[rows.index].to_numpy(object)[row, column]
    lines["quantity"] = quantities[row, column]
    cells = pd.DataFrame(dict(enumerate(lines.values())), rows.index[row], dtype=object, copy=False)
    each = "period" if across == "date" else "item"
    said = f"{grid.listed(kept.values())} and {len(spread):,} columns, one for each {each}"
    aside = [place for place, cell in enumerate(grid.header) if cell != "" and place not in (*spread, *kept.values())]
    return grid._replace(header=list(lines), cells=cells), said, list(map(grid.title, aside))


def stock_as_lines(grid: Grid, request: Request) -> Grid:
    """A stock table with a column for each location, as one row for each item and location."""
    matches = headers.candidates(grid.header, ["on_hand"], request.chosen).get("on_hand", [])
    located = {match.place: headers.AT_A_LOCATION.match(str(grid.header[match.place])) for match in matches}
    names = {place: found[2].strip() for place, found in located.items() if found}
    if len(names) < max(len(matches), 2) or matches[0].rank == headers.CHOSEN:
        return grid
    others = [place for place in range(len(grid.header)) if place not in names]
    parts = [grid.cells[others].assign(location=name, on_hand=grid.cells[place]) for place, name in names.items()]
    cells = pd.concat(parts).astype(object).sort_index(kind="stable")
    is_stocked = cells["on_hand"] != ""  # a location that does not carry the item has a blank
    cells = cells[is_stocked | ~is_stocked.groupby(level=0).transform("any")]
    header = [*(grid.header[place] for place in others), "location", "on_hand"]
    return grid._replace(header=header, cells=cells.set_axis(range(len(header)), axis=1))


def _holds_numbers(grid: Grid, place: int) -> bool:
    """A number in at least half of the cells will do, so that the checks can name the others."""
    cells = first_texts(grid.cells[place].head(FIRST_ROWS))
    return sum(not (numbers.readings(cell) or cell.lower() in numbers.BLANKS) for cell in cells) <= len(cells) / 2
