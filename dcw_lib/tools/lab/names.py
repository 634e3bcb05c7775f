"""What has become of a notebook's names, where that may explain a verdict."""

import ast
import inspect
import linecache
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from dcw_lib.tools.lab import reading_code

SYMBOLIC = ("g", "C", "a", "h", "B", "D", "sigma", "L", "t", "z", "Q", "T_0", "b", "b1", "b2")  # in the handout


def listed(names: list[str]) -> str:
    """
    >>> listed(["b", "b1", "b2"])
    'b, b1 and b2'
    """
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(each) for each in code.co_consts if isinstance(each, CodeType)))


def used_by(name: str, notebook: dict[str, Any]) -> dict[str, Any]:
    """A function, and all that it looks up in the notebook, also through other functions."""
    used, waiting = {}, {name}
    while waiting:
        if (each := waiting.pop()) in notebook and each not in used:
            used[each] = notebook[each]
            if inspect.isfunction(used[each]) and used[each].__globals__ is notebook:
                waiting |= _names_in(used[each].__code__)
    return used


def reassigned(name: str, earlier: dict[str, Any], notebook: dict[str, Any]) -> dict[str, Any]:
    """The earlier values of what a function uses, where they have changed and the function itself has not."""
    if earlier.get(name) is not notebook.get(name):
        return {}
    return {each: value for each, value in sorted(earlier.items()) if notebook.get(each, value) is not value}


@contextmanager
def put_in(values: dict[str, Any], notebook: dict[str, Any]) -> Iterator[None]:
    """For a while, some of the notebook's names have these values."""
    before = {name: notebook[name] for name in values}
    notebook.update(values)
    try:
        yield
    finally:
        notebook.update(before)


def lost_symbols(notebook: dict[str, Any]) -> str:
    lost = [name for name in SYMBOLIC if name in notebook and not getattr(notebook[name], "free_symbols", None)]
    if not lost:
        return ""
    return (
        f"This may be the cause: a cell has assigned to {listed(lost)}, which SymPy needs as "
        f"{'symbols' if len(lost) > 1 else 'a symbol'}. Use other names there, and run all cells again."
    )


def _cells_run(notebook: dict[str, Any]) -> list[str]:
    """IPython keeps them as they were typed, under _i1, _i2 and so on."""
    return [cell for name, cell in notebook.items() if re.fullmatch(r"_i\d+", name)]


def why_not_written(name: str, function: Callable[..., Any], notebook: dict[str, Any]) -> str:
    """For a function that has raised the stub's error."""
    if inspect.isfunction(function) and function.__code__.co_code != _stub.__code__.co_code:
        return "It has code of yours, but still comes to a line `raise NotImplementedError`. Delete that line."
    for statement in reading_code.statements(_cells_run(notebook)):
        if name in reading_code.defined_by(statement) and "NotImplementedError" not in ast.unparse(statement):
            return f"Your {name} was replaced by the empty one, which ran after it. Delete the empty one."
    return ""


def failed_definition(name: str, notebook: dict[str, Any]) -> str:
    """Why the last cell that was to define a function has not done so. An older one may still have the name."""
    with_a_slip_in_def = rf"(?!if )(\w{{1,4}} *)?{name} *\(.*\)( *->.*)?: *$"
    definition = re.compile(rf"(?m)^( *def +{name}\b|{name} *=(?!=)|from .* import .*\b{name}\b|{with_a_slip_in_def})")
    cell = next(filter(definition.search, reversed(_cells_run(notebook))), "")
    try:
        statements = [each for each in reading_code.parsed(cell) if name in reading_code.defined_by(each)]
    except SyntaxError as error:
        return f"Python cannot read its cell: {error.msg}, in line {error.lineno}."
    if statements and isinstance(statements[-1], ast.FunctionDef) and _is_older(notebook.get(name), cell):
        return "Its cell ended at an error before it came to the `def`. Mend that first."
    return ""


def _is_older(function: Any, cell: str) -> bool:
    """Whether the function comes from another cell that has run. `In` has those, with their magics as Python."""
    if not inspect.isfunction(function):
        return False
    origin = "".join(linecache.getlines(function.__code__.co_filename)).strip()
    is_this_cell = origin in cell or origin in TransformerManager().transform_cell(cell)
    return not is_this_cell and origin in map(str.strip, function.__globals__.get("In", []))


def _stub() -> None:
    """To compare with."""
    raise NotImplementedError
