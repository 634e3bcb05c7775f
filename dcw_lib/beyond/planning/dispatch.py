"""Hand each part of a problem to the solver that applies to it."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.beyond.coupled import lots_and_levels
from dcw_lib.beyond.coupled.warehouse import Warehouse
from dcw_lib.beyond.exact import capacity, cycles, levels, periodic, picking, rounded
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, gather
from dcw_lib.beyond.optimum import fallback, minima, optimal
from dcw_lib.beyond.planning.problem import Problem
from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.solvers.periodic_review import Schedule


@dataclass(frozen=True)
class Timing:
    """Each family's schedule; and for each store row, its cycle and whether the heuristic had to fall back."""

    schedules: dict[int, Schedule]
    cycle: Array
    fallback: Array


@dataclass(frozen=True)
class Solution:
    timing: Timing
    in_store: Outcome
    in_online: Outcome
    space_value: float


def solve(problem: Problem, base_cycles: dict[int, Array]) -> Solution:
    """`base_cycles` restricts T to a few, for the families that it names."""
    stores, online = problem.channel("store"), problem.channel("online")
    alone, space_value = _online_alone(problem, online)
    is_shared = (problem.supplier >= 0) & (alone.quantity > 0)
    if (problem.supplier >= 0).any():
        in_store = np.searchsorted(problem.store_rows, problem.supplier[is_shared])
        warehouse = Warehouse.of(stores, online, in_store, np.flatnonzero(is_shared))
        stores = warehouse.as_streams(alone.quantity)
    timing = _timing(problem, stores, base_cycles)

    if is_shared.any():
        both = lots_and_levels.solve(warehouse, timing.cycle, alone, problem.options.online_capacity)
        online_outcome, space_value = both.online, both.space_value
        rest = np.setdiff1d(np.arange(len(stores)), warehouse.in_store)
        for_stores_only = _store_outcome(problem, stores.take(rest), timing.cycle[rest])
        store_outcome = gather(len(stores), [(np.arange(len(stores)), both.reserves), (rest, for_stores_only)])
    else:
        store_outcome = replace(_store_outcome(problem, stores, timing.cycle), fallback=timing.fallback)
        online_outcome = _online_outcome(problem, online, alone, space_value)
    if problem.options.online_capacity is not None and np.any(online_outcome.unstocked):
        online_outcome = replace(online_outcome, crowded_out=picking.crowded_out(online, online_outcome.unstocked))
    return _without_losing_items(problem, Solution(timing, store_outcome, online_outcome, space_value), is_shared)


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
        return picking.outcome(online, chosen)
    return rounded.online_outcome(online, chosen, space_value)


def _store_outcome(problem: Problem, stores: Items, cycle: Array) -> Outcome:
    if not len(stores):
        return Outcome()
    if problem.search_stores:
        return periodic.outcome(stores, cycle)
    return rounded.store_outcome(stores, cycle)


def _timing(problem: Problem, stores: Items, base_cycles: dict[int, Array]) -> Timing:
    timing = Timing({}, np.zeros(len(stores)), np.zeros(len(stores), bool))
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
            timing.fallback[family.rows] = curves.invalid
        else:
            schedule = optimal.solve(members, family.joint_cost, problem.options.work_limit)
        timing.schedules[family.number] = schedule
        timing.cycle[family.rows] = schedule.cycle
    return timing


def _best_of(base_cycles: Array, stores: Items, joint_cost: float, powers_of_two: bool) -> Schedule:
    """The one of these base cycles at which eq. 5 is least."""
    anchors = minima.find(stores, base_cycles[0], radius=1e-4)
    cycles_at = {base: minima.multipliers(stores, anchors, base, powers_of_two) * base for base in base_cycles}
    best = min(cycles_at, key=lambda base: joint_cost / base + periodic_review.cost(stores, cycles_at[base]).sum())
    return Schedule(float(best), cycles_at[best])


def _without_losing_items(problem: Problem, solution: Solution, is_shared: Array) -> Solution:
    """An item may cost more in its two areas than with no stock. A family may save less than its joint orders cost."""
    stores, online = problem.channel("store"), problem.channel("online")
    savings = levels.cost_without_stock(stores) - solution.in_store.cost
    if np.isinf(savings).all():
        return solution
    reserves = np.searchsorted(problem.store_rows, problem.supplier[is_shared])
    savings[reserves] += (levels.cost_without_stock(online) - solution.in_online.cost)[is_shared]
    is_losing = savings < 0
    for family in problem.families:
        if base_cycle := solution.timing.schedules[family.number].base_cycle:
            is_losing[family.rows] |= savings[family.rows].clip(0).sum() < family.joint_cost / base_cycle
    loses_its_reserve = is_shared.copy()
    loses_its_reserve[is_shared] = is_losing[reserves]
    return replace(
        solution,
        in_store=levels.unstocked(stores, solution.in_store, is_losing),
        in_online=levels.unstocked(online, solution.in_online, loses_its_reserve),
    )
