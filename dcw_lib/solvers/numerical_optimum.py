"""The stores' cheapest base cycle and whole multipliers, by a search of the cost itself. It proves nothing.

For a given base cycle T, an item's best cycle k T lies next to a dip of its own cost. That leaves a search over T.
"""

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import minimum
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE, Schedule, cost, slopes

LONGEST_CYCLE = 1e6  # years
BASE_CYCLES = np.geomspace(SHORTEST_CYCLE, LONGEST_CYCLE, 1501)  # in steps of 2.3%
# The total is jagged in T, so many good trials are kept. Each round looks five times closer around them.
KEPT, CLOSER, ROUNDS = 40, 5, 9
BLOCK = 2**16  # costs at a time, to save memory


def _neighbours(dips: Array, base_cycle: Array | float) -> Array:
    """The multiples of T on both sides of each dip."""
    below = np.maximum(np.floor(dips / base_cycle), 1)
    return np.concatenate([below, below + 1], axis=-2) * base_cycle


def totals(items: Items, dips: Array, joint_cost: float, base_cycles: Array) -> Array:
    """The stores' cost at each base cycle, with the best multipliers."""
    found = []
    for block in np.array_split(base_cycles, 1 + len(base_cycles) * dips.size // BLOCK):
        costs = minimum.or_infinite(cost(items, _neighbours(dips, block[:, None, None])))
        found.append(joint_cost / block + costs.min(axis=1).sum(axis=1))
    return np.concatenate(found)


def best_base_cycle(items: Items, dips: Array, joint_cost: float) -> float:
    trials, step = BASE_CYCLES, BASE_CYCLES[1] / BASE_CYCLES[0]
    for _ in range(ROUNDS):
        best = trials[totals(items, dips, joint_cost, trials).argsort()[:KEPT]]
        step **= 1 / CLOSER
        trials = np.outer(best, step ** (np.arange(CLOSER) - CLOSER // 2)).ravel()
    return float(best[0])


def solve(items: Items, joint_cost: float) -> Schedule:
    """The cycle is NaN for an item whose cost has no minimum, and for all if their total has none."""
    if joint_cost == 0:
        return Schedule(None, minimum.find(items, cost, slopes))
    dips = minimum.dips(items, cost, slopes)
    own_cycles = minimum.cheapest(items, cost, dips)
    # An item whose orders cost nothing may have no best cycle of its own. It simply joins every order.
    is_solvable = minimum.is_a_minimum(items, slopes, own_cycles) | (own_cycles < SHORTEST_CYCLE)
    if not is_solvable.all():
        return Schedule(None, np.where(is_solvable, own_cycles, np.nan))
    base_cycle = best_base_cycle(items, dips, joint_cost)
    if not BASE_CYCLES[1] < base_cycle < BASE_CYCLES[-2]:
        return Schedule(None, np.full(len(items), np.nan))
    return Schedule(base_cycle, minimum.cheapest(items, cost, _neighbours(dips, base_cycle)))
