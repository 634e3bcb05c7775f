"""How much of a pattern will come back: a season in the next year, a weekday's share in the next weeks.

A `deviation` has a row for each item and a column for each period. It counts only where it was `seen`, and a cycle
is `length` periods.
"""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array

OWN_SAY = 10  # independent pairs of periods at which a row's own evidence counts as much as that of all rows
POOLED_PRIOR = 50  # pairs without any pattern, which keep a few rows from vouching for each other
PAIRS_PER_LARGE = 6  # normal deviations make about half of all pairs large, so only lone sales meet this limit
FIRST_SAY = 1 / 6  # of a cycle: what the trust that is expected at first counts as


@dataclass(frozen=True)
class Recurring:
    """By row: what each period showed in the other cycles, and what each period of the next cycle will show."""

    past: Array
    coming: Array


def _correlation(earlier: Array, later: Array) -> Array:
    return 2 * (earlier * later).sum(axis=1) / ((earlier**2 + later**2).sum(axis=1) + 1e-12)


def _for_one_row(earlier: Array, later: Array, both: Array) -> tuple[Array, Array]:
    """A correlation, and the most pairs that it may count for, that a slow row's lone sales cannot fake.

    Two years without a sale are equally far below the level, so the pattern must also recur about its own mean. And
    one sale in the same month twice is one coincidence, however many empty months there were.
    """
    count = np.maximum(both.sum(axis=1, keepdims=True), 1)
    centred = [(values - values.sum(axis=1, keepdims=True) / count) * both for values in (earlier, later)]
    sizes = centred[0] ** 2 + centred[1] ** 2
    large_pairs = sizes.sum(axis=1) ** 2 / ((sizes**2).sum(axis=1) + 1e-30)
    return np.minimum(_correlation(earlier, later), _correlation(*centred)), PAIRS_PER_LARGE * (large_pairs - 1)


def trust(deviation: Array, seen: Array, length: int, width: int = 1, at_first: float | None = None) -> Array:
    """For each row, the correlation between one cycle and the next, pulled towards that of all rows.

    A deviation that was smoothed over `width` periods is that much less evidence. Where all rows are one, give what to
    expect `at_first`.
    """
    both = seen[:, length:] & seen[:, :-length]
    earlier, later = deviation[:, :-length] * both, deviation[:, length:] * both
    pairs = both.sum(axis=1) - 3.0
    if at_first is None:
        correlation, most_pairs = _for_one_row(earlier, later, both)
        pairs, prior_pairs = np.maximum(np.minimum(pairs, most_pairs), 0) / width, float(OWN_SAY)
        at_first = max(pairs @ correlation / (pairs.sum() + POOLED_PRIOR), 0)
    else:
        correlation = _correlation(earlier, later)
        pairs, prior_pairs = np.maximum(pairs, 0) / width, FIRST_SAY * length / width
    # Correlations are averaged on Fisher's scale, where one near 1 is strong evidence, and three pairs are none.
    own, prior = (np.arctanh(np.clip(value, -0.999, 0.999)) for value in (correlation, at_first))
    return np.maximum(np.tanh((pairs * own + prior_pairs * prior) / (pairs + prior_pairs)), 0)


def expected(deviation: Array, seen: Array, length: int, trusted: Array, fading: float) -> Recurring:
    """Each cycle from the others alone, or past errors would look smaller than future ones will be.

    `fading` is what a cycle counts beside one that is a cycle nearer.
    """
    padding = -deviation.shape[1] % length
    cycles, seen = (
        np.pad(table, ((0, 0), (padding, 0))).reshape(len(table), -1, length) for table in (deviation * seen, seen)
    )
    distance = np.abs(np.subtract.outer(np.arange(cycles.shape[1] + 1), np.arange(cycles.shape[1])))
    weights = fading ** (distance - 1.0) * (distance > 0)
    total, count = weights @ cycles, weights @ seen.astype(float)
    # The mean of several cycles is more reliable than one (the Spearman-Brown formula).
    trusted = trusted[:, None, None]
    found = total * trusted / (1 + (count - 1) * trusted)
    return Recurring(found[:, :-1].reshape(len(cycles), -1)[:, padding:], found[:, -1])
