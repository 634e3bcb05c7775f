"""What the steps are tried on: the paper's example, and random items and families.

An instance holds a value for every argument of some steps. What an earlier step would give is our own result.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dcw_lib import paper
from dcw_lib.tools.lab import our_steps as ours

Instance: TypeAlias = dict[str, Any]
SYMBOLS = {"order_cost": "a", "holding_cost": "h", "backorder_cost": "B", "demand": "D"}


def example_stores() -> pd.DataFrame:
    """Table I, with the symbols as column names."""
    names = SYMBOLS | {"demand_sd": "sigma", "lead_time": "L"}
    return paper.input_table(1).rename(columns=names)[list(names.values())]


def example_online() -> pd.DataFrame:
    """Table II. It gives a lead time's demand, so we work back to the L and the yearly σ that lead to it."""
    table = paper.input_table(2)
    lead_time = table["lead_time_demand_mean"] / table["demand"]
    sigma = table["lead_time_demand_sd"] / np.sqrt(lead_time)
    return table.rename(columns=SYMBOLS)[list(SYMBOLS.values())].assign(sigma=sigma, L=lead_time)


def _with_expansion(item: Instance) -> Instance:
    T_0 = ours.eoq_cycle(item["a"], item["h"], item["D"])
    z = ours.safety_factor(item["h"], item["B"], T_0)
    b, b1, b2 = ours.taylor_coefficients(item["h"], item["B"], item["L"], T_0, z)
    return item | {"t": T_0, "T_0": T_0, "z": z, "b": b, "b1": b1, "b2": b2}


def _with_multipliers(family: Instance) -> Instance:
    _, T_prime = ours.frequent_items(**family)
    return family | {"T_prime": T_prime, "k": ours.multipliers(family["u"], family["v"], T_prime).astype(int)}


def paper_stores() -> list[Instance]:
    return [_with_expansion(item) for item in example_stores().to_dict("records")]


def paper_online() -> list[Instance]:
    return example_online().to_dict("records")


def paper_family() -> list[Instance]:
    names = ("a", "h", "B", "D", "sigma", "T_0", "b", "b1", "b2")
    u, v, _ = np.transpose([ours.uvw(*(item[name] for name in names)) for item in paper_stores()])
    return [_with_multipliers({"u": u, "v": v, "A": paper.JOINT_COST})]


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """Even on a log scale, and with three digits, so that a student can type it."""
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")


def random_item(random: np.random.Generator) -> Instance:
    """Far more erratic than the paper's, so that b″ and σ√L matter. Shortages are dear enough for a z above 0."""
    ranges = {"a": (10, 60), "h": (1, 5), "B": (15, 50), "D": (500, 2000), "sigma": (80, 250), "L": (0.02, 0.2)}
    return {name: _between(random, low, high) for name, (low, high) in ranges.items()}


def random_store(random: np.random.Generator) -> Instance:
    return _with_expansion(random_item(random))


def random_family(random: np.random.Generator) -> Instance:
    """Fast and slow sellers in no order. Two of them are alike, so there is a tie wherever they are sorted."""
    count = random.integers(4, 8)
    u = np.array([_between(random, 10, 100) for _ in range(count)])
    v = np.array([_between(random, 30, 10_000) for _ in range(count)])
    with_twin = random.permutation([*range(count), 0])
    return _with_multipliers({"u": u[with_twin], "v": v[with_twin], "A": _between(random, 2, 60)})
