"""The paper's method on any items and under any model, and the optimum to hold it against."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, InputWarning, check_choice, check_number, refuse
from dcw_lib.formulas import Array, Items
from dcw_lib.paper import item_checks, model_changes, notation
from dcw_lib.paper.notation import Table
from dcw_lib.solvers import continuous_review, heuristic, numerical_optimum, periodic_review
from dcw_lib.symbolic import costs, online, shared, store

CHANNELS = ("store", "online")
MOST_EXCESS = 0.02  # of the heuristic's cost over the optimum's, before it warns
OPTIMUM = 'optimise_stores, or method="optimal" for the tables'


@dataclass(frozen=True)
class ChannelPolicy:
    """A row for each item, and the channel's yearly cost. Only stores with a joint cost have a base cycle."""

    policy: pd.DataFrame
    cost: float
    base_cycle: float | None = None


def _rows_of(table: Table, channel: str) -> pd.DataFrame:
    check_choice("channel", channel, CHANNELS)
    rows = notation.as_frame(table, channel=channel)
    refuse([f"the column {name!r} appears twice" for name in rows.columns[rows.columns.duplicated()]], "The item table")
    for name in rows["channel"].unique():
        check_choice("channel", name, CHANNELS)
    rows = rows[rows["channel"] == channel]
    if rows.empty:
        raise InputError(f"The item table has no {channel} rows")
    return rows


def channel_items(table: Table, channel: str, loss: str = "normal") -> Items:
    """One channel's rows as the model's symbols. A table without a `channel` column is taken whole.

    A symbol that the paper does not have takes its values from the column of its name.
    """
    check_choice("loss", loss, costs.LOSSES)
    rows = _rows_of(table, channel)
    names = np.asarray(rows.get("item", rows.index), object)
    used = rows.filter(dict.fromkeys([*item_checks.NUMBERS, *model_changes.own_symbols()]))
    numbers = pd.DataFrame({name: notation.as_numbers(cells) for name, cells in used.items()}, rows.index)
    values = notation.symbols(numbers, channel == "online")
    item_checks.refuse_faults(rows, numbers, values, channel)
    item_checks.warn_of_shadowed_columns(rows, channel)
    items = Items(values | {"item": names}, loss)
    if not (is_sold := items["D"] != 0).any():
        raise InputError(f"The item table has no {channel} row with any demand")
    return items.take(is_sold)


def _refuse_items(items: Items, wrong: Array, why: str) -> None:
    refuse([f"item {name!r}: {why}" for name in items["item"][wrong]], "The item table")


def _refuse_without_minimum(items: Items, cost: Array, cost_with_more_stock: Array, level: Array) -> None:
    """A changed cost can fall for ever, or be undefined, and so can a changed level."""
    changes = model_changes.describe()
    is_least = np.isfinite(cost) & (cost_with_more_stock >= cost - 1e-9 * np.abs(cost))
    _refuse_items(items, ~is_least, f"its cost has no minimum that we can find. {changes}".strip())
    _refuse_items(items, ~np.isfinite(level), f"its level is undefined. {changes}")


def _store_policy(items: Items, joint_cost: float, schedule: periodic_review.Schedule) -> ChannelPolicy:
    base_cycle, cycle = schedule.base_cycle, schedule.cycle
    z, cost = periodic_review.safety_factor(items, cycle), periodic_review.cost(items, cycle)
    level = periodic_review.order_up_to(items, cycle)
    _refuse_without_minimum(items, cost, items(store.cost, t=cycle, z=z + 1), level)
    policy = {
        "multiplier": np.round(cycle / base_cycle).astype(int) if base_cycle else None,
        "cycle": cycle,
        "order_up_to": level,
        "safety_factor": z,
        "cost": cost,
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    yearly_joint_cost = joint_cost / base_cycle if base_cycle else 0.0
    return ChannelPolicy(rows, yearly_joint_cost + float(rows["cost"].sum()), base_cycle)


def _warn_if_far_from_the_optimum(items: Items, joint_cost: float, cost: float) -> None:
    best = numerical_optimum.solve(items, joint_cost)
    least = joint_cost / (best.base_cycle or np.inf) + periodic_review.cost(items, best.cycle).sum()
    if np.isnan(least):
        message = "The changed cost has no minimum that optimise_stores can find, so this policy is not the best"
        warnings.warn(message, InputWarning, stacklevel=3)
    elif cost - least > MOST_EXCESS * abs(least):
        message = (
            f"Under the changed model, the paper's heuristic costs {cost:,.2f}, which is "
            f"{(cost - least) / abs(least):.1%} above the optimum of {least:,.2f}. Use {OPTIMUM}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def solve_stores(table: Table, joint_cost: float, loss: str = "normal", powers_of_two: bool = True) -> ChannelPolicy:
    """Joint replenishment by the paper's heuristic (eq. 10-18), priced by eq. 5.

    Under a changed model it warns where `optimise_stores` is more than 2% cheaper.

    >>> items = {"item": ["rice", "saffron"], "demand": [5000, 110], "demand_sd": [200, 10], "lead_time": 0.04}
    >>> rates = {"order_cost": [12, 25], "holding_cost": [1.0, 2.2], "backorder_cost": [8, 20]}
    >>> stores = solve_stores(items | rates, joint_cost=20)
    >>> round(stores.base_cycle, 4), stores.policy["multiplier"].to_dict()
    (0.1043, {'rice': 1, 'saffron': 4})
    """
    joint_cost = check_number("joint_cost", joint_cost, 0)
    items = channel_items(table, "store", loss)
    curves = heuristic.taylor_curves(items)
    changes = model_changes.describe()
    why = "the paper's expansion is not valid: orders or shortages are too cheap, or demand is too erratic"
    if changes:
        why += f", or the changed cost has no minimum ({changes})"
    _refuse_items(items, curves.invalid, f"{why}. Use {OPTIMUM}")
    found = _store_policy(items, joint_cost, heuristic.solve(curves, joint_cost, powers_of_two))
    if changes:
        _warn_if_far_from_the_optimum(items, joint_cost, found.cost)
    return found


def optimise_stores(table: Table, joint_cost: float, loss: str = "normal") -> ChannelPolicy:
    """The cheapest base cycle, whole multipliers and z ≥ 0 that a numerical search of eq. 5 finds.

    It needs no expansion, and follows a changed model. It is no proof: for the paper's model, `plan` gives one.
    """
    joint_cost = check_number("joint_cost", joint_cost, 0)
    items = channel_items(table, "store", loss)
    return _store_policy(items, joint_cost, numerical_optimum.solve(items, joint_cost))


def solve_online(table: Table, loss: str = "distribution-free") -> ChannelPolicy:
    """Each item's (Q, R) by eq. 19-23, for z ≥ 0, priced by eq. 9."""
    items = channel_items(table, "online", loss)
    quantity = continuous_review.best_quantity(items)
    z, cost = continuous_review.safety_factor(items, quantity), continuous_review.cost(items, quantity)
    level = items(shared.reorder_point, Q=quantity, z=z)
    _refuse_without_minimum(items, cost, items(online.cost, Q=quantity, z=z + 1), level)
    policy = {
        "order_quantity": quantity,
        "reorder_point": level,
        "safety_factor": z,
        "cost": cost,
    }
    rows = pd.DataFrame(policy, pd.Index(items["item"], name="item"))
    return ChannelPolicy(rows, float(rows["cost"].sum()))
