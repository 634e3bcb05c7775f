"""A workbook's sheets: xlsx by openpyxl, and xls and ods by calamine, which knows no number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE, REL_NS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring
from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.tools.files.formats import number_formats

STRICT = b"http://purl.oclc.org/ooxml/"  # what the namespaces of Excel's "Strict Open XML" start with
STRICT_NAMES = {b"spreadsheetml/main": SHEET_MAIN_NS, b"officeDocument/relationships": REL_NS}
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# Only what programs do escape: openpyxl has dropped the mark that tells a code such as A_x1200_B from an escape.
ESCAPE = re.compile(r"_x((?i:00[01][0-9a-f]|0020|005f|d[89a-f][0-9a-f]{2}))_")
UNSAVED = (
    "holds a formula whose value was never saved. Open the file in a spreadsheet program, recalculate it, "
    "and save it with calculation set to automatic"
)


@dataclass
class Sheet:
    """The two lists are whole once all rows have been read."""

    is_hidden: bool
    rows: Iterator[list[Any]] = field(init=False)  # from row 1 and column A on. A blank cell is ""
    counts_from_1904: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # the column's place, the first row and the last


def _whole(value: float) -> int | float:
    """1001.0 and 1.001E3 are the number that a sheet shows as 1001."""
    return int(Decimal(repr(value))) if isinstance(value, float) and value.is_integer() else value


def _unescaped(text: str) -> str:
    """An escape such as _x000D_ is one UTF-16 unit, and an emoji takes two."""
    if "_x" not in text:
        return text
    units = ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _unreadable(text: str, row: int, column: int, fault: str = "holds an error") -> Unreadable:
    return Unreadable(text, f"cell {get_column_letter(column)}{row} {fault}")


class _ShownCells(WorkSheetParser):
    """`load_workbook` gives a cell's formula or its value but not both, and merged cells only with all in memory."""

    def __init__(self, book: ExcelReader, part: str, formats: list[str]) -> None:
        super().__init__(book.archive.open(part), book.shared_strings, data_only=True, epoch=book.wb.epoch)
        self.formats = dict(enumerate(formats))
        # A program that cannot compute saves 0 for a formula, and leaves the work to whoever opens the file.
        # openpyxl takes a missing fullCalcOnLoad for a yes.
        settings, xml = book.wb.calculation, book.archive.read(book.parser.workbook_part_name)
        is_computed_on_opening = b"fullCalcOnLoad" in xml and settings.fullCalcOnLoad
        is_never_computed = settings and settings.calcMode == "manual" and settings.calcOnSave is False
        self.placeholders = ("0", "0.0") if is_computed_on_opening or is_never_computed else ()

    def parse_cell(self, element: Any) -> tuple[int, Any]:
        cell = super().parse_cell(element)
        return cell["column"] - 1, self._shown(element, **cell)

    def _shown(self, element: Any, row: int, column: int, value: Any, data_type: str, style_id: int) -> Any:
        if element.find(FORMULA_TAG) is not None and data_type != "s":
            saved = element.findtext(VALUE_TAG)
            if saved is None or saved in self.placeholders or (saved == "" and data_type != "str"):
                return _unreadable("a formula", row, column, UNSAVED)
        if value is None:
            return ""
        if data_type == "n":
            return number_formats.number(_whole(value), self.formats.get(style_id, "General"), self.epoch)
        if data_type == "s":
            return number_formats.text(_unescaped(value), self.formats.get(style_id, "General"))
        return _unreadable(value, row, column) if data_type == "e" else _plain(value)

    def rows(self, sheet: Sheet) -> Iterator[list[Any]]:
        last = 0
        for number, cells in self.parse():
            yield from ([] for _ in range(last + 1, number))  # a file leaves out its empty rows and cells
            filled, last = {place: value for place, value in cells if value != ""}, number
            if self.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                sheet.hidden_rows.append(number)
            yield [filled.get(place, "") for place in range(max(filled, default=-1) + 1)]
        for area in self.merged_cells.mergeCell if self.merged_cells else []:
            sheet.merged.append((area.min_col - 1, area.min_row, area.max_row))


def _without_strict_names(data: bytes) -> io.BytesIO:
    """openpyxl knows only the usual namespaces."""
    archive, usual = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    if STRICT not in archive.read("_rels/.rels"):
        return io.BytesIO(data)
    with zipfile.ZipFile(usual, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, namespace in STRICT_NAMES.items():
                part = part.replace(STRICT + strict, namespace.encode())
            copy.writestr(name, part)
    return usual


def _number_formats(book: ExcelReader) -> list[str]:
    """Of each cell style. openpyxl's stylesheet would refuse a file for a fault in its fonts or colours."""
    styles = fromstring(book.archive.read(ARC_STYLE) if ARC_STYLE in book.valid_files else "<none/>")
    own = {int(each.get("numFmtId")): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    codes = BUILTIN_FORMATS | own
    return [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def of_xlsx(data: bytes) -> dict[str, Sheet]:
    book = ExcelReader(_without_strict_names(data), keep_links=False)
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    sheets, formats = {}, _number_formats(book)
    for entry, link in book.parser.find_sheets():
        if link.Type.endswith("/worksheet"):  # a chart has a sheet too
            sheet = sheets[_unescaped(entry.name)] = Sheet(entry.state != "visible", book.wb.epoch == CALENDAR_MAC_1904)
            sheet.rows = _ShownCells(book, link.target, formats).rows(sheet)
    return sheets


def _plain(value: Any) -> Any:
    """A cell's value as text, a number or a `datetime`."""
    if isinstance(value, timedelta):
        return number_formats.duration(value / timedelta(days=1))
    if type(value) is date:
        return datetime.combine(value, time())
    return str(value) if isinstance(value, bool | time) else _whole(value)


def _stored_rows(stored: Any) -> Iterator[list[Any]]:
    for number, row in enumerate(stored.to_python(skip_empty_area=False, preserve_errors=True), 1):
        yield [
            _unreadable(cell.value, number, column) if isinstance(cell, CellError) else _plain(cell)
            for column, cell in enumerate(row, 1)
        ]


def _merged_in_ods(content: bytes) -> Iterator[tuple[str, tuple[int, int, int]]]:
    """Each area with its sheet's name. calamine does not report them."""
    for table in fromstring(content).iter(f"{ODS_TABLE}table") if b"number-rows-spanned" in content else []:
        number = 1
        for row in table.iter(f"{ODS_TABLE}table-row"):
            place = 0
            for cell in row:
                if rows := cell.get(f"{ODS_TABLE}number-rows-spanned"):
                    yield table.get(f"{ODS_TABLE}name"), (place, number, number + int(rows) - 1)
                place += int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
            number += int(row.get(f"{ODS_TABLE}number-rows-repeated", 1))


def of_xls_or_ods(data: bytes) -> dict[str, Sheet]:
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    is_xls = not data.startswith(b"PK")
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            stored = book.get_sheet_by_name(entry.name, load_merged_cells=is_xls)
            sheet = sheets[entry.name] = Sheet(entry.visible != SheetVisibleEnum.Visible)
            sheet.rows = _stored_rows(stored)
            if is_xls:
                sheet.merged = [(left, top + 1, bottom + 1) for (top, left), (bottom, _) in stored.merged_cell_ranges]
    if not is_xls:
        for name, area in _merged_in_ods(zipfile.ZipFile(io.BytesIO(data)).read("content.xml")):
            sheets[name].merged.append(area)
    return sheets
