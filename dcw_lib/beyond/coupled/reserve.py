"""A reserve that also hands out whole lots, priced as `periodic` prices a store row (docs/coupled.md)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcw_lib.beyond.coupled import coupling, lot_counts
from dcw_lib.beyond.coupled.lot_counts import LotCounts
from dcw_lib.beyond.exact import accounts, laws, levels, periodic, positions
from dcw_lib.beyond.exact.laws import Law, Losses, Lumpy, Standardised
from dcw_lib.beyond.exact.levels import Policies, Year
from dcw_lib.formulas import Array, Items

AGE_NODES, AGE_WEIGHTS = np.polynomial.legendre.leggauss(2)
CYCLE_NODES, CYCLE_WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class WithLots:
    """A smooth demand for each number of lots, which `drawn` shifts. The counts are on the first axis."""

    smooth: Law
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
    counts = lot_counts.of(items, np.maximum(years, 1e-9), quantity)
    if items.loss in ("normal", *laws.EXACT_LOSSES):
        is_poisson = items.loss == "poisson"
        # The third moment is a gamma's. A Poisson with the same mean and variance has half of it, and the same size.
        size = np.maximum(counts.third_moment / counts.sd**2 / 2, 1e-4 * counts.sd)
        count = (counts.sd / size) ** 2
        smooth: Law = Lumpy("poisson" if is_poisson else "gamma", count, size, counts.mean - count * size)
    else:
        smooth = Standardised(items.loss, counts.mean, counts.sd)
    return WithLots(smooth, counts.weight, counts.drawn), counts


def _behind(demand: WithLots, used: Array, places_at: Callable[[Array], Array]) -> list[WithLots]:
    """The demand less each place in the queue. Given the count, the last lot's age is spread evenly about its mean."""
    ages = used + np.multiply.outer(AGE_NODES, np.minimum(used, 1 - used))
    weight = np.concatenate(np.multiply.outer(AGE_WEIGHTS / 2, demand.weight))
    return [WithLots(demand.smooth, weight, np.concatenate(demand.drawn - place)) for place in places_at(ages)]


