"""The solvers' outcomes as tables, with a row for each row of the item table."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dcw_lib.errors import LARGEST
from dcw_lib.formulas import Array, Items
from dcw_lib.planning import items as item_table
from dcw_lib.planning import notes
from dcw_lib.planning.tables import Checker
from dcw_lib.solvers.store import SHORTEST_CYCLE, Outcome

COST_PARTS = ("ordering_cost", "holding_cost", "backorder_cost")


def assemble(
    table: pd.DataFrame, rows: Items, base_cycle: float | None, outcomes: Iterable[tuple[Array, Outcome]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A plan's `policy` and `details`. Rows that no outcome covers are not ordered."""
    found: dict[str, Array] = defaultdict(lambda: np.zeros(len(table)))
    for positions, outcome in outcomes:
        for name, values in outcome.items():
            if np.size(values) == len(table):
                found[name] = values
            else:
                found[name][positions] = values
    cost = sum(found[name] for name in COST_PARTS)
    check = Checker(table, "The item table", ())
    extreme = ~np.isfinite(cost + found["safety_stock"] + found["cycle"]) | (
        found["cycle"] > LARGEST * (base_cycle or 1)
    )
    check.flag(extreme, "demand", "this row's numbers are too extreme to compute with")
    check.finish()

    def ratio(name: str, whole: Array) -> Array:
        return np.divide(found[name], whole, out=np.zeros(len(table)), where=whole > 0)

    online, ordered = rows["online"], found["cycle"] != 0
    cycle = np.where(ordered, found["cycle"], np.nan)
    seldom = item_table.column(table, "days_between_sales") > notes.LUMPY_DAYS
    flags = {
        "no demand": ~ordered,
        "supply only": ordered & (rows["D"] == 0),
        "fallback": found["fallback"] > 0,
        "floor": found["at_floor"] > 0,
        "free orders": cycle < 2 * SHORTEST_CYCLE,
        "lumpy": ordered & ((found["sd"] > notes.LUMPY_VARIATION * found["mean"]) | seldom),
        "long lead time": rows["lead"] > 1,
    }
    policy = {
        "item": table["item"].array,
        "channel": table["channel"].array,
        "multiplier": pd.arrays.IntegerArray(
            np.round(found["cycle"] / (base_cycle or np.inf)).astype(np.int64), online | ~ordered | (base_cycle is None)
        ),
        "cycle": cycle,
        "order_up_to": np.where(online, np.nan, found["order_up_to"]),
        "order_quantity": np.where(online, found["order_quantity"], np.nan),
        "reorder_point": np.where(online, found["reorder_point"], np.nan),
        "safety_factor": np.where(ordered, np.maximum(ratio("safety_stock", found["sd"]), rows.floor), 0),
        "safety_stock": found["safety_stock"] + 0.0,
        "fill_rate": np.clip(1 - ratio("short", rows["D"]), 0, 1),
        "cost": cost,
        "note": notes.write(flags),
    }
    details = {name: found[name] for name in (*COST_PARTS, "space_used")} | {
        "covered_demand": found["mean"],
        "covered_demand_sd": found["sd"],
        "cycle_service": 1 - found["stockout"],
    }
    return pd.DataFrame(policy, table.index, copy=False), pd.DataFrame(details, table.index, copy=False)
