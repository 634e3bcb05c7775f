"""From an item table to a policy."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from dcw_lib.beyond.exact.outcome import gather
from dcw_lib.beyond.items import item_table, rounding, terms_of_supply
from dcw_lib.beyond.items.messages import check_flag, warn
from dcw_lib.beyond.optimum import optimal
from dcw_lib.beyond.planning import policy
from dcw_lib.beyond.planning.dispatch import solve
from dcw_lib.beyond.planning.problem import PlanOptions, Problem
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.errors import InputError, check_choice, check_number
from dcw_lib.formulas import EXACT_LOSSES, Array
from dcw_lib.paper.notation import DAYS_PER_YEAR, Table
from dcw_lib.symbolic.costs import LOSSES

METHODS = ("paper", "paper-integer", "optimal", "coupled")
LOWEST_FLOOR = -100  # further down, Scarf's bound loses digits that the proof needs


def plan(
    items: Table,
    joint_cost: float | None = None,
    method: str = "coupled",
    store_loss: str | None = None,
    online_loss: str | None = None,
    min_safety_factor: float | None = None,
    online_capacity: float | None = None,
    fill_rate: float | str | None = None,
    by_supplier: bool = False,
    *,
    whole_units: bool = False,
    cycle_days: float | None = None,
    work_limit: int = optimal.WORK_LIMIT,
) -> Plan:
    """Choose when and how much to order, for every item and channel.

    Args:
        items: The item table, or a dict of its columns. Rows with a `pack_size` or `min_order` are ordered so,
            and `discontinued` ones not at all.
        joint_cost: A, paid every base cycle. Only a table without store rows may leave it out.
        method: "paper" (eq. 10-18, multipliers that are powers of two), "paper-integer", "optimal" (the
            proven minimum of eq. 5) or "coupled" (the reserve also supplies the picking area).
        store_loss: G in eq. 5, "normal" or "distribution-free"; or "gamma" or "poisson", which are priced exactly.
            By default "gamma" for the method "coupled", and the paper's "normal" for the others.
        online_loss: The same for eq. 9, where the paper's is "distribution-free".
        min_safety_factor: The floor on z. By default 0 where a backorder cost enters eq. 5 or 9, which have no
            minimum without one, and otherwise none.
        online_capacity: The limit on Σ space × (Q + safety stock).
        fill_rate: A target for every row without one of its own: 0.98, 98 or "98%". It replaces the backorder costs.
        by_supplier: Give each `supplier` its own base cycle, and its own `joint_cost` where the table has one.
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
    if store_loss is None:
        store_loss = "gamma" if method == "coupled" else "normal"
    if online_loss is None:
        online_loss = "gamma" if method == "coupled" else "distribution-free"
    check_choice("store_loss", store_loss, [*LOSSES, *EXACT_LOSSES])
    check_choice("online_loss", online_loss, [*LOSSES, *EXACT_LOSSES])
    table = item_table.checked(items, has_target=fill_rate is not None)
    if "z_floor" in items:
        raise InputError(
            "plan() has one floor on z for all rows. Drop the column 'z_floor', and give min_safety_factor"
        )
    table = _with_targets(terms_of_supply.without_discontinued(table), fill_rate)
    if joint_cost is None and item_table.is_online(table).all():
        joint_cost = 0.0
    floor = None if min_safety_factor is None else check_number("min_safety_factor", min_safety_factor, LOWEST_FLOOR)
    options = PlanOptions(
        joint_cost=None if by_supplier and joint_cost is None else check_number("joint_cost", joint_cost, 0),
        method=method,
        store_loss=store_loss,
        online_loss=online_loss,
        min_safety_factor=floor,
        online_capacity=None if online_capacity is None else check_number("online_capacity", online_capacity, 0),
        fill_rate=fill_rate,
        by_supplier=check_flag("by_supplier", by_supplier),
        whole_units=check_flag("whole_units", whole_units),
        cycle_days=None if cycle_days is None else check_number("cycle_days", cycle_days, 0, above=True),
        work_limit=int(check_number("work_limit", work_limit, 1, whole=True)),
    )
    problem = Problem.of(table, options)
    ideal = _solve(problem, {})
    if ideal.gap is not None and ideal.gap > optimal.TOLERANCE:
        warn(
            f"The search stopped at its work limit or another limit, so this policy is not proven optimal: "
            f"it may cost {100 * ideal.gap:.2g}% more than the best one"
        )
    if not whole_units and cycle_days is None and table.filter(["pack_size", "min_order"]).isna().all(axis=None):
        _say_if_a_search_stands_in(problem)
        return ideal
    rounded = problem.rounded()
    _say_if_a_search_stands_in(problem if options.is_heuristic else rounded)  # the heuristic keeps its T with packs
    found = _solve(rounded, _base_cycles(rounded, ideal))
    lower_bound = None if rounded.search_stores else ideal.lower_bound
    return replace(found, lower_bound=lower_bound, rounding_cost=found.total_cost - ideal.total_cost)


