"""`order` against closed forms and a replay of its own; `backtest` against that replay."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from histories import costs_for, weekly
from pytest import approx
from scipy import stats

import dcw_lib
from dcw_lib import InputError, InputWarning
from dcw_lib.beyond.items import examples
from dcw_lib.tools.files import writers

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
NOISY = weekly(np.random.default_rng(0).poisson(100, (30, 50)))
TODAY = NOISY["date"].max() + pd.Timedelta(days=7)


def order(costs=None, on_hand=0.0, sales=NOISY, **options):
    costs = costs_for(30) if costs is None else costs
    return dcw_lib.order(sales, costs, costs.assign(on_hand=on_hand), **options)


def test_the_level_is_the_newsvendors_for_poisson_demand():
    found = order(on_hand=100.0).orders
    assert found["level"].mean() == approx(stats.poisson.ppf(1 - 2 * 7 / 365 / 1, 300), rel=0.015)
    assert found["quantity"].tolist() == approx(found["level"] - 100)
    assert found["forecast"].mean() == approx(300, rel=0.01)


def test_what_is_on_its_way_counts_unless_it_comes_too_late():
    coming = costs_for(3).assign(date=TODAY + pd.to_timedelta([-3, 7, 200], "D"), quantity=80)
    found = order(on_order=coming).orders
    assert (order().orders["quantity"] - found["quantity"])[:4].tolist() == approx([80, 80, 0, 0])


def test_lost_sales_are_not_made_up_for():
    lost, backordered = (order(lost_sales=flag).orders for flag in (True, False))
    assert lost["projected_stock"].max() == 0
    assert lost["quantity"].mean() == approx(stats.poisson.ppf(0.96, 100), rel=0.04)
    assert backordered["quantity"].min() > 300


def test_an_order_cost_makes_an_item_wait_and_then_order_its_economic_lot():
    costs = costs_for(30, order_cost=50.0)
    assert (order(costs, 350.0).orders["quantity"] == 0).all()
    assert (order(on_hand=320.0).orders["quantity"] > 0).mean() > 0.8
    assert order(costs, 250.0).orders["quantity"].mean() == approx(np.sqrt(2 * 50 * 5214 / 2), rel=0.1)


def test_each_suppliers_order_goes_out_only_if_its_joint_cost_is_worth_paying():
    costs = costs_for(30, supplier=["near", "far"] * 15, joint_cost=[1, 3000] * 15)
    found = order(costs, 315.0, by_supplier=True).orders.groupby("supplier")
    assert found["quantity"].sum()["near"] > 0 == found["quantity"].sum()["far"]
    assert "joint cost" in found["reason"].first()["far"]
    empty = order(costs, 0.0, by_supplier=True).orders.groupby("supplier")["quantity"].mean()
    assert empty["far"] > 2 * empty["near"] > 0


def test_packs_minimum_orders_and_whole_units():
    costs = costs_for(30, pack_size=[24, np.nan, 2.5] * 10, min_order=[np.nan, 150, 11] * 10)
    quantity = order(costs, 250.0, whole_units=True).orders["quantity"]
    assert (quantity > 0).all()
    assert (quantity % costs["pack_size"].fillna(1) == 0).all()
    assert (quantity >= costs["min_order"].fillna(0)).all()


def test_the_reserve_orders_for_both_channels_and_limits_the_picking_area():
    rng = np.random.default_rng(1)
    sales = pd.concat([weekly(rng.poisson(10, (3, 300)), "D", channel) for channel in ("store", "online")])
    costs = pd.concat(
        [costs_for(3), costs_for(3, channel="online", order_cost=2.0, lead_time_days=2)], ignore_index=True
    )
    found = order(costs, [400, 7, 400, 0, 0, 500], sales).orders
    assert found["reason"][4] == "The reserve holds less than the picking area needs."
    assert found["forecast"][:3].tolist() == approx([20 * 21] * 3, rel=0.06)
    assert found["quantity"][3:].tolist() == approx([found["lot"][3], 7, 0])
    assert found["lot"][3] == approx(np.sqrt(2 * 2 * 3650 / 2), rel=0.05)
    assert 30 < found["reorder_point"][3] < 45


@pytest.mark.parametrize("frequency", ["D", "7D"])
def test_nothing_dated_on_or_after_today_has_any_effect(frequency):
    sales = weekly(np.random.default_rng(2).poisson(20, (5, 140)), frequency)
    today = sales["date"].unique()[120]
    future = pd.DataFrame({"date": today + pd.to_timedelta([0, 0, 3, 900], "D"), "item": ["0", "1", "new", "5"]})
    future = future.assign(channel="store", quantity=[-500, 9e5, 3, 4], in_stock=[True, False, True, True])
    past = sales[sales["date"] < today]
    first, second = (order(costs_for(6), 30.0, lines, today=today) for lines in (past, pd.concat([sales, future])))
    pd.testing.assert_frame_equal(first.orders, second.orders)
    assert (first.fill_rate, first.launch_share) == (second.fill_rate, second.launch_share)
    pd.testing.assert_frame_equal(dcw_lib.forecast(past, today), dcw_lib.forecast(pd.concat([sales, future]), today))


def test_each_mismatch_gets_its_message():
    costs = costs_for(32, demand=[np.nan] * 31 + [3650])
    stock = pd.concat([costs[1:], costs[:1].assign(item="ghost")]).assign(on_hand=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = dcw_lib.order(NOISY, costs, stock, today=TODAY + pd.Timedelta(days=28)).orders
    text = "\n".join(str(warning.message) for warning in caught)
    for part in ("left out (1): ghost", "taken to have none (1): 0 ", "stale", "not ordered (1): 30 "):
        assert part in text
    assert found["forecast"][[0, 30, 31]].tolist() == approx([300, 0, 210], rel=0.05)
    assert found["quantity"][30] == 0 < 210 < found["quantity"][31]


@pytest.mark.parametrize("days", [1, 2, 10, 45])
def test_a_short_history_gives_an_order_and_says_that_it_is_not_calibrated(days):
    found = order(costs_for(2), sales=weekly(np.random.default_rng(0).poisson(10, (2, days)), "D"), fill_rate=95)
    assert "(not calibrated)" in found.headline()["Promised fill rate"]
    assert found.fill_rate == approx(0.95, abs=0.01)
    assert found.orders["quantity"].between(50, 600).all()


def test_a_target_is_the_same_however_written_and_may_be_out_of_reach():
    costs = costs_for(30).drop(columns="backorder_cost")
    first, *others = (order(costs, fill_rate=target) for target in (0.98, 98, "98%"))
    assert [other.fill_rate for other in others] == [first.fill_rate] * 2
    assert first.fill_rate == approx(0.98, abs=0.005)
    own = order(costs.assign(target_fill_rate=[80, np.nan] * 15), fill_rate=0.99).orders["fill_rate"]
    assert 0.8 <= own[::2].mean() < 0.83  # a target that few rows share is met with a margin
    assert own[1::2].mean() == approx(0.99, abs=0.005)

    surprises = np.zeros((200, 80))
    surprises[:, 0] = 1
    surprises[np.arange(200), np.arange(200) % 40 + 40] = 1000
    with pytest.warns(InputWarning, match="99% is out of reach"):
        found = order(costs_for(200, order_cost=1e14), sales=weekly(surprises), fill_rate=0.99, keep_freaks=True)
    assert found.out_of_reach[0.99] < 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill_rate": 100}, "100%"),
        ({"fill_rate": "most"}, "fill_rate is 'most'"),
        ({"review_days": 0}, "review_days is 0"),
        ({"today": "2001-01-01"}, "starts on 2023-01-02"),
        ({"by_supplier": True}, "column 'supplier'"),
        ({"on_hand": np.nan}, "on_hand is missing"),
        (
            {"costs": costs_for(2, backorder_cost=np.nan, backorder_cost_per_year=9), "lost_sales": True},
            "nothing waits",
        ),
        ({"costs": costs_for(2, channel="online")}, "No sale has the item and channel"),
        ({"costs": costs_for(2, holding_cost=0.0)}, "free storage"),
        ({"on_order": costs_for(1).assign(date=TODAY, quantity=-1)}, "cannot be negative"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        order(**options)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_the_backtest_equals_a_plain_weekly_replay_of_order_and_keeps_the_promise(lost_sales):
    sales, costs = examples.seasonal_history(3, items=60, weeks=120)
    options = {"review_days": 28, "fill_rate": 0.92, "lost_sales": lost_sales, "whole_units": True}
    table = sales.pivot(index="date", columns="item", values="quantity").reindex(columns=costs["item"]).fillna(0)
    sold, start = table.to_numpy(), 68
    net, due = np.ceil(sold[start - 13 : start].mean(axis=0) * 7 - 1e-4), np.zeros((123, 60))
    short = demand = 0
    for week in range(start, 120):
        if (week - start) % 4 == 0:
            placed = dcw_lib.order(sales, costs, costs.assign(on_hand=net), today=table.index[week], **options)
            due[week + 3] = placed.orders["quantity"]
        net = net + due[week]
        if week >= start + 3:
            had_sold = sold[: week - 3 - (week - 3 - start) % 4].any(axis=0)
            short += np.maximum(sold[week] - np.maximum(net, 0), 0)[had_sold].sum()
            demand += sold[week, had_sold].sum()
        net = np.maximum(net - sold[week], 0) if lost_sales else net - sold[week]

    found = dcw_lib.backtest(sales, costs, start=table.index[start], **options)
    assert found.fill_rate == approx(1 - short / demand, abs=1e-3)
    assert (found.fill_rate, found.promised_fill_rate) == approx((0.92, 0.92), abs=0.025)
    assert found.summary["method"].tolist() == ["order", "static plan", "13-week rule"]
    assert found.monthly.query("method == 'order'")["demand"].sum() == approx(demand)


def test_a_large_joint_cost_spaces_the_orders_and_costs_what_the_steady_plan_does():
    sales = weekly(np.random.default_rng(0).poisson(100, (10, 78)))
    found = dcw_lib.backtest(sales, costs_for(10, order_cost=1.0), 300, start=sales["date"].unique()[39])
    ours, static, _ = found.summary["cost"]
    assert ours < 1.08 * static
    assert found.fill_rate == approx(found.promised_fill_rate, abs=0.01)


def test_the_commands_write_what_a_buyer_can_send(dcw, tmp_path):
    costs = costs_for(30, supplier=["=A/B: a name far too long for one sheet", "Plain"] * 15, pack_size=12)
    tables = {"sales": NOISY, "costs": costs, "stock": costs[["item", "channel"]].assign(on_hand=[0, 0, 900] * 10)}
    tables["coming"] = pd.DataFrame(columns=["item", "channel", "date", "quantity"])
    for name, table in tables.items():
        writers.write_table(table, tmp_path / f"{name}.csv")
    common = ["sales.csv", "--costs", "costs.csv", "--fill-rate", "95%", "--out", "out", "--json"]
    printed = json.loads(dcw("order", *common, "--stock", "stock.csv", "--on-order", "coming.csv", cwd=tmp_path).stdout)
    wanted = {row["item"]: row["quantity"] for row in printed["orders"] if row["quantity"]}
    workbooks = (tmp_path / "out").glob("*.xlsx")
    lines = pd.concat(pd.read_excel(file, dtype={"item": str}, engine="openpyxl") for file in workbooks)
    assert dict(zip(lines["item"], lines["packs"] * 12, strict=True)) == wanted
    assert len(wanted) == 20
    assert "\n'=A/B" in (tmp_path / "out/order.csv").read_text()

    two_orders = ["--review-days", 28, "--start", f"{TODAY - pd.Timedelta(days=56):%Y-%m-%d}"]
    printed = json.loads(dcw("backtest", *common, *two_orders, cwd=tmp_path).stdout)
    assert f"delivered {printed['fill_rate']:.1%}" in (tmp_path / "out/backtest.html").read_text("utf-8")


def test_a_target_replaces_the_cost_of_waiting():
    plain, priced = (order(costs_for(30, backorder_cost_per_year=cost), 280.0, fill_rate=0.8) for cost in (np.nan, 500))
    pd.testing.assert_frame_equal(plain.orders, priced.orders)


def test_suppliers_that_differ_only_in_case_are_one():
    found = order(costs_for(30, supplier=["Acme", "ACME"] * 15), by_supplier=True)
    assert set(found.orders["supplier"]) == {"Acme"}


def test_a_late_delivery_does_not_serve_the_days_before_it():
    coming = costs_for(30).assign(date=TODAY + pd.Timedelta(days=20), quantity=5000)
    bridged, plain = order(on_order=coming).orders, order().orders
    one_day = 100 / 7
    assert (plain["quantity"] - bridged["quantity"]).mean() == approx(one_day, rel=0.05)
    assert bridged["reason"].str.contains("too late").all()


def test_a_target_is_kept_when_the_joint_cost_makes_orders_rare():
    sales = weekly(np.random.default_rng(1).poisson(70, (10, 60)))
    found = dcw_lib.backtest(sales, costs_for(10), joint_cost=300, fill_rate=0.95, progress=False)
    assert found.fill_rate == approx(0.95, abs=0.025)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_an_empty_shelf_gets_its_large_minimum_order(lost_sales):
    found = order(costs_for(30, min_order=7000), fill_rate=0.95, lost_sales=lost_sales).orders
    assert found["quantity"].max() >= 7000
    assert not found["reason"].str.startswith("Enough").any()


def test_errors_from_an_items_tiny_first_weeks_do_not_blow_up_its_order():
    days = pd.date_range("2024-01-01", periods=400)
    sold = np.random.default_rng(0).poisson(np.arange(400))
    sales = pd.DataFrame({"date": days, "item": "0", "channel": "store", "quantity": sold})
    found = order(costs_for(1, lead_time_days=7), sales=sales, fill_rate=0.95).orders
    true_demand = np.arange(400, 414).sum()
    may_go_short = 0.05 * np.arange(407, 414).sum()
    assert found["quantity"].iloc[0] == approx(true_demand - may_go_short, rel=0.05)


def test_the_promise_has_a_range_that_is_wider_for_a_small_catalogue():
    def width(rows):
        sales = weekly(np.random.default_rng(0).poisson(20, (rows, 60)))
        found = order(costs_for(rows), sales=sales, fill_rate=0.95)
        low, high = found.fill_rate_range
        assert low < found.fill_rate < high < 1
        return high - low

    assert width(3) > 2 * width(200)
