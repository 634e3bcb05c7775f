"""Totals of a retail calendar. Two items sell 10 and 3 a day, so any wrong length shows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dcw_lib

COSTS = pd.DataFrame({"item": ["A", "B"], "channel": "store", "order_cost": 1, "holding_cost": 1, "lead_time_days": 7})
COSTS["backorder_cost"] = 5
CALENDARS = {
    "4-5-4 with a 53rd week": [28, 35, 28] * 3 + [28, 35, 35] + [28, 35, 28] * 5,
    "4-4-5": [28, 28, 35] * 2,
    "three periods": [28, 35, 28],
    "four periods": [28, 35, 28, 28],
    "13 periods": [28] * 12 + [35] + [28] * 7,
    "quarters": [91] * 3 + [98] + [91] * 4,
    "fortnights": [14] * 25 + [21] + [14] * 5,
}
pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


def totals(lengths, dated_by="end"):
    edges = pd.Timestamp("2022-01-30") + pd.to_timedelta(np.cumsum([0, *lengths]), unit="D")
    dates = edges[1:] - pd.Timedelta(days=1) if dated_by == "end" else edges[:-1]
    lines = [
        {"date": dates, "item": item, "quantity": rate * np.array(lengths)} for item, rate in (("A", 10), ("B", 3))
    ]
    return pd.concat(map(pd.DataFrame, lines), ignore_index=True).assign(channel="store"), edges


@pytest.mark.parametrize("dated_by", ["start", "end"])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_each_total_is_read_by_its_own_length(calendar, dated_by):
    sales, edges = totals(CALENDARS[calendar], dated_by)
    items = dcw_lib.estimate(sales, COSTS, dated_by=dated_by)
    assert items[["demand", "demand_sd"]].to_numpy() == approx(np.array([[3650, 0], [1095, 0]]), abs=1e-6)
    found = dcw_lib.order(sales, COSTS, COSTS.assign(on_hand=0), dated_by=dated_by)
    assert found.today == edges[-1]
    assert found.orders["forecast"].tolist() == approx([140, 42], rel=0.02)


def test_the_pattern_goes_on_into_the_future():
    sales, _ = totals(CALENDARS["4-5-4 with a 53rd week"])
    ahead = dcw_lib.forecast(sales, horizon_days=182, dated_by="end").query("item == 'A'")
    assert ahead["mean"].tolist() == approx([280, 350, 280] * 2, rel=0.02)


def test_a_backtest_orders_enough_for_the_long_periods():
    sales, costs = totals([28, 35, 28] * 9)[0], COSTS
    sales, costs = (pd.concat(table.assign(item=table["item"] + str(n)) for n in range(30)) for table in (sales, costs))
    sales["quantity"] *= np.random.default_rng(0).gamma(25, 1 / 25, len(sales))
    found = dcw_lib.backtest(sales, costs, dated_by="end", fill_rate=0.95)
    assert found.fill_rate >= found.promised_fill_rate > 0.94


@pytest.mark.parametrize("period", [None, "month", "4 weeks"])
def test_a_missing_period_is_no_long_one_and_a_rough_length_may_be_stated(period):
    sales, _ = totals([28, 35, 28] * 4)
    with pytest.warns(dcw_lib.InputWarning, match="count as missing"):
        items = dcw_lib.estimate(sales[sales.index % 12 != 5], COSTS, dated_by="end", period=period)
    assert items["demand"][0] == approx(3650, rel=0.02)


@pytest.mark.parametrize(("dated_by", "said"), [("start", "first days"), ("end", "last days")])
def test_the_totals_show_which_day_dates_them(dated_by, said):
    sales, _ = totals([28, 35, 28] * 4, dated_by)
    assert dcw_lib.estimate(sales, COSTS).attrs["sales_taken_as"].endswith(said)


def test_half_months():
    edges = pd.date_range("2024-01-01", periods=13, freq="SMS")
    sales = pd.DataFrame({"date": edges[:-1], "quantity": 10 * np.diff(edges).astype("m8[D]").astype(int)})
    assert dcw_lib.estimate(sales.merge(COSTS, "cross"), COSTS)["demand"].tolist() == approx([3650] * 2, rel=0.01)


def test_a_slow_items_weekly_totals_stay_weekly():
    sales, _ = totals([7, 35, 70, 14, 28, 91, 21])
    assert dcw_lib.estimate(sales, COSTS).attrs["totals"] == "weekly"
