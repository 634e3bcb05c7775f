"""Which days of a sales history count, and which day is today. `choose` decides both, for every command."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.items.messages import listing
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.shop.sales import periods
from dcw_lib.shop.sales.ledger import Ledger
from dcw_lib.shop.sales.periods import Period, iso

LONGEST_CLOSURE = 20  # days without any line that count as zero demand. A longer run is a gap in the records
STALE_DAYS = 7
PART_PERIOD = 0.8  # of the lowest other total
TEN_YEARS = 3660


@dataclass(frozen=True)
class Span:
    """Days are counted since 1970."""

    cells: Array  # where each day, or each period of the totals, starts; and then the end
    recorded: Array  # for each cell, False if it is missing for all items
    today: int
    doubts: list[str]  # what was left out, and why
    why_today: str

    @property
    def days(self) -> int:
        return int(self.cells[-1] - self.cells[0])

    def dates(self) -> tuple[str, str]:
        return iso(self.cells[0]), iso(self.cells[-1] - 1)


def choose(ledger: Ledger, start: int | None = None, end: int | None = None, today: int | None = None) -> Span:
    """By default from the first sale to the last, and today is the day after. No line is dated `today` or later."""
    period, is_sale = ledger.period, ledger.signed >= 0
    days, quantity = ledger.day[is_sale], ledger.quantity[is_sale]
    cells, doubts = _between(start, end, period, days), []
    why_today = "as given"
    if today is None:
        today = int(cells[-1])
        why_today = "the day after the last " + ("sale" if period.is_daily else "whole period")
    elif len(cells := cells[cells <= today]) < 2:
        raise InputError(f"The sales history has no whole period before {iso(today)}")
    elif cells[-1] <= days.max():
        doubts.append(f"The last total is for a period that has not ended by {iso(today)}, so it is left out")
    if (age := today - cells[-1] + 1) > max(STALE_DAYS, period.days):
        doubts.append(f"The sales history is stale: it ends on {iso(cells[-1] - 1)}, {age:,} days before today")

    inside = (days >= cells[0]) & (days < cells[-1])
    if period.is_daily:
        recorded, gaps = _recorded_days(cells, days[inside])
    else:
        recorded, gaps = _recorded_totals(cells, ledger, days[inside], quantity[inside])
    return Span(cells, recorded, today, doubts + gaps, why_today)


def _between(start: int | None, end: int | None, period: Period, sale_days: Array) -> Array:
    """The whole cells from the first day that was asked for to the last."""
    covered = period.edges(sale_days.min(), sale_days.max())
    first = covered[0] if start is None else start
    last = covered[-1] - 1 if end is None else end
    touched = period.edges(first, max(first, last))
    cells = touched[(touched >= first) & (touched <= last + 1)]
    if not len(cells) or not np.any((sale_days >= cells[0]) & (sale_days < cells[-1])):
        history = f"{iso(covered[0])} to {iso(covered[-1] - 1)}"
        raise InputError(f"No sales from {iso(first)} to {iso(last)} in whole periods; the history covers {history}")
    return cells


def _recorded_days(cells: Array, sale_days: Array) -> tuple[Array, list[str]]:
    """Daily lines: a long run without any is missing, unless sales are rare anyway."""
    first, days = cells[0], len(cells) - 1
    marks = np.concatenate([[-1], np.flatnonzero(np.bincount(sale_days - first)), [days]])
    gaps, recorded, notes = np.diff(marks), np.ones(days, bool), []
    is_dense = np.median(gaps) <= 2 and len(marks) > 10
    for gap in np.flatnonzero(is_dense & (gaps > 7)):
        is_missing = gaps[gap] - 1 > LONGEST_CLOSURE
        recorded[marks[gap] + 1 : marks[gap + 1]] = not is_missing
        between = " to ".join(iso(first + np.clip(mark, 0, days - 1)) for mark in marks[gap : gap + 2])
        meaning = "missing" if is_missing else "zero demand"
        notes.append(f"Nothing at all sold from {between}, which counts as {meaning}")
    return recorded, notes


def _recorded_totals(cells: Array, ledger: Ledger, sale_days: Array, quantity: Array) -> tuple[Array, list[str]]:
    """Totals: a period without any line is missing. So is a first one far below all others, as a part of one is."""
    recorded, notes = ~periods.missing(ledger.period, cells, sale_days, quantity), []
    if starts := [iso(start)[: 7 if ledger.period.months else 10] for start in cells[:-1][~recorded]]:
        notes.append(listing("No item has a line in these periods, so they count as missing and not as zero", starts))
    rates = (ledger.all_rows_by_cell(cells) / np.diff(cells))[recorded]
    if len(rates) > 3 and recorded[0] and rates[0] < PART_PERIOD * rates[1:-1].min():
        recorded[0] = False
        notes.append(f"The first total, from {iso(cells[0])}, is far below all others, so it is left out")
    return recorded, notes
