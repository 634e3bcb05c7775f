"""Demand as a cumulative curve: drawn or replayed step by step, and even within a step."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DISTRIBUTIONS = ("gamma", "poisson")


def draw(rng: np.random.Generator, mean: float, variance: float, count: int, distribution: str = "gamma") -> Array:
    """Non-negative values with this mean and variance. Poisson orders all have the size variance/mean."""
    if mean == 0 or variance <= (1e-8 * mean) ** 2:
        return np.full(count, mean)
    size = variance / mean
    sampler = rng.standard_gamma if distribution == "gamma" else rng.poisson
    return size * sampler(mean / size, count)


class Flow:
    """The demand of a run of equal steps, with time counted from the first."""

    def __init__(self, amounts: Array, step: float) -> None:
        self.amounts, self.step, self.end = amounts, step, len(amounts) * step
        self.total = np.concatenate([[0.0], amounts.cumsum()])
        self._running = self.total.cumsum()

    def _locate(self, times: Array) -> tuple[Array, Array]:
        index = np.minimum((times / self.step).astype(np.intp), len(self.amounts) - 1)
        return index, times / self.step - index

    def by(self, times: Array) -> Array:
        index, part = self._locate(times)
        return self.total[index] + part * self.amounts[index]

    def area(self, times: Array) -> Array:
        """The integral of the cumulative demand up to these times."""
        index, part = self._locate(times)
        return self.step * (self._running[index] + self.total[index] * (part - 0.5) + self.amounts[index] * part**2 / 2)

    def reaches(self, levels: Array, slack: float = 0.0) -> Array:
        """When the cumulative demand first comes within `slack` of each level; the end if it never does."""
        index = np.clip(np.searchsorted(self.total, levels - slack) - 1, 0, len(self.amounts) - 1)
        missing = np.clip(levels - self.total[index], 0, None)
        amounts = self.amounts[index]
        part = np.divide(missing, amounts, out=(missing > slack) * 1.0, where=missing < amounts)
        return (index + part) * self.step
