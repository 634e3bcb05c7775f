"""A CSV or TSV file as a grid. Its first rows give its header and separator, and pandas then reads it."""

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
SPARE_CELLS = 2  # of a row, beyond the header's. They show whether it has too many
FAR_TOO_MANY = 20  # cells. Such a row is broken, even if it starts with blanks
csv.field_size_limit(2**30)  # pandas has no limit either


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
    cells = _cells(body, delimiter, columns + SPARE_CELLS, header_row, request)
    if max(body.count("\n"), body.count("\r")) >= len(cells):
        _refuse_swallowed_rows(cells, delimiter, len(header), path)

    remarks = [] if encoding == "utf-8" else [f"It is not UTF-8, and was read as {encoding}"]
    is_spilt = (cells.iloc[:, columns:].to_numpy() != "").any(axis=1)
    # A row may be short, or have pushed a blank out of the last column. pandas shows a missing cell as a blank one.
    if (ends_in_a_blank := cells[columns - 1].to_numpy() == "").any():
        lengths = _row_lengths(body, delimiter, cells.index)
        if (is_broken := lengths > columns + FAR_TOO_MANY).any():
            raise InputError(f"{path}, row {is_broken.idxmax()}, has more cells than the header")
        # Some programs end every row but the header with a separator.
        usual = columns + 1 if lengths.count() > 1 and lengths.median() == columns + 1 else columns
        if lengths[ends_in_a_blank].count():
            is_spilt |= (lengths > usual).to_numpy()
        if (is_short := lengths < len(header)).any():
            remarks.append(f"A row with fewer cells than the header, such as row {is_short.idxmax()}, ends in blanks")
    has_unnamed_column = cells.iloc[:, len(header) : columns].ne("").any(axis=None)
    return Grid(written if has_unnamed_column else header, cells, delimiter, cells.index[is_spilt], remarks=remarks)


def _cells(body: str, delimiter: str, width: int, header_row: int, request: Request) -> pd.DataFrame:
    # A first row of the full width, to which pandas fills up the others. It cuts longer ones to `usecols`.
    source = io.BytesIO((delimiter * (width - 1) + "\n" + body).encode(errors="replace"))
    as_text: dict[str, Any] = dict(dtype=object, na_filter=False, skip_blank_lines=False, skipinitialspace=True)
    places, most = range(width), request.most_rows + 2
    try:
        # In one piece, since pandas 2 would ask each further piece for a row of the full width.
        cells = pd.read_csv(
            source, sep=delimiter, names=places, usecols=places, nrows=most, low_memory=False, **as_text
        )
    except pd.errors.ParserError as error:
        if not (unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error))):
            raise InputError(f"{request.path} is not a readable table ({str(error).strip()})") from None
        row = int(unclosed[1]) + header_row
        raise InputError(f"{request.path}, row {row}, has a quotation mark that is never closed") from None
    return cells.set_axis(cells.index + header_row).iloc[1:]


def _row_lengths(body: str, delimiter: str, rows: pd.Index) -> pd.Series:
    """NaN for an empty row, or a note in one cell."""
    lengths = pd.Series(np.fromiter(map(len, _records(body, delimiter)), int, len(rows)), rows)
    return lengths.where(lengths > 1)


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
