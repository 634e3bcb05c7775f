"""What the readers of text and of workbooks both return, and how they find the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.tools.files.reading import headers

MOST_COLUMNS = 1000
HEADER_WITHIN = 100  # rows
ONLY_TO_SORT_LINES = ("status", "unit", "order_id")
EDGE_SPACE = " \t\r\n\f\v\xa0\u202f\u200b\ufeff"


class Grid(NamedTuple):
    header: Sequence[Any]
    cells: pd.DataFrame  # by the file's own row numbers. Columns are positions
    delimiter: str = ""
    spilt: Sequence[int] = ()  # rows with more cells than they should have
    other_sheets: Sequence[str] = ()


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

    def find_header(self, rows: Iterable[Sequence[Any]]) -> tuple[int, int, int]:
        """The row with most known names, or failing that most cells: those two counts, and its number."""
        names, best = [name for name in self.names if name not in ONLY_TO_SORT_LINES], (0, 0, 1)
        for number, row in enumerate(islice(rows, HEADER_WITHIN), 1):
            filled = [cell for cell in row if cell not in ("", None)][:MOST_COLUMNS]
            known = len(headers.candidates(filled, names, self.chosen)) if len(filled) > 1 else 0
            if known > best[0] or (known == best[0] <= 1 and len(filled) > best[1]):
                best = known, len(filled), number
        return best


def without_blank_end(row: Sequence[Any], path: Path) -> list[Any]:
    width = next((place + 1 for place in reversed(range(len(row))) if row[place] != ""), 0)
    if width > MOST_COLUMNS:
        raise InputError(f"{path} is over the limit of {MOST_COLUMNS:,} columns")
    return list(row[:width])
