"""An xlsx workbook as a grid. A cell counts as the sheet shows it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, from_excel

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError, Remedy
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.dates import EXCEL_DAYS
from dcw_lib.tools.files.formats import xlsx_parts
from dcw_lib.tools.files.formats.grid import Grid, Shown, without_blank_end
from dcw_lib.tools.files.formats.xlsx_parts import Book, Sheet
from dcw_lib.tools.files.request import Request

HEADERS_OF_A_TABLE = {"items": 4, "costs": 4, "sales": 3, "stock": 3, "on-order": 3}  # known ones. A note has fewer


def _every_row(sheet: Sheet) -> Iterator[list[Any]]:
    """With the empty ones, which a file leaves out."""
    last = 0
    for number, cells in sheet.rows():
        yield from ([] for _ in range(last + 1, number))
        yield list(cells.values())
        last = number


def _choose_sheet(book: Book, request: Request) -> tuple[str, int, list[str]]:
    """The sheet's title, its header's row, and the other sheets that hold something."""
    path, sheet = request.path, request.sheet
    if sheet is not None and sheet not in book.sheets:
        raise InputError(f"{path} has no sheet {sheet!r}, only {', '.join(map(repr, book.sheets))}")
    titles = [sheet] if sheet else book.sheets
    found = {title: request.find_header(_every_row(Sheet(book, title))) for title in titles}
    visible = [title for title in found if title not in book.hidden] or list(found)
    best = max(visible, key=lambda title: found[title][:2])
    enough = max(min(found[best][0], HEADERS_OF_A_TABLE[request.kind]), 1)
    tables = [title for title in found if found[title][0] >= enough]
    if len(shown := [title for title in tables if title in visible]) > 1:
        names = ", ".join(map(repr, shown))
        remedy = Remedy(f"To read {best!r}", {"sheet": best})
        raise InputError(f"{path} has a table on each of the sheets {names}. Choose one", remedy)
    for title in set(tables) - set(visible):
        warn(f"{path}: the hidden sheet {title!r} holds a table too, and is left out")
    return best, found[best][2], [title for title in found if title != best and found[title][1]]


def _rows(sheet: Sheet, header_row: int, request: Request) -> dict[int, list[Any]]:
    """From the header on, and no further than the limits."""
    rows, filled, may_be_wide = {}, 0, False
    for number, cells in sheet.rows():
        if number == header_row:
            may_be_wide = request.may_be_wide(list(cells.values()))
        elif number > header_row and may_be_wide:
            filled += max(len(cells) - 1, 0)
        if number >= header_row and cells and filled <= request.most_rows:
            rows[number] = without_blank_end([cells.get(place, "") for place in range(max(cells) + 1)], request.path)
        if len(rows) > request.most_rows + 1:
            break
    request.check_cells(filled)
    return rows


def _doubt_zeros(sheet: Sheet, rows: dict[int, list[Any]], path: Path) -> None:
    """A program that cannot compute writes 0 for a formula, and leaves the work to whoever opens the file."""
    book, zeros = sheet.book, [(row, place) for row, place in sheet.formulas_at_zero if row in rows]
    if book.is_computed_on_opening or (book.is_computed_by_hand and not sheet.has_computed_formulas):
        for row, place in zeros:
            rows[row][place] = xlsx_parts.unsaved(row, place)
    elif book.is_computed_by_hand and zeros:
        warn(
            f"{path}: a formula's 0, as in cell {xlsx_parts.address(*zeros[0])}, may never have been computed. "
            "Set the workbook's calculation to automatic, and save it"
        )


def _fill_merged(cells: pd.DataFrame, merged: list[str], path: Path) -> None:
    tall = []
    for name in merged:
        left, top, _, bottom = range_boundaries(name)
        if top in cells.index and bottom > top and left - 1 in cells:
            cells.loc[top:bottom, left - 1] = cells.at[top, left - 1]
            tall.append(name)
    if tall:
        warn(f"{path}: a merged cell, such as {tall[0]}, counts in each of its rows")


def _day_from_1904(cell: Any) -> Any:
    if re.fullmatch(EXCEL_DAYS, str(cell)):
        days = cell.value if isinstance(cell, Shown) else float(str(cell).replace(",", "."))
        return from_excel(days, CALENDAR_MAC_1904)
    return cell


def _count_days_from_1904(header: list[Any], cells: pd.DataFrame, request: Request) -> None:
    """Later steps would count a date that lost its format from 1900. Only its place tells it from a code."""
    known = headers.candidates(header, request.names, request.chosen)
    for match in known.get("date", []) + known.get("due_date", []):
        cells[match.place] = pd.Series(map(_day_from_1904, cells[match.place]), cells.index, object)
    if "item" in known and request.may_be_wide(header):
        header[:] = map(_day_from_1904, header)


def read(data: bytes, request: Request) -> Grid:
    book, path = Book(data), request.path
    title, header_row, other_sheets = _choose_sheet(book, request)
    sheet = Sheet(book, title)
    rows = _rows(sheet, header_row, request)
    _doubt_zeros(sheet, rows, path)
    header, width = rows.pop(header_row, []), max(map(len, rows.values()), default=0)
    header += [""] * (width - len(header))
    body = [row + [""] * (len(header) - len(row)) for row in rows.values()]
    cells = pd.DataFrame(body, pd.Index(rows, dtype=int), range(len(header)), dtype=object)
    _fill_merged(cells, sheet.merged, path)
    if book.epoch == CALENDAR_MAC_1904:
        _count_days_from_1904(header, cells, request)
    if hidden := [number for number in sheet.hidden_rows if number in rows]:
        warn(f"{path}: hidden rows count like the others. There are {len(hidden):,}, and the first is row {hidden[0]}")
    return Grid(header, cells, other_sheets=other_sheets)
