"""Replay the recent past with today's method, and set what it expected against what came."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.forecasting.forecaster import Forecaster
from dcw_lib.shop.forecasting.model import trust_in
from dcw_lib.shop.ordering import daily_replay, period_costs
from dcw_lib.shop.ordering.decision import OrderProblem
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales.history import History

LEARNING_PERIODS = 8  # of history, before the first order of a replay: an earlier forecast is unlike today's
MOST_ORDERS = 26  # more would take longer, and lie further back
LARGEST_ITEMS, OTHER_ITEMS = 300, 400  # in a replay, at the most, for speed
LEAST_ORDERS = 4  # that have arrived and been used up; fewer prove nothing
PRIOR_SHORTAGES = 5  # the model's own word weighs as much as this many shortages
LEAST_SHARE = 0.95  # of the shortages that the model expected: a replay on fitted periods cannot show far fewer
BOLD = 0.5  # the share of the shortage cost at which the second replay orders
HIGHEST_FACTOR = 1.5  # on a shortage cost; a replay tends to overshoot
LOWEST_FACTORS = {7: 0.35, 21: 0.6}  # by days between reviews. The shorter the period, the more a decision misses
MARGIN, MARGIN_ROWS = 0.75, 10  # more shortages for one row, and the number of rows over which that fades
VOLUME_PERIODS = 26  # by which rows are ranked for the sample
EXPECTED_SIZE = 0.1  # of a period's demand: a shortage that did not come, so that a replay without any proves little


@dataclass(frozen=True)
class Calibration:
    """What the replay of the known history changed. Where there was too little for one, the factors are 1.

    Attributes:
        replayed_orders: The orders in that replay.
        shortage_factor: For each row, the real shortages of its kind over those that the forecast expected.
        price_factor: What the given backorder costs were multiplied by.
        relative_error: The standard error of the replay's shortages, as a share of them.
    """

    replayed_orders: int
    shortage_factor: Array
    price_factor: float
    relative_error: float


@dataclass(frozen=True)
class ReplayTotals:
    """A replay's totals for each row."""

    sold: Array
    short: Array
    forecast: Array
    expected_short: Array
    shortage_size: Array  # of a typical shortage, in units
    other_cost: Array  # of ordering and holding
    short_by_stretch: Array  # a row for each run of orders that one surprise can reach
    orders: int


