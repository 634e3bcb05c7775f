"""After a notebook's cell has failed, the cells below it would show an earlier run's results. They are stopped."""

import ast
import difflib
import json
import re
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from IPython import get_ipython
from IPython.core.error import InputRejected

_PACKAGE = Path(__file__).resolve().parents[2]
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
ASSIGNED = re.compile(r"(?m)^ *(\w+) *=(?!.*,$)")  # a line that ends in a comma is a keyword argument


class NotRun(InputRejected):
    def _render_traceback_(self) -> list[str]:
        return [f"Not run. Mend and rerun the cell that failed: {self}"]


class _Fault(NamedTuple):
    message: str
    names: set[str]  # those that the cell was to assign


class _Guard(ast.NodeTransformer):
    """A kernel does not know the order of the cells, so we look each one up in the library's copy of the notebook."""

    def __init__(self, name: str, cells: int | None) -> None:
        (path,) = NOTEBOOKS.glob(f"[0-9][0-9]_{name}.ipynb")
        code = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
        self.texts = ["".join(cell["source"]) for cell in code]
        self.ids, self.gets_our_ids = [cell.get("id", "") for cell in code], False
        needed = [place for place, cell in enumerate(code) if "solution" not in cell["metadata"].get("tags", ())]
        self.can_stop_others = needed[:cells]
        self.faults: dict[int, _Fault] = {}  # by the place of their cell
        self.fault_above = ""

    def place(self, cell: Any) -> int:
        """Or -1, for a cell that the reader added. JupyterLab sends a cell's id; elsewhere a similar text must do."""
        if cell.cell_id in self.ids:
            self.gets_our_ids = True
            return self.ids.index(cell.cell_id)
        similar = [] if self.gets_our_ids else difflib.get_close_matches(cell.raw_cell, self.texts, 1)
        return self.texts.index(similar[0]) if similar else -1

    def before(self, cell: Any) -> None:
        if self.faults and (first := min(self.faults)) < self.place(cell):
            self.fault_above = self.faults[first].message

    def visit_Module(self, code: ast.Module) -> ast.Module:
        """This is where IPython lets us refuse a cell."""
        if self.fault_above:
            raise NotRun(self.fault_above)
        return code

    def after(self, result: Any) -> None:
        place, names = self.place(result.info), set(ASSIGNED.findall(result.info.raw_cell))
        error = result.error_before_exec or result.error_in_exec
        if error is None:
            for failed, fault in list(self.faults.items()):
                takes_its_place = place == -1 and fault.names and fault.names <= names
                if failed == place or takes_its_place:
                    del self.faults[failed]
        elif place in self.can_stop_others and not self.fault_above:
            message = f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"
            self.faults[place] = _Fault(textwrap.shorten(message, 200), names)
        self.fault_above = ""


def stop_after_a_failure(name: str, cells: int | None = None) -> None:
    """Once a cell of the notebook `name` fails, those below only repeat the fault, until that cell has run well.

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
    if guard.faults:
        guard.fault_above = guard.faults[min(guard.faults)].message
        raise NotRun(guard.fault_above)
