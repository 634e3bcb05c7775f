"""A reserve that also hands out whole lots, priced as `periodic` prices a store row (docs/coupled.md)."""

from functools import cache, cached_property

import numpy as np

from dcw_lib.beyond.coupled import coupling, lot_counts
from dcw_lib.beyond.coupled.lot_counts import LotCounts
from dcw_lib.beyond.exact import accounts, laws, levels, periodic, positions
from dcw_lib.beyond.exact.laws import Losses, Lumpy, Standardised
from dcw_lib.beyond.exact.levels import Policies, Year
from dcw_lib.beyond.exact.outcome import each_field
from dcw_lib.beyond.exact.positions import Beyond
from dcw_lib.formulas import EXACT_LOSSES, Array, Derivation, Items

UNLIKELY = 1e-8  # a chance
gauss_rule = cache(np.polynomial.legendre.leggauss)
CYCLE_NODES, CYCLE_WEIGHTS = gauss_rule(8)


class WithLots:
    """A smooth demand for each number of lots, which `drawn` shifts. The counts are on the first axis.

    A steady demand draws only two or three of the counts, so only the likely pairs of a row and a count are priced.
    """

    def __init__(self, smooth: Lumpy | Standardised, weight: Array, drawn: Array) -> None:
        self.smooth, self.weight, self.drawn, self.shape = smooth, weight, drawn, drawn.shape[1:]
        weight, drawn = (values.reshape(len(values), -1).T for values in (weight, drawn))
        is_likely = ~(weight < UNLIKELY)
        self.row_of_pair, _ = np.nonzero(is_likely)
        self.first_pair_of_row = np.flatnonzero(np.diff(self.row_of_pair, prepend=-1))
        self.pair_weight, self.pair_drawn = weight[is_likely], drawn[is_likely]
        self.pair_law = each_field(lambda values: values if isinstance(values, str) else self._paired(values), smooth)

    def _paired(self, values: Array) -> Array:
        """Each row's value, once for each of its pairs. Axes before those of the rows stay."""
        before = np.shape(values)[: -len(self.shape)]
        return np.full(before + self.shape, values).reshape(*before, -1)[..., self.row_of_pair]

    def losses(self, level: Array, needs_second: bool = True) -> Losses:
        by_pair = self.pair_law.losses(self._paired(level) - self.pair_drawn, needs_second)
        by_row = (np.add.reduceat(self.pair_weight * part, self.first_pair_of_row, axis=-1) for part in by_pair)
        return Losses(*(part.reshape(*part.shape[:-1], *self.shape) for part in by_row))


def _demand(items: Items, years: Array, quantity: Array) -> tuple[WithLots, LotCounts]:
    """Over a lead time and so many years. The smooth part is the stores' own demand, where the lots leave it so."""
    counts = lot_counts.of(items, np.maximum(years, 1e-9), quantity)
    if items.loss in ("normal", *EXACT_LOSSES):
        law = "poisson" if items.loss == "poisson" else "gamma"
        # The third moment is a gamma's. A Poisson with the same mean and variance has half of it, and the same size.
        size = np.maximum(counts.third_moment / counts.sd**2 / 2, 1e-4 * counts.sd)
        count = (counts.sd / size) ** 2
        smooth: Lumpy | Standardised = Lumpy(law, count, size, counts.mean - count * size)
    else:
        smooth = Standardised(items.loss, counts.mean, counts.sd)
    return WithLots(smooth, counts.weight, counts.drawn), counts


