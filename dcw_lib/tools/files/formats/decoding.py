"""From a file's bytes to its text."""

from codecs import BOM_UTF32
from pathlib import Path

from bs4 import UnicodeDammit

from dcw_lib.errors import InputError, Remedy


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding. A byte-order mark decides that, if there is one."""
    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding is {encoding!r}; use a name such as 'utf-8' or 'cp1250'") from None
    if len(data) <= len(BOM_UTF32):  # no table, and UnicodeDammit would print a complaint about an empty text
        return "", "utf-8"
    # The option may be meant for another of the command's files. Only UTF-16, with its zeros, can pass for UTF-8.
    allowed = [encoding] if encoding and b"\0" in data else ["utf-8", encoding or "windows-1252"]
    found = UnicodeDammit(data, user_encodings=allowed)
    if marked := found.detector.sniffed_encoding:
        allowed = [marked]
    text, name = found.unicode_markup or "", found.original_encoding or ""
    if name not in map(str.lower, allowed) or found.contains_replacement_characters:
        remedy = Remedy("To name its encoding", {"encoding": ...})
        raise InputError(f"{path} is not {' or '.join(allowed)} text. Save it again as UTF-8", remedy)
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        remedy = Remedy("If it is UTF-16", {"encoding": "utf-16-be" if text[0] == "\0" else "utf-16-le"})
        raise InputError(f"{path}, row {row}, holds a NUL byte, as no table does. Save it as CSV or xlsx", remedy)
    return text.lstrip("\ufeff"), name
