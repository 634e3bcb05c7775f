"""The item table: its columns, its checks, and its rows as the model's symbols."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import codes, discontinued
from dcw_lib.beyond.items.checker import EITHER_CHANNEL, Checker, Unreadable
from dcw_lib.beyond.items.messages import listing, note
from dcw_lib.errors import LARGEST, InputError, Remedy, refuse
from dcw_lib.formulas import Array, formula
from dcw_lib.paper import item_checks, model_changes, notation
from dcw_lib.paper.notation import column as column
from dcw_lib.symbolic import store

COSTS = ("order_cost", "holding_cost", "backorder_cost")
LEAD_TIME_DEMAND = ("lead_time_demand_mean", "lead_time_demand_sd")
LEAD_TIMES = ("lead_time", "lead_time_days", "lead_time_sd", "lead_time_sd_days")
OPTIONAL = ("pack_size", "space", "days_between_sales", "min_order", "backorder_cost_per_year", "joint_cost")
NUMBERS = ("demand", *COSTS, "demand_sd", *LEAD_TIMES, *LEAD_TIME_DEMAND, *OPTIONAL)
LABELS = ("description", "supplier_code", "unit_cost")  # shown on an order; they decide nothing


def checked(
    table: notation.Table, source: str = "The item table", with_demand: bool = True, has_target: bool = False
) -> pd.DataFrame:
    """A copy with the known columns in their types, or an error that lists every bad value.

    A cost table is an item table without the demand. With `has_target`, no row needs a backorder cost.
    """
    required = ("demand", "order_cost", "holding_cost") if with_demand else ("order_cost", "holding_cost")
    table = notation.as_frame(table, source)
    check = Checker(table, source, ("item", *required))
    keys = {name: column.array.copy() for name, column in check.keys().items()}
    numbers = {name: notation.as_numbers(table[name]) for name in NUMBERS if name in table}
    items = pd.DataFrame(keys | numbers, index=table.index, copy=False)
    if "target_fill_rate" in table:
        items["target_fill_rate"] = check.shares("target_fill_rate")
    if "supplier" in table:
        items["supplier"] = codes.as_first_spelt(check.texts("supplier")).array
    if not has_target:
        _check_shortage_is_priced(check)
    in_every_row = (*required, "demand_sd", "lead_time") if with_demand else (*required, "lead_time")
    for wrong, name, why in item_checks.faults(table, items[list(numbers)], in_every_row):
        is_repeat = why == item_checks.REPEATED and wrong.any()
        check.flag(wrong, name, why, to_drop=wrong & items.duplicated(["item", "channel"]) if is_repeat else None)
    check.finish()
    return items.assign(**discontinued.flags(table, source))


def with_labels(items: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """A checked table, and the LABELS of the table as it was given. A bad one is left blank, and stops no order."""
    labels = {}
    for name in given.columns.intersection(LABELS):
        if name == "unit_cost":
            values = pd.to_numeric(given[name].astype("str"), errors="coerce").to_numpy(float, na_value=np.nan)
            is_price = (values >= 0) & (values <= LARGEST)
            labels[name] = np.where(is_price, values, np.nan)
        else:
            labels[name] = np.array([_label(value) for value in given[name]], object)
    return items.assign(**labels)


def _label(value: object) -> str | None:
    if pd.isna(value) or isinstance(value, Unreadable):
        return None
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _check_shortage_is_priced(check: Checker) -> None:
    ways = ("backorder_cost", "backorder_cost_per_year", "target_fill_rate")
    if not any(name in check.given for name in ways):
        remedy = Remedy("To aim for a fill rate instead", {"fill_rate": 0.95})
        refuse(["there is no column 'backorder_cost'", remedy], check.source)
    unpriced = np.logical_and.reduce([check.blank(name) for name in ways])
    check.flag(unpriced, "backorder_cost", "every row needs one, or a target_fill_rate")


def is_online(items: pd.DataFrame) -> Array:
    return items["channel"].isin(["online"]).to_numpy()


def in_channel_of(costs: pd.DataFrame, table: Any) -> Any:
    """A file that names no channel is read as the stores'. Beside a cost table that is all online, so is it."""
    is_assumed = isinstance(table, pd.DataFrame) and table.attrs.get("channel_is_assumed") and "channel" in table
    if is_assumed and "unknown_channel" in table.attrs and costs["channel"].nunique() > 1:
        raise InputError(
            f"The channel {table.attrs['unknown_channel']!r} may be either of the cost table's", *EITHER_CHANNEL
        )
    if is_assumed and is_online(costs).all() and not is_online(table).any():
        return table.assign(channel="online")
    return table


def suppliers(items: pd.DataFrame) -> Array:
    """For each row, the position of the same item's store row, or -1.

    A store row and an online row whose codes look alike are one item, unless a third row's looks like them too.
    """
    online = is_online(items)

    def store_rows(names: pd.Series, may_pair: Array) -> Array:
        rows = np.flatnonzero(~online & may_pair)
        return np.where(may_pair, np.append(rows, -1)[pd.Index(names.iloc[rows]).get_indexer(names)], -1)

    found = store_rows(items["item"], np.ones(len(items), bool))
    if online.all() or (found >= 0).all():
        return found
    looks = items["item"].map(codes.look)
    is_only_one = ~pd.DataFrame({"look": looks, "online": online}).duplicated(keep=False).to_numpy()
    return np.where(found >= 0, found, store_rows(looks, is_only_one))


def shared_codes(items: pd.DataFrame) -> pd.Series:
    """For each row, a code that both rows of its item have: the store row's, if there is one."""
    store_row = suppliers(items)
    return items["item"].mask(store_row >= 0, items["item"].to_numpy()[store_row])


def positions(table: pd.DataFrame, wanted: pd.DataFrame) -> Array:
    """Where in the table each wanted item and channel stands, or -1. Both have checked channels."""
    known = pd.Index(table["item"].unique())
    # A number for each pair, since pandas is slow to index by pairs. An unknown item gets a negative one.
    present, sought = (2 * known.get_indexer(rows["item"]) + is_online(rows) for rows in (table, wanted))
    return pd.Index(present).get_indexer(sought)


def years(items: pd.DataFrame, name: str) -> Array:
    """A time that may be given in years or in days; 0 where it is blank."""
    return np.fmax(notation.years(items, name), 0)


def symbols(items: pd.DataFrame) -> dict[str, Array]:
    """A checked table's rows by symbol. An online row's μ and σₓ, if given, decide its lead time and σ."""
    online = is_online(items)
    values = notation.symbols(items, online)
    return values | {"online": online, "B": np.fmax(values["B"], 0)}


def warn_of_rows(title: str, rows: pd.DataFrame, *remedies: Remedy, table: str = "sales") -> None:
    if len(rows):
        note(listing(title, list(rows["item"] + " (" + rows["channel"] + ")")), *remedies, table=table)


def unusual_units(items: pd.DataFrame) -> dict[str, Array]:
    """The rows whose values are possible, but look like a slip in the units."""
    values = notation.inputs(items, is_online(items))
    sold = values["D"] > 0
    signs = {
        "the lead time is a year or more": years(items, "lead_time") >= 1,
        "demand_sd is over five times the demand; both are per year": sold & (values["sigma"] > 5 * values["D"]),
    }
    if not model_changes.describe():  # a changed model may have no eq. 10, and its table must still open
        is_endless = sold & (formula(store.deterministic_cycle)(**values) > 20)
        signs["one order would last over 20 years; demand and holding_cost are per year"] = is_endless
    return signs
