"""Fits a model for each horizon that is asked for, and gives every row's demand from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcw_lib.beyond.forecasting import model, season, signals
from dcw_lib.beyond.forecasting.demand import Demand
from dcw_lib.beyond.forecasting.model import Cases, Horizon, Model
from dcw_lib.beyond.forecasting.signals import Signals
from dcw_lib.beyond.items.item_table import DAYS_PER_YEAR
from dcw_lib.beyond.sales.history import History
from dcw_lib.formulas import Array

MOST_ROWS = 2500  # to learn from; more would only take longer
PAST_PERIODS = (26, 156)  # the fewest and the most to learn from
ENOUGH_CASES = 30_000
HORIZON_RATIO = 1.6  # horizons that are this close share a model


@dataclass(frozen=True)
class Outlook:
    """Each row's demand until an order placed now arrives, and until the one after it does."""

    until_arrival: Demand
    until_next: Demand
    days: Array  # between those two arrivals

    @cached_property
    def period_mean(self) -> Array:
        return self.until_next.mean - self.until_arrival.mean


def sample(totals: Array) -> Array:
    """At most MOST_ROWS of the rows with sales, evenly spaced from the smallest seller to the largest."""
    volume = totals.sum(axis=1)
    ranked = np.lexsort((totals @ np.arange(totals.shape[1]), volume))
    ranked = ranked[volume[ranked] > 0]
    return ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), MOST_ROWS)).round().astype(int)]


class Forecaster:
    """Learns from a history. Rows of one `kind` are pooled."""

    def __init__(self, history: History, kind: Array) -> None:
        self.history, self.kind = history, kind
        # Recent periods say most, so go back only as far as it takes to have cases enough.
        self.past_periods = int(np.clip(ENOUGH_CASES / max(np.sum(kind == 0), 1), *PAST_PERIODS))
        self._sold_by, self._evidence_by = (
            np.pad(table.cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
            for table in (history.sold * history.evidence, history.evidence)
        )
        self._per_year = round(DAYS_PER_YEAR / history.period_days)
        self._seasons: dict[int, Array] = {}
        self._signals: dict[int, Signals] = {}
        self._models: dict[tuple[int, Horizon], Model] = {}

    def signals(self, day: int) -> Signals:
        """Of the rows that it learns from, with the season as it was known on that day.

        A day in the first year gets today's season. Its errors would otherwise hold a surprise that is one no more.
        """
        if day not in self._signals:
            ended = signals.periods_ended(self.history, day)
            factors = self._season(ended if ended > self._per_year else len(self.history.edges) - 1)
            self._signals[day] = signals.as_of(self.history, day, factors, np.zeros(len(self.kind)))
        return self._signals[day]

    def _season(self, ended: int) -> Array:
        if ended not in self._seasons:
            totals, exposure = self.history.totals[:, :ended], self.history.exposure[:, :ended]
            self._seasons[ended] = season.factors(totals, exposure, self._per_year)
        return self._seasons[ended]

    def model(self, kind: int, horizon: Horizon) -> Model:
        if (kind, horizon) not in self._models:
            edges = self.history.edges
            days = edges[2:][edges[2:] + horizon.last <= edges[-1]][-self.past_periods :]
            past = [self._cases(kind, int(day), horizon) for day in days]
            self._models[kind, horizon] = model.fit(past, horizon, self.history.period_days)
        return self._models[kind, horizon]

    def _cases(self, kind: int, day: int, horizon: Horizon) -> Cases:
        known, length = self.signals(day), horizon.last - horizon.first
        if length < 7:  # or every case would fall on the same weekdays
            day = min(day + day // 7 % 7, self.history.edges[-1] - horizon.last)
        first, arrival, last = day + horizon.first, day + horizon.arrival, day + horizon.last
        seen = (self._evidence_by[:, last] - self._evidence_by[:, first]) / length
        rows = np.flatnonzero((seen > 0.7) & (self.kind == kind) & (known.smoothed[:, signals.SLOW] > 0))
        before = self._sold_by[rows, first]
        sold, early = self._sold_by[rows, last] - before, self._sold_by[rows, arrival] - before
        rates, days = known.rates(horizon.first, horizon.last)[rows], known.seasonal_days(horizon.first, horizon.last)
        return Cases(known, rows, rates, days, sold / seen[rows], early / seen[rows])

    def outlook(self, known: Signals, kind: Array, lead: Array, days: Array) -> Outlook:
        """For rows whose order takes `lead` days, and must then last for `days`."""
        last = lead + days
        length = np.round(np.log(last) / np.log(HORIZON_RATIO)).astype(int)
        group = np.ravel_multi_index((kind, length), (kind.max() + 1, length.max() + 1))  # a number for each pair
        mean, spread, shape = np.zeros(len(last)), np.zeros(len(last)), np.zeros(len(last), np.intp)
        models: list[Model] = []
        for label in np.unique(group):
            rows = np.flatnonzero(group == label)
            horizon = Horizon(0, int(np.median(lead[rows])), int(np.median(last[rows])))
            fitted = self.model(int(kind[rows[0]]), horizon)
            mean[rows], spread[rows], shape[rows] = fitted.predict(known, rows, last[rows])
            shape[rows] += sum(len(earlier.losses) for earlier in models)
            models.append(fitted)
        whole = Demand(mean, spread, shape, np.vstack([fitted.losses for fitted in models]))
        share = known.seasonal_days(0, lead) / known.seasonal_days(0, last)
        early_losses = np.vstack([fitted.losses_before_arrival for fitted in models])
        early = replace(whole, mean=share * mean, spread=model.spread_of_part(spread, share), losses=early_losses)
        return Outlook(early, whole, days)
