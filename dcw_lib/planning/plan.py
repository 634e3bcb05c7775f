"""From an item table to a policy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, check_choice, check_number, warn
from dcw_lib.formulas import Array, Items
from dcw_lib.planning import items as item_table
from dcw_lib.planning import policy
from dcw_lib.planning.problem import Problem
from dcw_lib.planning.result import Plan
from dcw_lib.solvers import capacity, coupled, heuristic, minima, online, optimal, rounding, store
from dcw_lib.symbolic.costs import LOSSES

METHODS = ("paper", "paper-integer", "optimal", "coupled")
LOWEST_FLOOR = -100  # further down, Scarf's bound loses digits that the proof needs


def plan(
    items: pd.DataFrame,
    joint_cost: float | None = None,
    method: str = "coupled",
    store_loss: str = "normal",
    online_loss: str = "distribution-free",
    min_safety_factor: float = 0.0,
    online_capacity: float | None = None,
    *,
    whole_units: bool = False,
    cycle_days: float | None = None,
    work_limit: int = optimal.WORK_LIMIT,
) -> Plan:
    """Choose when and how much to order, for every item and channel.

    Args:
        items: The item table. Rows with a `pack_size` are planned in whole packs.
        joint_cost: A, paid every base cycle. Only a table without store rows may leave it out.
        method: "paper" (eq. 10-18, multipliers that are powers of two), "paper-integer", "optimal" (the
            proven minimum of eq. 5) or "coupled" (the reserve also supplies the picking area).
        store_loss: G in eq. 5, "normal" or "distribution-free".
        online_loss: G in eq. 9, likewise.
        min_safety_factor: The floor on z. Without one, cheap shortages leave the cost with no minimum.
        online_capacity: The limit on Σ space × (Q + safety stock).
        whole_units: Make Q, R and S whole numbers.
        cycle_days: Make the base cycle a multiple of so many days.
        work_limit: How many base cycles "optimal" may try before it stops and reports its gap.

    Raises:
        InputError: With the item, column and value of everything that is wrong.

    >>> import dcw_lib
    >>> round(plan(dcw_lib.paper.items(), joint_cost=300, method="paper").base_cycle, 4)
    0.2301
    """
    check_choice("method", method, METHODS)
    check_choice("store_loss", store_loss, LOSSES)
    check_choice("online_loss", online_loss, LOSSES)
    if not isinstance(whole_units, bool | np.bool_):
        raise InputError(f"whole_units is {whole_units!r}; it must be True or False")
    table = item_table.checked(items)
    if joint_cost is None and item_table.is_online(table).all():
        joint_cost = 0.0
    options = {
        "joint_cost": check_number("joint_cost", joint_cost, 0),
        "method": method,
        "store_loss": store_loss,
        "online_loss": online_loss,
        "min_safety_factor": check_number("min_safety_factor", min_safety_factor, LOWEST_FLOOR),
        "online_capacity": None if online_capacity is None else check_number("online_capacity", online_capacity, 0),
        "whole_units": whole_units,
        "cycle_days": None if cycle_days is None else check_number("cycle_days", cycle_days, 0, above=True),
        "work_limit": int(check_number("work_limit", work_limit, 1, whole=True)),
    }
    problem = Problem.of(table, options)
    ideal = _solve(problem)
    if ideal.gap is not None and ideal.gap > optimal.TOLERANCE:
        warn(
            f"The search stopped at its work limit or another limit, so this policy is not proven optimal: "
            f"it may cost {100 * ideal.gap:.2g}% more than the best one"
        )
    if not whole_units and cycle_days is None and np.isnan(item_table.column(table, "pack_size")).all():
        return ideal
    rounded = _solve(problem.rounded(), ideal)
    return replace(rounded, rounding_cost=rounded.total_cost - ideal.total_cost)


def _calendar_cycles(problem: Problem, ideal: Plan | None) -> Array | None:
    """The base cycles that `cycle_days` allows next to the ideal one."""
    if ideal is None or problem.options["cycle_days"] is None:
        return None
    step = problem.options["cycle_days"] / item_table.DAYS_PER_YEAR
    return rounding.neighbours(np.array(ideal.base_cycle or step), step, least=step)


def _schedule(stores: Items, options: dict[str, Any], base_cycles: Array | None) -> tuple[store.Schedule, Array | bool]:
    """The store channel's cycles, and the items for which the heuristic had to fall back."""
    joint_cost, powers_of_two = options["joint_cost"], options["method"] == "paper"
    if base_cycles is not None:
        anchors = minima.find(stores, base_cycles[0], radius=1e-4)
        found = [
            store.Schedule(float(T), minima.multipliers(stores, anchors, T, powers_of_two) * T) for T in base_cycles
        ]
        costs = [
            joint_cost / T + store.cost(stores, one.cycle).sum() for T, one in zip(base_cycles, found, strict=True)
        ]
        return found[np.argmin(costs)], False
    if options["method"].startswith("paper"):
        curves = heuristic.expand(stores, joint_cost)
        return heuristic.solve(curves, joint_cost, powers_of_two), curves.invalid
    return optimal.solve(stores, joint_cost, options["work_limit"]), False


def _solve(problem: Problem, ideal: Plan | None = None) -> Plan:
    """Plan both channels. Given the `ideal` plan, find the one that can be carried out next to it."""
    options, base_cycles = problem.options, _calendar_cycles(problem, ideal)
    stores, picking, space = problem.channel("store"), problem.channel("online"), options["online_capacity"]
    schedule, price = store.Schedule(None, np.zeros(0)), 0.0
    in_store: store.Outcome = {}
    in_online: store.Outcome = {}
    if (shared := np.flatnonzero(problem.supplier >= 0)).size:
        warehouse = coupled.join(stores, picking, np.searchsorted(problem.store_rows, problem.supplier[shared]), shared)
        if ideal and ideal.base_cycle and base_cycles is None:
            base_cycles = np.array([ideal.base_cycle])
        schedule, in_store, in_online, price = coupled.solve(warehouse, options["joint_cost"], space, base_cycles)
    else:
        if len(stores):
            schedule, fallback = _schedule(stores, options, base_cycles)
            in_store = store.outcome(stores, schedule.cycle) | {"fallback": np.asarray(fallback)}
        if len(picking):
            chosen, price = capacity.fit(lambda price: online.options(picking, price), space)
            in_online = online.outcome(picking, chosen, price)
    outcomes = ((problem.store_rows, in_store), (problem.online_rows, in_online))
    rows, details = policy.assemble(problem.table, problem.rows, schedule.base_cycle, outcomes)
    cost = rows["cost"].to_numpy()
    joint = options["joint_cost"] / schedule.base_cycle if schedule.base_cycle else 0.0
    return Plan(
        base_cycle=schedule.base_cycle,
        store_cost=float(joint + cost[problem.store_rows].sum()),
        online_cost=float(cost[problem.online_rows].sum()),
        lower_bound=ideal.lower_bound if ideal else schedule.lower_bound,
        policy=rows,
        details=details,
        space_value=None if space is None else price,
        rounding_cost=None,
        items=problem.table,
        options=options,
    )
