"""Lines whose dates lie far outside the span that the bulk of a history covers."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import listing, note
from dcw_lib.formulas import Array
from dcw_lib.shop.sales import periods, sales_lines

FEW_LINES, FEW_SHARE = 5, 0.05  # at either end, the larger of these may be strays
ENOUGH_DATES = 8  # to know the usual gap between them
SLOW_START = 28  # days. A business may begin with a few trial sales
FORTNIGHT, TWO_YEARS, FIVE_YEARS = 14, 730, 1826


def left_out(lines: pd.DataFrame, has_start: bool, has_end: bool, has_today: bool) -> pd.DataFrame:
    """The lines without the strays, which are named. A start or end that the user gave is not second-guessed."""
    day, is_sale = sales_lines.days_of(lines), lines["quantity"].to_numpy() >= 0
    if not is_sale.any():
        return lines
    dates, counts = np.unique(day[is_sale], return_counts=True)
    early = 0 if has_start else _count_at_end(-dates[::-1], counts[::-1], shortest_gap=SLOW_START)
    late = 0 if has_end else _count_at_end(dates, counts, only_thin=has_today)
    if not early and not late:
        return lines
    first, last = dates[early], dates[-1 - late]
    is_stray = is_sale & ((day < first) | (day > last))
    title = f"The sales run from {periods.iso(first)} to {periods.iso(last)}. Lines dated far outside that are left out"
    note(listing(title, sales_lines.named(lines[is_stray])))
    return lines[~is_stray]


def _count_at_end(dates: Array, counts: Array, shortest_gap: int = 0, only_thin: bool = False) -> int:
    """How many of the last dates are strays. `counts` are their numbers of lines.

    A *thin* date, with far fewer lines than the bulk's dates have, is a stray after any unusual gap. Other dates
    could be a reopening, or a slow item's next sale. They need a gap beyond all chance, and more so the more lines.
    """
    total, up_to = counts.sum(), counts.cumsum()
    few = max(FEW_SHARE * total, min(FEW_LINES, total // 4))
    in_bulk = np.flatnonzero((up_to > few) & (total - up_to + counts > few))
    gaps = np.diff(dates[in_bulk])
    if len(in_bulk) < ENOUGH_DATES:
        unusual_gap = longest_gap = max(FIVE_YEARS, 10 * gaps.max(initial=0))
    else:
        unusual_gap = max(np.quantile(gaps, 0.95) + 1, 1.5 * gaps.mean(), shortest_gap)
        longest_gap = max(FORTNIGHT, shortest_gap, 4 * gaps.mean(), gaps.mean() + 12 * gaps.std(), 2 * gaps.max())
    thin = np.quantile(counts[in_bulk], 0.05) / 2

    end = len(dates)
    for first in range(len(dates) - 1, in_bulk[-1], -1):
        gap, beyond = dates[first] - dates[first - 1], counts[first:end]
        is_thin_stray = beyond.max() <= thin and gap > unusual_gap + len(beyond) - 1
        is_far = gap > min(longest_gap * beyond.sum(), longest_gap + TWO_YEARS)
        if is_thin_stray or (is_far and not only_thin):
            end = first
    return len(dates) - end
