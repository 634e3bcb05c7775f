"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

import charset_normalizer

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError, Remedy

MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
WESTERN_SIGNS = b"[" + "\xa0×°±®™€£½¼¾²³«»¿¡“”‘’–—…·".encode("cp1252") + b"]"
ZEROS_IN_UTF16 = 0.25  # of the first bytes. Latin text in UTF-16 has half, and no other encoding has any
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


def _declared(data: bytes, encoding: str | None) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    unmarked = ("utf-16-be" if even > odd else "utf-16-le") if even + odd > ZEROS_IN_UTF16 * len(data[:400]) else None
    return next((name for name, marks in MARKS.items() if data.startswith(marks)), encoding or unmarked)


def _code_page(sample: bytes) -> str:
    """Western text has single accented letters. Runs of them are another script, which has to be guessed."""
    if re.search(rb"(?:[\xc3\xc2][\x80-\xbf].*?){2}", sample, flags=re.S):
        return "utf-8"  # with a damaged byte
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}", re.sub(WESTERN_SIGNS, b" ", sample)):
        return "cp1252"
    guess = charset_normalizer.from_bytes(sample, cp_isolation=OTHER_SCRIPTS).best()
    return guess.encoding if guess else "cp1252"


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    name = _declared(data, encoding)
    if encoding and name == encoding and not data.isascii() and "\ufffd" not in data.decode("utf-8", "replace"):
        name = "utf-8"  # no other encoding passes for it, so the option is meant for another of the command's files
    try:
        try:
            text = data.decode(name or "utf-8")
        except UnicodeDecodeError as error:
            if name:
                raise
            line = data.rfind(b"\n", 0, error.start) + 1
            name = _code_page(data[max(line - 10**4, 0) : line + 10**5])
            text, seen = data.decode(name), data[line : line + 60].decode(name, "replace").splitlines()[0]
            remedy = Remedy(f"If {seen!r} looks wrong and the file is Central European", {"encoding": "cp1250"})
            warn(f"{path} is not UTF-8 and was read as {name}", remedy)
    except LookupError:
        raise InputError(f"encoding is {encoding!r}; use a name such as 'utf-8' or 'cp1250'") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = Remedy("If it is Latin-1", {"encoding": "latin1"})
        raise InputError(
            f"{path}, row {row}, is not {name} text. Mend that row, or name the encoding", remedy
        ) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, row {row}, holds a NUL byte, so this is no text table. Save it as CSV or xlsx")
    return text.lstrip("\ufeff")
