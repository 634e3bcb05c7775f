"""The paper's heuristic: replace each item's cost by u/t + v t/2 + w, then solve as if demand were certain."""

from dataclasses import dataclass

import numpy as np

from dcw_lib import moved
from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import store as symbolic


@dataclass(frozen=True)
class Curves:
    """Each item's u, v and w. Where the expansion is `invalid`, the paper's method has no answer."""

    u: Array
    v: Array
    w: Array
    invalid: Array

    @property
    def own_cycle(self) -> Array:
        return np.maximum(formula(symbolic.own_cycle)(u=self.u, v=self.v), periodic_review.SHORTEST_CYCLE)


@dataclass(frozen=True)
class Trace:
    """The heuristic's steps, for a reader to follow."""

    order: Array  # items by T*
    trial_cycles: Array  # T′ for the first 1, 2, ... of them
    frequent: int  # s
    start: Array  # the multipliers before any is halved
    halved: Array  # items in the order of halving
    costs: Array  # eq. 17 after 0, 1, ... halvings; infinite in the middle of a tie
    multipliers: Array
    base_cycle: float


def taylor_curves(items: Items) -> Curves:
    """Eq. 10-16. They need an order cost and a z above its floor, and are of use only if u and v come out positive."""
    centre = items(symbolic.deterministic_cycle)
    z = periodic_review.safety_factor(items, centre)
    uncertain = items["sigma"] > 0
    b, b1, b2 = np.where(uncertain, items(symbolic.taylor_coefficients, t=centre, z=z), 0)
    u, v, w = items(symbolic.uvw, T_0=centre, b=b, bprime=b1, bprimeprime=b2)
    valid = (u > 0) & (v > 0) & (items["a"] > 0) & ((z > items.floor) | ~uncertain)
    return Curves(u, v, w, invalid=~valid)


def _terms(curves: Curves, multipliers: Array | float) -> Array:
    return np.stack(formula(symbolic.family_terms)(u=curves.u, v=curves.v, k=multipliers))


def _optimum(totals: Array, joint_cost: float) -> tuple[Array, Array]:
    return formula(symbolic.family_optimum)(A=joint_cost, U=totals[0], V=totals[1])


def _frequent_items(curves: Curves, own_cycle: Array, joint_cost: float) -> tuple[Array, Array, int]:
    """Add items in the order of their own cycles, until the next one's is longer than their common cycle T′."""
    order = np.argsort(own_cycle, kind="stable")
    trial_cycles, _ = _optimum(_terms(curves, 1.0)[:, order].cumsum(axis=1), joint_cost)
    next_own_cycle = np.append(own_cycle[order][1:], np.inf)
    return order, trial_cycles, int(np.argmax(trial_cycles < next_own_cycle)) + 1


def _powers_of_two(ratio: Array) -> tuple[Array, Array, Array]:
    """The nearest powers of two, the order in which to halve them, and the counts of halvings that split a tie."""
    exponent, above_lower_edge = np.divmod(np.log2(ratio) + 0.5, 1)
    above_one = np.flatnonzero(exponent > 0)
    halved = above_one[np.argsort(above_lower_edge[above_one], kind="stable")]
    splits_tie = np.zeros(len(halved) + 1, bool)
    splits_tie[1:-1] = np.diff(above_lower_edge[halved]) < 1e-12
    return 2**exponent, halved, splits_tie


def _whole_numbers(curves: Curves, ratio: Array, base_cycle: float) -> Array:
    """The cheaper of the two whole numbers next to each ratio."""

    def cost(multipliers: Array) -> Array:
        return formula(symbolic.eoq_curve)(u=curves.u, v=curves.v, w=0, t=multipliers * base_cycle)

    below = np.floor(ratio)
    return np.where(cost(below + 1) < cost(below), below + 1, below)


def _after_each_halving(curves: Curves, joint_cost: float, start: Array, halved: Array) -> tuple[Array, Array]:
    """The best base cycle and eq. 17 after 0, 1, ... halvings."""
    terms = _terms(curves, start)
    changes = (_terms(curves, start / 2) - terms)[:, halved]
    cycles, costs = _optimum(np.column_stack([terms.sum(axis=1), changes]).cumsum(axis=1), joint_cost)
    return cycles, costs + curves.w.sum()


def search(curves: Curves, joint_cost: float, powers_of_two: bool = True) -> Trace:
    """Choose multipliers and the base cycle, in O(n log n): each trial's totals are a running sum."""
    own_cycle = curves.own_cycle
    order, trial_cycles, frequent = _frequent_items(curves, own_cycle, joint_cost)
    common_cycle = trial_cycles[frequent - 1]
    ratio = np.maximum(own_cycle / common_cycle, 1)
    if powers_of_two:
        start, halved, splits_tie = _powers_of_two(ratio)
    else:
        start, halved, splits_tie = _whole_numbers(curves, ratio, common_cycle), np.arange(0), np.array([False])
    cycles, costs = _after_each_halving(curves, joint_cost, start, halved)
    costs[splits_tie] = np.inf
    best = int(costs.argmin())
    multipliers = start.copy()
    multipliers[halved[:best]] /= 2
    return Trace(order, trial_cycles, frequent, start, halved, costs, multipliers, float(cycles[best]))


def solve(curves: Curves, joint_cost: float, powers_of_two: bool) -> periodic_review.Schedule:
    if joint_cost == 0:
        return periodic_review.Schedule(None, curves.own_cycle)
    trace = search(curves, joint_cost, powers_of_two)
    return periodic_review.Schedule(trace.base_cycle, trace.multipliers * trace.base_cycle)


moved.keep_old_names(__name__)
