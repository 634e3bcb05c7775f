"""Every local minimum of each item's cost g(t), with none missed (docs/optimum.md)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcw_lib.beyond.optimum import bounds
from dcw_lib.formulas import Array, Items
from dcw_lib.paper.model_changes import require_the_papers_model
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import store as symbolic

MOST_INTERVALS = 2_000_000  # beyond a few for each item; bounds the memory that very flat costs take


@dataclass(frozen=True)
class Anchors:
    """Cycles, sorted by item and length, such that each local minimum is within a factor exp(radius) of one."""

    owner: Array
    cycle: Array
    radius: float

    @cached_property
    def _first_of_each_item(self) -> Array:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def least(self, values: Array) -> Array:
        """Each item's smallest value, along the last axis."""
        return np.minimum.reduceat(values, self._first_of_each_item, axis=-1)

    def last(self) -> Array:
        """For each item, a cycle beyond all its local minima."""
        return -self.least(-self.cycle) * np.exp(self.radius)

    def groups(self, size: int) -> list["Anchors"]:
        """Runs of about `size` anchors, with each item's kept together."""
        cuts = np.unique(self.owner.searchsorted(self.owner[::size]))[1:]
        parts = zip(np.split(self.owner, cuts), np.split(self.cycle, cuts), strict=True)
        return [Anchors(owner, cycle, self.radius) for owner, cycle in parts]

    def thinned(self, base_cycles: Array) -> "Anchors":
        """A very flat cost has thousands of anchors. Of those between the same two multiples, one will do."""
        if len(self.owner) < 3 * (self.owner[-1] - self.owner[0] + 1):
            return self
        new = np.diff(np.floor(self.cycle / base_cycles), prepend=-1).any(axis=0) | (
            np.diff(self.owner, prepend=-1) > 0
        )
        return Anchors(self.owner[new], self.cycle[new], self.radius)

    def best(self, costs: Array, choices: Array) -> Array:
        """Each item's cheapest choice; of equals, the smallest."""
        return self.least(np.where(costs <= self.least(costs)[self.owner], choices, np.inf))


def credit(items: Items, cycle: Array) -> Array:
    """The constant K that keeps the bounds valid up to this cycle. It is 0 unless z can be negative."""
    if items.floor >= 0:
        return np.zeros(1)
    return np.maximum(items(bounds.credit, t=cycle, z=periodic_review.safety_factor(items, cycle)), 0)


def tangent(items: Items, cycle: Array, lift: Array) -> tuple[Array, Array]:
    return items(bounds.tangent, t=cycle, z=periodic_review.safety_factor(items, cycle), K=lift)


def tangent_minimum(items: Items, cycle: Array, lift: Array) -> Array:
    """τ(t). It never falls as t grows, and equals t exactly where g is stationary."""
    u, v = tangent(items, cycle, lift)
    return items(symbolic.own_cycle, u=np.maximum(u, 0), v=v)


def least_slope(items: Items, cycle: Array | float) -> Array:
    """A lower bound on g′ that holds from this cycle on."""
    return items(bounds.slope, t=cycle, z=min(items.floor, 0.0))


def rising_from(items: Items) -> Array:
    cycle = np.ones(len(items))
    while (falling := least_slope(items, cycle) <= 0).any():
        cycle[falling] *= 2
    return cycle


def find(items: Items, shortest: float, radius: float) -> Anchors:
    """Enclose the local minima over t ≥ `shortest`: a stationary point in [l, r] is also in [τ(l), τ(r)]."""
    require_the_papers_model("The proven optimum")
    owner, left = np.arange(len(items)), np.full(len(items), shortest)
    right = np.maximum(rising_from(items), left)
    at_edge = tangent_minimum(items, left, credit(items, left)) <= left * (1 + 1e-9)
    owners, cycles = [owner[at_edge]], [left[at_edge]]
    while owner.size:
        some, before = items.take(owner), np.log(right / left)
        lift = credit(some, right)
        from_left, from_right = tangent_minimum(some, np.array([left, right]), lift)
        left, right = np.maximum(left, from_left * (1 - 1e-9)), np.minimum(right, from_right * (1 + 1e-9))
        width = np.log(np.maximum(right / left, 0.5))
        if owner.size > MOST_INTERVALS + 4 * len(items):
            radius = max(radius, width.max() / 2)
        middle = np.sqrt(left * right)
        done, wide = (width >= 0) & (width <= 2 * radius), width > 2 * radius
        owners.append(owner[done])
        cycles.append(middle[done])
        split = wide & (width > before / 2)
        owner = np.concatenate([owner[wide], owner[split]])
        left = np.concatenate([left[wide], middle[split]])
        right = np.concatenate([np.where(split, middle, right)[wide], right[split]])
    owner, cycle = np.concatenate(owners), np.concatenate(cycles)
    order = np.lexsort((cycle, owner))
    return Anchors(owner[order], cycle[order], radius)


def own_cycles(
    items: Items, anchors: Anchors, steps: int = 30, shortest: float = periodic_review.SHORTEST_CYCLE
) -> Array:
    """Each item's best cycle when ordered alone. Each step t → τ(t) can only lower the cost."""
    trials = np.maximum(anchors.cycle, shortest)
    cycle = anchors.best(periodic_review.cost(items.take(anchors.owner), trials), trials)
    for _ in range(steps):
        cycle = np.clip(tangent_minimum(items, cycle, credit(items, 2 * cycle)), shortest, 2 * cycle)
    return cycle


def multipliers(items: Items, anchors: Anchors, base_cycle: float, powers_of_two: bool = False) -> Array:
    """The best multipliers for a base cycle: each lies next to a local minimum."""
    anchors = anchors.thinned(np.array([[base_cycle]]))
    ratio = np.maximum(anchors.cycle / base_cycle, 1)
    below = 2 ** np.floor(np.log2(ratio)) if powers_of_two else np.floor(ratio)
    both = np.stack([below, 2 * below if powers_of_two else below + 1])
    costs = periodic_review.cost(items.take(anchors.owner), both * base_cycle)
    return anchors.best(costs.min(axis=0), np.where(costs[0] <= costs[1], *both))
