"""A file's warnings: a few, and the largest first."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputWarning, Remedy

MOST_WARNINGS = 3  # more would not be read


class Doubt(InputWarning):
    """A warning with so many units at stake. Its first sentence must make sense alone."""

    def __init__(self, message: str, units: float, *remedies: Remedy) -> None:
        super().__init__(message, *remedies)
        self.units = abs(units)


@contextmanager
def largest_only(path: Path) -> Iterator[list[Any]]:
    """Hold a block's warnings back, and give the largest at its end. The list then has them all."""
    messages: list[InputWarning] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield messages
    finally:
        for each in sorted(caught, key=lambda each: -getattr(each.message, "units", -1)):
            if not isinstance(each.message, InputWarning):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif str(each.message) not in map(str, messages):
                messages.append(each.message)
        _warn_of_the_first(messages, path)


def _warn_of_the_first(messages: list[InputWarning], path: Path) -> None:
    """The last of them names the rest, each by its first sentence."""
    shown, rest = [list(each.args) for each in messages[:MOST_WARNINGS]], messages[MOST_WARNINGS:]
    if rest:
        sentences = [message.args[0].removeprefix(str(path)).lstrip(":, ").split(". ")[0] for message in rest]
        topics = "; ".join(textwrap.shorten(sentence, 100, placeholder=" ...") for sentence in sentences)
        shown[-1][0] += f". Smaller matters, in full in the file's account: {topics}"
    for message in shown:
        warn(*message)
