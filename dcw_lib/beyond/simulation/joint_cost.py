"""The joint cost of the policy as it stands, since a plan's cycles may have been edited."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.errors import InputError


def yearly(plan: Plan) -> float:
    """A/T, summed over the suppliers."""
    is_periodic = ~item_table.is_online(plan.items) & plan.policy["order_up_to"].notna().to_numpy()
    is_ordered = is_periodic & (plan.policy["cycle"] > 0).to_numpy()
    if plan.suppliers is None:
        families = [(plan.options["joint_cost"], plan.base_cycle, is_ordered)]
    else:
        families = [
            (row.joint_cost, row.base_cycle, is_ordered & (plan.items["supplier"] == row.supplier).to_numpy())
            for row in plan.suppliers.itertuples()
        ]
    return float(
        sum(cost / _base_cycle(plan.policy[rows], planned) for cost, planned, rows in families if cost and rows.any())
    )


def _base_cycle(policy: pd.DataFrame, planned: float | None) -> float:
    """The cycle over the multiplier where all rows agree on it; else the shortest cycle, or the planned T."""
    cycles = policy["cycle"].to_numpy(float)
    stated = cycles / policy["multiplier"].to_numpy(float, na_value=np.nan)
    if planned and np.allclose(stated, planned, atol=0):
        return planned
    agreed = stated[0] if np.allclose(stated, stated[0], atol=0) else np.nan
    for base_cycle in (agreed, cycles.min(), planned or np.nan):
        if np.allclose(cycles, np.round(cycles / base_cycle) * base_cycle, atol=0):
            return base_cycle
    raise InputError(
        f"The plan's store cycles, from {cycles.min():.6g} to {cycles.max():.6g} years, have no base cycle, so their "
        "joint cost is unknown. Make each row's cycle its multiplier times one base cycle"
    )