class Reserves:
    """Reserves with a `cycle` each, whose picking areas draw lots of `quantity` and hold the safety stock `cover`.

    A `rough` price is enough to compare lots, and three times as quick. It takes the last lot's age at its mean, and
    shares the backlog at a cycle's start between the channels as that at its end.
    """

    def __init__(self, items: Items, quantity: Array, cover: Array, rough: bool) -> None:
        self.items, self.quantity, self.cover, self.rough = items, quantity, cover, rough
        self.cycle = items["cycle"] + 0 * quantity
        self.at_end, self.counts = _demand(items, self.cycle, quantity)
        self.mean, self.sd = self.counts.mean, self.counts.whole_sd
        self.queue_at_end = self._queue(self.at_end, self.counts, coupling.queue_places, cover)
        self.stream = Items(items.values | {"lot_variance": items(coupling.lot_variance, Q=quantity)}, "gamma")
        self.in_one_cycle, _ = _demand(laws.without_lead_time(items), self.cycle, quantity)
        self.positions = periodic.after_review(self.stream, self.in_one_cycle, self.sd)

    def policies(self) -> Policies:
        step = levels.level_step(self.stream, self.items["pack"])
        return Policies(self.items, self.year, self.mean, self.sd, self.positions.mean, 0 * self.mean, step)

    def year(self, level: Array) -> Year:
        items = self.items
        end = self.positions.average(self.at_end, level)
        backlog = end.excess
        short = self._short(backlog, self.queue_at_end, level)
        shares = np.minimum(short, backlog).clip(0) / np.maximum(backlog, 1e-300)
        if periodic.counts_exactly(items):
            short_at_start, backlog = self._start_and_mean(level, end, shares)
            short = np.maximum(short - short_at_start, 0)
        else:
            backlog = 0 * backlog
        stock = items(accounts.safety_stock_at_level, level=level + self.positions.mean, mu=self.mean)
        reviews, net_stock, yearly = items(accounts.store_year, t=self.cycle, safety_stock=stock, cycle_short=short)
        return Year(
            orders=self._chance_of_an_order * reviews,
            stock=np.maximum(net_stock + backlog, 0) if periodic.counts_exactly(items) else net_stock,
            backlog=backlog * shares[0],
            short=np.minimum(yearly[0], items["D_1"]),
            stockout=lambda: end.chance,
            delayed=np.minimum(yearly[1], items["D_2"]),
            delayed_backlog=backlog * shares[1],
        )

    def missing_from_shelf(self, level: Array, shelf: Array) -> Array:
        """How far waiting lots lower the picking area's mean stock, which would otherwise be `shelf`."""

        def missing(years: Array) -> Array:
            demand, counts = _demand(self.items, years, self.quantity)
            queue = self._queue(demand, counts, coupling.shelf_places, cover=shelf - self.quantity / 2)
            return self.items(coupling.missing_from_shelf, D=self.items["D_1"], **_named(self._backlogs(queue, level)))

        over_cycle = [missing(self.cycle * (1 + node) / 2) for node in CYCLE_NODES]
        return np.clip(np.tensordot(CYCLE_WEIGHTS / 2, over_cycle, 1), 0, shelf)

    def _queue(self, demand: WithLots, counts: LotCounts, places: Derivation, cover: Array) -> WithLots:
        """The demand less each place in the queue. The places are on an axis before those of the rows.

        Given the count, the last lot's age is spread evenly about its mean.
        """
        nodes, weights = gauss_rule(1 if self.rough else 2)
        each_age = counts.used + np.multiply.outer(nodes, np.minimum(counts.used, 1 - counts.used))
        at_each_age = self.items(places, D=self.items["D_1"], Q=self.quantity, cover=cover, used=each_age)
        weight = np.concatenate(np.multiply.outer(weights / 2, demand.weight))
        drawn = np.stack([np.concatenate(demand.drawn - place) for place in at_each_age], axis=1)
        return WithLots(demand.smooth, np.broadcast_to(weight[:, None], drawn.shape), drawn)

    def _backlogs(self, queue: WithLots, level: Array) -> list[Array]:
        """Beyond each place in the queue."""
        places = -len(queue.shape)  # their axis
        at_each_place = np.expand_dims(level + 0 * self.mean, places)
        return list(np.moveaxis(self.positions.average(queue, at_each_place).excess, places, 0))

    def _short(self, backlog: Array, queue: WithLots, level: Array) -> Array:
        """The store units, and the online units, that a backlog makes short."""
        backlogs = _named([backlog, *self._backlogs(queue, level)])
        return np.array(self.items(coupling.short_in_queue, D=self.items["D_1"], **backlogs))

    @cached_property
    def _at_start(self) -> tuple[WithLots, WithLots]:
        demand, counts = _demand(self.items, 0 * self.cycle, self.quantity)
        return demand, self._queue(demand, counts, coupling.queue_places, self.cover)

    def _start_and_mean(self, level: Array, end: Beyond, shares_at_end: Array) -> tuple[Array, Array]:
        """What is still short after the delivery, which the cycle before has counted; and the cycle's mean backlog."""
        demand, queue = self._at_start
        start = self.positions.average(demand, level).excess
        if self.rough:
            return start * shares_at_end, periodic.rough_mean_backlog(self.items["D"] * self.cycle, start, end)
        # The mean backlog is the same share of that at the end as it would be for a smooth demand.
        smooth_mean = periodic.mean_backlog(self.stream, self.cycle, self.positions, level)
        smooth_end = self.positions.average(laws.demand(self.stream, self.cycle), level).excess
        return self._short(start, queue, level), end.excess * (smooth_mean / (smooth_end + 1e-300)).clip(0, 1)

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
