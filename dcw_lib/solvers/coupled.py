"""Both areas as one system: choose T, k and Q with the lots' effect on the reserve counted."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import capacity, minima, online, optimal, rounding, store
from dcw_lib.solvers.reserve import Reserve
from dcw_lib.solvers.search import zoom

BLOCK = 2048  # pairs of an item and a lot size at a time, so that they stay in the processor's cache
SAMPLE = 100  # shared items by which a base cycle is judged
NEAR = 1.15  # the last lot sizes are tried within this factor of the best so far
OTHER_MULTIPLIER = 1.04  # one is tried if eq. 5 for the summed demand is within this factor of its best
CYCLE_RANGE = 1.5  # cycles are searched within this factor of the optimum for the summed demand


@dataclass(frozen=True)
class Warehouse:
    """Store row `in_store[i]` supplies online row `in_online[i]`. `store` carries both rows' demand."""

    store: Items
    online: Items
    in_store: Array
    in_online: Array

    def take(self, store_rows: Array) -> "Warehouse":
        """Some of the store rows, in ascending order, with all the online rows."""
        kept = np.isin(self.in_store, store_rows)
        in_store = np.searchsorted(store_rows, self.in_store[kept])
        return Warehouse(self.store.take(store_rows), self.online, in_store, self.in_online[kept])

    def repeated(self, times: int) -> "Warehouse":
        """The store rows so many times over, to price several trials in one pass."""
        count = len(self.store)
        stores = self.store.take(np.tile(np.arange(count), times))
        in_store = np.add.outer(count * np.arange(times), self.in_store).ravel()
        return Warehouse(stores, self.online, in_store, np.tile(self.in_online, times))


def join(stores: Items, picking: Items, in_store: Array, in_online: Array) -> Warehouse:
    second = {f"{name}_2": np.zeros(len(stores)) for name in ("D", "sigma", "B", "p_b")}
    for name, values in second.items():
        values[in_store] = picking[name.removesuffix("_2")][in_online]
    summed = {"D": stores["D"] + second["D_2"], "sigma": np.hypot(stores["sigma"], second["sigma_2"])}
    return Warehouse(
        store.with_lead_time(stores.changed(D_1=stores["D"], **second, **summed)), picking, in_store, in_online
    )