class Reserves:
    """Reserves at given cycles, whose picking areas draw lots of `quantity` and hold the safety stock `cover`."""

    def __init__(self, items: Items, cycle: Array, quantity: Array, cover: Array) -> None:
        self.items, self.quantity, self.cover = items, quantity, cover
        self.cycle = cycle + 0 * quantity
        self.at_end, self.counts = _demand(items, self.cycle, quantity)
        self.mean, self.sd = self.counts.mean, self.counts.whole_sd
        self.queue_at_end = self._queue(self.at_end, self.counts)
        self.stream = Items(items.values | {"lot_variance": items(coupling.lot_variance, Q=quantity)}, "gamma")
        self.in_one_cycle, _ = _demand(laws.without_lead_time(items), self.cycle, quantity)
        self.positions = periodic.after_review(self.stream, self.in_one_cycle, self.sd)

    def policies(self) -> Policies:
        step = levels.level_step(self.stream, self.items["pack"])
        return Policies(self.items, self.year, self.mean, self.sd, self.positions.mean, 0 * self.mean, step)

    def year(self, level: Array) -> Year:
        items = self.items
        stockout, backlog = self.positions.average(self.at_end, level)
        short = self._short(backlog, self.queue_at_end, level)
        store_share, online_share = (short / (backlog + 1e-300)).clip(0, 1)
        if periodic.counts_exactly(items):
            short = np.maximum(short - self._short_at_start(level), 0)
            backlog = backlog * self._mean_share_of_backlog(level)
        else:
            backlog = 0 * backlog
        stock = items(accounts.safety_stock_at_level, level=level + self.positions.mean, mu=self.mean)
        reviews, net_stock, yearly = items(accounts.store_year, t=self.cycle, safety_stock=stock, cycle_short=short)
        return Year(
            orders=self._chance_of_an_order * reviews,
            stock=net_stock + backlog,
            backlog=backlog * store_share,
            short=np.minimum(yearly[0], items["D_1"]),
            stockout=stockout,
            delayed=np.minimum(yearly[1], items["D_2"]),
            delayed_backlog=backlog * online_share,
        )

    def missing_from_shelf(self, level: Array, shelf: Array) -> Array:
        """How far waiting lots lower the picking area's mean stock, which would otherwise be `shelf`."""
        items, cover = self.items.changed(D=self.items["D_1"], Q=self.quantity), shelf - self.quantity / 2

        def missing(years: Array) -> Array:
            demand, counts = _demand(self.items, years, self.quantity)
            queue = _behind(demand, counts.used, lambda ages: items(coupling.shelf_places, cover=cover, used=ages))
            return items(coupling.missing_from_shelf, **_named(self._backlogs(queue, level)))

        over_cycle = [missing(self.cycle * (1 + node) / 2) for node in CYCLE_NODES]
        return np.clip(np.tensordot(CYCLE_WEIGHTS / 2, over_cycle, 1), 0, shelf)

    def _queue(self, demand: WithLots, counts: LotCounts) -> list[WithLots]:
        items = self.items.changed(D=self.items["D_1"], Q=self.quantity)
        return _behind(demand, counts.used, lambda ages: items(coupling.queue_places, cover=self.cover, used=ages))

    def _backlogs(self, queue: list[WithLots], level: Array) -> list[Array]:
        return [self.positions.average(beyond_place, level).excess for beyond_place in queue]

    def _short(self, backlog: Array, queue: list[WithLots], level: Array) -> Array:
        """The store units, and the online units, that a backlog makes short."""
        backlogs = _named([backlog, *self._backlogs(queue, level)])
        return np.array(self.items(coupling.short_in_queue, D=self.items["D_1"], **backlogs))

    @cached_property
    def _at_start(self) -> tuple[WithLots, list[WithLots]]:
        demand, counts = _demand(self.items, 0 * self.cycle, self.quantity)
        return demand, self._queue(demand, counts)

    def _short_at_start(self, level: Array) -> Array:
        """What is still short when the delivery has come. The cycle before has counted it."""
        demand, queue = self._at_start
        return self._short(self.positions.average(demand, level).excess, queue, level)

    def _mean_share_of_backlog(self, level: Array) -> Array:
        """The cycle's mean backlog over that at its end, as a smooth demand would have it."""

        def smooth(years: Array) -> Law:
            return laws.demand(self.stream, years)

        mean = periodic.mean_backlog(self.stream, self.cycle, self.positions, smooth, level)
        return (mean / (self.positions.average(smooth(self.cycle), level).excess + 1e-300)).clip(0, 1)

    @cached_property
    def _chance_of_an_order(self) -> Array:
        """Without packs, a review orders unless nothing was sold and no lot drawn. In eq. 5 it always does."""
        items, none = laws.without_lead_time(self.items), 0 * self.quantity
        if items["least"].all():
            return self.positions.average(self.in_one_cycle, none).chance
        if not laws.is_exact(items):
            return np.ones(1)
        store_sd = np.sqrt(np.maximum(items["sigma"] ** 2 - items["sigma_2"] ** 2, 0))
        stores = laws.demand(items.changed(D=np.maximum(items["D_1"], 1e-30), sigma=store_sd), self.cycle)
        online = laws.demand(items.changed(D=items["D_2"], sigma=items["sigma_2"]), self.cycle)
        a_sale = stores.losses(periodic.SMALLEST_ORDER * (self.mean + self.sd)).tail
        a_lot = positions.evenly(self.quantity, none, none).average(online, none).chance
        return 1 - (1 - a_sale) * (1 - a_lot)


def _named(backlogs: list[Array]) -> dict[str, Array]:
    return {symbol.name: backlog for symbol, backlog in zip(coupling.backlogs, backlogs, strict=False)}
