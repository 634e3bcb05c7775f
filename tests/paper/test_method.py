"""The paper's method on other items, with the core alone."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, one_item, online_cost, rough_items, store_cost
from scipy.optimize import minimize

import dcw_lib
from dcw_lib import InputError
from dcw_lib.beyond.items import examples
from dcw_lib.paper import method, own_tables
from dcw_lib.symbolic import online, store


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("joint_cost", [0, 15])
def test_the_policies_cost_what_the_reference_says_and_are_those_of_plan(loss, joint_cost):
    items = examples.warehouse(5, variability=0.01)
    items["backorder_cost"] *= 10
    stores, picking = method.solve_stores(items, joint_cost, loss), method.solve_online(items, loss)
    for row, found in zip(items[:5].itertuples(), stores.policy.itertuples(), strict=True):
        assert found.cost == approx(store_cost(row, found.cycle, loss))
    for row, found in zip(items[5:].itertuples(), picking.policy.itertuples(), strict=True):
        assert found.cost == approx(online_cost(row, found.order_quantity, found.safety_factor, loss))

    plan = dcw_lib.plan(items, joint_cost, "paper", loss, loss)
    assert (stores.base_cycle, stores.cost, picking.cost) == approx(
        (plan.base_cycle, plan.store_cost, plan.online_cost)
    )
    assert stores.policy["order_up_to"].tolist() == approx(plan.policy["order_up_to"][:5])
    assert picking.policy["reorder_point"].tolist() == approx(plan.policy["reorder_point"][5:])


def test_arrays_will_do_and_days_count_as_years():
    table = one_item(lead_time=0.2)
    arrays = {name: np.array(table[name]) for name in table.columns.drop(["item", "channel", "lead_time"])}
    assert method.solve_stores(arrays | {"lead_time_days": 73}, 9).cost == approx(method.solve_stores(table, 9).cost)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"backorder_cost": 0.1}, "'odd': the paper's expansion is not valid"),
        ({"demand_sd": 3000}, "'odd': the paper's expansion is not valid"),
        ({"demand": -1}, "'odd', demand: it cannot be negative"),
        ({"demand_sd": np.nan}, "'odd', demand_sd: write 0"),
        ({"holding_cost": "two"}, "'odd', holding_cost: it must be a finite number"),
        ({"pack_size": 6}, "has no pack_size"),
        ({"lead_time_sd": 0.01}, "has no lead_time_sd"),
        ({"lead_time_days": 3}, "'odd', lead_time: lead_time_days says otherwise"),
        ({"channel": "Store"}, "'Store'"),
    ],
)
def test_what_the_paper_cannot_do_is_refused_by_name(changes, message):
    table = pd.concat([one_item(item="sound"), one_item(item="odd").assign(**changes)])
    with pytest.raises(InputError, match=message) as refusal:
        method.solve_stores(table, 50)
    assert "sound" not in str(refusal.value)


def test_a_mistyped_or_missing_symbol_is_an_error():
    items = method.channel_items(one_item(), "store")
    with pytest.raises(InputError, match="'sigam' is no symbol"):
        items(store.cost, t=0.1, z=1, sigam=0)
    with pytest.raises(InputError, match="'sigam' is no symbol"):
        items.changed(sigam=0)
    with pytest.raises(InputError, match="needs a value for t"):
        items(store.cost, T=0.1, z=1)


@pytest.mark.parametrize("column", ["demand_sd", "lead_time_sd", "lead_time_sd_days"])
@pytest.mark.parametrize("value", [-5, "five"])
def test_a_bad_deviation_online_is_refused_before_it_is_squared(column, value):
    with pytest.raises(InputError, match=f"'A', {column}: it (cannot be negative|must be a finite number)"):
        method.solve_online(one_item("online", **{column: value}))


@pytest.mark.parametrize("loss", LOSSES)
def test_the_online_policy_solves_eq_20_and_23_or_is_at_the_floor(loss):
    table = rough_items(5, 200, "online").query("order_cost > 0")
    items, policy = method.channel_items(table, "online", loss), method.solve_online(table, loss).policy
    z = policy["safety_factor"].to_numpy()
    assert policy["order_quantity"].to_numpy() == approx(items(online.best_quantity, z=z), rel=1e-10)
    assert 20 < (z > 0).sum() < len(z)
    assert items(online.equation_23, z=z)[z > 0] == approx(0, abs=1e-7)


def test_a_varying_lead_time_online_counts_as_in_eq_2():
    (found,) = method.solve_online(one_item("online", lead_time_sd=0.02), "normal").policy.itertuples()
    sd = np.hypot(50 * np.sqrt(0.05), 1000 * 0.02)
    (same_deviation,) = one_item("online", demand_sd=sd / np.sqrt(0.05)).itertuples()
    best = minimize(lambda x: online_cost(same_deviation, *x, "normal"), [100, 1], method="Nelder-Mead", tol=1e-9)
    assert (found.order_quantity, found.reorder_point, found.cost) == approx((best.x[0], 50 + best.x[1] * sd, best.fun))


@pytest.mark.parametrize("solve", [method.solve_stores, method.optimise_stores])
@pytest.mark.parametrize("backorder_cost", [1e-6, 0])
def test_certain_demand_gets_its_eoq_however_cheap_a_shortage_is(solve, backorder_cost):
    found = solve(one_item(demand_sd=0, backorder_cost=backorder_cost), 30)
    cycle = np.sqrt(2 * 50 / (2 * 1000))
    assert (found.base_cycle, found.cost) == approx((cycle, 100 / cycle))
    assert found.policy["order_up_to"].item() == approx(1000 * (cycle + 0.05))


@pytest.mark.parametrize(
    ("changes", "column"),
    [
        ({"lead_time_days": 3}, "lead_time_days says otherwise"),
        ({"lead_time_sd": 0.01, "lead_time_sd_days": 30}, "lead_time_sd_days says otherwise"),
        ({"lead_time_demand_sd": 9}, "give both"),
        ({"lead_time_demand_mean": 9}, "give both"),
        ({"lead_time_demand_mean": "1,000", "lead_time_demand_sd": 9}, "lead_time_demand_mean"),
        ({"lead_time": pd.Timedelta(days=7)}, "lead_time"),
        ({"order_cost": True}, "order_cost"),
    ],
)
def test_the_method_refuses_the_cells_that_plan_refuses(changes, column):
    for solve in (method.solve_online, dcw_lib.plan):
        with pytest.raises(InputError, match=f"'A'.*{column}"):
            solve(one_item("online", **changes))


def test_the_method_and_plan_both_refuse_a_duplicate_and_leave_out_an_item_without_demand():
    twice, unsold = (pd.concat([one_item(), other]) for other in (one_item(), one_item(item="B", demand=0)))
    for solve in (method.solve_stores, dcw_lib.plan):
        with pytest.raises(InputError, match="'A'.*duplicate"):
            solve(twice, 20)
    assert method.solve_stores(unsold, 20).cost == approx(dcw_lib.plan(unsold, 20, "paper").store_cost)


def test_a_table_without_a_channel_is_the_stores_everywhere():
    table = pd.concat([one_item(), one_item(item="B", demand=90)]).drop(columns="channel")
    cost = method.solve_stores(table, 20).cost
    for given in (table, table.to_dict("list") | {"lead_time": 0.05}):
        assert dcw_lib.plan(given, 20, "paper").store_cost == approx(cost)
        assert own_tables.table(4, given, 20, method="paper")["recomputed"].iloc[-1] == approx(cost)
    with pytest.raises(InputError, match="same length"):
        dcw_lib.plan(table.to_dict("list") | {"demand": [1, 2, 3]}, 20)


def test_a_missing_column_is_named_once():
    with pytest.raises(InputError, match="1 problem:\n  there is no column 'holding_cost'"):
        method.solve_stores(dcw_lib.paper.items().drop(columns="holding_cost"), 300)


@pytest.mark.parametrize("idle", [{"demand": 0}, {"discontinued": True}])
def test_an_item_that_is_not_ordered_keeps_its_row(idle):
    for channel, solve in {
        "store": lambda items: method.optimise_stores(items, 9),
        "online": method.solve_online,
    }.items():
        sold = one_item(channel, item="B")
        found = solve(pd.concat([one_item(channel).assign(**idle), sold]))
        assert found.cost == approx(solve(sold).cost)
        assert found.policy.index.tolist() == ["A", "B"]
        assert (found.policy.loc["A"].dropna() == 0).all()
    table = own_tables.table(5, pd.concat([one_item().assign(**idle), one_item(item="B")]), 9)
    assert set(table["item"]) == {"B", ""} and "discontinued (1)" in table["left_out"][0]
