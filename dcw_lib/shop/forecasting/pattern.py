"""What each day counts for a row: its season, weekday and any expected rush. Demand is a level times this pattern."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.forecasting import recurring, season
from dcw_lib.shop.sales.history import History, running_totals

WEEKDAY_WEEKS, STRETCHES = 104, 6  # weekdays are learnt from so many weeks, cut into stretches that must agree
LOW_SEASON = 0.33  # two seasons of an article that sells only then leave its other months about this factor, or less
LOWEST_WEEKDAY = 0.01  # sales are divided by their factor, so it must stay above 0


@dataclass(frozen=True)
class Pattern:
    """Over the history's periods, and those to come.

    Attributes:
        totals: By row and past period, its sales; and `exposure`, its days of evidence, each counted by its factor.
        before: By row and period, all the days before it, counted so.
        of_week: By row, the share of a week that has passed after 0 to 7 of its days. None for totals.
        best_rate: By row and edge, its most units a day in any period so far; and `highest_season`, its highest
            seasonal factor while it has been on sale.
    """

    edges: Array
    totals: Array
    exposure: Array
    before: Array
    of_week: Array | None
    best_rate: Array
    highest_season: Array

    def days(self, rows: Array, first: Array | int, last: Array | int) -> Array:
        """The days from `first` to `last`, each counted by its factor."""
        return np.maximum(self._until(rows, last) - self._until(rows, first), 0)

    def _until(self, rows: Array, day: Array | int) -> Array:
        period = np.minimum(np.searchsorted(self.edges, day, side="right") - 1, len(self.edges) - 2)
        into = day - self.edges[period]
        share = into / np.diff(self.edges)[period] if self.of_week is None else self.of_week[rows, into]
        start = self.before[rows, period]
        return start + share * (self.before[rows, period + 1] - start)


def _next_week(deviation: Array, seen: Array, at_first: float | None = None) -> Array:
    trusted = recurring.trust(deviation, seen, 7, at_first=at_first)
    return recurring.expected(deviation, seen, 7, trusted, fading=1).coming


def _weekdays(history: History) -> Array:
    """Each row's factor for the days of the history's weeks: the pooled one, and what the row repeats by itself."""
    weeks = len(history.edges) - 1
    size = max(min(weeks, WEEKDAY_WEEKS) // STRETCHES, 1)
    stretches, rows = min(weeks // size, STRETCHES), len(history.sold)
    evidence = history.evidence[:, -7 * size * stretches :]
    sold, days = (
        table.reshape(rows, stretches, size, 7).sum(axis=2, dtype=float)
        for table in (history.sold[:, -7 * size * stretches :] * evidence, evidence)
    )
    rate = sold / np.maximum(days, 1)
    mean = rate.mean(axis=2, keepdims=True)
    seen = ((days > 0).all(axis=2, keepdims=True) & (mean > 0)).repeat(7, axis=2).reshape(rows, -1)
    factor = (rate / np.maximum(mean, 1e-30)).reshape(rows, -1) * seen

    together = factor.sum(axis=0, keepdims=True) / np.maximum(seen.sum(axis=0), 1)
    pooled = 1 + _next_week(together - 1, seen.any(axis=0, keepdims=True), at_first=0)
    own = np.maximum(pooled + _next_week(factor - np.tile(pooled, stretches), seen), LOWEST_WEEKDAY)
    return own / own.mean(axis=1, keepdims=True)


def _most_so_far(by_period: Array) -> Array:
    return np.maximum.accumulate(np.pad(by_period.astype(np.float32), ((0, 0), (1, 0))), axis=1)


def _with_rushes(by_period: Array, rush_factors: dict[int, Array]) -> Array:
    periods = [period for period in rush_factors if period < by_period.shape[1]]
    raised = by_period.copy(order="K") if periods else by_period
    for period in periods:
        raised[:, period] *= rush_factors[period]
    return raised


def of(history: History, last_day: int, has_weekdays: Array, rush_factors: dict[int, Array]) -> Pattern:
    """Up to `last_day` at least."""
    exposure, of_week = history.exposure, None
    if history.period.is_daily:
        weekday = np.where(has_weekdays[:, None], _weekdays(history), 1)
        exposure = np.einsum("rwd,rd->rw", history.evidence.reshape(len(weekday), -1, 7), weekday)
        of_week = running_totals(weekday) / 7
    edges, exposure = history.edges_until(last_day), _with_rushes(exposure, rush_factors)
    by_season = season.factors(history.totals, exposure, round(DAYS_PER_YEAR / history.period_days))
    coming = np.arange(len(edges) - len(history.edges)) % by_season.coming.shape[1]
    factors = _with_rushes(np.hstack([by_season.past, by_season.coming[:, coming]]), rush_factors)
    before = running_totals(factors * np.diff(edges))

    # No sale out of season says nothing of the level. Ten months of it would wipe out what the season showed.
    is_out_of_season = (by_season.past < LOW_SEASON) & (history.totals == 0)
    return Pattern(
        edges=edges,
        totals=history.totals,
        exposure=exposure * by_season.past * ~is_out_of_season,
        before=before,
        of_week=of_week,
        best_rate=_most_so_far(history.totals / np.maximum(history.exposure, 1)),
        highest_season=_most_so_far(by_season.past * (history.exposure > 0)),
    )
