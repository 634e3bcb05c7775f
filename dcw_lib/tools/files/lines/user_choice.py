"""The user's own choice of lines: keep or drop them by a column's value."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.errors import InputError, Remedy
from dcw_lib.tools.files import dates, headers
from dcw_lib.tools.files.formats.grid import MOST_TITLES
from dcw_lib.tools.files.lines.tally import Lines
from dcw_lib.tools.files.request import Choice, ForAllFiles, table_and_rest

SIGNS = re.compile(r"[+<>≤≥±%#$€£¥★]|^[-−–]|[-−–]+$")  # unlike punctuation, these make another value: A+, A and A-


def as_texts(given: Any) -> list[str]:
    return list(map(_as_text, _as_list(given)))


def _as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if pd.api.types.is_list_like(given) else [given]


def _as_text(value: Any) -> str:
    if isinstance(value, date | np.datetime64):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    return str(value)


def _with_dates_as_given(values: pd.Series, given: Any, day_first: bool | None) -> pd.Series:
    """Cells on a given day, or at a given time, are spelt as `as_texts` spells it."""
    wanted = {_as_text(value) for value in _as_list(given) if isinstance(value, date | np.datetime64)}
    if not wanted:
        return values
    cells = pd.Series(list(values.unique()), dtype=object)
    spelt = {}
    for cell, when in zip(cells, dates.parse(cells, day_first), strict=True):
        if isinstance(when, pd.Timestamp) and (texts := wanted & {_as_text(when), _as_text(when.date())}):
            spelt[cell] = min(texts)
    return values.astype(object).replace(spelt).astype("category")


def fitting(text: str, values: Sequence[str]) -> list[str]:
    """The values that it stands for. Case, accents and punctuation matter only where they tell two values apart."""
    if "*" in text:
        pattern = ".*".join(r"\s+".join(map(re.escape, piece.split(" "))) for piece in text.split("*"))
        return [value for value in values if re.fullmatch(pattern, value, re.I | re.S)]
    for plain in (str.strip, lambda text: text.casefold().removesuffix(".0").split(), _words_and_signs):
        if found := [value for value in values if plain(value) == plain(text)]:
            return found
    return []


def _words(text: str) -> str:
    return phrase(text) if re.search(r"[^\W\d_]", text) else text


def _words_and_signs(text: str) -> tuple[str, list[str]]:
    return _words(text), SIGNS.findall(text.strip())


def _column(lines: Lines, header: str) -> tuple[str, pd.Series] | None:
    """Its title and values. It may also go by our own name for it, and "row" is the file's row number."""
    without_signs = [title for title in lines.file.titles if _words(title) == _words(header)]  # "Order" finds "Order #"
    if titles := fitting(header, list(lines.file.titles)) or without_signs:
        return titles[0], lines.values(titles[0])
    if header == "row":
        return header, pd.Series(lines.table.index.map(str)).astype("category")
    if header in lines.file.header_of:
        return lines.file.header_of[header], lines.values(lines.file.header_of[header])
    return None


def apply(lines: Lines, flag: str, choice: Choice | None) -> None:
    """`flag` is "keep" or "drop"."""
    if not isinstance(choice or {}, Mapping):
        raise InputError(f'{flag} is {choice!r}; it must be like {{"Status": "Paid"}}')
    for key, given in (choice or {}).items():
        table, header = table_and_rest(key)
        if table and table != lines.kind:
            continue
        if (found := _column(lines, header.strip())) is None:
            if isinstance(choice, ForAllFiles) and not table:
                continue
            title = f"{lines.request.path} has no column {header!r} to {flag} lines by. Its columns"
            raise InputError(listing(title, list(map(repr, lines.file.titles)), MOST_TITLES))
        if isinstance(choice, ForAllFiles):
            if key in choice.found and not table and (header == "row" or headers.candidates([found[0]], ["status"])):
                table = choice.found[key]
                example = Remedy(f"If it is meant for the {table}", {flag: {f"{table}:{found[0]}": as_texts(given)}})
                raise InputError(f"{header!r} means something else in each file. Name the table", example)
            choice.found[key] = lines.kind
        values = _with_dates_as_given(found[1], given, lines.request.day_first)
        choose(lines, flag, found[0], values, as_texts(given), may_be_empty=bool(table) and lines.kind == "on-order")


def choose(
    lines: Lines, flag: str, title: str, values: pd.Series, texts: list[str], may_be_empty: bool = False
) -> None:
    """A value that no line has is no error, since the same options serve week after week."""
    present = list(values.unique())
    chosen = {text: fitting(text, present) for text in texts}
    is_chosen = values.isin([value for found in chosen.values() for value in found]).to_numpy()
    goes = ~is_chosen if flag == "keep" else is_chosen
    if present and (absent := [text for text, found in chosen.items() if text and not found]):
        message = f"no line has {absent[0]!r} under {title!r}. Its values are {lines.named(lines.split(values))}"
        if goes.all() and not may_be_empty:
            for_sales = Remedy("If it is meant for the sales", {flag: {f"sales:{title}": absent[:1]}})
            raise lines.error(f"{message}. Choose among them", *([] if lines.kind == "sales" else [for_sales]))
        if not fitting(absent[0], list(lines.file.values(title).unique()) if title in lines.file.titles else []):
            lines.warnings.append(f"{lines.request.path}: {message}")  # it may be a slip in typing
            warn(lines.warnings[-1])
    lines.chosen_by.add(title)
    if flag == "keep":
        lines.kept_by[title] = texts
    verb = "is not" if flag == "keep" else "is"
    lines.leave_out(goes, f"whose {title!r} {verb} {' or '.join(map(repr, texts))}, as asked")
