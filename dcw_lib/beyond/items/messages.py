"""Warnings, and checks of options, that the paper's own method has no use for."""

import warnings
from collections.abc import Sequence
from typing import Any

from dcw_lib.errors import MOST_LISTED, InputError, InputWarning, Remedy, printable


class Note(InputWarning):
    """How a run has used a table. A command puts it in that file's account. In Python a run has no account."""

    table = "sales"


def note(message: str, *remedies: Remedy, table: str = "sales") -> None:
    said = Note(printable(message), *remedies)
    said.table = table
    warnings.warn(said, stacklevel=3)


def warn(message: str, *remedies: Remedy) -> None:
    warnings.warn(InputWarning(printable(message), *remedies), stacklevel=3)


def listing(title: str, names: Sequence[str], most: int = MOST_LISTED) -> str:
    more = ", ..." if len(names) > most else ""
    return title + f" ({len(names):,}): {', '.join(names[:most])}{more}"


def check_flag(name: str, value: Any) -> bool:
    if str(value) not in ("True", "False") or isinstance(value, str):
        raise InputError(f"{name} is {value!r}; it must be True or False")
    return bool(value)
