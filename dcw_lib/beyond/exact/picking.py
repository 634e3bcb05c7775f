"""The picking area's lots and reorder points, with targets, packs, a limit on space, and reserves to draw on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcw_lib.beyond.exact import accounts, capacity, continuous, laws, levels, lot_range
from dcw_lib.beyond.exact import space as priced_space
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, gather
from dcw_lib.beyond.items import rounding
from dcw_lib.formulas import Array, Items

# The lots that each round of the search tries, as multiples of the best so far.
ROUNDS = [np.geomspace(1 / reach, reach, 9) for reach in (6, 1.6, 1.13, 1.03)]
LESS_STOCK = np.array([0, 0.03, 0.1, 0.2, 0.35, 0.6, 1, 1.6, 2.5, 1e9])  # standard deviations, to save space


def _by_law(items: Items) -> list[tuple[Array, Items]]:
    """A Poisson cannot carry the variance of a lead time. For those rows a gamma with the same moments stands in.

    Without a lead time the refill serves even the largest sale at once, so the deviation makes no difference.
    Only a Poisson keeps it, for the size of its orders.
    """
    if items.loss != "poisson":
        items = items.changed(sigma=np.where(items["lead"] + items["sigma_L"] > 0, items["sigma"], 0))
    as_gamma = (items.loss == "poisson") & (items["sigma_L"] > 0)
    groups = ((np.flatnonzero(~as_gamma), items.loss), (np.flatnonzero(as_gamma), "gamma"))
    return [(rows, replace(items.take(rows), loss=loss)) for rows, loss in groups if rows.size]


def lot_step(items: Items) -> Array:
    """A Poisson's lots are whole orders, where the packs allow it."""
    lattice, pack = laws.lattice(items), np.where(items["pack"] > 0, items["pack"], items["unit"])
    return np.where((lattice > 0) & levels.is_multiple(lattice, pack), lattice, pack)


def feasible(items: Items, quantity: Array) -> Array:
    """The feasible lots next to these, on the first axis."""
    step = lot_step(items)
    near = rounding.neighbours(np.maximum(quantity, items["least"]), step, np.maximum(items["least"], step))
    return near.reshape(-1, len(items))


def space_used(items: Items, quantity: Array, safety_stock: Array) -> Array:
    return np.maximum(items(priced_space.used, Q=quantity, safety_stock=safety_stock), 0)


def _with_less_stock(policies: levels.Policies, best: Array) -> Array:
    """The best reorder points and lower ones, which save space, along a new first axis."""
    # A lumpy row's safety stock can be many deviations. The steps must still reach down through all of it.
    reach = np.maximum(policies.sd, laws.is_exact(policies.items) * (best - policies.mean) / LESS_STOCK[-2])
    lower = np.maximum(best - LESS_STOCK[:, None, None] * reach, policies.floor)
    return rounding.neighbours(lower, policies.step, policies.floor)[0]


def _candidates(items: Items, quantity: Array, reorder_points: Callable[[levels.Policies, Array], Array]) -> Candidates:
    """Each lot with the reorder points that the function gives for the policies of some rows."""
    parts = []
    for rows, some in _by_law(items):
        lots = quantity[:, rows]
        policies = continuous.policies(some, lots)
        point = reorder_points(policies, rows)
        year, stock = policies.year(point), some(accounts.safety_stock_at_level, level=point, mu=policies.mean)
        cost = np.where(year.meets(some), year.cost(some), np.inf)
        tables = np.broadcast_arrays(lots, point, stock, cost, space_used(some, lots, stock))
        parts.append((rows, Candidates(*(table.reshape(-1, len(rows)) for table in tables))))
    return gather(len(items), parts)


def _at_best_levels(items: Items, lots: Array, halvings: int, may_save_space: bool) -> Candidates:
    def reorder_points(policies: levels.Policies, _: Array) -> Array:
        best = policies.best_level(halvings)
        return _with_less_stock(policies, best) if may_save_space else best

    return _candidates(items, lots, reorder_points)


