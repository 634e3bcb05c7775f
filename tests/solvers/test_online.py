import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, METHODS, best_z, one_item, online_cost, rough_items
from scipy.optimize import minimize

import dcw_lib
from dcw_lib import paper


def test_the_published_example(root):
    case = json.loads((root / "tests/data/textbook.json").read_text())[3]
    policy = dcw_lib.plan(pd.DataFrame(case["items"]), online_loss="normal").policy.iloc[0]
    assert {"r": policy.reorder_point, "Q": policy.order_quantity, "cost": policy.cost} == approx(case["published"])


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("floor", [-2.0, 0.0, 1.0])
def test_no_quantity_on_a_fine_grid_is_cheaper(loss, floor):
    items, grid = rough_items(0, 300, "online"), np.geomspace(1e-3, 1e6, 4000)
    policy = dcw_lib.plan(items, online_loss=loss, min_safety_factor=floor).policy
    for row, found in zip(items.itertuples(), policy.itertuples(), strict=True):
        z = best_z(row.holding_cost * grid / (row.backorder_cost * row.demand), loss, floor)
        assert found.cost == approx(online_cost(row, found.order_quantity, found.safety_factor, loss))
        assert found.cost <= online_cost(row, grid, z, loss).min() + 1e-9
        assert found.reorder_point == approx(row.demand * row.lead_time + found.safety_stock)
    assert policy["safety_factor"].min() == approx(floor)
    assert policy["note"].str.contains("floor").any()


def test_eq_2_counts_the_lead_times_deviation():
    by_parts = one_item("online", lead_time_sd_days=3.65)
    direct = one_item("online", lead_time_demand_mean=50, lead_time_demand_sd=(0.05 * 50**2 + 10**2) ** 0.5)
    plans = [dcw_lib.plan(table, method="optimal") for table in (by_parts, direct.drop(columns="lead_time"))]
    assert plans[0].total_cost == approx(plans[1].total_cost)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("share", [0.15, 0.7])
def test_limited_space_agrees_with_a_general_solver(loss, share):
    items = rough_items(11, 5, "online").assign(space=[1, 0.5, 3, 2, 1], order_cost=20, lead_time=0.02)
    sd, free = items["demand_sd"] * 0.02**0.5, dcw_lib.plan(items, online_loss=loss)
    limit = share * free.details["space_used"].sum()

    def cost(x):
        return sum(online_cost(row, np.exp(x[i]), x[5 + i], loss) for i, row in enumerate(items.itertuples()))

    fits = {"type": "ineq", "fun": lambda x: 1 - items["space"] @ (np.exp(x[:5]) + x[5:] * sd) / limit}
    start = [*np.log(free.policy["order_quantity"] * share), *[0] * 5]
    bounds = [(-5, 12)] * 5 + [(0, 20)] * 5
    general = minimize(
        lambda x: cost(x) / free.total_cost, start, method="SLSQP", bounds=bounds, constraints=fits, tol=1e-13
    )
    less, found, more = (dcw_lib.plan(items, online_loss=loss, online_capacity=limit * f) for f in (0.9999, 1, 1.0001))
    assert found.total_cost == approx(cost(general.x), rel=1e-6)
    assert items["space"] @ (found.policy["order_quantity"] + found.policy["safety_stock"]) == approx(limit)
    assert found.space_value == approx((less.total_cost - more.total_cost) / (0.0002 * limit), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("whole_units", [False, True])
def test_every_method_keeps_to_the_space_and_uses_it(method, whole_units):
    free, roomy, tight = (
        dcw_lib.plan(paper.items(), 300, method, online_capacity=limit, whole_units=whole_units)
        for limit in (None, 1e6, 150)
    )
    assert (free.space_value, roomy.space_value, roomy.total_cost) == (None, 0, approx(free.total_cost, rel=1e-12))
    assert 147 < (tight.policy["order_quantity"] + tight.policy["safety_stock"]).sum() <= 150 + 1e-9
    assert tight.total_cost > free.total_cost
    assert tight.space_value > 0


@pytest.mark.parametrize(
    ("options", "least"), [({"min_safety_factor": 2}, "7.5125"), ({"whole_units": True}, "8.4625"), ({}, "0")]
)
def test_an_impossible_limit_names_the_least_space(options, least):
    with pytest.raises(dcw_lib.InputError, match=f"least space needed is {least};"):
        dcw_lib.plan(paper.items(), 300, "optimal", online_capacity=0.9 * float(least), **options)
    assert dcw_lib.plan(paper.items(), 300, "optimal", online_capacity=float(least) + 0.01, **options).space_value > 0
