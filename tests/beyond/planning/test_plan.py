"""plan() as users call it: unusual tables, bad ones, and policies that can be carried out."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import LOSSES, METHODS, one_item, online_cost, rough_items, store_cost

import dcw_lib
from dcw_lib import InputError, paper

COLUMNS = "item channel multiplier cycle order_up_to order_quantity reorder_point safety_factor safety_stock"


def both_channels(**changes):
    return pd.concat([one_item(**changes), one_item("online", **changes), one_item(item="B")], ignore_index=True)


@pytest.mark.filterwarnings("ignore:The search stopped")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("joint_cost", [0, 50])
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("zeros", ["demand_sd", "lead_time", "backorder_cost", "order_cost", "order_cost demand_sd"])
def test_zeros_have_an_answer(method, joint_cost, loss, zeros):
    found = dcw_lib.plan(both_channels(**dict.fromkeys(zeros.split(), 0)), joint_cost, method, loss, loss)
    assert found.policy[["cycle", "safety_factor", "safety_stock", "cost"]].ge(0).all(axis=None)
    assert found.policy["fill_rate"].between(0, 1).all()
    assert found.policy["order_up_to"].fillna(found.policy["order_quantity"]).gt(0).all()


@pytest.mark.parametrize("method", METHODS)
def test_an_item_without_demand_is_not_ordered(method):
    found, without = (dcw_lib.plan(items, 50, method) for items in (both_channels(demand=0), one_item(item="B")))
    assert found.policy["cost"].tolist()[:2] == [0, 0]
    assert found.policy["note"].str.contains("not ordered").tolist() == [True, True, False]
    assert found.total_cost == approx(without.total_cost)
    assert dcw_lib.plan(one_item(demand=0), 50, method).total_cost == 0


def test_a_filtered_table_keeps_its_order_and_index_and_is_not_changed():
    items = paper.items().iloc[[9, 4, 7, 0]]
    before = items.copy()
    policy = dcw_lib.plan(items, 300).policy
    assert list(policy) == [*COLUMNS.split(), "fill_rate", "cost", "note"]
    pd.testing.assert_frame_equal(policy[["item", "channel"]], items[["item", "channel"]])
    pd.testing.assert_frame_equal(items, before)
    assert policy["cost"].tolist() == dcw_lib.plan(items.reset_index(drop=True), 300).policy["cost"].tolist()


def test_a_plan_does_not_follow_later_edits_of_its_table():
    items = paper.items()
    found = dcw_lib.plan(items, 300, "paper")
    items.loc[0, ["item", "demand"]] = "edited", 1.0
    assert (found.policy["item"][0], found.items["demand"][0]) == ("1", 2900)


def test_levels_and_fill_rate_follow_their_definitions():
    policy = dcw_lib.plan(one_item(), 30, "optimal").policy.iloc[0]
    covered = policy.cycle + 0.05
    assert policy.order_up_to == approx(1000 * covered + policy.safety_factor * 50 * covered**0.5)
    demand = np.random.default_rng(0).normal(1000 * covered, 50 * covered**0.5, 2_000_000)
    assert 1 - policy.fill_rate == approx(
        np.maximum(demand - policy.order_up_to, 0).mean() / (1000 * policy.cycle), rel=0.03
    )


@pytest.mark.parametrize(
    ("column", "value", "shown"),
    [
        ("demand", -5, "-5"),
        ("holding_cost", np.nan, "missing"),
        ("holding_cost", 0, "0"),
        ("order_cost", np.inf, "inf"),
        ("demand_sd", "many", "'many'"),
        ("lead_time", None, "missing"),
        ("channel", "shop", "'shop'"),
        ("pack_size", 0, "0"),
    ],
)
def test_a_bad_value_is_named_with_its_item_and_column(column, value, shown):
    items = pd.DataFrame([one_item().iloc[0], one_item(item="Bolt", **{column: value}).iloc[0]], index=[0, 1])
    with pytest.raises(InputError, match=f"1 problem:\n  row 1, item 'Bolt'.*: {column} is {shown}"):
        dcw_lib.plan(items, 10)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (pd.concat([one_item(), one_item()]), "item 'A'.*duplicate"),
        (one_item().drop(columns="demand"), "no column 'demand'"),
        (one_item().head(0), "no rows"),
        (one_item(lead_time_days=3), "lead_time_days says otherwise"),
        (one_item("online", lead_time_demand_mean=4), "lead_time_demand_sd is missing"),
        (one_item(demand=1e200, holding_cost=1e200), "item 'A'.*too large"),
        (one_item(demand=1e-300), "item 'A'.*too small"),
        ("items.csv", "DataFrame"),
    ],
)
def test_a_bad_table_is_refused(items, message):
    with pytest.raises(InputError, match=message):
        dcw_lib.plan(items, 10)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "best"},
        {"store_loss": "cauchy"},
        {"online_loss": 0},
        {"joint_cost": -1},
        {"joint_cost": None},
        {"joint_cost": 1e300},
        {"min_safety_factor": -1e8},
        {"online_capacity": np.nan},
        {"cycle_days": 0},
        {"whole_units": "no"},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))} is "):
        dcw_lib.plan(one_item(), **{"joint_cost": 10} | option)


def test_a_plan_shows_names_as_text_and_stays_short():
    items = rough_items(0, 500)
    items.loc[0, "item"] = "<b>$x$</b>\x1b[2J"
    found = dcw_lib.plan(items, 10)
    html = found._repr_html_()
    assert "&lt;b&gt;" in html
    assert not any(text in html + repr(found) for text in ("\x1b", "NaN", "<NA>"))
    assert "$x$" not in html
    assert "476 more rows" in html
    assert repr(found).count("\n") < 50


def test_whole_units_take_the_cheapest_feasible_neighbour():
    items = pd.concat([rough_items(4, 60), rough_items(5, 60, "online")]).query("demand_sd > 0 and lead_time > 0")
    ideal, whole = (dcw_lib.plan(items, 20, "optimal", whole_units=each) for each in (False, True))
    assert whole.rounding_cost == approx(whole.total_cost - ideal.total_cost)
    assert whole.rounding_cost > 0
    for row, free, found in zip(items.itertuples(), ideal.policy.itertuples(), whole.policy.itertuples(), strict=True):
        covered = row.lead_time + (found.cycle if row.channel == "store" else 0)
        mean, sd = row.demand * covered, row.demand_sd * covered**0.5
        z = (np.arange(np.ceil(mean), mean + 200 * sd + 2) - mean) / sd
        if row.channel == "store":
            assert found.order_up_to % 1 == 0
            assert found.cost == approx(store_cost(row, found.cycle, z=z).min())
        else:
            sizes = np.maximum([np.floor(free.order_quantity), np.ceil(free.order_quantity)], 1)
            assert found.order_quantity in sizes
            assert found.reorder_point % 1 == 0
            assert found.cost == approx(online_cost(row, sizes[:, None], z, "distribution-free").min())


def test_a_quantity_of_point_nine_becomes_one_and_a_reorder_point_of_zero_is_a_value():
    items = one_item("online", demand=0.81, order_cost=1, demand_sd=0, lead_time=0)
    assert dcw_lib.plan(items).policy["order_quantity"][0] == approx(0.9)
    policy = dcw_lib.plan(items, whole_units=True).policy.iloc[0]
    assert (policy.order_quantity, policy.reorder_point, policy.cost) == approx((1, 0, 0.81 + 1))


def test_stock_added_by_rounding_is_paid_for_even_if_demand_is_certain():
    policy = dcw_lib.plan(one_item("online", demand=500, demand_sd=0, lead_time=0.0125), whole_units=True).policy.iloc[
        0
    ]
    assert (policy.reorder_point, policy.safety_stock, policy.cost) == approx((7, 0.75, 200 + 2 * 0.75))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("joint_cost", [0, 300])
def test_packs_and_mondays(method, joint_cost):
    found = dcw_lib.plan(paper.items().assign(pack_size=[12, None] * 6), joint_cost, method, cycle_days=7)
    policy = found.policy
    assert found.base_cycle * 365 / 7 == approx(round(found.base_cycle * 365 / 7))
    assert (policy["order_quantity"][6:] % 12 == 0).tolist() == [True, False] * 3
    assert (policy["multiplier"] * found.base_cycle).dropna().tolist() == approx(policy["cycle"][:6])
    assert 0 < found.rounding_cost < 0.03 * found.total_cost


def test_the_calendar_takes_the_cheaper_neighbour_with_fresh_multipliers():
    items = rough_items(8, 6)
    weeks = dcw_lib.plan(items, 9, "optimal").base_cycle * 365 / 7
    costs = [
        9 / T + sum(store_cost(row, T * np.arange(1, 999)).min() for row in items.itertuples())
        for T in np.maximum([np.floor(weeks), np.ceil(weeks)], 1) * 7 / 365
    ]
    assert dcw_lib.plan(items, 9, "optimal", cycle_days=7).store_cost == approx(min(costs))
