"""Fit the picking area into its space, by finding the price at which the items ask for no more."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.solvers.rounding import pick

HIGHEST_PRICE = 1e40


class Options(NamedTuple):
    """A row for each candidate policy and a column for each item; or, once chosen, one entry an item."""

    quantity: Array
    reorder_point: Array
    safety_stock: Array
    cost: Array
    space: Array


def _cheapest(options: Options, price: float) -> Array:
    if len(options.cost) == 1:
        return np.zeros(options.cost.shape[1], np.intp)
    return (options.cost + price * options.space).argmin(axis=0)


def _use_what_is_left(options: Options, choice: Array, capacity: float) -> Array:
    """Whole packs leave space over at any price. Give it to the items that save most for each unit of it."""
    for _ in range(100):
        cost, space = pick(choice, options.cost, options.space)
        left = capacity - space.sum()
        better = np.where(options.space - space <= left, options.cost, np.inf).argmin(axis=0)
        saving, extra = pick(better, cost - options.cost, np.maximum(options.space - space, 1e-100))
        order = np.argsort(-saving / extra)[: np.sum(saving > 0)]
        if not order.size:
            break
        moved = order[extra[order].cumsum() <= left]
        choice[moved] = better[moved]
    return choice


def fit(options_at: Callable[[float], Options], capacity: float | None) -> tuple[Options, float]:
    """The cheapest policies that fit, and the Lagrange multiplier: the yearly value of a unit of space."""

    def chosen(price: float) -> Options:
        options = options_at(price)
        return Options(*pick(_cheapest(options, price), *options))

    free = chosen(0.0)
    if capacity is None or free.space.sum() <= capacity:
        return free, 0.0
    if (least := chosen(HIGHEST_PRICE).space.sum()) > capacity:
        raise InputError(
            f"online_capacity is {capacity:g}, but the least space needed is {round(least, 9):.10g}; give more"
        )
    from scipy.optimize import brentq  # slow to import, and only needed here

    fitting = [HIGHEST_PRICE]

    def overflow(log_price: float) -> float:
        excess = chosen(np.exp(log_price)).space.sum() - capacity
        if excess <= 0:
            fitting.append(np.exp(log_price))
        return excess or -1e-300  # an exact fit may also hold at a lower price

    high = next((x for x in range(0, 92, 4) if overflow(x) < 0), np.log(HIGHEST_PRICE))
    brentq(overflow, high - 4 if high else -200, high, xtol=1e-12, maxiter=300)
    price = float(min(fitting))
    options = options_at(price)
    return Options(*pick(_use_what_is_left(options, _cheapest(options, price), capacity), *options)), price
