"""The online channel: each item's best Q and z, by eq. 19-23.

The paper eliminates Q and solves eq. 23 for z. We eliminate z and solve for Q, which gives the same policy.
"""

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE
from dcw_lib.solvers.roots import falling_root
from dcw_lib.symbolic import online, shared


def safety_factor(items: Items, quantity: Array) -> Array:
    """The best z for a given Q, eq. 22."""
    return items.safety_factor(items(online.best_stockout_probability, Q=quantity))


def slopes(items: Items, quantity: Array) -> tuple[Array, Array]:
    """Eq. 19 with the best z, and its derivative by Q."""
    return items(online.slope_and_curvature, Q=quantity, z=safety_factor(items, quantity), z_floor=items.floor)


@np.errstate(all="ignore")
def best_quantity(items: Items) -> Array:
    """For z ≥ 0 the paper's cost has one dip, so it needs no grid: eq. 20 gives a lot on each side of it."""
    quantity = items(online.best_quantity, z=items.floor)
    is_above_floor = items(online.best_stockout_probability, Q=quantity) < items(shared.tail, z=items.floor)
    rest = items.take(is_above_floor)
    economic = np.maximum(rest(online.best_quantity, z=0.0, sigma_x=0.0), rest["D"] * SHORTEST_CYCLE)
    lowest = rest(online.best_quantity, z=safety_factor(rest, economic))

    def on_a_log_scale(unsolved: Array, log_lot: Array) -> tuple[Array, Array]:
        lot = np.exp(log_lot)
        slope, curvature = slopes(rest if len(unsolved) == len(rest) else rest.take(unsolved), lot)
        return -slope * lot, -slope * lot - curvature * lot**2

    quantity[is_above_floor] = np.exp(falling_root(on_a_log_scale, np.log(lowest), np.log(quantity[is_above_floor])))
    return quantity


def next_safety_factor(items: Items, z: Array | float) -> Array:
    """The best z for the Q that is best for this z: eq. 20, then eq. 22."""
    return safety_factor(items, items(online.best_quantity, z=z))
