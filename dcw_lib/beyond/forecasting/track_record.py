"""Each row's own past errors: which estimate has served it best, and how large its errors are."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.forecasting.smoothers import FAST, MEDIUM, SLOW, SLOWER, TINY, TREND
from dcw_lib.formulas import Array

RIVALS = [FAST, MEDIUM, SLOW, SLOWER, TREND]  # of the pooled blend
FIRST_ODDS = 0.05  # of each against it
HALF_LIFE = 13  # periods, of the errors that decide
LARGEST_ERROR = 8  # times a row's usual one; a larger counts as this
ERROR_HALF_LIVES = np.array([[9], [27]])


@dataclass(frozen=True)
class TrackRecord:
    """By edge and row, from the errors up to that edge. See `Known` for both."""

    weights: Array
    errors: Array


def _chances(squares: Array, periods: Array) -> Array:
    """That each rival is the best. For n normal errors of unknown size, Bayes's rule gives (sum of squares)^(-n/2).

    Errors that fade count as about twice the sum of their weights, which is `periods`.
    """
    odds = FIRST_ODDS * np.minimum((squares[0] + TINY) / (squares[1:] + TINY), 1e6) ** periods
    return odds / (1 + odds.sum(axis=0))


def of(levels: Array, pooled: Array, totals: Array, exposure: Array) -> TrackRecord:
    """From the estimates for the next period as each edge came: the smoothers' `levels`, and their `pooled` blend."""
    edges, rows = pooled.shape
    record = TrackRecord(np.zeros(levels.shape, np.float32), np.zeros((edges, rows, 2), np.float32))
    squares, periods, chances = np.zeros((1 + len(RIVALS), rows)), np.zeros(rows), np.zeros((len(RIVALS), rows))
    sizes, days = np.zeros((2, 2, rows))
    for edge, (units, exposed) in enumerate(zip(totals.T, exposure.T, strict=True)):
        counts = (exposed > 0) & (pooled[edge] > 0)
        errors = (units - np.vstack([pooled[edge], levels[edge].T[RIVALS]]) * exposed) * counts
        error = errors[0] + (chances * (errors[1:] - errors[0])).sum(axis=0)
        most = np.where(periods > 4, LARGEST_ERROR * sizes[1] / (days[1] + TINY) * exposed, np.inf)
        sizes = 0.5 ** (1 / ERROR_HALF_LIVES) * sizes + np.minimum(np.abs(error), most)
        days = 0.5 ** (1 / ERROR_HALF_LIVES) * days + exposed * counts
        squares = 0.5 ** (1 / HALF_LIFE) * squares + errors**2 / (exposed + TINY)
        periods = 0.5 ** (1 / HALF_LIFE) * periods + counts
        chances = _chances(squares, periods)
        record.weights[edge + 1][:, RIVALS] = chances.T
        record.errors[edge + 1] = (sizes / (days + TINY)).T
    return record
