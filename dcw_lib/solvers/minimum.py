"""Each item's cheapest cycle or lot, where algebra gives no formula for it."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.roots import falling_root

Cost = Callable[[Items, Array], Array]
Slopes = Callable[[Items, Array], tuple[Array, Array]]  # a cost's first and second derivative

# Steps of 2.3% where cycles and lots are usual, and then powers of ten, beyond what any input can lead to.
TRIALS = 10 ** np.union1d(np.arange(-400, 801) / 100, np.arange(-24, 25))
MOST_DIPS = 20  # of one item's cost; a term that oscillates has more, and only the deepest matter
BLOCK = 25  # items at a time, which keeps the arrays small


def between(items: Items, slopes: Slopes, low: Array, high: Array) -> Array:
    """The x at which the slope is 0, for costs that fall at `low` and rise at `high`."""

    def on_a_log_scale(unsolved: Array, log_x: Array) -> tuple[Array, Array]:
        x = np.exp(log_x)
        slope, curvature = slopes(items if len(unsolved) == len(items) else items.take(unsolved), x)
        return -slope * x, -slope * x - curvature * x**2

    return np.exp(falling_root(on_a_log_scale, np.log(low), np.log(high)))


def or_infinite(costs: Array) -> Array:
    """Where a cost is undefined, it must never be chosen."""
    return np.where(np.isnan(costs), np.inf, costs)


def _dips_among_trials(items: Items, cost: Cost) -> Array:
    """Where in TRIALS the cost is below its neighbours: a column for each item, filled up with its deepest dip."""
    costs = or_infinite(cost(items, TRIALS[:, None])) + np.zeros(len(items))
    padded = np.pad(costs, [(1, 1), (0, 0)], constant_values=np.inf)
    depths = np.where((costs < padded[:-2]) & (costs <= padded[2:]), costs, np.inf)
    places = depths.argsort(axis=0)[:MOST_DIPS]
    return np.where(np.take_along_axis(depths, places, axis=0) < np.inf, places, places[0])


def cheapest(items: Items, cost: Cost, trials: Array) -> Array:
    """Of a column of trials for each item."""
    return trials[or_infinite(cost(items, trials)).argmin(axis=0), np.arange(len(items))]


def _bottom(items: Items, cost: Cost, slopes: Slopes, places: Array) -> Array:
    """Of one dip for each item. Just beside a steep step the slope misleads, so we first look closer by the cost."""
    low, high = TRIALS[np.maximum(places - 1, 0)], TRIALS[np.minimum(places + 1, len(TRIALS) - 1)]
    for _ in range(3):
        step = (high / low) ** (1 / 20)
        best = cheapest(items, cost, np.geomspace(low, high, 21))
        low, high = best / step, best * step
    return between(items, slopes, low, high)


def dips(items: Items, cost: Cost, slopes: Slopes) -> Array:
    """The local minima of each item's cost, in a column. A cost that falls for ever has one at an end of TRIALS."""
    blocks = (items.take(slice(start, start + BLOCK)) for start in range(0, len(items), BLOCK))
    places = np.hstack([_dips_among_trials(block, cost) for block in blocks])
    most = 1 + (places != places[0]).sum(axis=0).max()  # the further rows would only repeat the first
    return np.array([_bottom(items, cost, slopes, row) for row in places[:most]])


def is_a_minimum(items: Items, slopes: Slopes, x: Array) -> Array:
    slope, curvature = slopes(items, x)
    return np.abs(slope) < 1e-6 * curvature * x


def find(items: Items, cost: Cost, slopes: Slopes) -> Array:
    """The deepest dip, since a changed cost may have several. NaN for a cost that has no minimum."""
    best = cheapest(items, cost, dips(items, cost, slopes))
    return np.where(is_a_minimum(items, slopes, best), best, np.nan)
