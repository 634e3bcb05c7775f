"""The least value of many functions of one variable, from their values alone: a grid, its dips, and a closer look.

It needs no slope, so a function may bend, jump or be undefined.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcw_lib.formulas import Array, Items

Score = Callable[[Items, Array], Array]  # of trials, in a column for each item; never NaN

ROUNDS, CLOSER = 18, 4  # each round looks so many times closer, which ends near the last digit
OFFSETS = np.array([[-3], [-2], [-1], [1], [2], [3]])
SPAN = 3e-5  # of the last parabola, on a log scale; a narrower one would pass on more of the rounding errors
BLOCK = 2**16  # values at a time, which keeps the arrays small


class Dips(NamedTuple):
    """Local minima, each with the place of the item that has it. They are sorted by item, and each has at least one."""

    owner: Array
    x: Array
    score: Array

    def take(self, index: Array) -> "Dips":
        return Dips(self.owner[index], self.x[index], self.score[index])

    @property
    def starts(self) -> Array:
        """Where each item's dips begin."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def deepest(self) -> "Dips":
        return self.take(np.lexsort((self.score, self.owner))[self.starts])


def or_infinite(costs: Array) -> Array:
    """Where a cost is undefined, it must never be chosen."""
    return np.where(np.isnan(costs), np.inf, costs)


def _dips_of_the_grid(scores: Array, most: int) -> tuple[Array, Array]:
    """The row and the column of the deepest scores that lie below their neighbours."""
    is_dip = np.ones(scores.shape, bool)
    is_dip[1:] &= scores[1:] < scores[:-1]
    is_dip[:-1] &= scores[:-1] <= scores[1:]
    columns, rows = np.nonzero(is_dip.T)
    rank = np.arange(len(columns)) - np.searchsorted(columns, columns)
    kept = np.lexsort((scores[rows, columns], columns))[rank < most]
    return rows[kept], columns[kept]


def _bottoms(items: Items, score: Score, low: Array, x: Array, high: Array) -> tuple[Array, Array]:
    """Of one dip for each item. The best trial is always kept, so the result lies on the cheap side of a step."""
    step, least, each = np.maximum(x - low, high - x), score(items, x), np.arange(len(x))
    for _ in range(ROUNDS):
        step = step / CLOSER
        trials = np.clip(x + step * OFFSETS, low, high)
        scores = score(items, trials)
        best = scores.argmin(axis=0), each
        x, least = np.where(scores[best] < least, trials[best], x), np.minimum(scores[best], least)
        if not (scores > least + 1e-12 * np.abs(least)).any():
            break

    # A smooth dip is too flat for its values to tell the last digits, but a parabola through it does.
    # And a corner often lies at a round number.
    left, right = score(items, x * np.exp([[-SPAN], [SPAN]]))
    vertex = x * np.exp(SPAN * (left - right) / (2 * (left - 2 * least + right)))
    rounded = np.where(np.isclose(x.round(6), x, rtol=1e-10, atol=0), x.round(6), np.nan)
    for trial in np.clip([vertex, rounded], low, high):
        scores = score(items, trial)
        is_as_good = (scores <= least + 1e-11 * np.abs(least)) & np.isfinite(trial + scores)
        x, least = np.where(is_as_good, trial, x), np.where(is_as_good, scores, least)
    return x, least


@np.errstate(all="ignore")
def dips(items: Items, score: Score, trials: Array, most: int) -> Dips:
    """The `most` deepest of each item, from its rising column of trials. An end of that can be a dip too."""
    found, width = [], max(1, BLOCK // len(trials))
    for start in range(0, trials.shape[1], width):
        block = slice(start, start + width)
        rows, columns = _dips_of_the_grid(score(items.take(block), trials[:, block]), most)
        found.append([rows, start + columns])
    rows, owner = np.hstack(found)
    brackets = trials[np.clip([rows - 1, rows, rows + 1], 0, len(trials) - 1), owner]
    parts = np.array_split(np.arange(len(owner)), 1 + len(owner) * len(OFFSETS) // BLOCK)
    return Dips(owner, *np.hstack([_bottoms(items.take(owner[part]), score, *brackets[:, part]) for part in parts]))
