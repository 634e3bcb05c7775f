"""Learns from a history, and gives any row's demand over any days, as of any day (docs/forecasting.md)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting import model, pattern, smoothers, track_record
from dcw_lib.shop.forecasting.demand import Demand
from dcw_lib.shop.forecasting.model import Cases, Known, Model
from dcw_lib.shop.forecasting.smoothers import LONG_RUN, SLOW
from dcw_lib.shop.forecasting.track_record import TrackRecord
from dcw_lib.shop.sales.history import History, running_totals

MOST_ROWS = 2500  # to fit the blends on; more would only take longer
PAST_PERIODS = (26, 156)  # the fewest and the most to fit them on
ENOUGH_CASES = 30_000  # beyond them, older periods only dilute the recent ones
LEAST_SEEN = 0.7  # of a case's days must be evidence, or its sales are too much of a guess
HORIZON_RATIO = 1.6  # horizons that are this close share a model


@dataclass(frozen=True)
class Outlook:
    """Each row's demand until an order placed now arrives, and until the one after it does."""

    until_arrival: Demand
    until_next: Demand
    days: Array  # between those two arrivals

    @classmethod
    def stacked(cls, outlooks: Sequence["Outlook"]) -> "Outlook":
        """Several outlooks for the same rows, along a new first axis."""
        until_arrival = Demand.stacked([each.until_arrival for each in outlooks])
        until_next = Demand.stacked([each.until_next for each in outlooks])
        return cls(until_arrival, until_next, np.array([each.days for each in outlooks]))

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
    """Rows of one `kind` are pooled. Kind 1 follows one rule through a whole week, so it has no weekdays.

    A row without a sale gets its `assumed_rate`. No forecast reaches beyond `reach` days from today.
    """

    def __init__(
        self, history: History, kind: Array, assumed_rate: Array, reach: int, rush_factors: dict[int, Array]
    ) -> None:
        self.history, self.kind, self.assumed_rate = history, kind, assumed_rate
        self.pattern = pattern.of(history, history.today + reach, kind == 0, rush_factors)
        self.smoothed = smoothers.run(self.pattern.totals, self.pattern.exposure, history.period_days)
        self.sample = sample(history.totals)
        # Recent periods say most, so go back only as far as it takes to have cases enough.
        self.past_periods = int(np.clip(ENOUGH_CASES / max(np.sum(kind[self.sample] == 0), 1), *PAST_PERIODS))
        sold, evidence = history.sold[self.sample], history.evidence[self.sample]
        self._sold_by, self._evidence_by = (running_totals(table) for table in (sold * evidence, evidence))
        self._models: dict[tuple[int, int, int], Model] = {}

        # The track record sets each row's estimates against the blend for one period, which does not depend on it.
        shape = self.smoothed.levels.shape
        self.record = TrackRecord(np.broadcast_to(0.0, shape), np.broadcast_to(0.0, (*shape[:2], 2)))
        self.record = self._track_record()

    def _track_record(self) -> TrackRecord:
        blend = model.mean_blends(self._cases(0, 0, round(self.history.period_days)))[model.ESTABLISHED]
        # As a weighted mean. Weights that add up to more would mimic a trend, for this one period only.
        weights = blend / blend.sum()
        return track_record.of(self.smoothed, weights, self.pattern.totals, self.pattern.exposure)

    def _edge(self, day: Array | int) -> Array:
        """The last one that had come by this day."""
        return np.searchsorted(self.history.edges, day, side="right") - 1

    def long_run_rate(self, rows: Array, day: int) -> Array:
        rate = self.smoothed.levels[self._edge(day), rows, LONG_RUN]
        return np.where(rate > 0, rate, self.assumed_rate[rows])

    def known(self, rows: Array, day: Array | int, first: Array | int, last: Array | int) -> Known:
        """As that day started, about the days from `first` to `last` after it."""
        edge, period_days = self._edge(day), self.history.period_days
        middle = day - self.history.edges[edge] + (first + last) / 2
        levels, age = self.smoothed.ahead(edge, rows, middle / period_days), self.smoothed.age[edge, rows]
        own_weights, sale_size = self.record.weights[edge, rows], self.smoothed.sale_size[edge, rows]

        # A row without a sale counts as one period old, and as sold one unit at a time.
        unsold = levels[:, LONG_RUN] == 0
        if unsold.any():
            levels[unsold], age[unsold], sale_size[unsold] = self.assumed_rate[rows[unsold], None], 1, 1
            own_weights[unsold, SLOW] = 1
        days = self.pattern.days(rows, day + first, day + last)
        periods = np.broadcast_to(np.maximum(last - first, 1e-9) / period_days, len(rows))
        stage = model.stage_of(age, edge)
        errors = self.record.errors[edge, rows]

        # A season that the row has not seen yet may take it beyond its best.
        busiest_days = np.maximum(last - first, days / (self.pattern.highest_season[rows, edge] + 1e-9))
        at_its_best = np.where(unsold, np.inf, self.pattern.best_rate[rows, edge] * busiest_days)
        return Known(levels, days, periods, age, stage, sale_size, own_weights, errors, at_its_best)

    def model(self, kind: int, first: int, last: int) -> Model:
        """For the demand from day `first` to day `last` after a forecast."""
        if (kind, first, last) not in self._models:
            self._models[kind, first, last] = model.fit(self._cases(kind, first, last))
        return self._models[kind, first, last]

    def _cases(self, kind: int, first: int, last: int) -> Cases:
        edges, length = self.history.edges, last - first
        days = edges[2:][edges[2:] + last <= edges[-1]][-self.past_periods :]
        if length < 7:  # or every case would fall on the same weekdays
            days = np.minimum(days + days // 7 % 7, edges[-1] - last)
        seen = (self._evidence_by[:, days + last] - self._evidence_by[:, days + first]) / length
        had_sold = self.smoothed.levels[self._edge(days)[:, None], self.sample, LONG_RUN].T > 0
        place, when = np.nonzero((seen > LEAST_SEEN) & had_sold & (self.kind[self.sample] == kind)[:, None])
        rows, day = self.sample[place], days[when]
        sold = self._sold_by[place, day + last] - self._sold_by[place, day + first]
        known = self.known(rows, day, first, last)
        return Cases(rows, day, known, sold / seen[place, when], max(last / self.history.period_days, 1))

    def outlook(self, rows: Array, day: int, lead: Array, days: Array) -> Outlook:
        """For rows whose order goes out on that day and takes `lead` days, and must then last for `days`."""
        last, kind = lead + days, self.kind[rows]
        length = np.round(np.log(last) / np.log(HORIZON_RATIO)).astype(int)
        group = np.ravel_multi_index((kind, length), (kind.max() + 1, length.max() + 1))  # a number for each pair
        (mean, spread, share), shape = np.zeros((3, len(last))), np.zeros(len(last), np.intp)
        models: list[Model] = []
        for label in np.unique(group):
            some = np.flatnonzero(group == label)
            fitted = self.model(int(kind[some[0]]), 0, int(np.median(last[some])))
            known = self.known(rows[some], day, 0, last[some])
            mean[some], spread[some], shape[some] = fitted.predict(known)
            share[some] = self.pattern.days(rows[some], day, day + lead[some]) / known.days
            shape[some] += sum(len(earlier.losses) for earlier in models)
            models.append(fitted)
        whole = Demand(mean, spread, shape, np.vstack([fitted.losses for fitted in models]))
        early = replace(whole, mean=share * mean, spread=model.spread_of_part(spread, share))
        return Outlook(early, whole, days)
