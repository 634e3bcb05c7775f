"""Fit the picking area into its space, by finding the price at which the items ask for no more."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.exact.outcome import each_field
from dcw_lib.beyond.items.rounding import pick
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

HIGHEST_PRICE = 1e40


@dataclass(frozen=True)
class Candidates:
    """A row for each candidate policy and a column for each item; or, once chosen, one entry an item."""

    quantity: Array
    reorder_point: Array
    safety_stock: Array
    cost: Array
    space: Array

    def chosen(self, choice: Array) -> "Candidates":
        return each_field(lambda table: pick(choice, table)[0], self)

    def and_also(self, others: "Candidates") -> "Candidates":
        return each_field(lambda ours, theirs: np.vstack([ours, theirs]), self, others)


def _cheapest(candidates: Candidates, price: float) -> Array:
    if len(candidates.cost) == 1:
        return np.zeros(candidates.cost.shape[1], np.intp)
    return (candidates.cost + price * candidates.space).argmin(axis=0)


def _lowest_price_that_fits(space_at: Callable[[float], float], capacity: float) -> float:
    """The space jumps where orders come in packs, so the answer is the lowest price tried that fitted, not a root."""
    from scipy.optimize import brentq  # slow to import, and only needed here

    fitting = [HIGHEST_PRICE]

    def overflow(log_price: float) -> float:
        excess = space_at(np.exp(log_price)) - capacity
        if excess <= 0:
            fitting.append(np.exp(log_price))
        return excess or -1e-300  # an exact fit may also hold at a lower price

    high = next((log_price for log_price in range(0, 92, 4) if overflow(log_price) < 0), np.log(HIGHEST_PRICE))
    low = high - 4 if high else -200
    brentq(overflow, low, high, xtol=1e-12, maxiter=300)
    return float(min(fitting))


def _use_what_is_left(candidates: Candidates, choice: Array, capacity: float) -> Array:
    """Whole packs leave space over at any price. Give it to the items that save most for each unit of it."""
    for _ in range(100):
        cost, space = pick(choice, candidates.cost, candidates.space)
        left = capacity - space.sum()
        better = np.where(candidates.space - space <= left, candidates.cost, np.inf).argmin(axis=0)
        saving, extra = pick(better, cost - candidates.cost, np.maximum(candidates.space - space, 1e-100))
        order = np.argsort(-saving / extra)[: np.sum(saving > 0)]
        if not order.size:
            break
        moved = order[extra[order].cumsum() <= left]
        choice[moved] = better[moved]
    return choice


def fit(candidates_at: Callable[[float], Candidates], capacity: float | None) -> tuple[Candidates, float]:
    """The cheapest policies that fit, and the Lagrange multiplier: the yearly value of a unit of space."""

    def cheapest_at(price: float) -> Candidates:
        candidates = candidates_at(price)
        return candidates.chosen(_cheapest(candidates, price))

    free = cheapest_at(0.0)
    if capacity is None or free.space.sum() <= capacity:
        return free, 0.0
    least = cheapest_at(HIGHEST_PRICE).space.sum()
    if least > capacity:
        raise InputError(
            f"online_capacity is {capacity:g}, but the least space needed is {round(least, 9):.10g}; give more"
        )
    price = _lowest_price_that_fits(lambda trial: cheapest_at(trial).space.sum(), capacity)
    candidates = candidates_at(price)
    choice = _use_what_is_left(candidates, _cheapest(candidates, price), capacity)
    return candidates.chosen(choice), price
