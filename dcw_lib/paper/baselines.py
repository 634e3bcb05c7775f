"""The stores' side of Table V for one's own items, and how much the gap owes to the way that side is priced."""

from dataclasses import dataclass, replace

import pandas as pd
import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.paper import method, results
from dcw_lib.symbolic import current, rewriting
from dcw_lib.symbolic.model import Model

JOINT_COST = "joint cost"  # a column's name that no term in text can have


def stores_as_online(items: pd.DataFrame) -> pd.DataFrame:
    """The store rows, to be given (Q, R) policies. Their lead-time demand then follows from eq. 1 and 2."""
    stores = items[items["channel"] == "store"].assign(channel="online")
    return stores.drop(columns=["lead_time_demand_mean", "lead_time_demand_sd"], errors="ignore")


@dataclass(frozen=True)
class Baseline:
    """Each store item on its own (Q, R) policy, with this loss function. Each order also pays this joint cost."""

    loss: str
    joint_cost: float

    def solve(self, items: pd.DataFrame) -> method.ChannelPolicy:
        model = current.model() or Model()
        if self.joint_cost:  # as a term, and not as a part of the order cost a, which the model may have replaced
            paid = sp.Symbol(JOINT_COST) * rewriting.PARTS["online_orders"]
            model = replace(model, online_term=model.online_term + paid)
        outside = current.BLOCKS.set((model,))
        try:
            return method.solve_online(stores_as_online(items).assign(**{JOINT_COST: self.joint_cost}), self.loss)
        except InputError as error:
            raise InputError(f"Table V gives the store rows the online policy and its cost. {error}") from None
        finally:
            current.BLOCKS.reset(outside)


@dataclass(frozen=True)
class Mixed:
    """The other side. The online rows cost the same on both."""

    loss: str
    joint_cost: float
    store_cost: float
    online_cost: float


def what_decides(items: pd.DataFrame, mixed: Mixed, shown: Baseline) -> str:
    """What differs between the two sides, and who wins as each difference is taken away."""
    same_loss, like_for_like = Baseline(mixed.loss, 0), Baseline(mixed.loss, mixed.joint_cost)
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
    totals = {each: each.solve(items).cost + mixed.online_cost for each in (shown, *others.values())}
    winners = {each: results.cheaper(total, totals[each]) for each in totals}
    sentences = [f"The comparison is not like for like: for the stores, the baseline {' and '.join(differences)}."]
    sentences.append("The winner depends on that." if len(set(winners.values())) > 1 else "The gap depends on that.")
    for condition, other in others.items():
        sentences.append(
            f"{condition}, {winners[other]} is cheaper: the gap is {results.gap_percent(total, totals[other]):.1f}%."
        )
    return " ".join(sentences)
