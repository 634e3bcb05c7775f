"""How bad input is reported."""

import math
import re
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

MOST_LISTED = 1000
LARGEST = 1e15  # far beyond any real amount, and far short of overflow in the formulas


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the place."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows: the message alone, since the fault is not in the library's code."""
        return [f"InputError: {self}"]


class InputWarning(UserWarning):
    """Input that can be used but deserves a look."""


def printable(text: str) -> str:
    """Control characters in a name could drive the terminal, or turn the rest of a line around."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]", " ", text)


def refuse(problems: Sequence[str], source: str, count: int | None = None) -> None:
    """Raise one error that lists all the problems, if there are any."""
    if count := count or len(problems):
        lines = list(map(printable, problems[:MOST_LISTED]))
        if count > len(lines):
            lines.append(f"... and {count - len(lines):,} more")
        raise InputError("\n  ".join([f"{source} has {count:,} problem{'s' * (count > 1)}:", *lines]))


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(map(repr, choices))}")


def check_number(
    name: str, value: Any, least: float = -math.inf, *, above: bool = False, whole: bool = False, most: float = math.inf
) -> float:
    """Return the option as a float, if it is a finite number from `least` up (or `above` it)."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or number < least or (above and number == least) or (whole and number % 1):
        limit = "" if least == -math.inf else f" above {least:g}" if above else f" of at least {least:g}"
        raise InputError(f"{name} is {value!r}; it must be a {'whole' if whole else 'finite'} number{limit}")
    if number > most:
        raise InputError(f"{name} is {value!r}; it must be at most {most:,g}")
    if abs(number) > LARGEST and not whole:
        raise InputError(f"{name} is {value!r}; it is too large to compute with")
    return number
