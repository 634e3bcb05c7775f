"""What one sales line stands for: a day, or the total of a period."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

DAYS_PER_MONTH = 365.25 / 12
UNITS = {"day": (1, 0), "week": (7, 0), "fortnight": (14, 0), "month": (0, 1), "quarter": (0, 3), "year": (0, 12)}
FEW_SALES = 5  # a period. With fewer, one without any is nothing unusual


@dataclass(frozen=True)
class Period:
    """So many calendar `months`, or else so many `days`. One such period starts on the day `anchor`.

    `part_days` are the dates of lines at either end that cover only a part of one.
    """

    days: float
    months: int = 0
    anchor: int = 0
    part_days: tuple[int, ...] = ()

    @property
    def is_daily(self) -> bool:
        return self.days == 1

    @property
    def name(self) -> str:
        """As in "monthly totals". It is empty for daily lines."""
        if self.months:
            return {1: "monthly", 3: "quarterly", 12: "yearly"}.get(self.months, f"{self.months}-month")
        return {1: "", 7: "weekly"}.get(int(self.days), f"{self.days:g}-day")

    def edges(self, first: int, last: int) -> Array:
        """Where the periods that hold these two days and all between start, and where the last ends."""
        unit, length = ("M", self.months) if self.months else ("D", int(self.days))
        anchor, start, stop = (
            np.array([self.anchor, first, last], "datetime64[D]").astype(f"datetime64[{unit}]").astype(int)
        )
        starts = np.arange(start - (start - anchor) % length, stop + length + 1, length)
        return starts.astype(f"datetime64[{unit}]").astype("datetime64[D]").astype(np.int64)


def iso(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _length(stated: Any) -> tuple[int, int]:
    """Days and months, from "week", "2 months", "daily" or a number of days."""
    text = str(stated).strip().lower().replace("daily", "day")
    found = re.fullmatch(rf"([1-9]\d{{0,2}})?[ -]?(?:({'|'.join(UNITS)})(?:s|ly)?)?", text)
    if not text or not found:
        raise InputError(f"period is {stated!r}; write day, week, month, quarter, year, or a length such as '2 weeks'")
    days, months = UNITS[found[2] or "day"]
    return days * int(found[1] or 1), months * int(found[1] or 1)


def _months(days: Array, count: int, part_days: tuple[int, ...] = ()) -> Period:
    """A date late in its month is taken for the end of its period, and any other for the start."""
    month = np.datetime64(int(days[0]), "D").astype("datetime64[M]")
    is_late = pd.Timestamp(iso(days[0])).day > 24
    return Period(
        count * DAYS_PER_MONTH,
        count,
        int((month - (count - 1) * is_late).astype("datetime64[D]").astype(int)),
        part_days,
    )


def _pattern(days: Array, part_days: tuple[int, ...] = ()) -> Period | None:
    """Dates that keep to one place in the month, or to one weekday, belong to the totals of periods."""
    if len(days) < 2:
        return None
    stamps = pd.DatetimeIndex(days.astype("datetime64[D]"))
    months, gaps = np.diff(12 * stamps.year + stamps.month), np.diff(days)
    drift = min(np.ptp(stamps.day), np.ptp(stamps.days_in_month - stamps.day))
    step = int(np.gcd.reduce(gaps))
    is_regular = len(days) > 3 and np.mean(gaps == step) > 0.5
    if months.all() and drift <= (3 if len(days) > 2 else 0) and not (is_regular and step == 28):
        every = int(np.gcd.reduce(months))
        return _months(days, every if every in (3, 12) or np.sum(months == every) > 1 else 1, part_days)
    if step % 7 == 0:
        return Period(step if is_regular else 7, 0, int(days[0]), part_days)
    return None


def pattern_name(days: Array) -> str:
    found = _pattern(days)
    return found.name if found else ""


def choose(days: Array, stated: Any = None, lines_per_day: float = 1) -> Period:
    """From the distinct days that have a line, in order. The user may have `stated` the period."""
    found = _pattern(days)
    for inner, ends in ((days[1:], days[:1]), (days[:-1], days[-1:]), (days[1:-1], days[[0, -1]])):
        if found is None and len(inner) > 2 and (trial := _pattern(inner, tuple(map(int, ends)))):
            # A part period lies next to the whole ones. A date far from them is just a date.
            found = trial if np.diff(days).max() <= max(trial.days + 4, np.diff(inner).max()) else None
    if stated is not None:
        length, months = _length(stated)
        if found and found.months == months and (months or found.days == length):
            return found
        return _months(days, months) if months else Period(length, 0, int(days[0]))
    if found:
        return found

    gaps = np.diff(days)
    if len(days) > 3 and gaps.min() > 1 and np.ptp(gaps) == 0 and lines_per_day > 1.5:
        return Period(int(gaps[0]), 0, int(days[0]))
    if len(days) > 3 and gaps.min() > 3 and gaps.max() <= 1.35 * gaps.min():
        warn(
            f"The dates are about {np.median(gaps):.0f} days apart. Is a line one day's sales, as is assumed, or a "
            f'total? Say which with --period day or --period "{np.median(gaps):.0f} days" (in Python, period=)'
        )
    return Period(1)


def missing(period: Period, edges: Array, line_days: Array, quantity: Array) -> Array:
    """The periods between these edges that have no line for any item, unless the history is sparse."""
    lines = np.add.reduceat(np.bincount(line_days - edges[0], minlength=edges[-1] - edges[0]), edges[:-1] - edges[0])
    empty, per_period = lines == 0, lines[lines > 0].mean()
    usual = per_period if period.is_daily else quantity.sum() / np.sum(~empty)
    # Where so little sells, periods without any line are true zeros.
    mostly_empty = empty[: np.flatnonzero(lines)[-1] + 2].mean() >= 0.5
    is_sparse = usual < FEW_SALES or (mostly_empty and per_period < FEW_SALES)
    return empty & (not is_sparse)
