"""Both areas as one system: choose T, k and Q with the lots' effect on the reserve counted."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import capacity, minima, online, optimal, rounding, store
from dcw_lib.solvers.reserve import Reserve, zoom

BLOCK = 256  # items at a time; each has hundreds of candidates
CYCLE_RANGE = 1.5  # cycles are searched within this factor of the optimum for the summed demand


@dataclass(frozen=True)
class Warehouse:
    """Store row `in_store[i]` supplies online row `in_online[i]`. `store` carries both rows' demand."""

    store: Items
    online: Items
    in_store: Array
    in_online: Array


def join(stores: Items, picking: Items, in_store: Array, in_online: Array) -> Warehouse:
    second = {f"{name}_2": np.zeros(len(stores)) for name in ("D", "sigma", "B")}
    for name, values in second.items():
        values[in_store] = picking[name.removesuffix("_2")][in_online]
    summed = {"D": stores["D"] + second["D_2"], "sigma": np.hypot(stores["sigma"], second["sigma_2"])}
    return Warehouse(
        store.with_lead_time(stores.changed(D_1=stores["D"], **second, **summed)), picking, in_store, in_online
    )


class _Search:
    """Costs of cycles and lot sizes, starting from the online channel's own solution."""

    def __init__(self, warehouse: Warehouse, alone: capacity.Options, price: float) -> None:
        self.warehouse, self.price = warehouse, price
        self.reserve = warehouse.store.take(warehouse.in_store)
        self.picking = warehouse.online.take(warehouse.in_online)
        self.own_quantity = alone.quantity[warehouse.in_online]

    def lot_sizes(self, cycle: Array, points: int, near: Array | None = None) -> Array:
        """A grid, and the sizes of which a cycle and a lead time take a whole number: those add least variance."""
        own, pack = self.own_quantity, self.picking["pack"]
        smallest = 0.8 * own / np.sqrt(1 + 3 * self.reserve["h"] / self.picking["h"])
        drawn = self.picking["D"] * (cycle + self.reserve["lead"])
        even = drawn / np.maximum(np.add.outer([0, 1, 2], np.floor(drawn / own)), 1)
        sizes = [own[None], np.geomspace(smallest, 1.3 * own, points), np.clip(even, smallest, 2 * own)]
        if near is not None:
            sizes.append(np.outer(np.geomspace(1 / 1.15, 1.15, 21), near))
        grid = np.concatenate(sizes)
        return np.where(pack > 0, np.maximum(np.round(grid / np.where(pack > 0, pack, 1)), 1) * pack, grid)

    def reserve_costs(self, cycle: Array, sizes: Array) -> Array:
        cover = online.safety_factor(self.picking, sizes, self.price) * self.picking["sigma_x"]
        costs = []
        for start in range(0, len(cycle), BLOCK):
            some = slice(start, start + BLOCK)
            reserve = Reserve(self.reserve.take(some), cycle[some], sizes[:, some], cover[:, some])
            costs.append(reserve.cost(reserve.best_stock()))
        return np.hstack(costs)

    def item_costs(self, cycle: Array, points: int = 4) -> tuple[Array, Array]:
        """Each store row's cost at these cycles, with its picking area's; and the lot sizes that give it."""
        shared = cycle[self.warehouse.in_store]
        sizes = self.lot_sizes(shared, points)
        options = _with_reserve(online.options(self.picking, self.price, sizes), self.reserve_costs(shared, sizes))
        priced = options.cost + self.price * options.space
        costs = store.cost(self.warehouse.store, cycle)
        costs[self.warehouse.in_store], best = rounding.pick(priced.argmin(axis=0), priced, options.quantity)
        return costs, best


def _with_reserve(options: capacity.Options, reserve_costs: Array) -> capacity.Options:
    """Add the reserve's cost of each lot size to each of that size's reorder points."""
    return options._replace(cost=options.cost + np.tile(reserve_costs, (len(options.cost) // len(reserve_costs), 1)))


def _schedule(search: _Search, joint_cost: float, base_cycles: Array | None) -> store.Schedule:
    items, reach = search.warehouse.store, np.log(CYCLE_RANGE)
    anchors = minima.find(items, store.SHORTEST_CYCLE, radius=1e-3)
    points = 25 if len(search.reserve) <= 100 else 7  # among many items the bumps in the cost average out

    def total(log_cycle: Array) -> Array:
        base = float(np.exp(log_cycle))
        return joint_cost / base + search.item_costs(minima.multipliers(items, anchors, base) * base)[0].sum()

    if base_cycles is not None:
        base = float(min(base_cycles, key=lambda cycle: total(np.log(cycle))))
    elif joint_cost == 0:
        centre = np.log(minima.own_cycles(items, anchors))
        best = zoom(lambda x: search.item_costs(np.exp(x))[0], centre - reach, centre + reach, points, halvings=3)
        return store.Schedule(None, np.maximum(np.exp(best), store.SHORTEST_CYCLE))
    else:
        centre = np.log(optimal.solve(items, joint_cost).base_cycle or 1.0)
        base = float(np.exp(zoom(total, centre - reach, centre + reach, points, halvings=3)))
    nearby = np.maximum(np.add.outer([0, -1, 1], minima.multipliers(items, anchors, base)), 1) * base
    (cycle,) = rounding.pick(np.argmin([search.item_costs(cycle, 8)[0] for cycle in nearby], axis=0), nearby)
    return store.Schedule(base, cycle)


def solve(
    warehouse: Warehouse, joint_cost: float, space: float | None, base_cycles: Array | None = None
) -> tuple[store.Schedule, store.Outcome, store.Outcome, float]:
    """The schedule, both channels' outcomes and the price of space. `base_cycles` restricts T to a few."""
    stores, picking, in_store, in_online = warehouse.store, warehouse.online, warehouse.in_store, warehouse.in_online
    search = _Search(warehouse, *capacity.fit(lambda price: online.options(picking, price), space))
    schedule = _schedule(search, joint_cost, base_cycles)
    cycle = schedule.cycle[in_store]
    sizes = search.lot_sizes(cycle, 16, near=search.item_costs(schedule.cycle, 16)[1])
    reserve_costs = np.zeros((len(sizes), len(picking)))
    reserve_costs[:, in_online] = search.reserve_costs(cycle, sizes)

    def options_at(price: float) -> capacity.Options:
        quantities = np.resize(online.feasible_quantities(picking, price), reserve_costs.shape)
        quantities[:, in_online] = sizes
        return _with_reserve(online.options(picking, price, quantities), reserve_costs)

    chosen, price = capacity.fit(options_at, space)
    in_picking, in_reserve = online.outcome(picking, chosen, price), store.outcome(stores, schedule.cycle)
    reserve = Reserve(search.reserve, cycle, chosen.quantity[in_online], chosen.safety_stock[in_online])
    with_lots, delayed = reserve.outcome()
    for name, values in with_lots.items():
        in_reserve[name][in_store] = values
    in_picking["short"][in_online] += delayed
    in_picking["backorder_cost"][in_online] += search.picking["B"] * delayed
    return schedule, in_reserve, in_picking, price
