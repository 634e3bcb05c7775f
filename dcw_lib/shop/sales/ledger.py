"""Sales lines matched to the rows of a cost table, and their totals by row and day or period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.formulas import Array
from dcw_lib.shop.sales import sales_lines
from dcw_lib.shop.sales.periods import Period


@dataclass(frozen=True)
class Ledger:
    """The arrays have an entry for each line. A *cell* is what one line stands for: a day, or a period of totals."""

    rows: pd.DataFrame
    series: pd.DataFrame  # each item and channel that has a line
    period: Period
    row: Array  # the place in `rows`, or -1
    owner: Array  # the place in `series`
    label: Array  # the row number that messages give
    when: Array
    day: Array  # since 1970
    signed: Array  # the quantity as given: below 0 for a cancellation
    in_stock: Array

    @classmethod
    def of(cls, lines: pd.DataFrame, rows: pd.DataFrame | None, period: Any, dated_by: str | None = None) -> "Ledger":
        """From checked lines. Without `rows`, each item and channel that has a line is one."""
        lines, period = sales_lines.in_whole_periods(lines, period, dated_by)
        series, owner = sales_lines.owners(lines)
        rows = series if rows is None else rows
        row = item_table.positions(rows, series)[owner]
        when, day, signed = lines["date"].to_numpy(), sales_lines.days_of(lines), lines["quantity"].to_numpy()
        in_stock = lines["in_stock"].to_numpy() if "in_stock" in lines else np.ones(len(lines), bool)
        return cls(rows, series, period, row, owner, lines.index.to_numpy(), when, day, signed, in_stock)

    @cached_property
    def net(self) -> tuple[Array, float]:
        """The quantities after cancellations, and the cancelled units that match no sale."""
        return sales_lines.net(self.owner, self.when, self.signed)

    @property
    def quantity(self) -> Array:
        return self.net[0]

    def before(self, day: int) -> "Ledger":
        """What was known as that day started. A later cancellation undoes nothing."""
        known = self.day < day
        if known.all():
            return self
        by_line = ("row", "owner", "label", "when", "day", "signed", "in_stock")
        return replace(self, **{name: getattr(self, name)[known] for name in by_line})

    def by_cell(self, cells: Array, rows: Array) -> tuple[Array, Array]:
        """The units sold, and whether the row was in stock, for these rows and the cells between these days."""
        is_wanted, place_of_row = np.zeros(len(self.rows) + 1, bool), np.zeros(len(self.rows), np.intp)
        is_wanted[rows], place_of_row[rows] = True, np.arange(len(rows))
        lines = np.flatnonzero(is_wanted[self.row])
        lines = lines[(self.day[lines] >= cells[0]) & (self.day[lines] < cells[-1])]

        count = len(cells) - 1
        cell_of_day = np.repeat(np.arange(count), np.diff(cells))
        place = place_of_row[self.row[lines]] * count + cell_of_day[self.day[lines] - cells[0]]
        sold = np.bincount(place, self.quantity[lines], len(rows) * count).reshape(len(rows), count)
        in_stock = np.ones(sold.shape, bool)
        in_stock.flat[place[~self.in_stock[lines]]] = False
        return sold, in_stock

    def all_rows_by_cell(self, cells: Array) -> Array:
        """The units that the rows sold together."""
        counted = (self.row >= 0) & (self.day >= cells[0]) & (self.day < cells[-1])
        daily = np.bincount(self.day[counted] - cells[0], self.quantity[counted], cells[-1] - cells[0])
        return np.add.reduceat(daily, cells[:-1] - cells[0])
