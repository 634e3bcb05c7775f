"""The forecast for one horizon, learnt from the past of all rows together.

Go back to each recent period, note every row's estimates, and see what it then sold. Those cases give the blend of
estimates that predicts the mean, the blend that predicts the size of the error, and the shape of the errors.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from dcw_lib.formulas import Array, formula
from dcw_lib.shop.forecasting import demand, error_growth
from dcw_lib.shop.forecasting.smoothers import FAST, LONG_RUN, LONGEST_PROMOTION, MEDIUM, SLOW, SLOWER, TINY

YOUNG = 8  # periods, for which a row counts as a launch
NEW = 52  # periods, for which it counts as a newcomer at the most
NEW_SHARE = 0.6  # of the history. A row that has sold for longer is as old as the others
STAGES = ESTABLISHED, LAUNCH, NEWCOMER = range(3)  # each has a blend of its own

# The first guesses: for the mean a plain recent average, and for the error the row's own, and more while it is young.
FIRST_MEAN_BLEND = np.zeros(7)
FIRST_MEAN_BLEND[[FAST, MEDIUM, SLOW, SLOWER]] = 0.05, 0.25, 0.35, 0.35
FIRST_MEAN_BLENDS = np.stack([FIRST_MEAN_BLEND] * len(STAGES))
FIRST_SPREAD_BLEND = np.array([0, 0, 0, 0, 1, 0.5, 0])
PRIOR_CASES = 20  # what the first guesses weigh, in cases that do not overlap
PRIOR_PERIODS = 5  # with so many separate periods, what was learnt counts as much as the first guess

FAR = 2  # times a row's best period, beyond which no forecast goes
LARGEST_ERROR = 8  # spreads. An error up to this needs no other like it to be believed
LEAST_LEVEL = 0.01  # of the long-run rate: a row that has gone quiet may still come back
LEAST_SPREAD = 1e-4  # of the mean, so that a certain demand still has errors to count in
SPREAD_GROWTH = 0.65  # a power of the horizon: between independent errors (0.5) and one wrong rate (1)
FEW_CASES = 3000  # with more, an error that comes once in a thousand has been seen several times
MOST_SHAPES, CASES_PER_SHAPE = 16, 300  # a tail needs some hundred cases


@dataclass(frozen=True)
class Known:
    """What was known of some rows, each as of a day of its own, about some days ahead.

    Attributes:
        levels: The smoothers' estimates for those days, a column each.
        days: Those days, each counted by the row's pattern; and `periods`, their plain length.
        own_weights: What the row's own past errors give to each of those estimates. The rest goes to the blend.
        own_errors: The size of those errors in a period, as a daily rate: lately, and in the long run.
        at_its_best: What the row would sell in those days at the rate of its best period.
    """

    levels: Array
    days: Array
    periods: Array
    age: Array
    stage: Array
    sale_size: Array
    own_weights: Array
    own_errors: Array
    at_its_best: Array

    def guesses(self) -> Array:
        return self.levels * self.days[:, None]

    def mean(self, blends: Array) -> Array:
        weights = self.own_weights + (1 - self.own_weights.sum(axis=1, keepdims=True)) * blends[self.stage]
        return self.bounded((weights * self.guesses()).sum(axis=1))

    def bounded(self, mean: Array) -> Array:
        return np.maximum(np.minimum(mean, FAR * self.at_its_best), LEAST_LEVEL * self.guesses()[:, LONG_RUN] + 1e-12)

    def spread_guesses(self, mean: Array) -> Array:
        """At the size of the error, a column each."""
        growth = formula(error_growth.error_sd)(sigma=1, t=self.periods, n=np.maximum(self.age, 1)) / self.periods
        like_poisson, like_whole_sales = np.sqrt(mean), np.sqrt(mean * self.sale_size)
        like_own = self.own_errors * (growth * self.days)[:, None]
        newness, late_start = mean / (self.age + 1), like_whole_sales * (self.stage == NEWCOMER)
        return np.column_stack([mean, like_poisson, like_whole_sales, like_own, newness, late_start])

    def weights(self) -> Array:
        """Errors grow with the size of a row. Without these weights the few largest rows would decide everything."""
        return 1 / (self.guesses()[:, [FAST, MEDIUM, SLOW, SLOWER, LONG_RUN]].mean(axis=1) + 1e-12)


@dataclass(frozen=True)
class Cases:
    """Rows as of past days, and what they went on to sell."""

    rows: Array
    days: Array
    known: Known
    sold: Array
    reach: float  # periods, from the day of the forecast to the horizon's end, and at least 1

    def trust(self, chosen: Array | slice = slice(None)) -> float:
        """Periods whose horizons overlap count for less."""
        return trust_in(len(np.unique(self.days[chosen])) / np.sqrt(self.reach))


def trust_in(periods: float) -> float:
    """From 0 to 1. A shop's rows move together, so eighty rows over five weeks are five observations.

    The cube keeps the trust near 0 for the first few.
    """
    return periods**3 / (periods**3 + PRIOR_PERIODS**3)


@dataclass(frozen=True)
class Model:
    mean_blends: Array  # for each of STAGES
    spread_blend: Array
    boundaries: Array  # of spread over mean, between one shape and the next
    bias: Array  # each shape's mean error, in spreads
    losses: Array  # each shape's loss function, about that mean

    def predict(self, known: Known) -> tuple[Array, Array, Array]:
        """Mean, spread and shape of the demand."""
        mean = known.mean(self.mean_blends)
        spread = _spread(mean, known.spread_guesses(mean), self.spread_blend)
        shape = np.searchsorted(self.boundaries, spread / mean)
        # A slow row's level is partly luck: after a quiet spell it sells more than the blend says, after a busy one
        # less. That pull grows with the level's variance. A steady row's bias is the shop's past, and does not last.
        luck = np.minimum(spread / mean, 1) ** 2
        return known.bounded(mean * (1 + luck * self.bias[shape])), _possible(mean, spread), shape


def stage_of(age: Array, periods_known: Array) -> Array:
    """A newcomer is past its launch, but first sold well after the history began."""
    is_newcomer = age < np.minimum(NEW_SHARE * periods_known, NEW)
    return np.select([age < YOUNG, is_newcomer], [LAUNCH, NEWCOMER], ESTABLISHED)


def spread_of_part(spread: Array, share: Array) -> Array:
    """The spread over a share of the horizon."""
    return spread * np.maximum(share, 1e-9) ** SPREAD_GROWTH


def _possible(mean: Array, spread: Array) -> Array:
    """Demand is never negative, so its mean error is under twice its mean, whatever a row's errors used to be."""
    return np.minimum(spread, 2 * mean)


