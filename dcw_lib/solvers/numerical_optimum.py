"""The stores' cheapest base cycle and whole multipliers, by a search of the cost itself. It proves nothing.

For a given base cycle T, an item's best cycle k T lies next to a dip of its own cost. That leaves a search over T.
"""

from functools import partial

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import item_search, minimum
from dcw_lib.solvers.item_search import FORBIDDEN, LONGEST_CYCLE
from dcw_lib.solvers.minimum import Dips
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE, Schedule
from dcw_lib.symbolic.channels import STORE

FIRST_TRIALS = np.geomspace(SHORTEST_CYCLE, LONGEST_CYCLE, 151)
MULTIPLIERS = np.arange(1, 201)


def _next_to(items: Items, dips: Dips, base_cycles: Array) -> tuple[Array, Array]:
    """The multiples of each T on both sides of each dip, and their scores."""
    below = np.maximum(np.floor(dips.x / base_cycles[:, None]), 1)
    cycles = np.array([below, below + 1]) * base_cycles[:, None]
    return cycles, item_search.score(STORE, items.take(dips.owner), cycles)


def _totals(items: Items, dips: Dips, joint: Items, base_cycles: Array) -> Array:
    """The stores' score at each base cycle, with the best multipliers."""
    found = []
    for block in np.array_split(base_cycles.ravel(), 1 + base_cycles.size * 2 * len(dips.x) // minimum.BLOCK):
        _, scores = _next_to(items, dips, block)
        found.append(np.minimum.reduceat(scores.min(axis=0), dips.starts, axis=1).sum(axis=1))
    return minimum.or_infinite(joint["A"] / base_cycles + np.concatenate(found).reshape(base_cycles.shape))


def _trials(dips: Dips, shortest: float, known: float) -> Array:
    """A grid, and the base cycles that put an item right on a dip. Few items get many trials: each corner counts."""
    count = int(np.clip(2**17 / len(dips.x), 250, 2000))
    if STORE.thresholds() and STORE.has_a_formula_for_z():
        count *= 4  # steps make the total jagged, and a trial is cheap unless z needs a search too
    on_a_dip = (dips.x / MULTIPLIERS[:, None]).ravel()
    grid = np.geomspace(shortest, 2 * max(known, dips.x.max()), count)
    return np.unique([known, *grid, *on_a_dip[on_a_dip > shortest][:count]])


@np.errstate(all="ignore")
def best_base_cycle(items: Items, dips: Dips, joint_cost: float) -> float:
    joint, own_least = Items({"A": np.array([joint_cost])}), dips.deepest().score
    totals = _totals(items, dips, joint, FIRST_TRIALS)
    best, total, searched_from = FIRST_TRIALS[totals.argmin()], totals.min(), 0.0
    while True:
        # A better policy has this much to spend on the joint cost, and on items that miss their own optimum.
        spare = max(total - own_least.sum(), 1.2 * joint_cost / best)
        shortest = max(joint_cost / spare, SHORTEST_CYCLE)
        if not shortest > 2 * searched_from:
            return float(best)
        dips, searched_from = dips.take(dips.score <= own_least[dips.owner] + spare), shortest
        trials = _trials(dips, shortest, best)
        found = minimum.dips(joint, partial(_totals, items, dips), trials[:, None], 3 + len(trials) // 100).deepest()
        best, total = found.x.item(), found.score.item()


def solve(items: Items, joint_cost: float) -> Schedule:
    """The cycle is NaN for an item whose cost has no minimum, and for all if their total has none."""
    if joint_cost == 0:
        return Schedule(None, item_search.solve(STORE, items))
    dips = item_search.dips(STORE, items)
    # An item whose orders cost nothing may have no best cycle of its own. It simply joins every order.
    own_cycles = item_search.best_of(STORE, items, dips.deepest(), shortest=0)
    if not (np.abs(dips.deepest().score + own_cycles) < FORBIDDEN).all():
        return Schedule(None, own_cycles)
    base_cycle = best_base_cycle(items, dips, joint_cost)
    if not 2 * SHORTEST_CYCLE < base_cycle < LONGEST_CYCLE:
        return Schedule(None, np.full(len(items), np.nan))
    cycles, scores = _next_to(items, dips, np.array([base_cycle]))
    choices = Dips(np.repeat(dips.owner, 2), cycles.T.ravel(), scores.T.ravel())
    return Schedule(base_cycle, choices.deepest().x)
