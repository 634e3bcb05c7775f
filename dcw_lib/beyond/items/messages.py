"""Warnings, and checks of options, that the paper's own method has no use for."""

import re
import shlex
import warnings
from collections.abc import Sequence
from typing import Any

from dcw_lib.errors import MOST_LISTED, InputError, InputWarning, printable


def warn(message: str) -> None:
    warnings.warn(printable(message), InputWarning, stacklevel=3)


def option(flag: str, value: object) -> str:
    """As it can be typed in a shell. Double quotation marks work on Windows too, so they are used where they are safe.

    >>> print(option("sheet", "May"), option("sheet", "In $"))
    --sheet "May" --sheet 'In $'
    """
    text = str(value)
    return f"--{flag} " + (shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"')


def listing(title: str, names: Sequence[str], most: int = MOST_LISTED) -> str:
    more = ", ..." if len(names) > most else ""
    return f"{title} ({len(names):,}): {', '.join(names[:most])}{more}"


def check_flag(name: str, value: Any) -> bool:
    if str(value) not in ("True", "False") or isinstance(value, str):
        raise InputError(f"{name} is {value!r}; it must be True or False")
    return bool(value)
