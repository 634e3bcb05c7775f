"""The paper's heuristic: replace each item's cost by u/t + v t/2 + w, then solve as if demand were certain."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import minima, store
from dcw_lib.symbolic import store as symbolic


@dataclass(frozen=True)
class Curves:
    """Each item's u, v and w. Where the expansion is `invalid` they describe a tangent curve instead."""

    u: Array
    v: Array
    w: Array
    invalid: Array

    @property
    def own_cycle(self) -> Array:
        return np.maximum(formula(symbolic.own_cycle)(u=self.u, v=self.v), store.SHORTEST_CYCLE)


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


def expand(items: Items, joint_cost: float = 0.0) -> Curves:
    """Eq. 10-16. An item whose expansion is invalid gets a curve that touches its true cost instead."""
    centre = items(symbolic.deterministic_cycle)
    z = store.safety_factor(items, centre)
    uncertain = items["sigma"] > 0
    b, b1, b2 = np.where(uncertain, items(symbolic.taylor_coefficients, t=centre, z=z), 0)
    u, v, w = items(symbolic.uvw, T_0=centre, b=b, bprime=b1, bprimeprime=b2)
    invalid = ~((u > 0) & (v > 0) & (items["a"] > 0) & ((z > items.floor) | ~uncertain))
    curves = Curves(u, v, w, invalid)
    if invalid.any():
        _fall_back(curves, items.take(invalid), joint_cost)
    return curves


def _fall_back(curves: Curves, items: Items, joint_cost: float) -> None:
    """Touch each cost at its best cycle from T up: a curve fitted far below T would drag every item down.

    T is not known yet, so it starts from these items' certain costs and is refined a few times.
    """

    def base_cycle() -> float:
        return max(search(curves, joint_cost).base_cycle if joint_cost else 0, store.SHORTEST_CYCLE)

    rows = curves.invalid
    curves.u[rows], curves.v[rows], curves.w[rows] = items(symbolic.uvw, T_0=0, b=0, bprime=0, bprimeprime=0)
    anchors = minima.find(items, max(base_cycle() / 30, store.SHORTEST_CYCLE), radius=0.05)
    for _ in range(3 if joint_cost else 1):
        cycle = minima.own_cycles(items, anchors, steps=2, shortest=base_cycle())
        # Negative safety stock can take the cost below 0, where no such curve reaches.
        lift = np.maximum(items(symbolic.cost, t=cycle, sigma=0, z=0) - store.cost(items, cycle), 0)
        u, v = minima.tangent(items, cycle, lift)
        curves.u[rows], curves.v[rows], curves.w[rows] = np.maximum(u, 0), v, -lift


def _terms(curves: Curves, multipliers: Array | float) -> Array:
    return np.stack(formula(symbolic.family_terms)(u=curves.u, v=curves.v, k=multipliers))


def _optimum(totals: Array, joint_cost: float) -> tuple[Array, Array]:
    return formula(symbolic.family_optimum)(A=joint_cost, U=totals[0], V=totals[1])


def search(curves: Curves, joint_cost: float, powers_of_two: bool = True) -> Trace:
    """Choose multipliers and the base cycle, in O(n log n): each trial's totals are a running sum."""
    own = curves.own_cycle
    order = np.argsort(own, kind="stable")
    trial_cycles = _optimum(_terms(curves, 1.0)[:, order].cumsum(axis=1), joint_cost)[0]
    frequent = int(np.argmax(trial_cycles < np.append(own[order][1:], np.inf))) + 1
    ratio = np.maximum(own / trial_cycles[frequent - 1], 1)
    if powers_of_two:
        exponent, position = np.divmod(np.log2(ratio) + 0.5, 1)
        start = 2**exponent
        halved = np.flatnonzero(start > 1)
        halved = halved[np.argsort(position[halved], kind="stable")]
        tied = np.diff(position[halved], prepend=-1, append=2) < 1e-12
    else:
        below = np.floor(ratio)
        start = below + (ratio**2 > below * (below + 1))
        halved, tied = order[:0], np.array([False])
    terms = _terms(curves, start)
    changes = (_terms(curves, start / 2) - terms)[:, halved]
    cycles, costs = _optimum(np.column_stack([terms.sum(axis=1), changes]).cumsum(axis=1), joint_cost)
    costs = np.where(tied, np.inf, costs + curves.w.sum())
    best = int(costs.argmin())
    multipliers = start.copy()
    multipliers[halved[:best]] /= 2
    return Trace(order, trial_cycles, frequent, start, halved, costs, multipliers, float(cycles[best]))


def solve(curves: Curves, joint_cost: float, powers_of_two: bool) -> store.Schedule:
    if joint_cost == 0:
        return store.Schedule(None, curves.own_cycle)
    trace = search(curves, joint_cost, powers_of_two)
    return store.Schedule(trace.base_cycle, trace.multipliers * trace.base_cycle)
