"""The paper's Tables I-V and its gap, recomputed."""

import numpy as np
import pandas as pd

from dcw_lib import paper
from dcw_lib.errors import check_number
from dcw_lib.formulas import Array, formula
from dcw_lib.planning.plan import plan
from dcw_lib.planning.problem import Problem, channel
from dcw_lib.planning.result import Plan
from dcw_lib.solvers import heuristic, store
from dcw_lib.symbolic import shared

KEYS = ["table", "item", "quantity"]


def gap_percent(one: float, other: float) -> float:
    """Eq. 24. It does not say which of the two is the cheaper."""
    return float(formula(shared.gap_percent)(larger=max(one, other), smaller=min(one, other)))


def printed_totals() -> pd.Series:
    """The printed results that belong to no single item, by table and quantity."""
    return paper.printed_results().query("item == ''").set_index(["table", "quantity"])["printed"].astype(float)


def store_cost_at(base_cycle: Array | float, inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> Array:
    """Eq. 5 with the printed multipliers, which are all 1, and the best safety factors for that cycle."""
    each_item = store.cost(channel(paper.items(inputs), "store"), np.expand_dims(base_cycle, -1))
    return joint_cost / base_cycle + each_item.sum(axis=-1)


def baseline(inputs: paper.Inputs = "recovered", joint_cost: float = 0, loss: str = "distribution-free") -> Plan:
    """The store channel of Table V: Table III under (Q, R). The paper's orders pay no joint cost."""
    table = paper.input_table(3, inputs).reset_index()
    return plan(table.assign(channel="online", order_cost=table["order_cost"] + joint_cost), online_loss=loss)


def recompute(inputs: paper.Inputs = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """The 74 printed results with ours beside them. Without a joint cost there is no T and no k."""
    mixed, separate = plan(paper.items(inputs), joint_cost, "paper"), baseline(inputs)
    in_store, online = (mixed.policy[mixed.policy["channel"] == name] for name in ("store", "online"))
    stores = Problem.of(mixed.items, mixed.options).channel("store")

    def continuous(policy: pd.DataFrame, stage: int) -> dict[str, pd.Series]:
        columns = {"Q": "order_quantity", "R": "reorder_point", "Z": "safety_factor"}
        return {f"{symbol}{stage}": policy[name] for symbol, name in columns.items()}

    by_item = {
        # Table IV's safety factors are those of each item's own cycle T*, not of the cycle k T it gets.
        "IV": {"k1": in_store["multiplier"], "Z1": store.safety_factor(stores, heuristic.expand(stores).own_cycle)}
        | continuous(online, 2),
        "V": continuous(separate.policy, 1) | continuous(online, 2),
    }
    ours = {
        (table, item, quantity): value
        for table, columns in by_item.items()
        for quantity, values in columns.items()
        for item, value in zip(online["item"], values, strict=True)
    }
    for table, store_cost in (("IV", mixed.store_cost), ("V", separate.total_cost)):
        costs = {"store": store_cost, "online": mixed.online_cost, "total": store_cost + mixed.online_cost}
        ours |= {(table, "", f"{name}_cost"): cost for name, cost in costs.items()}
    ours["IV", "", "T1"] = mixed.base_cycle
    ours["text", "", "gap_percent"] = gap_percent(ours["IV", "", "total_cost"], ours["V", "", "total_cost"])
    printed = paper.printed_results()
    values = pd.array([ours[tuple(key)] for key in printed[KEYS].to_numpy()], dtype="Float64")
    return printed.assign(recomputed=values.to_numpy(float, na_value=float("nan")))


def table(number: int, inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """One of Tables I-V, a row for each figure in it. The gap goes with Table V."""
    check_number("number", number, 1, whole=True, most=5)
    if number > 3:
        found = recompute(inputs, joint_cost)
        return found[(found["table"] == "IV") == (number == 4)].drop(columns="table").reset_index(drop=True)
    both = {"printed": paper.printed_inputs(number), "recomputed": paper.input_table(number, inputs)}
    return pd.DataFrame({name: each.unstack() for name, each in both.items()}).swaplevel().reset_index(names=KEYS[1:])
