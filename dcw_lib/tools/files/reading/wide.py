"""A sales table with a column for each item, or for each period, as one line for each cell."""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.sales import dates
from dcw_lib.tools.files.reading import columns, headers, numbers
from dcw_lib.tools.files.reading.cells import Grid, Wanted

# A header made of these words alone, such as "Code" or "Amount Sold", says what its cells are. It names no item.
FIELD_WORDS = re.compile(
    r"(item|product|article|art|part|material|codes?|id|no|nr|num|number|ref|reference|bar|ean|upc|gtin|plu|"
    r"amount|count|qty|quantity|units?|pieces|pcs|volume|sold|shipped|price|"
    r"articulo|producto|cod|codigo|numero|clave|cantidad|unidades|vendid[oa]s?|importe|precio)+"
)


def as_lines(grid: Grid, wanted: Wanted) -> tuple[Grid, str] | None:
    """The grid in the usual shape, and a line that says what was done. None if it is not such a table."""
    known = {
        name: matches[0].place for name, matches in headers.candidates(grid.header, wanted.names, wanted.chosen).items()
    }
    if "quantity" in known or ("date" in known) == ("item" in known):
        return None
    kept = {name: place for name, place in known.items() if name in ("date", "item", "channel")}
    others = [place for place, cell in enumerate(grid.header) if place not in kept.values() and cell != ""]
    others = [place for place in others if not columns.is_total(grid.header[place])]
    if "item" in known:
        across, labels = "date", pd.Series([str(grid.header[place]) for place in others], dtype=object)
        spread = [place for place, label in zip(others, dates.parse(labels), strict=True) if _is_a_date(label)]
    else:
        across, spread = "item", others
        if len(spread) > 1 and any(FIELD_WORDS.fullmatch(headers.key(grid.header[place])) for place in spread):
            return None
        if grid.cells[list(kept.values())][grid.cells[kept["date"]] != ""].duplicated().any() or not _mostly_numbers(
            grid, spread
        ):
            return None
    if len(spread) < (2 if across == "date" else 1):
        return None

    rows = grid.cells[~grid.cells[kept["item" if across == "date" else "date"]].map(columns.is_total).astype(bool)]
    lines = {name: np.repeat(rows[place].to_numpy(), len(spread)) for name, place in kept.items()}
    lines[across] = np.tile(np.array([grid.header[place] for place in spread], object), len(rows))
    lines["quantity"] = rows[spread].to_numpy().ravel()
    cells = pd.DataFrame(dict(enumerate(lines.values())), np.repeat(rows.index, len(spread)), dtype=object)
    cells = cells[[str(columns.trim(cell)).lower() not in numbers.BLANKS for cell in lines["quantity"]]]
    unused = columns.description(grid, kept | {f"x {place}": place for place in spread}).rpartition("; ")[-1]
    each = "period" if across == "date" else "item"
    said = f"used {columns.listed(grid, kept.values())} and {len(spread):,} columns, one for each {each}; {unused}"
    return grid._replace(header=list(lines), cells=cells), said


def _is_a_date(label: object) -> bool:
    """A date whose day and month could be either way round is one too."""
    return not isinstance(label, Unreadable) or label.why == dates.AMBIGUOUS


def _mostly_numbers(grid: Grid, places: list[int]) -> bool:
    sample = {str(place): [columns.trim(cell) for cell in grid.cells[place].head(20)] for place in places}
    parsed = numbers.parse(sample, None, True).values()
    return all(sum(map(_is_no_number, values)) <= len(values) / 2 for values in parsed)


def _is_no_number(value: object) -> bool:
    return isinstance(value, Unreadable) and not value.why.startswith(numbers.AMBIGUOUS)
