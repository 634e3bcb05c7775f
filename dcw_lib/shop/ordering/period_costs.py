"""What a review period costs at each inventory position, and the range of positions that is cheapest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from dcw_lib.beyond.exact import accounts
from dcw_lib.beyond.exact.search import bisect, zoom
from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array, formula
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.forecasting import model
from dcw_lib.shop.forecasting.demand import SD_PER_SPREAD
from dcw_lib.shop.forecasting.forecaster import Outlook
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.symbolic import store
from dcw_lib.symbolic.symbols import D, mu, sigma, t

FARTHEST = 200  # spreads above the mean
TIE = 1e-9  # relative. Where waiting costs just as much, an order must not depend on rounding errors
RANGE_CUTS = np.linspace(0, 1, 7) ** 2  # finer at the low end, where the shortages are
period_demand = sp.Symbol("period_demand", real=True)


def mean_net_stock() -> sp.Expr:
    """Eq. 5's, from a position at `level`. μ is the demand from now until the period ends."""
    _, stock, _ = accounts.store_year()
    return stock.subs(accounts.safety_stock, accounts.safety_stock_at_level()).subs(D, period_demand / t)


def period_cost() -> sp.Expr:
    """A year's cost over t years, without the orders. Here `short` counts the units of the period."""
    on_hand = sp.Max(mean_net_stock() + accounts.backlog, 0)
    return t * accounts.cost().subs({accounts.orders: 0, accounts.stock: on_hand, accounts.short: accounts.short / t})


def mean_undershoot() -> sp.Expr:
    """The renewal argument, for a demand with mean μ and deviation σ between two reviews.

    A demand of x passes the levels that lie from 0 to x above where it ends, and all levels are equally likely.
    So the mean undershoot is the expected sum of those distances, over the expected number of levels passed.
    """
    distance, score = sp.symbols("distance score")

    def expected_sum(of: sp.Expr) -> sp.Expr:
        in_one_period = sp.Poly(of, distance).integrate().as_expr().subs(distance, mu + sigma * score)
        return sp.expand(in_one_period).subs(score**2, 1).subs(score, 0)  # a score has variance 1 and mean 0

    return expected_sum(distance) / expected_sum(sp.S.One)


@dataclass(frozen=True)
class PeriodCosts:
    """The days that an order placed now must cover, at given prices of a shortage."""

    outlook: Outlook
    terms: Terms
    shortage_cost: Array

    def short_and_backlog(self, position: Array) -> tuple[Array, Array]:
        """The units that go short in the period, and its mean backlog."""
        outlook = self.outlook
        at_end = outlook.until_next.excess(position)
        at_start = np.maximum(outlook.until_arrival.mean - position, 0)
        if not self.terms.lost_sales:
            at_start = np.maximum(outlook.until_arrival.excess(position), at_start)
        short = np.where(position > 0, (at_end - at_start).clip(0, outlook.period_mean), outlook.period_mean)
        return short, at_start + short / 2

    def short(self, position: Array) -> Array:
        return self.short_and_backlog(position)[0]

    def cost(self, position: Array) -> Array:
        short, backlog = self.short_and_backlog(position)
        return formula(period_cost)(
            t=self.outlook.days / DAYS_PER_YEAR,
            h=self.terms.holding_cost,
            B=self.shortage_cost,
            p_b=self.terms.waiting_cost * (not self.terms.lost_sales),
            level=position,
            mu=self.outlook.until_next.mean,
            period_demand=self.outlook.period_mean,
            backlog=backlog,
            short=short + np.maximum(-position, 0),  # a backlog that no order covers yet is charged again
        )

    def cost_of_waiting(self, position: Array, lower: Sequence[Array] = ()) -> Array:
        """The least cost at this position, at 0, or at those of `lower` that lie under it.

        An order cannot undo the holding cost of what is there already, so that cost is no reason to order.
        """
        return self.cost(np.minimum(position, [position, 0 * position, *lower])).min(axis=0)


@dataclass(frozen=True)
class Levels:
    """The position moves between `low` and `high`. A period that would cost more than `average_cost` gets an order."""

    low: Array
    high: Array
    average_cost: Array
    positions: Array  # some positions in that range, and the share of the time that each stands for
    weights: Array


def economic_lot(outlook: Outlook, terms: Terms) -> Array:
    yearly = outlook.period_mean / outlook.days * DAYS_PER_YEAR + 1e-30
    return yearly * formula(store.deterministic_cycle)(a=terms.order_cost, h=terms.holding_cost, D=yearly)


