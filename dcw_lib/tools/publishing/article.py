"""The article notebook as one page that prints cleanly, and its references."""

import re
from pathlib import Path

import nbformat

from dcw_lib.tools.publishing import report, runner, typeset

NOTEBOOK = "01_article.ipynb"


def bibliography() -> dict[str, str]:
    """The entries of docs/references.md, by the words with which they are cited."""
    page = (runner.DOCS / "references.md").read_text(encoding="utf-8")
    return dict(re.findall(r"(?m)^- \*\*(.+?)\*\* (.+)$", page))


def references(*cited: str) -> str:
    entries = bibliography()
    return "\n".join(f"- {name} {entries[name]}" for name in sorted(cited))


def write(notebook_file: Path, page_file: Path) -> None:
    """Write an executed article without its code."""
    notebook = nbformat.read(notebook_file, 4)
    notebook.cells = [cell for cell in notebook.cells if not runner.tagged(cell, "lesson")]
    body = typeset.with_drawn_maths(report.without_code(notebook))
    report.write_page("A replication of Torres and Sanabria (2022)", body, page_file, template="article.html")
