"""Lend our steps to a student, and notice when they are used."""

from collections import Counter
from collections.abc import Callable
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


def earlier_steps(name: str, notebook: dict[str, Any]) -> dict[str, Callable[..., Any]]:
    """Our functions for the notebook's steps before this one."""
    return {step: borrowed(step) for step in steps.NAMES[: steps.NAMES.index(name)] if step in notebook}
