"""The reserve and the picking area.

With backorders every order, delivery and shortage follows from the cumulative demand. So each area works
through a long run of steps at once, and events fall at their exact times, not at the ends of steps.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcw_lib.beyond.simulation.continuous_time.flows import Array, Flow, draw

NOTHING = np.zeros(0)
SLACK = 1e-9  # in lots or packs: sums of floats miss an exact level by this much at the most


class Tally(NamedTuple):
    orders: float
    stock_years: float
    short: float
    demand: float
    deliveries: float
    late_deliveries: float  # those that found a backlog
    backlog_years: float


@dataclass(kw_only=True)
class Area:
    """Stock, and the deliveries on their way to it."""

    net: float  # on hand, less the backlog
    lead_time: float
    lead_time_sd: float
    rng: np.random.Generator
    due: Array = field(default_factory=lambda: NOTHING)
    due_amounts: Array = field(default_factory=lambda: NOTHING)
    tally: Array = field(default_factory=lambda: np.zeros(len(Tally._fields)))
    path: list[Array] | None = None  # if a list, it receives the net stock at the start of each step

    def __post_init__(self) -> None:
        self.position = self.net

    def deliveries(self, sent: Array, amounts: Array, end: float) -> tuple[Array, Array]:
        """Send shipments off, and return those that arrive by the end, in order."""
        due = np.concatenate([self.due, sent + draw(self.rng, self.lead_time, self.lead_time_sd**2, len(sent))])
        order = np.argsort(due, kind="stable")
        due, amounts = due[order], np.concatenate([self.due_amounts, amounts])[order]
        count = np.searchsorted(due, end, side="right")
        self.due, self.due_amounts = due[count:] - end, amounts[count:]
        return due[:count], amounts[:count]

    def serve(self, flow: Flow, times: Array, changes: Array, orders: int) -> None:
        """Meet the demand, while the stock also changes at given times: up by deliveries, down by lots."""
        order = np.argsort(times, kind="stable")
        edges = np.concatenate([[0], times[order], [flow.end]])
        supply = self.net + np.concatenate([[0], changes[order].cumsum()])
        start, stop, asked = edges[:-1], edges[1:], flow.by(edges)
        backlog = np.maximum(asked[1:] - supply, 0)
        net_years, owed, short = supply @ (stop - start) - flow.areas(edges[[0, -1]])[0], 0.0, 0.0
        if (out := backlog.nonzero()[0]).size:
            empty = np.minimum(np.maximum(flow.reaches(supply[out]), start[out]), stop[out])
            asked_while_empty = flow.areas(np.column_stack([empty, stop[out]]).ravel())[::2].sum()
            owed = asked_while_empty - supply[out] @ (stop[out] - empty)
            short = np.minimum(backlog[out], asked[out + 1] - asked[out]).sum()
        delivery = changes[order] >= 0
        late = delivery & (backlog[:-1] > SLACK * flow.total[-1])
        self.tally += Tally(orders, net_years + owed, short, flow.total[-1], delivery.sum(), late.sum(), owed)
        if self.path is not None:
            steps = np.arange(len(flow.amounts)) * flow.step
            self.path.append(supply[np.searchsorted(start, steps, side="right") - 1] - flow.total[:-1])
        self.net = supply[-1] - flow.total[-1]


@dataclass(kw_only=True)
class PickingArea(Area):
    """Orders a lot whenever the inventory position is at or below the reorder point."""

    quantity: float
    reorder_point: float

    def order(self, flow: Flow) -> Array:
        """The times at which lots are ordered."""
        if self.quantity == 0:
            return NOTHING
        first = self.position - self.reorder_point
        count = max(int(np.floor((flow.total[-1] - first) / self.quantity + SLACK)) + 1, 0)
        self.position += count * self.quantity - flow.total[-1]
        return flow.reaches(first + self.quantity * np.arange(count), SLACK * self.quantity)


@dataclass(kw_only=True)
class ReserveArea(Area):
    """Orders up to its level every cycle. It serves stores and lots first come, first served."""

    cycle: float
    level: float
    pack: float
    next_review: float
    least: float = 0.0  # the smallest order
    waiting: Array = field(default_factory=lambda: NOTHING)  # where in the queue each unfilled lot starts

    def order(self, flow: Flow, lots: Array, quantity: float) -> tuple[Array, Array]:
        """The times and amounts of the orders to the supplier."""
        reviews = NOTHING
        if self.cycle > 0:
            count = max(int(np.ceil((flow.end - self.next_review) / self.cycle - SLACK)), 0)
            reviews = np.maximum(self.next_review + self.cycle * np.arange(count), 0)
            self.next_review += count * self.cycle - flow.end
        asked = flow.by(reviews) + quantity * np.searchsorted(lots, reviews, side="right")
        ordered = np.maximum(self.level - self.position + asked, 0)
        if self.pack:
            ordered = self.pack * np.ceil(ordered / self.pack - SLACK)
        if self.least > self.pack:
            # An order that is raised to the minimum also covers later needs, so each depends on those before it.
            so_far = 0.0
            for review, needed in enumerate(ordered.tolist()):
                if needed > so_far + SLACK * self.least:
                    so_far = max(needed, so_far + self.least)
                ordered[review] = so_far
        return reviews, np.maximum(np.diff(ordered, prepend=0), 0)

    def run(self, flow: Flow, lots: Array, quantity: float) -> tuple[Array, Array]:
        """Work through the flow and the lots ordered in it; return the transfers to the picking area."""
        reviews, amounts = self.order(flow, lots, quantity)
        self.position += amounts.sum() - flow.total[-1] - quantity * len(lots)
        arrivals, received = self.deliveries(reviews, amounts, flow.end)
        transfers = self._transfer(flow, lots, quantity, arrivals, received) if quantity else (NOTHING, NOTHING)
        changes = np.concatenate([received, np.full(len(lots), -quantity)])
        self.serve(flow, np.concatenate([arrivals, lots]), changes, int(np.sum(amounts > SLACK * abs(self.level))))
        return transfers

    def _transfer(
        self, flow: Flow, lots: Array, quantity: float, arrivals: Array, received: Array
    ) -> tuple[Array, Array]:
        """A unit of a lot leaves once it is ordered and the supply has reached its place in the queue."""
        places = np.concatenate([self.waiting, flow.by(lots) + quantity * np.arange(len(lots))])
        if not places.size:
            return NOTHING, NOTHING
        supplied = self.net + np.concatenate([[0], received.cumsum()])
        times = np.sort(np.concatenate([[-1.0], lots, arrivals]))
        covered = _lots_covered(supplied[arrivals.searchsorted(times, side="right")], places, quantity)
        ordered = len(self.waiting) + lots.searchsorted(times, side="right")
        sent = np.diff(np.minimum(covered, ordered))
        self.waiting = places[places + quantity > supplied[-1]] - flow.total[-1] - quantity * len(lots)
        return times[1:][sent > 0], quantity * sent[sent > 0]


def _lots_covered(supply: Array, places: Array, quantity: float) -> Array:
    """How many of the lots that start at these places in the queue each supply reaches, with parts of a lot."""
    whole = np.maximum(np.searchsorted(places, supply) - 1, 0)
    return whole + np.clip((supply - places[whole]) / quantity, 0, 1)


class ContinuousReserve(ReserveArea):
    """The paper's baseline: orders one `pack` whenever the inventory position is at or below its level."""

    def order(self, flow: Flow, lots: Array, quantity: float) -> tuple[Array, Array]:
        first, drawn = self.position - self.level, flow.total[-1] + quantity * len(lots)
        count = max(int(np.floor((drawn - first) / self.pack + SLACK)) + 1, 0)
        triggers = first + self.pack * np.arange(count)
        # Each trigger is passed either by the stores' stream or, at a stroke, by the next lot.
        after_each_lot = flow.by(lots) + quantity * np.arange(1, len(lots) + 1)
        earlier_lots = np.searchsorted(after_each_lot, triggers)
        by_stream = flow.reaches(triggers - quantity * earlier_lots, SLACK * self.pack)
        by_lot = np.append(lots, flow.end)[earlier_lots]
        return np.minimum(by_stream, by_lot), np.full(count, self.pack)


def advance(reserve: ReserveArea | None, picking: PickingArea | None, flows: list[Flow], in_series: bool) -> None:
    """Run an item's areas through their flows of store and online demand."""
    lots, quantity = (picking.order(flows[-1]), picking.quantity) if picking else (NOTHING, 0.0)
    transfers = lots, np.full(len(lots), quantity)
    if reserve and in_series:
        transfers = reserve.run(flows[0], lots, quantity)
    elif reserve:
        reserve.run(flows[0], NOTHING, 0.0)
    if picking:
        picking.serve(flows[-1], *picking.deliveries(*transfers, flows[-1].end), orders=len(lots))
