"""The forecast for one horizon, learnt from the past of all rows together.

Go back to each recent period, note every row's estimates, and see what it then sold. Those cases give the blend of
estimates that predicts the mean, the blend that predicts the size of the error, and the shape of the errors.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from dcw_lib.beyond.forecasting import demand, error_growth
from dcw_lib.beyond.forecasting.smoothers import FAST, LONG_RUN, LONGEST_PROMOTION, MEDIUM, SLOW, SLOWER
from dcw_lib.beyond.forecasting.track_record import LARGEST_ERROR
from dcw_lib.formulas import Array, formula

YOUNG = 8  # periods, for which a row counts as a launch
STAGES = ESTABLISHED, LAUNCH, NEWCOMER = range(3)  # each has a blend of its own
PRIOR_CASES = 20  # what the starting guesses weigh, in cases that do not overlap
MOST_SHAPES, CASES_PER_SHAPE = 16, 300
# The starting guesses: a weight for each column of `Known.guesses`, and of `Known.spread_guesses`.
FIRST_MEAN_BLEND = np.zeros(8)
FIRST_MEAN_BLEND[[FAST, MEDIUM, SLOW, SLOWER]] = 0.05, 0.25, 0.35, 0.35
FIRST_MEAN_BLENDS = np.stack([FIRST_MEAN_BLEND] * len(STAGES))
FIRST_SPREAD_BLEND = np.array([0, 0, 0, 0, 1, 0, 0.5, 0])


@dataclass(frozen=True)
class Horizon:
    """Demand from day `first` to day `last` after the forecast. An order placed then arrives on day `arrival`."""

    first: int
    arrival: int
    last: int


@dataclass(frozen=True)
class Known:
    """What was known of some rows, each as of a day of its own, about some days ahead.

    Attributes:
        levels: The smoothers' estimates for those days, a column each.
        days: Those days, each counted by the row's pattern; and `periods`, their plain length.
        own_weights: What the row's own past errors give to each of those estimates. The rest goes to the blend.
        own_errors: The size of those errors in a period, as a daily rate: lately, and in the long run.
    """

    levels: Array
    days: Array
    periods: Array
    age: Array
    stage: Array
    sale_size: Array
    own_weights: Array
    own_errors: Array

    def guesses(self) -> Array:
        # A launch that starts very fast or very slowly tends to move towards the others.
        typical_launch = np.sqrt(self.levels[:, MEDIUM]) * (self.stage == LAUNCH)
        return np.column_stack([self.levels, typical_launch]) * self.days[:, None]

    def mean(self, blends: Array) -> Array:
        pooled = (blends[self.stage] * self.guesses()).sum(axis=1)
        own = (self.own_weights * self.levels).sum(axis=1) * self.days
        # A row that has gone quiet may still come back.
        least = 0.01 * self.levels[:, LONG_RUN] * self.days + 1e-12
        return np.maximum(own + (1 - self.own_weights.sum(axis=1)) * pooled, least)

    def spread_guesses(self, mean: Array) -> Array:
        """At the size of the error, a column each."""
        growth = formula(error_growth.error_sd)(sigma=1, t=self.periods, n=np.maximum(self.age, 1)) / self.periods
        like_poisson, like_whole_sales = np.sqrt(mean), np.sqrt(mean * self.sale_size)
        like_own = self.own_errors * (growth * self.days)[:, None]
        doubt = 1 - self.own_weights.max(axis=1)  # none, where the row's own errors have picked one estimate
        disagreement = np.abs(self.levels[:, MEDIUM] - self.levels[:, SLOWER]) * self.days * doubt
        newness, late_start = mean / (self.age + 1), like_whole_sales * (self.stage == NEWCOMER)
        return np.column_stack([mean, like_poisson, like_whole_sales, like_own, disagreement, newness, late_start])


@dataclass(frozen=True)
class Cases:
    """Rows as of past days, and what they went on to sell."""

    rows: Array
    known: Known
    sold: Array
    share_before_arrival: Array  # by the pattern
    sold_before_arrival: Array
    reach: float  # periods, from the day of the forecast to the horizon's end


@dataclass(frozen=True)
class Model:
    mean_blends: Array  # for each of STAGES
    spread_blend: Array
    boundaries: Array  # of spread over mean, between one shape and the next
    bias: Array  # each shape's mean error, in spreads
    losses: Array  # each shape's loss function
    losses_before_arrival: Array

    def predict(self, known: Known) -> tuple[Array, Array, Array]:
        """Mean, spread and shape of the demand."""
        mean = known.mean(self.mean_blends)
        spread = _spread(mean, known.spread_guesses(mean), self.spread_blend)
        shape = np.searchsorted(self.boundaries, spread / mean)
        spread = _possible(mean, spread)
        return np.maximum(mean + self.bias[shape] * np.minimum(spread, mean), 0.1 * mean), spread, shape


def stage_of(age: Array, periods_known: Array) -> Array:
    """A newcomer is past its launch, but first sold well after the history began."""
    is_newcomer = age < np.minimum(0.6 * periods_known, 52)
    return np.select([age < YOUNG, is_newcomer], [LAUNCH, NEWCOMER], ESTABLISHED)


def _possible(mean: Array, spread: Array) -> Array:
    """Demand is never negative, so its mean error is under twice its mean, whatever a row's errors used to be."""
    return np.minimum(spread, 2 * mean)


def _spread(mean: Array, guesses: Array, blend: Array) -> Array:
    return np.maximum(guesses @ blend, 1e-4 * mean)


