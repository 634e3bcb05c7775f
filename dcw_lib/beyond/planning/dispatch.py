"""Hand each part of a problem to the solver that applies to it."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.beyond.coupled import lots_and_levels
from dcw_lib.beyond.coupled.warehouse import Warehouse
from dcw_lib.beyond.exact import capacity, cycles, periodic, picking, rounded
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, gather
from dcw_lib.beyond.optimum import fallback, minima, optimal
from dcw_lib.beyond.planning.problem import Family, Problem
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
    alone, space_value = _picking_area_alone(problem, online)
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
    return Solution(timing, store_outcome, online_outcome, space_value)


def _picking_area_alone(problem: Problem, online: Items) -> tuple[Candidates, float]:
    space = problem.options.online_capacity
    if not len(online):
        return Candidates(*np.zeros((5, 0))), 0.0
    if problem.is_beyond_the_paper("online"):
        return picking.solve(online, space)
    return capacity.fit(lambda price: rounded.online_candidates(online, price), space)


def _online_outcome(problem: Problem, online: Items, chosen: Candidates, space_value: float) -> Outcome:
    if not len(online):
        return Outcome()
    if problem.is_beyond_the_paper("online"):
        return picking.outcome(online, chosen)
    return rounded.online_outcome(online, chosen, space_value)


def _store_outcome(problem: Problem, stores: Items, cycle: Array) -> Outcome:
    if not len(stores):
        return Outcome()
    if problem.is_beyond_the_paper("store"):
        return periodic.outcome(stores, cycle)
    return rounded.store_outcome(stores, cycle)


def _timing(problem: Problem, stores: Items, base_cycles: dict[int, Array]) -> Timing:
    timing = Timing({}, np.zeros(len(stores)), np.zeros(len(stores), bool))
    for family in problem.families:
        members = stores if len(family.rows) == len(stores) else stores.take(family.rows)
        schedule, timing.fallback[family.rows] = _schedule(problem, family, members, base_cycles.get(family.number))
        timing.schedules[family.number], timing.cycle[family.rows] = schedule, schedule.cycle
    return timing


def _schedule(
    problem: Problem, family: Family, members: Items, base_cycles: Array | None
) -> tuple[Schedule, Array | bool]:
    """One family's cycles, and the items for which the heuristic had to fall back."""
    options, joint_cost = problem.options, family.joint_cost
    powers_of_two = options.method == "paper"
    if problem.is_beyond_the_paper("store") or family.supplies_picking_area:
        return cycles.solve(members, joint_cost, base_cycles, powers_of_two), False
    if base_cycles is not None:
        return _best_of(base_cycles, members, joint_cost, powers_of_two), False
    if options.is_heuristic:
        curves = fallback.expand(members, joint_cost)
        return heuristic.solve(curves, joint_cost, powers_of_two), curves.invalid
    return optimal.solve(members, joint_cost, options.work_limit), False


def _best_of(base_cycles: Array, stores: Items, joint_cost: float, powers_of_two: bool) -> Schedule:
    """The one of these base cycles at which eq. 5 is least."""
    anchors = minima.find(stores, base_cycles[0], radius=1e-4)
    cycles_at = {base: minima.multipliers(stores, anchors, base, powers_of_two) * base for base in base_cycles}
    best = min(cycles_at, key=lambda base: joint_cost / base + periodic_review.cost(stores, cycles_at[base]).sum())
    return Schedule(float(best), cycles_at[best])
