"""Which days of a sales history count, and the periods that they are cut into."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.beyond.sales import dates, periods
from dcw_lib.beyond.sales.periods import Period, iso
from dcw_lib.errors import InputError, check_number
from dcw_lib.formulas import Array

LONGEST_CLOSURE = 20  # days without any line that count as zero demand. A longer run is a gap in the records


class Window(NamedTuple):
    first: int  # days since 1970
    cells: Array  # where each day, or each period of the totals, starts; in days from the first, and then the end
    edges: Array  # of the whole periods whose totals give the deviation, likewise
    recorded: Array  # for each cell, False if it is missing for all items

    @property
    def days(self) -> int:
        return int(self.cells[-1])

    def dates(self) -> tuple[str, str]:
        return iso(self.first), iso(self.first + self.days - 1)


def day(name: str, value: Any, day_first: bool | None) -> int | None:
    """In days since 1970. A month or week stands for its first day, and as an `end` for its last."""
    if value is None:
        return None
    given = pd.Series([str(value)])
    date = dates.parse(given, day_first).iloc[0]
    if not isinstance(date, pd.Timestamp):
        raise InputError(f"{name} is {value!r}; write it as year-month-day, such as 2025-04-03")
    first = int(np.datetime64(date, "D").astype(int))
    if name == "end" and (label := dates.labelled_period(given)):
        return int(periods.choose(np.array([first]), label).edges(first, first)[-1]) - 1
    return first


def choose(
    period: Period, line_days: Array, quantity: Array, start: int | None, end: int | None, period_days: int | None
) -> Window:
    """From the days and quantities of the lines that are no cancellation."""
    covered = period.edges(line_days.min(), line_days.max())
    first, last = covered[0] if start is None else start, covered[-1] - 1 if end is None else end
    cells = period.edges(first, max(first, last))
    whole = cells[(cells >= first) & (cells <= last + 1)]
    inside = (line_days >= whole[0]) & (line_days < whole[-1]) if len(whole) else np.zeros(1, bool)
    if not inside.any():
        history = f"{iso(covered[0])} to {iso(covered[-1] - 1)}"
        raise InputError(f"No sales from {iso(first)} to {iso(last)} in whole periods; the history covers {history}")
    span = f"{iso(whole[0])} to {iso(whole[-1] - 1)}"
    if len(whole) < len(cells):
        warn(f"The window cuts through the {period.name} totals, so it is narrowed to whole periods: {span}")

    first, cells, line_days = int(whole[0]), whole - whole[0], line_days[inside] - whole[0]
    if period_days is None and not period.is_daily:
        edges = cells
    else:
        default = 7 if cells[-1] > 18 else 1
        length = check_number("period_days", default if period_days is None else period_days, 1, whole=True)
        edges = np.arange(0, cells[-1] + 1, int(length))
    if len(edges) < 3:
        raise InputError(f"{span} holds fewer than two whole periods, too few for a deviation")
    if cells[-1] > 3660 and period.days < 300:
        warn(f"The window is {span}, over ten years. Check how the dates are written, or set start and end")
    if period.is_daily:
        return Window(first, cells, edges, _recorded_days(first, line_days, int(cells[-1])))
    missing = periods.missing(period, cells, line_days, quantity[inside])
    if missing.any():
        starts = [iso(first + start)[: 7 if period.months else 10] for start in cells[:-1][missing]]
        warn(listing("No item has a line in these periods, so they count as missing and not as zero", starts))
    return Window(first, cells, edges, ~missing)


def _recorded_days(first: int, line_days: Array, days: int) -> Array:
    """Daily lines: a long run without any is missing, unless sales are rare anyway."""
    marks = np.concatenate([[-1], np.flatnonzero(np.bincount(line_days)), [days]])
    gaps, recorded = np.diff(marks), np.ones(days, bool)
    is_dense = np.median(gaps) <= 2 and len(marks) > 10
    for gap in np.flatnonzero(gaps > (7 if is_dense else max(31, 4 * np.median(gaps))))[:10_000]:
        is_missing = is_dense and gaps[gap] - 1 > LONGEST_CLOSURE
        recorded[marks[gap] + 1 : marks[gap + 1]] = not is_missing
        between = " to ".join(iso(first + np.clip(mark, 0, days - 1)) for mark in marks[gap : gap + 2])
        meaning = "missing. If the shop was closed, add lines with 0" if is_missing else "zero demand"
        if is_missing or gap == gaps.argmax():
            warn(
                f"Nothing at all sold from {between}, which counts as {meaning}. Check the dates, or set start and end"
            )
    return recorded
