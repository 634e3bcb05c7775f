"""The online channel: each item's best Q and z, by eq. 19-23."""

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.roots import falling_root
from dcw_lib.symbolic import online


def safety_factor(items: Items, quantity: Array) -> Array:
    """The best z for a given Q, eq. 22."""
    return items.safety_factor(items(online.best_stockout_probability, Q=quantity))


def next_safety_factor(items: Items, z: Array | float) -> Array:
    """The best z for the Q that is best for this z."""
    return safety_factor(items, items(online.best_quantity, z=z))


def best_safety_factor(items: Items) -> Array:
    """The root of eq. 23 from z = 0 up, where it changes sign at most once. The z that suits the EOQ lies above it."""
    start = max(float(items.floor), 0.0)
    z = np.full(len(items), start)
    value, _ = items(online.newton_terms, z=start)
    has_root = np.flatnonzero(value > 0)
    with_root = items.take(has_root)
    z[has_root] = falling_root(
        lambda unsolved, trial: with_root.take(unsolved)(online.newton_terms, z=trial),
        low=z[has_root],
        high=next_safety_factor(with_root.changed(sigma_x=0 * with_root["sigma_x"]), start),
    )
    return z
