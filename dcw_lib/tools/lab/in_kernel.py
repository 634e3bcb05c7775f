"""The part of marking that runs in the student's kernel."""

import json
import sys
from typing import Any

from IPython.core.interactiveshell import ExecutionResult, InteractiveShell

from dcw_lib.tools.display import course
from dcw_lib.tools.lab import judging, names, steps, workbench

AT_ITS_CHECK: dict[str, dict[str, Any]] = {}  # for each step, the names that it used, and their values


def _go_on_after_errors(shell: InteractiveShell) -> None:
    """A line that works only on the student's machine, such as an import from Colab, must not cost the whole cell.

    IPython runs a cell one statement at a time, and ends it when `run_code` returns True.
    """
    run_statement = shell.run_code

    async def run_code(statement: Any, result: ExecutionResult, **options: Any) -> bool:
        first_error = result.error_in_exec
        failed = await run_statement(statement, result, **options)
        ends_the_cell = failed and not isinstance(result.error_in_exec, Exception)  # an interrupt, or exit()
        result.error_in_exec = first_error or result.error_in_exec
        return ends_the_cell

    shell.run_code = run_code  # type: ignore[method-assign, assignment]


def prepare(seed: int) -> None:
    """Do our slow work before the student's time runs."""
    for name in steps.NAMES:
        steps.cases(name, seed)
    shell = InteractiveShell.instance()
    notebook = shell.user_ns
    _go_on_after_errors(shell)
    course.stop_after_a_failure = lambda *_, **__: None
    # IPython's own exit() would end the kernel a moment later, and the next cell would get the blame.
    notebook["exit"] = notebook["quit"] = sys.exit

    # We check each step ourselves afterwards. The notebook's checks would only wait for the same endless loops.
    def note_its_names(_: workbench.Lab, name: str, *__: Any, **___: Any) -> None:
        if AT_ITS_CHECK.get(name, {}).get(name) is not notebook.get(name):
            AT_ITS_CHECK[name] = names.used_by(name, notebook)

    workbench.Lab.check = note_its_names  # type: ignore[method-assign, assignment]
    workbench.Lab.summary = lambda _: False  # type: ignore[method-assign, assignment]


def verdict_as_json(name: str, seed: int, seconds: float) -> str:
    """A step that was right at its own check passes, even if a later cell has reused one of its helpers' names."""
    notebook = InteractiveShell.instance().user_ns
    verdict, remark = judging.judge(name, notebook, seed, seconds), ""
    reassigned = names.reassigned(name, AT_ITS_CHECK.get(name, {}), notebook)
    if verdict.status == judging.WRONG and reassigned:
        with names.put_in(reassigned, notebook):
            verdict = judging.judge(name, notebook, seed, seconds)
        remark = f"It is marked as it stood at its check. A later cell reuses {names.listed(list(reassigned))}."
    if verdict.status == judging.WRONG and AT_ITS_CHECK.get(name, notebook).get(name) is not notebook.get(name):
        remark = f"A cell after its check defines {name} again, and that is the one marked."
    message = "" if verdict.status == judging.PASSED else verdict.message
    return json.dumps({"status": verdict.status, "message": "\n".join(filter(None, [message, remark]))})
