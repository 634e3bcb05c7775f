"""Remedies as they are typed on the command line."""

import re
import shlex
from typing import Any

from dcw_lib.errors import InputError, InputWarning, Remedy

FLAGS = {"columns": "--column", "sale_types": "--sale-type"}  # any other is named like its argument


def spelt(said: object) -> str:
    """The text of any error or warning, with flags for its remedies."""
    return said.spelt(as_flags) if isinstance(said, InputError | InputWarning) else str(said)


def as_flags(remedy: Remedy) -> str:
    words = []
    for name, value in remedy.arguments.items():
        flag = FLAGS.get(name, "--" + name.replace("_", "-"))
        if value is ... or isinstance(value, bool):
            words.append("--month-first" if (name, value) == ("day_first", False) else flag)
        else:
            words += [f"{flag} {_quoted(text)}" for text in _texts(name, value)]
    return " ".join(words)


def _texts(name: str, value: Any) -> list[str]:
    """One for each time that the flag is given. What would split a choice of lines gives way to a space or a `*`."""
    if not isinstance(value, dict):
        return [str(value)]
    texts = []
    for key, given in value.items():
        values = [" ".join(str(each).split()) for each in ([given] if isinstance(given, str) else given)]
        if name != "columns":
            key, values = " ".join(key.replace("=", " ").split()), ["|".join(each.replace("|", "*") for each in values)]
        texts += [f"{key}={each}" for each in values]
    return texts


def _quoted(text: str) -> str:
    """Double quotation marks work on Windows too, so they are used where they are safe."""
    if re.fullmatch(r"[a-z\d.,_]+=?", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
