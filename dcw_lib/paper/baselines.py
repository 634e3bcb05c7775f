"""The baseline: every store item on its own (Q, R) policy."""

import pandas as pd
import sympy as sp

from dcw_lib.errors import InputError, check_number
from dcw_lib.paper import method, notation
from dcw_lib.symbolic import costs
from dcw_lib.symbolic.model import Model

JOINT_COST = "joint cost"  # a column's name that no term in text can have


def stores_as_online(items: pd.DataFrame) -> pd.DataFrame:
    """The store rows, to be given (Q, R) policies. Their lead-time demand then follows from eq. 1 and 2."""
    stores = items[items["channel"] == "store"].assign(channel="online")
    return stores.drop(columns=["lead_time_demand_mean", "lead_time_demand_sd"], errors="ignore")


def solve(items: notation.Table, joint_cost: float, loss: str = "normal") -> method.ChannelPolicy:
    """The store rows, ordered separately. Each delivery pays the joint cost."""
    rows = stores_as_online(notation.as_frame(items)).drop(columns=["D", "Q"], errors="ignore")
    rows[JOINT_COST] = check_number("joint_cost", joint_cost, 0)
    try:
        # As a term, since the model may have replaced the order cost a, or what it is paid for.
        with Model(online_term=sp.Symbol(JOINT_COST) * costs.PARTS["online_orders"]):
            return method.solve_online(rows, loss)
    except InputError as error:
        raise InputError("Table V gives the store rows the online policy and its cost.", *error.args) from None
