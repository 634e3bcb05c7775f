"""An xlsx workbook as a grid. A cell counts as the sheet shows it."""

import io
import re
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell.text import Text
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.xml.functions import fromstring

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError
from dcw_lib.tools.files.reading.cells import Grid, Shown, Wanted, without_blank_end

# openpyxl's quick mode tells neither of these, so they are looked for in the sheet's XML.
MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+\d+)"([^>]*)>\s*'  # a cell
    rb"<(?:\w+:)?f(?: [^>]*)?(?:/>|>[^<]*</(?:\w+:)?f>)\s*"  # its formula
    rb"(?:<(?:\w+:)?v>([^<]*))?"  # its saved value
)
UNSAVED = "holds a formula whose value was never saved. Open the file in a spreadsheet program and save it"
LITERAL = r'"[^"]*"|\\.'


def _formatted(value: float, number_format: str) -> Any:
    """A percentage as its text, and a number in a format such as 000-000 or 0.00 with its text."""
    section = re.sub(r"\[[^]]*]|_.|\*.", "", number_format.split(";")[0])
    if "%" in section:
        return f"{value * (100 if '%' in re.sub(LITERAL, '', section) else 1):.10g}%"
    parts = re.findall(rf"{LITERAL}|.", section)
    places = [number for number, part in enumerate(parts) if part in "0#"]
    if value < 0 or not places or re.search("[A-Za-z,?/@]", re.sub(LITERAL, "", section)):
        return value
    decimals = sum(place > parts.index(".") for place in places) if "." in parts else 0
    digits = f"{value:.{decimals}f}".replace(".", "")
    shown = [part.strip('"').removeprefix("\\") for part in parts]
    for place in reversed(places):
        taken = digits if place == places[0] else digits[-1:]
        shown[place], digits = taken or parts[place].strip("#"), digits[:-1]
    return Shown(value, "".join(shown))


def _shown(cell: Any, unsaved: set[str]) -> Any:
    value = cell.value
    if unsaved and getattr(cell, "coordinate", "") in unsaved:
        return Unreadable("a formula", f"cell {cell.coordinate} {UNSAVED}")
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(str(value), f"cell {cell.coordinate} holds an error")
    if isinstance(value, str | bool):
        return unescape(str(value))
    if isinstance(value, int | float) and cell.number_format not in ("General", None):
        return _formatted(value, cell.number_format)
    return value


def _unsaved_formulas(xml: bytes, recalculates: bool) -> set[str]:
    """Programs that cannot compute leave the value out. Or they write 0, and ask for it to be computed on opening."""
    return {
        name.decode()
        for name, attributes, value in FORMULA.findall(xml)
        if (not value and b't="str"' not in attributes) or (recalculates and value == b"0")
    }


def _choose_sheet(book: Any, path: Path, wanted: Wanted, sheet: str | None) -> tuple[Any, int, list[str]]:
    """The sheet, its header's row, and the other sheets that hold something."""
    if sheet is not None and sheet not in book.sheetnames:
        raise InputError(f"{path} has no sheet {sheet!r}, only {', '.join(map(repr, book.sheetnames))}")
    found = {}
    for page in [book[sheet]] if sheet else book.worksheets:
        page.reset_dimensions()  # some programs write a wrong size
        found[page.title] = wanted.find_header(page.iter_rows(values_only=True))
    visible = [title for title in found if book[title].sheet_state == "visible"] or list(found)
    best = max(visible, key=lambda title: found[title][:2])
    tables = [title for title in found if found[title][0] >= max(min(found[best][0], wanted.enough), 1)]
    if len(shown := [title for title in tables if title in visible]) > 1:
        raise InputError(
            f"{path} has a table on each of the sheets {', '.join(map(repr, shown))}. Choose one with --sheet"
        )
    for title in set(tables) - set(visible):
        warn(f"{path}: the hidden sheet {title!r} holds a table too, and is left out")
    return book[best], found[best][2], [title for title in found if title != best and found[title][1]]


def _restore_escapes(book: Any, page: Any) -> None:
    """openpyxl drops "x005F_" from shared texts, and from no others. What is left can look like another escape."""
    for name in book._archive.namelist():
        if name.lower().endswith("sharedstrings.xml") and b"x005F_" in (xml := book._archive.read(name)):
            page._shared_strings = [Text.from_tree(node).content for node in fromstring(xml).iterfind("{*}si")]


def read(data: bytes, path: Path, wanted: Wanted, sheet: str | None) -> Grid:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    page, number, other_sheets = _choose_sheet(book, path, wanted, sheet)
    xml = book._archive.read(page._worksheet_path)
    titles = next(page.iter_rows(min_row=number, values_only=True), ())
    if wanted.may_be_wide(titles):  # the values, without the header and each row's first
        wanted.check_cells(xml.count(b"</v>") - xml.count(b"</row>") - len(titles) + 1, path)
    _restore_escapes(book, page)
    unsaved = _unsaved_formulas(xml, b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml"))
    rows = {}
    for row_number, row in enumerate(page.iter_rows(min_row=number), number):
        if row and (cells := without_blank_end([_shown(cell, unsaved) for cell in row], path)):
            rows[row_number] = cells
        if len(rows) > wanted.most_rows + 1:
            break
    header, width = rows.pop(number, []), max(map(len, rows.values()), default=0)
    header += [""] * (width - len(header))
    body = [row + [""] * (len(header) - len(row)) for row in rows.values()]
    cells = pd.DataFrame(body, pd.Index(rows, dtype=int), range(len(header)), dtype=object)

    ranges = [(name.decode(), *range_boundaries(name.decode())) for name in MERGED.findall(xml)]
    tall = [(name, left - 1, top, bottom) for name, left, top, _, bottom in ranges if top in rows and bottom > top]
    for _, place, top, bottom in tall:
        if place in cells:
            cells.loc[top:bottom, place] = cells.at[top, place]
    if tall:
        warn(f"{path}: a merged cell, such as {tall[0][0]}, counts in each of its rows")
    return Grid(header, cells, other_sheets=other_sheets)
