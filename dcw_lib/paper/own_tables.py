"""Tables IV and V for one's own items, under the model as `costs` has it."""

import pandas as pd

from dcw_lib.errors import InputError, check_number, refuse
from dcw_lib.paper import method, results

QUANTITIES = {  # in the paper's order
    4: ["k1", "Z1", "Q2", "R2", "Z2", "T1", "store_cost", "online_cost", "total_cost"],
    5: ["Q1", "R1", "Z1", "Q2", "R2", "Z2", "store_cost", "online_cost", "total_cost", "gap_percent"],
}


def table(number: int, items: method.Table, joint_cost: float) -> pd.DataFrame:
    """Table IV or V in the form of `results.table`, without `printed`.

    The items need store rows, and may have online rows. Table V gives the store rows a (Q, R) policy, with the
    lead-time demand of eq. 1 and 2. As in the paper, its orders pay no joint cost.
    """
    check_number("number", number, 4, whole=True, most=5)
    rows = _with_names(pd.DataFrame(items))
    stores = rows[rows["channel"] == "store"].drop(
        columns=["lead_time_demand_mean", "lead_time_demand_sd"], errors="ignore"
    )
    figures = results.figures(rows, stores.assign(channel="online"), joint_cost)
    chosen = figures[(figures["table"] == "IV") == (number == 4)]
    in_order = chosen.sort_values("quantity", key=lambda names: names.map(QUANTITIES[number].index), kind="stable")
    return results.with_setting(in_order, number, "own", joint_cost)


def _with_names(rows: pd.DataFrame) -> pd.DataFrame:
    """A table's figures are told apart by their item's name, and the totals by having none."""
    if "item" not in rows or "channel" not in rows:
        raise InputError("The item table needs the columns 'item' and 'channel' for Tables IV and V")
    rows = rows.assign(item=rows["item"].astype(object).where(rows["item"].notna(), "").map(str))
    problems = [f"row {label!r} has no item name" for label in rows.index[rows["item"] == ""]]
    repeated = rows[rows.duplicated(["item", "channel"])]
    problems += [f"item {row.item!r} has more than one {row.channel} row" for row in repeated.itertuples()]
    refuse(problems, "The item table")
    return rows
