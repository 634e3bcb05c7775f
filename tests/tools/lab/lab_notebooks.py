"""The handout, with answers put into it."""

import re
from pathlib import Path

from dcw_lib.tools.publishing import runner

WORKED = Path(__file__).with_name("worked_lab.py").read_text("utf-8")
_, *_parts = re.split(r"(?m)^# %% (\w+)\n", WORKED)
SOLUTION = dict(zip(_parts[::2], _parts[1::2], strict=True))


def handout(**answers):
    """Each answer takes the place of that step's cell."""
    (notebook,) = runner.load(("08_lab",)).values()
    copy = runner.student_copy(notebook)
    for name, code in answers.items():
        (cell,) = [cell for cell in copy.cells if cell.source.startswith(f"def {name}(")]
        cell.source = code
    return copy
