"""The part of marking that runs in the student's kernel."""

import ast
import builtins
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from dcw_lib.tools.lab import judging, names, steps, workbench

AT_ITS_CHECK: dict[str, dict[str, Any]] = {}  # for each step, the names that it used, and their values
ERRORS: list[Exception] = []  # of the cell that is running


@contextmanager
def going_on() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        ERRORS.append(error)


def raise_the_first_error() -> None:
    if ERRORS:
        raise ERRORS[0]


class EachStatementAlone(ast.NodeTransformer):
    """A line that works only on the student's machine, such as an import from Colab, must not cost the whole cell."""

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        ERRORS.clear()
        statements: list[ast.stmt] = []
        for statement in cell.body:
            guard = ast.With([ast.withitem(ast.parse("_marking.going_on()", mode="eval").body)], [statement])
            must_stand_alone = isinstance(statement, ast.ImportFrom) and statement.module == "__future__"
            statements.append(statement if must_stand_alone else guard)
        cell.body = statements + ast.parse("_marking.raise_the_first_error()").body
        return ast.fix_missing_locations(cell)


def prepare(notebook: dict[str, Any], seed: int) -> None:
    """Do our slow work before the student's time runs."""
    for name in steps.NAMES:
        steps.cases(name, seed)
    # IPython's own exit() would end the kernel a moment later, and the next cell would get the blame.
    notebook["exit"] = notebook["quit"] = sys.exit
    notebook["get_ipython"]().ast_transformers.append(EachStatementAlone())
    vars(builtins)["_marking"] = sys.modules[__name__]  # there it outlasts a %reset

    # We check each step ourselves afterwards. The notebook's checks would only wait for the same endless loops.
    def note_its_names(_: workbench.Lab, name: str, *__: Any, **___: Any) -> None:
        if AT_ITS_CHECK.get(name, {}).get(name) is not notebook.get(name):
            AT_ITS_CHECK[name] = names.used_by(name, notebook)

    workbench.Lab.check = note_its_names  # type: ignore[method-assign, assignment]
    workbench.Lab.summary = lambda _: False  # type: ignore[method-assign, assignment]


def record(name: str, notebook: dict[str, Any], file: str, seed: int, seconds: float) -> None:
    """A step that was right at its own check passes, even if a later cell has reused one of its helpers' names."""
    verdict, remark = judging.judge(name, notebook, seed, seconds), ""
    reassigned = names.reassigned(name, AT_ITS_CHECK.get(name, {}), notebook)
    if verdict.status == judging.WRONG and reassigned:
        with names.put_in(reassigned, notebook):
            verdict = judging.judge(name, notebook, seed, seconds)
        remark = f"It is marked as it stood at its check. A later cell reuses {names.listed(list(reassigned))}."
    if verdict.status == judging.WRONG and AT_ITS_CHECK.get(name, notebook).get(name) is not notebook.get(name):
        remark = f"A cell after its check defines {name} again, and that is the one marked."
    if verdict.status == judging.PASSED:  # the table needs a note only if there is something to add
        verdict = replace(verdict, message="" if verdict.is_complete else f"{verdict.message} It is too slow for more.")
    verdict = replace(verdict, message="\n".join(filter(None, [verdict.message, remark])))
    Path(file).write_text(json.dumps(asdict(verdict)), "utf-8")
