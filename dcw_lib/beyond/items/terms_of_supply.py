"""The item table's optional terms: targets, packs, suppliers and what is discontinued."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, rounding
from dcw_lib.beyond.items.checker import Checker, as_share
from dcw_lib.errors import InputError, check_number, refuse
from dcw_lib.formulas import Array

NO_CERTAINTY = "no stock can promise 100% of an uncertain demand. Ask for 99.9% or less"


def is_uncertain(values: dict[str, Array]) -> Array:
    return (values["D"] > 0) & (values["sigma"] + values["sigma_L"] + values["sigma_x"] > 0)


def targets(table: pd.DataFrame, fill_rate: Any, uncertain: Array | bool = True) -> Array:
    """Each row's target as a share: its own, or `fill_rate`, or NaN. An `uncertain` row cannot be given 100%."""
    own = item_table.column(table, "target_fill_rate")
    if fill_rate is None:
        return own
    (share,) = as_share(pd.Series([fill_rate]))
    if not 0 < share <= 1:
        raise InputError(f"fill_rate is {fill_rate!r}; write a target such as 0.98, 98 or 98%")
    if share == 1 and (np.isnan(own) & uncertain).any():
        raise InputError(f"fill_rate is {fill_rate!r}; {NO_CERTAINTY}")
    return np.where(np.isnan(own), share, own)


def steps(table: pd.DataFrame, whole_units: bool) -> tuple[Array, Array]:
    """The multiple in which each row is ordered, and its smallest order. Both are 0 where anything goes."""
    pack = item_table.column(table, "pack_size")
    step = np.where(np.isnan(pack), float(whole_units), pack)
    least = np.maximum(np.nan_to_num(item_table.column(table, "min_order")), step)
    return step, rounding.up(least, step)


def families(table: pd.DataFrame, joint_cost: float | None, by_supplier: bool) -> tuple[Array, pd.Series]:
    """Which store rows are ordered together (-1 for online rows), and each such family's joint cost by supplier."""
    stores = ~item_table.is_online(table)
    if not by_supplier:
        return np.where(stores, 0, -1), pd.Series([check_number("joint_cost", joint_cost, 0)], [""])
    if "supplier" not in table and stores.any():
        raise InputError("by_supplier needs a column 'supplier'")
    check = Checker(table, "The item table", ())
    check.flag(stores & check.blank("supplier"), "supplier", "by_supplier needs one on every store row")
    check.finish()
    family, names = pd.factorize(table.get("supplier", table["item"]).where(stores))
    given = pd.Series(item_table.column(table, "joint_cost"))[stores].groupby(family[stores])
    costs, problems = given.max(), []
    for number in np.flatnonzero(given.nunique() > 1):
        problems.append(f"supplier {names[number]!r} has joint costs from {given.min()[number]:g} to {costs[number]:g}")
    if joint_cost is None:
        problems += [f"supplier {name!r} has no joint_cost, and none is given for all" for name in names[costs.isna()]]
    refuse(problems, "The item table")
    return family, costs.fillna(check_number("joint_cost", joint_cost or 0, 0)).set_axis(names)


def without_discontinued(table: pd.DataFrame) -> pd.DataFrame:
    """With no demand on the discontinued rows. A picking area is discontinued with the reserve that it draws on."""
    if "discontinued" not in table:
        return table
    flags = table["discontinued"].to_numpy()
    flags = flags | np.append(flags, False)[item_table.suppliers(table)]
    demand = table.filter(["demand", "demand_sd", *item_table.LEAD_TIME_DEMAND])
    return table.assign(**demand.mul(~flags, axis=0), discontinued=flags)
