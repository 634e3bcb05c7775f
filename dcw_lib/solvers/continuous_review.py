"""The online channel: each item's best Q and z, by eq. 19-23.

The paper eliminates Q and solves eq. 23 for z. We eliminate z and solve for Q. That gives the same policy, and
works for a changed cost too.
"""

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import minimum
from dcw_lib.symbolic import online


def safety_factor(items: Items, quantity: Array) -> Array:
    """The best z for a given Q, eq. 22."""
    return items.safety_factor(items(online.best_stockout_probability, Q=quantity))


def cost(items: Items, quantity: Array) -> Array:
    """Eq. 9 with the best z."""
    return items(online.cost, Q=quantity, z=safety_factor(items, quantity))


def slopes(items: Items, quantity: Array) -> tuple[Array, Array]:
    """Eq. 19 with the best z, and its derivative by Q."""
    return items(online.slope_and_curvature, Q=quantity, z=safety_factor(items, quantity), z_floor=items.floor)


def best_quantity(items: Items) -> Array:
    return minimum.find(items, cost, slopes)


def next_safety_factor(items: Items, z: Array | float) -> Array:
    """The best z for the Q that is best for this z: eq. 20, then eq. 22."""
    return safety_factor(items, items(online.best_quantity, z=z))
