"""Today's quantities, from the outlook and the stock."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array, formula
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.forecasting import model
from dcw_lib.shop.forecasting.demand import SD_PER_SPREAD, Demand
from dcw_lib.shop.forecasting.forecaster import Forecaster, Outlook
from dcw_lib.shop.ordering import period_costs
from dcw_lib.shop.ordering.daily_replay import Instructions, Stock
from dcw_lib.shop.ordering.period_costs import Levels, PeriodCosts
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.symbolic import store

LONGEST_CYCLE = 366  # days between joint orders
CYCLE_CUTS = np.linspace(0, 1, 17) ** 2  # counted back from a cycle's end, where the shortages are
SAFETY_STOCKS = (0, 1.5, 3, 6)  # in spreads; a review period is cheapest near one of these


@dataclass(frozen=True)
class UsableStock:
    """What each row's stock is worth to the period that today's order must cover."""

    position: Array  # the inventory position, less what the picking area will draw, plus `lost_before_arrival`
    for_review: Array  # the same, without what comes after the first review period
    lost_before_arrival: Array
    comes_late: Array  # on order, but too late to count

    @property
    def is_empty(self) -> Array:
        return (self.position <= self.lost_before_arrival) & (self.comes_late == 0)


@dataclass(frozen=True)
class Decision:
    """Each row's instructions and the figures behind them. Demand and shortages are in units a day.

    Attributes:
        wants_order: Whether the row's own order cost is worth paying.
        expected_short: In the review period in which this order arrives.
    """

    instructions: Instructions
    period: PeriodCosts
    levels: Levels
    usable: UsableStock
    wants_order: Array
    demand: Array
    expected_short: Array


class OrderProblem:
    """One day's outlook and terms: all but the stock. A reserve's row holds the demand of both channels."""

    def __init__(
        self, forecaster: Forecaster, rows: Array, day: int, terms: Terms, cycle_days: Array | None = None
    ) -> None:
        self.terms = terms
        long_run = forecaster.long_run_rate(rows, day) * ~terms.discontinued
        self.has_demand = long_run > 0

        def outlook(days: Array) -> Outlook:
            # A picking area is watched every day.
            found = forecaster.outlook(rows, day, terms.lead, np.where(terms.picking, 1, days))
            late = found.period_mean / found.days * terms.lead_sd / SD_PER_SPREAD
            return replace(found, until_next=replace(found.until_next, spread=np.hypot(found.until_next.spread, late)))

        self.review = outlook(np.full(len(terms.lead), terms.review_days))
        self.rate = rate = self.review.period_mean / self.review.days * self.has_demand
        if cycle_days is None:
            # Over whole weeks, or a closed day would pass for the usual demand.
            days = 7 * -(-terms.review_days // 7) if terms.joint_cost.any() else terms.review_days
            weeks = self.review if days == terms.review_days else outlook(np.full(len(rate), days))
            cycle_days = usual_cycle(weeks.period_mean / weeks.days * self.has_demand, terms)
        self.cycle_days = cycle_days
        self.cycle = outlook(self.cycle_days) if (self.cycle_days > terms.review_days).any() else self.review
        self.covered_days = terms.lead + self.cycle_days  # a delivery that comes later is no help

        # The stores' part of a reserve's demand, by the long-run rates.
        self.picking = np.flatnonzero(terms.picking)
        self.reserve = terms.reserve[self.picking]
        self.online_share = np.minimum(long_run[self.picking] / (long_run[self.reserve] + 1e-100), 1)
        self.demand = rate.copy()
        self.demand[self.picking] = self.online_share * rate[self.reserve] * self.has_demand[self.picking]
        self.demand[self.reserve] -= self.demand[self.picking]

    @cached_property
    def _usual_outlook(self) -> Outlook:
        """For a cycle, whatever the stock is today."""
        return self._outlook_with(self.cycle.until_next.mean)

    @cached_property
    def _empty_outlook(self) -> Outlook:
        """For a cycle, if the shelf is empty. A picking area follows one rule whatever it holds."""
        return self._outlook_with(self.cycle.until_next.mean * self.terms.picking)

    def _outlook_with(self, stock: Array) -> Outlook:
        return period_costs.with_lost_sales(self.cycle, stock) if self.terms.lost_sales else self.cycle

    def _period(self, outlook: Outlook, shortage_cost: Array) -> PeriodCosts:
        """A reserve's shortage costs what its two channels' do, in proportion."""
        blended = shortage_cost.copy()
        blended[self.reserve] += self.online_share * (shortage_cost[self.picking] - shortage_cost[self.reserve])
        return PeriodCosts(outlook, self.terms, blended)

    def usual_short(self, shortage_cost: Array) -> Array:
        """Units a day over a whole order cycle, whatever the stock is today."""
        period = self._period(self._usual_outlook, shortage_cost)
        best = period_costs.levels(period, *period_costs.cheapest_range(period))
        return self._each_day(period_costs.usual_short(period, best), self.cycle)

    def position(self, stock: Stock) -> Array:
        """On hand, and what comes in time to be sold before the next order arrives."""
        return stock.in_time(self.terms.lead, self.covered_days, self.rate)

    def period_if_empty(self, shortage_cost: Array) -> PeriodCosts:
        """It does not depend on the stock, so a replay can find all its cheapest ranges beforehand."""
        return self._period(self._empty_outlook, shortage_cost)

    def decide(self, stock: Stock, shortage_cost: Array) -> Decision:
        period = self.period_if_empty(shortage_cost)
        return self.decide_by_range(stock, period, *period_costs.cheapest_range(period))

    def decide_by_range(self, stock: Stock, period: PeriodCosts, low: Array, high: Array) -> Decision:
        """From `period_if_empty` and the ends of its cheapest range."""
        in_time = self.position(stock)
        reorder_point, lot = self._picking_rule(low, high)
        to_be_drawn = self._to_be_drawn(room=reorder_point + lot - in_time)
        usable = self._usable_stock(stock, in_time, to_be_drawn)
        review = replace(period, outlook=self.review)
        if self.terms.lost_sales:
            change = np.maximum(self._change_of_safety_stock(low, high, stock, to_be_drawn, usable), -low)
            low, high = low + change, high + change
            for_sale = np.where(self.terms.picking, self.cycle.until_next.mean, np.maximum(in_time - to_be_drawn, 0))
            period = replace(period, outlook=self._outlook_with(for_sale))
            is_same = self.cycle is self.review
            review = period if is_same else replace(period, outlook=period_costs.with_lost_sales(self.review, for_sale))
        best = period_costs.levels(period, low, high)
        wants_order = self._wants_order(period, best, usable)
        goes_out = self._goes_out(period, review, best, usable, wants_order)
        quantity = np.where(wants_order & goes_out, self._quantity(best, usable), 0)
        return Decision(
            instructions=Instructions(quantity, reorder_point, lot),
            period=period,
            levels=best,
            usable=usable,
            wants_order=wants_order,
            demand=self.demand,
            expected_short=self._expected_short(period, review, best, usable, quantity),
        )

    def _picking_rule(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The reorder point and the lot. Both are 0 where a row is no picking area."""
        is_refilled = self.terms.picking & self.has_demand
        reorder_point = np.floor(low) if self.terms.whole_units else low
        return np.where(is_refilled, reorder_point, 0), np.where(is_refilled, high - low, 0)

    def _usable_stock(self, stock: Stock, in_time: Array, to_be_drawn: Array) -> UsableStock:
        lead = self.terms.lead
        lost = np.zeros(len(lead))
        if self.terms.lost_sales:
            lost = _lost_before_arrival(self.review.until_arrival, stock, to_be_drawn, lead)
        position = in_time - to_be_drawn + lost
        comes_after_review = in_time - stock.in_time(lead, lead + self.review.days, self.rate)
        return UsableStock(position, position - comes_after_review, lost, stock.position(self.covered_days) - in_time)

    @cached_property
    def _spread_when_full(self) -> Array:
        return self._outlook_with(np.array(np.inf)).until_next.spread

    def _change_of_safety_stock(
        self, low: Array, high: Array, stock: Stock, to_be_drawn: Array, usable: UsableStock
    ) -> Array:
        """With lost sales, a full shelf needs more than an empty one, whose sales before the delivery are certain.

        The difference counts as more demand before the delivery, and is needed only as far as the stock meets that
        demand. So a unit more on hand never adds more than a unit to the level.
        """
        empty, early = self._empty_outlook.until_next, self.review.until_arrival
        cheapest = low + np.minimum(high - low, empty.spread) / 2  # mid-way in a narrow range, low in a wide one
        more = np.where(self.terms.picking, 0, (cheapest - empty.mean) * (self._spread_when_full / empty.spread - 1))
        with_more = replace(early, mean=np.maximum(early.mean + more, 0))
        more_lost = _lost_before_arrival(with_more, stock, to_be_drawn, self.terms.lead) - usable.lost_before_arrival
        return with_more.mean - early.mean - more_lost

    def _to_be_drawn(self, room: Array) -> Array:
        """A reserve covers whole lots: all that its picking area could draw beyond what it sells."""
        to_be_drawn = np.zeros(len(room))
        online_sales = self.cycle.until_next.mean[self.reserve] * self.online_share
        to_be_drawn[self.reserve] = np.maximum(room[self.picking], -online_sales)
        return to_be_drawn

    def _wants_order(self, period: PeriodCosts, best: Levels, usable: UsableStock) -> Array:
        position, lost = usable.position, usable.lost_before_arrival
        # With a very large lot the range starts at an empty shelf, which lost sales never fall below.
        is_empty = usable.is_empty & (best.high > 2 * lost)
        is_low = ((position < best.low) | is_empty) & (period.cost_of_waiting(position) >= best.average_cost)
        return is_low & ~self.terms.picking & ~self.terms.discontinued & (self.has_demand | (position < 0))

    def _goes_out(
        self, period: PeriodCosts, review: PeriodCosts, best: Levels, usable: UsableStock, wants_order: Array
    ) -> Array:
        """For each row, whether its family orders today."""
        goes_out = self._joint_cost_is_worth_paying(review, best, usable.for_review, wants_order)
        if not goes_out.all() and not np.isnan(self.terms.target).all():
            goes_out |= self._target_cannot_wait(review, usable, period_costs.usual_short(period, best))
        return goes_out

    def _quantity(self, best: Levels, usable: UsableStock) -> Array:
        """What a row gets if it is ordered."""
        level = np.where(self.has_demand, np.maximum(best.high - usable.comes_late, best.low), 0)
        return np.maximum(rounding.down(level - usable.position, self.terms.step), self.terms.least)

    def _expected_short(
        self, period: PeriodCosts, review: PeriodCosts, best: Levels, usable: UsableStock, quantity: Array
    ) -> Array:
        """A picking area is refilled between reviews, so it runs short as usual unless it is overfull."""
        short = review.short(usable.for_review + quantity)
        if self.picking.size:
            is_overfull = usable.position > best.high
            usual = np.where(is_overfull, period.short(usable.position), period_costs.usual_short(period, best))
            short[self.picking] = usual[self.picking]
        return self._each_day(short, self.review)

    def _each_day(self, short: Array, outlook: Outlook) -> Array:
        """An online unit is short if the picking area is empty, or if the reserve cannot refill it."""
        met = 1 - short / (outlook.period_mean + 1e-100)
        met[self.picking] *= met[self.reserve]
        return (1 - met) * self.demand

    def _joint_cost_is_worth_paying(
        self, review: PeriodCosts, best: Levels, position: Array, wants_order: Array
    ) -> Array:
        """Whether waiting for the next review would cost more than an average one does, the joint cost included."""
        terms, share = self.terms, self.terms.review_days / self.cycle_days
        if not terms.joint_cost.any():
            return np.ones(len(position), bool)
        demand = review.outlook.until_next
        waiting = review.cost_of_waiting(position, [demand.mean + each * demand.spread for each in SAFETY_STOCKS])
        gain = np.where(wants_order, waiting - best.average_cost * share, 0)
        return terms.family_total(np.maximum(gain, 0)) >= terms.joint_cost * share

    def _target_cannot_wait(self, review: PeriodCosts, usable: UsableStock, allowed_in_a_cycle: Array) -> Array:
        """Whether always waiting until the stock is this low would miss the targets. Then the joint cost is paid."""
        terms = self.terms
        # A cycle that ends here has passed through all the higher positions, a review's demand apart.
        reviews_ago = CYCLE_CUTS[:, None] * self.cycle_days / terms.review_days
        short = review.short(usable.for_review + reviews_ago * self.review.period_mean)
        short_in_a_cycle = np.trapezoid(short, reviews_ago, axis=0)
        if terms.lost_sales:  # an empty shelf gets no lower, so it would wait for ever
            short_in_a_cycle = np.where(usable.is_empty, self.cycle.period_mean, short_in_a_cycle)
        is_stocked = allowed_in_a_cycle < 0.999 * self.cycle.period_mean
        counts = ~np.isnan(terms.target) & is_stocked & self.has_demand
        return terms.family_total((short_in_a_cycle - allowed_in_a_cycle) * counts) > 0


