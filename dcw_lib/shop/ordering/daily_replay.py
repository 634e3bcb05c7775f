"""The simulator for orders that are decided anew at every review: all rows, a day at a time, against recorded sales.

It stops for each decision, and allows lost sales. A fixed policy is checked by `simulation/continuous_time` instead.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.ordering.terms import Terms


@dataclass(frozen=True)
class Stock:
    on_hand: Array  # below 0: a backlog
    due: Array  # by days from now and row: what arrives as that day starts

    def position(self, within: Array) -> Array:
        """On hand, and due within so many days."""
        days = self.delivery_days
        return self.on_hand + (self.due[days] * (days[:, None] < within)).sum(axis=0)

    def in_time(self, first: Array, last: Array, rate: Array) -> Array:
        """The position for the days from `first` to `last`. A delivery among them serves only the days after it."""
        position = self.position(last)
        for day in self.delivery_days[self.delivery_days > first.min()]:
            is_late = (first < day) & (day < last)
            at_most = self.position(np.full(len(last), day)) + rate * (last - day)
            position = np.where(is_late, np.minimum(position, at_most), position)
        return position

    @cached_property
    def delivery_days(self) -> Array:
        return np.flatnonzero(self.due.any(axis=1))


@dataclass(frozen=True)
class Instructions:
    """What to order from suppliers now, and the rule that each picking area follows until the next review."""

    quantity: Array
    reorder_point: Array
    lot: Array


@dataclass(frozen=True)
class Record:
    """What happened, by day of the replay and row."""

    short: Array
    stock: Array  # the day's mean on hand
    backlog: Array
    ordered: Array  # whether the row placed an order


def transfers(terms: Terms, instructions: Instructions, position: Array, in_reserve: Array) -> tuple[Array, Array]:
    """The lots that would lift each picking area above its reorder point, and what the reserve can give of them."""
    gap, lot = instructions.reorder_point - position, instructions.lot
    whole_lots = (np.floor(gap / np.where(lot > 0, lot, 1)) + 1) * lot
    is_due = terms.picking & ~terms.discontinued & (gap >= 0)
    wanted = np.where(is_due, np.where(lot > 0, whole_lots, rounding.up(gap, terms.step)), 0)
    available = rounding.down(np.maximum(in_reserve[terms.reserve], 0), terms.step)
    return wanted, np.minimum(wanted, np.where(available >= terms.least, available, 0))


def opening_stock(sold: Array, terms: Terms) -> Array:
    """To start a replay: a lead time and a review period of the recent sales in `sold`, by row and day."""
    rate = terms.reserves_with_both(sold[:, -91:].mean(axis=1, dtype=float))
    return rounding.up(rate * (terms.lead + terms.review_days), terms.step)


class DailyReplay:
    """Runs from day `first` of `sold`, which holds units by row and day."""

    def __init__(self, sold: Array, terms: Terms, first: int) -> None:
        self.terms, self.demand, self.day = terms, np.ascontiguousarray(sold[:, first:].T), 0
        self.on_hand, self.on_order = opening_stock(sold[:, :first], terms), np.zeros(len(sold))
        self.due = np.zeros((len(self.demand) + terms.lead.max() + 1, len(sold)))
        short, stock, backlog = np.zeros((3, *self.demand.shape), np.float32)
        self.record = Record(short, stock, backlog, np.zeros(self.demand.shape, bool))

    def stock(self) -> Stock:
        return Stock(self.on_hand.copy(), self.due[self.day : self.day + self.terms.lead.max() + 1])

    def carry_out(self, instructions: Instructions, days: int) -> None:
        """Place the order, and live through the days until the next."""
        picking = np.flatnonzero(self.terms.picking)
        self._send(instructions.quantity)
        for _ in range(days):
            self._receive()
            if picking.size:
                _, moved = transfers(self.terms, instructions, self.on_hand + self.on_order, self.on_hand)
                self.on_hand[self.terms.reserve[picking]] -= moved[picking]
                self._send(moved)
                self._receive()  # what has no lead time
            self._sell()
            self.day += 1

    def _send(self, quantity: Array) -> None:
        rows = np.flatnonzero(quantity)
        self.due[self.day + self.terms.lead[rows], rows] += quantity[rows]
        self.on_order += quantity
        self.record.ordered[self.day, rows] = True

    def _receive(self) -> None:
        self.on_hand += self.due[self.day]
        self.on_order -= self.due[self.day]
        self.due[self.day] = 0

    def _sell(self) -> None:
        demand, opening = self.demand[self.day], np.maximum(self.on_hand, 0)
        self.on_hand -= np.minimum(demand, opening) if self.terms.lost_sales else demand
        self.record.short[self.day] = np.maximum(demand - opening, 0)
        self.record.stock[self.day] = (opening + np.maximum(self.on_hand, 0)) / 2
        self.record.backlog[self.day] = np.maximum(-self.on_hand, 0)


def cost_without_shortages(record: Record, terms: Terms) -> Array:
    """By day and row. A joint cost is divided among the rows that were in the order."""
    yearly = terms.holding_cost * record.stock + terms.waiting_cost * record.backlog
    cost = yearly / DAYS_PER_YEAR + terms.order_cost * record.ordered
    for day in np.flatnonzero(record.ordered[:, terms.joint_cost > 0].any(axis=1)):
        in_order = terms.family_total(record.ordered[day])
        cost[day] += terms.joint_cost * record.ordered[day] / np.maximum(in_order, 1)
    return cost


def covering_order(order_days: Array, days: Array, terms: Terms) -> Array:
    """By day and row: which order was the last to arrive. Before the first it is -1."""
    latest = np.searchsorted(order_days, np.arange(days[-1] + 1), side="right") - 1
    placed_by = days[:, None] - terms.supply_lead
    return np.where(placed_by >= 0, latest[np.maximum(placed_by, 0)], -1)
