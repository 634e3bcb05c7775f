"""An item table's columns as the model's symbols."""

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array, formula
from dcw_lib.symbolic import shared

DAYS_PER_YEAR = 365
COLUMNS = {
    "a": "order_cost",
    "h": "holding_cost",
    "B": "backorder_cost",
    "D": "demand",
    "sigma": "demand_sd",
    "lead": "lead_time",
    "L": "lead_time",
    "mu": "lead_time_demand_mean",
    "sigma_x": "lead_time_demand_sd",
}


def column(items: pd.DataFrame, name: str) -> Array:
    """NaN where it is blank, or not there."""
    return items[name].to_numpy() if name in items else np.broadcast_to(np.nan, len(items))


def years(items: pd.DataFrame, name: str) -> Array:
    """A time that may be given in years or in days; NaN where it is blank."""
    time = column(items, name)
    if f"{name}_days" in items:
        return np.where(np.isnan(time), column(items, f"{name}_days") / DAYS_PER_YEAR, time)
    return time


def symbols(items: pd.DataFrame, online: Array | bool) -> dict[str, Array]:
    """μ and σₓ follow from eq. 1 and 2, unless an online row gives them itself, as in Table II."""
    values = {symbol: column(items, name) for symbol, name in COLUMNS.items()}
    lead = years(items, "lead_time")
    values |= {"lead": lead, "L": lead, "sigma_L": np.fmax(years(items, "lead_time_sd"), 0)}
    mean, sd = formula(shared.lead_time_demand)(**values)
    given = online & ~np.isnan(values["mu"])
    mean[given], sd[given] = values["mu"][given], values["sigma_x"][given]
    return values | {"mu": mean, "sigma_x": sd}
