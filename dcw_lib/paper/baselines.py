"""The baseline: every store item on its own (Q, R) policy. And how much the gap owes to the way that it is priced."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import sympy as sp

from dcw_lib.errors import InputError, check_number
from dcw_lib.paper import method, notation, results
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


class Baseline(NamedTuple):
    """A way to price it: the joint cost that each of the stores' orders pays, and their loss function."""

    joint_cost: float
    loss: str


@dataclass(frozen=True)
class Mixed:
    """The other side. The online rows cost the same on both."""

    loss: str
    joint_cost: float
    store_cost: float
    online_cost: float


def what_decides(items: pd.DataFrame, mixed: Mixed, shown: Baseline) -> str:
    """What differs between the two sides, and who wins as each difference is taken away."""
    same_loss, like_for_like = Baseline(0, mixed.loss), Baseline(mixed.joint_cost, mixed.loss)
    if shown == like_for_like:
        return f"Like for like, the stores have the {mixed.loss} loss function on both sides."

    differences, others = [], {}
    if shown.loss != mixed.loss:
        differences.append(f"has the {shown.loss} loss function in the place of the {mixed.loss} one")
        others[f"With the {mixed.loss} loss function on both sides"] = same_loss
    if mixed.joint_cost:
        differences.append("pays no joint cost")
        others["Like for like, with one loss function and the joint cost paid by every order"] = like_for_like

    total = mixed.store_cost + mixed.online_cost
    totals = {way: solve(items, *way).cost + mixed.online_cost for way in (shown, *others.values())}
    winners = {each: results.cheaper(total, totals[each]) for each in totals}
    sentences = [f"The comparison is not like for like: for the stores, the baseline {' and '.join(differences)}."]
    sentences.append("The winner depends on that." if len(set(winners.values())) > 1 else "The gap depends on that.")
    for condition, other in others.items():
        sentences.append(
            f"{condition}, {winners[other]} is cheaper: the gap is {results.gap_percent(total, totals[other]):.1f}%."
        )
    return " ".join(sentences)
