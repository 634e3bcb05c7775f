"""The paper's Tables I-V and its gap, recomputed."""

import numpy as np
import pandas as pd

from dcw_lib import paper
from dcw_lib.errors import InputError, check_number
from dcw_lib.formulas import Array, formula
from dcw_lib.paper import method, model_changes
from dcw_lib.paper.method import ChannelPolicy
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.symbolic import shared

Row = tuple[str, str, str, float | None, str]  # its KEYS, our figure, and who is cheaper if it is the gap
KEYS = ["table", "item", "quantity"]
NUMERALS = {1: "I", 2: "II", 3: "III", 4: "IV", 5: "V"}


def gap_percent(one: float, other: float) -> float:
    """Eq. 24. It does not say which of the two is the cheaper."""
    if min(one, other) <= 0:
        raise InputError(
            f"The gap is a share of the smaller total, which must be above 0 and is {min(one, other):,.2f}"
        )
    return float(formula(shared.gap_percent)(larger=max(one, other), smaller=min(one, other)))


def cheaper(mixed: float, baseline: float) -> str:
    if np.isclose(mixed, baseline, rtol=1e-9, atol=0):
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


def _by_item(policy: pd.DataFrame, stage: int) -> dict[str, pd.Series]:
    names = {"order_quantity": f"Q{stage}", "reorder_point": f"R{stage}", "safety_factor": f"Z{stage}"}
    return {name: policy[column] for column, name in names.items()}


def own_safety_factors(items: pd.DataFrame, loss: str = "normal") -> Array:
    """Table IV's safety factors are those of each item's own cycle T*, not of the cycle k T it gets."""
    store_items = method.channel_items(items, "store", loss)
    return periodic_review.safety_factor(store_items, heuristic.taylor_curves(store_items).own_cycle)


def _rows(table: str, columns: dict[str, pd.Series], store_cost: float, online: ChannelPolicy) -> list[Row]:
    rows = []
    for quantity, column in (columns | _by_item(online.policy, 2)).items():
        rows += [(table, item, quantity, value, "") for item, value in column.items()]
    totals = {"store_cost": store_cost, "online_cost": online.cost, "total_cost": store_cost + online.cost}
    return rows + [(table, "", quantity, value, "") for quantity, value in totals.items()]


def table_iv(stores: ChannelPolicy, store_z: Array, online: ChannelPolicy) -> list[Row]:
    """Without a joint cost there is no T and no k."""
    columns = {"k1": stores.policy["multiplier"], "Z1": pd.Series(store_z, stores.policy.index)}
    return [("IV", "", "T1", stores.base_cycle, ""), *_rows("IV", columns, stores.cost, online)]


def table_v(stores: ChannelPolicy, separate: ChannelPolicy, online: ChannelPolicy) -> list[Row]:
    """The stores ordered separately, and the gap to their cost in Table IV."""
    gap = gap_percent(stores.cost + online.cost, separate.cost + online.cost)
    last = ("text", "", "gap_percent", gap, cheaper(stores.cost, separate.cost))
    return [*_rows("V", _by_item(separate.policy, 1), separate.cost, online), last]


def as_table(rows: list[Row], remark: str = "") -> pd.DataFrame:
    """Any remark stands beside the gap."""
    found = pd.DataFrame(rows, columns=[*KEYS, "recomputed", "cheaper"]).astype({"recomputed": float})
    if remark := f"{model_changes.two_models()} {remark}".strip():
        found["remark"] = np.where(found["quantity"] == "gap_percent", remark, "")
    return found


def recompute(inputs: paper.Inputs = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """The 74 printed results with ours beside them, and who is `cheaper` beside the gap."""
    items = paper.items(inputs)
    stores, online = method.solve_stores(items, joint_cost), method.solve_online(items)
    separate = method.solve_online(baseline_items(inputs))
    ours = as_table(table_iv(stores, own_safety_factors(items), online) + table_v(stores, separate, online))
    return paper.printed_results().merge(ours, "left", KEYS)


def with_setting(rows: pd.DataFrame, number: int, inputs: str, joint_cost: float) -> pd.DataFrame:
    """The rows of Table IV or V, with columns that say what gave them."""
    setting = {"table": NUMERALS[number], "inputs": inputs, "joint_cost": joint_cost}
    if changes := model_changes.describe():
        setting["model"] = changes
    return rows.drop(columns="table").reset_index(drop=True).assign(**setting)


def table(number: int, inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """One of Tables I-V, a row for each figure in it, with the setting that gave it. The gap goes with Table V."""
    check_number("number", number, 1, whole=True, most=5)
    if number > 3:
        found = recompute(inputs, joint_cost)
        return with_setting(found[(found["table"] == "IV") == (number == 4)], number, inputs, joint_cost)
    both = {"printed": paper.printed_inputs(number), "recomputed": paper.input_table(number, inputs)}
    rows = pd.DataFrame({name: each.unstack() for name, each in both.items()}).swaplevel().reset_index(names=KEYS[1:])
    return rows.assign(table=NUMERALS[number], inputs=inputs)
