"""An item table's columns as the model's symbols."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.formulas import Array, formula
from dcw_lib.paper import model_changes
from dcw_lib.symbolic import shared

Table: TypeAlias = pd.DataFrame | Mapping[str, Any]  # an item table, or its columns as arrays
DAYS_PER_YEAR = 365
COLUMNS = {
    "a": "order_cost",
    "h": "holding_cost",
    "B": "backorder_cost",
    "D": "demand",
    "sigma": "demand_sd",
    "L": "lead_time",
    "sigma_L": "lead_time_sd",
    "mu": "lead_time_demand_mean",
    "sigma_x": "lead_time_demand_sd",
}


def as_frame(table: Table, source: str = "The item table", channel: str = "store") -> pd.DataFrame:
    """With a column `channel`, if it had none. In a mapping, a single value holds for every row."""
    if isinstance(table, Mapping) and all(map(np.isscalar, table.values())):
        table = pd.DataFrame([table])
    try:
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
    except (ValueError, TypeError) as error:
        raise InputError(f"{source} must be a pandas DataFrame, or a dict of its columns: {error}") from None
    return frame if "channel" in frame else frame.assign(channel=channel)


def as_numbers(cells: pd.Series) -> Array:
    """NaN for a blank, and for all that is no number: by way of text, so that a duration or True is none either."""
    numbers = cells if cells.dtype.kind in "fiu" else pd.to_numeric(cells.astype("str"), errors="coerce")
    return numbers.to_numpy(float, copy=True, na_value=np.nan)


def column(items: pd.DataFrame, name: str) -> Array:
    """NaN where it is blank, or not there."""
    return items[name].to_numpy() if name in items else np.broadcast_to(np.nan, len(items))


def names(items: pd.DataFrame) -> Array:
    return np.asarray(items.get("item", items.index), object)


def is_ordered(items: pd.DataFrame) -> Array:
    """All rows but those that have no demand or are discontinued."""
    has_demand = as_numbers(items["demand"]) != 0 if "demand" in items else np.ones(len(items), bool)
    return has_demand & ~items["discontinued"].isin([True]).to_numpy() if "discontinued" in items else has_demand


def years(items: pd.DataFrame, name: str) -> Array:
    """A time that may be given in years or in days; NaN where it is blank."""
    time = column(items, name)
    if f"{name}_days" in items:
        return np.where(np.isnan(time), column(items, f"{name}_days") / DAYS_PER_YEAR, time)
    return time


def gives_lead_time_demand(items: pd.DataFrame, online: Array | bool) -> Array:
    """The online rows that give μ and σₓ themselves, as Table II does."""
    return online & ~np.isnan(column(items, COLUMNS["mu"]))


def inputs(items: pd.DataFrame, online: Array | bool) -> dict[str, Array]:
    """What the table says, whatever the model. A row that gives μ and σₓ has the L and σ that lead to them."""
    values = {symbol: column(items, name) for symbol, name in COLUMNS.items()}
    values |= {"L": years(items, "lead_time"), "sigma_L": np.fmax(years(items, "lead_time_sd"), 0)}
    given = gives_lead_time_demand(items, online)
    if given.any():
        with np.errstate(all="ignore"):
            lead = np.where(values["D"] > 0, values["mu"] / values["D"], 0)
            sd = np.where(lead > 0, values["sigma_x"] / np.sqrt(lead), np.nan_to_num(values["sigma"]))
        implied = {"L": lead, "sigma": sd, "sigma_L": np.zeros(len(items))}
        values |= {symbol: np.where(given, implied[symbol], values[symbol]) for symbol in implied}
    return values | {"lead": values["L"]}


def symbols(items: pd.DataFrame, online: Array | bool) -> dict[str, Array]:
    """The inputs and the model's own columns, with μ and σₓ by eq. 1 and 2 as the model has them."""
    values = inputs(items, online) | {name: column(items, name) for name in model_changes.own_symbols()}
    unknown = dict.fromkeys(("t", "Q", "z"), np.nan)  # a changed lead time may depend on them, and then has no value
    mean, sd = formula(shared.lead_time_demand)(**(unknown | values))
    as_given = gives_lead_time_demand(items, online) & (not model_changes.lead_time_demand_is_changed())
    return values | {"mu": np.where(as_given, values["mu"], mean), "sigma_x": np.where(as_given, values["sigma_x"], sd)}
