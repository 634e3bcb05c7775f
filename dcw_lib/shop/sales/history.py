"""The recent sales that a forecast learns from, by row and day, with the days that are evidence of demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.shop.sales import periods, size
from dcw_lib.shop.sales.ledger import Ledger
from dcw_lib.shop.sales.periods import Period
from dcw_lib.shop.sales.span import TEN_YEARS, Span

MOST_PERIODS = 260  # older sales carry no weight in a forecast
OPENING_DAYS = 91  # a later first sale is a launch, however slow the row
MISSED_SALES = 4  # a wait in which so many were to be expected has a chance of 2%
YEAR = 364  # days, in whole weeks
NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True)
class History:
    """What was known as a day started. Days are counted from `first_day`.

    Attributes:
        sold: Units by row and day. The total of a period is spread evenly over its days.
        evidence: Whether that day's sales say anything about the row's demand.
        first_sale: Each row's first day with a sale, or NEVER.
        edges: Where the periods start, and where the last one ends. Daily lines are cut into weeks.
        today: It can lie beyond the last edge.
    """

    sold: Array
    evidence: Array
    first_sale: Array
    edges: Array
    today: int
    first_day: int  # days since 1970
    period: Period  # what one line stands for
    records_stock_outs: bool = False  # whether the sales say on which days a shelf was empty

    @classmethod
    def of(cls, ledger: Ledger, span: Span, more_per_row: float = 0) -> "History":
        """Only lines whose day, or whose whole period, has ended by today count. So do only their cancellations.

        It refuses what would not fit in memory, where the caller needs `more_per_row` bytes beside the forecast.
        """
        period, edges = ledger.period, _recent_periods(ledger, span)
        size.check(len(ledger.rows), int(edges[-1] - edges[0]), len(edges) - 1, len(ledger.day), more_per_row)
        cells = np.arange(edges[0], edges[-1] + 1) if period.is_daily else edges
        first, known = int(edges[0]), ledger.before(edges[-1])
        amounts, in_stock = known.by_cell(cells, np.arange(len(ledger.rows)))
        has_begun = np.logical_or.accumulate(amounts > 0, axis=1)
        first_sale = np.where(has_begun[:, -1], cells[has_begun.argmax(axis=1)] - first, NEVER)
        has_begun |= _was_there_from_the_start(amounts, has_begun, cells)[:, None] & has_begun.any(axis=0)
        if period.is_daily:
            # No rate rests on less than a week, or a first sale yesterday would be one a day.
            has_begun[:, -7:] = has_begun[:, -1:] & has_begun[:, -7:].any(axis=0)
        sold: Array = (amounts / np.diff(cells)).astype(np.float32)
        evidence: Array = has_begun & in_stock & _recorded(known, span, cells, edges)
        if not period.is_daily:
            sold, evidence = (np.repeat(table, np.diff(cells), axis=1) for table in (sold, evidence))
        return cls(sold, evidence, first_sale, edges - first, span.today - first, first, period, not np.all(in_stock))

    @cached_property
    def period_days(self) -> float:
        return 7 if self.period.is_daily else self.period.days

    @cached_property
    def totals(self) -> Array:
        """Units by row and period, on the days that are evidence. Stored by period, since it is cut that way."""
        return np.add.reduceat(self.sold * self.evidence, self.edges[:-1], axis=1).astype(float, order="F")

    @cached_property
    def exposure(self) -> Array:
        """The number of those days."""
        return np.add.reduceat(self.evidence, self.edges[:-1], axis=1, dtype=np.int16).astype(float, order="F")

    def edges_until(self, day: int) -> Array:
        """With those of the periods to come, up to the one that holds this day."""
        end = self.edges[-1]
        if self.period.is_daily:
            coming = np.arange(end, day + 8, 7)
        else:
            coming = self.period.edges(self.first_day + end, self.first_day + day) - self.first_day
        return np.append(self.edges[:-1], coming)

    def date(self, day: Any) -> Any:
        return pd.to_datetime(self.first_day + day, unit="D")


def _was_there_from_the_start(amounts: Array, has_begun: Array, cells: Array) -> Array:
    """A row that first sells soon after a short history begins is no launch, if it is slow enough to have waited.

    Its rate would otherwise come from the days since a sale, and be far too high. After a year that has faded.
    """
    cells_on_sale = has_begun.sum(axis=1)
    waited = cells_on_sale.max(initial=0) - cells_on_sale
    later_sales = (amounts > 0).sum(axis=1) - 1
    is_soon = (cells[has_begun.argmax(axis=1)] < cells[0] + OPENING_DAYS) & (cells[-1] - cells[0] < 365)
    return (cells_on_sale > 0) & is_soon & (waited * later_sales < MISSED_SALES * cells_on_sale)


def _recent_periods(ledger: Ledger, span: Span) -> Array:
    """Their edges. They run on from the span to today, and weeks are counted back from today."""
    period, first = ledger.period, span.cells[0]
    edges = np.arange(span.today, first - 7, -7)[::-1] if period.is_daily else period.edges(first, span.today)
    last_sale = ledger.day[ledger.signed >= 0].max()
    oldest = last_sale - min(MOST_PERIODS * max(period.days, 7), TEN_YEARS)
    edges = edges[(edges >= oldest) & (edges <= min(span.today, last_sale + TEN_YEARS))]
    if len(edges) < 2:
        raise InputError(f"The sales history has no whole period before {periods.iso(span.today)}")
    return edges


def _recorded(ledger: Ledger, span: Span, cells: Array, edges: Array) -> Array:
    """For each cell. Beside the span's gaps, a forecast skips whole periods without a line: it would follow the dip."""
    recorded = ~np.isin(cells[:-1], span.cells[:-1][~span.recorded])
    recent = ledger.day >= edges[0]
    has_lines = ~periods.missing(ledger.period, edges, ledger.day[recent], ledger.quantity[recent])
    if not ledger.period.is_daily:
        return recorded & has_lines
    return recorded & np.repeat(has_lines, 7) & ~_not_recorded_yet(ledger.day[recent] - edges[0], len(recorded))


def _not_recorded_yet(line_days: Array, days: int) -> Array:
    """The days after the last line, if their weekday nearly always has one. A closed Sunday is a true zero."""
    day = np.arange(line_days.min(), line_days.max() + 1)
    has_line = np.bincount(line_days)[day] > 0
    usually_open = np.bincount(day % 7, has_line, 7) >= 0.8 * np.bincount(day % 7, minlength=7)
    every_day = np.arange(days)
    return (every_day > day[-1]) & usually_open[every_day % 7]


def running_totals(table: Array) -> Array:
    """Each row's total before each column, and after the last. The difference of two is the total between them."""
    return np.pad(table.cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
