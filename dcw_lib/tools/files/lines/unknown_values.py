"""Warnings about values, such as an unknown status, whose lines count although they may not be meant to."""

import numpy as np
import pandas as pd

from dcw_lib.shop.exports import movements
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.lines import sorting_columns, statuses
from dcw_lib.tools.files.lines.sorting_columns import FILLED
from dcw_lib.tools.files.lines.tally import Lines

FEW_RETURNS = 0.25  # of all units. More negative ones are what goes out of a ledger


def _is_a_place(lines: Lines, title: str) -> bool:
    return bool(headers.candidates([title], ["location"])) or title == lines.file.header_of.get("location")


def _unknown(lines: Lines, title: str, split: pd.DataFrame) -> pd.DataFrame:
    kinds = list(split.index)
    if title == lines.file.header_of.get("movement"):
        return split[~np.array(movements.are_understood(kinds), bool)]
    is_used = title in lines.file.header_of.values() and not _is_a_place(lines, title)
    return split[~np.array([statuses.is_understood(kind, title, lines.kind, is_used) for kind in kinds], bool)]


def warn_of(lines: Lines) -> None:
    """Only `keep` settles a column for good: after a `drop`, next week's file may bring a new value."""
    found, seen = sorting_columns.by_title(lines), []
    is_return = lines.units < 0
    if lines.kind != "sales" or -lines.units[is_return].sum() > FEW_RETURNS * np.abs(lines.units).sum():
        is_return[:] = False
    for title in sorted(
        found, key=lambda title: (title not in lines.kept_by, FILLED in "".join(found[title].unique()))
    ):
        split = lines.split(found[title]).query("units > 0")
        is_like_another = len(split) > 1 and split.to_numpy().tolist() in seen  # as "From" and "To" are
        seen.append(split.to_numpy().tolist())
        forward = split[split.index.isin(found[title][~is_return].unique())]  # a kind of only returns is plain
        unknown = _unknown(lines, title, forward)
        if title in lines.kept_by or is_like_another or unknown.empty:
            continue
        if lines.kind == "on-order" and not _is_a_place(lines, title):  # here even one value throughout may be wrong
            what = f"the column {title!r} may mark orders that have arrived or were never placed"
            suspect, at_stake = unknown.index[0], unknown["units"].sum()
        elif len(forward) > 1:
            what = f"the column {title!r} splits the lines"
            if lines.kind == "stock" and _is_a_place(lines, title):
                what = f"the stock was added up over its locations, in the column {title!r}"
            suspect = unknown["lines"][::-1].idxmin()
            at_stake = min(unknown["units"].sum(), split["units"].iloc[1:].sum())
        else:
            continue
        kinds = list(found[title].unique())
        others = [kind for kind in kinds if kind != FILLED] or [""]
        one = "To leave one out"
        drop = lines.keeping(one, title, *others) if suspect == FILLED else lines.dropping(one, title, suspect)
        lines.doubt(
            f"{what}. All these count: {lines.named(split.rename({FILLED: 'a date or number'}))}",
            at_stake,
            drop,
            lines.keeping("If all should count", title, *kinds),
        )