def usual_cycle(rate: Array, terms: Terms) -> Array:
    """For each row, the usual days between its family's joint orders: the cheapest multiple if demand were certain."""
    cycle_days = np.full(len(rate), terms.review_days)
    candidates = np.arange(terms.review_days, max(LONGEST_CYCLE, terms.review_days) + 1, terms.review_days)
    years = candidates[:, None] / DAYS_PER_YEAR
    for family in np.unique(terms.family[terms.joint_cost > 0]):
        rows = np.flatnonzero(terms.family == family)
        values = {"a": terms.order_cost[rows], "h": terms.holding_cost[rows], "D": rate[rows] * DAYS_PER_YEAR + 1e-30}
        cycle = np.maximum(formula(store.deterministic_cycle)(**values), years)
        costs = formula(store.cost)(t=cycle, sigma=0, z=0, L=0, B=0, **values).sum(axis=1)
        cycle_days[rows] = candidates[np.argmin(terms.joint_cost[rows[0]] / years[:, 0] + costs)]
    return cycle_days


def _lost_before_arrival(demand: Demand, stock: Stock, to_be_drawn: Array, lead: Array) -> Array:
    """The demand that will find the shelf empty, from one delivery to the next until today's order arrives."""

    def until(day: int) -> Demand:
        if day >= lead.max() and lead.all():
            return demand
        share = np.minimum(day, lead) / np.maximum(lead, 1)
        return replace(demand, mean=share * demand.mean, spread=model.spread_of_part(demand.spread, share))

    delivery_days = stock.delivery_days[stock.delivery_days < lead.max()]
    days = np.union1d(delivery_days, [0, lead.max()])
    supply, lost = stock.on_hand - to_be_drawn, np.zeros(len(lead))
    for first, (before, after) in zip(days, pairwise(map(until, days)), strict=False):
        if first in delivery_days:
            supply = supply + stock.due[first]
        level = supply + lost
        at_least = np.maximum(after.mean - level, 0)  # what a certain demand would lose
        more = np.maximum(after.excess(level) - before.excess(level), at_least)
        lost += np.where(supply > 0, more, after.mean - before.mean)
    return np.minimum(lost, demand.mean)
