"""Lend our steps to a student, and notice when they are used."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from dcw_lib.tools.lab import steps

CALLS: Counter[str] = Counter()  # by step; counting also finds a borrowed step inside the student's own function


def borrowed(name: str) -> Callable[..., Any]:
    ours = steps.named(name).ours

    @wraps(ours)
    def counted(*arguments: Any, **named: Any) -> Any:
        CALLS[name] += 1
        return ours(*arguments, **named)

    return counted


@contextmanager
def earlier_steps_borrowed(name: str, notebook: dict[str, Any]) -> Iterator[None]:
    """For a while, the notebook has our functions for the steps before this one."""
    earlier = steps.NAMES[: steps.NAMES.index(name)]
    students = {step: notebook[step] for step in earlier if step in notebook}
    notebook.update({step: borrowed(step) for step in students})
    try:
        yield
    finally:
        notebook.update(students)
