"""Find each student's notebook in a folder of handed-in work."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import nbformat

from dcw_lib.errors import InputError
from dcw_lib.tools.lab import steps

SIGN_OF_THE_LAB = re.compile(rf"dcw_lib\.tools\.lab|def ({'|'.join(steps.NAMES)})\(")


@dataclass(frozen=True)
class Submission:
    student: str
    cells: dict[int, str]  # the code cells, by their number among all cells
    own_folder: Path | None = None  # it may hold files that the notebook needs
    problem: str = ""  # why there is nothing to run
    title: str = ""
    labs_beside: tuple[Path, ...] = ()  # they may be other students'

    @property
    def looks_like_the_lab(self) -> bool:
        return any(SIGN_OF_THE_LAB.search(code) for code in self.cells.values())


def find(folder: Path) -> list[Submission]:
    """One for each file and each subfolder. Nobody is left out in silence."""
    if not any(_notebooks_in(folder)):
        raise InputError(f"{folder} has no notebook (.ipynb) to mark")
    found = []
    for path in sorted(folder.iterdir()):
        if _is_hidden(path.name):
            continue
        if path.is_dir():
            found += _in_subfolder(path)
        else:
            found.append(_read(path, path.stem if path.suffix.lower() == ".ipynb" else path.name))
    return found


def _is_hidden(name: str) -> bool:
    """Such as .ipynb_checkpoints, and what a Mac adds to a zip file."""
    return name.startswith(".") or name == "__MACOSX"


def _notebooks_in(folder: Path) -> list[Path]:
    paths = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() == ".ipynb"]
    return [path for path in paths if not any(map(_is_hidden, path.relative_to(folder).parts))]


def _in_subfolder(folder: Path) -> list[Submission]:
    """A student may hand in all the handouts. If there are several labs, the lecturer gets a row for each."""
    notebooks = {path: _read(path, folder.name, path.parent) for path in _notebooks_in(folder)}
    labs = [path for path, notebook in notebooks.items() if notebook.looks_like_the_lab]
    if len(labs) > 1:
        students = {path: path.relative_to(folder.parent).with_suffix("").as_posix() for path in labs}
        return [replace(notebooks[path], student=students[path], labs_beside=tuple(labs)) for path in labs]
    if labs:
        return [notebooks[labs[0]]]
    problems = [notebook.problem for notebook in notebooks.values() if notebook.problem]
    return [Submission(folder.name, {}, problem=" ".join(["The folder has no lab notebook.", *problems]))]


def _read(path: Path, student: str, own_folder: Path | None = None) -> Submission:
    try:
        notebook = nbformat.reads(path.read_text("utf-8-sig"), 4)
        cells = {number: cell.source for number, cell in enumerate(notebook.cells, 1) if cell.cell_type == "code"}
        if all(isinstance(source, str) for source in cells.values()):
            heading = re.match(r"# (.{1,80})", notebook.cells[0].source) if notebook.cells else None
            return Submission(student, cells, own_folder, title=heading[1] if heading else "")
    except Exception:  # nbformat raises errors of many kinds at a broken file
        pass
    return Submission(student, {}, problem=f"The file {path.name} cannot be read as a notebook.")
