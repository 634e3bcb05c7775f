"""The solvers' outcomes as tables, with a row for each row of the item table."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.exact.cycles import FREE_CYCLE
from dcw_lib.beyond.exact.outcome import Outcome
from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.planning import notes
from dcw_lib.beyond.planning.problem import Problem
from dcw_lib.errors import LARGEST
from dcw_lib.formulas import Array


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0)


def _refuse_extremes(problem: Problem, found: Outcome, multiplier: Array) -> None:
    check = Checker(problem.table, "The item table", ())
    is_extreme = ~np.isfinite(found.cost + found.safety_stock + found.cycle) | (multiplier > LARGEST)
    check.flag(is_extreme, "demand", "this row's numbers are too extreme to compute with")
    check.finish()


def _notes(problem: Problem, found: Outcome) -> pd.api.extensions.ExtensionArray:
    rows, ordered = problem.rows, found.cycle != 0
    unstocked = found.unstocked & (rows["D"] > 0)
    exact = problem.options.is_exact(rows["online"])
    discontinued = item_table.column(problem.table, "discontinued") > 0
    sells_seldom = item_table.column(problem.table, "days_between_sales") > notes.LUMPY_DAYS
    varies_widely = found.sd > notes.LUMPY_VARIATION * found.mean
    return notes.write(
        {
            "no demand": ~ordered & ~unstocked & ~discontinued,
            "discontinued": discontinued,
            "unstocked": unstocked & ~found.crowded_out,
            "crowded out": found.crowded_out,
            "starved": exact & (found.delayed > notes.STARVED_SHARE * rows["D"]),
            "supply only": ordered & (rows["D"] == 0),
            "fallback": found.fallback,
            "floor": found.at_floor,
            "free orders": ordered & (rows["a"] == 0) & (found.cycle < 2 * FREE_CYCLE),
            "lumpy": ordered & ~exact & (varies_widely | sells_seldom),
        }
    )


def table(problem: Problem, found: Outcome, base_cycle: Array) -> pd.DataFrame:
    """A plan's `policy`, given each row's base cycle or NaN."""
    items, rows = problem.table, problem.rows
    online, ordered = rows["online"], found.cycle != 0
    discontinued = item_table.column(items, "discontinued") > 0
    multiplier = found.cycle / np.where(base_cycle > 0, base_cycle, 1)
    _refuse_extremes(problem, found, multiplier)

    columns = {"item": items["item"].array, "channel": items["channel"].array}
    if problem.options.by_supplier and "supplier" in items:
        columns["supplier"] = items["supplier"].array
    columns |= {
        "multiplier": pd.arrays.IntegerArray(np.round(multiplier).astype(np.int64), ~ordered | np.isnan(base_cycle)),
        "cycle": np.where(ordered, found.cycle, np.nan),
        "order_up_to": np.where(online, np.nan, found.level),
        "order_quantity": np.where(online, found.order_quantity, np.nan),
        "reorder_point": np.where(online, found.level, np.nan),
        "safety_factor": np.where(ordered, np.maximum(_ratio(found.safety_stock, found.sd), rows["floor"]), 0),
        "safety_stock": found.safety_stock + 0.0,  # turns -0 into 0
        "fill_rate": np.where(discontinued, np.nan, np.clip(1 - _ratio(found.short, rows["D"]), 0, 1)),
        "cost": found.cost,
    }
    if "target_fill_rate" in items:
        has_target = np.isfinite(rows["allowed"]) & ordered
        columns["implied_backorder_cost"] = np.where(has_target, found.implied_cost, np.nan)
    columns["note"] = _notes(problem, found)
    return pd.DataFrame(columns, items.index, copy=False)


def details(problem: Problem, found: Outcome, multiplier: pd.Series) -> pd.DataFrame:
    columns = {
        "ordering_cost": found.ordering_cost,
        "holding_cost": found.holding_cost,
        "backorder_cost": found.backorder_cost,
        "space_used": found.space_used,
        "covered_demand": found.mean,
        "covered_demand_sd": found.sd,
        "cycle_service": 1 - found.stockout,
        "planned_multiplier": multiplier.to_numpy(float, na_value=0),
        "planned_cycle": found.cycle,
        "planned_level": found.level,
        "planned_quantity": found.order_quantity,
    }
    return pd.DataFrame(columns, problem.table.index, copy=True)
