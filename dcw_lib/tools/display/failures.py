"""After a notebook's cell has failed, the cells below it would show an earlier run's results. They are stopped."""

import ast
import difflib
import json
import re
import textwrap
from pathlib import Path
from typing import Any

from IPython import get_ipython
from IPython.core.error import InputRejected

_PACKAGE = Path(__file__).resolve().parents[2]
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
OUR_ID = re.compile(r"cell-(\d+)")  # the runner numbers our cells so; a cell that a reader adds gets a random id
ASSIGNED = re.compile(r"(?m)^ *(\w+) *=(?!.*,$)")  # a line that ends in a comma is a keyword argument


class NotRun(InputRejected):
    def _render_traceback_(self) -> list[str]:
        return [f"Not run. Mend this fault above, and run again: {self}"]


class _Guard(ast.NodeTransformer):
    """A kernel does not know the order of the cells, so we look each one up in the library's copy of the notebook."""

    def __init__(self, name: str, cells: int | None) -> None:
        (path,) = NOTEBOOKS.glob(f"[0-9][0-9]_{name}.ipynb")
        code = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
        ours = {int(found[1]): cell for cell in code if (found := OUR_ID.match(cell.get("id", "")))}
        needed = [place for place, cell in ours.items() if "solution" not in cell["metadata"].get("tags", ())]
        self.last_needed = max(needed[:cells], default=0)
        self.places = {"".join(cell["source"]): place for place, cell in ours.items()}
        self.parameters = next(iter(self.places), "")
        self.failed: int | None = None
        self.failed_text, self.fault, self.stopping = "", "", False

    def place(self, cell: Any) -> tuple[int, bool]:
        """And whether that is certain. JupyterLab sends a cell's id; elsewhere the most similar text must do."""
        if found := OUR_ID.match(cell.cell_id or ""):
            return int(found[1]), True
        if cell.raw_cell in self.places:
            return self.places[cell.raw_cell], True
        for text in difflib.get_close_matches(cell.raw_cell, self.places, 1):
            return self.places[text], text == self.parameters  # any other may be a reader's copy
        return 0, False

    def before(self, cell: Any) -> None:
        self.stopping = self.failed is not None and self.place(cell)[0] > self.failed

    def visit_Module(self, code: ast.Module) -> ast.Module:
        if self.stopping:
            raise NotRun(self.fault)
        return code

    def after(self, result: Any) -> None:
        (place, certain), text = self.place(result.info), result.info.raw_cell
        if error := result.error_before_exec or result.error_in_exec:
            if certain and place <= self.last_needed and not self.stopping:
                self.failed, self.failed_text = place, text
                self.fault = textwrap.shorten(f"{type(error).__name__}: {error}", 200)
        elif place == self.failed or _stands_in(text, self.failed_text) or _stands_in(text, self.parameters):
            self.failed = None
        self.stopping = False


def _stands_in(text: str, original: str) -> bool:
    """However a cell has been rewritten, it assigns the names that the cells below need."""
    names = set(ASSIGNED.findall(original))
    return bool(names) and names <= set(ASSIGNED.findall(text))


def stop_after_a_failure(name: str, cells: int | None = None) -> None:
    """Once a cell of the notebook `name` fails, those below only repeat the fault, until it or the parameters have run.

    With `cells`, only so many code cells from the top can stop the others. A cell that the reader adds never does.
    """
    shell = get_ipython()
    if shell is None or any(isinstance(each, _Guard) for each in shell.ast_transformers):
        return
    guard = _Guard(name, cells)
    shell.ast_transformers.append(guard)
    shell.events.register("pre_run_cell", guard.before)
    shell.events.register("post_run_cell", guard.after)
    if shell.last_execution_result:  # the parameters ran before the library was loaded
        guard.after(shell.last_execution_result)
    if guard.failed is not None:
        guard.stopping = True
        raise NotRun(guard.fault)
