"""The price of a shortage at which a fill rate is met with the least stock.

Replays find how far today's model is off. They halve a fixed range of fill rates, so that a target decides only
which half comes next. That is why a higher target never gets a lower price.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from dcw_lib.beyond.exact.search import bisect
from dcw_lib.formulas import Array
from dcw_lib.shop.ordering import calibration
from dcw_lib.shop.ordering.calibration import ReplayTotals, SampleReplay
from dcw_lib.shop.ordering.decision import OrderProblem

PRICE_RANGE = (1e-3, 1e5)  # of a unit short, in years of its holding cost
SHARES_SHORT = (0.5, 1e-4)  # by today's model: the range that the replays halve, on the scale of log odds
HALVINGS = 10


class Targets:
    """Rows with the same target meet it together. At one price, a unit of stock saves as much in each of them.

    The `_ends` hold, for each target, the dearest replay that missed it and the cheapest that met it.
    """

    def __init__(self, today: OrderProblem) -> None:
        self.today, self.has_target = today, ~np.isnan(today.terms.target)
        self.wanted, self.group = np.unique(np.where(self.has_target, today.terms.target, 0), return_inverse=True)
        for_each = np.ones(len(self.wanted))
        self.log_odds_ends = np.outer(logit(SHARES_SHORT), for_each)
        self.log_price_ends = np.outer(np.log(PRICE_RANGE), for_each)
        self.correction_ends = np.full((2, len(for_each)), np.nan)  # the share short in a replay, over the model's
        self.log_price = np.zeros(len(for_each))
        self.missed_in_replay: dict[float, float] = {}  # the targets that even their own price fell far short of
        self._known_shares: dict[bytes, Array] = {}

    def shortage_costs(self, factor: float = 1.0) -> Array:
        """For every row: from its target, or else its given cost times the factor."""
        return self._costs(self.log_price, factor)

    def replay_the_middle(self, replay: SampleReplay, factor: float) -> ReplayTotals:
        """Replay at the price for the middle of each range, and keep the half that holds the target."""
        if not self.has_target.any():
            return replay.run(self.shortage_costs(factor))
        middle = self.log_odds_ends.mean(axis=0)
        log_price = self._lowest_price(lambda trial: self._share_short(trial) <= expit(middle))
        outcome, share_short = replay.run(self._costs(log_price, factor)), self._share_short(log_price)
        for number in np.flatnonzero(self.wanted):
            members = self.group[replay.rows] == number
            correction = calibration.real_over_expected(outcome, members, share_short[number] * outcome.forecast)
            end = int(1 - correction * share_short[number] >= self.wanted[number])
            self.log_odds_ends[end, number], self.log_price_ends[end, number] = middle[number], log_price[number]
            self.correction_ends[end, number] = correction
        return outcome

    def settle(self, replay: SampleReplay) -> None:
        """Set the prices. A target that no replay has met is tried once more, to tell whether it is out of reach."""
        if not self.has_target.any():
            return
        self.log_price = self._lowest_price(lambda trial: self._fill_rate(trial) >= self.wanted)
        never_met = np.flatnonzero(np.isnan(self.correction_ends[1]) & (self.wanted > 0))
        if not never_met.size or not replay.problems:
            return
        outcome = replay.run(self.shortage_costs())
        for number in never_met:
            members = self.group[replay.rows] == number
            if calibration.clearly_misses(outcome, members, self.wanted[number]):
                realised = 1 - outcome.short[members].sum() / outcome.sold[members].sum()
                self.missed_in_replay[float(self.wanted[number])] = float(realised)

    def out_of_reach(self) -> dict[float, float]:
        """Each target that no price meets, in the model or in the replay, and the fill rate that is reached."""
        if not self.has_target.any():
            return {}
        reached = self._fill_rate(self.log_price)
        missed = np.flatnonzero((reached < self.wanted) & (self.wanted > 0))
        return {float(self.wanted[number]): float(reached[number]) for number in missed} | self.missed_in_replay

    def _costs(self, log_price: Array, factor: float = 1.0) -> Array:
        terms = self.today.terms
        from_target = np.exp(log_price)[self.group] * terms.holding_cost
        return np.where(self.has_target, from_target, factor * terms.shortage_cost)

    def _share_short(self, log_price: Array) -> Array:
        """For each target's rows, by today's forecast and over a whole order cycle."""
        key = log_price.tobytes()
        if key not in self._known_shares:
            short = np.bincount(self.group, self.today.usual_short(self._costs(log_price)))
            self._known_shares[key] = short / (np.bincount(self.group, self.today.demand) + 1e-100)
        return self._known_shares[key]

    def _fill_rate(self, log_price: Array) -> Array:
        """The model's, corrected by the replays on either side, or by the one that there is."""
        correction = np.ones(len(log_price))
        for number, (prices, corrections) in enumerate(zip(self.log_price_ends.T, self.correction_ends.T, strict=True)):
            if (known := ~np.isnan(corrections)).any():
                correction[number] = np.interp(log_price[number], prices[known], corrections[known])
        return 1 - correction * self._share_short(log_price)

    def _lowest_price(self, is_enough: Callable[[Array], Array]) -> Array:
        low, high = self.log_price_ends
        return bisect(is_enough, low, high, HALVINGS)[1]
