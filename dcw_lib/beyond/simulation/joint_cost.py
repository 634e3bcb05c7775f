"""The joint cost of the policy as it stands, since a plan's cycles may have been edited."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import terms_of_supply
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.errors import InputError


def yearly(plan: Plan) -> float:
    """A/T, summed over the suppliers."""
    policy = plan.policy
    is_ordered = (policy["order_up_to"].notna() & (policy["cycle"] > 0)).to_numpy()
    family, joint_costs = terms_of_supply.families(plan.items, plan.options["joint_cost"], plan.options["by_supplier"])
    total = 0.0
    for number, (cost, planned) in enumerate(zip(joint_costs, plan.base_cycles, strict=True)):
        if cost and (rows := is_ordered & (family == number)).any():
            total += cost / _base_cycle(policy[rows], planned)
    return float(total)


def _base_cycle(policy: pd.DataFrame, planned: float) -> float:
    """The cycle over the multiplier where all rows agree on it; else the shortest cycle, or the planned T."""
    cycles = policy["cycle"].to_numpy(float)
    stated = cycles / policy["multiplier"].to_numpy(float, na_value=np.nan)
    if np.allclose(stated, planned, atol=0):
        return planned
    agreed = stated[0] if np.allclose(stated, stated[0], atol=0) else np.nan
    for base_cycle in (agreed, cycles.min(), planned):
        if np.allclose(cycles, np.round(cycles / base_cycle) * base_cycle, atol=0):
            return base_cycle
    raise InputError(
        f"The plan's store cycles, from {cycles.min():.6g} to {cycles.max():.6g} years, have no base cycle, so their "
        "joint cost is unknown. Make each row's cycle its multiplier times one base cycle"
    )
