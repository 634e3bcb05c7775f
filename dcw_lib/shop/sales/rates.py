"""Each row's daily rate and variance, from the days that are evidence of its demand."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, gammaln

from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.errors import InputError, check_number
from dcw_lib.formulas import Array
from dcw_lib.shop.sales.ledger import Ledger
from dcw_lib.shop.sales.periods import Period
from dcw_lib.shop.sales.span import Span

BLOCK = 2**22  # row-days at a time
UNLIKELY = 1e-4  # a run without sales that chance gives less often than this is a late launch or a stop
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


def of(ledger: Ledger, span: Span, edges: Array, active_only: bool | None) -> Rates:
    with_lines = np.flatnonzero(np.bincount(ledger.row + 1)[1:])
    figures = np.zeros((len(Rates._fields), len(ledger.rows)))
    for block in blocks(len(with_lines), BLOCK // span.days):
        sold, in_stock = ledger.by_cell(span.cells, with_lines[block])
        evidence = in_stock & span.recorded
        figures[:, with_lines[block]] = _of_block(sold * evidence, evidence, np.diff(span.cells), edges, active_only)
    return Rates(*figures)


def _of_block(sold: Array, evidence: Array, lengths: Array, edges: Array, active_only: bool | None) -> Rates:
    """`sold` and `evidence` are by row and cell, and the cells have these `lengths`."""
    before, after = _idle_ends(sold, evidence, lengths)
    if active_only is None:
        before &= ~after.any(axis=1, keepdims=True)  # what came and went, such as a summer article, is no launch
        evidence = evidence & ~before
    elif active_only:
        evidence = evidence & ~before & ~after
    sold = sold * evidence
    daily, counts = np.repeat(sold / lengths, lengths, axis=1), np.repeat(evidence, lengths, axis=1)
    all_days = counts.sum(axis=1)

    rate = daily.sum(axis=1) / np.maximum(all_days, 1)
    if len(lengths) >= 14 and edges[1] % 7 == 0 and lengths.max() == 1:
        # Each weekday weighs a seventh, however often the window holds it, so a closed weekday biases nothing.
        sales, days = (np.column_stack([table[:, day::7].sum(axis=1) for day in range(7)]) for table in (daily, counts))
        rate = np.where(days > 0, sales / np.maximum(days, 1), rate[:, None]).mean(axis=1)
    _, variance = rate_and_variance(_totals(daily, edges), _totals(counts, edges))
    # Single days give the deviation of a row that sold only in a partial period, or has hardly two whole ones.
    left = ~daily[:, : edges[-1]].any(axis=1) | (counts[:, : edges[-1]].sum(axis=1) < 2 * np.diff(edges).min())
    _, variance[left] = rate_and_variance(daily[left], counts[left])
    return Rates(rate, variance, (sold > 0).sum(axis=1), all_days, before.sum(axis=1), after.sum(axis=1))


def _totals(daily: Array, edges: Array) -> Array:
    return np.add.reduceat(daily[..., : edges[-1]], edges[:-1], axis=-1, dtype=float)


def rate_and_variance(totals: Array, days: Array) -> tuple[Array, Array]:
    """Of one day's demand, from the units and the days of evidence by row and period."""
    rate = totals.sum(axis=1) / np.maximum(days.sum(axis=1), 1)
    squares = (totals - rate[:, None] * days) ** 2 / np.maximum(days, 1)
    return rate, squares.sum(axis=1) / np.maximum((days > 0).sum(axis=1) - 1, 1)


def _chance_within(sales: Array, some: Array, cells: Array) -> Array:
    """That so many cells with a sale, drawn at random among `cells`, all lie in a given `some` of them.

    It is C(some, sales) / C(cells, sales), in logarithms.
    """
    return np.exp(gammaln(some + 1) - gammaln(some - sales + 1) - gammaln(cells + 1) + gammaln(cells - sales + 1))


def _idle_ends(sold: Array, evidence: Array, lengths: Array) -> tuple[Array, Array]:
    """The cells up to a row's launch, and those after it stopped: runs without a sale, too long to be chance."""
    sales, sales_so_far = (sold > 0).sum(axis=1), (sold > 0).cumsum(axis=1, dtype=np.int32)
    before = evidence & (sales_so_far == 0)
    after = evidence & (sales_so_far == sales[:, None]) & (sold == 0) & ~before
    cells, since = evidence.sum(axis=1), (evidence & ~before).sum(axis=1)
    began_late = _chance_within(sales, since, cells) < UNLIKELY
    # Totals may be too few for that test. There, a unit a day in each period since the first sale is proof enough.
    days_since = (evidence & ~before) @ lengths
    began_late |= (sales == since) & (sales > 1) & (days_since >= SHORTEST_RUN) & (sold.sum(axis=1) >= days_since)
    began_late &= before @ lengths >= SHORTEST_RUN
    later_sales, later_cells = np.maximum(sales - 1, 0), np.maximum(since - 1, 0)
    stopped = _chance_within(later_sales, later_cells - after.sum(axis=1), later_cells) < UNLIKELY
    stopped &= after @ lengths >= SHORTEST_RUN
    # The launch may have come late in its own day or period, so that goes too if two others are left.
    before |= (sales_so_far == 1) & (sold > 0) & (sales > 2)[:, None]
    return before & began_late[:, None], after & stopped[:, None]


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
