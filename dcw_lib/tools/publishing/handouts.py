"""Student copies of the notebooks, with the manual that they link to."""

from pathlib import Path

import nbformat

from dcw_lib.tools.publishing import runner


def write(folder: Path) -> None:
    """The manual goes into `docs/` inside the folder, so the links between the two are changed to match."""
    for name, notebook in runner.load_with_optional().items():
        copy = runner.student_copy(notebook)
        for cell in copy.cells:
            cell.source = cell.source.replace("](../docs/", "](docs/")
        nbformat.write(copy, folder / name)
    (folder / "docs").mkdir()
    for page in runner.DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8").replace("](../notebooks/", "](../")
        (folder / "docs" / page.name).write_text(text, encoding="utf-8")
