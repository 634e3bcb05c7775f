"""What this stage returns: a header, and the cells under it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.errors import InputError
from dcw_lib.tools.files.request import MOST_COLUMNS

MOST_TITLES = 40  # in a message
EDGE_SPACE = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u2060\ufeff"
ERROR_VALUE = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|¡REF!|¡VALOR!|N/D|####+)")


class Grid(NamedTuple):
    header: Sequence[Any]
    cells: pd.DataFrame  # by the file's own row numbers. Columns are positions
    delimiter: str = ""
    spilt: Sequence[int] = ()  # rows with more cells than they should have
    other_sheets: Sequence[str] = ()
    remarks: Sequence[str] = ()  # for the account: an encoding other than UTF-8, hidden rows and the like

    def title(self, place: int) -> str:
        """What messages and options call a column. It is the header, unless that is blank or was there before."""
        header = self.header[place]
        is_repeated = str(header).casefold() in (str(other).casefold() for other in self.header[:place])
        return f"column {place + 1}" if header == "" or is_repeated else str(header).strip()

    def listed(self, places: Collection[int] | None = None) -> str:
        places = range(len(self.header)) if places is None else places
        names = [repr(str(self.header[at])) if self.header[at] != "" else f"column {at + 1}" for at in places]
        more = f" and {len(names) - MOST_TITLES:,} more" if len(names) > MOST_TITLES else ""
        return ", ".join(names[:MOST_TITLES]) + more

    def is_blank(self, place: int) -> bool:
        return all(trim(cell) == "" for cell in self.cells[place])


@dataclass(frozen=True)
class Shown:
    """A number that a sheet shows in a format of its own, such as 001-002. As a code it is that text."""

    value: float
    text: str

    def __str__(self) -> str:
        return self.text


def trim(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = cell.strip(EDGE_SPACE)
    if cell.startswith("#") and ERROR_VALUE.fullmatch(cell):
        return Unreadable(cell, "it is a spreadsheet's error value")
    if cell.startswith(("=", "'")):  # ="007" and '=A1 are how exports keep a spreadsheet from changing a text
        return re.sub(r"""^="([^"]*)"$|^'('*[-=+@].*)$""", r"\1\2", cell, flags=re.S)
    return cell


def without_blank_end(row: Sequence[Any], path: Path) -> list[Any]:
    width = next((place + 1 for place in reversed(range(len(row))) if row[place] != ""), 0)
    if width > MOST_COLUMNS:
        raise InputError(f"{path} is over the limit of {MOST_COLUMNS:,} columns")
    return list(row[:width])