def _spread(mean: Array, guesses: Array, blend: Array) -> Array:
    return np.maximum(guesses @ blend, LEAST_SPREAD * mean)


def _least_squares(columns: Array, target: Array, weights: Array, first: Array, weight_of_first: float) -> Array:
    """Weighted, with no negative coefficient, and pulled towards a first guess."""
    weighted = columns.T * weights
    products = weighted @ columns
    pull = (np.diag(products) + TINY) * (weight_of_first + 1e-4)
    scale = np.sqrt(np.diag(products) + pull)
    root = np.linalg.cholesky((products + np.diag(pull)) / np.outer(scale, scale))
    return nnls(root.T, np.linalg.solve(root, (weighted @ target + pull * first) / scale))[0] / scale


def _blend(cases: Cases, chosen: Array, guesses: Array, target: Array, first: Array) -> Array:
    """The blend of the guesses that best gives the target in the chosen cases, as far as those can be trusted."""
    guesses, target, weights = guesses[chosen], target[chosen], cases.known.weights()[chosen]
    fitted = _least_squares(guesses, target, weights, first, PRIOR_CASES * cases.reach / max(len(target), 1))
    by_fitted, by_first = weights @ guesses @ fitted, weights @ guesses @ first
    if by_fitted <= 0 or by_first <= 0:
        return first
    # One surge can make the fitted blend many times too large, which an average of the two would keep.
    trust = cases.trust(chosen)
    return trust * fitted * (by_first / by_fitted) ** (1 - trust) + (1 - trust) * first


