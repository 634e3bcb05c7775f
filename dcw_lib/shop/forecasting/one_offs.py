"""Something that happened once to the whole shop, and is over: a rush, a wholesaler's visit, a slump.

It is neither a season nor everyday noise, so its periods are left out of the evidence. But a rush may be a first
Christmas: it is expected again a year later, unless another year speaks against that.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import grey_opening, label, maximum_filter1d

from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.forecasting import season
from dcw_lib.shop.sales.history import History
from dcw_lib.shop.sales.rates import rate_and_variance

LONGEST_DAYS = 42  # what lasts longer is a season or a new level
LEAST_CHANGE = 1.6  # times the usual sales, or that part of them. Less does little harm if it stays in
NOISE = 4  # times the shop's median change from one period to the next: about four standard deviations
USUAL_PERIODS = 13  # before a period, whose median is the usual: a bump cannot fill half of them
NO_SALES = 0.05  # of the usual. It stands in for 0, which has no logarithm
PEAK = 0.75  # of a bump's height. Other years are compared where it is above that, since its flanks prove little
SHARE_SD = 0.5  # how much rows are taken to differ in their share of a rush
YEARS_AHEAD = 11  # beyond the longest forecast


@dataclass(frozen=True)
class OneOff:
    """The shop's sales in some periods, as multiples of the usual; and by period, those `expected` a year later."""

    periods: Array
    times_usual: Array
    expected: dict[int, float]

    def dates(self, history: History) -> str:
        first, end = history.edges[[self.periods[0], self.periods[-1] + 1]]
        return f"{history.date(first):%Y-%m-%d} to {history.date(end - 1):%Y-%m-%d}"


def _usual(sales: Array) -> Array:
    return pd.Series(sales).shift().rolling(USUAL_PERIODS, min_periods=1).median().to_numpy()


def _height_and_rise(sales: Array, width: int, per_year: int) -> tuple[Array, Array]:
    """How far each period's log sales stand above those on both sides of it, and above the usual ones before it."""
    # A history may open with a rush. The end of its first year stands in for what came before.
    extended = np.append(sales[per_year // 2 : per_year][-1:].repeat(USUAL_PERIODS), sales)
    # A grey opening flattens each bump that is narrower than its window. It leaves steps, and what is still going on.
    flattened = grey_opening(np.pad(extended, width, mode="edge"), width + 1)[:-width]
    usual = np.fmin(_usual(sales), _usual(extended)[-len(sales) :])
    return sales - flattened[-len(sales) :], np.nan_to_num(sales - usual)


def _rare_bumps(sales: Array, direction: int, period_days: float) -> Iterator[OneOff]:
    """Each bump in log sales, or each dip, that has no equal at other times or in another year."""
    width, per_year = int(LONGEST_DAYS / period_days), round(DAYS_PER_YEAR / period_days)
    if not width:
        return
    height, rise = _height_and_rise(direction * sales, width, per_year)
    size = np.minimum(height, rise)
    rise_nearby = maximum_filter1d(rise, 3 if per_year > 12 else 1)  # holidays move by a week
    least = max(np.log(LEAST_CHANGE), NOISE * np.median(np.abs(np.diff(sales, prepend=sales[0]))))
    bumps, count = label(height > np.log(LEAST_CHANGE) / 2)
    for number in range(1, count + 1):
        periods = np.flatnonzero(bumps == number)
        top = periods[height[periods].argmax()]
        _, bumps_like_it = label(height > height[top] / 2)
        if size[top] <= least or bumps_like_it > max(len(sales) / per_year, 1):
            continue
        peak = periods[height[periods] > PEAK * height[top]]
        same_time_of_year = np.isin(np.arange(len(sales)) % per_year, peak % per_year)
        other_years = np.setdiff1d(np.flatnonzero(same_time_of_year), peak)
        recurs = (rise_nearby[other_years] > height[top] / 2).any()
        # Two rushes make a season, but only when the second is over. Until then the first shows how it will go on.
        is_the_first = np.all(other_years > top) and periods[-1] + per_year >= len(sales)
        times_usual, expected = np.exp(direction * size[periods].clip(0)), {}
        if direction > 0 and is_the_first and (recurs or not other_years.size):
            expected = dict(zip(periods + per_year, times_usual, strict=True))
            # If it has begun early this year, it lasts from then on. Or it would count again, on top of a risen level.
            just_before = np.arange(peak[0] + per_year - width // 2, peak[0] + per_year)
            has_begun = np.isin(just_before, np.flatnonzero(rise > height[top] / 2)).cumsum() > 0
            expected |= dict.fromkeys(just_before[has_begun], np.exp(size[peak].mean()))
        if expected or not recurs:
            yield OneOff(periods, times_usual, expected)


def set_aside(history: History) -> tuple[History, list[OneOff]]:
    times_usual = season.against_usual(history.totals, history.exposure)
    # The first week may be a single day. Its other days count as usual.
    times_usual[0] = 1 + (times_usual[0] - 1) * history.exposure[:, 0].max() / history.edges[1]
    sales = np.log(np.maximum(times_usual, NO_SALES))
    found = [each for direction in (1, -1) for each in _rare_bumps(sales, direction, history.period_days)]
    evidence = history.evidence.copy()
    for each in found:
        evidence[:, history.edges[each.periods[0]] : history.edges[each.periods[-1] + 1]] = False
    return (replace(history, evidence=evidence) if found else history), found


def _shares(rush: OneOff, sales: History, without: History) -> Array:
    """How much each row took part in the rush, with a mean of 1. The less its sales prove, the nearer it is to 1."""
    around = slice(max(rush.periods[0] - USUAL_PERIODS, 0), rush.periods[-1] + USUAL_PERIODS)
    rate, variance = rate_and_variance(without.totals[:, around], without.exposure[:, around])
    days = sales.exposure[:, rush.periods]
    extra = rate * (days @ (rush.times_usual - 1))  # if the row had risen as the shop did
    surprise = sales.totals[:, rush.periods].sum(axis=1) - rate * (days @ rush.times_usual)
    chance = np.maximum(variance, rate) * (days @ rush.times_usual**2)  # the variance of that surprise
    shares = np.maximum(1 + surprise * extra / (extra**2 + chance / SHARE_SD**2 + 1e-30), 0)
    return shares / shares.mean()


def rush_factors(found: list[OneOff], sales: History, without: History) -> dict[int, Array]:
    """For each period in which a rush is expected, each row's factor. `without` is what `set_aside` left."""
    per_year = round(DAYS_PER_YEAR / sales.period_days)
    factors: dict[int, Array] = {}
    for rush in (each for each in found if each.expected):
        shares = _shares(rush, sales, without)
        for period, times in rush.expected.items():
            every_year = range(period, period + YEARS_AHEAD * per_year, per_year)
            factors |= dict.fromkeys(every_year, 1 + shares * (times - 1))
    return factors
