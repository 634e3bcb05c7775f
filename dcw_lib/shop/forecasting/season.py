"""Each row's season: that of all rows together, and on top of it what the row has repeated by itself."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting import recurring
from dcw_lib.shop.forecasting.recurring import Recurring

LOWEST_FACTOR = 0.01  # sales are divided by their factor, so it must stay above 0
FADING = 0.7  # what a year counts beside the one after it, since seasons drift
SMOOTHING = 3  # weeks. What is quicker than this, such as Black Friday, needs more proof
FIRST_TRUST = 0.98, 0.5  # in swings and in single periods, at the most, when they have been seen only once
LOWEST_TREND = 0.1  # of the yearly mean. A steep fall, carried on, would pass through 0


def factors(totals: Array, exposure: Array, per_year: int) -> Recurring:
    """By row and period. All are 1 until over a year is known."""
    # Growth is told from a season by the periods that lie a year apart. A day or two of the first is too little.
    starts_late = exposure[:, 0].max() < exposure.max() / 2
    if per_year < 2 or totals.shape[1] - starts_late <= per_year:
        return Recurring(np.ones(totals.shape), np.ones((len(totals), max(per_year, 1))))
    pooled = _pooled(totals, exposure, per_year)
    own = _what_recurs(*_deviation(totals, exposure * pooled.past, per_year), per_year, (None, None))
    return Recurring(pooled.past * own.past, pooled.coming * own.coming)


def _deviation(totals: Array, exposure: Array, per_year: int) -> tuple[Array, Array]:
    """Each period's sales against the year around it, or the row's first or last year; and where that can be seen."""
    rows, periods = np.ogrid[: len(totals), : totals.shape[1]]
    begins = (exposure > 0).argmax(axis=1)[:, None]
    first = np.minimum(np.maximum(periods - per_year // 2, begins), totals.shape[1] - per_year)
    sold, days = (np.pad(table.cumsum(axis=1), ((0, 0), (1, 0))) for table in (totals, exposure))
    in_year = [running[rows, first + per_year] - running[rows, first] for running in (sold, days)]
    rate = in_year[0] / np.maximum(in_year[1], 1e-9)
    seen = rate * exposure > 1e-9
    return (totals / np.where(seen, rate * exposure, 1) - 1) * seen, seen


def _what_recurs(deviation: Array, seen: Array, per_year: int, at_first: tuple[float | None, ...]) -> Recurring:
    """Factors. Slow swings count as far as they recur, and the rest as far as single periods do."""
    width = SMOOTHING if per_year > 12 else 1
    smoothed, share_seen = (uniform_filter1d(table * 1.0, width, mode="nearest") for table in (deviation, seen))
    swings = smoothed / np.maximum(share_seen, 1e-9)
    trust_in_slow = recurring.trust(swings, seen, per_year, width, at_first[0])
    slow = recurring.expected(swings, seen, per_year, trust_in_slow, FADING)
    trust_in_quick = recurring.trust(deviation, seen, per_year, 1, at_first[1])
    quick = recurring.expected(deviation - swings, seen, per_year, trust_in_quick, FADING)
    past, coming = 1 + slow.past + quick.past, 1 + slow.coming + quick.coming
    return Recurring(np.maximum(past, LOWEST_FACTOR), np.maximum(coming, LOWEST_FACTOR))


def _trust_in_one_year(totals: Array, exposure: Array, per_year: int) -> tuple[float, float]:
    """In its swings, and in its single periods: as far as two halves of the rows agree on them."""
    by_size = np.lexsort((totals @ np.arange(totals.shape[1]), totals.sum(axis=1)))
    halves = [against_usual(totals[by_size[half::2]], exposure[by_size[half::2]]) for half in (0, 1)]
    on_swings = _likeness(*(_without_trend(half, per_year) - 1 for half in halves))
    on_periods = _likeness(*map(np.diff, halves))
    return min(2 * on_swings, FIRST_TRUST[0]), FIRST_TRUST[1] * min(2 * on_periods, 1)


def _pooled(totals: Array, exposure: Array, per_year: int) -> Recurring:
    """One row of factors."""
    ratio = _without_trend(against_usual(totals, exposure), per_year)
    first_trust = _trust_in_one_year(totals, exposure, per_year)
    found = _what_recurs(ratio[None] - 1, np.ones((1, len(ratio)), bool), per_year, first_trust)

    # A period that has no other year gets today's factor. Its errors would hold a surprise that is one no more.
    only_once = np.arange(len(ratio) - per_year, per_year)
    found.past[:, only_once] = found.coming[:, (only_once - len(ratio)) % per_year]
    return found


def against_usual(totals: Array, exposure: Array) -> Array:
    """Each period's sales over what the rows on sale in it usually sell. Every row has the same say."""
    sold = totals.sum(axis=1)
    weight = np.divide(exposure.sum(axis=1), sold, out=np.zeros(len(sold)), where=sold > 0)
    usual = (sold > 0) @ exposure
    seen = np.flatnonzero(usual > 0)
    if not seen.size:
        return np.ones(totals.shape[1])
    return np.interp(np.arange(len(usual)), seen, (weight @ totals)[seen] / usual[seen])


def _without_trend(ratio: Array, per_year: int) -> Array:
    """Divide by the mean of the year around each period. At both ends, carry on at the growth from year to year."""
    yearly = np.convolve(ratio, np.ones(per_year) / per_year, "valid") + 1e-9
    earlier, later = ratio[:-per_year].sum(), ratio[per_year:].sum()
    slope = yearly.mean() * 2 * (later - earlier) / (later + earlier + 1e-9) / per_year
    period, centres = np.arange(len(ratio)), np.arange(len(yearly)) + (per_year - 1) / 2
    level = np.interp(period, centres, yearly)
    beyond = period - np.clip(period, centres[0], centres[-1])
    flat = ratio / np.maximum(level + slope * beyond, LOWEST_TREND * level)
    return flat / max(flat.mean(), 1e-9)


def _likeness(first: Array, second: Array) -> float:
    """Their correlation about 0, less what chance gives."""
    correlation = first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-12)
    return max(correlation - 1 / np.sqrt(len(first)), 0.0)
