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


def _touching(items: Items) -> tuple[Array, Array, Array]:
    """u, v and w of the curve that touches each item's cost at its true minimum."""
    best = minima.own_cycles(items, minima.find(items, store.SHORTEST_CYCLE, radius=0.05), steps=3)
    lift = minima.credit(items, best)
    u, v = minima.tangent(items, best, lift)
    return np.maximum(u, 0), v, -lift


def expand(items: Items) -> Curves:
    """Eq. 10-16. An invalid expansion gives way to the touching curve."""
    centre = items(symbolic.deterministic_cycle)
    z = store.safety_factor(items, centre)
    uncertain = items["sigma"] > 0
    b, b1, b2 = np.where(uncertain, items(symbolic.taylor_coefficients, t=centre, z=z), 0)
    u, v, w = items(symbolic.uvw, T_0=centre, b=b, bprime=b1, bprimeprime=b2)
    invalid = ~((u > 0) & (v > 0) & (items["a"] > 0) & ((z > items.floor) | ~uncertain))
    if invalid.any():
        u[invalid], v[invalid], w[invalid] = _touching(items.take(invalid))
    return Curves(u, v, w, invalid)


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
