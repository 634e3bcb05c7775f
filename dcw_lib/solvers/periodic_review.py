"""The store channel for given cycles: the best safety factor, the cost and the order-up-to level."""

from dataclasses import dataclass

from dcw_lib.formulas import Array, Items
from dcw_lib.symbolic import shared, store

SHORTEST_CYCLE = 1e-9  # years; where an order costs nothing at all, the best cycle would be 0


@dataclass(frozen=True)
class Schedule:
    """When items are ordered. Without a base cycle each has its own cycle."""

    base_cycle: float | None
    cycle: Array
    lower_bound: float | None = None


def safety_factor(items: Items, cycle: Array) -> Array:
    return items.safety_factor(items(store.stockout_probability, t=cycle))


def cost(items: Items, cycle: Array) -> Array:
    """g(t): each item's yearly cost with the best safety factor."""
    return items(store.cost, t=cycle, z=safety_factor(items, cycle))


def exposure(items: Items, cycle: Array) -> tuple[Array, Array]:
    """Mean and deviation of the demand over a cycle and a lead time."""
    return items(shared.covered_demand, t=cycle, L=items["lead"])
