"""Columns that hold a part of the date: year, month, week and the like."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import phrase
from dcw_lib.tools.files import dates, headers
from dcw_lib.tools.files.columns.parsing import SMALL_SAMPLE, holds_days, is_a_date, is_total
from dcw_lib.tools.files.formats.grid import Grid, trim
from dcw_lib.tools.files.request import PARTS_OF_A_DATE, Request

# The parts that make a date, the finest first, and how they are written for `dates.parse`.
FORMS = {
    ("year", "month", "day"): "{year}-{month}-{day}",
    ("year", "week"): "{year}-W{week}",
    ("year", "month"): "{year}-{month}",
    ("year", "quarter"): "{year}-Q{quarter}",
}
MOST_WITHIN = {"week": 6, "day": 7}  # weeks counted within a month, and days within a week, are no part of a date


def _number(cell: Any, name: str) -> int | None:
    """Of "2024", "06", "W23", "6E+00", "Week 23", "June" or "06 - Jun"."""
    text = str(trim(cell))
    if re.fullmatch(r"\d+([.,]0+|([.,]\d+)?[eE]\+?\d\d?)", text):
        text = f"{float(text.replace(',', '.')):g}"
    text = phrase(text)
    if name == "year":
        return int(text) + 2000 * (len(text) == 2) if re.fullmatch(r"\d\d|\d{4}", text) else None
    if found := re.fullmatch(r"(?:[mwsqt]|wk|week|sem|semana|month|mes)? ?(\d\d?)(?: [a-z]+)?", text):
        return int(found[1])
    return dates.MONTHS.get(text[:3]) if name == "month" and text.isalpha() else None


def _places(grid: Grid, chosen: headers.Chosen) -> dict[str, int]:
    """The columns that are headed by a part of the date and hold just that part, or that the user says do."""
    places: dict[str, int] = {}
    for place, header in enumerate(grid.header):
        if name := headers.part_of_a_date(header):
            numbers = [_number(cell, name) for cell in grid.cells[place].head(SMALL_SAMPLE) if cell != ""]
            if numbers.count(None) < len(numbers) / 2:
                places.setdefault(name, place)
    for name, most in MOST_WITHIN.items():
        if name in places and "month" in places and grid.cells[places["month"]].nunique() > 2:
            seen = {_number(cell, name) or 0 for cell in grid.cells[places[name]].unique()}
            if max(seen) <= most and len(seen - {0}) > 1:
                del places[name]
    named = headers.candidates(grid.header, PARTS_OF_A_DATE, chosen)
    return places | {name: matches[0].place for name, matches in named.items()}


def months_with_years(grid: Grid, places: list[int], chosen: headers.Chosen) -> tuple[list[int], pd.DataFrame]:
    """Of these columns, those headed like "Jan" beside a year column; and for each of their cells, its month."""
    year_place = _places(grid, chosen).get("year")
    months = {place: dates.MONTHS.get(phrase(grid.header[place])) for place in places}
    named = [place for place in places if months[place]]
    if year_place is None or not named:
        return [], pd.DataFrame()
    years = grid.cells[year_place].map(lambda cell: str(_number(cell, "year") or f"{cell}?"))
    return named, pd.DataFrame({place: years + f"-{months[place]:02}" for place in named})


def _is_the_date(grid: Grid, match: headers.Match, parts: dict[str, int]) -> bool:
    """Under "Day" or "Month" there may be whole dates, or only a part such as "Monday"."""
    if match.place in parts.values():
        return False
    if match.rank == headers.CHOSEN or not headers.part_of_a_date(grid.header[match.place]):
        return True
    return any(map(is_a_date, dates.parse(grid.cells[match.place].head(SMALL_SAMPLE).map(str))))


def _real_date(grid: Grid, matches: list[headers.Match], parts: dict[str, int]) -> int | None:
    """A column of days wins over a week's number or label. Under an unknown header it must fit the rows' years."""
    for match in matches:
        if holds_days(grid.cells[match.place], or_serials=True):
            return match.place
    if "year" not in parts or any(_is_the_date(grid, match, parts) for match in matches):
        return None
    with_days = [place for place, title in enumerate(grid.header) if title != "" and holds_days(grid.cells[place])]
    if len(with_days) == 1 and _is_in_the_year(grid, with_days[0], parts["year"]):
        return with_days[0]
    return None


def _with_week_labels(grid: Grid, matches: list[headers.Match]) -> Grid:
    """202401 is a month, but not under the header "Week"."""
    for place in [match.place for match in matches if re.search(r"week|semana", phrase(grid.header[match.place]))]:
        labels = {cell: re.sub(r"^(\d{4})(\d\d)$", r"\1-W\2", str(trim(cell))) for cell in grid.cells[place].unique()}
        if any("-W" in label for label in labels.values()):
            grid = grid._replace(cells=grid.cells.copy())
            grid.cells[place] = grid.cells[place].map(labels).astype(object)
    return grid


def with_one_date(grid: Grid, request: Request) -> tuple[Grid, Request]:
    """Where the date is spread over several columns, they become one, headed like "Year + Month"."""
    places = _places(grid, request.chosen)
    matches = headers.candidates(grid.header, ["date"], request.chosen).get("date", [])
    is_chosen = any(match.rank == headers.CHOSEN for match in matches) or "year" in request.chosen
    if not is_chosen and (place := _real_date(grid, matches, places)) is not None:
        return grid, replace(request, columns={**request.chosen, "date": [str(grid.header[place])]})
    names = next((names for names in FORMS if set(names) <= set(places)), None)
    if names is None or any(_is_the_date(grid, match, places) for match in matches):
        return _with_week_labels(grid, matches), request

    def joined(row: tuple[Any, ...]) -> str:
        numbers = {name: _number(cell, name) for name, cell in zip(names, row, strict=True)}
        if None in numbers.values():  # a blank row, a total, a repeated header or a fault
            texts = [str(trim(cell)) for cell in row]
            return "".join(texts) if not any(texts) or is_total("".join(texts)) else " + ".join(texts)
        return FORMS[names].format(**{name: f"{number:02}" for name, number in numbers.items()}).replace("Q0", "Q")

    parts = [places[name] for name in names]
    codes = grid.cells.groupby(parts, sort=False).ngroup().to_numpy()
    labels = np.array([joined(row) for row in grid.cells[parts].drop_duplicates().itertuples(index=False)], object)
    title = joined(tuple(grid.header[place] for place in parts))
    others = [place for place in range(len(grid.header)) if place not in parts]
    cells = pd.concat([pd.Series(labels[codes], grid.cells.index, object), grid.cells[others]], axis=1)
    header = [title, *(grid.header[place] for place in others)]
    joined_grid = grid._replace(header=header, cells=cells.set_axis(range(len(header)), axis=1))
    return joined_grid, replace(request, columns={**request.chosen, "date": [title]})


def _is_in_the_year(grid: Grid, place: int, year_place: int) -> bool:
    """Whether the days are those of the sales, and not of a product's launch. A fiscal year overlaps two others."""
    rows = grid.cells[[place, year_place]].drop_duplicates(year_place).head(SMALL_SAMPLE)
    years = [(_number(year, "year"), str(day)) for day, year in rows.itertuples(index=False)]
    fit = [any(str(year + step) in day for step in (-1, 0, 1)) for year, day in years if year]
    items = headers.candidates(grid.header, ["item"]).get("item", [])
    days = grid.cells.groupby(items[0].place, sort=False)[place] if items else grid.cells[place]
    return np.max(days.nunique()) > 1 and all(fit)
