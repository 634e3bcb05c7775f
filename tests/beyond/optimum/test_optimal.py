import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, brute_force, one_item, rough_items, store_cost

import dcw_lib
from dcw_lib.beyond.optimum import minima, optimal
from dcw_lib.beyond.planning.problem import channel

TEXTBOOK = json.loads((Path(__file__).parents[2] / "data/textbook.json").read_text())


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("seed", range(40))
def test_brute_force_finds_nothing_cheaper(seed, loss):
    items, A, floor = rough_items(seed, 1 + seed % 4), 10.0 ** (seed % 8 - 3), (0, 0, 1, -1, 0)[seed % 5]
    found = dcw_lib.plan(items, A, "optimal", loss, min_safety_factor=floor)
    cycles = found.policy["multiplier"] * found.base_cycle
    cost = A / found.base_cycle + sum(
        store_cost(row, t, loss, floor) for row, t in zip(items.itertuples(), cycles, strict=True)
    )
    assert found.store_cost == approx(cost, rel=1e-9)
    assert 0 <= found.gap <= 1e-6
    assert found.lower_bound <= brute_force(items, A, loss, floor)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("floor", [0.0, -2.0])
def test_no_local_minimum_is_missed(loss, floor):
    items, grid = rough_items(1, 300).query("order_cost > 0"), np.geomspace(1e-4, 100, 6000)
    anchors, several = minima.find(channel(items, "store", loss, floor), 1e-5, radius=1e-4), 0
    for position, row in enumerate(items.itertuples()):
        cost = store_cost(row, grid, loss, floor)
        dips = grid[1:-1][(cost[1:-1] < cost[:-2]) & (cost[1:-1] < cost[2:])]
        assert np.abs(np.log(dips[:, None] / anchors.cycle[anchors.owner == position])).min(axis=1).max() < 3e-3
        several += len(dips) > 1
    assert several >= 3


@pytest.mark.parametrize("seed", range(5))
def test_the_chord_bound_lies_under_the_cost(seed):
    items = channel(rough_items(seed, 5), "store")
    anchors = minima.find(items, 1e-3, radius=1e-5)
    cycles = np.geomspace(0.01, 2, 40 * 50).reshape(40, 50)
    costs = optimal.profile(items, anchors, 10, cycles.ravel()).reshape(cycles.shape)
    bound = optimal.chord_bound(cycles[:, [0, -1]].T, costs[:, [0, -1]].T)
    assert (bound <= costs.min(axis=1) * (1 + 1e-9)).all()
    assert (bound > costs.min(axis=1) * 0.997).all()


@pytest.mark.parametrize("case", TEXTBOOK[:3], ids=lambda case: case["source"][:20])
def test_published_instances(case):
    found = dcw_lib.plan(pd.DataFrame(case["items"]), case["joint_cost"], "optimal")
    assert found.store_cost <= case["published"]["cost"] * (1 + 1e-12)
    best = case.get("optimum", case["published"])
    assert found.store_cost == approx(best["cost"], abs=5e-4)
    assert found.policy["multiplier"].tolist() == best["k"]


@pytest.mark.parametrize("method", ["paper", "paper-integer", "optimal"])
def test_row_order_and_units_change_nothing(method):
    items = rough_items(7, 30)
    found = dcw_lib.plan(items, 40, method)
    shuffled = dcw_lib.plan(items.sample(frac=1, random_state=0), 40, method)
    pd.testing.assert_frame_equal(shuffled.policy.sort_index(), found.policy, rtol=1e-8)
    for money, quantity in ((4000, 1), (1, 1e-3), (1e-6, 1e5)):
        rescaled = items.copy()
        rescaled[["order_cost", "holding_cost", "backorder_cost"]] *= [money, money / quantity, money / quantity]
        rescaled[["demand", "demand_sd"]] *= quantity
        other = dcw_lib.plan(rescaled, 40 * money, method)
        assert (other.base_cycle, other.store_cost) == approx((found.base_cycle, found.store_cost * money), rel=1e-7)
        assert other.policy["order_up_to"].tolist() == approx(found.policy["order_up_to"] * quantity, rel=1e-6)


def test_working_in_blocks_changes_nothing(monkeypatch):
    items = rough_items(4, 150)
    whole = dcw_lib.plan(items, 30, "optimal", "distribution-free")
    monkeypatch.setattr(optimal, "BLOCK", 500)
    found = dcw_lib.plan(items, 30, "optimal", "distribution-free")
    assert (found.store_cost, found.lower_bound) == approx((whole.store_cost, whole.lower_bound), rel=1e-7)


def test_the_work_limit_gives_a_true_gap_and_says_so():
    items = rough_items(2, 40)
    with pytest.warns(dcw_lib.InputWarning, match="not proven optimal"):
        hasty = dcw_lib.plan(items, 5, "optimal", work_limit=1)
    assert hasty.gap > 1e-6
    assert hasty.lower_bound <= dcw_lib.plan(items, 5, "optimal").store_cost <= hasty.store_cost * (1 + 1e-6)


@pytest.mark.parametrize(
    ("changes", "joint_cost", "loss", "floor"),
    [
        ({"backorder_cost": 0.1, "demand_sd": 500}, 10, "normal", -0.82),
        ({"backorder_cost": 0.1, "demand_sd": 500}, 0, "normal", -0.77),
        ({"order_cost": 0, "backorder_cost": 0}, 0, "normal", -1),
        ({"order_cost": 0, "lead_time": 0, "demand": 100, "demand_sd": 300}, 1e-7, "distribution-free", 0),
    ],
)
def test_the_gap_closes_where_the_cost_is_near_zero_or_flat(changes, joint_cost, loss, floor):
    found = dcw_lib.plan(one_item(**changes), joint_cost, "optimal", loss, min_safety_factor=floor)
    assert 0 <= found.gap <= 1e-6
    assert found.lower_bound <= brute_force(one_item(**changes), joint_cost, loss, floor)


def test_without_a_joint_cost_each_item_has_its_own_best_cycle():
    items = rough_items(5, 40).query("order_cost > 0")
    found = dcw_lib.plan(items, 0, "optimal")
    least = [store_cost(row, np.geomspace(1e-4, 100, 20_000)).min() for row in items.itertuples()]
    assert found.base_cycle is None
    assert found.policy["cost"].tolist() == approx(least, rel=1e-6)
    assert found.gap <= 1e-6


def test_a_random_lead_time_adds_its_variance():
    for sd in (0, 50):
        items = one_item(demand_sd=sd, lead_time_sd=0.02)
        assert dcw_lib.plan(items, 30, "optimal").store_cost == approx(brute_force(items, 30, "normal", 0), rel=1e-7)
