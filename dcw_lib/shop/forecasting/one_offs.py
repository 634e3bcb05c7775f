"""Something that happened once to the whole shop, and is over: a rush, a wholesaler's visit, a slump.

It is neither a season nor everyday noise, so its periods are left out of the evidence.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import grey_opening, label, maximum_filter1d

from dcw_lib.beyond.items.item_table import DAYS_PER_YEAR
from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import Remedy
from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting import season
from dcw_lib.shop.sales.history import YEAR, History

LONGEST_DAYS = 42  # what lasts longer is a season or a new level
LEAST_CHANGE = 1.6  # times the usual sales, or that part of them. Less does little harm if it stays in
NOISE = 4  # times the shop's median change from one period to the next: about four standard deviations
USUAL_PERIODS = 13  # before a period, whose median is the usual: a bump cannot fill half of them
NO_SALES = 0.05  # of the usual. It stands in for 0, which has no logarithm


@dataclass(frozen=True)
class OneOff:
    first_day: int
    last_day: int
    times_usual: float


def _rare_bumps(sales: Array, period_days: float) -> list[tuple[Array, float]]:
    """The periods and height of each bump in log sales that has no equal, at other times or in another year."""
    width, per_year = int(LONGEST_DAYS / period_days), round(DAYS_PER_YEAR / period_days)
    if not width:
        return []
    # An opening flattens each bump that is narrower than its window. It leaves steps, and what is still going on.
    padded = np.pad(sales, width, mode="edge")
    height = sales - grey_opening(padded, width + 1)[width:-width]
    rise = sales - pd.Series(sales).shift().rolling(USUAL_PERIODS, min_periods=1).median().to_numpy()
    rise_nearby = maximum_filter1d(np.nan_to_num(rise), 3 if per_year > 12 else 1)  # holidays move by a week

    least = max(np.log(LEAST_CHANGE), NOISE * np.median(np.abs(np.diff(sales, prepend=sales[0]))))
    found = []
    bumps, count = label(height > np.log(LEAST_CHANGE) / 2)
    for number in range(1, count + 1):
        periods = np.flatnonzero(bumps == number)
        top = periods[height[periods].argmax()]
        _, bumps_like_it = label(height > height[top] / 2)
        other_years = np.setdiff1d(np.arange(top % per_year, len(sales), per_year), top)
        is_rare = bumps_like_it <= max(len(sales) / per_year, 1)
        recurs = (rise_nearby[other_years] > height[top] / 2).any()
        if min(height[top], rise[top]) > least and is_rare and not recurs:
            found.append((periods, rise[top]))
    return found


def _log_sales(history: History) -> Array:
    return np.log(np.maximum(season.against_usual(history.totals, history.exposure), NO_SALES))


def set_aside(history: History) -> tuple[History, list[OneOff]]:
    sales, found, evidence = _log_sales(history), [], history.evidence.copy()
    for direction in (1, -1):
        for periods, rise in _rare_bumps(direction * sales, history.period_days):
            first, end = history.edges[periods[0]], history.edges[periods[-1] + 1]
            found.append(OneOff(first, end - 1, np.exp(direction * rise)))
            evidence[:, first:end] = False
    return (replace(history, evidence=evidence) if found else history), found


def _opening_rush(history: History) -> list[OneOff]:
    """It has no usual sales before it to stand out from, so it is not set aside. Here the median stands in for them."""
    sales = _log_sales(history)[history.edges[:-1] < YEAR - LONGEST_DAYS]  # its return may have begun
    usual_start = np.full(USUAL_PERIODS, np.median(sales))
    rushes = []
    for periods, rise in _rare_bumps(np.concatenate([usual_start, sales]), history.period_days):
        first, last = periods[0] - USUAL_PERIODS, periods[-1] - USUAL_PERIODS  # as periods of the history
        if first <= 1:
            rushes.append(OneOff(0, history.edges[last + 1] - 1, np.exp(rise)))
    return rushes


def rush_may_return(found: list[OneOff], history: History, days: Array) -> Array:
    """By row, whether a rush fell a year before its next `days`, with no earlier year to show that it is not yearly."""
    # The history's first weeks do not count as such a year, since they may hold the rush's end alone.
    rushes = [each for each in found if each.times_usual > 1 and each.first_day - YEAR < LONGEST_DAYS]
    a_year_ago = history.today - YEAR
    days_until = [
        each.first_day - a_year_ago for each in rushes + _opening_rush(history) if each.last_day >= a_year_ago
    ]
    return days > min(days_until, default=np.inf)


def warn_of(found: list[OneOff], history: History) -> None:
    if found:
        spans = [
            f"{history.date(each.first_day):%Y-%m-%d} to {history.date(each.last_day):%Y-%m-%d}, "
            f"at {each.times_usual:.1f} times the usual sales"
            for each in found
        ]
        title = "Periods in which the whole shop was unusual, only once, were set aside"
        warn(f"{title}: {'; '.join(spans)}", Remedy("To keep them", {"keep_freaks": True}))
