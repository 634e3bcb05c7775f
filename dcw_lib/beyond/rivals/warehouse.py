"""When each item is ordered under a rule. The simulator jumps from one delivery to the next."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dcw_lib.beyond.rivals.demand import Demand
from dcw_lib.formulas import Array


@dataclass(frozen=True)
class Rule:
    """Any of the four policies. The paper's calendar has s = S, so that an item is due at each of its reviews."""

    s: Array  # an item is due when its position is at or below s
    S: Array  # and is ordered up to S
    c: Array | None = None  # at or below c, it joins another item's delivery
    T: float = 0.0  # the years between reviews; 0 is continuous review
    k: Array | None = None  # an item is looked at in every k-th review only

    def next_review(self, item: Array, run: Array, time: Array) -> Array:
        """The first moment, from a time on, at which an item is looked at."""
        if self.T == 0:
            return time
        interval = self.T if self.k is None else self.k[item] * self.T
        return np.ceil(time / interval) * interval

    def raised(self, by: Array | float) -> "Rule":
        """With s, c and S all higher. The orders stay the same, and only the safety stock grows."""
        c = None if self.c is None else self.c + by
        return replace(self, s=self.s + by, S=self.S + by, c=c)


class Cycles(NamedTuple):
    """An entry for each time from one order of an item to its next."""

    item: Array
    run: Array
    start: Array
    end: Array
    demand_by_start: Array  # cumulative
    used: Array  # the demand in between, which the order at the end replaces
    part_of_A: Array  # the items in a delivery split its joint cost evenly


class Warehouse:
    """The simulator's state. Each array has a row for each item and a column for each run."""

    def __init__(self, rule: Rule, demand: Demand) -> None:
        self.rule, self.demand = rule, demand
        shape = (len(rule.S), demand.runs)
        self.last_order = np.zeros(shape)  # when the item was last ordered
        self.demand_by_then = np.zeros(shape)  # its cumulative demand at that moment
        self.due = np.zeros(shape)  # when it will set off a delivery
        self.may_join = np.full(shape, np.inf)  # from when it will join another item's
        self.deliver()  # a run starts with an order of every item

    def deliver(self) -> Cycles:
        """Make the next delivery of every run, and give the cycles that it ends."""
        rule, next_delivery = self.rule, self.due.min(axis=0)
        ordered = np.flatnonzero(np.minimum(self.due, self.may_join) <= next_delivery + 1e-9)
        item, run = np.divmod(ordered, self.demand.runs)
        demand, now = self.demand.of(item, run), next_delivery[run]
        so_far, before = demand.total(now), self.demand_by_then.take(ordered)
        ended = Cycles(
            item, run, self.last_order.take(ordered), now, before, so_far - before, 1 / np.bincount(run)[run]
        )
        self.last_order.put(ordered, now)
        self.demand_by_then.put(ordered, so_far)

        # These positions are now at S. Look up when they will have fallen to s and to c.
        at_s = demand.reaches(so_far + (rule.S - rule.s)[item])
        self.due.put(ordered, rule.next_review(item, run, np.maximum(at_s, now + 1e-6)))
        if rule.c is not None:
            self.may_join.put(ordered, demand.reaches(so_far + (rule.S - rule.c)[item]))
        return ended


def order_cycles(rule: Rule, demand: Demand) -> list[Cycles]:
    """Each item's cycles, to the end of every run."""
    warehouse, log = Warehouse(rule, demand), []
    while warehouse.last_order.min() < demand.years:
        log.append(warehouse.deliver())
    cycles = Cycles(*map(np.concatenate, zip(*log, strict=True)))
    counts = cycles.start < demand.years  # whole cycles only, so the end of a run favours no rule
    rows_by_item = [np.flatnonzero(counts & (cycles.item == i)) for i in range(len(rule.S))]
    return [Cycles(*(column.take(rows) for column in cycles)) for rows in rows_by_item]
