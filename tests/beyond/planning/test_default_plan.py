"""With no option given, a plan keeps its promise, is simulated as it was planned, and shows nothing stale."""

import json
import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import one_item

import dcw_lib
from dcw_lib import InputError
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.planning import repairs
from dcw_lib.tools.display import report_parts
from dcw_lib.tools.files import writers


@pytest.fixture(scope="module")
def warehouse():
    return examples.warehouse(2, 1).assign(backorder_cost=30.0)


@pytest.fixture(scope="module")
def planned(warehouse):
    return dcw_lib.plan(warehouse, 60)


@pytest.mark.parametrize(
    ("method", "losses"), [("coupled", ("gamma", "gamma")), ("paper", ("normal", "distribution-free"))]
)
def test_each_method_has_its_own_losses(method, losses):
    options = dcw_lib.plan(one_item(), 10, method).options
    assert (options["store_loss"], options["online_loss"]) == losses


def test_lumpy_rows_get_the_fill_rate_that_they_were_promised():
    items = examples.warehouse(3, 1, variability=0.3)
    ours, papers = (dcw_lib.plan(items, 60, "coupled", loss, loss, fill_rate=0.98) for loss in (None, "normal"))
    worst = [dcw_lib.simulate(found, replications=4).summary["fill_rate"].min() for found in (ours, papers)]
    assert worst[0] > 0.97 > 0.9 > worst[1]


@pytest.mark.parametrize("channel", ["store", "online"])
@pytest.mark.parametrize(
    "row",
    [
        {"demand_sd": 0},
        {"demand_sd": 0, "lead_time": 0},
        {"demand": 2e9, "demand_sd": 0},
        {"demand": 1e12, "demand_sd": 0},
        {"demand": 1e12, "demand_sd": 1e5, "holding_cost": 1e-6},
        {"demand": 1e-6, "demand_sd": 0, "backorder_cost": 1e6},
    ],
)
def test_a_steady_demand_of_any_size_costs_what_the_eoq_does(channel, row):
    items = one_item(channel, **row)
    eoq_cost = np.sqrt(2 * items["order_cost"] * items["holding_cost"] * items["demand"]).item()
    assert dcw_lib.plan(items, 0).total_cost == approx(eoq_cost, rel=0.03)


def test_free_orders_and_free_shortages_give_no_negative_cost():
    free = {"order_cost": 0, "demand_sd": 0, "demand": 2e11, "lead_time": 0.07}
    rows = [one_item(channel, item=str(B), backorder_cost=B, **free) for B in (0, 9) for channel in ("store", "online")]
    policy = dcw_lib.plan(pd.concat(rows), 0).policy
    assert (policy["cost"] >= 0).all()
    assert policy["note"][2:].str.contains("Orders cost nothing").all()


def test_a_lead_time_of_zero_cannot_vary():
    items = one_item("online", lead_time=0)
    assert dcw_lib.plan(items.assign(lead_time_sd=0.02)).total_cost == approx(dcw_lib.plan(items).total_cost)


def test_a_target_is_met_where_the_lead_time_varies_widely():
    items = examples.warehouse(3, 1, 0.02).assign(lead_time_sd=lambda rows: rows["lead_time"])
    run = dcw_lib.simulate(dcw_lib.plan(items, 60, fill_rate=0.99), years=150, replications=2, step_days=1)
    assert run.summary["fill_rate"].min() > 0.985


def test_a_short_lead_time_is_simulated_in_short_steps():
    found = dcw_lib.plan(one_item("online", demand_sd=150, lead_time=0.25 / 365), fill_rate=0.95)
    by_default, daily = (dcw_lib.simulate(found, replications=3, step_days=step) for step in (None, 1))
    assert by_default.summary["fill_rate"][0] == approx(0.95, abs=0.01)
    assert daily.summary["fill_rate"][0] > 0.97


def test_a_plan_is_simulated_as_it_was_planned(warehouse, planned):
    as_planned, in_series, apart = (dcw_lib.simulate(planned, None, how, 10) for how in (None, True, False))
    assert (as_planned.in_series, as_planned.total_cost) == (True, in_series.total_cost)
    assert as_planned.total_cost == approx(planned.total_cost, rel=0.03)
    assert apart.total_cost > 1.03 * planned.total_cost
    assert not dcw_lib.simulate(dcw_lib.plan(warehouse, 60, "paper"), years=1).in_series


def test_the_template_is_simulated_in_series():
    items = dcw_lib.read_items(files("dcw_lib.tools.files") / "template.csv")
    assert dcw_lib.simulate(dcw_lib.plan(items, 60)).total_cost == approx(4585, rel=0.005)
    found = dcw_lib.plan(items, 60, "coupled", "normal", "distribution-free")
    assert (found.total_cost, dcw_lib.simulate(found).total_cost) == approx((4602, 4585), abs=1)


def test_the_command_has_the_same_defaults(dcw, tmp_path, warehouse, planned):
    warehouse.to_csv(tmp_path / "items.csv", index=False)
    command = "simulate", tmp_path / "items.csv", "--joint-cost", 60, "--years", 2
    assert json.loads(dcw(*command, "--json").stdout)["total_cost"] == approx(
        dcw_lib.simulate(planned, years=2).total_cost
    )
    assert "Areas: apart" in dcw(*command, "--apart").stdout


