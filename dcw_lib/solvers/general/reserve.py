"""A reserve that also hands out whole lots, priced as `periodic` prices a store row (docs/coupled.md)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.general import laws, levels, periodic, positions
from dcw_lib.solvers.general.laws import Demand, Losses, Lumpy, Standardised
from dcw_lib.solvers.general.levels import Policies, Year
from dcw_lib.solvers.general.positions import Positions
from dcw_lib.solvers.reserve import LotCounts
from dcw_lib.symbolic import coupling

AGE_NODES, AGE_WEIGHTS = np.polynomial.legendre.leggauss(2)
CYCLE_NODES, CYCLE_WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class WithLots:
    """A smooth demand for each number of lots, which `drawn` shifts. The counts are on the first axis."""

    smooth: Demand
    weight: Array
    drawn: Array

    def losses(self, level: Array) -> Losses:
        shape = np.broadcast_shapes(np.shape(level), self.drawn.shape[1:])
        each = (slice(None), *[None] * (len(shape) + 1 - self.drawn.ndim))
        return Losses(
            *((self.weight[each] * part).sum(axis=0) for part in self.smooth.losses(level - self.drawn[each]))
        )


def _demand(items: Items, years: Array, quantity: Array) -> tuple[WithLots, LotCounts]:
    """Over a lead time and so many years. The smooth part is the stores' own demand, where the lots leave it so."""
    counts = LotCounts(items, np.maximum(years, 1e-9), quantity)
    if items.loss in ("normal", *laws.EXACT_LOSSES):
        is_poisson = items.loss == "poisson"
        # The third moment is a gamma's. A Poisson with the same mean and variance has half of it, and the same size.
        size = np.maximum(counts.third_moment / counts.sd**2 / 2, 1e-4 * counts.sd)
        count = (counts.sd / size) ** 2
        smooth: Demand = Lumpy("poisson" if is_poisson else "gamma", count, size, counts.mean - count * size)
    else:
        smooth = Standardised(items.loss, counts.mean, counts.sd)
    return WithLots(smooth, counts.weight, counts.drawn), counts


def _chance_of_an_order(items: Items, cycle: Array, quantity: Array, smallest: Array) -> Array:
    """Without packs, a review orders unless the stores asked for nothing and no lot was drawn."""
    now = laws.without_lead_time(items)
    stores = now.changed(
        D=np.maximum(items["D_1"], 1e-30), sigma=np.sqrt(np.maximum(items["sigma"] ** 2 - items["sigma_2"] ** 2, 0))
    )
    online = laws.demand(now.changed(D=items["D_2"], sigma=items["sigma_2"]), cycle)
    a_lot = positions.evenly(quantity, 0 * quantity, 0 * quantity).average(online, 0 * quantity).chance
    return 1 - (1 - laws.demand(stores, cycle).losses(smallest).tail) * (1 - a_lot)


def _after_review(items: Items, cycle: Array, quantity: Array, sd: Array) -> tuple[Items, WithLots, Positions]:
    """The rows as one smooth stream each, a cycle's demand, and the positions that a review leaves."""
    in_one_cycle = _demand(laws.without_lead_time(items), cycle, quantity)[0]
    smooth = Items(items.values | {"lot_variance": quantity**2 / 6}, "gamma")
    return smooth, in_one_cycle, periodic.after_review(smooth, in_one_cycle, sd)


def _behind(demand: WithLots, used: Array, places_at: Callable[[Array], Array]) -> list[WithLots]:
    """The demand less each place in the queue. Given the count, the last lot's age is spread evenly about its mean."""
    ages = used + np.multiply.outer(AGE_NODES, np.minimum(used, 1 - used))
    weight = np.concatenate(np.multiply.outer(AGE_WEIGHTS / 2, demand.weight))
    return [WithLots(demand.smooth, weight, np.concatenate(demand.drawn - place)) for place in places_at(ages)]


def missing_from_shelf(items: Items, cycle: Array, quantity: Array, level: Array, shelf: Array) -> Array:
    """How far waiting lots lower the picking area's mean stock, which would otherwise be `shelf`."""
    spread = _after_review(items, cycle, quantity, LotCounts(items, cycle, quantity).whole_sd)[2]

    def places(ages: Array) -> Array:
        return items(coupling.shelf_places, D=items["D_1"], Q=quantity, cover=shelf - quantity / 2, used=ages)

    def missing(years: Array) -> Array:
        demand, counts = _demand(items, years, quantity)
        beyond = [spread.average(each, level).excess for each in _behind(demand, counts.used, places)]
        names = dict(zip(map(str, coupling.backlogs), beyond, strict=False))
        return items(coupling.missing_from_shelf, D=items["D_1"], **names)

    over_cycle = [missing(cycle * (1 + node) / 2) for node in CYCLE_NODES]
    return np.clip(np.tensordot(CYCLE_WEIGHTS / 2, over_cycle, 1), 0, shelf)


def policies(items: Items, cycle: Array, quantity: Array, cover: Array) -> Policies:
    """`items` are the summed channels, and `cover` is the picking area's safety stock."""
    cycle = cycle + 0 * quantity
    (at_start, first_counts), (at_end, counts) = (_demand(items, years, quantity) for years in (0 * cycle, cycle))
    mean, sd = counts.mean, counts.whole_sd
    smooth, in_one_cycle, spread = _after_review(items, cycle, quantity, sd)
    exact, above = periodic.counts_exactly(items), spread.mean
    ordering = np.ones(1)
    if items["least"].all():
        ordering = spread.average(in_one_cycle, 0 * mean).chance
    elif laws.is_exact(items):
        ordering = _chance_of_an_order(items, cycle, quantity, periodic.SMALLEST_ORDER * (mean + sd))

    def places(ages: Array) -> Array:
        return items(coupling.queue_places, D=items["D_1"], Q=quantity, cover=cover, used=ages)

    def queue(demand: WithLots, used: Array, level: Array) -> Array:
        """The store units, and the online units, that the backlog makes short."""
        beyond = [spread.average(each, level).excess for each in (demand, *_behind(demand, used, places))]
        names = dict(zip(map(str, coupling.backlogs), beyond, strict=True))
        return np.array(items(coupling.short_in_queue, D=items["D_1"], **names))

    def year(level: Array) -> Year:
        stockout, backlog = spread.average(at_end, level)
        short = queue(at_end, counts.used, level)
        shares = (short / (backlog + 1e-300)).clip(0, 1)
        if exact:
            short = np.maximum(short - queue(at_start, first_counts.used, level), 0)
            # The backlog over the cycle has the course of a smooth demand's, and the size that the lots give it.
            course = periodic.mean_backlog(smooth, cycle, spread, lambda years: laws.demand(smooth, years), level)
            smooth_at_end = spread.average(laws.demand(smooth, cycle), level).excess
            backlog = backlog * (course / (smooth_at_end + 1e-300)).clip(0, 1)
        net_stock = level + above - mean + items["D"] * cycle / 2
        stores, online = np.minimum(short[0] / cycle, items["D_1"]), np.minimum(short[1] / cycle, items["D_2"])
        backlog = backlog * exact
        return Year(
            ordering / cycle, net_stock + backlog, backlog * shares[0], stores, stockout, online, backlog * shares[1]
        )

    return Policies(items, year, mean, sd, above, 0 * mean, levels.level_step(smooth, items["pack"]))
