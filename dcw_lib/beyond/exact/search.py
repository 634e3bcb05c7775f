"""Searches that need no derivative, on many functions at once."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array

FEW = 4096  # trials; for so few, a call takes longer than its arithmetic


def zoom(cost: Callable[[Array], Array], low: Array, high: Array, points: int, halvings: int) -> Array:
    """Minimise: the best point of a grid, then ever closer looks to either side.

    `cost` must also take several trials along a first axis.
    """
    grid = np.linspace(low, high, points)
    best, least = grid[0], np.full(grid[0].shape, np.inf)

    def look(trials: Array) -> None:
        nonlocal best, least
        costs = cost(trials) if trials.size <= FEW else map(cost, trials)
        for trial, found in zip(trials, costs, strict=True):
            best, least = np.where(found < least, trial, best), np.fmin(found, least)

    look(grid)
    width = (high - low) / (points - 1)
    for _ in range(halvings):
        width = width / 2
        look(np.array([np.maximum(best - width, low), best + width]))
    return best


def bisect(is_enough: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> tuple[Array, Array]:
    """Close in from both sides on the point from which `is_enough` holds."""
    for _ in range(halvings):
        middle = (low + high) / 2
        enough = is_enough(middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return low, high
