"""Judge one step of a student's notebook. A message names the slip and the case, and never the right answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.paper import model_changes
from dcw_lib.tools.lab import answers, borrowing, steps
from dcw_lib.tools.lab.steps import LabCase, LabStep

PASSED, BORROWED, WRONG, TO_DO = "passed", "borrowed", "wrong", "to do"


@dataclass(frozen=True)
class StepVerdict:
    status: str
    message: str = ""


def judge(name: str, notebook: dict[str, Any], seed: int) -> StepVerdict:
    """`notebook` holds the student's names, as `globals()` gives them."""
    model_changes.require_the_papers_model("The lab")
    step, function = steps.named(name), notebook.get(name)
    if function is None:
        return StepVerdict(TO_DO, f"There is no function {name}. Run its cell, and keep its name.")
    if not callable(function):
        return StepVerdict(WRONG, f"{name} is no longer a function. Has a variable taken its name?")

    # The function may call earlier steps, and is not to blame for their slips.
    calls_before = borrowing.CALLS.copy()
    with borrowing.earlier_steps_borrowed(name, notebook):
        verdict = _verdict(step, function, seed)
    used = borrowing.CALLS - calls_before
    if name in used:
        return StepVerdict(BORROWED, "This is our function. You can come back and write your own.")
    if not used:
        return verdict

    with_own_steps = _verdict(step, function, seed)
    if with_own_steps.status == PASSED:
        return with_own_steps
    return StepVerdict(verdict.status, f"{verdict.message}\nFor this check we put in our own {', '.join(used)}.")


def _verdict(step: LabStep, function: Callable[..., Any], seed: int) -> StepVerdict:
    cases, found = steps.cases(step.name, seed), []
    for case in cases:
        try:
            found.append(answers.answer(step, function, case.given))
        except answers.NotWritten:
            return StepVerdict(TO_DO)
        except answers.NoAnswer as problem:
            return StepVerdict(WRONG, f"Your function {problem}\n{_call_text(step, case)}")

    for case, answer in zip(cases, found, strict=True):
        if not steps.agree(answer, case.right).all():
            diagnosis = _slip(step, cases, found) or _what_is_off(step, case, answer)
            return StepVerdict(WRONG, f"{diagnosis}\n{_call_text(step, case)}\nIt gave {_numbers_text(answer)}.")
    return StepVerdict(PASSED, f"It is right in all {len(cases)} cases.")


def _slip(step: LabStep, cases: list[LabCase], found: list[Array]) -> str:
    """We name a slip only if it explains every answer."""
    for message, slip in step.slips.items():
        results = (steps.in_one_row(slip(**case.given)) for case in cases)
        if all(steps.agree(answer, result).all() for answer, result in zip(found, results, strict=True)):
            return message
    return ""


def _what_is_off(step: LabStep, case: LabCase, answer: Array) -> str:
    labels = np.array(answers.labels(step, case.given))
    off = list(dict.fromkeys(labels[~steps.agree(answer, case.right)]))
    message = f"The value of {' and of '.join(off)} is off, and it is no slip that we know."
    if steps.agree(np.sort(answer), np.sort(case.right)).all():
        return f"The numbers are right, but their order is not. Return {', '.join(step.results)}."
    if steps.agree(answer, case.right, 0.01).all():
        return f"{message} It is within 1%: is something rounded, or a small term missing?"
    return message


def _numbers_text(numbers: Any) -> str:
    return ", ".join(f"{number:.6g}" for number in np.ravel(numbers))


def _call_text(step: LabStep, case: LabCase) -> str:
    """The call as code that the student can paste into a cell."""
    arguments = []
    for name, value in case.given.items():
        text = f"np.array({value.round(6).tolist()})" if np.ndim(value) else _numbers_text(value)
        arguments.append(f"{name}={text}")
    return f"The call, from {case.where}: {step.name}({', '.join(arguments)})"
