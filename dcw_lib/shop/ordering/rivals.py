"""The rules that a back-test compares: `order`'s own, and two simpler ones on the paper's model."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dcw_lib.beyond.exact import accounts
from dcw_lib.beyond.exact.search import bisect
from dcw_lib.beyond.items import examples, item_table, rounding
from dcw_lib.beyond.planning import repairs
from dcw_lib.beyond.planning.plan import plan
from dcw_lib.errors import InputWarning
from dcw_lib.formulas import Array, Items, formula
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.ordering import decision
from dcw_lib.shop.ordering.advice import advise
from dcw_lib.shop.ordering.daily_replay import Instructions, Stock
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales.history import History
from dcw_lib.shop.sales.rates import rate_and_variance
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import shared, store

RECENT_PERIODS = 13


@dataclass(frozen=True)
class Step:
    """What a rule orders on one day, and each row's demand and shortage that it expects, in units a day."""

    instructions: Instructions
    demand: Array
    expected_short: Array


def _yearly_demand(history: History, periods: int) -> tuple[Array, Array]:
    """Yearly demand and its standard deviation, from so many of the last periods."""
    rate, variance = rate_and_variance(history.totals[:, -periods:], history.exposure[:, -periods:])
    return rate * DAYS_PER_YEAR, np.sqrt(variance * DAYS_PER_YEAR)


def _rounded_up(quantity: Array, terms: Terms) -> Array:
    return np.where(quantity > 1e-9, np.maximum(rounding.up(quantity, terms.step), terms.least), 0)


def by_forecast(terms: Terms, history: History, stock: Stock) -> Step:
    """`order`'s own method."""
    advice = advise(history, terms, stock)
    return Step(advice.decision.instructions, advice.decision.demand, advice.expected_short)


class StaticPlan:
    """`plan` on the year before the start, on the summed demand and covering whole lots. It is never revised."""

    def __init__(
        self, history: History, table: pd.DataFrame, terms: Terms, joint_cost: float, by_supplier: bool
    ) -> None:
        demand, sd = _yearly_demand(history, round(DAYS_PER_YEAR / history.period_days))
        # An online row with a supplier of its own is ordered at the reviews, like a store row.
        channel = np.where(terms.picking, "online", "store")
        alone = (table["channel"] != channel).to_numpy()
        items = table.drop(columns=list(item_table.LEAD_TIME_DEMAND), errors="ignore").reset_index(drop=True)
        items = items.assign(demand=demand, demand_sd=sd, channel=channel, target_fill_rate=terms.target)
        if "supplier" in items:
            items["supplier"] = items["supplier"].mask(alone, "its own")
            items["joint_cost"] = np.where(alone, 0, terms.joint_cost)
        # The normal loss cannot take these two.
        loss = "gamma" if terms.waiting_cost.any() or (terms.target <= 0.5).any() else "normal"
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they would speak of plan's options
            found = plan(
                examples.summed(items),
                joint_cost,
                "optimal",
                store_loss=loss,
                online_loss=loss,
                by_supplier=by_supplier,
                whole_units=terms.whole_units,
                cycle_days=terms.review_days,
            )
        policy = repairs.cover_whole_lots(found).policy.select_dtypes("number").fillna(0)
        self.terms, self.reviews_done, self.level = terms, 0, policy["order_up_to"].to_numpy()
        self.every = np.maximum(np.round(policy["cycle"].to_numpy() * DAYS_PER_YEAR / terms.review_days), 1)
        self.picking_rule = policy["reorder_point"].to_numpy(), policy["order_quantity"].to_numpy()
        self.demand = demand / DAYS_PER_YEAR
        self.expected_short = self.demand * (1 - policy["fill_rate"].to_numpy())

    def step(self, history: History, stock: Stock) -> Step:
        is_due = ~self.terms.picking & (self.reviews_done % self.every == 0)
        self.reviews_done += 1
        quantity = _rounded_up((self.level - stock.on_hand - stock.due.sum(axis=0)) * is_due, self.terms)
        return Step(Instructions(quantity, *self.picking_rule), self.demand, self.expected_short)


@dataclass(frozen=True)
class Review:
    """What the recent rule made of the sales at one order. It depends on neither the stock nor the safety factor.

    Attributes:
        until_review: The mean and deviation of the demand until the next chance to order has arrived.
        until_cycle: The same for the row's own economic cycle.
    """

    is_due: Array
    has_demand: Array
    lot: Array
    until_review: tuple[Array, Array]
    until_cycle: tuple[Array, Array]

    def instructions(self, terms: Terms, stock: Stock, z: Array | float) -> Instructions:
        reorder_point, level = (
            formula(shared.reorder_point)(mu=mean, z=z, sigma_x=deviation) * self.has_demand
            for mean, deviation in (self.until_review, self.until_cycle)
        )
        position = stock.on_hand + stock.due.sum(axis=0)
        position[terms.reserve[terms.picking]] -= (reorder_point + self.lot - position)[terms.picking]
        quantity = _rounded_up((level - position) * (self.is_due & (position < reorder_point)), terms)
        return Instructions(quantity, reorder_point, self.lot)


class RecentRule:
    """The mean and deviation of the last 13 periods, estimated afresh at every order.

    A row that would not last until the next joint order is brought up to the level for its own economic cycle.
    The `reviews` are kept, so that the rule can be replayed with another safety factor.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms, self.cycle_days = terms, np.zeros(0)
        self.reviews: list[Review] = []

    def step(self, history: History, stock: Stock) -> Step:
        terms, history = self.terms, self.terms.to_supply(history)
        own_demand, _ = _yearly_demand(history, RECENT_PERIODS)
        demand, sd = _yearly_demand(terms.with_both_channels(history), RECENT_PERIODS)
        if not self.reviews:
            self.cycle_days = decision.usual_cycle(demand / DAYS_PER_YEAR, terms)
        lead = terms.lead / DAYS_PER_YEAR
        rates = {"a": terms.order_cost, "h": terms.holding_cost, "B": terms.shortage_cost + terms.waiting_cost * lead}
        items = Items(rates | {"D": demand + 1e-30, "sigma": sd, "L": lead, "lead": lead, "sigma_L": 0 * lead})

        interval = np.where(terms.picking, 1, self.cycle_days) / DAYS_PER_YEAR
        cycle = interval * np.maximum(np.round(np.minimum(items(store.deterministic_cycle), 1) / interval), 1)
        review = Review(
            is_due=~terms.picking & (len(self.reviews) * terms.review_days % self.cycle_days == 0),
            has_demand=demand > 0,
            lot=_rounded_up(demand * cycle, terms),
            until_review=periodic_review.exposure(items, interval),
            until_cycle=periodic_review.exposure(items, cycle),
        )
        self.reviews.append(review)
        z = self._safety_factor(items, cycle)
        share_short = np.minimum(items(accounts.store_short, t=cycle, z=z) / items["D"], 1)
        rate = own_demand / DAYS_PER_YEAR
        return Step(review.instructions(terms, stock, z), rate, rate * share_short)

    def _safety_factor(self, items: Items, cycle: Array) -> Array:
        """From the costs, or the least that meets a row's target. Never below 0."""

        def meets_target(z: Array) -> Array:
            return items(accounts.store_short, t=cycle, z=z) <= (1 - self.terms.target) * items["D"]

        _, for_target = bisect(meets_target, np.zeros(len(cycle)), np.full(len(cycle), 8.0), halvings=16)
        return np.where(np.isnan(self.terms.target), periodic_review.safety_factor(items, cycle), for_target)
