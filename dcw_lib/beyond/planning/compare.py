"""Joint replenishment against the paper's baseline: every store item on its own (Q, R) policy."""

import warnings
from dataclasses import replace

import pandas as pd

from dcw_lib import paper
from dcw_lib.beyond.items import item_table, terms_of_supply
from dcw_lib.beyond.planning.plan import plan
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.errors import InputWarning
from dcw_lib.formulas import Array
from dcw_lib.paper import baselines, results

ROUNDING = ["pack_size", "min_order"]


def continuous_review(
    items: pd.DataFrame, joint_cost: float | Array, loss: str = "normal", min_safety_factor: float | None = 0
) -> Plan:
    """The core's baseline as a plan, which can be simulated and can have `plan`'s loss functions and targets.

    Every order pays the joint cost, or its row's. For the cost alone, use `paper.baselines.solve`.
    """
    stores = baselines.stores_as_online(item_table.checked(items)).drop(columns=ROUNDING, errors="ignore")
    alone = stores.assign(order_cost=stores["order_cost"] + joint_cost)
    return plan(alone, method="optimal", online_loss=loss, min_safety_factor=min_safety_factor)


def continuous_in_both_areas(items: pd.DataFrame, joint_cost: float) -> Plan:
    """The whole baseline as one plan with the normal loss. Its store rows' `order_cost` includes the joint cost."""
    table = item_table.checked(items).reset_index(drop=True)
    online = item_table.is_online(table)
    reserve, picking = continuous_review(table, joint_cost), plan(table[online], method="optimal", online_loss="normal")
    table.loc[~online, "order_cost"] += joint_cost
    return replace(
        picking,
        store_cost=reserve.total_cost,
        policy=pd.concat([reserve.policy.assign(channel="store"), picking.policy]).sort_index(),
        details=pd.concat([reserve.details, picking.details]).sort_index(),
        items=table,
    )


def like_for_like(joint: Plan) -> dict[str, float]:
    """The store channel's cost both ways: on its own demand, with the same loss and floor, and unrounded."""
    stores = joint.items[~item_table.is_online(joint.items)].drop(columns=ROUNDING, errors="ignore")
    shared = {name: joint.options[name] for name in ("joint_cost", "method", "store_loss", "min_safety_factor")}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they were given with the plan itself
        by_calendar = plan(stores, **shared, by_supplier=joint.options["by_supplier"])
    family, joint_costs = terms_of_supply.families(stores, shared["joint_cost"], joint.options["by_supplier"])
    alone = continuous_review(stores, joint_costs.to_numpy()[family], shared["store_loss"], shared["min_safety_factor"])
    return {"joint replenishment": by_calendar.total_cost, "continuous review": alone.total_cost}


def baseline(inputs: paper.Inputs = "recovered", joint_cost: float = 0, loss: str = "distribution-free") -> Plan:
    """The store channel of Table V as a plan."""
    return plan(results.baseline_items(inputs, joint_cost), method="optimal", online_loss=loss)
