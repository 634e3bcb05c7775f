"""The online channel: the best (Q, R) of each item, at a given price of picking space."""

from dataclasses import replace

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import rounding, store
from dcw_lib.solvers.capacity import Options
from dcw_lib.solvers.roots import falling_root
from dcw_lib.symbolic import online
from dcw_lib.symbolic.store import order_cost_for_cycle

BLOCK = 2**14  # items at a time, so that the arrays stay in the processor's cache


def safety_factor(items: Items, quantity: Array, price: float) -> Array:
    return items.safety_factor(items(online.stockout_probability, Q=quantity, lamda=price))


def _quantity(items: Items, z: Array | float, price: float) -> Array:
    return items(online.order_quantity, z=z, lamda=price)


def _next_safety_factor(items: Items, z: Array | float, price: float) -> Array:
    """The best z for the Q that is best for this z."""
    return safety_factor(items, _quantity(items, z, price), price)


def _root_above(items: Items, start: float, price: float) -> Array:
    """From z = 0 up, eq. 23 changes sign at most once. The z that suits the EOQ lies above that root."""
    z = np.full(len(items), start)
    value, _ = items(online.newton_terms, z=start, lamda=price)
    has_root = np.flatnonzero(value > 0)
    some = items.take(has_root)
    z[has_root] = falling_root(
        lambda index, x: some.take(index)(online.newton_terms, z=x, lamda=price),
        low=np.full(len(some), start),
        high=_next_safety_factor(some.changed(sigma_x=0 * some["sigma_x"]), start, price),
    )
    return z


def _below_zero(items: Items, z: Array, price: float) -> Array:
    """Below 0 there can be two roots. Iterating descends to the upper, a minimum; the floor may beat it."""
    z, going = z.copy(), np.flatnonzero(z == 0)
    for _ in range(2000):
        before = z[going]
        z[going] = _next_safety_factor(items.take(going), before, price)
        going = going[before - z[going] > 1e-13]
        if not going.size:
            break

    def cost(z: Array | float) -> Array:
        return items(online.lagrangian, Q=_quantity(items, z, price), z=z, lamda=price)

    return np.where(cost(items.floor) < cost(z), items.floor, z)


def _solve_block(items: Items, price: float) -> Array:
    z = _root_above(items, max(float(items.floor), 0.0), price)
    if items.floor < 0:
        z = _below_zero(items, z, price)
    return _quantity(items, z, price)


def best_quantity(items: Items, price: float = 0.0) -> Array:
    """The Q of eq. 20 at the z that solves eq. 23."""
    items = replace(items, values={name: items[name] for name in ("a", "h", "B", "D", "sigma_x", "s")})
    items = items.changed(a=np.maximum(items["a"], items(order_cost_for_cycle, t=store.SHORTEST_CYCLE)))
    blocks = (items.take(slice(start, start + BLOCK)) for start in range(0, len(items), BLOCK))
    return np.concatenate([_solve_block(block, price) for block in blocks])


def _uncertain(items: Items) -> Items:
    return items.changed(sigma_x=np.maximum(items["sigma_x"], rounding.NO_DEVIATION))


def feasible_quantities(items: Items, price: float) -> Array:
    step = np.where(items["pack"] > 0, items["pack"], items["unit"])
    least = np.maximum(items["least"], step)
    return rounding.neighbours(np.maximum(best_quantity(items, price), least), step, least)


def options(items: Items, price: float, quantities: Array | None = None) -> Options:
    """The policies worth comparing: each quantity with the feasible reorder points next to its best one."""
    quantity = feasible_quantities(items, price) if quantities is None else quantities
    sd = items["sigma_x"]
    best = safety_factor(items, quantity, price) * sd
    level, stock = rounding.levels(items["mu"], best, items.floor * sd, items["unit"])
    items = _uncertain(items)
    policy = {"Q": quantity, "z": stock / items["sigma_x"]}
    tables = np.broadcast_arrays(
        quantity, level, stock, items(online.cost, **policy), items(online.space_used, **policy)
    )
    return Options(*(table.reshape(-1, len(items)) for table in tables))


def outcome(items: Items, chosen: Options, price: float) -> store.Outcome:
    quantity, sd = chosen.quantity, items["sigma_x"]
    items = _uncertain(items)
    z = chosen.safety_stock / items["sigma_x"]
    found = {
        "cycle": quantity / items["D"],
        "order_quantity": quantity,
        "reorder_point": chosen.reorder_point,
        "safety_stock": chosen.safety_stock,
        "space_used": chosen.space,
        "mean": items["mu"],
        "sd": sd,
    }
    wanted = items(online.stockout_probability, Q=quantity, lamda=price)
    return found | store.service(items, items(online.parts, Q=quantity, z=z), z, sd > 0, wanted)
