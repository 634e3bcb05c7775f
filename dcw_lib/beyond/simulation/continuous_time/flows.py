"""Demand as a cumulative curve: drawn or replayed step by step, and even within a step."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DISTRIBUTIONS = ("gamma", "poisson", "lognormal")
SIZE_SPREAD = 5  # of lognormal order sizes: mean square over squared mean. The tail is then heavier than a gamma's
MANY_ORDERS = 100  # in a step. Their total is then drawn as a gamma, which it is close to


def draw(rng: np.random.Generator, mean: float, variance: float, count: int, distribution: str = "gamma") -> Array:
    """Non-negative values with this mean and variance. Poisson orders all have the size variance/mean."""
    if mean == 0 or variance <= (1e-8 * mean) ** 2:
        return np.full(count, mean)
    size = variance / mean
    # Only a whole size is rounded, or 1 is 0.999... Any other would drift away from the lots, and reorder a sale late.
    if distribution == "poisson" and abs(size - round(size)) < 1e-6 * size:
        size = float(round(size))
    if distribution == "lognormal" and SIZE_SPREAD * mean / size < MANY_ORDERS:
        orders, log_variance = rng.poisson(SIZE_SPREAD * mean / size, count), np.log(SIZE_SPREAD)
        sizes = size / SIZE_SPREAD * rng.lognormal(-log_variance / 2, np.sqrt(log_variance), orders.sum())
        return np.bincount(np.repeat(np.arange(count), orders), sizes, count).astype(float)
    sampler = rng.poisson if distribution == "poisson" else rng.standard_gamma
    return size * sampler(mean / size, count)


class Flow:
    """The demand of a run of equal steps, with time counted from the first."""

    def __init__(self, amounts: Array, step: float) -> None:
        self.amounts, self.step, self.end = amounts, step, len(amounts) * step
        self.total = np.zeros(len(amounts) + 1)
        amounts.cumsum(out=self.total[1:])

    def _locate(self, times: Array) -> tuple[Array, Array]:
        """Each time's step, and how much of that step has passed."""
        steps = times / self.step
        index = np.minimum(steps.astype(np.intp), len(self.amounts) - 1)
        return index, steps - index

    def by(self, times: Array) -> Array:
        index, part = self._locate(times)
        return self.total[index] + part * self.amounts[index]

    def areas(self, times: Array) -> Array:
        """The integral of the cumulative demand between each of these ascending times and the next."""
        index, part = self._locate(times)
        whole_steps = np.add.reduceat(self.total, index)[:-1] * (index[1:] > index[:-1])
        rest = self.total[index] * (part + 0.5) + self.amounts[index] * part**2 / 2
        return self.step * (whole_steps + rest[1:] - rest[:-1])

    def reaches(self, levels: Array, slack: float = 0.0) -> Array:
        """When the cumulative demand first comes within `slack` of each level; the end if it never does."""
        index = self.total[1:-1].searchsorted(levels - slack)
        missing = np.maximum(levels - self.total[index], 0)
        amounts = self.amounts[index]
        part = np.divide(missing, amounts, out=(missing > slack) * 1.0, where=missing < amounts)
        return (index + part) * self.step
