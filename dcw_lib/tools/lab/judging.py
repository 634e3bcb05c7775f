"""Judge one step of a student's notebook. A message names the slip and the case, and never the right answer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.paper import model_changes
from dcw_lib.tools.lab import answers, names, our_steps, steps
from dcw_lib.tools.lab.steps import LabCase, LabStep

STATUSES = PASSED, BORROWED, TOO_SLOW, WRONG, TO_DO = "passed", "borrowed", "too slow", "wrong", "to do"
SECONDS = 5.0  # after these, a check starts no further case
SECONDS_IF_WRONG = 10.0  # further cases then only help to name the slip
LEAST_CASES = 10  # however slow the function is
NEVER_ENDS = "was stopped before it gave an answer. Is there a loop that never ends?"


@dataclass(frozen=True)
class StepVerdict:
    status: str
    message: str = ""


class Attempt(NamedTuple):
    case: LabCase
    answer: Array  # NaN, if there is a problem
    problem: str = ""

    @property
    def is_right(self) -> bool:
        return bool(self.case.accepts(self.answer).all())


def judge(name: str, notebook: dict[str, Any], seed: int, seconds: float = SECONDS) -> StepVerdict:
    """`notebook` holds the student's names, as `globals()` gives them."""
    model_changes.require_the_papers_model("The lab")
    step, function = steps.named(name), notebook.get(name)
    if problem := names.failed_definition(name, notebook):
        return StepVerdict(WRONG, problem)
    if function is None:
        return StepVerdict(TO_DO, f"There is no function {name}. Run its cell, and keep its name.")
    if not callable(function):
        return StepVerdict(WRONG, f"{name} is no longer a function. Has a variable taken its name?")

    # The function may call earlier steps, and is not to blame for their slips.
    earlier = {each.name: each.ours for each in steps.STEPS[: steps.NAMES.index(name)] if each.name in notebook}
    with names.put_in(earlier, notebook):
        verdict = _verdict(step, function, seed, seconds)
    if verdict.status == TO_DO:
        return StepVerdict(TO_DO, names.why_not_written(name, function, notebook))
    if verdict.status != WRONG:
        return verdict

    remarks = [verdict.message]
    if used := [each for each in earlier if each in our_steps.CALLED]:
        if (with_own_steps := _verdict(step, function, seed, seconds)).status in (PASSED, TOO_SLOW):
            return with_own_steps
        remarks.append(f"For this check we put in our own {', '.join(used)}.")
    if not step.near_decisions:  # the steps on a family need no SymPy
        remarks.append(names.lost_symbols(notebook))
    return StepVerdict(WRONG, "\n".join(filter(None, remarks)))


def _tried(step: LabStep, function: Callable[..., Any], cases: list[LabCase], seconds: float) -> list[Attempt]:
    """Until the time is up, or the kernel is interrupted: by the student's Stop button, or by marking."""
    attempts: list[Attempt] = []
    started = time.monotonic()
    for case in cases:
        spent = time.monotonic() - started
        if step.name in our_steps.CALLED or (spent > seconds and len(attempts) >= LEAST_CASES):
            break
        try:
            attempts.append(Attempt(case, answers.answer(step, function, case.given)))
        except answers.NoAnswer as problem:
            attempts.append(Attempt(case, np.array(np.nan), str(problem)))
        except KeyboardInterrupt:
            is_stuck = time.monotonic() - started > 2 * spent  # this call took longer than all before it
            return [Attempt(case, np.array(np.nan), NEVER_ENDS)] if is_stuck or not attempts else attempts
        if not attempts[-1].is_right:
            seconds = min(seconds, SECONDS_IF_WRONG)
    return attempts


def _verdict(step: LabStep, function: Callable[..., Any], seed: int, seconds: float) -> StepVerdict:
    cases = steps.cases(step.name, seed)
    our_steps.CALLED.clear()
    try:
        attempts = _tried(step, function, cases, seconds)
    except answers.NotWritten:
        return StepVerdict(TO_DO)
    if step.name in our_steps.CALLED:
        return StepVerdict(BORROWED, "This is our function. You can come back and write your own.")
    if not all(each.is_right for each in attempts):
        return StepVerdict(WRONG, _diagnosis(step, attempts, len(attempts) == len(cases)))
    if len(attempts) < len(cases):
        return StepVerdict(TOO_SLOW, f"There was time for only {len(attempts)} of {len(cases)} cases. Those are right.")
    return StepVerdict(PASSED, f"It is right in all {len(cases)} cases.")


def _diagnosis(step: LabStep, attempts: list[Attempt], is_complete: bool) -> str:
    failed = [each for each in attempts if not each.is_right]
    case, answer, problem = min(failed, key=lambda each: each.case.effort)
    if problem:
        return f"Your function {problem}\n{_call_text(step, case)}"
    if (slip := _slip(step, attempts)) and not is_complete:
        slip = f"The first {len(attempts)} cases, for which there was time, suggest this: {slip}"
    count = f"It gave {_numbers_text(answer)}. It fails {len(failed)} of the {len(attempts)} cases that we tried."
    return f"{slip or _what_is_off(step, case, answer)}\n{_call_text(step, case)}\n{count}"


def _slip(step: LabStep, attempts: list[Attempt]) -> str:
    """We name a slip only if it explains every answer."""
    arguments = [each.case.given for each in attempts]
    for message, slip in step.slips.items():
        results = steps.results_of(slip, step, arguments)
        # A slip can take the online z below the library's floor of 0, and we then have no result to compare with.
        compared = (pair for pair in zip(attempts, results, strict=True) if step.results[-1] != "z" or pair[1][-1] != 0)
        if all(_is_alike(step, each, result) for each, result in compared):
            return message
    return ""


def _is_alike(step: LabStep, attempt: Attempt, result: Array) -> bool:
    """Which of two identical items a slip halves is a matter of chance."""
    case, answer, problem = attempt
    if "k" in step.results and not problem:
        answer, result = answer.copy(), result.copy()
        for k in (answer[: case.size], result[: case.size]):
            k[:] = k[np.lexsort((k, case.given["u"], case.given["v"]))]
    return bool(case.accepts(answer, result).all())


def _what_is_off(step: LabStep, case: LabCase, answer: Array) -> str:
    labels = np.array(answers.labels(step, case.given))
    off = list(dict.fromkeys(labels[~case.accepts(answer)]))
    subject = f"The values of {names.listed(off)} are" if len(off) > 1 else f"The value of {off[0]} is"
    message = f"{subject} off, and it is no slip that we know."
    if steps.agree(np.sort(answer), np.sort(case.right), step.tolerance).all():
        return f"The numbers are right, but their order is not. Return {', '.join(step.results)}."
    if steps.agree(answer, case.right, 0.01).all():
        return f"{message} It is within 1%: look for rounding, a missing small term, or a badly sized numerical step."
    return message


def _numbers_text(numbers: Any) -> str:
    return ", ".join(f"{number:.6g}" for number in np.ravel(numbers))


def _typed(number: float) -> float:
    """With six digits. A multiplier stays an integer."""
    return number if isinstance(number, int) else float(f"{number:.6g}")


def _call_text(step: LabStep, case: LabCase) -> str:
    """The call as code that the student can paste into a cell."""
    arguments = []
    for name, value in case.given.items():
        text = f"np.array({[_typed(each) for each in value.tolist()]})" if np.ndim(value) else _numbers_text(value)
        arguments.append(f"{name}={text}")
    return f"The call, from {case.where}: {step.name}({', '.join(arguments)})"
