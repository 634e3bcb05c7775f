"""Each row's own past errors: which estimate has served it best, and how large its errors are."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting.smoothers import RECENT_SIZE_HALF_LIFE, SIZE_HALF_LIFE, TINY, USUAL, Smoothed

RIVALS = list(range(USUAL))  # of the pooled blend: every estimate but the last, the usual level
FIRST_ODDS = 0.05  # of each against it: a row needs clear evidence to leave the blend
FADING = 0.5 ** (1 / 13)  # of the errors that decide: a quarter's weeks count most
SIZE_FADING = 0.5 ** (1 / np.array([[RECENT_SIZE_HALF_LIFE], [SIZE_HALF_LIFE]]))  # lately, and in the long run


@dataclass(frozen=True)
class TrackRecord:
    """By edge and row, from the errors up to that edge. `model.Known` describes both."""

    weights: Array
    errors: Array


def _chances(squares: Array, evidence: Array) -> Array:
    """That each rival is the best. For n normal errors of unknown size, Bayes's rule gives (sum of squares)^(-n/2).

    Errors that fade count as about twice the sum of their weights, which is `evidence`.
    """
    odds = FIRST_ODDS * np.minimum((squares[0] + TINY) / (squares[1:] + TINY), 1e6) ** evidence
    return odds / (1 + odds.sum(axis=0))


def of(smoothed: Smoothed, blend: Array, totals: Array, exposure: Array) -> TrackRecord:
    """Walk through the history, and set each period's sales against the smoothers and against their pooled `blend`."""
    shape, rows = smoothed.levels.shape, np.arange(len(totals))
    record = TrackRecord(np.zeros(shape, np.float32), np.zeros((*shape[:2], 2), np.float32))
    squares, chances = np.zeros((1 + len(RIVALS), len(rows))), np.zeros((len(RIVALS), len(rows)))
    evidence, (sizes, days) = np.zeros(len(rows)), np.zeros((2, 2, len(rows)))
    days_known = np.zeros(len(rows))
    for edge, (units, exposed) in enumerate(zip(totals.T, exposure.T, strict=True)):
        levels = smoothed.ahead(edge, rows, 0.5)
        expected = np.vstack([levels @ blend, levels.T[RIVALS]]) * exposed
        counts = expected[0] > 0
        # A part of an early error is that of an estimate from a few days. The forecast adds that part for today's.
        errors = (units - expected) * counts * np.sqrt(days_known / (days_known + exposed + TINY))
        days_known = days_known + exposed

        own_error = errors[0] + (chances * (errors[1:] - errors[0])).sum(axis=0)
        sizes = SIZE_FADING * sizes + np.abs(own_error)
        days = SIZE_FADING * days + exposed * counts
        record.errors[edge + 1] = (sizes / (days + TINY)).T

        # A period in which no sale came, and hardly one was expected, says little and makes little fade.
        say = counts * np.minimum((units + expected[0]) / (smoothed.sale_size[edge] + TINY), 1)
        evidence = FADING**say * evidence + say
        squares = FADING**say * squares + errors**2 / (exposed + TINY)
        chances = _chances(squares, evidence)
        record.weights[edge + 1][:, RIVALS] = chances.T
    return record
