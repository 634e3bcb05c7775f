"""Tables IV and V for one's own items, under the model that is in force."""

import warnings

import pandas as pd

from dcw_lib.errors import InputError, InputWarning, check_choice, check_number, refuse
from dcw_lib.paper import baselines, item_checks, notation, results
from dcw_lib.paper.baselines import Baseline, Mixed, what_decides
from dcw_lib.paper.method import CHANNELS, ChannelPolicy, optimise_stores, solve_online, solve_stores
from dcw_lib.paper.notation import Table

QUANTITIES = {  # in the paper's order
    4: ["k1", "Z1", "Q2", "R2", "Z2", "T1", "store_cost", "online_cost", "total_cost"],
    5: ["Q1", "R1", "Z1", "Q2", "R2", "Z2", "store_cost", "online_cost", "total_cost", "gap_percent"],
}
METHODS = ("paper", "paper-integer", "optimal")


def table(
    number: int,
    items: Table,
    joint_cost: float,
    *,
    like_for_like: bool = False,
    store_loss: str = "normal",
    online_loss: str = "distribution-free",
    method: str = "paper",
) -> pd.DataFrame:
    """Table IV or V in the form of `results.table`, without `printed`.

    Table V gives the store rows a (Q, R) policy, with the lead-time demand of eq. 1 and 2. As in the paper, they have
    the online loss function and pay no joint cost. The gap's `remark` says who would win otherwise.

    Args:
        number: 4 or 5.
        items: An item table with store rows. Columns that the model has no place for are left out, with a warning.
        joint_cost: A.
        like_for_like: Give the baseline's store rows the `store_loss`, and make each of their orders pay A.
        store_loss: The loss function of the mixed policy's stores.
        online_loss: That of the online rows, on both sides.
        method: How the mixed policy's stores are planned: "paper", "paper-integer", or "optimal" (`optimise_stores`).
    """
    check_number("number", number, 4, whole=True, most=5)
    if like_for_like not in (True, False):
        raise InputError(f"like_for_like is {like_for_like!r}; it must be True or False")
    rows, left_out = within_the_model(_with_names(notation.as_frame(items)))

    stores = plan_stores(rows, joint_cost, store_loss, method)
    online = solve_online(rows, online_loss) if (rows["channel"] == "online").any() else None
    if number == 4:
        is_optimal = method == "optimal"
        z = stores.policy["safety_factor"].to_numpy() if is_optimal else results.own_safety_factors(rows, store_loss)
        figures = results.with_the_winner(results.table_iv(stores, z, online), "")
    else:
        baseline = Baseline(store_loss, joint_cost) if like_for_like else Baseline(online_loss, 0)
        separate = baselines.solve(rows, baseline.joint_cost, baseline.loss)
        winner = results.cheaper(stores.cost, separate.cost)
        figures = results.with_the_winner(results.table_v(stores, separate, online), winner)
        mixed = Mixed(store_loss, joint_cost, stores.cost, online.cost if online else 0.0)
        remark = " ".join([*filter(None, figures.get("remark", [])), what_decides(rows, mixed, baseline)])
        figures["remark"] = (figures["quantity"] == "gap_percent").map({True: remark, False: ""})

    in_order = figures.sort_values("quantity", key=lambda names: names.map(QUANTITIES[number].index), kind="stable")
    found = results.with_setting(in_order, number, "own", joint_cost)
    setting = {"method": method, "store_loss": store_loss, "online_loss": online_loss, "like_for_like": like_for_like}
    return found.assign(**setting, left_out=", ".join(left_out))


def plan_stores(items: Table, joint_cost: float, loss: str, method: str) -> ChannelPolicy:
    """The stores' policy of Table IV, with the levels S that the table does not show."""
    check_choice("method", method, METHODS)
    if method == "optimal":
        return optimise_stores(items, joint_cost, loss)
    return solve_stores(items, joint_cost, loss, powers_of_two=method == "paper")


def within_the_model(items: Table) -> tuple[pd.DataFrame, list[str]]:
    """The table with blanks for what only `plan` can use, such as pack sizes, and the names of those columns."""
    rows, left_out = notation.as_frame(items), []
    for channel in CHANNELS:
        is_of_channel = (rows["channel"] == channel).to_numpy()
        for name in item_checks.outside_the_model(rows[is_of_channel], channel):
            rows = rows.assign(**{name: rows[name].mask(is_of_channel)})
            left_out.append(f"{name} of {channel} rows")
    if left_out:
        warnings.warn(f"Left out, since the model has no place for it: {', '.join(left_out)}", InputWarning, 3)
    return rows, left_out


def _with_names(rows: pd.DataFrame) -> pd.DataFrame:
    """A table's figures are told apart by their item's name, and the totals by having none."""
    if "item" not in rows:
        raise InputError("The item table needs the column 'item' for Tables IV and V")
    rows = rows.assign(item=rows["item"].astype(object).where(rows["item"].notna(), "").map(str))
    problems = [f"row {label!r} has no item name" for label in rows.index[rows["item"] == ""]]
    repeated = rows[rows.duplicated(["item", "channel"])]
    problems += [f"item {row.item!r} has more than one {row.channel} row" for row in repeated.itertuples()]
    refuse(problems, "The item table")
    return rows
