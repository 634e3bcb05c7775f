"""The online channel: each item's best Q and z, by eq. 19-23.

The paper eliminates Q and solves eq. 23 for z. We apply eq. 20 and eq. 22 in turn, which ends at the same root.
"""

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE
from dcw_lib.symbolic import online

MOST_TURNS = 2000  # with the paper's losses and z ≥ 0, a turn takes a fifth or more off the error


def safety_factor(items: Items, quantity: Array) -> Array:
    """The best z for a given Q, eq. 22."""
    return items.safety_factor(items(online.best_stockout_probability, Q=quantity))


def next_safety_factor(items: Items, z: Array | float) -> Array:
    """The best z for the Q that is best for this z: eq. 20, then eq. 22."""
    return safety_factor(items, items(online.best_quantity, z=z))


@np.errstate(all="ignore")
def best_quantity(items: Items) -> Array:
    """Start at the economic lot. Each turn then raises Q and lowers z, down to the root of eq. 23 or to the floor."""
    economic = np.maximum(items(online.best_quantity, z=0.0, sigma_x=0.0), items["D"] * SHORTEST_CYCLE)
    z, falling = safety_factor(items, economic), np.arange(len(items))
    for _ in range(MOST_TURNS):
        before = z[falling]
        z[falling] = next_safety_factor(items.take(falling), before)
        falling = falling[before - z[falling] > 1e-13 * (1 + np.abs(before))]
        if not falling.size:
            break
    return items(online.best_quantity, z=z)
