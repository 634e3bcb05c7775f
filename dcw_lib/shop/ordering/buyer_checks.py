"""What a buyer judges an order by: recent sales, how long the stock lasts, and what deserves a look."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting import stock_outs
from dcw_lib.shop.forecasting.freaks import Freaks
from dcw_lib.shop.ordering import level_check
from dcw_lib.shop.ordering.advice import Advice, advise
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.ordering.decision import OrderProblem
from dcw_lib.shop.ordering.terms import LONGEST_WAIT
from dcw_lib.shop.sales.history import YEAR, History

MONTH, QUARTER = 28, 91  # days, in whole weeks
FAR = 2  # times the recent sales, or that part of them
REGULAR = 0.4  # a regular seller sold in over this share of the last year's periods, and a unit a day in all
FEW_SALES = 3  # days or periods with a sale; a rate from so few is often off by half
LOW_DEMAND = 0.05  # a quantile: a row that runs out even then is all but sure to
Texts = dict[np.intp, str]  # a sentence for each row that needs one


def columns(quantity: Array, stock: Stock, advice: Advice, history: History) -> dict[str, Any]:
    """A reserve's figures are for the demand of both channels."""
    today, terms = advice.problem, advice.problem.terms
    as_forecast = terms.with_both_channels(advice.evidence.history)
    rates = np.array([_recent_rate(as_forecast, days) for days in (MONTH, QUARTER, YEAR)])
    recent_sales = terms.reserves_with_both(history.sold[:, -MONTH:].sum(axis=1, dtype=float))

    days_of_cover = np.floor(_days_of_cover(today, stock, today.review.until_arrival.mean))
    days_of_cover[days_of_cover > LONGEST_WAIT] = np.nan
    checks = (
        _freak_lines(advice.evidence.freaks, history, terms.keep_freaks),
        _stock_outs(advice, history, stock),
        _rush(advice, history, stock),
        _few_sales(as_forecast, quantity),
        level_check.far_from_plain_averages(advice, as_forecast, quantity, today.position(stock) + quantity),
        _far_forecasts(today, rates[:2]),
        _far_orders(today, quantity + np.minimum(stock.on_hand, 0), rates, as_forecast),
        _early_shortages(today, stock, days_of_cover),
    )
    return {
        "recent_sales": recent_sales.round(3),
        "days_of_cover": days_of_cover,
        "runs_out": history.date(history.today) + pd.to_timedelta(days_of_cover, "D"),
        "check": [" ".join(texts[row] for texts in checks if row in texts) for row in np.arange(len(quantity))],
    }


def _recent_rate(history: History, days: int) -> Array:
    """Units a day, on those of the last days that are evidence. NaN if there are none."""
    sold, evidence = history.sold[:, -days:], history.evidence[:, -days:]
    seen = evidence.sum(axis=1)
    return (sold * evidence).sum(axis=1, dtype=float) / np.where(seen, seen, np.nan)


def _days_of_cover(today: OrderProblem, stock: Stock, until_arrival: Array) -> Array:
    """Until the shelf is first empty, without today's order, if so much sells before that order could arrive."""
    lead, outlook = today.terms.lead, today.cycle
    early_rate, later_rate = until_arrival / np.maximum(lead, 1), outlook.until_next.mean / (lead + outlook.days)

    def days_to_sell(units: Array) -> Array:
        early = np.maximum(units, 0) / (early_rate + 1e-30)
        return np.where(units > until_arrival, lead + (units - until_arrival) / (later_rate + 1e-30), early)

    supply = stock.on_hand
    for day in stock.delivery_days:
        supply = supply + stock.due[day] * (day <= days_to_sell(supply))
    return np.where(today.has_demand, days_to_sell(supply), np.inf)


def _freak_lines(found: Freaks, history: History, are_kept: bool) -> Texts:
    """On each row's largest freak."""
    texts, count = {}, np.bincount(found.row)
    when = "on" if history.period.is_daily else "in the period from"
    for freak in np.argsort(found.sold, kind="stable"):
        row, date = found.row[freak], history.date(found.day[freak])
        treated = "kept" if are_kept else f"counted as {found.counted[freak]:,.6g}"
        more = f" (and {count[row] - 1} more)" if count[row] > 1 else ""
        texts[row] = f"Freak sale of {found.sold[freak]:,.6g} {when} {date:%Y-%m-%d}, {treated}{more}."
    return texts


