"""Two one-line repairs for a plan that took the picking area's lots for a steady stream (docs/coupled.md).

The plan must already count the online demand in its store rows, as `examples.summed` does.
"""

from dataclasses import replace

import numpy as np

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.formulas import Array


def raise_levels(plan: Plan, extra: Array) -> Plan:
    """The plan with each store row's S (or R) higher by `extra`, and its cost by the holding of that stock.

    The stock is for the lots that the plan overlooked, so it is there to make the predicted fill rates come true.
    """
    added = np.zeros(len(plan.policy))
    added[~item_table.is_online(plan.items)] = extra
    holding = added * plan.items["holding_cost"].to_numpy()
    policy, details = plan.policy.copy(), plan.details.copy()
    for column in ("order_up_to", "reorder_point", "safety_stock"):
        policy[column] += added
    policy["safety_factor"] += added / details["covered_demand_sd"].replace(0, np.inf)
    policy["cost"] += holding
    details["holding_cost"] += holding
    details["planned_level"] += added
    store_cost = plan.store_cost and plan.store_cost + holding.sum()  # an edited plan has none
    return replace(plan, policy=policy, details=details, store_cost=store_cost, lower_bound=None)


def lots(plan: Plan) -> tuple[Array, Array]:
    """For each store row: its picking area's Q, and the mean number of lots drawn in the time that S must cover."""
    values, store_row = item_table.symbols(plan.items), item_table.suppliers(plan.items)
    quantity = plan.policy["order_quantity"].to_numpy()
    shared = values["online"] & (store_row >= 0) & (quantity > 0)
    size, per_year = np.zeros((2, len(quantity)))
    size[store_row[shared]] = quantity[shared]
    per_year[store_row[shared]] = values["D"][shared] / quantity[shared]
    # A reserve under continuous review covers its lead time alone.
    cycle = plan.policy["cycle"].where(plan.policy["order_up_to"].notna()).fillna(0).to_numpy()
    stores = ~values["online"]
    return size[stores], (per_year * (cycle + values["lead"]))[stores]


def add_half_lot(plan: Plan) -> Plan:
    size, _ = lots(plan)
    return raise_levels(plan, size / 2)


def cover_whole_lots(plan: Plan) -> Plan:
    """Where S covers 1.6 lots, make it cover 2."""
    size, count = lots(plan)
    return raise_levels(plan, (np.ceil(count) - count) * size)
