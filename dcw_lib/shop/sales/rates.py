"""Each row's daily rate and variance, from the days that are evidence of its demand."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.errors import InputError, check_number
from dcw_lib.formulas import Array
from dcw_lib.shop.sales.ledger import Ledger
from dcw_lib.shop.sales.periods import Period
from dcw_lib.shop.sales.span import Span

BLOCK = 2**22  # row-days at a time
UNLIKELY = 1e-4  # a run without sales that chance gives less often than this is reported
SHORTEST_RUN = 14  # days


class Rates(NamedTuple):
    """An entry for each row of the cost table."""

    rate: Array
    variance: Array
    cells_with_sale: Array
    days: Array  # of evidence
    idle_at_start: Array  # in cells, if too many to be chance
    idle_at_end: Array


def whole_periods(span: Span, period: Period, period_days: int | None) -> Array:
    """The edges of the periods whose totals give the deviation, in days from the span's first."""
    if period_days is None and not period.is_daily:
        edges = span.cells - span.cells[0]
    else:
        default = 7 if span.days > 18 else 1
        length = check_number("period_days", default if period_days is None else period_days, 1, whole=True)
        edges = np.arange(0, span.days + 1, int(length))
    if len(edges) < 3:
        raise InputError(f"{' to '.join(span.dates())} holds fewer than two whole periods, too few for a deviation")
    return edges


def of(ledger: Ledger, span: Span, edges: Array, active_only: bool) -> Rates:
    with_lines = np.flatnonzero(np.bincount(ledger.row + 1)[1:])
    figures = np.zeros((len(Rates._fields), len(ledger.rows)))
    for block in blocks(len(with_lines), BLOCK // span.days):
        sold, in_stock = ledger.by_cell(span.cells, with_lines[block])
        evidence = in_stock & span.recorded
        figures[:, with_lines[block]] = _of_block(sold * evidence, evidence, np.diff(span.cells), edges, active_only)
    return Rates(*figures)


def _of_block(sold: Array, evidence: Array, lengths: Array, edges: Array, active_only: bool) -> Rates:
    """`sold` and `evidence` are by row and cell, and the cells have these `lengths`."""
    before, after = _idle_ends(sold > 0, evidence, lengths)
    if active_only:
        evidence = evidence & ~before & ~after
    daily, counts = np.repeat(sold / lengths, lengths, axis=1), np.repeat(evidence, lengths, axis=1)
    all_days = counts.sum(axis=1)

    rate = daily.sum(axis=1) / np.maximum(all_days, 1)
    if len(lengths) >= 14 and edges[1] % 7 == 0 and lengths.max() == 1:
        # Each weekday weighs a seventh, however often the window holds it, so a closed weekday biases nothing.
        sales, days = (np.column_stack([table[:, day::7].sum(axis=1) for day in range(7)]) for table in (daily, counts))
        rate = np.where(days > 0, sales / np.maximum(days, 1), rate[:, None]).mean(axis=1)
    _, variance = rate_and_variance(_totals(daily, edges), _totals(counts, edges))
    # A row that sold only in a partial period is anything but steady: its deviation comes from single days.
    left = ~daily[:, : edges[-1]].any(axis=1)
    _, variance[left] = rate_and_variance(daily[left], counts[left])
    return Rates(rate, variance, (sold > 0).sum(axis=1), all_days, before.sum(axis=1), after.sum(axis=1))


def _totals(daily: Array, edges: Array) -> Array:
    return np.add.reduceat(daily[..., : edges[-1]], edges[:-1], axis=-1, dtype=float)


def rate_and_variance(totals: Array, days: Array) -> tuple[Array, Array]:
    """Of one day's demand, from the units and the days of evidence by row and period."""
    rate = totals.sum(axis=1) / np.maximum(days.sum(axis=1), 1)
    squares = (totals - rate[:, None] * days) ** 2 / np.maximum(days, 1)
    return rate, squares.sum(axis=1) / np.maximum((days > 0).sum(axis=1) - 1, 1)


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


def drifts(ledger: Ledger, span: Span, edges: Array) -> bool:
    """Whether all sales together show a clear season or trend: stretches of the window differ widely, beyond chance."""
    lengths = np.diff(span.cells)
    totals = _totals(np.repeat(ledger.all_rows_by_cell(span.cells) / lengths, lengths), edges)
    days = _totals(np.repeat(span.recorded, lengths), edges)
    rates = totals[days > 0] / days[days > 0]
    if len(rates) < 12:
        return False
    stretches = np.array_split(rates, min(len(rates) // 3, 8))
    means, left = np.array([stretch.mean() for stretch in stretches]), len(rates) - len(stretches)
    between = sum(len(stretch) * (stretch.mean() - rates.mean()) ** 2 for stretch in stretches) / (len(means) - 1)
    within = sum(len(stretch) * stretch.var() for stretch in stretches) / left
    return bool(np.ptp(means) > 0.3 * rates.mean() and between > within * fdtri(len(means) - 1, left, 0.995))
