"""Uncertain demand: a mean, a spread, and the shape of the errors that similar forecasts have made."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import expit, gammaincinv

from dcw_lib.formulas import Array

# Errors are counted in spreads. The grid is fine near 0, and reaches far into the upper tail.
STEP, POINTS_BELOW_ZERO = 0.05, 60
_ROOTS = STEP * (np.arange(380) - POINTS_BELOW_ZERO)
GRID = _ROOTS * np.abs(_ROOTS)
SD_PER_SPREAD = np.sqrt(np.pi / 2)  # a spread is a mean absolute error; this holds for the normal


@dataclass(frozen=True)
class Demand:
    """Each row's demand over some days. Row i has the shape `losses[shape[i]]`: the paper's G(z), on GRID."""

    mean: Array
    spread: Array
    shape: Array
    losses: Array

    @classmethod
    def stacked(cls, demands: Sequence["Demand"]) -> "Demand":
        """Several demands of the same rows, along a new first axis."""
        first_shape = np.cumsum([0, *(len(each.losses) for each in demands[:-1])])
        return cls(
            mean=np.array([each.mean for each in demands]),
            spread=np.array([each.spread for each in demands]),
            shape=np.array([each.shape for each in demands]) + first_shape[:, None],
            losses=np.vstack([each.losses for each in demands]),
        )

    def excess(self, level: Array) -> Array:
        """The expected demand beyond a level."""
        z = (level - self.mean) / self.spread
        steps = np.copysign(np.sqrt(np.abs(z)), z) / STEP + POINTS_BELOW_ZERO
        piece = steps.clip(0.0, len(GRID) - 2.0).astype(np.intp) + self._first_piece
        slopes, intercepts = self._straight_pieces
        excess = self.spread * (intercepts.take(piece) + slopes.take(piece) * z)
        return np.minimum(np.maximum(excess, 0), self.mean - np.minimum(level, 0))

    @cached_property
    def _first_piece(self) -> Array:
        """Where each row's shape starts among all the straight pieces."""
        return self.shape * (len(GRID) - 1)

    @cached_property
    def _straight_pieces(self) -> tuple[Array, Array]:
        slopes = np.diff(self.losses) / np.diff(GRID)
        return slopes, self.losses[:, :-1] - slopes * GRID[:-1]

    @cached_property
    def deciles(self) -> Array:
        """Ten equally likely values: the middle of each tenth."""
        return self.quantile(np.arange(1, 20, 2) / 20)

    def quantile(self, probability: float | Array) -> Array:
        """Several probabilities give a row each."""
        below = 1 + self._straight_pieces[0]  # a loss function's slope is minus the chance of more
        z = np.transpose([np.interp(probability, chances, (GRID[1:] + GRID[:-1]) / 2) for chances in below])
        # Demand is never negative, so no quantile can exceed Markov's bound.
        most = self.mean / (1 - np.expand_dims(probability, -1))
        return np.clip(self.mean + self.spread * z.take(self.shape, axis=-1), 0, most)


def loss_function(errors: Array, weights: Array) -> Array:
    """The weighted mean of (error - z)⁺ at each z of GRID."""
    cell = np.searchsorted(GRID, errors)

    def sum_above(values: Array) -> Array:
        return np.bincount(cell, values, len(GRID) + 1)[::-1].cumsum()[::-1][1:]

    return (sum_above(weights * errors) - GRID * sum_above(weights)) / weights.sum()


@cache
def gamma_loss(spread_over_mean: float) -> Array:
    """The shape to assume while there are few errors to go by."""
    edges = expit(np.linspace(-9, 14, 200))
    shape = 1 / (SD_PER_SPREAD * spread_over_mean) ** 2
    values, weights = gammaincinv(shape, (edges[1:] + edges[:-1]) / 2) / shape, np.diff(edges)
    return loss_function((values - np.average(values, weights=weights)) / spread_over_mean, weights)
