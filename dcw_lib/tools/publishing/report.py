"""A plan's HTML report: the report notebook, run on the user's file and shown without its code."""

import os
import pickle
import tempfile
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.tools.publishing import runner

HANDED_OVER = """import pickle
plan, messages = pickle.loads(Path({file!r}).read_bytes())
if messages:
    show(pd.DataFrame({{"warning": messages}}))"""


def without_code(notebook: nbformat.NotebookNode) -> str:
    """A notebook's prose and outputs, as the body of a page."""
    from nbconvert import HTMLExporter  # slow to import

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_anchor_links=True)
    exporter.exclude_input_prompt = exporter.exclude_output_prompt = True
    return exporter.from_notebook_node(notebook)[0]


def _way_to(file: Path, start: Path) -> str:
    """A report is passed on, so it names only folders that the user typed in a relative path. Else the name must do."""
    may_be_named = {"..", file.name} if file.is_absolute() else {"..", *file.parts}
    with suppress(ValueError):  # on another drive
        way = Path(os.path.relpath(file.parent.resolve() / file.name, start.resolve()))
        if may_be_named.issuperset(way.parts):
            return way.as_posix()
    return file.name


def write(items_file: Path, reading: dict[str, Any], plan: Plan, messages: list[str], folder: Path, out: Path) -> None:
    """Write report.html, which needs no other file, and report.ipynb, which is to be run again from `out`.

    The plan, with its warnings, stands in for the notebook's planning cell. The saved notebook keeps that cell.
    """
    (notebook,) = runner.load(("plan_report",)).values()
    notebook.cells = [cell for cell in notebook.cells if not runner.tagged(cell, "lesson", "exercise", "solution")]
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell("# Inventory plan"))
    named = {name: plan.options[name] for name in ("joint_cost", "method")}
    others = {name: value for name, value in plan.options.items() if name not in named}
    reading = {name: dict(value) if isinstance(value, dict) else value for name, value in reading.items()}
    parameters = {"items_file": _way_to(items_file, out), **named, "read_options": reading, "plan_options": others}
    (planning,) = (cell for cell in notebook.cells if runner.tagged(cell, "planning"))
    source = planning.source
    messages = [message.replace(str(items_file), items_file.name) for message in messages]
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "plan")).write_bytes(pickle.dumps((plan, messages)))
        planning.source = HANDED_OVER.format(file=str(file))
        with runner.started({"report": (notebook, parameters)}, folder) as (job,):
            done = job.result()
    next(cell for cell in done.cells if runner.tagged(cell, "planning")).source = source
    nbformat.write(done, folder / "report.ipynb")
    write_page("Inventory plan", without_code(done), folder / "report.html")


def write_page(title: str, body: str, path: Path, template: str = "report.html") -> None:
    page = (files(__package__) / template).read_text(encoding="utf-8")
    path.write_text(page.replace("<!-- title -->", title).replace("<!-- body -->", body), encoding="utf-8")