def _with_targets(table: pd.DataFrame, fill_rate: float | str | None) -> pd.DataFrame:
    """Every row's target in its column. A target takes the place of the row's backorder costs."""
    uncertain = fill_rate is not None and terms_of_supply.is_uncertain(item_table.symbols(table))
    target = terms_of_supply.targets(table, fill_rate, uncertain)
    if np.isnan(target).all():
        return table.drop(columns="target_fill_rate", errors="ignore")
    replaced = table.filter(["backorder_cost", "backorder_cost_per_year"]).mask(
        pd.Series(target > 0, table.index), axis=0
    )
    return table.assign(**replaced, target_fill_rate=target)


def _say_if_a_search_stands_in(problem: Problem) -> None:
    """The methods other than the default are defined on eq. 5."""
    if problem.options.method != "coupled" and problem.search_stores:
        what = "The paper's heuristic" if problem.options.is_heuristic else "The proof"
        warn(
            f"{what} does not apply to gamma or Poisson demand, targets, packs or minimum orders. "
            "The store policy comes from a search, and has no lower bound"
        )


def _base_cycles(rounded: Problem, ideal: Plan) -> dict[int, Array]:
    """For each family, the base cycles that the rounded plan may choose from. One that is left out is free."""
    options, found = rounded.options, {}
    is_heuristic, has_packs = options.is_heuristic, rounded.has_store_packs
    # Whole units do not move the best T, so a slow search need not run again. Packs do, but the heuristic ignores them.
    keeps_cycle = is_heuristic if has_packs else (rounded.supplier >= 0).any() or rounded.search_stores
    for family, base in enumerate(ideal.base_cycles):
        if options.cycle_days is not None:
            step = options.cycle_days / DAYS_PER_YEAR
            near = np.nan_to_num(base) * np.array([0.5, 0.7, 1, 1.4] if has_packs and not is_heuristic else [1])
            found[family] = np.unique(rounding.neighbours(near, step, least=step))
        elif keeps_cycle and base > 0:
            found[family] = np.array([base])
    return found


def _solve(problem: Problem, base_cycles: dict[int, Array]) -> Plan:
    solution = solve(problem, base_cycles)
    bases = np.full(len(problem.joint_costs), np.nan)
    schedules = solution.schedules
    for family in problem.families:
        if solution.in_store.cycle[family.rows].any():
            bases[family.number] = schedules[family.number].base_cycle or np.nan
    parts = [(problem.store_rows, solution.in_store), (problem.online_rows, solution.in_online)]
    outcome = gather(len(problem.table), sorted(parts, key=lambda part: len(part[0])))
    rows = policy.table(problem, outcome, base_cycle=np.append(bases, np.nan)[problem.family])
    cost, bounds = rows["cost"].to_numpy(), [schedule.lower_bound for schedule in schedules.values()]
    suppliers = pd.DataFrame({"joint_cost": problem.joint_costs, "base_cycle": bases}).rename_axis("supplier")
    return Plan(
        base_cycle=float(bases[0]) if len(bases) == 1 and bases[0] > 0 else None,
        store_cost=float(np.nansum(problem.joint_costs.to_numpy() / bases) + cost[problem.store_rows].sum()),
        online_cost=float(cost[problem.online_rows].sum()),
        lower_bound=sum(filter(None, bounds)) if bounds and None not in bounds else None,
        policy=rows,
        details=policy.details(problem, outcome, rows["multiplier"]),
        space_value=None if problem.options.online_capacity is None else solution.space_value,
        rounding_cost=None,
        items=problem.table,
        options=asdict(problem.options),
        suppliers=suppliers.reset_index() if problem.options.by_supplier else None,
    )
