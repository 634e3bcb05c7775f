"""The coupled method, judged by simulation. Its notebook does so on 100 instances; conftest.py checks that."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, one_item, rough_items

import dcw_lib
from dcw_lib import paper
from dcw_lib.beyond.coupled import coupling
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.planning import compare, repairs
from dcw_lib.formulas import formula


def test_the_papers_example_is_mended():
    net = paper.items_net_of_online()
    ours = dcw_lib.plan(net, 300, "coupled", "normal", "normal")
    simulated = dcw_lib.simulate(ours, in_series=True)
    assert simulated.total_cost + simulated.total_cost_error < 13_700
    assert ours.total_cost == approx(simulated.total_cost, rel=0.005)
    assert ours.store_cost == approx(300 / ours.base_cycle + ours.policy["cost"][:6].sum())


def test_the_repairs_raise_only_the_store_levels_and_charge_for_the_stock():
    theirs = dcw_lib.plan(paper.items(), 300, "paper", online_loss="normal")
    lot, online_demand = theirs.policy["order_quantity"][6:].to_numpy(), paper.items()["demand"][6:].to_numpy()
    to_two_lots = 2 * lot - online_demand * (theirs.base_cycle + 0.07)
    for repair, extra, cost in (
        (repairs.add_half_lot, lot / 2, 13_629),
        (repairs.cover_whole_lots, to_two_lots, 13_456),
    ):
        mended = repair(theirs)
        assert (mended.policy["order_up_to"] - theirs.policy["order_up_to"])[:6].tolist() == approx(extra)
        pd.testing.assert_frame_equal(mended.policy[6:], theirs.policy[6:])
        simulated = dcw_lib.simulate(mended, paper.items_net_of_online(), in_series=True).total_cost
        assert (simulated, mended.total_cost) == approx((cost, cost), rel=0.01)


def test_the_baseline_as_one_plan_simulates_to_its_model_cost_when_apart():
    baseline = compare.continuous_in_both_areas(paper.items(), 300)
    assert baseline.store_cost == approx(13441.88, abs=0.005)
    assert dcw_lib.simulate(baseline).total_cost == approx(baseline.total_cost, rel=0.002)


def test_the_papers_policy_runs_out_as_counting_the_lots_says():
    """A cycle and a lead time take n or n + 1 lots. With n + 1, the reserve is short by the excess."""
    theirs = dcw_lib.plan(paper.items(), 300, "paper")
    found = dcw_lib.simulate(theirs, paper.items_net_of_online(), in_series=True).summary[:6]
    lot, stock = theirs.policy["order_quantity"][6:].to_numpy(), theirs.policy["safety_stock"][:6].to_numpy()
    extra_lot = paper.items()["demand"][6:].to_numpy() * (theirs.base_cycle + 0.07) / lot % 1
    assert (1 - found["cycle_service"]).tolist() == approx(extra_lot, abs=0.04)
    backlog_cost = paper.items()["backorder_cost"][:6] * extra_lot * ((1 - extra_lot) * lot - stock) / theirs.base_cycle
    # A little of that backlog is waiting lots, which cost nothing.
    assert 0.9 < found["backorder_cost"].sum() / backlog_cost.sum() < 1


@pytest.mark.parametrize("spread", [0.02, 0.4])
def test_lot_counts_match_sampling(spread):
    rng = np.random.default_rng(0)
    counts = np.floor(rng.random(500_000) + rng.normal(5.3, spread, 500_000))
    predicted = formula(coupling.lot_count_probability)(excess=np.arange(3, 9) - 5.3, spread=spread, eta=1e-3)
    assert predicted == approx([np.mean(counts == n) for n in range(3, 9)], abs=3e-3)


def test_without_shared_items_it_is_the_optimal_method():
    items = pd.concat([rough_items(0, 8), rough_items(1, 8, "online").assign(item=list("abcdefgh"))])
    coupled, optimal = dcw_lib.plan(items, 30, "coupled", *LOSSES), dcw_lib.plan(items, 30, "optimal")
    pd.testing.assert_frame_equal(coupled.policy, optimal.policy)
    assert (coupled.options["method"], coupled.lower_bound) == ("coupled", optimal.lower_bound)


@pytest.mark.parametrize("joint_cost", [0, 80])
def test_shared_and_unshared_rows_in_any_order(joint_cost):
    items = examples.warehouse(6, 1, variability=0.01).drop([0, 11]).assign(lead_time_sd=0.0005)
    found = dcw_lib.plan(items, joint_cost, "coupled", "normal", "normal")
    shuffled = dcw_lib.plan(items.sample(frac=1, random_state=0), joint_cost, "coupled", "normal", "normal")
    pd.testing.assert_frame_equal(shuffled.policy.sort_index(), found.policy, rtol=1e-6)
    simulated = dcw_lib.simulate(found, in_series=True, replications=20)
    assert simulated.summary["cost"].tolist() == approx(found.policy["cost"], rel=0.03)
    assert found.lower_bound is None


def test_a_reserve_without_store_demand_still_supplies_the_picking_area():
    items = pd.concat([one_item(demand=0, demand_sd=0), one_item("online", demand_sd=10, lead_time=0.01)])
    found = dcw_lib.plan(items, 50, "coupled", "normal", "normal")
    simulated = dcw_lib.simulate(found, in_series=True)
    assert "supply the picking area" in found.policy["note"].iloc[0]
    assert simulated.summary["fill_rate"].min() > 0.99
    assert simulated.total_cost == approx(found.total_cost, rel=0.05)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("floor", [-1.0, 0.0, 2.0])
def test_rough_items_get_a_finite_plan_at_or_above_the_floor(loss, floor):
    items = pd.concat([rough_items(2, 40), rough_items(3, 40, "online")])
    found = dcw_lib.plan(items, 25, "coupled", loss, loss, floor)
    assert np.isfinite(found.policy[["cycle", "safety_stock", "cost", "fill_rate"]]).all(axis=None)
    assert (found.policy["safety_stock"] >= floor * found.details["covered_demand_sd"] - 1e-9).all()
