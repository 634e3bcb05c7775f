"""What a spreadsheet shows for a value under a number format such as "A_"000 (ECMA-376, 18.8.31)."""

import operator
import re
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from openpyxl.utils.datetime import from_excel

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.tools.files.formats.grid import Shown

TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]|(?i:general)|.', re.S)
CONDITION = re.compile(r"\[([<>=]+)(-?[\d.]+)]")
TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
LAST_DAY = 2_958_465  # of the year 9999
ELAPSED = re.compile(r"(?i)\[(h+|m+|s+)]")  # as in [h]:mm, which counts on past 24 hours
LONGEST_DURATION = 10_000  # days. A larger number that is shown as a time of day has a date too


class Section(NamedTuple):
    """One of the up to four parts of a format. Both lists have an entry for each token."""

    codes: list[str]  # in lower case. Empty for what stands in quotation marks
    texts: list[str]
    condition: re.Match[str] | None


@cache
def _sections(code: str) -> list[Section]:
    sections = [Section([], [], None)]
    for token in TOKEN.findall(code):
        if token == ";":
            sections.append(Section([], [], None))
        elif condition := CONDITION.fullmatch(token):
            sections[-1] = sections[-1]._replace(condition=condition)
        elif token[0] not in "_*[" or ELAPSED.fullmatch(token):  # not padding, a colour or a currency
            is_literal = token[0] in '"\\'
            sections[-1].codes.append("" if is_literal else token.lower())
            sections[-1].texts.append(token[1:].removesuffix('"') if is_literal else token)
    return sections


def _section_for(value: float, code: str) -> Section:
    sections = _sections(code)
    if sections[0].condition is None:  # a sign or a dash for 0 would hide the number, so the first serves all
        return sections[0]
    for section in sections:
        if section.condition is None or TESTS[section.condition[1]](value, float(section.condition[2])):
            break
    return section


def text(value: str, code: str) -> str:
    last = _sections(code)[-1]
    if not value or "@" not in last.codes:
        return value
    return "".join(value if mark == "@" else shown for mark, shown in zip(last.codes, last.texts, strict=True))


def duration(days: float) -> Unreadable:
    hours, minutes = divmod(round(abs(days) * 24 * 60), 60)
    return Unreadable(f"{hours}:{minutes:02}", "it is a duration. Change the cell's format, and type the value again")


def number(value: float, code: str, epoch: datetime) -> Any:
    """A date, a percentage as its text, or the number. In a format such as 000-000 it comes with its text."""
    if code == "General":
        return value
    codes, texts, _ = _section_for(value, code)
    if any(map(ELAPSED.fullmatch, codes)):
        return duration(value)
    if not set("ymdhs").isdisjoint(codes) and "0" not in codes[: codes.index(".") if "." in codes else None]:
        if ":" in codes and set("yd").isdisjoint(codes) and 1 <= value <= LONGEST_DURATION:
            return duration(value)
        return from_excel(value, epoch) if 0 <= value <= LAST_DAY else value
    if "%" in "".join(texts):
        return f"{value * (100 if '%' in codes else 1):.10g}%"
    if "general" in codes:
        return Shown(value, "".join(texts).replace(texts[codes.index("general")], str(value)))
    places = [place for place, mark in enumerate(codes) if mark in ("0", "#")]
    if value < 0 or not places or re.search(r"[,?/@]|e[-+]", "".join(codes)):
        return value
    decimals = sum(place > codes.index(".") for place in places) if "." in codes else 0
    digits, shown = f"{value:.{decimals}f}".replace(".", ""), list(texts)
    for place in reversed(places):
        taken = digits if place == places[0] else digits[-1:]
        shown[place], digits = taken or codes[place].strip("#"), digits[:-1]
    return Shown(value, "".join(shown))
