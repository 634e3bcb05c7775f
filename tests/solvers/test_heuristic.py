import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, one_item, rough_items, store_cost

import dcw_lib
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.optimum import fallback
from dcw_lib.beyond.planning.problem import channel
from dcw_lib.solvers import heuristic


def plain_heuristic(u, v, A, powers_of_two):
    """The steps with loops, and every trial summed afresh."""
    own = [math.sqrt(2 * x / y) for x, y in zip(u, v, strict=True)]
    order = sorted(range(len(u)), key=own.__getitem__)
    for s in range(1, len(u) + 1):
        first = math.sqrt(2 * (A + sum(u[order[:s]])) / sum(v[order[:s]]))
        if s == len(u) or first < own[order[s]]:
            break
    k, position = np.ones(len(u)), {}
    for i in order[s:]:
        while own[i] / first > (k[i] * math.sqrt(2) if powers_of_two else math.sqrt(k[i] * (k[i] + 1))):
            k[i] += k[i] if powers_of_two else 1
        position[i] = round(own[i] / first / k[i], 10)
    trials = [k.copy()]
    for value in sorted(set(position.values())) if powers_of_two else []:
        for i in position:
            k[i] = max(k[i] / 2, 1) if position[i] == value else k[i]
        trials.append(k.copy())
    k = min(trials, key=lambda k: (A + sum(u / k)) * sum(k * v))
    return k.tolist(), math.sqrt(2 * (A + sum(u / k)) / sum(k * v))


@pytest.mark.parametrize("method", ["paper", "paper-integer"])
def test_matches_the_plain_steps_with_ties_and_large_multipliers(method):
    seen, halvings = set(), 0
    for seed in range(60):
        items = examples.store_items(1 + seed % 9, seed, variability=0.03)
        if seed % 2:
            items = pd.concat([items, items.assign(item=items["item"] + " twin")], ignore_index=True)
        curves = fallback.expand(channel(items, "store"))
        multipliers, cycle = plain_heuristic(curves.u, curves.v, 5 + seed, method == "paper")
        found = dcw_lib.plan(items, 5 + seed, method)
        assert found.policy["multiplier"].tolist() == multipliers
        assert found.base_cycle == approx(cycle)
        seen |= set(multipliers)
        halvings += heuristic.search(curves, 5 + seed).costs.argmin() > 0
    assert {1, 2, 4, 8, 16} <= seen
    assert halvings > 3


def test_a_single_certain_item_is_the_eoq_with_both_order_costs():
    found = dcw_lib.plan(one_item(demand_sd=0), 80, "paper")
    assert (found.base_cycle, found.total_cost) == approx((0.1**0.5, (2 * 100 * 2 * 1000) ** 0.5))


@pytest.mark.parametrize(
    "changes",
    [{"backorder_cost": 0.1}, {"order_cost": 0}, {"demand_sd": 3000}, {"demand_sd": 900, "backorder_cost": 0.7}],
    ids=["at the floor", "a = 0", "u < 0", "v < 0"],
)
def test_an_invalid_expansion_falls_back_to_the_true_minimum(changes):
    items = pd.concat([one_item(**changes), one_item(item="sound")])
    policy = dcw_lib.plan(items, 0, "paper").policy
    assert policy["note"].str.contains("Taylor").tolist() == [True, False]
    least = store_cost(next(items.itertuples()), np.geomspace(1e-4, 10, 20_000)).min()
    assert policy["cost"].iloc[0] == approx(least, rel=1e-3)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("floor", [-1.0, 0.0, 1.5])
def test_reports_the_full_cost_and_never_beats_the_bound(loss, floor):
    items = rough_items(3, 200)
    bound = dcw_lib.plan(items, 50, "optimal", loss, min_safety_factor=floor).lower_bound
    for method in ("paper", "paper-integer"):
        found = dcw_lib.plan(items, 50, method, loss, min_safety_factor=floor)
        costs = [
            store_cost(row, t, loss, floor) for row, t in zip(items.itertuples(), found.policy["cycle"], strict=True)
        ]
        assert found.policy["cost"].tolist() == approx(costs)
        assert found.store_cost == approx(50 / found.base_cycle + sum(costs))
        assert bound < found.store_cost < 1.25 * bound
        assert (found.policy["safety_stock"] >= floor * found.details["covered_demand_sd"] - 1e-9).all()
