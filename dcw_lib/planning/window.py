"""Which days of a sales history count, and the periods that they are cut into."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, check_number, warn
from dcw_lib.formulas import Array
from dcw_lib.planning import dates


class Window(NamedTuple):
    first: int  # days since 1970
    days: int
    edges: Array  # of its whole periods, in days from the first
    totals: str  # "weekly", "monthly" or "quarterly" if a line stands for such a period, else ""

    def dates(self) -> tuple[str, str]:
        return _date(self.first), _date(self.first + self.days - 1)


def _date(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def day(name: str, value: Any, day_first: bool | None) -> int | None:
    if value is None:
        return None
    date = dates.parse(pd.Series([str(value)]), day_first).iloc[0]
    if not isinstance(date, pd.Timestamp):
        raise InputError(f"{name} is {value!r}; write it as year-month-day, such as 2025-04-03")
    return int(np.datetime64(date, "D").astype(int))


def totals(days: Array) -> str:
    """Dates that keep to one weekday, or to one place in the month, belong to the totals of periods."""
    stamps = pd.DatetimeIndex(days.astype("datetime64[D]"))
    months = np.diff(12 * stamps.year + stamps.month)
    drift = min(np.ptp(stamps.day), np.ptp(stamps.days_in_month - stamps.day))
    if len(days) > 1 and months.all() and drift <= (3 if len(days) > 2 else 0):
        return "monthly" if (months % 3).any() else "quarterly"
    return "weekly" if len(days) > 1 and len(set(days % 7)) == 1 else ""


def choose(days: Array, start: int | None, end: int | None, period_days: int | None) -> Window:
    """From the distinct days that have a sale, in order."""
    kind = totals(days)
    calendar = {"monthly": "M", "quarterly": "Q"}.get(kind)
    first, last = int(days[0]), int(days[-1]) + 6 * (kind == "weekly")
    if calendar:
        periods = pd.period_range(_date(first), pd.Period(_date(last), calendar) + 1, freq=calendar)
        first, last = periods.start_time.to_numpy("datetime64[D]").astype(int)[[0, -1]] - [0, 1]
    first, last = first if start is None else start, last if end is None else end
    span, inside = f"{_date(first)} to {_date(last)}", days[(days >= first) & (days <= last)]
    if not inside.size:
        raise InputError(f"No sales from {span}; the history covers {_date(days[0])} to {_date(days[-1])}")
    if calendar and period_days is None:
        edges = pd.date_range(_date(first), _date(last + 1), freq=f"{calendar}S").to_numpy("datetime64[D]").astype(int)
    else:
        default = 7 if kind or last - first >= 18 else 1
        length = check_number("period_days", default if period_days is None else period_days, 1, whole=True)
        edges = np.arange(first, last + 2, int(length))
    if len(edges) < 3:
        raise InputError(f"{span} holds fewer than two whole periods, too few for a deviation")

    marks = np.concatenate([[first], inside, [last]])
    gaps = np.diff(marks)
    if gaps.max() > max(31, 4 * np.median(gaps)):
        empty = " to ".join(map(_date, marks[gaps.argmax() :][:2]))
        warn(f"Nothing at all sold from {empty}, which counts as zero demand. Check the dates, or set start and end")
    elif last - first > 3660:
        warn(f"The window is {span}, over ten years. Check how the dates are written, or set start and end")
    return Window(int(first), int(last - first + 1), edges - first, kind)
