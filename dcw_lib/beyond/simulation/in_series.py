"""The paper's two policies in a warehouse whose picking area draws on the reserve."""

from typing import Any

import pandas as pd

from dcw_lib import paper
from dcw_lib.beyond.planning import compare, repairs
from dcw_lib.beyond.planning.plan import plan
from dcw_lib.beyond.simulation.simulate import simulate

REPAIRS = {
    "none": lambda unchanged: unchanged,
    "add Q/2": repairs.add_half_lot,
    "cover whole lots": repairs.cover_whole_lots,
}


def simulated_costs(inputs: str = "recovered", joint_cost: float = paper.JOINT_COST, **run: Any) -> pd.DataFrame:
    """A row for each repair: the mixed policy and the like-for-like baseline, on the same demand.

    D₁ is read as including the online demand, and both use the normal loss. `run` goes to `simulate`.
    """
    items, net = paper.items(inputs), paper.items_net_of_online(inputs)
    mixed = plan(items, joint_cost, "paper", online_loss="normal")
    baseline = compare.continuous_in_both_areas(items, joint_cost)
    paying_joint_cost = net.assign(order_cost=baseline.items["order_cost"])
    rows = []
    for name, repair in REPAIRS.items():
        first = simulate(repair(mixed), net, in_series=True, **run)
        second = simulate(repair(baseline), paying_joint_cost, in_series=True, **run)
        rows.append(
            {
                "repair": name,
                "mixed policy": first.total_cost,
                "mixed ±": first.total_cost_error,
                "baseline": second.total_cost,
                "baseline ±": second.total_cost_error,
                "mixed saves, %": 100 * (1 - first.total_cost / second.total_cost),
            }
        )
    return pd.DataFrame(rows).set_index("repair")
