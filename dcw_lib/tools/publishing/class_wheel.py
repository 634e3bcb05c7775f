"""The library's wheel for a class: without the solutions and the teacher's pages."""

import hashlib
from base64 import urlsafe_b64encode
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import nbformat

from dcw_lib.errors import InputError
from dcw_lib.tools.publishing import runner, tracks

TEACHERS_PAGES = ("teaching.md", "lab.md", "development.md")  # they say where the solutions are
NOTEBOOKS = {f"dcw_lib/notebooks/{name}.ipynb" for name in tracks.IN_ORDER}


def _is_for_students(name: str) -> bool:
    """A wheel takes in all that lies in those two folders, also JupyterLab's checkpoints and a lecturer's own files."""
    if name.startswith("dcw_lib/docs/"):
        return name.count("/") == 2 and name.endswith(".md") and Path(name).name not in TEACHERS_PAGES
    return name in NOTEBOOKS or not name.startswith("dcw_lib/notebooks/")


def _without_answers(notebook: bytes) -> bytes:
    """The library runs some notebooks itself, so they stay, and get no empty cells for answers."""
    return nbformat.writes(runner.student_copy(nbformat.reads(notebook.decode(), 4), answer_cells=False)).encode()


def _record_line(name: str, content: bytes) -> str:
    digest = urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def write(wheel: Path, target: Path) -> None:
    try:
        with ZipFile(wheel) as full:
            files = {entry: full.read(entry) for entry in full.infolist() if _is_for_students(entry.filename)}
    except BadZipFile:
        files = {}
    record = next((entry for entry in files if entry.filename.endswith(".dist-info/RECORD")), None)
    if wheel.suffix != ".whl" or record is None or not NOTEBOOKS.issubset(entry.filename for entry in files):
        raise InputError(f"{wheel} is no .whl file of this release. Build one with `pip wheel --no-deps .`")
    del files[record]
    files |= {entry: _without_answers(content) for entry, content in files.items() if entry.filename in NOTEBOOKS}
    lines = [_record_line(entry.filename, content) for entry, content in files.items()]
    files[record] = "".join([*lines, f"{record.filename},,\n"]).encode()
    with ZipFile(target, "w") as copy:
        for entry, content in files.items():
            copy.writestr(entry, content)
