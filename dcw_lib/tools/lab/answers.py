"""Call a student's function, and turn whatever it returns into numbers or into a plain message."""

import inspect
import linecache
import os
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from dcw_lib.formulas import Array
from dcw_lib.tools.lab.instances import Instance
from dcw_lib.tools.lab.steps import LabStep


class NoAnswer(Exception):
    """The function gave nothing to compare. The message completes a sentence that starts with "it"."""


class NotWritten(Exception):
    """The function is still the handout's stub."""


def labels(step: LabStep, given: Instance) -> list[str]:
    """The name of each number in an answer."""
    return [name for name in step.results for _ in range(len(given["u"]) if name == "k" else 1)]


def answer(step: LabStep, function: Callable[..., Any], given: Instance) -> Array:
    """The function's results in one row."""
    try:
        with (
            open(os.devnull, "w", encoding="utf-8") as nowhere,
            redirect_stdout(nowhere),  # printing from an endless loop would freeze the browser
            warnings.catch_warnings(action="ignore"),
        ):
            fresh = {name: copy(value) for name, value in given.items()}
            numbers = _numbers(_call(function, fresh), step)
    except NoAnswer:
        raise
    except (Exception, SystemExit) as error:
        if type(error) is NotImplementedError and not error.args:  # SymPy's own come with a message
            raise NotWritten from None
        raise NoAnswer(f"raised {type(error).__name__}: {str(error)[:300]}{_place(error, function)}") from None

    names = labels(step, given)
    if len(numbers) != len(names):
        wanted = ", ".join(step.results).replace("k", "k (one for each item)")
        raise NoAnswer(f"returned {len(numbers)} number(s), where we need {len(names)}: {wanted}.")
    for name, number in zip(names, numbers, strict=True):
        if not np.isfinite(number):
            raise NoAnswer(f"returned {number} for {name}. Look for a division by 0, or a root of a negative number.")
    return np.array(numbers)


def _call(function: Callable[..., Any], given: Instance) -> Any:
    """By name if the student has kept our names, in whatever order; or else by position."""
    signature = inspect.signature(function)
    if signature.parameters.keys() == given.keys():
        return function(**given)
    try:
        signature.bind(*given.values())
    except TypeError:
        raise NoAnswer(f"cannot be called: it must take the arguments {', '.join(given)}.") from None
    return function(*given.values())


def _place(error: BaseException, function: Callable[..., Any]) -> str:
    """The last line of the student's own code that ran."""
    notebook = getattr(inspect.unwrap(function), "__globals__", None)
    place = ""
    for frame, number in traceback.walk_tb(error.__traceback__):
        if frame.f_globals is notebook:
            line = linecache.getline(frame.f_code.co_filename, number).strip()
            place = f"\nThat was in line {number} of its cell: {line}"
    return place


def _numbers(value: Any, step: LabStep) -> list[float]:
    """All the numbers in the value, however they are packed."""
    if value is None:
        raise NoAnswer("returned None. Is a `return` missing?")
    if isinstance(value, Mapping | pd.Series):
        value = _in_order(value, step)
    if isinstance(value, np.ndarray | sp.MatrixBase):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | pd.DataFrame):
        return [number for part in value for number in _numbers(part, step)]
    return [_number(value)]


def _in_order(labelled: Mapping[Any, Any] | pd.Series, step: LabStep) -> list[Any]:
    """Go by the labels if they are the results' names or the items' positions."""
    for keys in (step.results, range(len(labelled))):
        if set(keys) == set(labelled.keys()):
            return [labelled[key] for key in keys]
    return [value for _, value in labelled.items()]


def _number(value: Any) -> float:
    if isinstance(value, sp.Basic) and value.free_symbols:
        left = ", ".join(sorted(map(str, value.free_symbols)))
        raise NoAnswer(f"returned an expression that still has the symbols {left}. Put the numbers into it.")
    if isinstance(value, str | bytes):
        raise NoAnswer("returned text, and not a number.")
    try:
        number = complex(value)
    except (TypeError, ValueError):
        raise NoAnswer(f"returned a {type(value).__name__}, which we cannot read as a number.") from None
    if abs(number.imag) > 1e-9 * abs(number.real):
        raise NoAnswer("returned a complex number. Look for a root of a negative number.")
    return number.real