def _blend(columns: Array, target: Array, weights: Array, guess: Array, trust_in_guess: float) -> Array:
    """Weighted least squares with no negative coefficient, pulled towards a first guess."""
    weighted = columns.T * weights
    products = weighted @ columns
    pull = (np.diag(products) + 1e-30) * (trust_in_guess + 1e-4)
    scale = np.sqrt(np.diag(products) + pull)
    root = np.linalg.cholesky((products + np.diag(pull)) / np.outer(scale, scale))
    return nnls(root.T, np.linalg.solve(root, (weighted @ target + pull * guess) / scale))[0] / scale


def _weights(known: Known) -> Array:
    """Errors grow with the size of a row. Without these weights the few largest rows would decide everything."""
    return 1 / (known.levels[:, [FAST, MEDIUM, SLOW, SLOWER, LONG_RUN]].mean(axis=1) * known.days + 1e-12)


def mean_blends(cases: Cases) -> Array:
    """For each of STAGES."""
    guesses, weights = cases.known.guesses(), _weights(cases.known)
    blends = [
        _blend(guesses[group], cases.sold[group], weights[group], FIRST_MEAN_BLEND, _prior(cases) / max(group.sum(), 1))
        for group in (cases.known.stage == stage for stage in STAGES)
    ]
    return np.array(blends)


def _prior(cases: Cases) -> float:
    """Cases a period apart share most of a long horizon, so they count for less."""
    return PRIOR_CASES * max(cases.reach, 1)


def _without_lone_surprise(cases: Cases) -> Cases:
    """One event, such as a promotion, falls into several cases. It counts only as far as another has matched it."""
    mean = cases.known.mean(FIRST_MEAN_BLENDS)
    spread = _spread(mean, cases.known.spread_guesses(mean), FIRST_SPREAD_BLEND)
    largest_errors = np.sort((cases.sold - mean) / spread)[-int(cases.known.periods.max()) - LONGEST_PROMOTION :]
    most = mean + spread * max(largest_errors[0], LARGEST_ERROR)
    share = np.minimum(most / np.maximum(cases.sold, 1e-30), 1)
    return replace(cases, sold=share * cases.sold, sold_before_arrival=share * cases.sold_before_arrival)


def fit(cases: Cases) -> Model:
    if not len(cases.rows):
        return _first_guess()
    cases = _without_lone_surprise(cases)
    known, sold, prior = cases.known, cases.sold, _prior(cases)
    blends = mean_blends(cases)
    mean = known.mean(blends)

    # Stock guards against selling more than forecast, so those errors set the spread. They are half of all.
    guesses, error_size = known.spread_guesses(mean), 2 * np.maximum(sold - mean, 0)
    spread_blend = _blend(guesses, error_size, _weights(known), FIRST_SPREAD_BLEND, prior / len(sold))
    erratic = _spread(mean, guesses, spread_blend) / mean
    spread = _possible(mean, erratic * mean)

    share = cases.share_before_arrival
    early_errors = (cases.sold_before_arrival - share * mean) / spread_of_part(spread, share)
    shapes = _shapes(mean, erratic, (sold - mean) / spread, early_errors, _importance(cases.rows, spread), prior)
    return Model(blends, spread_blend, *shapes)


def _first_guess() -> Model:
    boundaries = np.geomspace(0.05, 3, MOST_SHAPES)
    losses = np.array([demand.gamma_loss(ratio) for ratio in (*boundaries, 4.0)])
    return Model(
        FIRST_MEAN_BLENDS,
        FIRST_SPREAD_BLEND,
        boundaries,
        np.zeros(len(losses)),
        losses,
        losses,
    )


def _importance(rows: Array, spread: Array) -> Array:
    """A case counts less if its row was then far smaller than usual: an error of many spreads was a few units."""
    usual = np.bincount(rows, spread)[rows] / np.bincount(rows)[rows]
    return np.minimum(2 * spread / usual, 1) ** 2


def spread_of_part(spread: Array, share: Array) -> Array:
    """The spread over a share of the horizon: between independent errors (power 0.5) and one wrong rate (1)."""
    return spread * np.maximum(share, 1e-9) ** 0.65


def _shapes(
    mean: Array, erratic: Array, errors: Array, early_errors: Array, importance: Array, prior: float
) -> tuple[Array, Array, Array, Array]:
    """Sort the cases from steady to erratic, cut them into groups, and take each group's errors as its shape."""
    order = np.argsort(erratic)
    count = int(np.clip(len(order) // CASES_PER_SHAPE, 1, MOST_SHAPES))
    size = np.sqrt(mean[order]).cumsum()
    cuts = np.unique(np.searchsorted(size, size[-1] * np.arange(1, count) / count))
    cuts = cuts[cuts > 0]
    bias, losses, early_losses = list[float](), list[Array](), list[Array]()
    for group in np.split(order, cuts):
        trust, weights = len(group) / (len(group) + prior), importance[group]
        assumed = demand.gamma_loss(float(np.clip(erratic[group[len(group) // 2]].round(2), 0.01, 2)))
        for found, values in ((losses, errors[group]), (early_losses, early_errors[group])):
            observed = demand.loss_function(values - np.average(values, weights=weights), weights)
            found.append(trust * observed + (1 - trust) * assumed)
        bias.append(trust * np.average(errors[group], weights=weights))
    return erratic[order[cuts]], np.array(bias), np.array(losses), np.array(early_losses)