def _stock_outs(advice: Advice, history: History, stock: Stock) -> Texts:
    """What was taken for a stock-out lately; and an empty shelf that was not, although it may be one."""
    inferred, terms = advice.evidence.stock_outs, advice.problem.terms
    is_empty = (stock.on_hand == 0) & ~terms.discontinued
    if history.records_stock_outs or not (inferred or is_empty.any()):
        return {}
    found = inferred or stock_outs.find(history, is_empty)
    remedy = "" if terms.lost_sales else " If it only ran out, say so with lost_sales (--lost-sales)."
    texts = {
        row: f"No sale for {found.empty_for[row]} days and an empty shelf: taken to have stopped selling.{remedy}"
        for row in np.flatnonzero(found.empty_for * is_empty)
    }
    if inferred:
        days = inferred.clear_days[:, -MONTH:].sum(axis=1) * ~terms.discontinued
        for row in np.flatnonzero(days):
            texts[row] = f"No sale on {days[row]} of the last {MONTH} days: taken for a stock-out, not for low demand."
    return texts


def _rush(advice: Advice, history: History, stock: Stock) -> Texts:
    """Only the buyer knows whether last year's rush was Christmas, so say what to order if it was not."""
    today = advice.problem
    edges = history.edges_until(history.today + today.covered_days.max())
    periods = [period for period in advice.evidence.rush_factors if len(history.edges) <= period + 1 < len(edges)]
    if not periods:
        return {}
    dates = " and ".join(each.dates(history) for each in advice.evidence.one_offs if each.expected)
    without = advise(history, today.terms, stock, with_rush=False).decision.instructions.quantity
    covers_it = history.today + today.covered_days > edges[min(periods)]
    return {
        row: f"Counts on a rush like that of {dates}. Without the rush, order {round(without[row], 1):,.10g}."
        for row in np.flatnonzero(covers_it & (without != advice.decision.instructions.quantity))
    }


def _few_sales(history: History, quantity: Array) -> Texts:
    """For a row that is ordered, or that has sold lately."""
    is_daily = history.period.is_daily
    sales = ((history.sold if is_daily else history.totals) > 0).sum(axis=1)
    matters = (quantity > 0) | history.sold[:, -MONTH:].any(axis=1)
    return {
        row: f"Rests on very few sales: only {sales[row]} of the {'days' if is_daily else 'periods'} had one."
        for row in np.flatnonzero((sales > 0) & (sales <= FEW_SALES) & matters)
    }


def _far_forecasts(today: OrderProblem, rates: Array) -> Texts:
    """Far from each of these rates, and by more than its own error or the chance in a count of units explains."""
    demand, days = today.cycle.until_next, today.covered_days
    recent = np.clip(demand.mean, np.fmin.reduce(rates) * days, np.fmax.reduce(rates) * days)
    larger, smaller = np.maximum(demand.mean, recent), np.minimum(demand.mean, recent)
    is_far = (larger > FAR * smaller) & (larger - smaller > np.maximum(2 * demand.spread, 3 * np.sqrt(larger)))
    # A picking area's few days, and any span under a week, differ from the mean by their weekdays alone.
    return {
        row: f"Forecast of {demand.mean[row]:,.0f} in {days[row]} days; recent sales would give {recent[row]:,.0f}."
        for row in np.flatnonzero(is_far & today.has_demand & ~today.terms.picking & (days >= 7))
    }


def _far_orders(today: OrderProblem, quantity: Array, rates: Array, history: History) -> Texts:
    """A year's sales beyond the days to cover.

    A regular seller is judged by its last month. Any other row may hold what a few of its largest sales would take.
    """
    periods = int(np.ceil(YEAR / history.period_days))
    with_sales, seen = ((table[:, -periods:] > 0).sum(axis=1) for table in (history.totals, history.exposure))
    is_regular = (with_sales > REGULAR * seen) & (rates[-1] >= 1)
    rate = np.where(is_regular, rates[0], np.fmax.reduce(rates))
    large_sales = np.where(is_regular, 0, FAR**2 * history.totals.max(axis=1))
    return {
        row: f"The order is over a year's sales: about {rate[row] * YEAR:,.0f} at the recent rate."
        for row in np.flatnonzero(quantity > np.maximum(rate * (YEAR + FAR * today.covered_days), large_sales))
    }


def _early_shortages(today: OrderProblem, stock: Stock, days_of_cover: Array) -> Texts:
    lead, low_demand = today.terms.lead, today.review.until_arrival.quantile(LOW_DEMAND)
    is_early = (np.fmax(_days_of_cover(today, stock, low_demand), days_of_cover) <= lead - 1) & (low_demand >= 1)
    texts = {}
    for row in np.flatnonzero(is_early):
        days = int(lead[row] - days_of_cover[row])
        texts[row] = f"Runs out {days} {'day' if days == 1 else 'days'} before an order can arrive."
    return texts
