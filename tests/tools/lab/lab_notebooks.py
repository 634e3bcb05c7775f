"""The handout, with answers put into it."""

import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from dcw_lib.tools.lab import sandbox
from dcw_lib.tools.publishing import runner

WORKED = Path(__file__).with_name("worked_lab.py").read_text("utf-8")
_, *_parts = re.split(r"(?m)^# %% (\w+)\n", WORKED)
SOLUTION = dict(zip(_parts[::2], _parts[1::2], strict=True))

NO_SANDBOX = sandbox.problem()
needs_a_sandbox = pytest.mark.skipif(bool(NO_SANDBOX), reason=NO_SANDBOX)
AS_IT_CAN = ["--no-sandbox"] if NO_SANDBOX else []


def save(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def of_cells(*sources):
    return new_notebook(cells=[new_code_cell(source) for source in sources])


def handout(**answers):
    """Each answer takes the place of that step's cell."""
    (notebook,) = runner.load(("08_lab",)).values()
    copy = runner.student_copy(notebook)
    for name, code in answers.items():
        (cell,) = [cell for cell in copy.cells if cell.source.startswith(f"def {name}(")]
        cell.source = code
    return copy
