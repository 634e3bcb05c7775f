"""What one sales line stands for: a day, or the total of a period."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, Remedy
from dcw_lib.formulas import Array

DAYS_PER_MONTH = 365.25 / 12
UNITS = {"day": (1, 0), "week": (7, 0), "fortnight": (14, 0), "month": (0, 1), "quarter": (0, 3), "year": (0, 12)}
FEW_SALES = 5  # a period. With fewer, one without any is nothing unusual
FEW_DAYS = 3  # with a sale in a week. With fewer, over one week in fifty has none by chance
UNEVEN = 1.5  # a period of an uneven calendar is at most so many times as long as the usual one, or as short
HALF_MONTH = 16  # days. Longer totals follow a calendar, so lone lines that are further apart are a slow item's sales


@dataclass(frozen=True)
class Period:
    """So many calendar `months`, or else so many `days`. One such period starts on the day `anchor`.

    `part_days` are the dates of lines at either end that cover only a part of one. `odd_days` are other dates
    that break the pattern. A line is `dated_by` its period's "start" or "end", or by a "label" such as 2025-W02.
    Uneven periods, such as those of 4, 5 and 4 weeks, have their `lengths` from `anchor` on. `days` is their mean.
    """

    days: float
    months: int = 0
    anchor: int = 0
    part_days: tuple[int, ...] = ()
    odd_days: tuple[int, ...] = ()
    dated_by: str = "start"
    lengths: tuple[int, ...] = ()

    @property
    def is_daily(self) -> bool:
        return self.days == 1

    @property
    def name(self) -> str:
        """As in "monthly totals". It is empty for daily lines."""
        if self.months:
            return {1: "monthly", 3: "quarterly", 12: "yearly"}.get(self.months, f"{self.months}-month")
        if self.lengths:
            return f"{min(self.lengths)}- to {max(self.lengths)}-day"
        return {1: "", 7: "weekly"}.get(int(self.days), f"{self.days:g}-day")

    @property
    def reading(self) -> str:
        """What the lines were taken for, in words."""
        if self.is_daily:
            return "daily lines"
        if self.dated_by == "label" or self.months == 1:
            return f"{self.name} totals"
        return f"{self.name} totals, dated by their {'last' if self.dated_by == 'end' else 'first'} days"

    def edges(self, first: int, last: int) -> Array:
        """Where the periods that hold these two days and all between start, and where the last ends."""
        if self.lengths:
            return self._uneven_edges(first, last)
        unit, length = ("M", self.months) if self.months else ("D", int(self.days))
        anchor, start, stop = (
            np.array([self.anchor, first, last], "datetime64[D]").astype(f"datetime64[{unit}]").astype(int)
        )
        starts = np.arange(start - (start - anchor) % length, stop + length + 1, length)
        return starts.astype(f"datetime64[{unit}]").astype("datetime64[D]").astype(np.int64)

    def _uneven_edges(self, first: int, last: int) -> Array:
        """Before and after the known lengths, their pattern goes on."""
        pattern = _repeating(np.array(self.lengths))
        before, after = (max(days, 0) // min(self.lengths) + 1 for days in (self.anchor - first, last - self.anchor))
        lengths = pattern[np.arange(-before, len(self.lengths) + after) % len(pattern)]
        lengths[before : before + len(self.lengths)] = self.lengths
        starts = self.anchor - lengths[:before].sum() + np.append(0, lengths.cumsum())
        return starts[np.searchsorted(starts, first, "right") - 1 : np.searchsorted(starts, last, "right") + 1]


def _repeating(lengths: Array) -> Array:
    """The one, two or three lengths whose repetition fits best. A year's odd 53rd week is no part of it."""
    patterns = [
        np.array([np.quantile(lengths[place::count], 0.5, method="lower") for place in range(count)])
        for count in (1, 3, 2)  # of equal fits the first wins, and a quarter has three periods
        if count <= len(lengths)
    ]
    return min(patterns, key=lambda pattern: np.abs(np.resize(pattern, len(lengths)) - lengths).sum())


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


def _months(days: Array, count: int) -> Period:
    """Calendar periods, of which one starts in the first date's month."""
    month = np.datetime64(int(days[0]), "D").astype("datetime64[M]")
    return Period(count * DAYS_PER_MONTH, count, int(month.astype("datetime64[D]").astype(int)))


def dated(period: Period, first_date: int, dated_by: str | None) -> Period:
    """With its edges where `dated_by` puts them. If nothing says, only a date late in its month marks an end."""
    if dated_by is None:
        dated_by = "end" if period.months and pd.Timestamp(iso(first_date)).day > 24 else "start"
    anchor = period.anchor
    if dated_by == "end":
        anchor += 31 if period.months else 1  # into the next period
    return replace(period, anchor=anchor, dated_by=dated_by)


def steadier_dating(days: Array, totals: Array) -> str:
    """Of uneven periods, the long ones have the large totals. That shows whether a date starts or ends its period."""
    rates = {"start": totals[:-1] / np.diff(days), "end": totals[1:] / np.diff(days)}
    return min(rates, key=lambda dating: np.abs(np.diff(rates[dating])).sum())


