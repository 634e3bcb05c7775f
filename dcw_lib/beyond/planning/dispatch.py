"""Hand each part of a problem to the solver that applies to it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dcw_lib.beyond.coupled import lots_and_levels
from dcw_lib.beyond.coupled.warehouse import NO_DEMAND, Warehouse
from dcw_lib.beyond.exact import capacity, cycles, levels, periodic, picking, rounded
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, each_field, gather
from dcw_lib.beyond.optimum import fallback, minima, optimal
from dcw_lib.beyond.planning.problem import Problem
from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.solvers.periodic_review import Schedule


@dataclass(frozen=True)
class Solution:
    """Each family's schedule, what each channel's rows do, and the yearly value of a unit of picking space."""

    schedules: dict[int, Schedule]
    in_store: Outcome
    in_online: Outcome
    space_value: float


def solve(problem: Problem, base_cycles: dict[int, Array]) -> Solution:
    """`base_cycles` restricts T to a few, for the families that it names."""
    stores, online = problem.channel("store"), problem.channel("online")
    alone, space_value = _online_alone(problem, online)
    shared = np.flatnonzero((problem.supplier >= 0) & (alone.quantity > 0))
    reserves = np.searchsorted(problem.store_rows, problem.supplier[shared])
    if (problem.supplier >= 0).any():
        warehouse = Warehouse.of(stores, online, reserves, shared)
        stores = warehouse.as_streams(alone.quantity)
    schedules, cycle, fell_back = _timing(problem, stores, base_cycles)

    if shared.size:
        in_store, in_online, space_value = _both_areas(problem, warehouse, cycle, alone)
    else:
        in_store = replace(_store_outcome(problem, stores, cycle), fallback=fell_back)
        in_online = _online_outcome(problem, online, alone, space_value)
    return _without_losing_families(problem, Solution(schedules, in_store, in_online, space_value), reserves, shared)


def _both_areas(
    problem: Problem, warehouse: Warehouse, cycle: Array, alone: Candidates
) -> tuple[Outcome, Outcome, float]:
    """An online row is stocked only if it saves more than it adds to its reserve's cost."""
    space, online = problem.options.online_capacity, warehouse.online
    with_lots, in_online, space_value = lots_and_levels.solve(warehouse, cycle, alone, space)
    in_online = _with_crowded_out(problem, online, in_online)
    online_saving = (levels.cost_without_stock(online) - in_online.cost)[warehouse.in_online]
    cost_to_beat = np.full(len(cycle), np.inf)
    cost_to_beat[warehouse.in_store] = with_lots.cost[warehouse.in_store] - online_saving

    rows = np.flatnonzero(cost_to_beat > 0)
    stores = problem.channel("store").take(rows)
    stores = stores.changed(D=np.maximum(stores["D"], NO_DEMAND))
    without_lots = gather(len(cycle), [(rows, _store_outcome(problem, stores, cycle[rows]))])
    draws_lots = without_lots.cost >= cost_to_beat
    is_dropped = np.isin(np.arange(len(online)), warehouse.in_online[~draws_lots[warehouse.in_store]])
    in_store = each_field(partial(np.where, draws_lots), with_lots, without_lots)
    return in_store, levels.unstocked(online, in_online, is_dropped), space_value


def _with_crowded_out(problem: Problem, online: Items, outcome: Outcome) -> Outcome:
    """Mark the rows that are not stocked, but would be with no limit on space."""
    if problem.options.online_capacity is None or not outcome.unstocked.any():
        return outcome
    with_room, _ = picking.solve(online, None)
    return replace(outcome, crowded_out=outcome.unstocked & (with_room.quantity > 0))


def _online_alone(problem: Problem, online: Items) -> tuple[Candidates, float]:
    """The policies that the picking area would choose by itself, and the value of space."""
    space = problem.options.online_capacity
    if not len(online):
        return Candidates(*np.zeros((5, 0))), 0.0
    if problem.search_online:
        return picking.solve(online, space)
    return capacity.fit(lambda price: rounded.online_candidates(online, price), space)


def _online_outcome(problem: Problem, online: Items, chosen: Candidates, space_value: float) -> Outcome:
    if not len(online):
        return Outcome()
    if problem.search_online:
        return _with_crowded_out(problem, online, picking.outcome(online, chosen))
    return rounded.online_outcome(online, chosen, space_value)


def _store_outcome(problem: Problem, stores: Items, cycle: Array) -> Outcome:
    if not len(stores):
        return Outcome()
    if problem.search_stores:
        return periodic.outcome(stores, cycle)
    return rounded.store_outcome(stores, cycle)


def _timing(problem: Problem, stores: Items, base_cycles: dict[int, Array]) -> tuple[dict[int, Schedule], Array, Array]:
    """Each family's schedule; and for each store row, its cycle and whether the heuristic had to fall back."""
    schedules, cycle, fell_back = {}, np.zeros(len(stores)), np.zeros(len(stores), bool)
    powers_of_two = problem.options.method == "paper"
    for family in problem.families:
        members = stores if len(family.rows) == len(stores) else stores.take(family.rows)
        allowed = base_cycles.get(family.number)
        if problem.search_stores or family.supplies_picking_area:
            schedule = cycles.solve(members, family.joint_cost, allowed, powers_of_two)
        elif allowed is not None:
            schedule = _best_of(allowed, members, family.joint_cost, powers_of_two)
        elif problem.options.is_heuristic:
            curves = fallback.expand(members, family.joint_cost)
            schedule = heuristic.solve(curves, family.joint_cost, powers_of_two)
            fell_back[family.rows] = curves.invalid
        else:
            schedule = optimal.solve(members, family.joint_cost, problem.options.work_limit)
        schedules[family.number], cycle[family.rows] = schedule, schedule.cycle
    return schedules, cycle, fell_back


def _best_of(base_cycles: Array, stores: Items, joint_cost: float, powers_of_two: bool) -> Schedule:
    """The one of these base cycles at which eq. 5 is least."""
    anchors = minima.find(stores, base_cycles[0], radius=1e-4)
    cycles_at = {base: minima.multipliers(stores, anchors, base, powers_of_two) * base for base in base_cycles}
    best = min(cycles_at, key=lambda base: joint_cost / base + periodic_review.cost(stores, cycles_at[base]).sum())
    return Schedule(float(best), cycles_at[best])


def _without_losing_families(problem: Problem, solution: Solution, reserves: Array, shared: Array) -> Solution:
    """A family may save less than its joint orders cost. The online rows `shared` go with their `reserves`."""
    stores, online = problem.channel("store"), problem.channel("online")
    savings = levels.cost_without_stock(stores) - solution.in_store.cost
    if np.isinf(savings).all():
        return solution
    savings[reserves] += (levels.cost_without_stock(online) - solution.in_online.cost)[shared]
    is_losing = savings < 0
    for family in problem.families:
        if base_cycle := solution.schedules[family.number].base_cycle:
            is_losing[family.rows] |= savings[family.rows].clip(0).sum() < family.joint_cost / base_cycle
    loses_its_reserve = np.isin(np.arange(len(online)), shared[is_losing[reserves]])
    return replace(
        solution,
        in_store=levels.unstocked(stores, solution.in_store, is_losing),
        in_online=levels.unstocked(online, solution.in_online, loses_its_reserve),
    )
