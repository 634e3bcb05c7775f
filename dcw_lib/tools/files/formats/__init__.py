"""The first stage of reading: from a CSV, TSV or xlsx file's bytes to its cells. Its entry point is `read`."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from dcw_lib.errors import InputError
from dcw_lib.tools.files.formats import decoding, delimited
from dcw_lib.tools.files.formats.grid import Grid
from dcw_lib.tools.files.request import HEADER_WITHIN, Request

MOST_BYTES = 2**30  # after decompression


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


def read(request: Request) -> Grid:
    """The kind of file is told by its first bytes, not by its name."""
    path = request.path
    try:
        data = _contents(path, request.most_rows)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old (xls) or password-protected workbook. Save it as xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        grid = delimited.read(decoding.decode(data, path, request.encoding), request)
    else:
        from dcw_lib.tools.files.formats import workbook  # openpyxl is slow to import

        try:
            if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
                raise _too_large(path)
            grid = workbook.read(data, request)
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in many ways
            raise InputError(
                f"{path} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV"
            ) from None
    if len(grid.cells) > request.most_rows:
        raise _too_large(path, request.most_rows)
    if len(grid.header) < 2:
        names = ", ".join(request.names[:4])
        raise InputError(f"{path} has no header in its first {HEADER_WITHIN} rows. Columns are named {names}, ...")
    return grid
