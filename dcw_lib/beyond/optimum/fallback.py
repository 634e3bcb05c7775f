"""The paper's heuristic for items whose Taylor expansion is invalid (docs/optimum.md)."""

import numpy as np

from dcw_lib.beyond.optimum import minima
from dcw_lib.formulas import Items
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.solvers.heuristic import Curves
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE
from dcw_lib.symbolic import store as symbolic


def expand(items: Items, joint_cost: float = 0.0) -> Curves:
    """Eq. 10-16. An item whose expansion is `invalid` gets a curve that touches its true cost instead."""
    curves = heuristic.taylor_curves(items)
    if curves.invalid.any():
        _touch_true_costs(curves, items.take(curves.invalid), joint_cost)
    return curves


def _touch_true_costs(curves: Curves, items: Items, joint_cost: float) -> None:
    """Touch each cost at its best cycle from T up: a curve fitted far below T would drag every item down.

    T is not known yet, so it starts from these items' certain costs and is refined a few times.
    """

    def base_cycle() -> float:
        return max(heuristic.search(curves, joint_cost).base_cycle if joint_cost else 0, SHORTEST_CYCLE)

    rows = curves.invalid
    curves.u[rows], curves.v[rows], curves.w[rows] = items(symbolic.uvw, T_0=0, b=0, bprime=0, bprimeprime=0)
    anchors = minima.find(items, max(base_cycle() / 30, SHORTEST_CYCLE), radius=0.05)
    for _ in range(3 if joint_cost else 1):
        cycle = minima.own_cycles(items, anchors, steps=2, shortest=base_cycle())
        # Negative safety stock can take the cost below 0, where no such curve reaches.
        lift = np.maximum(items(symbolic.cost, t=cycle, sigma=0, z=0) - periodic_review.cost(items, cycle), 0)
        u, v = minima.tangent(items, cycle, lift)
        curves.u[rows], curves.v[rows], curves.w[rows] = np.maximum(u, 0), v, -lift
