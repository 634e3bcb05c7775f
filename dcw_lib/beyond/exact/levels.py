"""What a policy does in a year, and the search for its best level."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dcw_lib.beyond.exact import accounts, laws
from dcw_lib.beyond.exact.outcome import Outcome, each_field
from dcw_lib.beyond.exact.search import bisect, zoom
from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array, Items
from dcw_lib.symbolic import shared

ROUGH, FINE = 5, 16  # halvings of the search's grid: to compare policies, and for the one that is returned
FARTHEST = 100, 1e5  # standard deviations above the mean: where costs decide, and to meet a target


@dataclass(frozen=True)
class Year:
    """Expected orders and units short in a year, and the mean stock and backlog.

    `stockout()` is the chance that a delivery finds a backlog, which no search needs. `delayed` are the online units
    that an empty reserve makes short, and `delayed_backlog` is their mean backlog.
    """

    orders: Array
    stock: Array
    backlog: Array
    short: Array
    stockout: Callable[[], Array]
    delayed: Array | float = 0.0
    delayed_backlog: Array | float = 0.0

    def parts(self, items: Items) -> list[Array]:
        return items(accounts.parts, orders=self.orders, stock=self.stock, backlog=self.backlog, short=self.short)

    def cost_of_delays(self, items: Items) -> Array:
        rates = {"B": items.values.get("B_2", 0), "p_b": items.values.get("p_b_2", 0)}
        return items(accounts.cost, orders=0, stock=0, backlog=self.delayed_backlog, short=self.delayed, **rates)

    def cost(self, items: Items) -> Array:
        return sum(self.parts(items)) + self.cost_of_delays(items)

    def meets(self, items: Items) -> Array:
        """Whether no more goes short than the targets allow. A row without one is allowed an infinite amount."""
        return (self.short <= items["allowed"]) & (self.delayed <= items.values.get("allowed_delay", np.inf))


@dataclass(frozen=True)
class Policies:
    """Policies that differ only in their level.

    Attributes:
        year: What each does at a level.
        mean: The demand that the level must cover, and `sd` its standard deviation.
        above: How far above the level the position is held on average, which counts as safety stock.
        lowest: No lower level is worth trying.
        step: Levels are multiples of this, or of anything if it is 0.
    """

    items: Items
    year: Callable[[Array], Year]
    mean: Array
    sd: Array
    above: Array
    lowest: Array
    step: Array

    @property
    def floor(self) -> Array:
        """The level at which the stock really held has the least safety factor that is allowed."""
        held = self.items(shared.reorder_point, mu=self.mean, sigma_x=self.sd, z=self.items["floor"])
        return np.maximum(held - self.above, self.lowest)

    def cost(self, level: Array) -> Array:
        return self.year(level).cost(self.items)

    def best_level(self, halvings: int) -> Array:
        """The cheapest feasible level that meets the targets."""

        def level(score: Array) -> Array:
            return self.mean + scale * np.sinh(score)

        items, floor = self.items, self.floor
        # Over a very short time the deviation is far less than the single sales that the level must cover.
        scale = np.maximum(self.sd, laws.order_size(items) / 10) if items.loss == "gamma" else self.sd
        low = np.arcsinh((floor - self.mean) / scale)
        best = low
        if (items["B"] + items["p_b"] + items.values.get("B_2", 0) + items.values.get("p_b_2", 0) > 0).any():
            high = np.maximum(low + 1, np.arcsinh(FARTHEST[0]))
            best = np.maximum(zoom(lambda score: self.cost(level(score)), low, high, 10, halvings), low)

        def meets_targets(score: Array) -> Array:
            return self.year(level(score)).meets(items)

        has_target = np.isfinite(np.minimum(items["allowed"], items.values.get("allowed_delay", np.inf))).any()
        if has_target and not (is_met := meets_targets(best)).all():
            _, best = bisect(meets_targets, best, np.where(is_met, best, np.arcsinh(FARTHEST[1])), halvings + 7)
        if not np.any(self.step):
            return level(best)
        near = rounding.neighbours(level(best), self.step, floor)
        found = self.year(near)
        costs = np.where(found.meets(items), found.cost(items), np.inf)
        return np.where(costs[0] <= np.minimum(costs[1], 1e300), near[0], near[1])

    def implied_cost(self, level: Array) -> Array:
        """The cost of a unit short at which this level would be the best: what the last unit of stock pays for one."""
        step = np.maximum(self.step, 1e-3 * self.sd)
        less, more = self.year(level - step / 2), self.year(level + step / 2)
        return (more.cost(self.items) - less.cost(self.items)) / np.maximum(less.short - more.short, 1e-300)

    def outcome(self, level: Array) -> Outcome:
        """The figures that both channels report alike."""
        year = self.year(level)
        ordering, holding, backorder = year.parts(self.items)
        has_target, varies = np.isfinite(self.items["allowed"]), self.items["sigma"] + self.items["sigma_L"] > 0
        return Outcome(
            level=level,
            safety_stock=self.items(accounts.safety_stock_at_level, level=level + self.above, mu=self.mean),
            mean=self.mean,
            sd=self.sd * varies,
            ordering_cost=ordering,
            holding_cost=holding,
            backorder_cost=backorder,
            short=year.short,
            # A certain demand runs short of a rounding error, from the deviation that stands in for its 0.
            stockout=year.stockout() * (varies | (year.short > 1e-6 * self.items["D"])),
            at_floor=(level - self.floor < np.maximum(self.step, 1e-4 * self.sd)) & (self.floor > self.lowest),
            implied_cost=np.where(has_target, self.implied_cost(level), 0) if has_target.any() else 0 * level,
        )


def level_step(items: Items, multiple: Array) -> Array:
    """A Poisson's levels lie on its lattice, if the orders do too and whole units allow it."""
    lattice, unit = laws.lattice(items), items["unit"]
    with np.errstate(all="ignore"):
        fits = is_multiple(lattice, unit) & (is_multiple(multiple, lattice) | is_multiple(lattice, multiple))
    return np.where((lattice > 0) & fits, lattice, unit)


def is_multiple(value: Array, step: Array) -> Array:
    """Anything is a multiple of 0, which stands for no restriction."""
    ratio = value / np.where(step > 0, step, 1)
    return (step == 0) | (np.abs(ratio - np.round(ratio)) < 1e-6)


def _all_short(items: Items) -> Array:
    return items(accounts.cost, orders=0, stock=0, backlog=0, short=items["D"])


def cost_without_stock(items: Items) -> Array:
    """Every unit goes short, once. It is an option only where waiting is free, and no target or floor forbids it."""
    may = laws.is_exact(items) & (items["p_b"] == 0) & np.isinf(items["allowed"]) & np.isinf(items["floor"])
    return np.where(may & (items.values.get("D_2", 0) == 0), _all_short(items), np.inf)


def unstocked(items: Items, outcome: Outcome, rows: Array) -> Outcome:
    """The outcome with these rows not stocked at all."""
    empty = Outcome(backorder_cost=_all_short(items), short=items["D"], stockout=np.ones(1), unstocked=rows)
    return each_field(partial(np.where, rows), empty, outcome)
