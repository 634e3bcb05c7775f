"""Simple estimates of each row's daily rate, as of a given day and with the season taken out."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.beyond.sales.history import History
from dcw_lib.formulas import Array

HALF_LIVES = np.array([1, 3, 9, 27, 81])  # in periods: a sale that old counts half
FAST, MEDIUM, SLOW, SLOWEST = 1, 2, 3, 4  # places in HALF_LIVES
YOUNG = 8  # periods, for which a row counts as a launch
TINY = 1e-200


@dataclass(frozen=True)
class Signals:
    """What the periods that had ended by `day` say about each row.

    Attributes:
        smoothed: The exponentially weighted mean rate, for each half-life.
        by_frequency: How often the row has sold lately, times its usual amount. One large sale moves this little.
        deviation: The standard deviation of a period's rate, for the longer half-lives.
        sale_size: The usual total of a period with a sale.
        age: Periods of evidence.
        is_assumed: The row has not sold, so its rate is the one that was given for it.
    """

    history: History
    day: int
    season: Array
    smoothed: Array
    by_frequency: Array
    deviation: Array
    sale_size: Array
    age: Array
    is_assumed: Array

    def take(self, rows: Array, history: History) -> "Signals":
        """Of some rows, whose `history` is given."""
        by_row = ("smoothed", "by_frequency", "deviation", "sale_size", "age", "is_assumed")
        return replace(self, history=history, **{name: getattr(self, name)[rows] for name in by_row})

    def seasonal_days(self, first: Array | float, last: Array | float) -> Array:
        """The days from `first` to `last` after `day`, each counted by its seasonal factor."""
        history, ended = self.history, periods_ended(self.history, self.day)
        ahead = self.day - history.edges[ended]
        count = int((ahead + np.max(last)) / history.period_days) + 2
        ends = np.arange(count + 1) * history.period_days
        factors = self.season[(ended + np.arange(count)) % len(self.season)]
        so_far = np.concatenate([[0], np.cumsum(factors * history.period_days)])
        return np.interp(ahead + last, ends, so_far) - np.interp(ahead + first, ends, so_far)

    def rates(self, first: int, last: int) -> Array:
        """Every estimate of the rate from `first` to `last`, a column each."""
        history, fast, slow = self.history, self.smoothed[:, FAST], self.smoothed[:, SLOW]
        three_weeks = len(self.season) / 17
        middle = (self.day + (first + last) / 2) / history.period_days - 0.5
        half_width = (last - first) / history.period_days / 2 + max(three_weeks, 1)
        last_year, _ = self._a_year_before(middle, half_width)
        then, was_on_sale = self._a_year_before(periods_ended(history, self.day) - three_weeks, 1 + 2.3 * three_weeks)
        damping = 0.15 * (then + last_year) + TINY
        own_season = np.where(was_on_sale, (last_year + damping) / (then + damping), 1)
        # A launch that starts very fast or very slowly tends to move towards the others.
        typical_launch = np.sqrt(self.by_frequency[:, FAST]) * (self.age < YOUNG)
        others = [last_year, fast * own_season, np.minimum(fast, slow), typical_launch]
        return np.column_stack([self.smoothed, self.by_frequency, *others])

    def _a_year_before(self, period: float, width: float) -> tuple[Array, Array]:
        """The row's own rate around that period a year earlier, or its present rate where it was not on sale."""
        history, per_year = self.history, len(self.season)
        past = np.arange(periods_ended(history, self.day))
        weight = np.maximum(1 - np.abs(past - (period - per_year)) / width, 0)
        near, present = np.flatnonzero(weight), self.smoothed[:, MEDIUM]
        if len(past) < per_year or not near.size:
            return present, np.zeros(len(present), bool)
        weight, lengths = weight[near], np.diff(history.edges)[near]
        seen = history.exposure[:, near] @ weight / (lengths @ weight)
        rate = history.totals[:, near] @ weight / (lengths * self.season[near % per_year] @ weight)
        return rate + (1 - seen) * present, seen > 0.5


def periods_ended(history: History, day: int) -> int:
    return int(np.searchsorted(history.edges, day, side="right")) - 1


def as_of(history: History, day: int, season: Array, assumed_rate: Array) -> Signals:
    """A row without a sale gets its `assumed_rate`, and counts as one period old."""
    ended = periods_ended(history, day)
    totals, exposure = history.totals[:, :ended], history.exposure[:, :ended]
    factor = season[np.arange(ended) % len(season), None]
    weight = 0.5 ** (np.arange(ended)[::-1, None] / HALF_LIVES)

    days = exposure @ weight + TINY
    smoothed = totals @ weight / (exposure @ (weight * factor) + TINY)
    level_sales, periods_with_sale = totals @ (weight / factor), history.has_sale[:, :ended] @ weight
    sale_size = level_sales[:, SLOW] / (periods_with_sale[:, SLOW] + TINY)
    by_frequency = (periods_with_sale / days)[:, :SLOW] * sale_size[:, None]
    mean_square = history.squares[:, :ended] @ (weight / factor**2) / days
    deviation = np.sqrt(np.maximum(mean_square - (level_sales / days) ** 2, 0))[:, MEDIUM:]
    age = exposure.sum(axis=1) / history.period_days

    unsold = sale_size == 0
    smoothed[unsold], by_frequency[unsold] = assumed_rate[unsold, None], assumed_rate[unsold, None]
    sale_size[unsold], age[unsold] = 1, 1
    return Signals(history, day, season, smoothed, by_frequency, deviation, sale_size, age, unsold)
