"""Both areas as one system: at given cycles, choose the picking area's lots and the reserve's levels together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcw_lib.beyond.coupled.reserve import Reserves
from dcw_lib.beyond.coupled.warehouse import DELAY_SHARE, Warehouse
from dcw_lib.beyond.exact import accounts, continuous, laws, levels, periodic, picking
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, each_field, gather
from dcw_lib.beyond.exact.search import bisect
from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.formulas import Array

BLOCK = 2**10  # pairs of an item and a lot size
ROUGH = 3  # halvings of the search for a reserve's level, while lots are compared
FIRST_LOTS = np.array([0.4, 0.55, 0.7, 0.85, 1, 1.2])  # as multiples of the lot that the picking area would choose
CLOSER_LOTS = np.geomspace(1 / 1.1, 1.1, 5)  # as multiples of the best of those


def _reserves(warehouse: Warehouse, policy: Candidates, rough: bool = False) -> Iterator[tuple[Array, Array, Reserves]]:
    """The reserves that supply this picking policy, a block at a time: their store rows, online rows and model."""
    lots_for_each = policy.quantity.size // len(warehouse.online)
    for rows, items in periodic.groups(warehouse.store.take(warehouse.in_store)):
        for block in blocks(len(rows), BLOCK // lots_for_each):
            in_store, in_online = warehouse.in_store[rows[block]], warehouse.in_online[rows[block]]
            quantity, cover = policy.quantity[..., in_online], policy.safety_stock[..., in_online]
            yield in_store, in_online, Reserves(items.take(block), quantity, cover, rough)


def _delays(warehouse: Warehouse, policy: Candidates, level: Array) -> tuple[Array, Array]:
    """For each online row, the units that its reserve makes short, and their cost."""
    units, cost = np.zeros((2, len(warehouse.online)))
    for in_store, in_online, reserves in _reserves(warehouse, policy):
        year = reserves.year(level[in_store])
        units[in_online], cost[in_online] = year.delayed, year.cost_of_delays(reserves.items)
    return units, cost


def _lots_that_fit(drawn: Array, lot: Array) -> Array:
    """Three lots near this one, of which `drawn` units take a tenth less than a whole number.

    The reserve then holds stock for that whole number, and seldom needs more.
    """
    whole_numbers = np.maximum(np.floor(drawn / lot), 1) + np.array([[0], [1], [2]])
    return drawn / (whole_numbers - 0.1)


def _choose_lots(warehouse: Warehouse, alone: Candidates, space: float | None) -> tuple[Candidates, float]:
    """The picking policies that cost least with their reserves counted, and the price of space."""
    allowed = warehouse.online["allowed"] * (1 - DELAY_SHARE * warehouse.is_shared)
    online = warehouse.online.extended(allowed=allowed, D_2=warehouse.is_shared * 1.0)

    def with_reserve_costs(candidates: Candidates) -> Candidates:
        # Where space is short, each lot comes with several reorder points. Its reserve is priced for the first.
        repeats = 1 if space is None else len(picking.LESS_STOCK)
        first = each_field(lambda table: table[: len(table) // repeats], candidates)
        costs = np.zeros(first.cost.shape)
        for _, in_online, reserves in _reserves(warehouse, first, rough=True):
            policies = reserves.policies()
            costs[:, in_online] = policies.cost(policies.best_level(ROUGH))
        return replace(candidates, cost=candidates.cost + np.tile(costs, (repeats, 1)))

    lot = np.where(alone.quantity > 0, alone.quantity, continuous.economic_lot(online))
    covered_years = (warehouse.store["cycle"] + warehouse.store["lead"])[warehouse.in_store]
    drawn = lot.copy()
    drawn[warehouse.in_online] = online["D"][warehouse.in_online] * covered_years
    fitting = np.clip(_lots_that_fit(drawn, lot) / lot, 0.3, 2)
    first_round = np.vstack([np.outer(FIRST_LOTS, np.ones(len(lot))), fitting])
    return picking.search(online, lot, space, [first_round, CLOSER_LOTS], with_reserve_costs)


def _reserve_outcome(warehouse: Warehouse, policy: Candidates) -> Outcome:
    """For all store rows, but empty in those that supply no picking area."""
    parts = []
    for in_store, _, reserves in _reserves(warehouse, policy):
        policies = reserves.policies()
        outcome = policies.outcome(policies.best_level(levels.FINE))
        parts.append((in_store, replace(outcome, cycle=reserves.cycle, sd=reserves.sd)))
    return gather(len(warehouse.store), parts)


def _with_targets_just_met(warehouse: Warehouse, policy: Candidates, level: Array) -> Candidates:
    """The search kept a share of each target for the reserve's delays. Lower R as far as they leave some of it."""
    online = warehouse.online
    may_lower = warehouse.is_shared & np.isfinite(online["allowed"])
    if not may_lower.any():
        return policy

    def lowered(by: Array) -> Candidates:
        by = np.where(online["unit"] > 0, np.floor(by), by)
        stock = policy.safety_stock - by
        space = picking.space_used(online, policy.quantity, stock)
        return replace(policy, reorder_point=policy.reorder_point - by, safety_stock=stock, space=space)

    def misses_target(by: Array) -> Array:
        trial = lowered(by)
        delayed, _ = _delays(warehouse, trial, level)
        return ~(picking.outcome(online, trial).short + delayed <= online["allowed"])

    _, sd = laws.moments(online, np.zeros(len(online)))
    above_floor = policy.safety_stock - online["floor"] * sd
    most = may_lower * np.clip(above_floor, 0, policy.quantity + np.abs(policy.safety_stock))
    harmless, _ = bisect(misses_target, np.zeros(len(online)), most, levels.FINE)
    return lowered(harmless)


def _online_outcome(warehouse: Warehouse, policy: Candidates, level: Array) -> Outcome:
    """With what the reserves' delays add. While its lots wait, the picking area also pays for less stock."""
    online = warehouse.online
    own = picking.outcome(online, policy)
    delayed, cost_of_delays = _delays(warehouse, policy, level)
    held = np.ones(len(online))  # the share of its stock that the picking area has
    if laws.is_exact(online) and laws.is_exact(warehouse.store):
        shelf = own.holding_cost / online(accounts.cost, orders=0, stock=1, backlog=0, short=0)
        for in_store, in_online, reserves in _reserves(warehouse, policy):
            missing = reserves.missing_from_shelf(level[in_store], shelf[in_online])
            held[in_online] -= missing / np.maximum(shelf[in_online], 1e-300)
    return replace(
        own,
        delayed=delayed,
        short=own.short + delayed,
        backorder_cost=own.backorder_cost + cost_of_delays,
        holding_cost=own.holding_cost * held,
    )


def solve(warehouse: Warehouse, cycle: Array, alone: Candidates, space: float | None) -> tuple[Outcome, Outcome, float]:
    """The reserves, the picking area and the price of space. `alone` is what that area would choose by itself."""
    warehouse = replace(warehouse, store=warehouse.store.extended(cycle=cycle))
    policy, space_value = _choose_lots(warehouse, alone, space)
    in_store = _reserve_outcome(warehouse, policy)
    policy = _with_targets_just_met(warehouse, policy, in_store.level)
    return in_store, _online_outcome(warehouse, policy, in_store.level), space_value
