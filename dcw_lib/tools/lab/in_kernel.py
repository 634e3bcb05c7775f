"""The part of marking that runs in the student's kernel."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dcw_lib.tools.lab import judging, steps, workbench

SEED = 2022  # not the handout's, so that answers fitted to its cases fail


def prepare(notebook: dict[str, Any]) -> None:
    """Do our slow work before the student's time runs."""
    for name in steps.NAMES:
        steps.cases(name, SEED)
    # IPython's own exit() would end the kernel a moment later, and the next cell would get the blame.
    notebook["exit"] = notebook["quit"] = sys.exit
    # We check each step ourselves afterwards. The notebook's checks would only wait for the same endless loops.
    workbench.Lab.check = workbench.Lab.summary = lambda *_, **__: False  # type: ignore[method-assign, assignment]


def record(name: str, notebook: dict[str, Any], file: str) -> None:
    Path(file).write_text(json.dumps(asdict(judging.judge(name, notebook, SEED))), "utf-8")
