"""One item with a policy that is given and not planned, for experiments."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.beyond.simulation.continuous_time.areas import Tally
from dcw_lib.beyond.simulation.continuous_time.replication import FixedPolicy, Settings, replicate
from dcw_lib.formulas import Array


def with_policy(plan: Plan, item: str, S: float, Q: float) -> Plan:
    """The item's two rows of a plan, with another level and lot. It has no predictions."""
    rows = (plan.items["item"] == item).to_numpy()
    policy = plan.policy[rows].copy()
    policy.loc[policy["channel"] == "store", "order_up_to"] = S
    policy.loc[policy["channel"] == "online", "order_quantity"] = Q
    return replace(plan, items=plan.items[rows], policy=policy, details=plan.details[rows])


def replay(sales: Array, S: float, cycle: int, Q: float, R: float, lead: int, trip: int) -> pd.Series:
    """The simulator on daily store and online sales, with days as its unit: mean net stock, and units short a day."""
    rows = [
        FixedPolicy(False, 0, 0, lead, 0, cycle, S, 0, history=np.ascontiguousarray(sales[:, 0])),
        FixedPolicy(True, 0, 0, trip, 0, cycle, R, Q, history=np.ascontiguousarray(sales[:, 1])),
    ]
    settings = Settings(len(sales), warm_up=0, step=1, in_series=True, distribution="gamma", random_start=False)
    reserve, picking = (Tally(*area.tally / len(sales)) for area in replicate(rows, settings, [0]))
    return pd.Series(
        {
            "reserve stock": reserve.stock_years - reserve.backlog_years,
            "picking stock": picking.stock_years - picking.backlog_years,
            "store short": reserve.short,
            "online short": picking.short,
        }
    )
