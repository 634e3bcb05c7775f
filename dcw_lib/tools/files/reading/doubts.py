"""A file's warnings: a few, and the largest first."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputWarning

MOST_WARNINGS = 3
Doubts = list[tuple[float, str]]  # the units at stake, and the message


def largest_first(doubts: Doubts) -> list[str]:
    return list(dict.fromkeys(message for _, message in sorted(doubts, key=lambda doubt: -doubt[0])))


@contextmanager
def held_back(doubts: Doubts, path: Path) -> Iterator[None]:
    """The block's own warnings join the doubts, with nothing at stake. At its end the largest are given."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield
    finally:
        for other in caught:
            if other.category is InputWarning:
                doubts.append((0, str(other.message)))
            else:
                warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
        _warn_of_the_largest(largest_first(doubts), path)


def _warn_of_the_largest(messages: list[str], path: Path) -> None:
    """The last of them names the rest, each by its first sentence."""
    shown, rest = messages[:MOST_WARNINGS], messages[MOST_WARNINGS:]
    if rest:
        sentences = [message.removeprefix(str(path)).lstrip(":, ").split(". ")[0] for message in rest]
        topics = "; ".join(textwrap.shorten(sentence, 100, placeholder=" ...") for sentence in sentences)
        shown[-1] += f". Smaller matters, in full in the file's account: {topics}"
    for message in shown:
        warn(message)
