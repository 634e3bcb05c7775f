"""The paper's method on any items, with nothing added to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import sympy as sp

from dcw_lib.errors import InputError, check_choice, check_number, refuse
from dcw_lib.formulas import Array, Items
from dcw_lib.paper import item_checks, model_changes, notation
from dcw_lib.solvers import continuous_review, heuristic, periodic_review
from dcw_lib.symbolic import costs, online, shared, store

Table: TypeAlias = pd.DataFrame | Mapping[str, Any]  # an item table, or its columns as arrays
CHANNELS = ("store", "online")


@dataclass(frozen=True)
class ChannelPolicy:
    """A row for each item, and the channel's yearly cost. Only stores with a joint cost have a base cycle."""

    policy: pd.DataFrame
    cost: float
    base_cycle: float | None = None


def _rows_of(table: Table, channel: str) -> pd.DataFrame:
    rows = pd.DataFrame(table)
    check_choice("channel", channel, CHANNELS)
    if "channel" in rows:
        for name in rows["channel"].unique():
            check_choice("channel", name, CHANNELS)
        rows = rows[rows["channel"] == channel]
    if rows.empty:
        raise InputError(f"The item table has no {channel} rows")
    return rows


def _needed_symbols(channel: str) -> dict[str, sp.Expr]:
    """The symbols that the table must give values for, each with a term that has it."""
    if channel == "store":
        terms, chosen_by_solver = [costs.lead_time_mean, *sp.Add.make_args(store.cost())], ("t", "z")
    else:
        terms, chosen_by_solver = [costs.reorder_point, *sp.Add.make_args(online.cost())], ("Q", "z")
    used = {symbol.name: term for term in terms for symbol in term.free_symbols}
    return {name: used[name] for name in sorted(used) if name not in chosen_by_solver}


def channel_items(table: Table, channel: str, loss: str = "normal") -> Items:
    """One channel's rows as the model's symbols. A table without a `channel` column is taken whole.

    A symbol that the paper does not have takes its values from the column of its name.
    """
    check_choice("loss", loss, costs.LOSSES)
    model_changes.refuse_unused_parts()
    rows, needed = _rows_of(table, channel), _needed_symbols(channel)
    names = np.asarray(rows.get("item", rows.index), object)

    numbers = rows.apply(pd.to_numeric, errors="coerce").astype(float)
    added = {symbol: numbers[symbol].to_numpy() for symbol in needed if symbol in numbers}
    values = added | notation.symbols(numbers, channel == "online")

    problems = item_checks.outside_the_paper(rows, values, channel)
    problems += item_checks.bad_lead_time_cells(rows, numbers, names)
    problems += item_checks.bad_values(values, needed, names)
    refuse(list(dict.fromkeys(problems)), "The item table")
    return Items(values | {"item": names}, loss)


def _refuse_items(items: Items, wrong: Array, why: str) -> None:
    refuse([f"item {name!r}: {why}" for name in items["item"][wrong]], "The item table")


def _refuse_without_minimum(items: Items, cost: Array, cost_with_more_stock: Array) -> None:
    """A changed cost can fall for ever, or be undefined. The paper's never does."""
    is_least = np.isfinite(cost) & (cost_with_more_stock >= cost - 1e-9 * np.abs(cost))
    _refuse_items(items, ~is_least, f"its cost has no minimum that we can find. {model_changes.describe()}".strip())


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
    why = "the paper's expansion is not valid: shortages are too cheap or demand is too erratic"
    changes = model_changes.describe()
    why += f", or the changed cost has no minimum ({changes})" if changes else ". Use plan()"
    _refuse_items(items, curves.invalid, why)

    schedule = heuristic.solve(curves, joint_cost, powers_of_two)
    base_cycle, cycle = schedule.base_cycle, schedule.cycle
    z, cost = periodic_review.safety_factor(items, cycle), periodic_review.cost(items, cycle)
    _refuse_without_minimum(items, cost, items(store.cost, t=cycle, z=z + 1))
    policy = {
        "multiplier": np.round(cycle / base_cycle).astype(int) if base_cycle else None,
        "cycle": cycle,
        "order_up_to": periodic_review.order_up_to(items, cycle),
        "safety_factor": z,
        "cost": cost,
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    yearly_joint_cost = joint_cost / base_cycle if base_cycle else 0.0
    return ChannelPolicy(rows, yearly_joint_cost + float(rows["cost"].sum()), base_cycle)


def solve_online(table: Table, loss: str = "distribution-free") -> ChannelPolicy:
    """Each item's (Q, R) by eq. 19-23, for z ≥ 0, priced by eq. 9."""
    items = channel_items(table, "online", loss)
    quantity = continuous_review.best_quantity(items)
    z, cost = continuous_review.safety_factor(items, quantity), continuous_review.cost(items, quantity)
    _refuse_without_minimum(items, cost, items(online.cost, Q=quantity, z=z + 1))
    policy = {
        "order_quantity": quantity,
        "reorder_point": items(shared.reorder_point, z=z),
        "safety_factor": z,
        "cost": cost,
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    return ChannelPolicy(rows, float(rows["cost"].sum()))
