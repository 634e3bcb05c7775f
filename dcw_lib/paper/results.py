"""The paper's Tables I-V and its gap, recomputed."""

import numpy as np
import pandas as pd

from dcw_lib import moved, paper
from dcw_lib.errors import check_number
from dcw_lib.formulas import Array, formula
from dcw_lib.paper import method
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.symbolic import shared

KEYS = ["table", "item", "quantity"]
NUMERALS = {1: "I", 2: "II", 3: "III", 4: "IV", 5: "V"}


def gap_percent(one: float, other: float) -> float:
    """Eq. 24. It does not say which of the two is the cheaper."""
    return float(formula(shared.gap_percent)(larger=max(one, other), smaller=min(one, other)))


def cheaper(mixed: float, baseline: float) -> str:
    if mixed == baseline:
        return "neither"
    return "the mixed policy" if mixed < baseline else "the baseline"


def printed_totals() -> pd.Series:
    """The printed results that belong to no single item, by table and quantity."""
    return paper.printed_results().query("item == ''").set_index(["table", "quantity"])["printed"].astype(float)


def store_cost_at(base_cycle: Array | float, inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> Array:
    """Eq. 5 with the printed multipliers, which are all 1, and the best safety factors for that cycle."""
    each_item = periodic_review.cost(method.channel_items(paper.items(inputs), "store"), np.expand_dims(base_cycle, -1))
    return joint_cost / base_cycle + each_item.sum(axis=-1)


def baseline_items(inputs: paper.Inputs = "recovered", joint_cost: float = 0) -> pd.DataFrame:
    """The store channel of Table V: Table III, to be given (Q, R) policies. The paper's orders pay no joint cost."""
    table = paper.input_table(3, inputs).reset_index()
    return table.assign(channel="online", order_cost=table["order_cost"] + joint_cost)


def _by_item(policy: pd.DataFrame, stage: int) -> pd.DataFrame:
    names = {"order_quantity": f"Q{stage}", "reorder_point": f"R{stage}", "safety_factor": f"Z{stage}"}
    return policy[list(names)].rename(columns=names)


def recompute(inputs: paper.Inputs = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """The 74 printed results with ours beside them, and who is `cheaper` beside the gap.

    Without a joint cost there is no T and no k.
    """
    items = paper.items(inputs)
    stores = method.solve_stores(items, joint_cost)
    online = method.solve_online(items)
    separate = method.solve_online(baseline_items(inputs))

    # Table IV's safety factors are those of each item's own cycle T*, not of the cycle k T it gets.
    store_items = method.channel_items(items, "store")
    own_z = periodic_review.safety_factor(store_items, heuristic.taylor_curves(store_items).own_cycle)
    by_item = {
        "IV": _by_item(online.policy, 2).assign(k1=stores.policy["multiplier"], Z1=own_z),
        "V": _by_item(online.policy, 2).join(_by_item(separate.policy, 1)),
    }
    ours = {("IV", "", "T1"): stores.base_cycle}
    for table, store_cost in (("IV", stores.cost), ("V", separate.cost)):
        for (quantity, item), value in by_item[table].unstack().items():
            ours[table, item, quantity] = value
        ours[table, "", "store_cost"] = store_cost
        ours[table, "", "online_cost"] = online.cost
        ours[table, "", "total_cost"] = store_cost + online.cost
    ours["text", "", "gap_percent"] = gap_percent(stores.cost + online.cost, separate.cost + online.cost)
    printed = paper.printed_results()
    return printed.assign(
        recomputed=np.array([ours[tuple(key)] for key in printed[KEYS].to_numpy()], float),
        cheaper=np.where(printed["quantity"] == "gap_percent", cheaper(stores.cost, separate.cost), ""),
    )


def table(number: int, inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """One of Tables I-V, a row for each figure in it, with the setting that gave it. The gap goes with Table V."""
    check_number("number", number, 1, whole=True, most=5)
    if number > 3:
        found = recompute(inputs, joint_cost)
        rows = found[(found["table"] == "IV") == (number == 4)].drop(columns="table").reset_index(drop=True)
        return rows.assign(table=NUMERALS[number], inputs=inputs, joint_cost=joint_cost)
    both = {"printed": paper.printed_inputs(number), "recomputed": paper.input_table(number, inputs)}
    rows = pd.DataFrame({name: each.unstack() for name, each in both.items()}).swaplevel().reset_index(names=KEYS[1:])
    return rows.assign(table=NUMERALS[number], inputs=inputs)


moved.keep_old_names(__name__)
