"""Where customers do not wait, sales are not demand while the shelf is empty. Few shops record that, so we infer it.

A *cell* is a day, or a period of totals. A *silence* is a run of cells without a sale, after one with a sale.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.formulas import Array
from dcw_lib.shop.sales.history import YEAR, History, running_totals

UNLIKELY = 0.01  # a silence with a lower chance, at the row's own rate, is taken for a stock-out
CLEAR = 1e-4  # a month of ordinary sales seldom has a silence so unlikely
RATE_PERIODS = 13  # before a silence, which give that rate: enough to know it, and recent
LONGEST_DAYS = 182  # after so long without a sale, a row is taken to have stopped
JUST_DELIVERED = 7  # days. After a shorter silence, the stock that is there today may have only just come
SHORTEST_OFF_SEASON = 28  # days; two shorter silences a year apart may be chance
STRAY_SALES = 0.1  # the share of its cells that may have a sale out of season
SELDOM = 0.25  # of a row's best weekday. A stock-out before each delivery leaves a weekday more than this
REGULAR = 3  # customers in a cell, with which 95% of cells have a sale
BLOCK = 2000  # rows at a time, which bounds the memory


@dataclass(frozen=True)
class StockOuts:
    """What was inferred.

    Attributes:
        days: By row and day, whether an empty shelf explains best that nothing sold.
        clear_days: Those of them that chance can hardly explain, which a buyer is told of.
        empty_for: By row, the days since its last sale, if its shelf is empty and chance can hardly explain that.
    """

    days: Array
    clear_days: Array
    empty_for: Array


@dataclass(frozen=True)
class _Runs:
    """Cells from `start` up to `end`, in one row each."""

    row: Array
    start: Array
    end: Array

    def total(self, table: Array) -> Array:
        running = running_totals(table)
        return running[self.row, self.end.clip(0)] - running[self.row, self.start.clip(0)]

    def cells(self, chosen: Array, shape: tuple[int, ...]) -> Array:
        """A table that is true in the chosen runs."""
        changes = np.zeros((shape[0], shape[1] + 1), np.int8)
        changes[self.row[chosen], self.start[chosen]] += 1
        changes[self.row[chosen], self.end[chosen]] -= 1
        return changes.cumsum(axis=1)[:, :-1] > 0


def _silences(sold: Array) -> _Runs:
    row, cell = np.nonzero(np.pad(sold > 0, ((0, 0), (0, 1)), constant_values=True))
    has_gap = (row[1:] == row[:-1]) & (np.diff(cell) > 1)
    return _Runs(row[1:][has_gap], cell[:-1][has_gap] + 1, cell[1:][has_gap])


def _selling_days(sold: Array, is_open: Array) -> Array:
    """No sale is no surprise when the shop is closed, or on a weekday on which the row seldom sells."""
    sales_by_weekday = (sold > 0).reshape(len(sold), -1, 7).sum(axis=1)
    sells_then = sales_by_weekday >= SELDOM * sales_by_weekday.max(axis=1, keepdims=True)
    return np.tile(sells_then, sold.shape[1] // 7) & is_open


def _customers_and_chance(
    silences: _Runs, sold: Array, counts: Array, known: Array, window: int
) -> tuple[Array, Array]:
    """The customers in a cell before each silence, and the chance that none comes for so long.

    Customers who come at random and each buy the same amount number mean²/variance; unequal amounts give fewer.
    The chance allows for the error in that number, as a gamma-distributed rate does.
    """
    before = _Runs(silences.row, silences.start - window, silences.start)
    seen = np.maximum(before.total(known), 1)
    mean, mean_square = before.total(sold * known) / seen, before.total(np.square(sold, dtype=float) * known) / seen
    customers = np.minimum(mean**2 / np.maximum(mean_square - mean**2, 1e-30), seen)
    return customers, (1 + silences.total(counts) / seen) ** -(customers * seen)


def _is_out_of_season(silences: _Runs, sold: Array, counts: Array, year: int) -> Array:
    """Whether the row was all but silent at the same time last year too."""
    last_year, length = _Runs(silences.row, silences.start - year, silences.end - year), silences.end - silences.start
    return (last_year.total(counts) > length / 2) & (last_year.total(sold > 0) <= STRAY_SALES * length)


def _in_cells(sold: Array, counts: Array, is_empty: Array, edges: Array, window: int) -> StockOuts:
    silences = _silences(sold)
    goes_on, days = silences.end == sold.shape[1], edges[silences.end] - edges[silences.start]
    ends_empty = goes_on & is_empty[silences.row]
    is_seasonal = _is_out_of_season(silences, sold, counts, round(YEAR / np.diff(edges).mean()))
    # A silence that goes on although there is stock means that the row has stopped selling.
    has_stopped = (goes_on & ~ends_empty & (days > JUST_DELIVERED)) | (days > LONGEST_DAYS)
    is_possible = ~has_stopped & ~(is_seasonal & (days > SHORTEST_OFF_SEASON))

    # Stock-outs make a row look erratic, which hides the next ones. So look again without those that were found.
    is_out = np.zeros(len(days), bool)
    for _ in range(2):
        known = counts & ~silences.cells(is_out, sold.shape)
        customers, chance = _customers_and_chance(silences, sold, counts, known, window)
        is_out = is_possible & ((chance < UNLIKELY) | ends_empty)  # an empty shelf cannot have sold, however slow

    # A regular seller's last cell before a stock-out was cut short too.
    from_running_out = replace(silences, start=silences.start - (customers > REGULAR))
    is_clear = chance < CLEAR
    return StockOuts(
        days=from_running_out.cells(is_out, sold.shape) & counts,
        clear_days=silences.cells(is_out & is_clear, sold.shape) & counts,
        empty_for=np.bincount(silences.row, days * (ends_empty & is_clear & ~is_seasonal), len(sold)).astype(int),
    )


def find(history: History, is_empty: Array) -> StockOuts:
    """`is_empty` is each row's shelf today."""
    if history.period.is_daily:
        sold, edges, window = history.sold, np.arange(history.edges[-1] + 1), 7 * RATE_PERIODS
        # One or two rows cannot tell a closed shop from their own empty shelves.
        is_open = sold.any(axis=0) | (sold.any(axis=1).sum() <= 2)
        counts = history.evidence & _selling_days(sold, is_open)
    else:
        sold, edges, window, counts = history.totals, history.edges, RATE_PERIODS, history.exposure > 0
    parts = [_in_cells(sold[rows], counts[rows], is_empty[rows], edges, window) for rows in blocks(len(sold), BLOCK)]
    return StockOuts(
        days=np.vstack([part.days for part in parts]).repeat(np.diff(edges), axis=1),
        clear_days=np.vstack([part.clear_days for part in parts]).repeat(np.diff(edges), axis=1),
        empty_for=np.concatenate([part.empty_for for part in parts]),
    )


