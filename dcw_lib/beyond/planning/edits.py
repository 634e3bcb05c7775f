"""A prediction holds for the policy that was planned, and not for one that was edited afterwards."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.planning.notes import EDITED
from dcw_lib.formulas import Array

RULES = ["multiplier", "cycle", "order_up_to", "reorder_point", "order_quantity"]
PLANNED = ["planned_multiplier", "planned_cycle", "planned_level", "planned_quantity"]


def empty_stale_rows(policy: pd.DataFrame, details: pd.DataFrame) -> Array:
    """Remove the predictions for both rows of an edited item, since one supplies the other. Return those rows."""
    if not policy.index.equals(details.index) or not {"item", "channel", "cost", *RULES} <= set(policy):
        return np.ones(len(details), bool)  # rearranged, so we cannot tell what was edited
    multiplier, cycle, S, R, quantity = (policy[name].to_numpy(float, na_value=np.nan) for name in RULES)
    rules = np.nan_to_num([multiplier, cycle, np.where(np.isnan(S), R, S), quantity])
    is_edited = (rules != [details[name].to_numpy() for name in PLANNED]).any(axis=0)
    is_stale = is_edited | policy["cost"].isna().to_numpy()
    if is_stale.any():
        codes = item_table.shared_codes(policy)
        is_stale = codes.isin(codes[is_stale]).to_numpy()
        policy.loc[is_edited, ["safety_factor", "safety_stock"]] = np.nan
        policy.loc[is_stale, policy.columns.intersection(["fill_rate", "cost", "implied_backorder_cost"])] = np.nan
        policy.loc[is_stale, "note"] = EDITED
    return is_stale


def without_predictions(details: pd.DataFrame, rows: Array) -> pd.DataFrame:
    """A copy, since the plan that was not edited may share these details."""
    return details.mask(np.outer(rows, ~details.columns.isin(PLANNED)))
