"""The paper's method on any items and under any model, and the optimum to hold it against."""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, InputWarning, check_choice, check_number, refuse
from dcw_lib.formulas import Array, Items
from dcw_lib.paper import item_checks, model_changes, notation, table_limits
from dcw_lib.paper.notation import Table
from dcw_lib.solvers import continuous_review, heuristic, item_search, numerical_optimum, periodic_review
from dcw_lib.symbolic import costs, model, shared, store
from dcw_lib.symbolic.channels import CHANNELS, ONLINE, OPTIMUM, STORE, Channel

NUDGES = (-1e-6, 1e-6)
MOST_EXCESS = 0.02  # of the heuristic's cost over the optimum's, before it warns


@dataclass(frozen=True)
class ChannelPolicy:
    """A row for each item, and the channel's yearly cost. Only stores with a joint cost have a base cycle.

    Where there are limits, the column `limit` names those that bind. An item that is not ordered has no cycle or
    multiplier, and 0 in its other columns of numbers.
    """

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
    if not notation.is_ordered(rows).any():
        raise InputError(f"The item table has no {channel} rows" + ("" if rows.empty else " with any demand"))
    item_checks.refuse_shadowed_columns(rows, channel)
    return rows


def _as_symbols(rows: pd.DataFrame, channel: str, loss: str) -> Items:
    check_choice("loss", loss, costs.LOSSES)
    used = rows.filter(dict.fromkeys([*item_checks.NUMBERS, *model_changes.own_symbols()]))
    numbers = pd.DataFrame({name: notation.as_numbers(cells) for name, cells in used.items()}, rows.index)
    values = notation.symbols(numbers, channel == "online")
    item_checks.refuse_faults(rows, numbers, values, channel)
    return Items(values | {"item": notation.names(rows)}, loss).take(notation.is_ordered(rows))


def channel_items(table: Table, channel: str, loss: str = "normal") -> Items:
    """The rows of one channel that are ordered, as the model's symbols. A table without a `channel` is taken whole.

    A symbol that the paper does not have takes its values from the column of its name.
    """
    return _as_symbols(_rows_of(table, channel), channel, loss)


def _refuse_items(items: Items, wrong: Array, why: str) -> None:
    refuse([f"item {name!r}: {why}" for name in items["item"][wrong]], "The item table")


def _priced(channel: Channel, items: Items, x: Array, z: Array) -> tuple[Array, Array]:
    """A policy's cost, and which limits it breaks: a row for each limit, and a column for each item."""
    cost, excesses = item_search.cost_and_excesses(channel, items, **{channel.decision.name: x}, z=z)
    return cost, np.reshape(excesses, (len(excesses), len(items))) > item_search.ROUNDING


def _policy(channel: Channel, items: Items, x: Array, z: Array) -> dict[str, Array]:
    """The columns that both channels have. A limit binds if the least change of the policy would break it."""
    limits = np.array([limit.text for limit in model.in_force().limits_of(channel.name)])
    level = items(store.order_up_to if channel is STORE else shared.reorder_point, **{channel.decision.name: x}, z=z)
    cost, is_broken = _priced(channel, items, x, z)
    nudged = [_priced(channel, items, x * (1 + step), z + z_step) for step, z_step in product(NUDGES, NUDGES)]
    binds = np.any([breaks for _, breaks in nudged], axis=0)

    why = f"no policy meets all of its limits ({_joined(limits)})"
    _refuse_items(items, is_broken.any(axis=0) & np.isfinite(x), why)
    has_minimum, changes = np.isfinite(cost + x) & (z < item_search.HIGHEST_Z / 2), model_changes.describe()
    _refuse_items(items, ~has_minimum, f"its cost has no minimum that we can find. {changes}".strip())
    why = "its cost is undefined just beyond its best policy. End a Piecewise with (value, True), or add a limit"
    _refuse_items(items, np.isnan([beside for beside, _ in nudged]).any(axis=0) & ~binds.any(axis=0), why)
    _refuse_items(items, ~np.isfinite(level), f"its level is undefined. {changes}")

    columns = {channel.level: level, "safety_factor": z, "cost": cost}
    if limits.size:
        columns["limit"] = np.array([_joined(limits[binding]) for binding in binds.T], object)
    return columns


def _joined(limits: Array) -> str:
    return "; ".join(dict.fromkeys(limits.tolist()))


