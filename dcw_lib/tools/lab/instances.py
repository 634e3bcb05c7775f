"""What the steps are tried on: the paper's example, and random items and families over the range that the lab states.

An instance holds a value for every argument of some steps. What an earlier step would give is our own result.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dcw_lib import paper
from dcw_lib.formulas import Array
from dcw_lib.solvers import continuous_review
from dcw_lib.tools.lab import our_steps as ours

Instance: TypeAlias = dict[str, Any]
SYMBOLS = {"order_cost": "a", "holding_cost": "h", "backorder_cost": "B", "demand": "D"}
ITEM_RANGES = {
    "a": (2, 300),
    "h": (0.3, 20),
    "D": (50, 20_000),
    "L": (0.005, 0.4),
    "B/h": (2, 200),
    "sigma/D": (0.03, 0.5),
}
SPREADS = (2, 5, 10, 20, 20, 50, 500)  # a family's longest T* over its shortest, at most
LEAST_Z = 0.1  # the lab has no floor on z, so its cases stay clear of 0
MOST_ONLINE_Z = 10  # beyond this the cost is too flat in z for a numerical minimiser
CYCLES = (0.04, 3)  # years; at a shorter T₀, a numerical derivative would need a smaller step than is usual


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


def with_multipliers(family: Instance) -> Instance:
    _, T_prime = ours.frequent_items(family["u"], family["v"], family["A"])
    return family | {"T_prime": T_prime, "k": ours.multipliers(family["u"], family["v"], T_prime).astype(int)}


def paper_stores() -> list[Instance]:
    return [_with_expansion(item) for item in example_stores().to_dict("records")]


def paper_online() -> list[Instance]:
    return example_online().to_dict("records")


def paper_family() -> list[Instance]:
    names = ("a", "h", "B", "D", "sigma", "T_0", "b", "b1", "b2")
    u, v, _ = np.transpose([ours.uvw(*(item[name] for name in names)) for item in paper_stores()])
    return [with_multipliers({"u": u, "v": v, "A": paper.JOINT_COST})]


def rounded(values: Any, digits: int = 3) -> Array:
    """So that a student can type them."""
    return np.array([float(f"{value:.{digits}g}") for value in np.ravel(values)])


def _between(random: np.random.Generator, low: float, high: float, count: int) -> Array:
    """Even on a log scale, but with one value in twenty at each end of the range."""
    return rounded(low * (high / low) ** random.uniform(-0.055, 1.055, count).clip(0, 1))


def _items(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Mostly far more erratic than the paper's, so that b″ and σ√L matter."""
    items = pd.DataFrame({name: _between(random, low, high, count) for name, (low, high) in ITEM_RANGES.items()})
    return items.assign(B=rounded(items.pop("B/h") * items["h"]), sigma=rounded(items.pop("sigma/D") * items["D"]))


def random_stores(random: np.random.Generator, count: int) -> list[Instance]:
    items = pd.DataFrame(_with_expansion(dict(_items(random, 2 * count))))
    return items[items["T_0"].between(*CYCLES) & (items["z"] > LEAST_Z)].head(count).to_dict("records")


def random_online(random: np.random.Generator, count: int) -> list[Instance]:
    items = _items(random, 2 * count)
    z = continuous_review.next_safety_factor(ours.online_item(**items), 1.0)  # close to the best, and quickly found
    return items[(z > 2 * LEAST_Z) & (z < MOST_ONLINE_Z)].head(count).to_dict("records")


def random_family(random: np.random.Generator, share_of_large: float = 0.03) -> Instance:
    """From one item to dozens, alike or far apart, with a joint cost from trifling to overwhelming."""
    count = int(random.integers(13, 50) if random.random() < share_of_large else random.integers(1, 11))
    shortest, spread = 10 ** random.uniform(-2, -0.5), SPREADS[random.integers(len(SPREADS))]
    u = _between(random, 10, 100, count) if random.random() < 0.5 else _between(random, 1, 500, count)
    v = rounded(2 * u / (shortest * spread ** random.random(count)) ** 2)
    if count > 2 and random.random() < 0.4:  # a tie: with the same T*, or with one that is exactly twice as long
        u[1], v[1] = u[0] * (4 if random.random() < 0.3 else 1), v[0]
    order = random.permutation(count)
    return with_multipliers({"u": u[order], "v": v[order], "A": rounded(10 ** random.triangular(-1, 2, 4)).item()})
