"""The method behind `order` and `backtest`: forecast, calibrate by replay, decide."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting.cleaning import Evidence
from dcw_lib.shop.forecasting.forecaster import Forecaster
from dcw_lib.shop.ordering import calibration
from dcw_lib.shop.ordering.calibration import Calibration, SampleReplay
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.ordering.decision import LONGEST_CYCLE, Decision, OrderProblem
from dcw_lib.shop.ordering.targets import Targets
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales.history import History


@dataclass(frozen=True)
class Advice:
    problem: OrderProblem
    decision: Decision
    calibration: Calibration
    out_of_reach: dict[float, float]  # each such target, and the fill rate that is reached
    evidence: Evidence

    @property
    def expected_short(self) -> Array:
        """Units a day, calibrated. An empty shelf stays empty."""
        short, demand = self.decision.expected_short, self.decision.demand
        corrected = np.minimum(short * self.calibration.shortage_factor, demand)
        return np.where(short >= demand * (1 - 1e-9), demand, corrected)


def advise(history: History, terms: Terms, stock: Stock, with_rush: bool = True) -> Advice:
    """If not `with_rush`, a rush that is expected does not come, or ends today."""
    evidence = Evidence.of(history, terms.keep_freaks, is_empty=stock.on_hand <= 0 if terms.lost_sales else None)
    assumed = terms.reserves_with_both(terms.assumed_rate)
    reach = terms.lead.max() + max(terms.review_days, LONGEST_CYCLE * terms.joint_cost.any())
    past_periods = len(history.edges) - 1
    rushes = {period: factor for period, factor in evidence.rush_factors.items() if with_rush or period < past_periods}
    both_channels = terms.with_both_channels(evidence.history)
    forecaster = Forecaster(both_channels, terms.picking.astype(int), assumed, reach, rushes)
    today = OrderProblem(forecaster, np.arange(len(assumed)), history.today, terms)
    replay = SampleReplay(forecaster, terms.to_supply(evidence.to_replay).sold, today)

    targets = Targets(today)
    if replay.problems:
        found = _calibrate(replay, targets, terms)
    else:
        found = Calibration(0, np.ones(len(assumed)), 1.0, relative_error=calibration.PRIOR_SHORTAGES**-0.5)
    targets.settle(replay)
    decision = today.decide(stock, targets.shortage_costs(found.price_factor))
    return Advice(today, decision, found, targets.out_of_reach(), evidence)


def _calibrate(replay: SampleReplay, targets: Targets, terms: Terms) -> Calibration:
    """Each replay narrows the targets' prices, and the first two together correct the given costs."""
    factors = (1, calibration.BOLD, 1) if targets.has_target.any() else (1, calibration.BOLD)
    outcomes = [targets.replay_the_middle(replay, factor) for factor in factors]

    is_priced = np.isnan(replay.terms.target)
    cautious, bold = outcomes[:2]
    price_factor = calibration.price_factor(cautious, bold, is_priced, replay.terms) if is_priced.any() else 1.0
    shortage_factor = np.ones(len(terms.lead))
    for is_picking in (False, True):
        kind = replay.terms.picking == is_picking
        ratios = [calibration.real_over_expected(outcome, kind, outcome.expected_short) for outcome in outcomes[-2:]]
        shortage_factor[terms.picking == is_picking] = np.mean(ratios)
    error = calibration.relative_error(outcomes[-1], np.ones(len(replay.rows), bool))
    return Calibration(len(replay.order_days), shortage_factor, price_factor, error)
