"""Gamma and Poisson demand, packs, targets and suppliers: against published answers, sums and the simulator."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import one_item, rough_items
from scipy import integrate, stats

import dcw_lib
from dcw_lib import InputError, InputWarning
from dcw_lib.beyond.exact import continuous, periodic
from dcw_lib.beyond.exact.laws import Lumpy
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.planning.problem import channel
from dcw_lib.beyond.simulation.continuous_time import flows

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
EVERY_LOSS = ["normal", "distribution-free", "gamma", "poisson"]


@pytest.fixture
def published(root):
    return json.loads((root / "tests/data/poisson.json").read_text())


def poisson_item(case, where="online"):
    rates = {
        name: case[name] for name in ("demand", "lead_time", "order_cost", "holding_cost", "backorder_cost_per_year")
    }
    return pd.DataFrame([{"item": "A", "channel": where, "demand_sd": case["demand"] ** 0.5, **rates}])


def simulated(plan, years=400, **how):
    return dcw_lib.simulate(plan, years=years, replications=4, **how)


@pytest.mark.parametrize("level", [-3.0, 0.4, 5.0, 13.7])
def test_the_derived_losses_are_the_integrals_and_sums(level):
    values = np.arange(200)
    gamma, poisson = (Lumpy(law, np.array(2.6), np.array(2.0)).losses(np.array(level)) for law in ("gamma", "poisson"))
    for power, divisor in ((0, 1), (1, 1), (2, 2)):
        integral = integrate.quad(
            lambda x, n: (x - level) ** n * stats.gamma.pdf(x, 2.6, scale=2), max(level, 0), 300, power
        )
        summed = ((2 * values - level) ** power * stats.poisson.pmf(values, 2.6))[2 * values > level].sum()
        assert (gamma[power], poisson[power]) == approx((integral[0] / divisor, summed / divisor))


def test_published_optimal_poisson_policies(published):
    for case in published["optimal_policies"]:
        found = dcw_lib.plan(poisson_item(case), online_loss="poisson").policy.iloc[0]
        assert (found.reorder_point, found.order_quantity) == (case["reorder_point"], case["order_quantity"])
        assert found.cost == approx(case["cost"], abs=0.02)


def test_published_poisson_figures_of_given_policies(published):
    item = published["optimal_policies"][-1]
    online, stores = (channel(poisson_item(item, name), name, "poisson", None) for name in ("online", "store"))
    tables = {
        "r": (continuous.policies(online, np.array([5.0])), published["rossetti_item_with_Q_5"]),
        "S": (periodic.policies(stores, np.array([1 / 12])), published["rossetti_item_monthly"]),
    }
    for name, (policies, rows) in tables.items():
        for row in rows:
            level = np.array([float(row[name])])
            year = policies.year(level)
            assert (year.backlog[0], 1 - year.short[0] / 45) == approx((row["backorders"], row["fill_rate"]), abs=6e-5)
            assert policies.cost(level)[0] == approx(row["cost"], abs=0.5 if name == "r" else 0.02)
    monthly = dcw_lib.plan(poisson_item(item, "store"), 0, store_loss="poisson", cycle_days=365 / 12)
    assert monthly.total_cost <= 8397.23


@pytest.mark.parametrize("loss", ["gamma", "poisson"])
@pytest.mark.parametrize("waiting", [0, 1])
def test_no_policy_on_a_grid_beats_the_online_solver(loss, waiting):
    items = rough_items(5, 60, "online").assign(backorder_cost_per_year=lambda rows: waiting * 3 * rows["holding_cost"])
    found, rows = dcw_lib.plan(items, online_loss=loss).policy, channel(items, "online", loss, None)
    lots = continuous.economic_lot(rows) * np.geomspace(0.3, 30, 60)[:, None]
    if loss == "poisson":
        size = rows["sigma"] ** 2 / rows["D"]
        lots = np.where(size > 0, np.ceil(lots / np.maximum(size, 1e-300)) * size, lots)
    grid = continuous.policies(rows, lots)
    assert (found["cost"] <= 1.001 * grid.cost(grid.best_level(12)).min(axis=0) + 1e-5 * rows["h"] * rows["D"]).all()


@pytest.mark.parametrize("loss", ["gamma", "poisson"])
@pytest.mark.parametrize("waiting", [0, 30])
def test_slow_and_lumpy_rows_cost_what_they_say(loss, waiting):
    yearly, size = np.array([6, 40, 500, 3000]), np.array([1, 4, 25, 2])
    rows = pd.DataFrame({"item": list("abcd"), "demand": yearly, "demand_sd": np.sqrt(yearly * size)})
    rows = rows.assign(order_cost=8, holding_cost=5, backorder_cost=12, backorder_cost_per_year=waiting)
    items = pd.concat([rows.assign(channel="store", lead_time=0.1), rows.assign(channel="online", lead_time=0.04)])
    found = dcw_lib.plan(items, 10, "optimal", loss, loss)
    run = simulated(found, step_days=0.25).summary
    assert run["cost"].tolist() == approx(run["predicted_cost"], rel=0.03)
    assert run["fill_rate"].tolist() == approx(run["predicted_fill_rate"], abs=0.015)
    assert found.lower_bound is None
    assert not found.policy["note"].str.contains("Lumpy").any()


@pytest.mark.parametrize("number", [2, 5, 8, 12])
def test_a_coupled_gamma_plan_costs_what_it_says(number):
    """`make bench` does this for all the warehouses of the coupled method's notebook."""
    table = examples.warehouse(3, number, (0.01, 0.03, 0.1)[number % 3])
    found = dcw_lib.plan(table, (30, 100, 300, 1000)[number % 4], "coupled", "gamma", "gamma")
    assert simulated(found, 150, in_series=True, step_days=0.25).total_cost == approx(found.total_cost, rel=0.03)


