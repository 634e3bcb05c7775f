"""Where we do not know that a kind of line counts, it is named."""

import numpy as np
import pandas as pd

from dcw_lib.tools.files.reading import headers, kinds_of_line, movements, statuses
from dcw_lib.tools.files.reading.kinds_of_line import FILLED
from dcw_lib.tools.files.reading.lines import Lines

FEW_RETURNS = 0.25  # of all units. More negative ones are what goes out of a ledger


def _is_a_place(lines: Lines, title: str) -> bool:
    return bool(headers.candidates([title], ["location"])) or title == lines.header_of.get("location")


def _unknown(lines: Lines, title: str, split: pd.DataFrame) -> pd.DataFrame:
    kinds = list(split.index)
    if title == lines.header_of.get("movement"):
        return split[~np.array(movements.are_understood(kinds), bool)]
    is_used = title in lines.header_of.values() and not _is_a_place(lines, title)
    return split[~np.array([statuses.is_understood(kind, title, lines.kind, is_used) for kind in kinds], bool)]


def name_them(lines: Lines) -> None:
    """Only `keep` settles a column for good: after a `drop`, next week's file may bring a new value."""
    found, seen = kinds_of_line.by_title(lines), []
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
        drop = lines.option("keep", title, *others) if suspect == FILLED else lines.option("drop", title, suspect)
        lines.doubt(
            f"{what}. All these count: {lines.named(split.rename({FILLED: 'a date or number'}))}. To leave one out, "
            f"give an option such as {drop}. If all should count, give {lines.option('keep', title, *kinds)}",
            at_stake,
        )


def how_to_keep_what_goes_out(lines: Lines) -> str:
    """For a stock ledger: by the column whose values best tell the lines that go out, or else by their sign."""
    goes_out, best, fewest_misses = lines.units < 0, (lines.header_of["quantity"], "-*"), 0.1 * len(lines.table)
    for title, values in kinds_of_line.by_title(lines).items():
        usual = values[goes_out].mode().iloc[0]
        if (misses := np.sum((values == usual).to_numpy() != goes_out)) < fewest_misses:
            best, fewest_misses = (title, usual), misses
    first = lines.table.index[goes_out][0]
    return f"To count only the lines that go out, such as row {first}, give {lines.option('keep', *best)}"
