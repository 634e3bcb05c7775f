"""The tables and drawings of a plan's report, in a buyer's terms: days, units and money."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.beyond.simulation import joint_cost
from dcw_lib.errors import InputError, check_number
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.tools.display import plots

ORDERS_SHOWN = 12


def _details(plan: Plan) -> pd.DataFrame:
    if plan.total_cost is None:
        raise InputError("The policy was edited, so it has no predicted costs to report. Simulate it instead")
    return plan.details


def rows_by_cost(plan: Plan) -> pd.DataFrame:
    """The policy with its details, the dearest row first."""
    rows = plan.policy.join(_details(plan)).sort_values("cost", ascending=False, kind="stable")
    return rows.assign(**{"every (days)": rows["cycle"] * DAYS_PER_YEAR, "fill rate %": 100 * rows["fill_rate"]})


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Plain headings, and no decimals in a column of whole numbers."""
    shown = table.copy()
    for name in table.select_dtypes("float"):
        if np.allclose(table[name], table[name].round(), rtol=0, atol=1e-6) and not name.endswith("%"):
            shown[name] = table[name].map("{:z,.0f}".format)
    return shown.rename(columns=lambda name: name.replace("_", " "))


def which(count: int, among: int, what: str) -> str:
    return f"the {count} dearest of {among:,} {what}" if count < among else f"the {what}"


def cost_parts(rows: pd.DataFrame) -> pd.DataFrame:
    parts = rows[["ordering_cost", "holding_cost", "backorder_cost"]]
    return parts.set_axis(["ordering", "holding", "shortages"], axis=1)


def cost_table(plan: Plan) -> pd.DataFrame:
    table = cost_parts(_details(plan)).groupby(plan.policy["channel"].to_numpy()).sum().sort_index(ascending=False)
    table.insert(0, "joint orders", np.where(table.index == "store", joint_cost.yearly(plan), 0))
    table.loc["all"] = table.sum()
    return table.assign(total=table.sum(axis=1)).rename_axis("channel")


def cost_figure(rows: pd.DataFrame, top: int) -> Any:
    dearest = rows.head(int(check_number("top", top, 1, whole=True)))
    share = dearest["cost"].sum() / (rows["cost"].sum() or 1)
    title = "What each row costs, without the joint orders"
    if len(rows) > top:
        title = f"The {top} dearest of {len(rows):,} rows have {share:.0%} of the cost, without the joint orders"
    axes = plots.figure(title, "cost a year", height=1.6 + 0.24 * len(dearest))
    names = plots.shortened(dearest["item"]) + " (" + dearest["channel"] + ")"
    plots.stacked_bars(axes, names, cost_parts(dearest), [plots.GREY, plots.OURS, plots.PRINTED])
    return axes


def calendar_figure(stores: pd.DataFrame, top: int) -> Any:
    shown = stores.head(top)
    shown = shown.sort_values([name for name in ("supplier", "cycle") if name in shown], kind="stable")
    days = shown["every (days)"]
    horizon = min(ORDERS_SHOWN * days.median(), 60 * days.min())
    title = f"When {which(len(shown), len(stores), 'store items')} are ordered"
    axes = plots.figure(title, "day", height=1.4 + 0.24 * len(shown))
    for position, every in enumerate(days):
        order_days = np.arange(0, horizon * 1.001, every)
        axes.plot(order_days, np.full(len(order_days), position), "s", color=plots.STORE, markersize=5)
    names = plots.shortened(shown["item"])
    if "supplier" in shown:
        names = plots.shortened(shown["supplier"], 24) + ": " + names
    axes.set_yticks(range(len(shown)), plots.labels(names))
    axes.set_ylim(len(shown) - 0.5, -0.5)
    return axes


def calendar(stores: pd.DataFrame) -> pd.DataFrame:
    """Each supplier's first orders, by day. It is empty if every item has a cycle of its own."""
    together, orders = stores.dropna(subset="multiplier"), []
    for supplier, rows in together.groupby(together.get("supplier", np.zeros(len(together)))):
        base_days = rows["every (days)"].iloc[0] / rows["multiplier"].iloc[0]
        for number in range(ORDERS_SHOWN):
            due = rows["item"][number % rows["multiplier"] == 0]
            names = ", ".join(due.head(8)) + (", ..." if len(due) > 8 else "")
            orders.append((number * base_days, supplier, len(due), names))
    table = pd.DataFrame(orders, columns=["day", "supplier", "items due", "which"]).sort_values("day", kind="stable")
    return table if "supplier" in stores else table.drop(columns="supplier")


def reorder_point_figure(online: pd.DataFrame, top: int) -> Any:
    shown = online.head(top)
    title = f"What the reorder points of {which(len(shown), len(online), 'online items')} are made of"
    axes = plots.figure(title, "units", height=1.6 + 0.24 * len(shown))
    pieces = shown[["covered_demand", "safety_stock"]].set_axis(["lead-time demand", "safety stock"], axis=1)
    plots.stacked_bars(axes, plots.shortened(shown["item"]), pieces, [plots.ONLINE, plots.GREY])
    return axes