def both_channels(store=None, online=None):
    shared = {"item": "A", "backorder_cost": 5}
    in_store = {"demand": 1000, "demand_sd": 100, "order_cost": 10, "holding_cost": 2, "lead_time_days": 7}
    picking = {"demand": 500, "demand_sd": 60, "order_cost": 2, "holding_cost": 4, "lead_time_days": 2}
    rows = {"store": in_store | (store or {}), "online": picking | (online or {})}
    return pd.DataFrame([shared | {"channel": name} | row for name, row in rows.items()])


@pytest.mark.parametrize("method", ["optimal", "coupled"])
def test_without_a_lead_time_the_refill_serves_every_sale(method):
    found = dcw_lib.plan(both_channels(online={"lead_time_days": 0}), 20, method, "gamma", "gamma")
    run = simulated(found, in_series=method == "coupled")
    assert run.total_cost == approx(found.total_cost, rel=0.02)
    assert run.summary["fill_rate"].tolist() == approx(found.policy["fill_rate"], abs=0.003)


def test_a_very_short_lead_time_still_covers_single_sales():
    plans = [
        dcw_lib.plan(both_channels(online={"lead_time_days": days}), 20, "coupled", "gamma", "gamma")
        for days in (1e-5, 1e-2)
    ]
    assert plans[0].total_cost == approx(plans[1].total_cost, rel=0.002)


def test_a_picking_area_pays_no_holding_on_lots_that_wait():
    items = both_channels({"demand": 3, "demand_sd": 2}, {"demand": 2, "demand_sd": 1.5})
    found = dcw_lib.plan(items, 20, "coupled", "poisson", "poisson", min_safety_factor=-3)  # so it must be stocked
    run = simulated(found, 3000, in_series=True, step_days=2)
    assert run.total_cost == approx(found.total_cost, rel=0.03)
    assert run.summary["holding_cost"].tolist() == approx(found.details["holding_cost"], rel=0.1)
    assert "reserve is often empty" in found.policy["note"][1]


def test_an_item_is_stocked_in_neither_area_if_that_costs_less():
    items = both_channels({"demand": 3, "demand_sd": 2}, {"demand": 2, "demand_sd": 1.5})
    found = dcw_lib.plan(items, 20, "coupled", "poisson", "poisson")
    assert found.policy["note"].str.startswith("Not worth stocking").all()
    assert (found.total_cost, simulated(found).total_cost) == approx((5 * 5, 5 * 5), rel=0.05)


@pytest.mark.parametrize("deviation", [7.1, 7.2, 7.3, 5.196152])
def test_a_long_poisson_run_keeps_its_orders_in_step_with_the_lots(deviation):
    found = dcw_lib.plan(both_channels(online={"demand": 27, "demand_sd": deviation})[1:], online_loss="poisson")
    assert simulated(found, 1500, step_days=0.5).total_cost == approx(found.total_cost, rel=0.02)


def test_a_lumpy_row_uses_a_tight_space_and_says_when_there_is_none():
    def online_row(space, **changes):
        return dcw_lib.plan(both_channels(online=changes), 20, "coupled", "gamma", "gamma", None, space).policy.iloc[1]

    assert online_row(15).fill_rate > 0.8
    assert online_row(0).note.startswith("Not stocked for lack of space")
    assert online_row(0, backorder_cost=0.01).note.startswith("Not worth stocking")


