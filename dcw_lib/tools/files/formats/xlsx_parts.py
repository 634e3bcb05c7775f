"""The parts of an xlsx file (ECMA-376), parsed as XML: its sheets, and what each cell stores."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse, parse

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.tools.files.formats import number_formats

TRUE = ("1", "true")
# Their codes depend on the language, but each is a date or a time. openpyxl does not list them.
EAST_ASIAN_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd") | {32: "h:mm", 33: "h:mm:ss"}
UNSAVED = (
    "holds a formula whose value was never saved. Open the file in a spreadsheet program, recalculate it and save it"
)


def _unescaped(text: str) -> str:
    """An escape such as _x000D_ is one UTF-16 unit, and an emoji takes two."""
    if "_x" not in text:
        return text
    units = re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(string: Element) -> str:
    """Of a plain or a formatted string, without its guide to pronunciation."""
    runs = [*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t")]
    return "".join(_unescaped(run.text or "") for run in runs)


def _number(stored: str) -> int | float:
    """1001.0 and 1.001E3 are the number that a sheet shows as 1001."""
    value = float(stored)
    return int(Decimal(stored).to_integral_value()) if value.is_integer() else value


class Book:
    """A part is found by following the links from the package, since only `_rels/.rels` has a fixed name."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._names = {unquote(name).replace("\\", "/").lower(): name for name in self._archive.namelist()}
        (main,) = self._linked("", "officeDocument").values()
        root, parts = self._root(main), self._linked(main, "worksheet")
        self.sheets: dict[str, str] = {}  # each title's part
        self.hidden: set[str] = set()
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            title = _unescaped(sheet.attrib["name"])
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            if link in parts:  # a chart has a sheet too
                self.sheets[title] = parts[link]
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(title)

        settings = dict(
            pair for tag in ("workbookPr", "calcPr") for each in root.iterfind(f"{{*}}{tag}") for pair in each.items()
        )
        self.epoch = CALENDAR_MAC_1904 if settings.get("date1904") in TRUE else CALENDAR_WINDOWS_1900
        self.is_computed_on_opening = settings.get("fullCalcOnLoad") in TRUE
        self.is_computed_by_hand = settings.get("calcMode") == "manual"
        self.strings = [
            _text(string)
            for part in self._linked(main, "sharedStrings").values()
            for string in self.elements(part, "si")
        ]
        self.formats = [code for part in self._linked(main, "styles").values() for code in self._formats(part)]

    def _root(self, part: str) -> Element:
        return parse(self._archive.open(self._names[part])).getroot()

    def _linked(self, part: str, kind: str) -> dict[str, str]:
        """The parts of this kind that a part links to, by the link's id."""
        folder, name = posixpath.split(part)
        found = {}
        for link in self._root(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join("/", folder, unquote(link.attrib["Target"]))).lstrip("/").lower()
            if link.attrib["Type"].endswith(f"/{kind}") and target in self._names:
                found[link.attrib["Id"]] = target
        return found

    def _formats(self, part: str) -> list[str]:
        """The number format of each cell style."""
        styles, codes = self._root(part), BUILTIN_FORMATS | EAST_ASIAN_FORMATS
        for own in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(own.attrib["numFmtId"])] = _unescaped(own.get("formatCode", ""))
        return [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/{*}xf")]

    def elements(self, part: str, *tags: str) -> Iterator[Element]:
        """One at a time, since a whole sheet may not fit in memory."""
        for _, element in iterparse(self._archive.open(self._names[part])):
            if element.tag.rpartition("}")[2] in tags:
                yield element
                element.clear()


class Sheet:
    """What stands beside the cells' values is collected as `rows` goes through them."""

    def __init__(self, book: Book, title: str) -> None:
        self.book, self.part = book, book.sheets[title]
        self.merged: list[str] = []
        self.hidden_rows: list[int] = []
        self.formulas_at_zero: list[tuple[int, int]] = []  # row and place
        self.has_computed_formulas = False

    def rows(self) -> Iterator[tuple[int, dict[int, Any]]]:
        """Each row's number, and its filled cells by place. A row or cell without an address follows the last."""
        number = 0
        for element in self.book.elements(self.part, "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                self.merged.append(element.attrib["ref"])
                continue
            number, place, cells = int(element.get("r", number + 1)), -1, {}
            namespace = element.tag.removesuffix("row")
            for cell in element.findall(namespace + "c"):
                letters = cell.get("r", "").rstrip("0123456789")
                place = column_index_from_string(letters) - 1 if letters else place + 1
                if (value := self._shown(cell, namespace, number, place)) != "":
                    cells[place] = value
            if cells and element.get("hidden") in TRUE:
                self.hidden_rows.append(number)
            yield number, cells

    def _shown(self, cell: Element, namespace: str, row: int, place: int) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext(namespace + "v")
        style = int(cell.get("s") or 0)
        code = self.book.formats[style] if style < len(self.book.formats) else "General"
        if kind == "inlineStr" and (string := cell.find(namespace + "is")) is not None:
            return number_formats.text(_text(string), code)
        if cell.find(namespace + "f") is not None:
            if stored is None or (stored == "" and kind != "str"):
                return unsaved(row, place)
            if stored.strip() in ("0", "0.0"):
                self.formulas_at_zero.append((row, place))
            elif stored:
                self.has_computed_formulas = True
        if not stored:
            return ""
        if kind == "n":
            return number_formats.number(_number(stored), code, self.book.epoch)
        if kind == "e":
            return Unreadable(stored, f"cell {address(row, place)} holds an error")
        if kind == "b":
            return str(stored.strip() in TRUE)
        if kind == "d":
            return datetime.fromisoformat(stored) if "-" in stored else stored  # or else a time of day
        return number_formats.text(self.book.strings[int(stored)] if kind == "s" else _unescaped(stored), code)


def address(row: int, place: int) -> str:
    return f"{get_column_letter(place + 1)}{row}"


def unsaved(row: int, place: int) -> Unreadable:
    return Unreadable("a formula", f"cell {address(row, place)} {UNSAVED}")
