"""Each item's cheapest cycle or lot, where algebra gives no formula for it."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.roots import falling_root

Cost = Callable[[Items, Array], Array]
Slopes = Callable[[Items, Array], tuple[Array, Array]]  # a cost's first and second derivative

COARSE = np.logspace(-24, 24, 49)  # beyond what the largest and smallest inputs can lead to
FINE = np.logspace(-1.5, 1.5, 61)  # around the best of those


def between(items: Items, slopes: Slopes, low: Array, high: Array) -> Array:
    """The x at which the slope is 0, for costs that fall at `low` and rise at `high`."""

    def on_a_log_scale(unsolved: Array, log_x: Array) -> tuple[Array, Array]:
        x = np.exp(log_x)
        slope, curvature = slopes(items if len(unsolved) == len(items) else items.take(unsolved), x)
        return -slope * x, -slope * x - curvature * x**2

    return np.exp(falling_root(on_a_log_scale, np.log(low), np.log(high)))


def _cheapest(items: Items, cost: Cost, trials: Array) -> Array:
    """Of a column of trials for each item."""
    costs = np.nan_to_num(cost(items, trials), nan=np.inf)
    return trials[costs.argmin(axis=0), np.arange(len(items))]


def find(items: Items, cost: Cost, slopes: Slopes) -> Array:
    """Look over a grid first, since a changed cost may have several dips. NaN for a cost that has no minimum."""
    rough = _cheapest(items, cost, np.outer(COARSE, np.ones(len(items))))
    near = _cheapest(items, cost, np.outer(FINE, rough))
    step = FINE[1] / FINE[0]
    best = between(items, slopes, near / step, near * step)
    slope, curvature = slopes(items, best)
    return np.where(np.abs(slope) < 1e-6 * curvature * best, best, np.nan)