def test_lognormal_orders_keep_the_mean_and_the_variance():
    drawn = flows.draw(np.random.default_rng(0), 3.0, 40.0, 2_000_000, "lognormal")
    assert (drawn.mean(), drawn.var()) == approx((3, 40), rel=0.04)
    assert stats.skew(drawn) > 1.2 * stats.gamma(9 / 40).stats("s")


@pytest.mark.parametrize("where", ["store", "online"])
def test_an_item_that_is_not_worth_stocking(where):
    found = dcw_lib.plan(one_item(where, demand=2, demand_sd=2, backorder_cost=0.1), 5, "coupled", "gamma", "gamma")
    assert "Not worth stocking" in found.policy["note"].iloc[0]
    assert (found.total_cost, found.policy["fill_rate"].iloc[0], found.base_cycle) == (approx(0.2), 0, None)
    assert simulated(found).total_cost == approx(0.2, rel=0.1)


@pytest.mark.parametrize("loss", ["normal", "gamma", "poisson"])
@pytest.mark.parametrize("column", ["pack_size", "min_order"])
def test_packs_and_minimum_orders_cost_what_they_say_and_no_other_level_is_cheaper(loss, column):
    sizes = [10, 50, 90, 100, 110, 200, 500]  # a cycle's demand is about 100
    items = pd.concat(
        [one_item(item=str(size), demand=1300, demand_sd=36.0555128, order_cost=1, **{column: size}) for size in sizes]
    )
    found = dcw_lib.plan(items, 60, store_loss=loss, cycle_days=28)
    run = simulated(found, 150).summary
    assert run["cost"].tolist() == approx(run["predicted_cost"], rel=0.03)
    for change in (-12, 12):
        other = simulated(
            replace(found, policy=found.policy.assign(order_up_to=found.policy["order_up_to"] + change)), 150
        )
        assert (other.summary["cost"] > 0.97 * run["cost"]).all()


def test_a_large_pack_does_not_set_the_level():
    bolt = {
        "demand": 120,
        "order_cost": 5,
        "holding_cost": 10,
        "backorder_cost": 30,
        "demand_sd": 12,
        "lead_time": 7 / 365,
    }
    found = dcw_lib.plan(one_item(**bolt, pack_size=144), 20, cycle_days=7)
    assert found.policy["order_up_to"].iloc[0] < 40
    assert simulated(found).total_cost == approx(found.total_cost, rel=0.03)
    assert found.total_cost < 950


def test_an_online_minimum_order():
    for loss in EVERY_LOSS:
        lot = dcw_lib.plan(one_item("online", min_order=700, pack_size=48), online_loss=loss).policy["order_quantity"]
        assert lot.iloc[0] == 720


@pytest.mark.parametrize("loss", ["normal", "gamma", "poisson"])
@pytest.mark.parametrize("method", ["optimal", "coupled"])
def test_a_target_is_met_in_simulation(loss, method):
    items = examples.warehouse(3, 4, 0.02).drop(columns="backorder_cost").assign(target_fill_rate=[90, None, None] * 2)
    found = dcw_lib.plan(items, 40, method, loss, loss, fill_rate="98%")
    run = simulated(found, 100, in_series=method == "coupled", step_days=0.25).summary
    assert (found.policy["fill_rate"] >= np.array([0.9, 0.98, 0.98] * 2) - 1e-9).all()
    assert run["fill_rate"].tolist() == approx([0.9, 0.98, 0.98] * 2, abs=0.01)


@pytest.mark.parametrize("loss", ["normal", "distribution-free", "gamma"])
@pytest.mark.parametrize("where", ["store", "online"])
def test_the_implied_backorder_cost_gives_the_same_policy(loss, where):
    options = {"joint_cost": 20, "store_loss": loss, "online_loss": loss}
    aimed = dcw_lib.plan(one_item(where), fill_rate=0.99, **options).policy.iloc[0]
    priced = dcw_lib.plan(one_item(where, backorder_cost=aimed.implied_backorder_cost), **options).policy.iloc[0]
    assert aimed.fill_rate == approx(0.99, abs=1e-5)
    assert priced.fill_rate == approx(0.99, abs=5e-4)
    assert priced.cycle == approx(aimed.cycle, rel=0.03)


@pytest.mark.parametrize("loss", EVERY_LOSS)
def test_a_target_of_all_needs_a_certain_demand(loss):
    with pytest.raises(InputError, match=r"fill_rate is 100; .* 100% of an uncertain demand"):
        dcw_lib.plan(one_item(), 10, store_loss=loss, fill_rate=100)
    with pytest.raises(InputError, match=r"target_fill_rate is 1.* 100% of an uncertain demand"):
        dcw_lib.plan(one_item(target_fill_rate=100), 10, store_loss=loss)
    items = pd.concat([one_item(demand_sd=0), one_item("online", item="B", demand_sd=0)])
    found = dcw_lib.plan(items, 10, "optimal", loss, loss, fill_rate=1)
    assert found.total_cost == approx(dcw_lib.plan(items, 10).total_cost, rel=0.01)


