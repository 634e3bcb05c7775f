"""Sales as a table of rows by days, with the days that are evidence of demand."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.sales import periods, sales_lines
from dcw_lib.beyond.sales.periods import Period
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

MOST_PERIODS = 260  # older sales carry no weight in a forecast
MOST_DAYS = 3660
NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True)
class History:
    """What was known as a day started. Days are counted from `first_day`.

    Attributes:
        sold: Units by row and day. The total of a period is spread evenly over its days.
        evidence: Whether that day's sales say anything about the row's demand.
        first_sale: Each row's first day with a sale, or NEVER.
        edges: Where the periods start, and where the last one ends. Daily lines are cut into weeks.
        missing: For each period, whether no row has a line in it, which is taken for a gap in the records.
        today: It can lie beyond the last edge.
        last_line: The last day that any line covers.
    """

    sold: Array
    evidence: Array
    first_sale: Array
    edges: Array
    missing: Array
    today: int
    last_line: int
    first_day: int  # days since 1970
    period: Period  # what one line stands for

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

    @cached_property
    def has_sale(self) -> Array:
        return (self.totals > 0).astype(float)

    @cached_property
    def squares(self) -> Array:
        """Each period's squared daily rate, times its days."""
        return self.totals**2 / np.maximum(self.exposure, 1)

    def date(self, day: Any) -> Any:
        return pd.to_datetime(self.first_day + day, unit="D")

    def take(self, rows: Array) -> "History":
        return replace(self, sold=self.sold[rows], evidence=self.evidence[rows], first_sale=self.first_sale[rows])

    def with_added(self, rows: Array, added: Array) -> "History":
        """The sales of the `added` rows counted in `rows` as well, as a reserve sees them."""
        if not len(rows):
            return self
        sold, evidence, first_sale = self.sold.copy(), self.evidence.copy(), self.first_sale.copy()
        day = np.arange(sold.shape[1])
        unknown = [~evidence[each] & (day >= first_sale[each, None]) for each in (rows, added)]
        sold[rows] += sold[added]
        evidence[rows] = (evidence[rows] | evidence[added]) & ~unknown[0] & ~unknown[1]
        first_sale[rows] = np.minimum(first_sale[rows], first_sale[added])
        return replace(self, sold=sold, evidence=evidence, first_sale=first_sale)


class Ledger:
    """Checked sales lines, from which the history as of any day can be drawn."""

    def __init__(self, lines: pd.DataFrame, rows: pd.DataFrame | None = None, period: Any = None) -> None:
        lines, self.period = sales_lines.in_whole_periods(lines, period)
        self.series, self.owner = sales_lines.owners(lines)
        self.when, self.quantity = lines["date"].to_numpy(), lines["quantity"].to_numpy()
        self.day = sales_lines.days_of(lines)
        self.in_stock = sales_lines.in_stock(lines)
        self.rows = self.series if rows is None else rows
        self.row = item_table.positions(self.rows, self.series)[self.owner]
        self.sale_days = np.sort(pd.unique(self.day[self.quantity >= 0]))
        self.end = int(self.period.edges(self.sale_days[0], self.sale_days[-1])[-1])

    def history(self, today: int) -> History:
        """Only lines whose day, or whose whole period, has ended by `today` count. So do only their cancellations."""
        edges = self._edges(today)
        cells = np.arange(edges[0], edges[-1] + 1) if self.period.is_daily else edges
        known = np.flatnonzero((self.day >= edges[0]) & (self.day < edges[-1]))
        quantity, _ = sales_lines.net(self.owner[known], self.when[known], self.quantity[known])
        cell_of_day = np.repeat(np.arange(len(cells) - 1), np.diff(cells))
        day, row = self.day[known] - edges[0], self.row[known]

        shape, listed = (len(self.rows), len(cells) - 1), row >= 0
        place = row * shape[1] + cell_of_day[day]
        amounts = np.bincount(place[listed], quantity[listed], shape[0] * shape[1]).reshape(shape)
        evidence = np.logical_or.accumulate(amounts > 0, axis=1)
        first_sale = np.where(evidence[:, -1], cells[evidence.argmax(axis=1)] - edges[0], NEVER)
        evidence.flat[place[listed & ~self.in_stock[known]]] = False
        sold = (amounts / np.diff(cells)).astype(np.float32)
        if not self.period.is_daily:
            sold, evidence = (np.repeat(table, np.diff(cells), axis=1) for table in (sold, evidence))

        missing = periods.missing(self.period, edges, self.day[known], quantity)
        evidence &= np.repeat(~missing, np.diff(edges))
        if self.period.is_daily:
            evidence &= ~_not_recorded_yet(day, len(cell_of_day))
        first, last_line = int(edges[0]), int(cells[cell_of_day[day.max()] + 1] - edges[0]) - 1
        return History(sold, evidence, first_sale, edges - first, missing, today - first, last_line, first, self.period)

    def _edges(self, today: int) -> Array:
        first = self.sale_days[0]
        if self.period.is_daily:
            edges = np.arange(today, first - 7, -7)[::-1]
        else:
            edges = self.period.edges(first, max(today, first))
            edges = edges[edges <= today]
        last_sale = self.sale_days[self.sale_days < today].max(initial=first)
        oldest = last_sale - min(MOST_PERIODS * max(self.period.days, 7), MOST_DAYS)
        edges = edges[(edges >= oldest) & (edges <= last_sale + MOST_DAYS)]
        if len(edges) < 2 or first >= edges[-1]:
            raise InputError(f"The sales history has no whole period before {periods.iso(today)}")
        return edges


def _not_recorded_yet(line_days: Array, days: int) -> Array:
    """The days after the last line, if their weekday nearly always has one. A closed Sunday is a true zero."""
    day = np.arange(line_days.min(), line_days.max() + 1)
    has_line = np.bincount(line_days)[day] > 0
    usually_open = np.bincount(day % 7, has_line, 7) >= 0.8 * np.bincount(day % 7, minlength=7)
    every_day = np.arange(days)
    return (every_day > day[-1]) & usually_open[every_day % 7]