@pytest.mark.parametrize(("row", "column"), [(0, "order_up_to"), (2, "reorder_point"), (2, "order_quantity")])
def test_an_edited_plan_shows_no_old_prediction(planned, row, column):
    edited = replace(planned, policy=planned.policy.copy())
    assert edited.total_cost == planned.total_cost
    edited.policy.loc[row, column] *= 0.5
    run, is_its_item = dcw_lib.simulate(edited, years=5), [True, False, True, False]

    assert edited.total_cost is edited.store_cost is edited.online_cost is run.predicted_cost is None
    for table in (
        edited.policy[["cost", "fill_rate"]],
        edited.details.iloc[:, :3],
        run.summary.filter(like="predicted"),
    ):
        assert table.isna().eq(is_its_item, axis=0).all(axis=None)
    assert np.isnan(edited.policy["safety_stock"][row])
    shown = repr(edited) + edited._repr_html_() + repr(run) + writers.plan_json(edited) + writers.simulation_json(run)
    for old in (planned.total_cost, planned.policy["cost"][row]):
        assert not re.search(rf"\b{int(old * 10) / 10}", shown.replace(",", ""))
    with pytest.raises(InputError, match="policy was edited"):
        report_parts.cost_table(edited)
    assert run.total_cost > dcw_lib.simulate(planned, years=5).total_cost
    assert planned.details.notna().all(axis=None)
    assert repairs.add_half_lot(edited).total_cost is None


@pytest.mark.parametrize(
    ("row", "column", "value"),
    [
        (0, "multiplier", 7),
        (0, "cycle", -1),
        (0, "order_up_to", np.nan),
        (0, "order_up_to", np.inf),
        (2, "reorder_point", np.nan),
        (2, "order_quantity", -5),
    ],
)
def test_an_edit_that_cannot_be_carried_out_is_named(planned, row, column, value):
    edited = replace(planned, policy=planned.policy.copy())
    edited.policy.loc[row, column] = value
    assert edited.total_cost is None
    with pytest.raises(InputError, match=f"row {row}, item '1' .*: {column} is"):
        dcw_lib.simulate(edited)


def test_an_online_row_is_stocked_only_if_that_pays_for_its_reserve_too():
    store, online = one_item(), one_item("online", demand=300, demand_sd=60, order_cost=5, backorder_cost=0.5)
    assert dcw_lib.plan(online).policy["order_quantity"].item() > 0
    items = pd.concat([store, online], ignore_index=True)
    found, stocked = (dcw_lib.plan(items, 20, min_safety_factor=floor, cycle_days=60) for floor in (None, -100))
    assert found.headline()["Not worth stocking"] == "1 of 2 rows"
    assert found.total_cost == approx(dcw_lib.plan(store, 20, cycle_days=60).total_cost + 0.5 * 300)
    assert dcw_lib.simulate(found).total_cost < dcw_lib.simulate(stocked).total_cost


def test_a_row_that_is_never_ordered_holds_no_pack_and_serves_no_cycle():
    rows = one_item(backorder_cost=0.01, pack_size=500), one_item(item="B", demand=0, demand_sd=0, pack_size=12)
    summary = dcw_lib.simulate(dcw_lib.plan(pd.concat(rows), 20), years=2).summary
    assert summary["holding_cost"].tolist() == approx([0, 0], abs=1e-9)
    assert summary["cycle_service"].tolist() == summary["predicted_cycle_service"].tolist() == [0, 1]


@pytest.mark.parametrize(("channel", "demand_sd"), [("online", 100), ("online", 0), ("store", 0)])
def test_the_cycle_service_is_that_simulated(channel, demand_sd):
    found = dcw_lib.plan(one_item(channel, demand_sd=demand_sd, lead_time=0.005), 0)
    (row,) = dcw_lib.simulate(found, years=100, replications=2, step_days=0.25).summary.itertuples()
    assert row.predicted_cycle_service == approx(row.cycle_service, abs=0.015)


def test_a_rearranged_policy_is_not_simulated(planned):
    with pytest.raises(InputError, match="dropped or moved"):
        dcw_lib.simulate(replace(planned, policy=planned.policy[::-1]))


@pytest.mark.parametrize("method", ["coupled", "paper"])
@pytest.mark.parametrize(("flagged", "gone"), [(0, [0, 2]), (2, [2])])
def test_a_discontinued_row_is_planned_as_if_it_were_not_there(warehouse, method, flagged, gone):
    items = warehouse.assign(discontinued=warehouse.index == flagged)
    found, without = dcw_lib.plan(items, 60, method), dcw_lib.plan(warehouse.drop(gone), 60, method)
    pd.testing.assert_frame_equal(found.policy.drop(gone), without.policy, rtol=1e-6)
    assert found.total_cost == approx(without.total_cost)
    rows = found.policy.loc[gone]
    assert (rows["note"] == "Discontinued: not ordered.").all()
    assert rows[["cycle", "fill_rate"]].isna().all(axis=None)
    assert not rows[["order_up_to", "order_quantity", "cost"]].any(axis=None)
    run = dcw_lib.simulate(found, warehouse, years=2, replications=1)
    assert not run.summary.loc[gone, ["demand", "orders", "cost"]].any(axis=None)


def test_the_command_does_not_order_a_discontinued_row(dcw, tmp_path, warehouse):
    warehouse[:2].assign(Status=["Discontinued", "Active"]).to_csv(tmp_path / "items.csv", index=False)
    done = dcw("plan", tmp_path / "items.csv", "--joint-cost", 60, "--json")
    assert [row["order_up_to"] > 0 for row in json.loads(done.stdout)["policy"]] == [False, True]


def test_a_floor_for_each_row_is_refused():
    with pytest.raises(InputError, match="z_floor.*min_safety_factor"):
        dcw_lib.plan(one_item(z_floor=2), 10)