def test_what_does_not_apply_is_said():
    for method, message in (("optimal", "has no lower bound"), ("paper", "heuristic does not apply")):
        with pytest.warns(InputWarning, match=message):
            assert dcw_lib.plan(one_item(), 10, method, "gamma").lower_bound is None
    with pytest.raises(InputError, match="needs the loss 'gamma'"):
        dcw_lib.plan(one_item(backorder_cost_per_year=3), 10, "optimal")


@pytest.mark.parametrize("loss", ["gamma", "poisson"])
@pytest.mark.parametrize("method", ["optimal", "coupled"])
def test_capacity_and_rounding(loss, method):
    items = examples.warehouse(4, 2, 0.1).assign(pack_size=[6, None] * 4, lead_time_sd=[0, 0, 0.002, 0] * 2)
    options = {"method": method, "store_loss": loss, "online_loss": loss, "whole_units": True, "cycle_days": 7}
    free = dcw_lib.plan(items, 30, **options)
    space = 0.6 * free.details["space_used"].sum()
    found = dcw_lib.plan(items, 30, online_capacity=space, **options)
    assert 0.9 * space < found.details["space_used"].sum() <= space
    assert found.total_cost > free.total_cost
    assert found.space_value > 0
    assert (found.policy[["order_up_to", "order_quantity", "reorder_point"]].fillna(0) % 1 == 0).all(axis=None)
    assert found.policy["order_quantity"][4] % 6 == 0
    run = simulated(found, 100, in_series=method == "coupled", step_days=0.25)
    assert run.total_cost == approx(found.total_cost, rel=0.06)


@pytest.mark.parametrize("loss", ["gamma", "poisson"])
@pytest.mark.parametrize("options", [{}, {"fill_rate": 0.9}, {"joint_cost": 0}])
def test_rough_items_get_a_finite_plan(loss, options):
    items = pd.concat([rough_items(2, 25), rough_items(3, 25, "online")])
    policy = dcw_lib.plan(items, store_loss=loss, online_loss=loss, **{"joint_cost": 25} | options).policy
    assert np.isfinite(policy[["safety_stock", "cost", "fill_rate"]]).all(axis=None)
    assert (policy["cost"] >= 0).all()


@pytest.mark.parametrize(
    ("method", "loss"), [("paper", "normal"), ("optimal", "normal"), ("coupled", "normal"), ("coupled", "gamma")]
)
def test_by_supplier_equals_planning_each_supplier_apart(method, loss):
    items = examples.warehouse(4, 1).assign(supplier=["x", "y"] * 4, joint_cost=[400, None] * 4)
    options = {
        "method": method,
        "store_loss": loss,
        "online_loss": loss,
        "cycle_days": 7 if method == "paper" else None,
    }
    found = dcw_lib.plan(items, 15, by_supplier=True, **options)
    apart = [dcw_lib.plan(items[items["supplier"] == name], A, **options) for name, A in (("x", 400), ("y", 15))]
    assert found.suppliers["base_cycle"].tolist() == approx([plan.base_cycle for plan in apart])
    assert found.total_cost == approx(sum(plan.total_cost for plan in apart))
    assert found.lower_bound == (approx(sum(plan.lower_bound for plan in apart)) if method == "optimal" else None)
    assert simulated(found, 5).total_cost == approx(sum(simulated(plan, 5).total_cost for plan in apart))
    with pytest.raises(InputError, match="supplier 'y' has no joint_cost"):
        dcw_lib.plan(items, by_supplier=True)


def test_a_supplier_whose_joint_orders_cost_more_than_they_save_is_not_ordered_from():
    row = {"channel": "store", "demand": 1000, "demand_sd": 100, "lead_time": 0.05, "order_cost": 5, "holding_cost": 2}
    items = pd.DataFrame([row | {"item": name, "supplier": name, "backorder_cost": 0.5} for name in ("far", "near")])
    found = dcw_lib.plan(items.assign(joint_cost=[500, 5]), store_loss="gamma", by_supplier=True)
    assert found.policy["note"].str.contains("Not worth stocking").tolist() == [True, False]
    alone = dcw_lib.plan(items[1:], 5, store_loss="gamma")
    assert found.total_cost == approx(0.5 * 1000 + alone.total_cost)
