"""A CSV, TSV or xlsx file as a header and the cells under it, by the file's own row numbers."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcw_lib.edge.reading import decoding, headers
from dcw_lib.errors import InputError

MOST_BYTES = 2**30  # after decompression
MOST_COLUMNS = 1000
HEADER_WITHIN = 100  # rows


class Grid(NamedTuple):
    header: Sequence[Any]
    cells: pd.DataFrame  # columns are positions; those past the header hold what spilt over
    delimiter: str = ""


def _too_large(path: Path, most_rows: int | None = None) -> InputError:
    limit = f"{MOST_BYTES // 2**20:,} MiB, decompressed" if most_rows is None else f"{most_rows:,} rows"
    return InputError(f"{path} is over the limit of {limit}. Split it into smaller files")


def _contents(path: Path, most_rows: int) -> bytes:
    """Read in pieces, so that a file past the limits is refused before all of it is unpacked."""
    pieces, size, feeds, returns = [], 0, 0, 0
    with path.open("rb") as file:
        if path.stat().st_size > MOST_BYTES:
            raise _too_large(path)
        source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        while piece := source.read(2**23):
            pieces.append(piece)
            size, feeds, returns = size + len(piece), feeds + piece.count(b"\n"), returns + piece.count(b"\r")
            if size > MOST_BYTES:
                raise _too_large(path)
            if (feeds or returns) > most_rows + HEADER_WITHIN and not pieces[0].startswith(b"PK\x03\x04"):
                raise _too_large(path, most_rows)
    return b"".join(pieces)


def _find_header(rows: Iterable[Sequence[Any]], wanted: Collection[str]) -> tuple[int, int]:
    """The count of known names in the row that has most, and that row's number."""
    counts = [len(headers.match(row[:MOST_COLUMNS], wanted)) for row in islice(rows, HEADER_WITHIN)] or [0]
    return max(counts), counts.index(max(counts)) + 1


def _no_header(path: Path, wanted: Collection[str]) -> InputError:
    return InputError(
        f"{path} has no header in its first {HEADER_WITHIN} rows. Columns are named {', '.join(list(wanted)[:4])}, ..."
    )


def _read_text(text: str, path: Path, wanted: Collection[str]) -> Grid:
    head = text[: 10**5]

    def records(delimiter: str) -> Any:
        return csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)

    (count, number), delimiter = max((_find_header(records(each), wanted), each) for each in ",;\t|")
    if count < 2:
        raise _no_header(path, wanted)
    reader = records(delimiter)
    header = list(islice(reader, number))[-1]
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{path} is over the limit of {MOST_COLUMNS:,} columns")
    body = text[sum(map(len, islice(io.StringIO(head, newline=""), reader.line_num))) :].rstrip("\x1a\r\n")
    for width in (len(header) + 1, 2 * len(header) + 20):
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
            return Grid(header, cells.set_axis(cells.index + number).iloc[1:], delimiter)
        except pd.errors.ParserError as error:
            failure = str(error)
    found, unclosed = re.search(r"(?:line|row) (\d+)", failure), "EOF inside string" in failure
    where = f", row {int(found[1]) + number - (not unclosed)}," if found else ""
    raise InputError(
        f"{path}{where} has "
        + ("a quotation mark that is never closed" if unclosed else "far more cells than the header")
    )


def _shown(cell: Any) -> Any:
    """A cell's value. A whole number formatted as 00000 is a code with leading zeros."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else str(cell.value) if isinstance(cell.value, bool) else cell.value


def _read_workbook(data: bytes, path: Path, wanted: Collection[str], sheet: str | None, most_rows: int) -> Grid:
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
        raise _too_large(path)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if sheet is not None and sheet not in book.sheetnames:
        raise InputError(f"{path} has no sheet {sheet!r}, only {', '.join(map(repr, book.sheetnames))}")
    found = {}
    for page in [book[sheet]] if sheet else [page for page in book.worksheets if page.sheet_state == "visible"]:
        page.reset_dimensions()  # some programs write a wrong size
        found[page.title] = _find_header(page.iter_rows(values_only=True), wanted)
    best = max(count for count, _ in found.values())
    titles = [title for title, (count, _) in found.items() if count >= min(best, max(4, best - 2))]
    if best < 2:
        raise _no_header(path, wanted)
    if len(titles) > 1:
        raise InputError(
            f"{path} has a table on each of the sheets {', '.join(map(repr, titles))}. Choose one with --sheet"
        )
    number = found[titles[0]][1]
    rows = book[titles[0]].iter_rows(min_row=number)
    header = [_shown(cell) for cell in next(rows)[:MOST_COLUMNS]]
    width = len(header)
    body = [[*map(_shown, row[:width]), *[""] * (width - len(row))] for row in islice(rows, most_rows + 1)]
    return Grid(header, pd.DataFrame(body, range(number + 1, number + 1 + len(body)), range(width), dtype=object))


def read(path: Path, wanted: Collection[str], most_rows: int, encoding: str | None, sheet: str | None) -> Grid:
    """The kind of file is told by its first bytes, not by its name."""
    try:
        data = _contents(path, most_rows)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old (xls) or password-protected workbook. Save it as xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        grid = _read_text(decoding.decode(data, path, encoding), path, wanted)
    else:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other parts we never use
                grid = _read_workbook(data, path, wanted, sheet, most_rows)
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in openpyxl in many ways
            raise InputError(
                f"{path} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV"
            ) from None
    if len(grid.cells) > most_rows:
        raise _too_large(path, most_rows)
    return grid
