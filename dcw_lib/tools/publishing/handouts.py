"""A folder for a class: the notebooks without solutions, the manual, and how to start."""

import hashlib
import json
import re
from collections.abc import Collection
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from dcw_lib.errors import InputError
from dcw_lib.tools.publishing import class_wheel, runner, tracks

ASSIGNMENT = "13_assignment.ipynb"
RECORD = ".handouts.json"  # a checksum of each file as it was written, to tell later whether someone has changed it

START = """\
# How to start

{install}

Open the notebooks in this order, and run their cells with Shift+Enter.

{notebooks}
"""
WITH_WHEEL = """\
You need Python 3.11 or later and the internet. In a terminal, in this folder:

```sh
python3 -m venv .venv && .venv/bin/pip install {wheel} && .venv/bin/jupyter lab
```

On Windows, run these one after another:

```text
py -m venv .venv
.venv\\Scripts\\pip install {wheel}
.venv\\Scripts\\jupyter lab
```

Next time, the last command is enough.

In Google Colab, open a notebook, upload `{wheel}` under *Files*, and run this in a new cell:

```text
%pip install {wheel}
```

Do that again in each new runtime. Links between notebooks do not work there."""
WITHOUT_WHEEL = "[Install the library](docs/install.md), and run `jupyter lab` in this folder."


def _without_dead_links(text: str, files: Collection[str]) -> str:
    """A link to a page or a notebook that is not handed out becomes plain text."""
    links = r"\[([^]]+)\]\((?!http)[^)#]*?([\w-]+\.(?:md|ipynb))(?:#[^)]*)?\)"
    return re.sub(links, lambda link: link[0] if link[2] in files else link[1], text)


def _write_notebook(notebook: NotebookNode, path: Path, files: Collection[str]) -> None:
    """The manual goes into `docs/` inside the folder, so the links to it are changed to match."""
    copy = runner.student_copy(notebook)
    for cell in copy.cells:
        if cell.cell_type == "markdown":
            cell.source = _without_dead_links(cell.source, files)
        cell.source = cell.source.replace("](../docs/", "](docs/")
    nbformat.write(copy, path)


def _listed(notebooks: dict[str, NotebookNode]) -> str:
    names = [f"{name}.ipynb" for name in tracks.IN_ORDER if f"{name}.ipynb" in notebooks]
    titles = [notebooks[name].cells[0].source.partition("\n")[0].removeprefix("# ") for name in names]
    return "\n".join(f"1. [{title}]({name})" for title, name in zip(titles, names, strict=True))


def assignments(students: int) -> dict[str, NotebookNode]:
    """The assignment for each student, with the student's number as its seed."""
    sheets = {}
    for seed in range(1, students + 1):
        sheet = nbformat.read(runner.NOTEBOOKS / ASSIGNMENT, 4)
        (parameters,) = (cell for cell in sheet.cells if runner.tagged(cell, "parameters"))
        parameters.source = re.sub(r"(?m)^seed = \d+", f"seed = {seed}", parameters.source)
        sheets[f"{Path(ASSIGNMENT).stem}_student_{seed:02}.ipynb"] = sheet
    return sheets


def write(folder: Path, wheel: Path | None = None, students: int = 0, only: tuple[str, ...] = ()) -> None:
    """`only` chooses notebooks by a part of their name, as in `runner.load`."""
    notebooks = runner.load(only) if only else runner.load_with_optional()
    pages = [page for page in runner.DOCS.glob("*.md") if page.name not in class_wheel.TEACHERS_PAGES]
    files = {*notebooks, *(page.name for page in pages)}
    for name, notebook in (notebooks | assignments(students)).items():
        _write_notebook(notebook, folder / name, files)
    (folder / "docs").mkdir()
    for page in pages:
        text = _without_dead_links(page.read_text(encoding="utf-8"), files).replace("](../notebooks/", "](../")
        (folder / "docs" / page.name).write_text(text, encoding="utf-8")
    if wheel:
        class_wheel.write(wheel, folder / wheel.name)
    install = WITH_WHEEL.format(wheel=wheel.name) if wheel else WITHOUT_WHEEL
    (folder / "README.md").write_text(START.format(install=install, notebooks=_listed(notebooks)), encoding="utf-8")


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _recorded(folder: Path) -> dict[str, str]:
    """Without a readable record, every file that differs from the new one counts as changed."""
    try:
        return dict(json.loads((folder / RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def left_over(new: Path, old: Path) -> list[Path]:
    """The files that we once wrote to the old folder, that nobody has changed, and that the new one does not have."""
    recorded = _recorded(old)
    files = {file.relative_to(old).as_posix(): file for file in old.rglob("*") if file.is_file()}
    unwanted = {name: file for name, file in files.items() if name in recorded and not (new / name).exists()}
    return [file for name, file in unwanted.items() if _checksum(file) == recorded[name]]


def keep_changed_files(new: Path, old: Path, replace_them: bool = False) -> None:
    """Refuse to let the new folder replace a file of the old one that we did not write so; and record the new ones."""
    recorded = _recorded(old)
    written = {file.relative_to(new).as_posix(): _checksum(file) for file in sorted(new.rglob("*")) if file.is_file()}
    present = [name for name in written if (old / name).is_file()]
    changed = [name for name in present if _checksum(old / name) not in (written[name], recorded.get(name))]
    if changed and not replace_them:
        raise InputError(
            f"{old} has files that may hold someone's work: {', '.join(changed)}. Nothing was written. "
            "Move them away, choose another --out, or replace them with --force (with make: FORCE=1)"
        )
    (new / RECORD).write_text(json.dumps(recorded | written, indent=1), encoding="utf-8")
