"""The first stage of reading: from a text file's or a workbook's bytes to its cells. Its entry point is `read`."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from dcw_lib.errors import InputError
from dcw_lib.tools.files.formats import delimited
from dcw_lib.tools.files.formats.grid import Grid
from dcw_lib.tools.files.request import HEADER_WITHIN, Request

MOST_BYTES = 2**30  # after decompression
GZIP, ZIP, XLS = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such a file starts


def _check_size(size: int, path: Path) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES // 2**20:,} MiB, decompressed. Split it")


def _contents(path: Path) -> bytes:
    """Read in pieces, so that a file past the limit is refused before all of it is unpacked."""
    pieces = []
    try:
        with path.open("rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP) else file
            while piece := source.read(2**23):
                pieces.append(piece)
                _check_size(sum(map(len, pieces)), path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return b"".join(pieces)


def _workbook(data: bytes, request: Request) -> Grid:
    from dcw_lib.tools.files.formats import sheets, workbook  # openpyxl is slow to import

    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(ZIP) else []
        _check_size(sum(part.file_size for part in parts), request.path)
        is_xlsx = any(part.filename == "[Content_Types].xml" for part in parts)
        return workbook.read(sheets.of_xlsx(data) if is_xlsx else sheets.of_xls_or_ods(data), request)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{request.path} is not a readable xlsx, xls or ods workbook ({error}). "
            "Save it again as xlsx or CSV, without a password"
        ) from None


def read(request: Request) -> Grid:
    """The kind of file is told by its first bytes, not by its name."""
    path, data = request.path, _contents(request.path)
    grid = _workbook(data, request) if data.startswith((ZIP, XLS)) else delimited.read(data, request)
    if len(grid.cells) > request.most_rows:
        raise InputError(f"{path} is over the limit of {request.most_rows:,} rows. Split it")
    if len(grid.header) < 2:
        names = ", ".join(request.names[:4])
        raise InputError(f"{path} has no header in its first {HEADER_WITHIN} rows. Columns are named {names}, ...")
    if request.may_be_wide(grid.header) and (count := (grid.cells.to_numpy()[:, 1:] != "").sum()) > request.most_rows:
        raise InputError(
            f"{path} has no quantity column, so each of its {count:,} filled cells would be a sales line. "
            f"That is over the limit of {request.most_rows:,} lines. Split it into smaller files"
        )
    return grid
