"""Hand each part of a problem to the solver that applies to it."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.beyond.coupled import lots_and_levels
from dcw_lib.beyond.coupled.warehouse import Warehouse
from dcw_lib.beyond.exact import levels, picking
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome, gather
from dcw_lib.beyond.planning.channel_solvers import STORES_BY_SEARCH, Solvers, StoreSolver
from dcw_lib.beyond.planning.problem import Problem
from dcw_lib.formulas import Array, Items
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


def solve(problem: Problem, solvers: Solvers, base_cycles: dict[int, Array]) -> Solution:
    """`base_cycles` restricts T to a few, for the families that it names."""
    stores, online = problem.channel("store"), problem.channel("online")
    alone, space_value = Candidates(*np.zeros((5, 0))), 0.0
    if len(online):
        alone, space_value = solvers.online.fit(online, problem.options.online_capacity)
    is_shared = (problem.supplier >= 0) & (alone.quantity > 0)
    if (problem.supplier >= 0).any():
        in_store = np.searchsorted(problem.store_rows, problem.supplier[is_shared])
        warehouse = Warehouse.of(stores, online, in_store, np.flatnonzero(is_shared))
        stores = warehouse.as_streams(alone.quantity)
    timing = _timing(problem, solvers.stores, stores, base_cycles)

    if is_shared.any():
        both = lots_and_levels.solve(warehouse, timing.cycle, alone, problem.options.online_capacity)
        online_outcome, space_value = both.online, both.space_value
        rest = np.setdiff1d(np.arange(len(stores)), warehouse.in_store)
        for_stores_only = _store_outcome(solvers.stores, stores.take(rest), timing.cycle[rest])
        store_outcome = gather(len(stores), [(np.arange(len(stores)), both.reserves), (rest, for_stores_only)])
    else:
        store_outcome = replace(_store_outcome(solvers.stores, stores, timing.cycle), fallback=timing.fallback)
        online_outcome = solvers.online.outcome(online, alone, space_value) if len(online) else Outcome()
    store_outcome = _without_losing_families(problem, stores, timing, store_outcome)
    if problem.options.online_capacity is not None and np.any(online_outcome.unstocked):
        online_outcome = replace(online_outcome, crowded_out=picking.crowded_out(online, online_outcome.unstocked))
    return Solution(timing, store_outcome, online_outcome, space_value)


def _store_outcome(solver: StoreSolver, stores: Items, cycle: Array) -> Outcome:
    return solver.outcome(stores, cycle) if len(stores) else Outcome()


def _timing(problem: Problem, solver: StoreSolver, stores: Items, base_cycles: dict[int, Array]) -> Timing:
    timing = Timing({}, np.zeros(len(stores)), np.zeros(len(stores), bool))
    for family in problem.families:
        members = stores if len(family.rows) == len(stores) else stores.take(family.rows)
        find_schedule = (STORES_BY_SEARCH if family.supplies_picking_area else solver).schedule
        schedule, fell_back = find_schedule(members, family.joint_cost, base_cycles.get(family.number), problem.options)
        timing.schedules[family.number] = schedule
        timing.cycle[family.rows], timing.fallback[family.rows] = schedule.cycle, fell_back
    return timing


def _without_losing_families(problem: Problem, stores: Items, timing: Timing, outcome: Outcome) -> Outcome:
    """Rows that are each worth stocking may together save less than their joint orders cost."""
    without_stock, is_losing = levels.cost_without_stock(stores), np.zeros(len(stores), bool)
    if np.isinf(without_stock).all():
        return outcome
    savings = without_stock - outcome.cost
    for family in problem.families:
        if base_cycle := timing.schedules[family.number].base_cycle:
            is_losing[family.rows] = savings[family.rows].sum() < family.joint_cost / base_cycle
    return levels.unstocked(stores, outcome, is_losing)
