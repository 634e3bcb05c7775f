"""Item codes and names that differ only in case, spacing or Unicode form."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.errors import refuse

# Dashes, quotation marks, and Cyrillic and Greek letters whose capitals look like Latin ones.
LOOKALIKE_LETTERS = str.maketrans("‐‑‒–—−‘’´авекмнорстхуαβεζηικμνορτυχ", "------'''abekmhopctxyabezhikmnoptyx")


def look(code: str) -> str:
    """What is left of a code without its case, its spaces and all that the eye cannot tell apart. Accents stay."""
    if code.isascii() and code.isprintable():  # the usual case, and many times quicker
        return code.lower().replace(" ", "")
    letters = unicodedata.normalize("NFKD", code.translate(LOOKALIKE_LETTERS)).casefold().translate(LOOKALIKE_LETTERS)
    return "".join(letter for letter in letters if letter.isprintable() and letter != " ")


def _by_look(codes: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for code in codes:
        groups[look(code)].append(code)
    return groups


def lookalikes(codes: Iterable[str]) -> list[str]:
    """Of codes that are all different, those that look like another."""
    return [repr(code) for group in _by_look(codes).values() if len(group) > 1 for code in group]


def as_first_spelt(names: pd.Series) -> pd.Series:
    """Names that have no rows of their own, such as suppliers', are the same if they look alike."""
    groups = _by_look(names.dropna().unique()).values()
    spelling = {name: group[0] for group in groups for name in group[1:]}
    return names.replace(spelling) if spelling else names


def respelt(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The table, with each code that has no row of its own spelt as in the one row that it looks like."""
    if table.empty:
        return table
    code_of_line, given = pd.factorize(table["item"])
    problems = []
    for channel in CHANNELS:
        own = rows["item"][rows["channel"].isin([channel])]
        if (has_own_row := given.isin(own)).all():
            continue
        is_stray = ~has_own_row[code_of_line] & table["channel"].isin([channel]).to_numpy()
        by_look, spelling = _by_look(own), given.to_numpy(object, copy=True)
        for stray in np.unique(code_of_line[is_stray]):
            alike = by_look.get(look(spelling[stray]), [spelling[stray]])
            if len(alike) > 1:
                either = " or ".join(map(repr, alike))
                problems.append(f"{spelling[stray]!r} ({channel}) could be {either}. Spell it as one of them")
            spelling[stray] = alike[0]
        if (spelling != given).any():
            table = table.assign(item=table["item"].mask(is_stray, spelling[code_of_line]))
    refuse(problems, "The matching of item codes")
    return table
