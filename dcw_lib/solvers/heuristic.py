"""The paper's heuristic: replace each item's cost by u/t + v t/2 + w, then solve as if demand were certain."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import item_search, minimum, periodic_review
from dcw_lib.symbolic import shared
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
        """T*, eq. 18."""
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


def _certain_cost(items: Items, cycle: Array) -> Array:
    return minimum.or_infinite(items(symbolic.certain_cost, t=cycle)) + np.zeros(cycle.shape)


def centres(items: Items) -> Array:
    """T₀, each item's best cycle under certain demand: by eq. 10, or numerically where that has no closed form."""
    try:
        return items(symbolic.deterministic_cycle)
    except shared.NoClosedForm:
        trials = np.outer(item_search.CYCLES, np.ones(len(items)))
        best = minimum.dips(items, _certain_cost, trials, item_search.MOST_DIPS).deepest().x
        return np.where((best > periodic_review.SHORTEST_CYCLE) & (best < item_search.LONGEST_CYCLE), best, np.nan)


def taylor_curves(items: Items) -> Curves:
    """Eq. 10-16. They need a T₀ above 0 and a z above its floor, and are of use only if u and v come out positive."""
    centre = centres(items)
    z = periodic_review.safety_factor(items, centre)
    value, slope, curvature = items(symbolic.value_slope_and_curvature, t=centre, z=z, z_floor=items.floor)
    u, v, w = formula(symbolic.expansion)(T_0=centre, g=value, gprime=slope, gprimeprime=curvature)
    is_certain = items(symbolic.deviation, t=centre) == 0
    valid = (u > 0) & (v > 0) & (centre > 0) & ((z > items.floor) | is_certain)
    return Curves(u, v, w, invalid=~valid)


def common_cycles(curves: Curves, order: Array, joint_cost: float) -> Array:
    """T′: the best common cycle of the first 1, 2, ... items alone, which bear all of the joint cost."""
    cycles, _ = formula(symbolic.family_optimum)(A=joint_cost, U=curves.u[order].cumsum(), V=curves.v[order].cumsum())
    return cycles


def count_frequent(trial_cycles: Array, sorted_own_cycles: Array) -> int:
    """s: stop at the first T′ that is shorter than the next item's T*."""
    next_own_cycle = np.append(sorted_own_cycles[1:], np.inf)
    return int(np.argmax(trial_cycles < next_own_cycle)) + 1


def nearest_powers_of_two(wanted: Array) -> Array:
    """The k = 2^m with 2^(m-½) ≤ wanted < 2^(m+½)."""
    return 2 ** np.floor(np.log2(wanted) + 0.5)


def nearest_whole_numbers(curves: Curves, wanted: Array, base_cycle: float) -> Array:
    """The cheaper of the two whole numbers next to each wanted multiplier."""

    def cost(multipliers: Array) -> Array:
        return formula(symbolic.eoq_curve)(u=curves.u, v=curves.v, w=0, t=multipliers * base_cycle)

    below = np.floor(wanted)
    return np.where(cost(below + 1) < cost(below), below + 1, below)


def order_of_halving(start: Array, wanted: Array) -> Array:
    """The items with k above 1, from the one that was rounded up the most."""
    above_one = np.flatnonzero(start > 1)
    return above_one[np.argsort(wanted[above_one] / start[above_one], kind="stable")]


def after_each_halving(curves: Curves, joint_cost: float, start: Array, halved: Array) -> tuple[Array, Array]:
    """The best base cycle and eq. 17, after 0, 1, ... halvings.

    A halving changes one term of U = Σ u/k and one of V = Σ k v. So running sums give all the trials at once.
    """
    u_before, v_before = formula(symbolic.family_terms)(u=curves.u, v=curves.v, k=start)
    u_after, v_after = formula(symbolic.family_terms)(u=curves.u, v=curves.v, k=start / 2)
    sum_u = np.append(u_before.sum(), (u_after - u_before)[halved]).cumsum()
    sum_v = np.append(v_before.sum(), (v_after - v_before)[halved]).cumsum()
    cycles, costs = formula(symbolic.family_optimum)(A=joint_cost, U=sum_u, V=sum_v)
    return cycles, costs + curves.w.sum()


def search(curves: Curves, joint_cost: float, powers_of_two: bool = True) -> Trace:
    """Choose the multipliers and the base cycle, in O(n log n)."""
    # Step 1: find the s items that join every order.
    own_cycle = curves.own_cycle
    order = np.argsort(own_cycle, kind="stable")
    trial_cycles = common_cycles(curves, order, joint_cost)
    frequent = count_frequent(trial_cycles, own_cycle[order])
    common_cycle = trial_cycles[frequent - 1]

    # Step 2: round the other items' multipliers. The integer variant halves none.
    wanted = np.maximum(own_cycle / common_cycle, 1)
    if powers_of_two:
        start = nearest_powers_of_two(wanted)
        halved = order_of_halving(start, wanted)
    else:
        start = nearest_whole_numbers(curves, wanted, common_cycle)
        halved = np.array([], int)

    # Step 3: halve them one after another. Items that tie are halved together, so we may not stop between them.
    cycles, costs = after_each_halving(curves, joint_cost, start, halved)
    ties_with_next = np.diff(wanted[halved] / start[halved]) < 1e-12
    costs[1:-1][ties_with_next] = np.inf

    # Step 4: keep the cheapest trial, with its T.
    halvings = int(costs.argmin())
    multipliers = start.copy()
    multipliers[halved[:halvings]] /= 2
    return Trace(order, trial_cycles, frequent, start, halved, costs, multipliers, float(cycles[halvings]))


def solve(curves: Curves, joint_cost: float, powers_of_two: bool) -> periodic_review.Schedule:
    if joint_cost == 0:
        return periodic_review.Schedule(None, curves.own_cycle)
    trace = search(curves, joint_cost, powers_of_two)
    return periodic_review.Schedule(trace.base_cycle, trace.multipliers * trace.base_cycle)