def _or_unstocked(items: Items, candidates: Candidates) -> Candidates:
    none = np.zeros(len(items))
    return candidates.and_also(Candidates(none, none, none, levels.cost_without_stock(items), none))


def _around(items: Items, quantity: Array, level: Array) -> Candidates:
    """A policy itself, or on a lattice those around it."""
    lattice, lots, points = lot_step(items), quantity[None], level[None]
    if lattice.any():
        low, high = (rounding.neighbours(end, lattice, -np.inf) for end in (level, level + quantity))
        high = np.vstack([high, high[0] - lattice])
        lots = np.maximum(high[:, None] - low[None], lattice).reshape(-1, len(items))
        points = np.tile(low, (len(high), 1))
    return _candidates(items, lots, lambda _, rows: points[:, rows])


def _by_conditions(items: Items) -> tuple[Candidates, Array]:
    """The best policies, and the rows for which they were found."""
    found = gather(len(items), [(rows, lot_range.solve(some)) for rows, some in _by_law(items)])
    near = _or_unstocked(items, _around(items, found.quantity, found.reorder_point))
    return near.chosen(near.cost.argmin(axis=0)), found.is_solved


def _by_grids(items: Items, space: float | None) -> tuple[Candidates, float]:
    start = np.maximum(continuous.economic_lot(items), laws.moments(items, np.zeros(len(items)))[1] / 2)
    return search(items, start, space, ROUNDS, lambda candidates: candidates)


def solve(items: Items, space: float | None) -> tuple[Candidates, float]:
    """The chosen policies, and the price of space. A row that is not worth stocking has a lot of 0.

    The first-order conditions are quick. Grids take the rows that they do not cover, and all rows if space is short.
    """
    step, parts = lot_step(items), []
    is_plain = laws.is_exact(items) & np.isinf(items["allowed"]) & np.isinf(items["floor"]) & (items["least"] <= step)
    is_plain &= (step == laws.lattice(items)) & (step == levels.level_step(items, step))
    is_solved = np.zeros(len(items), bool)
    if is_plain.any():
        best, is_solved[is_plain] = _by_conditions(items.take(is_plain))
        parts.append((np.flatnonzero(is_plain), best))
    if not is_solved.all():
        best, _ = _by_grids(items.take(~is_solved), None)
        parts.append((np.flatnonzero(~is_solved), best))
    chosen = gather(len(items), parts)
    return (chosen, 0.0) if space is None or chosen.space.sum() <= space else _by_grids(items, space)


def search(
    items: Items,
    quantity: Array,
    space: float | None,
    rounds: list[Array],
    with_more_costs: Callable[[Candidates], Candidates],
) -> tuple[Candidates, float]:
    """Ever finer grids of lots. Each round keeps the last one's choice, so that what fitted the space still does."""
    smallest, chosen, price = feasible(items, 1e-6 * items["D"])[:1], None, 0.0
    for factors in rounds:
        lots = feasible(items, factors.reshape(len(factors), -1) * quantity)
        if space is not None and chosen is None:
            lots = np.vstack([lots, feasible(items, np.outer([1 / 100, 1 / 30, 1 / 12], quantity)), smallest])
        halvings = levels.FINE if factors is rounds[-1] else levels.ROUGH + 3
        tried = _or_unstocked(items, with_more_costs(_at_best_levels(items, lots, halvings, space is not None)))
        if chosen is not None:
            tried = tried.and_also(chosen)
        chosen, price = capacity.fit(lambda _, tried=tried: tried, space)  # type: ignore[misc]
        quantity = np.where(chosen.quantity > 0, chosen.quantity, quantity)
    return chosen or tried, price


def outcome(items: Items, chosen: Candidates) -> Outcome:
    parts = []
    for rows, some in _by_law(items):
        quantity = chosen.quantity[rows]
        figures = continuous.policies(some, np.where(quantity > 0, quantity, 1)).outcome(chosen.reorder_point[rows])
        stocked = replace(figures, cycle=quantity / some["D"], order_quantity=quantity, space_used=chosen.space[rows])
        parts.append((rows, levels.unstocked(some, stocked, quantity == 0)))
    return gather(len(items), parts)
