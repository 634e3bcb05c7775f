"""A CSV or TSV file as a grid. Its first rows give its header, separator and width, and pandas then reads it."""

import csv
import io
import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.tools.files.formats.decoding import decode
from dcw_lib.tools.files.formats.grid import Grid, without_blank_end
from dcw_lib.tools.files.request import Request

HEAD = 10**5  # characters
MOST_SPARE_CELLS = 20  # in a row, beyond the header's


def _records(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def read(data: bytes, request: Request) -> Grid:
    text, encoding = decode(data, request.path, request.encoding)
    head, path = text[:HEAD], request.path
    (_, _, header_row), delimiter = max((request.find_header(_records(head, each)), each) for each in ",;\t|")
    records = _records(head, delimiter)
    written = (list(islice(records, header_row)) or [[]])[-1]
    header, columns = without_blank_end(written, path), len(written)
    if len(header) < 2:
        return Grid(header, pd.DataFrame())
    body = text[sum(map(len, islice(io.StringIO(head, newline=""), records.line_num))) :].rstrip("\x1a\r\n")
    lengths = pd.Series(dict(enumerate(map(len, records), header_row + 1)), dtype=int)  # by row number
    lengths = lengths.iloc[:-1] if len(text) > HEAD else lengths

    width = min(max([columns, *lengths]), columns + MOST_SPARE_CELLS)
    cells = _cells(body, delimiter, width, header_row, request)
    if max(body.count("\n"), body.count("\r")) >= len(cells):
        _refuse_swallowed_rows(cells, delimiter, len(header), path)
    lengths = lengths[(lengths > 1) & lengths.index.isin(cells.index)]

    remarks = [] if encoding == "utf-8" else [f"It is not UTF-8, and was read as {encoding}"]
    if len(short := lengths.index[lengths < len(header)]):
        remarks.append(f"A row with fewer cells than the header, such as row {short[0]}, is blank in its last columns")
    has_unnamed_column = cells.iloc[:, len(header) : columns].ne("").any(axis=None)
    spilt = _spilt_rows(cells, columns, lengths)
    return Grid(written if has_unnamed_column else header, cells, delimiter, spilt, remarks=remarks)


def _cells(body: str, delimiter: str, width: int, header_row: int, request: Request) -> pd.DataFrame:
    # A first row of the full width, or pandas would take the extra cells of a long row for an index.
    source = io.BytesIO((delimiter * (width - 1) + "\n" + body).encode(errors="replace"))
    as_text: dict[str, Any] = dict(dtype=object, na_filter=False, skip_blank_lines=False, skipinitialspace=True)
    try:
        cells = pd.read_csv(source, sep=delimiter, names=range(width), nrows=request.most_rows + 2, **as_text)
    except pd.errors.ParserError as error:
        found, is_unclosed = re.search(r"(?:line|row) (\d+)", str(error)), "EOF inside string" in str(error)
        where = f", row {int(found[1]) + header_row - (not is_unclosed)}," if found else ""
        too_many = "more cells than the header. Put quotation marks around a cell that holds the separator"
        fault = "a quotation mark that is never closed" if is_unclosed else too_many
        raise InputError(f"{request.path}{where} has {fault}") from None
    return cells.set_axis(cells.index + header_row).iloc[1:]


def _spilt_rows(cells: pd.DataFrame, columns: int, lengths: pd.Series) -> pd.Index:
    """The rows with a cell too many. If that is blank, it can only have been pushed out of a column with blanks."""
    spilt = cells.index[(cells.iloc[:, columns:].to_numpy() != "").any(axis=1)]
    # Some programs end every row but the header with a separator.
    usual = columns + 1 if len(lengths) > 1 and np.mean(lengths == columns + 1) > 0.5 else columns
    last_may_be_blank = (cells.loc[lengths.index, columns - 1] == "").any()
    return spilt.union(lengths.index[lengths > usual]) if last_may_be_blank else spilt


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
