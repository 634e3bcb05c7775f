"""Both areas as one system. The cycles are chosen on the summed demand, and then the lots and levels together."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers.capacity import Options
from dcw_lib.solvers.coupled import Warehouse
from dcw_lib.solvers.general import continuous, laws, levels, periodic, picking, reserve
from dcw_lib.solvers.general.levels import Policies
from dcw_lib.solvers.search import bisect
from dcw_lib.solvers.store import Outcome

DELAY_SHARE = 0.8  # of the shortages that an online target allows, what an empty reserve may cause
BLOCK = 2**12  # candidates at a time


def with_second_channel(warehouse: Warehouse) -> Items:
    """The store rows, with what their picking areas' targets allow them to delay."""
    stores = warehouse.store
    allowed_delay = np.full(len(stores), np.inf)
    allowed_delay[warehouse.in_store] = DELAY_SHARE * warehouse.online["allowed"][warehouse.in_online]
    return stores.changed(allowed_delay=allowed_delay)


def summed(warehouse: Warehouse, alone: Options) -> Items:
    """The store rows as one stream each, with the variance of whole lots and both channels' costs and targets."""
    stores, lot = with_second_channel(warehouse), np.zeros(len(warehouse.store))
    lot[warehouse.in_store] = alone.quantity[warehouse.in_online]
    online_share = stores["D_2"] / stores["D"]
    with np.errstate(all="ignore"):
        allowed = np.fmin(stores["allowed"] / (1 - online_share), stores["allowed_delay"] / online_share)
    blended = {name: stores[name] + online_share * (stores[f"{name}_2"] - stores[name]) for name in ("B", "p_b")}
    return stores.changed(lot_variance=lot**2 / 6, allowed=allowed, **blended)


class _Reserves:
    """The reserves that supply a picking area, at their cycles."""

    def __init__(self, warehouse: Warehouse, cycle: Array) -> None:
        self.items, self.cycle = with_second_channel(warehouse).take(warehouse.in_store), cycle[warehouse.in_store]

    def blocks(self, quantity: Array, cover: Array) -> list[tuple[Array, Policies]]:
        found, size = [], max(BLOCK * len(self.cycle) // quantity.size, 1)
        for rows, some in periodic.groups(self.items):
            for start in range(0, len(rows), size):
                part = slice(start, start + size)
                at = rows[part]
                found.append((at, reserve.policies(some.take(part), self.cycle[at], quantity[..., at], cover[..., at])))
        return found

    def costs(self, quantity: Array, cover: Array) -> Array:
        found = np.zeros(quantity.shape)
        for rows, candidates in self.blocks(quantity, cover):
            found[:, rows] = candidates.cost(candidates.best_level(levels.ROUGH))
        return found


def solve(warehouse: Warehouse, cycle: Array, alone: Options, space: float | None) -> tuple[Outcome, Outcome, float]:
    """Both channels' outcomes and the price of space. `alone` is what the picking area would choose by itself."""
    in_store, in_online, reserves = warehouse.in_store, warehouse.in_online, _Reserves(warehouse, cycle)
    shared = np.isin(np.arange(len(warehouse.online)), in_online)
    allowed = warehouse.online["allowed"]
    online = warehouse.online.changed(allowed=allowed * (1 - DELAY_SHARE * shared), D_2=shared * 1.0)

    def with_reserve(options: Options) -> Options:
        lots = len(options.cost) if space is None else len(options.cost) // len(picking.LESS_STOCK)
        extra = np.zeros((lots, len(online)))
        extra[:, in_online] = reserves.costs(options.quantity[:lots, in_online], options.safety_stock[:lots, in_online])
        return options._replace(cost=options.cost + np.tile(extra, (len(options.cost) // lots, 1)))

    # As in `solvers.coupled`, a lot that fits a little less than a whole number of times can be the cheapest.
    start = np.where(alone.quantity > 0, alone.quantity, continuous.economic_lot(online))
    drawn = start.copy()
    drawn[in_online] = online["D"][in_online] * (reserves.cycle + reserves.items["lead"])
    fitting = drawn / (np.maximum(np.floor(drawn / start), 1) + np.array([[-0.1], [0.9], [1.9]])) / start
    first = np.vstack([np.outer([0.4, 0.55, 0.7, 0.85, 1, 1.2], np.ones(len(start))), fitting.clip(0.3, 2)])
    chosen, price = picking.search(online, start, space, [first, np.geomspace(1 / 1.1, 1.1, 5)], with_reserve)

    in_reserve, lots = periodic.outcome(with_second_channel(warehouse), cycle), chosen.quantity[in_online]
    for rows, policies in reserves.blocks(lots, chosen.safety_stock[in_online]):
        level = policies.best_level(levels.FINE)
        for name, values in (policies.outcome(level) | {"order_up_to": level}).items():
            in_reserve[name][in_store[rows]] = values

    def delays(cover: Array) -> Array:
        """For each online row, the units that its reserve makes short and their cost."""
        found = np.zeros((2, len(online)))
        for rows, policies in reserves.blocks(lots, cover[in_online]):
            year = policies.year(in_reserve["order_up_to"][in_store[rows]])
            found[:, in_online[rows]] = year.delayed, year.cost_of_delays(policies.items)
        return found

    if np.isfinite(allowed[in_online]).any():
        chosen = _with_targets_just_met(warehouse.online, chosen, shared & np.isfinite(allowed), delays)
    in_picking, (delayed, cost) = picking.outcome(warehouse.online, chosen), delays(chosen.safety_stock)
    in_picking["delayed"] = delayed
    in_picking["short"] += delayed
    in_picking["backorder_cost"] += cost
    if laws.is_exact(online) and laws.is_exact(reserves.items):
        # While its lots wait, the picking area runs down its stock and pays for less of it.
        for rows, some in periodic.groups(reserves.items):
            at, level = in_online[rows], in_reserve["order_up_to"][in_store[rows]]
            shelf = in_picking["holding_cost"][at] / online["h"][at]
            missing = reserve.missing_from_shelf(some, reserves.cycle[rows], lots[rows], level, shelf)
            in_picking["holding_cost"][at] -= online["h"][at] * missing
    return in_reserve, in_picking, price


def _with_targets_just_met(online: Items, chosen: Options, rows: Array, delays: Callable[[Array], Array]) -> Options:
    """The search kept a share of each target for the reserve's delays. Lower R as far as they leave some of it."""

    def lowered(by: Array) -> Options:
        by = np.where(online["unit"] > 0, np.floor(by), by)
        space = online["s"] * np.maximum(chosen.quantity + chosen.safety_stock - by, 0)
        return chosen._replace(
            reorder_point=chosen.reorder_point - by, safety_stock=chosen.safety_stock - by, space=space
        )

    def misses_target(by: Array) -> Array:
        trial = lowered(by)
        return ~(picking.outcome(online, trial)["short"] + delays(trial.safety_stock)[0] <= online["allowed"])

    sd = laws.moments(online, np.zeros(len(online)))[1]
    above_floor = chosen.safety_stock - online["floor"] * sd
    most = rows * np.clip(above_floor, 0, chosen.quantity + np.abs(chosen.safety_stock))
    harmless, _ = bisect(misses_target, np.zeros(len(online)), most, levels.FINE)
    return lowered(harmless)
