"""The demand on a reserve that also hands out whole lots (docs/coupled.md)."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.coupled import coupling
from dcw_lib.beyond.exact import laws
from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import periodic_review

WIDEST_SPREAD = 0.4  # in lots; six counts hold this much, and any more variance goes to the smooth part
COUNTS = np.arange(-2, 4)  # relative to the mean count, rounded down


@dataclass(frozen=True)
class LotCounts:
    """Demand over a cycle and a lead time, as a mixture: a smooth distribution for each number of lots drawn.

    Attributes:
        weight: The chance of each count, on the first axis.
        drawn: The units that each count draws, less their mean.
        used: The share of the last lot that was sold since it was ordered.
        mean: Of the whole mixture.
        sd: The smooth part's standard deviation. Its `third_moment` goes with it.
    """

    weight: Array
    drawn: Array
    used: Array
    mean: Array
    sd: Array
    third_moment: Array

    @property
    def whole_sd(self) -> Array:
        return np.sqrt(self.sd**2 + (self.weight * self.drawn**2).sum(axis=0))


def of(items: Items, cycle: Array, quantity: Array) -> LotCounts:
    """`items` are the summed channels, with the store's own demand as D_1 and the picking area's as D_2."""
    mean, stream_sd = periodic_review.exposure(items, cycle)
    online_mean, online_sd = periodic_review.exposure(items.changed(D=items["D_2"], sigma=items["sigma_2"]), cycle)
    store_mean = np.maximum(mean - online_mean, 1e-9 * mean)
    online_third = items(coupling.gamma_third_moment, mean=online_mean, variance=online_sd**2)
    store_third = items(coupling.gamma_third_moment, mean=store_mean, variance=stream_sd**2 - online_sd**2)

    lots, spread = online_mean / quantity, np.clip(online_sd / quantity, 1e-4, WIDEST_SPREAD)
    excess = np.add.outer(COUNTS, np.floor(lots + 0.25) - lots)
    lean = items(coupling.lean, skew=np.clip(online_third / np.maximum(online_sd, 1e-90) ** 3, 1e-3, 1e3))
    weight = np.maximum(items(coupling.lot_count_probability, excess=excess, spread=spread, eta=lean), 0)
    weight = weight / weight.sum(axis=0)

    # The more lots were drawn, the more recent the last: a regression, with the variances of uniforms.
    count_variance = items(coupling.lot_variance, Q=1) + spread**2
    used = np.clip(1 / 2 - excess / 12 / count_variance, spread / 2, 1 - spread / 2)
    online_left = 1 - (spread * quantity / np.maximum(online_sd, spread * quantity)) ** 3
    longer_tail = laws.lead_time_stretch(items, mean, stream_sd) if laws.is_exact(items) else 1
    return LotCounts(
        weight=weight,
        drawn=(excess - (weight * excess).sum(axis=0)) * quantity,
        used=used,
        mean=mean,
        sd=np.sqrt(np.maximum(stream_sd**2 - (spread * quantity) ** 2, (1e-4 * quantity) ** 2)),
        third_moment=(store_third + online_left * online_third) * longer_tail,
    )
