"""After a notebook's cell has failed, the cells below it would show an earlier run's results. They are stopped."""

import ast
import difflib
import json
import re
import textwrap
from pathlib import Path

from IPython import get_ipython
from IPython.core.error import InputRejected
from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult

_PACKAGE = Path(__file__).resolve().parents[2]
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
OUR_ID = re.compile(r"cell-(\d+)")  # the runner numbers our cells so; a cell that a reader adds gets a random id


class NotRun(InputRejected):
    def _render_traceback_(self) -> list[str]:
        return [f"Not run. Mend the failed cell above, or run again from the top. {self}"]


class _Guard(ast.NodeTransformer):
    """A kernel does not know the order of the cells, so we look each one up in our copy of the notebook."""

    def __init__(self, name: str, cells: int | None) -> None:
        (path,) = NOTEBOOKS.glob(f"[0-9][0-9]_{name}.ipynb")
        code = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
        ours = {int(found[1]): cell for cell in code if (found := OUR_ID.match(cell.get("id", "")))}
        self.places = {"".join(cell["source"]): place for place, cell in ours.items()}
        self.parameters = min(ours, default=None)
        self.needed = [place for place, cell in ours.items() if "solution" not in cell["metadata"].get("tags", ())]
        self.needed = self.needed[:cells]
        self.failed: int | None = None
        self.fault, self.stopping = "", False

    def place(self, cell: ExecutionInfo) -> tuple[int | None, bool]:
        """And whether that is certain. JupyterLab sends a cell's id; elsewhere the most similar text must do."""
        if found := OUR_ID.match(cell.cell_id or ""):
            return int(found[1]), True
        for text in difflib.get_close_matches(cell.raw_cell, self.places, 1):
            return self.places[text], text == cell.raw_cell or self.places[text] == self.parameters
        return None, False

    def before(self, cell: ExecutionInfo) -> None:
        self.stopping = self.failed is not None and (self.place(cell)[0] or 0) > self.failed

    def visit_Module(self, code: ast.Module) -> ast.Module:
        if self.stopping:
            raise NotRun(self.fault)
        return code

    def after(self, result: ExecutionResult) -> None:
        (place, certain), error = self.place(result.info), result.error_before_exec or result.error_in_exec
        if error is None and place in (self.failed, self.parameters):
            self.failed = None
        elif error is not None and certain and place in self.needed and not self.stopping:
            self.failed, self.fault = place, textwrap.shorten(f"{type(error).__name__}: {error}", 200)
        self.stopping = False


def stop_after_a_failure(name: str, cells: int | None = None) -> None:
    """Once a cell of the notebook `name` fails, the cells below it only repeat the fault, until it has been mended.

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
