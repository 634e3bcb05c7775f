"""How bad input is reported."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any, NamedTuple

MOST_LISTED = 1000
ANY_HEADER = "HEADER"  # in a remedy, for one that only the user knows
LARGEST = 1e15  # far beyond any real amount, and far short of overflow in the formulas


class Remedy(NamedTuple):
    """Keyword arguments that would mend a fault. `...` stands for a value that only the user knows."""

    purpose: str  # "If it is the May sheet", or "To count them"
    arguments: dict[str, Any]
    table: str = ""  # the kind of file that they are meant for, such as "sales"

    def in_python(self) -> str:
        return ", ".join(f"{name}={'...' if value is ... else repr(value)}" for name, value in self.arguments.items())

    @property
    def is_complete(self) -> bool:
        """Whether it can be used as it is, with nothing for the user to fill in."""
        return ... not in self.arguments.values() and repr(ANY_HEADER) not in self.in_python()


class _Reported(Exception):
    """Its arguments are its lines: texts, each followed by the remedies for it. So errors are joined by their `args`.

    >>> print(InputError("There are two sheets", Remedy("To read the first", {"sheet": "May"})))
    There are two sheets
        To read the first, give sheet='May'
    """

    def spelt(self, spell: Callable[[Remedy], str]) -> str:
        """The command line and the notebooks spell a remedy their own way."""
        return "\n".join(
            f"    {line.purpose}, give {spell(line)}" if isinstance(line, Remedy) else str(line) for line in self.args
        )

    def __str__(self) -> str:
        return self.spelt(Remedy.in_python)

    @property
    def remedies(self) -> list[dict[str, Any]]:
        """The options that the message offers, each as keyword arguments."""
        return [line.arguments for line in self.args if isinstance(line, Remedy) and line.is_complete]


class InputError(_Reported, ValueError):
    """Input that cannot be used. The message names the cause and the place."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows: the message alone, since the fault is not in the library's code."""
        return [f"InputError: {self}"]


class InputWarning(_Reported, UserWarning):
    """Input that can be used but deserves a look."""


def printable(text: str) -> str:
    """Control characters in a name could drive the terminal, or turn the rest of a line around."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]", " ", text)


def refuse(problems: Sequence[str | Remedy], source: str, count: int | None = None) -> None:
    """Raise one error that lists all the problems, if there are any. Each may be followed by its remedies."""
    if count := count or sum(isinstance(line, str) for line in problems):
        lines = [f"  {printable(line)}" if isinstance(line, str) else line for line in problems[:MOST_LISTED]]
        if more := count - sum(isinstance(line, str) for line in lines):
            lines.append(f"  ... and {more:,} more")
        lines += [line for line in problems[MOST_LISTED:] if isinstance(line, Remedy)]
        raise InputError(f"{source} has {count:,} problem{'s' * (count > 1)}:", *lines)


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