def _unseen_share(history: History, found: StockOuts) -> Array:
    """By row and day, the share of demand that went to stock-outs too short to be seen.

    A shelf that is empty for an afternoon leaves no trace, nor does a slow row's for some days. We take every row to
    have these as often as the regular sellers have stock-outs that can be seen.
    """
    cell_days = 1 if history.period.is_daily else history.period_days
    open_days = history.evidence & ~found.days & history.sold.any(axis=0)
    with_sale = ((history.sold > 0) & open_days).sum(axis=1) / (open_days.sum(axis=1) + 1)
    customers = -np.log1p(-with_sale) + 1e-9
    is_regular = customers > REGULAR

    starts = (found.days[is_regular, 1:] & ~found.days[is_regular, :-1]).sum(axis=0)
    counts = np.append(0.0, starts), history.evidence[is_regular].sum(axis=0, dtype=float)
    nearby_starts, nearby_days = (uniform_filter1d(each, round(RATE_PERIODS * history.period_days)) for each in counts)
    per_day = nearby_starts / np.maximum(nearby_days, 1)
    # An unseen one can cost the cell in which the row ran out, and the longest silence that still passes for chance.
    days_lost = np.minimum(cell_days * (1 - np.log(UNLIKELY) / customers), history.period_days)
    return np.outer(days_lost, per_day).astype(np.float32)


def as_demand(history: History, found: StockOuts) -> History:
    """The history without the stock-outs that were found, and with the sales that unseen ones have cost."""
    sold = history.sold * (1 + _unseen_share(history, found))
    return replace(history, sold=sold, evidence=history.evidence & ~found.days)
