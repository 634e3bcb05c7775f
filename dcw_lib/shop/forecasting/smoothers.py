"""A few plain estimates of each row's level, the daily rate without its pattern, as each period ended."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array

# In periods: a sale that old counts half. They span a sudden change and half a year.
HALF_LIVES = np.array([1, 2, 6, 24])
FADING = 0.5 ** (1 / HALF_LIVES)
FAST, MEDIUM, SLOW, SLOWER, TREND, LONG_RUN, USUAL = range(7)
DAMPING = 0.98  # of a trend, from one period to the next, so that none goes on for ever
HIGH = 4  # typical errors above the usual level, which chance seldom reaches
LARGE_SALE = 2  # times the usual size. A slow row's ordinary sale is many errors high, and no promotion
LONGEST_PROMOTION = 4  # periods; what lasts longer is the new level
# Half-lives in periods. The long run spans a year of weeks; a size needs more periods than a level does.
LONG_RUN_HALF_LIFE, RECENT_SIZE_HALF_LIFE, SIZE_HALF_LIFE = 52, 9, 27
FLAT_PRIOR = 2  # added to the variance of the periods' ages, so that a short history tilts the line little
TINY = 1e-30


@dataclass(frozen=True)
class Smoothed:
    """By edge, from the history's start to its end, and by row.

    Attributes:
        levels: On a last axis: four exponential smoothers and a trend line, which forget a promotion once it has
            ended; the long-run mean, which does not; and the usual level, without a promotion that is still on.
        slope: Of the trend line, for each period.
        sale_size: The usual total of a period with a sale.
        age: Periods of evidence.
    """

    levels: Array
    slope: Array
    sale_size: Array
    age: Array

    def ahead(self, edge: Array | int, rows: Array, periods: Array | float) -> Array:
        """The levels, with the trend carried so many periods on."""
        levels = self.levels[edge, rows].astype(float)
        damped = (1 - DAMPING**periods) / -np.log(DAMPING)
        levels[..., TREND] = np.maximum(levels[..., TREND] + self.slope[edge, rows] * damped, 0)
        return levels


class _Sums:
    """Sums that fade: with each of HALF_LIVES, and at the SLOW one also times the periods' age and its square."""

    def __init__(self, rows: int) -> None:
        self.plain, (self.by_age, self.by_square) = np.zeros((len(HALF_LIVES), rows)), np.zeros((2, rows))

    def add(self, newest: Array, step: Array) -> None:
        """What is in the sums becomes a period older, in the rows where `step` is true."""
        fading = np.where(step, FADING[:, None], 1)
        self.by_square = fading[SLOW] * (self.by_square + step * (2 * self.by_age + self.plain[SLOW]))
        self.by_age = fading[SLOW] * (self.by_age + step * self.plain[SLOW])
        self.plain = fading * self.plain + newest

    def take_off(self, other: "_Sums", rows: Array) -> None:
        self.plain[:, rows] -= other.plain[:, rows]
        self.by_age[rows] -= other.by_age[rows]


def _trend_line(sold: _Sums, days: _Sums) -> tuple[Array, Array]:
    """Weighted least squares: the level as the last period ends, and the slope."""
    weight = days.plain[SLOW] + TINY
    level, mean_age = sold.plain[SLOW] / weight, days.by_age / weight
    variance = days.by_square / weight - mean_age**2
    slope = (level * mean_age - sold.by_age / weight) / (variance + FLAT_PRIOR)
    return level + slope * (mean_age + 0.5), slope


class _FadingMean:
    def __init__(self, rows: int, half_life: float) -> None:
        self.fading, (self.total, self.weight) = 0.5 ** (1 / half_life), np.zeros((2, rows))

    def add(self, total: Array, weight: Array, counts: Array | bool = True) -> None:
        self.total = self.fading * self.total + total * counts
        self.weight = self.fading * self.weight + weight * counts

    @property
    def value(self) -> Array:
        return self.total / (self.weight + TINY)


def run(totals: Array, exposure: Array, period_days: float) -> Smoothed:
    """`exposure` are the days of evidence in each period, counted by the row's pattern."""
    rows, periods = totals.shape
    found = Smoothed(np.zeros((periods + 1, rows, 7), np.float32), *np.zeros((3, periods + 1, rows), np.float32))
    sold, days, promotion = _Sums(rows), _Sums(rows), _Sums(rows)
    long_run, error = _FadingMean(rows, LONG_RUN_HALF_LIFE), _FadingMean(rows, RECENT_SIZE_HALF_LIFE)
    sale_size = _FadingMean(rows, SIZE_HALF_LIFE)
    usual, high_for = np.zeros(rows), np.zeros(rows)
    for period, (units, exposed) in enumerate(zip(totals.T, exposure.T, strict=True)):
        # A period is high if it is far above the usual level, and more than a slow row's ordinary sale.
        extra, limit = units - usual * exposed, HIGH * error.value * exposed
        size = units * period_days / (exposed + TINY)
        is_high = (extra > limit) & (size > LARGE_SALE * sale_size.value) & (found.age[period] >= LONGEST_PROMOTION)
        high_for = np.where(exposed > 0, (high_for + 1) * is_high, high_for)

        # What a high run added is noted, and taken off again if the run ends in time.
        step = exposed > 0  # without evidence, what is known gets no older
        sold.add(units, step)
        days.add(exposed, step)
        promotion.add(extra * is_high, step)
        sold.take_off(promotion, np.flatnonzero(high_for == 0))
        promotion.take_off(promotion, np.flatnonzero((high_for == 0) | (high_for > LONGEST_PROMOTION)))

        long_run.add(units, exposed)
        error.add(np.where(is_high, limit, np.abs(extra)), exposed, counts=usual > 0)
        sale_size.add(size, units > 0, counts=~is_high)
        usual = np.maximum(sold.plain[SLOW] - promotion.plain[SLOW], 0) / (days.plain[SLOW] + TINY)

        line, found.slope[period + 1] = _trend_line(sold, days)
        smoothers = np.maximum(sold.plain, 0) / (days.plain + TINY)
        found.levels[period + 1] = np.vstack([smoothers, line, long_run.value, usual]).T
        found.sale_size[period + 1] = sale_size.value
        found.age[period + 1] = found.age[period] + (exposed > 0)
    return found