class _Search:
    """Costs of cycles and lot sizes, starting from the online channel's own solution."""

    def __init__(self, warehouse: Warehouse, alone: capacity.Options, price: float) -> None:
        self.warehouse, self.alone, self.price = warehouse, alone, price
        self.reserve = warehouse.store.take(warehouse.in_store)
        self.picking = warehouse.online.take(warehouse.in_online)
        self.own_quantity = alone.quantity[warehouse.in_online]

    def of(self, store_rows: Array) -> "_Search":
        return _Search(self.warehouse.take(store_rows), self.alone, self.price)

    def lot_sizes(self, cycle: Array, points: int) -> Array:
        """A grid, and the sizes of which a cycle and a lead time take a whole number. The cost dips next to those."""
        own = self.own_quantity
        smallest = 0.8 * own / np.sqrt(1 + 3 * self.reserve["h"] / self.picking["h"])
        drawn = self.picking["D"] * (cycle + self.reserve["lead"])
        even = drawn / np.maximum(np.add.outer([0, 1, 2], np.floor(drawn / own)), 1)
        sizes = [own[None], np.geomspace(smallest, 1.3 * own, points), np.clip(even, smallest, 2 * own)]
        return self.feasible(np.concatenate(sizes))

    def feasible(self, sizes: Array) -> Array:
        step = np.where(self.picking["pack"] > 0, self.picking["pack"], self.picking["unit"])
        return np.maximum(rounding.nearest(np.maximum(sizes, self.picking["least"]), step), step)

    def reserve_costs(self, cycle: Array, sizes: Array, halvings: int = 5) -> Array:
        cover = online.safety_factor(self.picking, sizes, self.price) * self.picking["sigma_x"]
        costs, count = [], max(BLOCK // len(sizes), 1)
        for start in range(0, len(cycle), count):
            some = slice(start, start + count)
            reserve = Reserve(self.reserve.take(some), cycle[some], sizes[:, some], cover[:, some])
            costs.append(reserve.cost(reserve.best_stock(halvings)))
        return np.hstack(costs)

    def cheapest(self, cycle: Array, sizes: Array, halvings: int = 5) -> list[Array]:
        """For each shared item, the least cost of both areas over these lot sizes, and the size that gives it."""
        reserve_costs = self.reserve_costs(cycle, sizes, halvings)
        options = _with_reserve(online.options(self.picking, self.price, sizes), reserve_costs)
        priced = options.cost + self.price * options.space
        return rounding.pick(priced.argmin(axis=0), priced, options.quantity)

    def item_costs(self, cycle: Array, points: int = 4) -> Array:
        """Each store row's cost at these cycles, with its picking area's."""
        costs, shared = store.cost(self.warehouse.store, cycle), cycle[self.warehouse.in_store]
        if shared.size:
            costs[self.warehouse.in_store], _ = self.cheapest(shared, self.lot_sizes(shared, points))
        return costs

    def trial_costs(self, cycles: Array) -> Array:
        """`item_costs` for one row of cycles, or for each of several."""
        repeated = _Search(self.warehouse.repeated(len(np.atleast_2d(cycles))), self.alone, self.price)
        return repeated.item_costs(cycles.ravel()).reshape(cycles.shape)


def _with_reserve(options: capacity.Options, reserve_costs: Array) -> capacity.Options:
    """Add the reserve's cost of each lot size to each of that size's reorder points."""
    return options._replace(cost=options.cost + np.tile(reserve_costs, (len(options.cost) // len(reserve_costs), 1)))


def schedule(
    warehouse: Warehouse, alone: capacity.Options, price: float, joint_cost: float, base_cycles: Array | None = None
) -> store.Schedule:
    """`alone` and `price` are the picking area's solution by itself. `base_cycles` restricts T to a few."""
    search = _Search(warehouse, alone, price)
    items, reach = search.warehouse.store, np.log(CYCLE_RANGE)
    anchors = minima.find(items, store.SHORTEST_CYCLE, radius=1e-3)
    # Among many items the bumps in the cost average out, so coarser grids of cycles and lot sizes will do.
    points, lot_points = (25, 8) if len(search.reserve) <= SAMPLE else (7, 3)

    # What the lots add is found for a sample, evenly spaced by size, and scaled up.
    shared, size = np.sort(warehouse.in_store), np.sqrt(items["h"] * items["D"])
    ranked = shared[np.argsort(size[shared], kind="stable")]
    rows = np.sort(ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), SAMPLE)).astype(int)])
    sample, scale = search.of(rows), size[shared].sum() / size[rows].sum()

    def totals(bases: Array) -> Array:
        cycles = np.stack([minima.multipliers(items, anchors, base) * base for base in bases])
        as_one_stream = store.cost(items, cycles)
        added = sample.trial_costs(cycles[:, rows]) - as_one_stream[:, rows]
        return joint_cost / bases + as_one_stream.sum(axis=1) + scale * added.sum(axis=1)

    if base_cycles is not None:
        base = float(base_cycles[totals(base_cycles).argmin()])
    elif joint_cost == 0:
        centre = np.log(minima.own_cycles(items, anchors))
        low, high = centre - reach, centre + reach
        best = zoom(lambda x: search.trial_costs(np.exp(x)), low, high, points, halvings=3, stacked=True)
        return store.Schedule(None, np.maximum(np.exp(best), store.SHORTEST_CYCLE))
    else:
        centre = np.log(optimal.solve(items, joint_cost).base_cycle or 1.0)
        best = zoom(lambda x: totals(np.exp(x)), centre - reach, centre + reach, points, halvings=3, stacked=True)
        base = float(np.exp(best))
    nearby = np.maximum(np.add.outer([0, -1, 1], minima.multipliers(items, anchors, base)), 1) * base
    as_one_stream = store.cost(items, nearby)
    is_tried = (nearby != nearby[0]) & (
        as_one_stream - as_one_stream[0] <= (OTHER_MULTIPLIER - 1) * np.abs(as_one_stream[0])
    )
    is_tried[0] = is_tried.any(axis=0)
    costs = np.full(nearby.shape, np.inf)
    for cost, cycle, tried in zip(costs, nearby, is_tried, strict=True):
        cost[tried] = search.of(np.flatnonzero(tried)).item_costs(cycle[tried], lot_points)
    return store.Schedule(base, rounding.pick(costs.argmin(axis=0), nearby)[0])


def solve(
    warehouse: Warehouse, alone: capacity.Options, price: float, cycles: Array, space: float | None
) -> tuple[store.Outcome, store.Outcome, float]:
    """Both channels' outcomes and the price of space, at the store rows' cycles."""
    stores, picking, in_store, in_online = warehouse.store, warehouse.online, warehouse.in_store, warehouse.in_online
    search, cycle = _Search(warehouse, alone, price), cycles[in_store]
    sizes = search.lot_sizes(cycle, 16)
    _, best = search.cheapest(cycle, sizes, halvings=2)  # roughly: the sizes near it get a closer look
    if space is None:

        def cost(log_size: Array) -> Array:
            return search.cheapest(cycle, search.feasible(np.exp(log_size)[None]))[0]

        closer = np.exp(zoom(cost, np.log(best / NEAR), np.log(best * NEAR), points=6, halvings=2))
        sizes = search.feasible(np.stack([best, closer]))
    else:
        sizes = np.concatenate([sizes, search.feasible(np.outer(np.geomspace(1 / NEAR, NEAR, 21), best))])
    reserve_costs = np.zeros((len(sizes), len(picking)))
    reserve_costs[:, in_online] = search.reserve_costs(cycle, sizes)

    def options_at(price: float) -> capacity.Options:
        quantities = np.resize(online.feasible_quantities(picking, price), reserve_costs.shape)
        quantities[:, in_online] = sizes
        return _with_reserve(online.options(picking, price, quantities), reserve_costs)

    chosen, price = capacity.fit(options_at, space)
    in_picking, in_reserve = online.outcome(picking, chosen, price), store.outcome(stores, cycles)
    reserve = Reserve(search.reserve, cycle, chosen.quantity[in_online], chosen.safety_stock[in_online])
    with_lots, delayed = reserve.outcome()
    for name, values in with_lots.items():
        in_reserve[name][in_store] = values
    in_picking["short"][in_online] += delayed
    in_picking["backorder_cost"][in_online] += search.picking["B"] * delayed
    return in_reserve, in_picking, price
