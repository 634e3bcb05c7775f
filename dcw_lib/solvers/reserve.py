"""The reserve of items sold in both channels, for given cycles and lot sizes (docs/coupled.md)."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import rounding, store
from dcw_lib.solvers.search import zoom
from dcw_lib.symbolic import coupling, shared

WIDEST_SPREAD = 0.4  # in lots; six counts hold this much, and any more variance goes to the smooth part


def _lean(items: Items, third_moment: Array, sd: Array) -> Array:
    return items(coupling.lean, skew=np.clip(third_moment / np.maximum(sd, 1e-90) ** 3, 1e-3, 1e3))


class LotCounts:
    """Demand over a cycle and a lead time, as a mixture: a smooth distribution for each number of lots drawn.

    `items` are the summed channels, with the store's own demand as D_1 and the picking area's as D_2.

    Attributes:
        weight: The chance of each count, on the first axis.
        drawn: The units that each count draws, less their mean.
        used: The share of the last lot that was sold since it was ordered.
        sd: The smooth part's standard deviation. Its `third_moment` goes with it.
        whole_sd: That of the whole mixture.
    """

    def __init__(self, items: Items, cycle: Array, quantity: Array) -> None:
        self.mean, stream_sd = store.exposure(items, cycle)
        online_mean, online_sd = store.exposure(items.changed(D=items["D_2"], sigma=items["sigma_2"]), cycle)
        # Each channel is given a gamma's third moment, 2 variance²/mean.
        online_third = 2 * online_sd**4 / online_mean
        store_third = 2 * (stream_sd**2 - online_sd**2) ** 2 / np.maximum(self.mean - online_mean, 1e-9 * self.mean)

        lots, spread = online_mean / quantity, np.clip(online_sd / quantity, 1e-4, WIDEST_SPREAD)
        excess = np.add.outer(np.arange(-2, 4), np.floor(lots + 0.25) - lots)
        lean = _lean(items, online_third, online_sd)
        weight = np.maximum(items(coupling.lot_count_probability, excess=excess, spread=spread, eta=lean), 0)
        self.weight = weight / weight.sum(axis=0)
        self.drawn = (excess - (self.weight * excess).sum(axis=0)) * quantity
        # The more lots were drawn, the more recent the last: a regression, with the variances of uniforms.
        self.used = np.clip(1 / 2 - excess / 12 / (1 / 6 + spread**2), spread / 2, 1 - spread / 2)

        self.sd = np.sqrt(np.maximum(stream_sd**2 - (spread * quantity) ** 2, (1e-4 * quantity) ** 2))
        online_left = 1 - (spread * quantity / np.maximum(online_sd, spread * quantity)) ** 3
        self.third_moment = store_third + online_left * online_third
        self.whole_sd = np.sqrt(self.sd**2 + (self.weight * self.drawn**2).sum(axis=0))


class Reserve:
    """The cost of a reserve by eq. 5, averaged over the number of lots."""

    def __init__(self, items: Items, cycle: Array, quantity: Array, cover: Array) -> None:
        counts = LotCounts(items, cycle, quantity)
        self.mean, self.sd, self.weight, self.drawn = counts.mean, counts.whole_sd, counts.weight, counts.drawn
        sd, lean = counts.sd, _lean(items, counts.third_moment, counts.sd)
        self.items = items.changed(D=items["D_1"], t=cycle, Q=quantity, cover=cover, used=counts.used, sd=sd, eta=lean)
        # Scarf's bound covers every shape already.
        skewed = items.loss == "normal"
        self.units_short = coupling.skewed_units_short if skewed else coupling.units_short
        self.tail = coupling.skewed_tail if skewed else shared.tail

        self.least = items.floor * self.sd
        z = store.safety_factor(items.changed(B=np.maximum(items["B"], items["B_2"])), cycle)
        z = np.maximum(z, self.items(coupling.skewed_safety_factor, z=z)) if skewed else z
        self.most = np.maximum(np.where(self.weight > 1e-4, self.drawn, 0).max(axis=0) + sd * z, self.least)

    def _expected(self, derivation: Callable[..., object], stock: Array) -> Array:
        counts_axis = -self.drawn.ndim
        margin = np.expand_dims(stock, counts_axis) - self.drawn
        return (self.weight * np.array(self.items(derivation, margin=margin))).sum(axis=counts_axis)

    def cost(self, stock: Array) -> Array:
        """The reserve's cost at a safety stock, with the online shortages that it causes."""
        store_short, online_short = self._expected(self.units_short, stock)
        shortage = self.items["B"] * store_short + self.items["B_2"] * online_short
        return sum(self.items(coupling.ordering_and_holding, margin=stock)) + shortage

    def best_stock(self, halvings: int = 5) -> Array:
        return zoom(self.cost, self.least, self.most, points=7, halvings=halvings, stacked=True)

    def outcome(self) -> tuple[store.Outcome, Array]:
        """The store rows' outcome, and the online units that go short because lots wait."""
        best = self.best_stock(halvings=25)
        levels, stocks = rounding.levels(self.mean, best, self.least, self.items["unit"])
        level, stock = rounding.pick(np.argmin([self.cost(stock) for stock in stocks], axis=0), levels, stocks)
        ordering, holding = self.items(coupling.ordering_and_holding, margin=stock)
        short, online_short = self._expected(self.units_short, stock)
        return {
            "order_up_to": level,
            "safety_stock": stock,
            "mean": self.mean,
            "sd": self.sd,
            "ordering_cost": ordering,
            "holding_cost": holding,
            "backorder_cost": self.items["B"] * short,
            "short": short,
            "stockout": (self.weight * self.items(self.tail, z=(stock - self.drawn) / self.items["sd"])).sum(axis=0),
            "at_floor": best <= self.least,
        }, online_short
