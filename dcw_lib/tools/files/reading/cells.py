"""What the readers of text and of workbooks both return, and how they find the header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.tools.files.reading import headers

Columns = Mapping[str, str | Sequence[str]]  # the user's headers for some of our columns
TABLE = re.compile(r"(?is)(?:(sales|costs|stock|on[-_]order|items):)?(.*)")
MOST_COLUMNS = 1000
HEADER_WITHIN = 100  # rows
ONLY_TO_SORT_LINES = ("status", "unit", "order_id")
OF_STOCK = ("available", "committed", "location", "lot")
BESIDE = (*ONLY_TO_SORT_LINES, "movement", *OF_STOCK)  # no table needs these
EDGE_SPACE = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u2060\ufeff"


class ForAllFiles(dict[str, list[str]]):
    """An option for several files at once. A header need only be in one of them; `found` has the table it was in."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, str] = {}


class Grid(NamedTuple):
    header: Sequence[Any]
    cells: pd.DataFrame  # by the file's own row numbers. Columns are positions
    delimiter: str = ""
    spilt: Sequence[int] = ()  # rows with more cells than they should have
    other_sheets: Sequence[str] = ()
    left_aside: Sequence[str] = ()  # the titles of the columns that a change of shape has dropped


@dataclass(frozen=True)
class Shown:
    """A number that a sheet shows in a format of its own, such as 001-002. As a code it is that text."""

    value: float
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Wanted:
    """The columns to look for, the user's names for some of them, and how many make a sheet a table of this kind."""

    names: Sequence[str]
    chosen: headers.Chosen
    enough: int
    most_rows: int
    table: str  # its kind, such as "sales"

    def find_header(self, rows: Iterable[Sequence[Any]]) -> tuple[int, int, int]:
        """The row with most known names, or failing that most cells: those two counts, and its number."""
        names, best = [name for name in self.names if name not in BESIDE or name == "available"], (0, 0, 1)
        for number, row in enumerate(islice(rows, HEADER_WITHIN), 1):
            filled = [cell for cell in row if cell not in ("", None)][:MOST_COLUMNS]
            known = len(headers.candidates(filled, names, self.chosen)) if len(filled) > 1 else 0
            if known > best[0] or (known == best[0] <= 1 and len(filled) > best[1]):
                best = known, len(filled), number
        return best

    def may_be_wide(self, header: Sequence[Any]) -> bool:
        """Whether each cell could be a sales line."""
        known = headers.candidates(header, self.names, self.chosen)
        return "date" in self.names and "quantity" not in known and not ("date" in known and "item" in known)

    def check_cells(self, count: int, path: Path) -> None:
        if count > self.most_rows:
            raise InputError(
                f"{path} has no quantity column, so each of its {count:,} filled cells would be a sales line. "
                f"That is over the limit of {self.most_rows:,} lines. Split it into smaller files"
            )


def table_and_rest(key: str) -> tuple[str, str]:
    """An option holds for one table alone if it starts with its name, as in "sales:Status"."""
    table, rest = TABLE.findall(str(key))[0]
    return table.lower().replace("_", "-"), rest


def without_blank_end(row: Sequence[Any], path: Path) -> list[Any]:
    width = next((place + 1 for place in reversed(range(len(row))) if row[place] != ""), 0)
    if width > MOST_COLUMNS:
        raise InputError(f"{path} is over the limit of {MOST_COLUMNS:,} columns")
    return list(row[:width])