def undershoot(outlook: Outlook) -> Array:
    """How far below a level the position is, on average, when a review first finds it there."""
    mean, whole = outlook.period_mean + 1e-30, outlook.until_next
    sd = SD_PER_SPREAD * model.spread_of_part(whole.spread, mean / whole.mean)
    return formula(mean_undershoot)(mu=mean, sigma=sd)


def cheapest_range(period: PeriodCosts) -> tuple[Array, Array]:
    """The ends of an (s, S) policy as wide as the economic lot, placed so that they cost the same."""
    outlook, terms = period.outlook, period.terms
    lot, below = economic_lot(outlook, terms), undershoot(outlook)
    # A picking area orders whole lots. A supplier's order also makes up for the undershoot.
    width = np.where(terms.picking, rounding.nearest(lot, terms.step), lot - below)
    width = np.maximum(width, terms.least)

    mean, spread = outlook.until_next.mean, outlook.until_next.spread

    def position(score: Array) -> Array:
        return np.maximum(mean + spread * np.sinh(score), 0)

    def dearer_end(score: Array) -> Array:
        low = position(score)
        return period.cost(np.array([low, low + width] if width.any() else [low])).max(axis=0)

    lowest, highest = -np.arcsinh(mean / spread), np.full(mean.shape, np.arcsinh(FARTHEST))
    low = position(zoom(dearer_end, lowest, highest, points=9, halvings=5))
    return low, low + width


def cheapest_ranges(periods: Sequence[PeriodCosts]) -> tuple[Array, Array]:
    """A row of ends for each of these periods, which share their terms. One search for all is much the quicker."""
    outlook = Outlook.stacked([period.outlook for period in periods])
    shortage_cost = np.array([period.shortage_cost for period in periods])
    return cheapest_range(PeriodCosts(outlook, periods[0].terms, shortage_cost))


def levels(period: PeriodCosts, low: Array, high: Array) -> Levels:
    """What it costs to keep the position in this range."""
    outlook, terms = period.outlook, period.terms
    width, below = high - low, undershoot(outlook)

    # Between orders the position lies evenly over the range. After each order it is at the top.
    positions = np.vstack([low + np.outer((RANGE_CUTS[1:] + RANGE_CUTS[:-1]) / 2, width), high])
    at_top = np.where(terms.picking, 1e-9 * below, np.maximum(below, outlook.period_mean - width))
    weights = np.vstack([np.outer(np.diff(RANGE_CUTS), width), at_top]) / (width + at_top)
    orders = np.minimum(outlook.period_mean / (width + below), 1)
    costs = period.cost(np.vstack([low, positions]))
    average = (weights * costs[1:]).sum(axis=0) + terms.order_cost * orders
    # A pack can make the range wider than the order cost would. Its ends then set the threshold.
    average = np.maximum(average, np.minimum(costs[0], costs[-1]))
    return Levels(low, high, (1 - TIE) * average, positions, weights)


def is_worth_stocking(period: PeriodCosts, levels: Levels) -> Array:
    """Whether an empty shelf costs more than an average period. A picking area is always refilled."""
    return period.terms.picking | (period.cost(0 * levels.low) >= levels.average_cost)


def usual_short(period: PeriodCosts, levels: Levels) -> Array:
    """The units short in an average period. If an empty shelf is cheaper than that period, it is all of them."""
    short = (levels.weights * period.short(levels.positions)).sum(axis=0)
    return np.where(is_worth_stocking(period, levels), short, period.outlook.period_mean)


def reorder_point(period: PeriodCosts, levels: Levels) -> Array:
    """The position under which an order is worth its cost. It is only shown; a decision compares the costs."""

    def can_wait(position: Array) -> Array:
        return period.cost_of_waiting(position) < levels.average_cost

    return bisect(can_wait, np.zeros(len(levels.low)), levels.low, halvings=20)[0]


def with_lost_sales(outlook: Outlook, position: Array) -> Outlook:
    """Sales before the delivery cannot exceed the stock, so the emptier the shelf, the less their error matters."""
    early, whole = outlook.until_arrival, outlook.until_next
    sales = np.minimum(early.deciles, position)
    sales_spread = np.minimum(sales.std(axis=0) / SD_PER_SPREAD, early.spread)
    period_spread = model.spread_of_part(whole.spread, outlook.period_mean / whole.mean)
    correlation = (whole.spread**2 - early.spread**2 - period_spread**2) / (2 * early.spread * period_spread)
    covariance = np.clip(correlation, 0, 1) * sales_spread * period_spread
    spread = np.sqrt(sales_spread**2 + 2 * covariance + period_spread**2)
    return replace(outlook, until_next=replace(whole, spread=spread))