def _sample(totals: Array, terms: Terms) -> tuple[Array, Array]:
    """The largest items and some of the rest, each with its picking area; and how many rows each stands for."""
    volume = totals[:, -VOLUME_PERIODS:].sum(axis=1)
    from_suppliers = np.flatnonzero(~terms.picking & totals.any(axis=1))
    ranked = from_suppliers[np.argsort(-volume[from_suppliers], kind="stable")]
    every = max(int(np.ceil((len(ranked) - LARGEST_ITEMS) / OTHER_ITEMS)), 1)
    weight = np.zeros(len(volume))
    weight[ranked[:LARGEST_ITEMS]] = 1
    weight[ranked[LARGEST_ITEMS + every // 2 :: every]] = every
    weight[terms.picking] = weight[terms.reserve[terms.picking]]
    return np.flatnonzero(weight), weight[weight > 0]


def _terms_of_sample(today: OrderProblem, rows: Array) -> Terms:
    """Fewer rows gain less from a joint order, so they bear only their part of its cost."""
    terms, is_sampled = today.terms, np.isin(np.arange(len(today.has_demand)), rows)
    share = terms.family_total(is_sampled) / np.maximum(terms.family_total(today.has_demand), 1)
    return replace(terms, joint_cost=terms.joint_cost * np.minimum(share, 1)).take(rows)


def _recent_order_days(history: History, terms: Terms, past_periods: int) -> Array:
    """The reviews of the last year or so. There are none if too few of their orders would have been used up."""
    if not len(terms.lead):
        return np.zeros(0, int)
    end, review, lead = history.edges[-1], terms.review_days, int(np.median(terms.supply_lead))
    a_year_or_so = min(past_periods * history.period_days, DAYS_PER_YEAR, MOST_ORDERS * review)
    reach = max(a_year_or_so, 2 * LEAST_ORDERS * review) + lead
    earliest = max(end - reach, history.edges[: LEARNING_PERIODS + 1][-1])
    days = np.arange(end - review, earliest - 1, -review).astype(int)[::-1]
    return days if np.sum(days + lead + review <= end) > LEAST_ORDERS else days[:0]


class SampleReplay:
    """Replays the recent orders of a sample of the rows, whose places in the cost table are `rows`."""

    def __init__(self, forecaster: Forecaster, sold: Array, today: OrderProblem) -> None:
        """`sold` is each row's own sales, without the picking area's in its reserve's."""
        self.rows, self.weight = _sample(forecaster.history.totals, today.terms)
        self.evidence = forecaster.history.evidence[self.rows]
        self.terms, self.sold = _terms_of_sample(today, self.rows), sold[self.rows]
        self.order_days = _recent_order_days(forecaster.history, self.terms, forecaster.past_periods)
        cycle_days = today.cycle_days[self.rows]
        self.problems = [OrderProblem(forecaster, self.rows, day, self.terms, cycle_days) for day in self.order_days]

    def run(self, shortage_cost: Array) -> ReplayTotals:
        """At these shortage costs, one for each row of the cost table."""
        first, rows = self.order_days[0], np.arange(len(self.sold))
        replay, decisions = daily_replay.DailyReplay(self.sold, self.terms, first), []
        periods = [problem.period_if_empty(shortage_cost[self.rows]) for problem in self.problems]
        lows, highs = period_costs.cheapest_ranges(periods)
        for problem, period, low, high in zip(self.problems, periods, lows, highs, strict=True):
            decisions.append(problem.decide_by_range(replay.stock(), period, low, high))
            replay.carry_out(decisions[-1].instructions, self.terms.review_days)
        record = replay.record
        order = daily_replay.covering_order(self.order_days, np.arange(first, self.sold.shape[1]), self.terms)
        # The first order starts from a made-up stock, so it is left out.
        counts = (order >= 1) & self.evidence[:, first:].T
        place = (order * len(rows) + rows)[counts]
        rate = np.array([decision.demand for decision in decisions])

        def by_order_and_row(values: Array) -> Array:
            return np.bincount(place, values[counts], rate.size).reshape(rate.shape) * (rate > 0)

        days, short = by_order_and_row(counts), by_order_and_row(record.short)
        expected = days * [decision.expected_short for decision in decisions]
        squares = (short**2 + expected * days * rate * EXPECTED_SIZE).sum(axis=0)
        return ReplayTotals(
            sold=self.weight * by_order_and_row(self.sold[:, first:].T).sum(axis=0),
            short=self.weight * short.sum(axis=0),
            forecast=self.weight * (days * rate).sum(axis=0),
            expected_short=self.weight * expected.sum(axis=0),
            shortage_size=squares / ((short + expected).sum(axis=0) + 1e-100),
            other_cost=self.weight * daily_replay.cost_without_shortages(record, self.terms).sum(axis=0),
            short_by_stretch=self.weight * np.add.reduceat(short, self._stretch_starts()),
            orders=len(self.order_days) - 1,
        )

    def _stretch_starts(self) -> Array:
        """A surprise causes shortages until an order that has seen it arrives."""
        orders = int(np.ceil(np.median(self.terms.supply_lead) / self.terms.review_days)) + 1
        return np.arange(1, len(self.order_days), orders)


def _prior(outcome: ReplayTotals, rows: Array, price: Array | float = 1.0) -> float:
    """PRIOR_SHORTAGES typical shortages of these rows, in units or at their prices."""
    weights = (price * (outcome.short + outcome.expected_short))[rows] + 1e-100
    return PRIOR_SHORTAGES * np.average((price * outcome.shortage_size)[rows], weights=weights) + 1e-100


def _margin(sold: Array) -> float:
    """Among few rows, a year without a shift of level proves little."""
    equal_rows = sold.sum() ** 2 / (sold**2).sum()  # so many rows of one size would vary as much
    return 1 + MARGIN * np.exp(-equal_rows / MARGIN_ROWS)


def real_over_expected(outcome: ReplayTotals, rows: Array, expected: Array) -> float:
    """The share of demand that will go short, over the share that was expected to.

    The model was fitted to the replay's very periods, so far fewer shortages than it expected are no evidence.
    """
    if not outcome.sold[rows].any():
        return 1.0
    short = outcome.short[rows].sum() * outcome.forecast[rows].sum() / outcome.sold[rows].sum()
    short, prior = max(short, LEAST_SHARE * outcome.expected_short[rows].sum()), _prior(outcome, rows)
    return ((short + prior) / (expected[rows].sum() + prior)) ** trust_in(outcome.orders) * _margin(outcome.sold[rows])


def relative_error(outcome: ReplayTotals, rows: Array) -> float:
    """The standard error of the replay's shortages, as a share of them. Rows that run out together count as one."""
    by_stretch = outcome.short_by_stretch[:, rows].sum(axis=1)
    prior = _prior(outcome, rows)
    variance = len(by_stretch) * by_stretch.var(ddof=1) if len(by_stretch) > 1 else by_stretch.sum() ** 2
    return float(np.sqrt(variance + prior**2 / PRIOR_SHORTAGES) / (by_stretch.sum() + prior))


def clearly_misses(outcome: ReplayTotals, rows: Array, target: float) -> bool:
    """Whether far more went short than the target allows, beyond what chance explains."""
    if not rows.any():
        return False
    return outcome.short[rows].sum() > 2 * (1 - target) * outcome.sold[rows].sum() + _prior(outcome, rows)


def price_factor(cautious: ReplayTotals, bold: ReplayTotals, rows: Array, terms: Terms) -> float:
    """What to multiply shortage costs by, so that stock really saves what it costs.

    A decision looks one period ahead. It does not see that a surplus stays when the forecast falls. Two replays do:
    between them, the shortages that the extra stock avoided should be worth what that stock cost.
    """
    saved = (terms.shortage_cost * (bold.short - cautious.short))[rows].sum() * np.sqrt(BOLD)
    spent = (cautious.other_cost - bold.other_cost)[rows].sum()
    order_cost = (terms.order_cost + terms.joint_cost)[rows].mean()
    prior = _prior(bold, rows, terms.shortage_cost) + PRIOR_SHORTAGES * order_cost
    lowest = np.interp(terms.review_days, list(LOWEST_FACTORS), list(LOWEST_FACTORS.values()))
    return float(np.clip((max(saved, 0) + prior) / (max(spent, 0) + prior), lowest, HIGHEST_FACTOR))
