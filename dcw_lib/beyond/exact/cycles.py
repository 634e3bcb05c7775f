"""The base cycle and the multipliers, by a search on each row's tabulated cost. It proves nothing."""

import numpy as np

from dcw_lib.beyond.exact import laws, levels, periodic
from dcw_lib.beyond.exact.search import zoom
from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import store as symbolic

POINTS = 18  # in each row's table
FREE_CYCLE = 1e-4  # years; the shortest that is tried where orders cost nothing


class CostTable:
    """Each row's cost at cycles from `shortest` up, evenly spaced on a log scale."""

    def __init__(self, items: Items, shortest: Array, longest: Array) -> None:
        self.first, self.step = np.log(shortest), np.log(longest / shortest) / (POINTS - 1)
        self.cycles = np.exp(self.first + np.outer(np.arange(POINTS), self.step))
        self.costs = periodic.costs(items, self.cycles)
        self.ceiling = levels.cost_without_stock(items)
        (nearest,) = rounding.pick(self.costs.argmin(axis=0), np.log(self.cycles))
        low, high = np.maximum(nearest - self.step, self.first), nearest + self.step
        self.own_cycle = np.exp(zoom(lambda log_cycle: self.cost(np.exp(log_cycle)), low, high, 5, 8))

    def cost(self, cycle: Array) -> Array:
        """By the parabola through the three nearest points."""
        place = (np.log(cycle) - self.first) / self.step
        middle = np.clip(np.round(place), 1, POINTS - 2).astype(int)
        left, centre, right = (self.costs[middle + shift, np.arange(len(self.step))] for shift in (-1, 0, 1))
        offset = place - middle
        return centre + offset * (right - left) / 2 + offset**2 * (right - 2 * centre + left) / 2

    def multipliers(self, base: float, powers_of_two: bool) -> Array:
        """The candidates next to each row's own cycle. With large packs, a look at every review can be the best."""
        ratio = np.maximum(self.own_cycle / base, 1)
        below = 2 ** np.floor(np.log2(ratio)) if powers_of_two else np.floor(ratio)
        return np.stack([np.ones(len(ratio)), below, 2 * below if powers_of_two else below + 1])

    def total(self, base: float, joint_cost: float, powers_of_two: bool) -> float:
        costs = self.cost(self.multipliers(base, powers_of_two) * base).min(axis=0)
        return joint_cost / base + np.minimum(costs, self.ceiling).sum()


def solve(
    items: Items, joint_cost: float, base_cycles: Array | None = None, powers_of_two: bool = False
) -> periodic_review.Schedule:
    """`base_cycles` restricts T to a few."""
    own = items(symbolic.deterministic_cycle)
    u, v, _ = items(symbolic.uvw, T_0=0, b=0, bprime=0, bprimeprime=0)  # as if demand were certain
    all_together = formula(symbolic.family_optimum)(A=joint_cost, U=u.sum(), V=v.sum())[0]
    shortest = min(all_together / 20, FREE_CYCLE) or FREE_CYCLE
    longest = 6 * np.maximum(np.maximum(own, all_together + shortest), laws.order_size(items) / items["D"])
    if base_cycles is None and joint_cost == 0:
        return periodic_review.Schedule(
            None, CostTable(items, np.where(own > 0, own / 20, FREE_CYCLE), longest).own_cycle
        )

    trials = base_cycles
    if trials is None:
        joint_cost_alone = formula(symbolic.family_optimum)(A=joint_cost, U=0, V=v.sum())[0]
        trials = np.geomspace(max(joint_cost_alone / 8, shortest), 4 * all_together + 2 * shortest, 160)
    table = CostTable(items, np.full(len(own), trials.min()), np.maximum(longest, 2 * trials.max()))
    base = float(min(trials, key=lambda trial: table.total(trial, joint_cost, powers_of_two)))

    # The table is only good to a few parts in a thousand, so the last choices are made on the costs themselves.
    candidates = table.multipliers(base, powers_of_two)
    (multiplier,) = rounding.pick(periodic.costs(items, candidates * base).argmin(axis=0), candidates)
    if base_cycles is None:
        nearby = base * np.geomspace(1 / 1.06, 1.06, 7)
        costs = np.minimum(periodic.costs(items, np.outer(nearby, multiplier)), table.ceiling)
        base = float(nearby[np.argmin(joint_cost / nearby + costs.sum(axis=1))])
    return periodic_review.Schedule(base, multiplier * base)
