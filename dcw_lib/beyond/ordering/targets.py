"""The price of a shortage at which a fill rate is met with the least stock."""

import numpy as np

from dcw_lib.beyond.exact.search import bisect
from dcw_lib.beyond.ordering import calibration
from dcw_lib.beyond.ordering.calibration import ReplayTotals
from dcw_lib.beyond.ordering.decision import Situation
from dcw_lib.formulas import Array

PRICE_RANGE = (1e-3, 1e5)  # of a unit short, in years of its holding cost
HALVINGS = 11


class Targets:
    """Rows with the same target meet it together. At one price, a unit of stock saves as much in each of them."""

    def __init__(self, today: Situation) -> None:
        self.today, self.has_target = today, ~np.isnan(today.terms.target)
        self.wanted, self.group = np.unique(np.where(self.has_target, today.terms.target, 0), return_inverse=True)
        self.correction = np.ones(len(self.wanted))  # the share short in a replay, over that of today's model
        self.log_price = np.zeros(len(self.wanted))
        self.missed_in_replay: dict[float, float] = {}  # the targets that the last replay fell far short of
        self._known_shares: dict[bytes, Array] = {}
        self._solve()

    def shortage_costs(self, factor: float = 1.0) -> Array:
        """For every row: from its target, or else its given cost times the factor."""
        return self._costs(self.log_price, factor)

    def learn_from(self, outcome: ReplayTotals, rows: Array) -> None:
        """Take in a replay of these rows at the present prices."""
        if not self.has_target.any():
            return
        share_short, self.missed_in_replay = self._share_short(self.log_price), {}
        for number in np.flatnonzero(self.wanted):
            members = self.group[rows] == number
            expected = share_short[number] * outcome.forecast
            self.correction[number] = calibration.real_over_expected(outcome, members, expected)
            if calibration.clearly_misses(outcome, members, self.wanted[number]):
                realised = 1 - outcome.short[members].sum() / outcome.sold[members].sum()
                self.missed_in_replay[float(self.wanted[number])] = float(realised)
        self._solve()

    def out_of_reach(self) -> dict[float, float]:
        """Each target that no price meets, in the model or in the replay, and the fill rate that is reached."""
        if not self.has_target.any():
            return {}
        reached = 1 - self.correction * self._share_short(self.log_price)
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

    def _solve(self) -> None:
        if not self.has_target.any():
            return

        def is_met(log_price: Array) -> Array:
            return 1 - self.correction * self._share_short(log_price) >= self.wanted

        low, high = (np.full(len(self.wanted), np.log(price)) for price in PRICE_RANGE)
        _, self.log_price = bisect(is_met, low, high, HALVINGS)
