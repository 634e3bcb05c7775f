"""A store row that is reviewed every cycle: below its level S it orders whole packs, and at least a minimum."""

import itertools
from dataclasses import replace

import numpy as np

from dcw_lib.beyond.exact import accounts, laws, levels, positions
from dcw_lib.beyond.exact.laws import Law
from dcw_lib.beyond.exact.levels import Policies, Year
from dcw_lib.beyond.exact.outcome import Outcome, gather
from dcw_lib.beyond.exact.positions import Beyond, Positions
from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.formulas import Array, Items

NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)
BLOCK = 2**14  # costs
SMALLEST_ORDER = 1e-9  # as a share of the level. The simulator does not count less, and a gamma can be that small


def counts_exactly(items: Items) -> bool:
    """Otherwise as eq. 5 counts: holding on net stock, and the whole backlog at a cycle's end as short."""
    return laws.is_exact(items) or (items.loss == "normal" and bool(items["least"].all()))


def after_review(items: Items, cycle_demand: Law, sd: Array) -> Positions:
    lattice = laws.lattice(items)
    # Orders that are whole packs by themselves need no rounding.
    pack = np.where((lattice > 0) & levels.is_multiple(lattice, items["pack"]), 0, items["pack"])
    if (items["least"] > items["pack"]).any():
        return positions.with_minimum(pack, items["least"], lattice, cycle_demand, sd)
    return positions.evenly(pack + 0 * sd, lattice, sd)


def mean_backlog(items: Items, cycle: Array, spread: Positions, level: Array) -> Array:
    """Over the cycle, by Gauss's rule on the part of it in which a backlog is likely at all."""
    _, sd = laws.moments(items, cycle)
    safe_units = level - 5 * sd - 10 * laws.order_size(items) - items["D"] * items["lead"]
    first = np.clip(safe_units / items["D"], 0, 0.999 * cycle)
    half = (cycle - first) / 2
    backlogs = spread.average(laws.demand(items, first + np.multiply.outer(1 + NODES, half)), level).excess
    return np.tensordot(WEIGHTS, backlogs, 1) * half / cycle


def rough_mean_backlog(cycle_demand: Array, at_start: Array, at_end: Beyond) -> Array:
    """From the cycle's two ends alone. The backlog grows by the demand, times the chance of being out.

    Looking back from the end, it fades exponentially if that chance is small, and in a straight line, so twice as
    fast, if it is 1. It is convex in time, so its mean is at most halfway up.
    """
    added = np.maximum(at_end.excess - at_start, 1e-100)
    fading = (1 + at_end.chance) * at_end.chance * cycle_demand / added
    return at_start + added / np.maximum(fading, 2)


def policies(items: Items, cycle: Array, rough: bool = False) -> Policies:
    """All rows must be of one kind, as `groups` makes them. `rough` is enough to find a level, and quicker."""
    mean, sd = laws.moments(items, cycle)
    at_start, at_end = laws.demand(items, 0 * cycle), laws.demand(items, cycle)
    in_one_cycle = laws.demand(laws.without_lead_time(items), cycle)
    spread = after_review(items, in_one_cycle, sd)
    exact, above = counts_exactly(items), spread.mean
    ordering = np.ones(1)
    if laws.is_exact(items) or items["least"].all():
        ordering = spread.average(in_one_cycle, SMALLEST_ORDER * (mean + sd)).chance

    def year(level: Array) -> Year:
        end = spread.average(at_end, level)
        short, backlog = end.excess, 0 * end.excess
        if exact:
            start, sold = spread.average(at_start, level).excess, items["D"] * cycle
            short = np.clip(short - start, 0, sold)
            backlog = rough_mean_backlog(sold, start, end) if rough else mean_backlog(items, cycle, spread, level)
        safety_stock = items(accounts.safety_stock_at_level, level=level + above, mu=mean)
        reviews, net_stock, short = items(accounts.store_year, t=cycle, safety_stock=safety_stock, cycle_short=short)
        stock = np.maximum(net_stock + backlog, 0) if exact else net_stock
        return Year(ordering * reviews, stock, backlog, short, lambda: end.chance)

    lowest = -items["least"] + 0 * mean if exact else np.minimum(-items["least"], -10 * sd)
    return Policies(items, year, mean, sd, above, lowest, levels.level_step(items, items["pack"]))


def groups(items: Items) -> list[tuple[Array, Items]]:
    """The rows by what it takes to price them, so that the simple ones stay quick."""
    lot_variance = items.values.get("lot_variance", 0)
    # A Poisson cannot carry the variance of a lead time or of lots. A gamma with the same moments stands in.
    as_gamma = (items.loss == "poisson") & ((items["sigma_L"] > 0) | (lot_variance > 0))
    is_rounded, has_minimum = items["least"] > 0, items["least"] > items["pack"]
    found = []
    for minimum, rounded, gamma in itertools.product([False, True], repeat=3):
        rows = np.flatnonzero((has_minimum == minimum) & (is_rounded == rounded) & (as_gamma == gamma))
        if rows.size:
            found.append((rows, replace(items.take(rows), loss="gamma" if gamma else items.loss)))
    return found


def costs(items: Items, cycles: Array) -> Array:
    """At the best level, for cycles with a row for each candidate and a column for each item."""
    found = np.zeros(cycles.shape)
    for rows, some in groups(items):
        for block in blocks(len(rows), BLOCK // len(cycles)):
            members, cycle = some.take(block), cycles[:, rows[block]]
            level = policies(members, cycle, rough=True).best_level(levels.ROUGH)
            found[:, rows[block]] = policies(members, cycle).cost(level)
    return found


def outcome(items: Items, cycle: Array) -> Outcome:
    parts = []
    for rows, some in groups(items):
        chosen = policies(some, cycle[rows])
        level = chosen.best_level(levels.FINE)
        stocked = replace(chosen.outcome(level), cycle=cycle[rows])
        parts.append((rows, levels.unstocked(some, stocked, chosen.cost(level) > levels.cost_without_stock(some))))
    return gather(len(items), parts)
