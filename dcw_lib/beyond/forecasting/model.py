"""The forecast for one horizon, learnt from the past of all rows together.

Go back to each recent period, note every row's signals, and see what it then sold. Those cases give the blend of
signals that predicts the mean, the blend that predicts the size of the error, and the shape of the errors.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from dcw_lib.beyond.forecasting import demand, error_growth
from dcw_lib.beyond.forecasting.demand import SD_PER_SPREAD
from dcw_lib.beyond.forecasting.signals import FAST, MEDIUM, SLOW, YOUNG, Signals
from dcw_lib.formulas import Array, formula

PRIOR_CASES = 20  # what the starting guesses weigh, in cases that do not overlap
MOST_SHAPES, CASES_PER_SHAPE = 16, 300
# The starting guesses: a weight for each column of `Signals.rates`, and of `_spread_signals`.
FIRST_MEAN_BLEND = np.zeros(12)
FIRST_MEAN_BLEND[[FAST, MEDIUM, SLOW]] = 0.2, 0.3, 0.5
OWN_SLOW_SD, NEWNESS = 4, 7
FIRST_SPREAD_BLEND = np.zeros(8)
FIRST_SPREAD_BLEND[[OWN_SLOW_SD, NEWNESS]] = 1 / SD_PER_SPREAD, 0.5


@dataclass(frozen=True)
class Horizon:
    """Demand from day `first` to day `last` after the forecast. An order placed then arrives on day `arrival`."""

    first: int
    arrival: int
    last: int


@dataclass(frozen=True)
class Cases:
    """Some rows as of one day, and what they went on to sell."""

    signals: Signals
    rows: Array
    rates: Array  # every estimate of their rate over the horizon
    days: Array  # of the horizon, each counted by its seasonal factor
    sold: Array
    sold_before_arrival: Array


@dataclass(frozen=True)
class Model:
    horizon: Horizon
    mean_blends: Array  # for older rows, and for young ones
    spread_blend: Array
    boundaries: Array  # of spread over mean, between one shape and the next
    bias: Array  # each shape's mean error, in spreads
    losses: Array  # each shape's loss function
    losses_before_arrival: Array

    def predict(self, signals: Signals, rows: Array, last: Array) -> tuple[Array, Array, Array]:
        """Mean, spread and shape of the rows' demand up to their own `last` day, which is near the horizon's."""
        first = self.horizon.first
        rates = signals.rates(first, self.horizon.last)[rows]
        days, is_assumed = signals.seasonal_days(first, last), signals.is_assumed[rows]
        mean = np.where(is_assumed, rates[:, SLOW] * days + 1e-12, _mean(signals, rows, rates, self.mean_blends, days))
        spread = _spread(mean, _spread_signals(signals, rows, mean, first, last), self.spread_blend)
        shape = np.searchsorted(self.boundaries, spread / mean)
        return np.maximum(mean + self.bias[shape] * spread * ~is_assumed, 0.1 * mean), spread, shape


def _mean(signals: Signals, rows: Array, rates: Array, blends: Array, days: Array) -> Array:
    rate = np.where(signals.age[rows] < YOUNG, rates @ blends[1], rates @ blends[0])
    # A row that has gone quiet may still come back.
    return np.maximum(rate, 0.02 * rates[:, SLOW]) * days + 1e-12


def _spread(mean: Array, spread_signals: Array, blend: Array) -> Array:
    return np.maximum(spread_signals @ blend, 1e-4 * mean)


def _spread_signals(signals: Signals, rows: Array, mean: Array, first: int, last: Array | int) -> Array:
    """Guesses at the size of the error, a column each."""
    days, period_days = signals.seasonal_days(first, last), signals.history.period_days
    age, smoothed = signals.age[rows], signals.smoothed[rows]
    per_unit_of_sd = formula(error_growth.error_sd)(sigma=1, t=(last - first) / period_days, n=np.maximum(age, 1))
    own_sd = signals.deviation[rows] * (per_unit_of_sd * days / (last - first) * period_days)[:, None]
    like_poisson, like_whole_sales = np.sqrt(mean), np.sqrt(mean * signals.sale_size[rows])
    disagreement = np.abs(smoothed[:, FAST] - smoothed[:, SLOW]) * days
    newness = mean / (age + 1)
    return np.column_stack([mean, like_poisson, like_whole_sales, own_sd, disagreement, newness])


def _blend(columns: Array, target: Array, weights: Array, guess: Array, trust_in_guess: float) -> Array:
    """Weighted least squares with no negative coefficient, pulled towards a first guess."""
    weighted = columns.T * weights
    products = weighted @ columns
    pull = (np.diag(products) + 1e-30) * (trust_in_guess + 1e-4)
    scale = np.sqrt(np.diag(products) + pull)
    root = np.linalg.cholesky((products + np.diag(pull)) / np.outer(scale, scale))
    return nnls(root.T, np.linalg.solve(root, (weighted @ target + pull * guess) / scale))[0] / scale


def fit(past: list[Cases], horizon: Horizon, period_days: float) -> Model:
    past = [cases for cases in past if len(cases.rows)]
    if not past:
        return _first_guess(horizon)
    # Cases a period apart share most of a long horizon, so they count for less.
    prior = PRIOR_CASES * max((horizon.last - horizon.first) / period_days, 1)
    sold = np.concatenate([cases.sold for cases in past])
    mean_blends, weights = _fit_means(past, sold, prior)
    mean, spread_signals = _hindcast(past, mean_blends, horizon)
    # Stock guards against selling more than forecast, so those errors set the spread. They are half of all.
    spread_blend = _blend(
        spread_signals, 2 * np.maximum(sold - mean, 0), weights, FIRST_SPREAD_BLEND, prior / len(sold)
    )
    spread = _spread(mean, spread_signals, spread_blend)
    importance = _importance(np.concatenate([cases.rows for cases in past]), spread)
    early_errors = _errors_before_arrival(past, mean, spread, horizon)
    shapes = _shapes(mean, spread, (sold - mean) / spread, early_errors, importance, prior)
    return Model(horizon, mean_blends, spread_blend, *shapes)


def _first_guess(horizon: Horizon) -> Model:
    boundaries = np.geomspace(0.05, 3, MOST_SHAPES)
    losses = np.array([demand.gamma_loss(ratio) for ratio in (*boundaries, 4.0)])
    blends = np.stack([FIRST_MEAN_BLEND] * 2)
    return Model(horizon, blends, FIRST_SPREAD_BLEND, boundaries, np.zeros(len(losses)), losses, losses)


def _fit_means(past: list[Cases], sold: Array, prior: float) -> tuple[Array, Array]:
    """The blends for older rows and for young ones, and the weight of each case."""
    guesses = np.vstack([cases.rates * cases.days for cases in past])
    # Errors grow with the size of a row. Without these weights the few largest rows would decide everything.
    weights = 1 / (guesses[:, : SLOW + 2].mean(axis=1) + 0.3 * guesses[:, SLOW] + 1e-12)
    young = np.concatenate([cases.signals.age[cases.rows] < YOUNG for cases in past])
    blends = [
        _blend(guesses[group], sold[group], weights[group], FIRST_MEAN_BLEND, prior / max(group.sum(), 1))
        for group in (~young, young)
    ]
    return np.array(blends), weights


def _hindcast(past: list[Cases], blends: Array, horizon: Horizon) -> tuple[Array, Array]:
    """The mean that these blends give each case, and the guesses at the size of its error."""
    means, spread_signals = [], []
    for cases in past:
        means.append(_mean(cases.signals, cases.rows, cases.rates, blends, cases.days))
        spread_signals.append(_spread_signals(cases.signals, cases.rows, means[-1], horizon.first, horizon.last))
    return np.concatenate(means), np.vstack(spread_signals)


def _errors_before_arrival(past: list[Cases], mean: Array, spread: Array, horizon: Horizon) -> Array:
    shares = [cases.signals.seasonal_days(horizon.first, horizon.arrival) / cases.days for cases in past]
    share = np.repeat(shares, [len(cases.rows) for cases in past])
    sold_early = np.concatenate([cases.sold_before_arrival for cases in past])
    return (sold_early - share * mean) / spread_of_part(spread, share)


def _importance(rows: Array, spread: Array) -> Array:
    """A case counts less if its row was then far smaller than usual: an error of many spreads was a few units."""
    usual = np.bincount(rows, spread)[rows] / np.bincount(rows)[rows]
    return np.minimum(2 * spread / usual, 1) ** 2


def spread_of_part(spread: Array, share: Array) -> Array:
    """The spread over a share of the horizon: between independent errors (power 0.5) and one wrong rate (1)."""
    return spread * np.maximum(share, 1e-9) ** 0.65


def _shapes(
    mean: Array, spread: Array, errors: Array, early_errors: Array, importance: Array, prior: float
) -> tuple[Array, Array, Array, Array]:
    """Sort the cases from steady to erratic, cut them into groups, and take each group's errors as its shape."""
    erratic = spread / mean
    order = np.argsort(erratic)
    count = int(np.clip(len(order) // CASES_PER_SHAPE, 1, MOST_SHAPES))
    size = np.sqrt(mean[order]).cumsum()
    cuts = np.unique(np.searchsorted(size, size[-1] * np.arange(1, count) / count))
    cuts = cuts[cuts > 0]
    bias, losses, early_losses = list[float](), list[Array](), list[Array]()
    for group in np.split(order, cuts):
        trust, weights = len(group) / (len(group) + prior), importance[group]
        assumed = demand.gamma_loss(float(np.clip(erratic[group[len(group) // 2]].round(2), 0.01, 10)))
        for found, values in ((losses, errors[group]), (early_losses, early_errors[group])):
            observed = demand.loss_function(values - np.average(values, weights=weights), weights)
            found.append(trust * observed + (1 - trust) * assumed)
        bias.append(trust * np.average(errors[group], weights=weights))
    return erratic[order[cuts]], np.array(bias), np.array(losses), np.array(early_losses)
