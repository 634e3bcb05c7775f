"""The paper's method on any items, with nothing added to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dcw_lib.errors import LARGEST, InputError, check_choice, check_number, refuse
from dcw_lib.formulas import Items
from dcw_lib.paper import notation
from dcw_lib.solvers import continuous_review, heuristic, periodic_review
from dcw_lib.symbolic import costs, online, shared

Table: TypeAlias = pd.DataFrame | Mapping[str, Any]  # an item table, or its columns as arrays
NEEDED = {"store": ("a", "h", "B", "D", "sigma", "lead"), "online": ("a", "h", "B", "D", "mu", "sigma_x")}
NOT_IN_THE_PAPER = ("pack_size", "min_order", "target_fill_rate", "backorder_cost_per_year")


@dataclass(frozen=True)
class ChannelPolicy:
    """A row for each item, and the channel's yearly cost. Only stores with a joint cost have a base cycle."""

    policy: pd.DataFrame
    cost: float
    base_cycle: float | None = None


def channel_items(table: Table, channel: str, loss: str = "normal") -> Items:
    """One channel's rows as the model's symbols. A table without a `channel` column is taken whole."""
    check_choice("loss", loss, costs.LOSSES)
    rows = pd.DataFrame(table)
    if "channel" in rows:
        for name in (channel, *rows["channel"].unique()):
            check_choice("channel", name, NEEDED)
        rows = rows[rows["channel"] == channel]
    if rows.empty:
        raise InputError(f"The item table has no {channel} rows")
    names = np.asarray(rows.get("item", rows.index), object)
    values = notation.symbols(rows.apply(pd.to_numeric, errors="coerce").astype(float), channel == "online")

    filled = rows.columns[rows.notna().any()]
    problems = [f"the paper's model has no {name}; use plan()" for name in NOT_IN_THE_PAPER if name in filled]
    for symbol in NEEDED[channel]:
        least = 1 / LARGEST if symbol in ("a", "h", "D") else 0
        for name in names[~((values[symbol] >= least) & (values[symbol] <= LARGEST))]:
            problems.append(f"item {name!r}: {notation.COLUMNS[symbol]} must be a number from {least:g} to {LARGEST:g}")
    if channel == "store" and values["sigma_L"].any():
        problems.append("eq. 5 has no lead_time_sd; use plan()")
    refuse(problems, "The item table")
    return Items(values | {"item": names, "L": values["lead"]}, loss)


def solve_stores(table: Table, joint_cost: float, loss: str = "normal", powers_of_two: bool = True) -> ChannelPolicy:
    """Joint replenishment by the paper's heuristic (eq. 10-18), priced by eq. 5.

    >>> items = {"item": ["rice", "saffron"], "demand": [5000, 110], "demand_sd": [200, 10], "lead_time": 0.04}
    >>> rates = {"order_cost": [12, 25], "holding_cost": [1.0, 2.2], "backorder_cost": [8, 20]}
    >>> stores = solve_stores(items | rates, joint_cost=20)
    >>> round(stores.base_cycle, 4), stores.policy["multiplier"].to_dict()
    (0.1043, {'rice': 1, 'saffron': 4})
    """
    joint_cost = check_number("joint_cost", joint_cost, 0)
    items = channel_items(table, "store", loss)
    curves = heuristic.taylor_curves(items)
    why = "the paper's expansion is not valid: shortages are too cheap or demand is too erratic. Use plan()"
    refuse([f"item {name!r}: {why}" for name in items["item"][curves.invalid]], "The item table")

    schedule = heuristic.solve(curves, joint_cost, powers_of_two)
    base_cycle, cycle = schedule.base_cycle, schedule.cycle
    policy = {
        "multiplier": np.round(cycle / base_cycle).astype(int) if base_cycle else None,
        "cycle": cycle,
        "order_up_to": periodic_review.order_up_to(items, cycle),
        "safety_factor": periodic_review.safety_factor(items, cycle),
        "cost": periodic_review.cost(items, cycle),
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    yearly_joint_cost = joint_cost / base_cycle if base_cycle else 0.0
    return ChannelPolicy(rows, yearly_joint_cost + float(rows["cost"].sum()), base_cycle)


def solve_online(table: Table, loss: str = "distribution-free") -> ChannelPolicy:
    """Each item's (Q, R) by eq. 19-23, for z ≥ 0, priced by eq. 9."""
    items = channel_items(table, "online", loss)
    z = continuous_review.best_safety_factor(items)
    quantity = items(online.best_quantity, z=z)
    policy = {
        "order_quantity": quantity,
        "reorder_point": items(shared.reorder_point, z=z),
        "safety_factor": z,
        "cost": items(online.cost, Q=quantity, z=z),
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    return ChannelPolicy(rows, float(rows["cost"].sum()))
