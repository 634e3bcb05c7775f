"""A last check that owes nothing to the forecast: the stock after the order, against what plain averages call for."""

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.shop.ordering.advice import Advice
from dcw_lib.shop.sales.history import YEAR, History, running_totals
from dcw_lib.shop.sales.rates import rate_and_variance

RECENT_PERIODS = 8
FAR = 2.5  # times the plain figure, or that part of it. A high target's safety stock stays within this
CHANCE = 3  # standard deviations; a smaller shortfall may be luck in the plain figure


def _demand_and_sd(history: History, periods: slice, days: Array) -> tuple[Array, Array]:
    """Over so many days, at the rate of some periods. A count of units varies at least as a Poisson count does."""
    rate, variance = rate_and_variance(history.totals[:, periods], history.exposure[:, periods])
    return rate * days, np.sqrt(np.maximum(variance, rate) * days)


def _same_days_last_year(history: History, days: Array, recent: Array) -> Array:
    """Days before the history count at the recent rate. NaN where all of them are."""
    sold_by, unknown = running_totals(history.sold[:, max(history.today - YEAR, 0) :]), max(YEAR - history.today, 0)
    sold = sold_by[np.arange(len(days)), np.clip(days - unknown, 0, sold_by.shape[1] - 1)]
    return np.where(days > unknown, sold + recent * unknown / days, np.nan)


def far_from_plain_averages(advice: Advice, history: History, quantity: Array, after: Array) -> dict[np.intp, str]:
    """A sentence for each such row. `after` is the stock after the order."""
    today, levels = advice.problem, advice.decision.levels
    lot = levels.high - levels.low
    lot[today.reserve] += levels.high[today.picking]
    days, a_year = today.covered_days, round(YEAR / history.period_days)
    recent, recent_sd = _demand_and_sd(history, slice(-RECENT_PERIODS, None), days)
    usual, usual_sd = _demand_and_sd(history, slice(-a_year, None), days)
    last_year = _same_days_last_year(history, days, recent)

    # A slow row may have sold nothing lately, and still needs stock for one sale.
    one_sale = history.totals.sum(axis=1) / np.maximum((history.totals > 0).sum(axis=1), 1)
    for_one_sale = np.where(usual < one_sale, one_sale + usual_sd, 0)
    most = np.fmax.reduce([recent + recent_sd, last_year + recent_sd, for_one_sale])
    is_high = (quantity > 0) & (after > FAR * most + lot) & history.totals.any(axis=1)
    is_low = (FAR * after < recent) & (recent - after > recent_sd)
    is_low |= (FAR * after < last_year) & (last_year - after > CHANCE * usual_sd)
    is_told = (is_high | is_low) & (days >= 7)

    texts = {}
    for row in np.flatnonzero(is_told & today.has_demand & ~today.terms.picking):
        a_year_ago = "" if np.isnan(last_year[row]) else f", and last year's for {last_year[row]:,.0f}"
        texts[row] = (
            f"Stock after the order is {after[row]:z,.0f} for {days[row]} days; "
            f"recent sales call for {recent[row]:,.0f}{a_year_ago}."
        )
    return texts
