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

    arguments: dict[str, Any]
    table: str = ""  # the kind of file that they are meant for, such as "sales"

    def __str__(self) -> str:
        return ", ".join(f"{name}={'...' if value is ... else repr(value)}" for name, value in self.arguments.items())

    @property
    def is_complete(self) -> bool:
        """Whether it can be used as it is, with nothing for the user to fill in."""
        values = self.arguments.values()
        choices = [value for value in values if isinstance(value, dict)]
        lacks_a_header = any(ANY_HEADER in choice or ANY_HEADER in choice.values() for choice in choices)
        return ... not in values and not lacks_a_header


class Message(str):
    """Text with remedies in it, which it spells in Python. The command line and notebooks spell them their own way.

    Join it to other text with `+`. An f-string would keep only the Python spelling.

    >>> message = "Give " + Message(Remedy({"sheet": "May"}))
    >>> message, message.spelt(lambda remedy: f"--sheet {remedy.arguments['sheet']}")
    ("Give sheet='May'", 'Give --sheet May')
    """

    parts: list[str | Remedy]

    def __new__(cls, *parts: str | Remedy) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = [piece for part in parts for piece in (part.parts if isinstance(part, Message) else [part])]
        return message

    @classmethod
    def of(cls, said: object) -> "Message":
        """Of any error, warning or text."""
        said = said.args[0] if isinstance(said, _Reported) and len(said.args) == 1 else said
        return said if isinstance(said, Message) else cls(str(said))

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    @property
    def remedies(self) -> list[Remedy]:
        """Those that can be used as they are, each once."""
        return list({str(part): part for part in self.parts if isinstance(part, Remedy) and part.is_complete}.values())

    def spelt(self, spell: Callable[[Remedy], str]) -> str:
        return "".join(spell(part) if isinstance(part, Remedy) else part for part in self.parts)

    def printable(self) -> "Message":
        return Message(*(part if isinstance(part, Remedy) else printable(part) for part in self.parts))


class _Reported(Exception):
    @property
    def text(self) -> Message:
        return Message.of(self)

    @property
    def remedies(self) -> list[dict[str, Any]]:
        """The options that the message offers, each as keyword arguments."""
        return [remedy.arguments for remedy in self.text.remedies]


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


def refuse(problems: Sequence[str], source: str, count: int | None = None) -> None:
    """Raise one error that lists all the problems, if there are any."""
    if count := count or len(problems):
        lines: list[str] = ["\n  " + Message(problem).printable() for problem in problems[:MOST_LISTED]]
        if count > len(lines):
            lines.append(f"\n  ... and {count - len(lines):,} more")
        raise InputError(Message(f"{source} has {count:,} problem{'s' * (count > 1)}:", *lines))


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
