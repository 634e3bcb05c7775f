"""One season for all rows, as strong as the history supports."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from dcw_lib.formulas import Array

LOWEST_FACTOR = 0.05
SMOOTHING = 5  # weeks. What is quicker than this, such as Black Friday, must prove itself apart
FIRST_TRUST_IN_QUICK = 0.5  # at the most, when it has been seen only once


def factors(totals: Array, exposure: Array, per_year: int) -> Array:
    """A factor for each period of the year, counted from the history's first. All 1 until over a year is known."""
    count = totals.shape[1]
    if per_year < 2 or count <= per_year:
        return np.ones(max(per_year, 1))
    with_trend = _against_usual(totals, exposure)
    ratio = _without_trend(with_trend, per_year)
    slow = uniform_filter1d(ratio, SMOOTHING, mode="nearest") if per_year > 12 else ratio
    quick = ratio - slow

    # What a single year shows is trusted as far as neighbouring periods, and two halves of the rows, agree on it.
    smoothness = min(_likeness(values[:-1] - 1, values[1:] - 1) for values in (ratio, with_trend / with_trend.mean()))
    agreement = _likeness(*(np.diff(_against_usual(totals[half::2], exposure[half::2])) for half in (0, 1)))
    first_trust = min(2 * smoothness, 1), FIRST_TRUST_IN_QUICK * min(2 * agreement, 1)

    place = np.arange(count) % per_year
    years = np.bincount(place)
    found = np.ones(per_year)
    for pattern, trust in zip((slow - 1, quick), first_trust, strict=True):
        repeats = _repeats(pattern, per_year, trust)
        # The mean of several years is more reliable than one (the Spearman-Brown formula).
        reliability = years * repeats / (1 + (years - 1) * repeats)
        found += reliability * np.bincount(place, pattern) / years
    return np.maximum(found, LOWEST_FACTOR)


def _against_usual(totals: Array, exposure: Array) -> Array:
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
    growth = np.log((ratio[per_year:].sum() + 1e-9) / (ratio[:-per_year].sum() + 1e-9)) / per_year
    period, centres = np.arange(len(ratio)), np.arange(len(yearly)) + (per_year - 1) / 2
    beyond = period - np.clip(period, centres[0], centres[-1])
    level = ratio / (np.interp(period, centres, yearly) * np.exp(np.clip(growth, -0.05, 0.05) * beyond))
    return level / max(level.mean(), 1e-9)


def _likeness(first: Array, second: Array) -> float:
    """Their correlation about 0, less what chance gives."""
    correlation = first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-12)
    return max(correlation - 1 / np.sqrt(len(first)), 0.0)


def _repeats(pattern: Array, per_year: int, first_trust: float) -> float:
    """How much of the pattern came back a year later. The first trust counts as two months of such evidence."""
    earlier, later = pattern[:-per_year], pattern[per_year:]
    prior = np.mean(pattern**2) * per_year / 6 + 1e-12
    size = (earlier @ earlier + later @ later) / 2
    return float(np.clip((earlier @ later + first_trust * prior) / (size + prior), 0, 1))