def pattern_of_all(days: Array) -> Period | None:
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
        return _months(days, every if every in (3, 12) or np.sum(months == every) > 1 else 1)
    if step % 7:
        return None
    return Period(step, 0, int(days[0])) if is_regular else _uneven(days) or Period(7, 0, int(days[0]))


def _uneven(days: Array, shortest: int = 13) -> Period | None:
    """Most gaps must be of about one length, the `shortest` or more. A longer gap holds periods without lines."""
    gaps = np.diff(days)
    usual = np.median(gaps) if len(gaps) else 0
    is_usual = (gaps <= UNEVEN * usual) & (gaps >= usual / UNEVEN)
    if len(gaps) < 2 or usual < shortest or is_usual.mean() < 0.75:
        return None
    lengths = []
    periods_in_gap = np.where(is_usual, 1, np.round(gaps / gaps[is_usual].mean()).clip(1))
    for gap, count in zip(gaps, periods_in_gap, strict=True):
        lengths += np.diff(np.linspace(0, gap, int(count) + 1).round()).astype(int).tolist()
    return Period(float(np.mean(lengths)), 0, int(days[0]), lengths=tuple(lengths) if np.ptp(lengths) else ())


def _pattern_of_most(days: Array, counts: Array) -> Period | None:
    """The pattern that is left without a first or last date, or without a few lines anywhere."""
    stamps, place = pd.DatetimeIndex(days.astype("datetime64[D]")), np.arange(len(days))
    for keeps in (place > 0, place < place[-1], (place > 0) & (place < place[-1])):
        found = pattern_of_all(days[keeps]) if keeps.sum() > 2 else None
        # A part period lies next to the whole ones. A date far from them is just a date.
        if found and np.diff(days).max() <= max(found.days + 4, np.diff(days[keeps]).max()):
            return replace(found, part_days=tuple(days[~keeps].tolist()))
    for position in map(np.asarray, (days % 7, stamps.day, stamps.days_in_month - stamps.day)):
        keeps = position == np.bincount(position, counts).argmax()
        kept, others = days[keeps], days[~keeps]
        are_few = counts[~keeps].sum() <= 0.1 * counts.sum() and len(others) <= len(kept) / 2
        if are_few and len(kept) > 5 and (found := pattern_of_all(kept)) and np.mean(np.diff(kept)) < 1.25 * found.days:
            is_inside = (others > kept[0]) & (others < kept[-1])
            return replace(
                found, part_days=tuple(others[~is_inside].tolist()), odd_days=tuple(others[is_inside].tolist())
            )
    return None


def choose(days: Array, stated: Any = None, counts: Array | None = None) -> Period:
    """From the distinct days that have a line, in order, and their `counts` of lines. The user may have `stated` it."""
    counts = np.ones(len(days)) if counts is None else counts
    found = pattern_of_all(days) or _pattern_of_most(days, counts)
    if stated is not None:
        length, months = _length(stated)
        if found and found.months == months and (months or found.days == length):
            return found
        uneven = found or _uneven(days, shortest=4)
        if uneven and uneven.lengths and 1 / UNEVEN <= (length + months * DAYS_PER_MONTH) / uneven.days <= UNEVEN:
            return uneven
        return _months(days, months) if months else Period(length, 0, int(days[0]))
    if found:
        return found

    gaps = np.diff(days)
    if len(days) > 3 and gaps.min() > 1 and np.ptp(gaps) == 0 and counts.mean() > 1.5:
        return Period(int(gaps[0]), 0, int(days[0]))
    if len(days) > 3 and gaps.min() > 3 and gaps.max() <= 1.35 * gaps.min():
        if counts.mean() > 1.5 and (found := _uneven(days)):
            return found
        if gaps.max() <= HALF_MONTH:
            apart = f"{np.median(gaps):.0f} days"
            raise InputError(
                f"The dates of the sales are about {apart} apart. Is a line one day's sales, or a total?",
                Remedy("For a day's sales", {"period": "day"}),
                Remedy("For a total", {"period": apart}),
            )
    return Period(1)


def missing(period: Period, edges: Array, line_days: Array, quantity: Array) -> Array:
    """The periods between these edges that have no line for any item, unless the history is sparse."""
    by_day = np.bincount(line_days - edges[0], minlength=edges[-1] - edges[0])
    lines = np.add.reduceat(by_day, edges[:-1] - edges[0])
    empty, per_period = lines == 0, lines[lines > 0].mean()
    usual = per_period if period.is_daily else quantity.sum() / np.sum(~empty)
    # Where so little sells, periods without any line are true zeros.
    mostly_empty = empty[: np.flatnonzero(lines)[-1] + 2].mean() >= 0.5
    is_sparse = usual < FEW_SALES or (mostly_empty and per_period < FEW_SALES)
    if period.is_daily:  # the lines of one day come together, as on a wholesaler's visit, so count the days too
        is_sparse |= np.count_nonzero(by_day) / np.sum(~empty) < FEW_DAYS
    return empty & (not is_sparse)
