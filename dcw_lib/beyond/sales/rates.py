"""Each row's daily rate and variance, from the days that are evidence of its demand."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtri

from dcw_lib.beyond.items.messages import warn
from dcw_lib.beyond.sales.periods import iso
from dcw_lib.beyond.sales.window import Window
from dcw_lib.formulas import Array

BLOCK = 2**22  # row-days at a time
UNLIKELY = 1e-4  # a run without sales that chance gives less often than this is reported
SHORTEST_RUN = 14  # days
COLUMNS = ["rate", "variance", "days_between_sales", "began_late", "stopped"]


class Lines(NamedTuple):
    row: Array
    day: Array  # from the window's first
    quantity: Array
    in_stock: Array


def of(lines: Lines, rows: int, span: Window, active_only: bool) -> pd.DataFrame:
    """A row for each of the cost table's, with COLUMNS."""
    lengths = np.diff(span.cells)
    has_lines = np.flatnonzero(np.bincount(lines.row, minlength=rows))
    number = np.zeros(rows, np.int64)
    number[has_lines] = np.arange(len(has_lines))
    place = number[lines.row] * len(lengths) + np.repeat(np.arange(len(lengths)), lengths)[lines.day]
    found, step = np.zeros((rows, len(COLUMNS))), max(BLOCK // span.days, 1)
    found[:, COLUMNS.index("days_between_sales")] = np.nan
    for first in range(0, len(has_lines), step):
        some, offset = has_lines[first : first + step], first * len(lengths)
        size = len(some) * len(lengths)
        mine = (place >= offset) & (place < offset + size)
        sold = np.bincount(place[mine] - offset, lines.quantity[mine], size).reshape(len(some), -1)
        evidence = np.tile(span.recorded, (len(some), 1))
        evidence.flat[place[mine & ~lines.in_stock] - offset] = False
        found[some] = np.column_stack(_of_block(sold * evidence, evidence, span, active_only))
    return pd.DataFrame(found, columns=COLUMNS)


def _of_block(sold: Array, evidence: Array, span: Window, active_only: bool) -> list[Array]:
    """`sold` and `evidence` are by row and cell of the window."""
    lengths = np.diff(span.cells)
    before, after = _idle_ends(sold > 0, evidence, lengths)
    if active_only:
        evidence = evidence & ~before & ~after
    cells_with_sale = (sold > 0).sum(axis=1)
    between = evidence @ lengths / np.where(cells_with_sale > 0, cells_with_sale, np.nan)
    daily, counts = np.repeat(sold / lengths, lengths, axis=1), np.repeat(evidence, lengths, axis=1)

    rate = daily.sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    if span.days >= 14 and span.edges[1] % 7 == 0 and lengths.max() == 1:
        # Each weekday weighs a seventh, however often the window holds it, so a closed weekday biases nothing.
        sales, days = (np.column_stack([table[:, day::7].sum(axis=1) for day in range(7)]) for table in (daily, counts))
        rate = np.where(days > 0, sales / np.maximum(days, 1), rate[:, None]).mean(axis=1)
    variance = _variance(daily, counts, span.edges)
    # A row that sold only in a partial period is anything but steady: its deviation comes from single days.
    left = ~daily[:, : span.edges[-1]].any(axis=1)
    variance[left] = _variance(daily[left], counts[left], np.arange(span.days + 1))
    return [rate, variance, between, before.sum(axis=1), after.sum(axis=1)]


def _variance(daily: Array, counts: Array, edges: Array) -> Array:
    """Of one day's demand, from the totals between the edges."""
    totals, days = (
        np.add.reduceat(table[:, : edges[-1]], edges[:-1], axis=1, dtype=float) for table in (daily, counts)
    )
    rate = totals.sum(axis=1) / np.maximum(days.sum(axis=1), 1)
    squares = (totals - rate[:, None] * days) ** 2 / np.maximum(days, 1)
    return squares.sum(axis=1) / np.maximum((days > 0).sum(axis=1) - 1, 1)


def _idle_ends(has_sale: Array, evidence: Array, lengths: Array) -> list[Array]:
    """The cells before a row's first sale, and after its last, where that run is too long to be chance."""
    before = ~np.logical_or.accumulate(has_sale, axis=1)
    after = ~np.logical_or.accumulate(has_sale[:, ::-1], axis=1)[:, ::-1]
    sales = has_sale.sum(axis=1)
    chance_of_none = 1 - sales / ((evidence & ~before & ~after).sum(axis=1) + 0.2)
    found = []
    for run in (before & evidence, after & evidence):
        is_unlikely = chance_of_none ** run.sum(axis=1) < UNLIKELY
        found.append(run & (is_unlikely & (sales >= 4) & (run @ lengths >= SHORTEST_RUN))[:, None])
    return found


def _total_rates(lines: Lines, span: Window, edges: Array) -> Array:
    """All rows' sales a day between the edges, for the periods that were recorded."""
    lengths = np.diff(span.cells)
    daily = np.repeat(
        np.add.reduceat(np.bincount(lines.day, lines.quantity, span.days), span.cells[:-1]) / lengths, lengths
    )
    totals, days = (
        np.add.reduceat(table[: edges[-1]], edges[:-1], dtype=float)
        for table in (daily, np.repeat(span.recorded, lengths))
    )
    return totals[days > 0] / days[days > 0]


def drifts(lines: Lines, span: Window) -> bool:
    """Whether all sales together show a clear season or trend: stretches of the window differ widely, beyond chance."""
    rates = _total_rates(lines, span, span.edges)
    if len(rates) < 12:
        return False
    stretches = np.array_split(rates, min(len(rates) // 3, 8))
    means, left = np.array([stretch.mean() for stretch in stretches]), len(rates) - len(stretches)
    between = sum(len(stretch) * (stretch.mean() - rates.mean()) ** 2 for stretch in stretches) / (len(means) - 1)
    within = sum(len(stretch) * stretch.var() for stretch in stretches) / left
    return bool(np.ptp(means) > 0.3 * rates.mean() and between > within * fdtri(len(means) - 1, left, 0.995))


def warn_of_a_part_period(lines: Lines, span: Window) -> None:
    """An export that starts or ends within a period dates that total like any other. Only its size gives it away."""
    rates = _total_rates(lines, span, span.cells)
    for place, option, start in ((0, "--start", span.cells[0]), (-1, "--end", span.cells[-2])):
        if len(rates) > 3 and span.recorded[place] and rates[place] < 0.8 * rates[1:-1].min():
            warn(
                f"The total of the period from {iso(span.first + start)} is far below all others. "
                f"If it covers only a part of that period, leave it out with {option}"
            )