def _for_every_row(rows: pd.DataFrame, columns: dict[str, Array | None]) -> pd.DataFrame:
    """Also for those that are not ordered."""
    policy = pd.DataFrame(columns, np.flatnonzero(notation.is_ordered(rows)))
    if len(policy) < len(rows):
        policy = policy.reindex(range(len(rows)))
        zeros = dict.fromkeys(policy.columns.difference(["multiplier", "cycle"]), 0)
        policy = policy.fillna(zeros | {"limit": ""})
    return policy.set_axis(pd.Index(notation.names(rows), name="item"))


def _store_policy(
    rows: pd.DataFrame, items: Items, joint_cost: float, schedule: periodic_review.Schedule, z: Array
) -> ChannelPolicy:
    base_cycle, cycle = schedule.base_cycle, schedule.cycle
    columns = _policy(STORE, items, cycle, z)
    multiplier = np.round(cycle / base_cycle).astype(int) if base_cycle else None
    policy = _for_every_row(rows, {"multiplier": multiplier, "cycle": cycle, **columns})
    yearly_joint_cost = joint_cost / base_cycle if base_cycle else 0.0
    return ChannelPolicy(policy, yearly_joint_cost + float(policy["cost"].sum()), base_cycle)


def solve_stores(table: Table, joint_cost: float, loss: str = "normal", powers_of_two: bool = True) -> ChannelPolicy:
    """Joint replenishment by the paper's heuristic (eq. 10-18), priced by eq. 5.

    It refuses corners and limits. Under a changed model it warns where `optimise_stores` is more than 2% cheaper.

    >>> items = {"item": ["rice", "saffron"], "demand": [5000, 110], "demand_sd": [200, 10], "lead_time": 0.04}
    >>> rates = {"order_cost": [12, 25], "holding_cost": [1.0, 2.2], "backorder_cost": [8, 20]}
    >>> stores = solve_stores(items | rates, joint_cost=20)
    >>> round(stores.base_cycle, 4), stores.policy["multiplier"].to_dict()
    (0.1043, {'rice': 1, 'saffron': 4})
    """
    joint_cost = check_number("joint_cost", joint_cost, 0)
    rows, limits = table_limits.split(_rows_of(table, "store"), "store")
    with limits:
        STORE.smooth_cost()
    items = _as_symbols(rows, "store", loss)
    least = optimise_stores(rows, joint_cost, loss).cost if model_changes.describe() else np.inf

    curves = heuristic.taylor_curves(items)
    why = "the paper's expansion is not valid: orders or shortages are too cheap, or demand is too erratic"
    _refuse_items(items, curves.invalid, f"{why}. Use {OPTIMUM}")
    schedule = heuristic.solve(curves, joint_cost, powers_of_two)
    found = _store_policy(rows, items, joint_cost, schedule, periodic_review.safety_factor(items, schedule.cycle))
    if found.cost - least > MOST_EXCESS * abs(least):
        message = (
            f"Under the changed model, the paper's heuristic costs {found.cost:,.2f}, which is "
            f"{(found.cost - least) / abs(least):.1%} above the optimum of {least:,.2f}. Use {OPTIMUM}"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return found


def optimise_stores(table: Table, joint_cost: float, loss: str = "normal") -> ChannelPolicy:
    """The cheapest base cycle, whole multipliers and z ≥ 0 that a numerical search of eq. 5 finds.

    It follows any changed model, and the table's `min_order`, `target_fill_rate` and `z_floor`. It is no proof: for
    the paper's model, `plan` gives one.
    """
    joint_cost = check_number("joint_cost", joint_cost, 0)
    rows, limits = table_limits.split(_rows_of(table, "store"), "store")
    with limits:
        items = _as_symbols(rows, "store", loss)
        schedule = numerical_optimum.solve(items, joint_cost)
        return _store_policy(rows, items, joint_cost, schedule, item_search.safety_factor(STORE, items, schedule.cycle))


def solve_online(table: Table, loss: str = "distribution-free") -> ChannelPolicy:
    """Each item's cheapest (Q, R) for z ≥ 0: by eq. 19-23, or by a search where the model is changed or has limits."""
    rows, limits = table_limits.split(_rows_of(table, "online"), "online")
    with limits:
        items = _as_symbols(rows, "online", loss)
        if model_changes.online_has_the_papers_form(loss):
            quantity = continuous_review.best_quantity(items)
            z = continuous_review.safety_factor(items, quantity)
        else:
            quantity = item_search.solve(ONLINE, items)
            z = item_search.safety_factor(ONLINE, items, quantity)
        policy = _for_every_row(rows, {"order_quantity": quantity, **_policy(ONLINE, items, quantity, z)})
    return ChannelPolicy(policy, float(policy["cost"].sum()))
