"""A CSV or TSV file as a grid, with its rows checked for cells that have slipped."""

import csv
import io
import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files.formats.grid import Grid, without_blank_end
from dcw_lib.tools.files.request import Request

FEW_SHORT_ROWS = 0.25  # of all rows. With more, the program that wrote them leaves out blank cells at a row's end


def _records(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def read(text: str, request: Request) -> Grid:
    head, path = text[: 10**5], request.path
    (_, _, number), delimiter = max((request.find_header(_records(head, each)), each) for each in ",;\t|")
    reader = _records(head, delimiter)
    written = (list(islice(reader, number)) or [[]])[-1]
    header = without_blank_end(written, path)
    body = text[sum(map(len, islice(io.StringIO(head, newline=""), reader.line_num))) :].rstrip("\x1a\r\n")
    if len(body) > request.most_rows and request.may_be_wide(header):
        request.check_cells(_filled_cells(body, delimiter))
    cells = _cells(body, delimiter, len(written), number, path)

    lines = max(body.count("\n"), body.count("\r")) + 1
    if lines > len(cells) and body:
        _refuse_swallowed_rows(cells, delimiter, len(header), path)
    spilt = (cells.iloc[:, len(written) :].to_numpy() != "").any(axis=1)
    if body.count(delimiter) != len(cells) * (len(written) - 1) and len(header) > 1:
        spilt |= _has_slipped(cells, body, delimiter, len(written), path)
    has_unnamed_column = cells.iloc[:, len(header) : len(written)].ne("").any(axis=None)
    return Grid(written if has_unnamed_column else header, cells, delimiter, cells.index[spilt])


def _filled_cells(body: str, delimiter: str) -> int:
    """Beyond each row's first. They are counted without being read, which could take more memory than there is."""
    count, piece = 0, 2**24
    for start in range(0, len(body), piece):
        letters = np.frombuffer(body[start : start + piece + 1].encode(errors="replace"), np.uint8)
        following = letters[1:][letters[:-1] == ord(delimiter)]
        count += int(np.isin(following, list(f"{delimiter}\r\n".encode()), invert=True, kind="table").sum())
    return count


def _cells(body: str, delimiter: str, columns: int, header_row: int, path: Path) -> pd.DataFrame:
    for width in (columns + 1, 2 * columns + 20):
        try:
            # A first row of the full width, or pandas would take the extra cells of a long row for an index.
            source = io.BytesIO((delimiter * (width - 1) + "\n" + body).encode(errors="replace"))
            cells = pd.read_csv(
                source,
                sep=delimiter,
                header=None,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            return cells.set_axis(cells.index + header_row).iloc[1:]
        except pd.errors.ParserError as error:
            failure = str(error)
    found, unclosed = re.search(r"(?:line|row) (\d+)", failure), "EOF inside string" in failure
    where = f", row {int(found[1]) + header_row - (not unclosed)}," if found else ""
    fault = "a quotation mark that is never closed" if unclosed else "far more cells than the header"
    raise InputError(f"{path}{where} has {fault}")


def _refuse_swallowed_rows(cells: pd.DataFrame, delimiter: str, columns: int, path: Path) -> None:
    """A quoted cell may have several lines. But if each comes with a row's worth of separators, they are rows."""
    for place in cells:
        for cell in pd.unique(cells[place]):
            if not (breaks := max(cell.count("\n"), cell.count("\r"))):
                continue
            in_first, in_last = (re.split("[\r\n]", cell)[end].count(delimiter) for end in (0, -1))
            in_between, in_a_row = cell.count(delimiter) - in_first - in_last, columns - 1
            # The quote opens in this column, so the rest of its row is inside. It may close in any column.
            is_rows = in_first >= in_a_row - place and in_between >= (breaks - 1) * in_a_row
            if is_rows and (breaks > 1 or in_first + in_last >= in_a_row or (delimiter == "\t" and in_last)):
                row = cells.index[cells[place] == cell][0]
                raise InputError(
                    f"{path}, row {row}, has a quotation mark that swallows the next {breaks} row(s). "
                    'Remove it, or put the cell in quotation marks and write the inner one twice ("")'
                )


def _has_slipped(cells: pd.DataFrame, body: str, delimiter: str, columns: int, path: Path) -> Array:
    """The rows with a cell too many, even if the last is blank. Rows with too few get a warning."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**30))
    counts = np.fromiter(map(len, _records(body, delimiter)), int)[: len(cells)]
    counts = np.pad(counts, (0, len(cells) - len(counts)))
    is_row = counts > 1
    # Some programs end every row but the header with a separator.
    usual = columns + (np.sum(counts == columns + 1) > is_row.sum() / 2 and is_row.sum() > 1)
    short = is_row & (counts < columns) & (cells[0] != "").to_numpy()
    if 0 < short.sum() <= FEW_SHORT_ROWS * is_row.sum() and not re.match("(?i)(grand )?total", cells[0][short].iloc[0]):
        warn(f"{path}, row {cells.index[short][0]}, has fewer cells than the header. Its last columns count as blank")
    # A blank cell too many can only have pushed a row along if its last cell may be blank.
    last_may_be_blank = (cells[columns - 1].to_numpy()[is_row] == "").any()
    return (counts > usual) & last_may_be_blank
