"""A workbook as a grid: which sheet holds the table, and what its merged cells mean."""

import re
import warnings
from itertools import chain, islice
from typing import Any

import pandas as pd
from openpyxl.utils.datetime import CALENDAR_MAC_1904, from_excel

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.errors import InputError, Remedy
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.dates import EXCEL_DAYS
from dcw_lib.tools.files.formats.grid import Grid, Shown, without_blank_end
from dcw_lib.tools.files.formats.sheets import Sheet
from dcw_lib.tools.files.request import HEADER_WITHIN, Request

HEADERS_OF_A_TABLE = {"items": 4, "costs": 4, "sales": 3, "stock": 3, "on-order": 3}  # known ones. A note has fewer
OF_STOCK = ("on_hand", "available", "committed", "incoming")
QUANTITIES = ("quantity", "demand", *OF_STOCK, "received", "outstanding", "cancelled_units")
SHARED = "it is merged over the rows of several items or channels. Unmerge it, and give each row its own"


def _find_header(sheet: Sheet, request: Request) -> tuple[int, int, int]:
    first_rows = list(islice(sheet.rows, HEADER_WITHIN))
    sheet.rows = chain(first_rows, sheet.rows)
    return request.find_header(first_rows)


def _choose_sheet(sheets: dict[str, Sheet], request: Request) -> tuple[str, int, list[str]]:
    """The sheet's title, its header's row, and the other sheets that hold something."""
    path, chosen = request.path, request.sheet
    if chosen is not None and chosen not in sheets:
        raise InputError(f"{path} has no sheet {chosen!r}, only {', '.join(map(repr, sheets))}")
    found = {title: _find_header(sheets[title], request) for title in ([chosen] if chosen else sheets)}
    visible = [title for title in found if not sheets[title].is_hidden] or list(found)
    best = max(visible, key=lambda title: found[title][:2])
    enough = max(min(found[best][0], HEADERS_OF_A_TABLE[request.kind]), 1)
    if len(tables := [title for title in visible if found[title][0] >= enough]) > 1:
        remedy = Remedy(f"To read {best!r}", {"sheet": best})
        raise InputError(f"{path} has a table on each of the sheets {', '.join(map(repr, tables))}. Choose one", remedy)
    return best, found[best][2], [title for title in found if title != best and found[title][1]]


def _places(header: list[Any], request: Request, *names: str) -> list[int]:
    known = headers.candidates(header, request.names, request.chosen)
    return [match.place for name in names for match in known.get(name, [])]


def _fill_merged(header: list[Any], cells: pd.DataFrame, sheet: Sheet, request: Request) -> None:
    """A merged cell holds for each of its rows, but a quantity counts once."""
    quantities, keys = _places(header, request, *QUANTITIES), _places(header, request, "item", "channel")
    if request.may_be_wide(header):
        labels = _places(header, request, *request.names)
        quantities = [at for at, title in enumerate(header) if at not in labels and not headers.part_of_a_date(title)]
    values, merged = cells.to_numpy(copy=True), [area for area in sheet.merged if area[0] in cells]
    # The labels come first, since they tell whose rows a quantity spans.
    for place, top, bottom in sorted(merged, key=lambda area: area[0] in quantities):
        rows = values[cells.index.slice_indexer(top, bottom)]
        if top not in cells.index or rows[0, place] == "":
            continue
        if place not in quantities:
            rows[1:, place] = rows[0, place]
        elif (rows[:, keys] == rows[0, keys]).all():
            rows[1:, place] = 0
        else:
            rows[:, place] = Unreadable(str(rows[0, place]), SHARED)
    cells[:] = values


def _day_from_1904(cell: Any) -> Any:
    if re.fullmatch(EXCEL_DAYS, str(cell)):
        days = cell.value if isinstance(cell, Shown) else float(str(cell).replace(",", "."))
        return from_excel(days, CALENDAR_MAC_1904)
    return cell


def _count_days_from_1904(header: list[Any], cells: pd.DataFrame, request: Request) -> None:
    """Later steps would count a date that lost its format from 1900. Only its place tells it from a code."""
    for place in _places(header, request, "date", "due_date"):
        cells[place] = pd.Series(map(_day_from_1904, cells[place]), cells.index, object)
    if _places(header, request, "item") and request.may_be_wide(header):
        header[:] = map(_day_from_1904, header)


def read(sheets: dict[str, Sheet], request: Request) -> Grid:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # openpyxl's, on what it could not write back
        title, header_row, other_sheets = _choose_sheet(sheets, request)
        sheet = sheets[title]
        numbered = enumerate((without_blank_end(row, request.path) for row in sheet.rows), 1)
        filled = ((number, row) for number, row in numbered if row and number >= header_row)
        rows = dict(islice(filled, request.most_rows + 2))
    header, width = rows.pop(header_row, []), max(map(len, rows.values()), default=0)
    header += [""] * (width - len(header))
    body = [row + [""] * (len(header) - len(row)) for row in rows.values()]
    cells = pd.DataFrame(body, pd.Index(rows, dtype=int), range(len(header)), dtype=object)
    if sheet.merged:
        _fill_merged(header, cells, sheet, request)
    if sheet.counts_from_1904:
        _count_days_from_1904(header, cells, request)
    hidden = cells.index.intersection(sheet.hidden_rows)
    remarks = [f"Hidden rows count like the others: {len(hidden):,}, from row {hidden[0]}"] if len(hidden) else []
    return Grid(header, cells, other_sheets=other_sheets, remarks=remarks)