def mean_blends(cases: Cases) -> Array:
    """For each of STAGES."""
    guesses, stage = cases.known.guesses(), cases.known.stage
    return np.array([_blend(cases, stage == each, guesses, cases.sold, FIRST_MEAN_BLEND) for each in STAGES])


def _without_lone_surprise(cases: Cases) -> Cases:
    """One event, such as a promotion, spoils the cases of several days. Cap them at the worst error of other days."""
    mean = cases.known.mean(FIRST_MEAN_BLENDS)
    spread = _spread(mean, cases.known.spread_guesses(mean), FIRST_SPREAD_BLEND)
    _, day = np.unique(cases.days, return_inverse=True)
    worst_by_day = np.zeros(day.max() + 1)
    np.maximum.at(worst_by_day, day, (cases.sold - mean) / spread)
    days_of_one_event = int(cases.known.periods.max()) + LONGEST_PROMOTION
    worst_of_others = np.sort(worst_by_day)[-days_of_one_event:][0]
    return replace(cases, sold=np.minimum(cases.sold, mean + spread * max(worst_of_others, LARGEST_ERROR)))


def fit(cases: Cases) -> Model:
    if not len(cases.rows):
        return _first_guess()
    cases = _without_lone_surprise(cases)
    blends = mean_blends(cases)
    mean = cases.known.mean(blends)

    # Stock guards against selling more than forecast, so those errors set the spread. They are half of all.
    guesses, error_size = cases.known.spread_guesses(mean), 2 * np.maximum(cases.sold - mean, 0)
    spread_blend = _blend(cases, np.ones(len(mean), bool), guesses, error_size, FIRST_SPREAD_BLEND)
    return Model(blends, spread_blend, *_shapes(cases, mean, _spread(mean, guesses, spread_blend)))


def _first_guess() -> Model:
    boundaries = np.geomspace(0.05, 3, MOST_SHAPES)  # from nearly certain to very lumpy
    losses = np.array([demand.gamma_loss(ratio) for ratio in (*boundaries, 4.0)])
    return Model(FIRST_MEAN_BLENDS, FIRST_SPREAD_BLEND, boundaries, np.zeros(len(losses)), losses)


def _importance(rows: Array, spread: Array, errors: Array) -> Array:
    """A case counts less if its spread was under half of what is usual for its row.

    Its error may be a hundred spreads, and yet only a few units. Among few cases one such would decide the whole
    tail, so there the row's real errors count as usual too.
    """
    usual_error = np.bincount(rows, np.abs(errors)) / (1 + len(rows) / FEW_CASES)
    usual = np.maximum(np.bincount(rows, spread), usual_error)[rows] / np.bincount(rows)[rows]
    return np.minimum(2 * spread / usual, 1) ** 2


def _shapes(cases: Cases, mean: Array, spread: Array) -> tuple[Array, Array, Array]:
    """Sort the cases from steady to erratic, cut them into groups, and take each group's errors as its shape."""
    erratic, spread = spread / mean, _possible(mean, spread)
    errors, importance = (cases.sold - mean) / spread, _importance(cases.rows, spread, cases.sold - mean)
    order = np.argsort(erratic)
    count = int(np.clip(len(order) // CASES_PER_SHAPE, 1, MOST_SHAPES))
    size = np.sqrt(mean[order]).cumsum()
    cuts = np.unique(np.searchsorted(size, size[-1] * np.arange(1, count) / count))
    # Where `_possible` has cut the spread, errors are very many spreads. They must not lend their tail to other rows.
    cuts = np.union1d(cuts, np.searchsorted(erratic[order], 2)).astype(int)
    cuts = cuts[(cuts > 0) & (cuts < len(order))]

    biases, losses = [], []
    for group in np.split(order, cuts):
        bias = np.average(errors[group], weights=importance[group])
        observed = demand.loss_function(errors[group] - bias, importance[group])
        assumed = demand.gamma_loss(float(np.clip(erratic[group[len(group) // 2]].round(2), 0.01, 2)))
        trust = cases.trust() * len(group) / (len(group) + PRIOR_CASES * cases.reach)
        biases.append(trust * bias)
        losses.append(trust * observed + (1 - trust) * assumed)
    return erratic[order[cuts]], np.array(biases), np.array(losses)
