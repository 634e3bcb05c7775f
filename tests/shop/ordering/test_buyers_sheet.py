"""What a buyer sees of an order: its checks, its labels and its files."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shops import steady_shop

import dcw_lib
from dcw_lib import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
TODAY = pd.Timestamp("2025-06-02")


def test_cover_counts_the_deliveries_that_come_in_time_and_only_a_clear_gap_is_pointed_out():
    given = steady_shop([140, 45, 45, 45], "ABCD")
    coming = pd.DataFrame({"item": ["C", "D"], "channel": "store", "quantity": 200})
    found = dcw_lib.order(**given, on_order=coming.assign(date=TODAY + pd.to_timedelta([2, 10], "D")))
    rows, last_weeks = found.orders, given["sales"].query("date >= '2025-05-05'")
    assert rows["recent_sales"].tolist() == last_weeks.groupby("item")["quantity"].sum().tolist()
    assert rows["days_of_cover"].tolist() == approx([14, 4, 24, 4], abs=1)
    assert (rows["runs_out"] - TODAY).dt.days.tolist() == rows["days_of_cover"].tolist()
    assert rows["check"].tolist() == ["", "Runs out 10 days before an order can arrive."] * 2
    assert found.table()["item"].tolist()[:2] == ["B", "D"]
    assert "Check 1: Runs out 10 days" in repr(found)


def test_a_freak_is_named_and_can_be_kept():
    given = steady_shop(140, "AB")
    given["sales"].loc[130, "quantity"] = 1000
    with pytest.warns(InputWarning, match=r"\(1\): A \(store\)\n.*keep_freaks"):
        set_aside = dcw_lib.order(**given).orders
    kept = dcw_lib.order(**given, keep_freaks=True).orders
    assert set_aside["check"][0].startswith("Freak sale of 1,000 on 2025-05-23, counted as")
    assert set_aside["check"][1] == ""
    assert kept["check"][0].startswith("Freak sale of 1,000 on 2025-05-23, kept")
    assert kept["quantity"][0] > 1.2 * set_aside["quantity"][0]


def test_an_order_of_years_of_sales_is_pointed_out():
    checks = dcw_lib.order(**steady_shop(140, "AB", min_order=[9000, 500], backorder_cost=100)).orders["check"]
    assert checks[0].startswith("The order is over a year's sales")
    assert checks[1] == ""


def test_a_forecast_far_from_recent_sales_is_pointed_out():
    given, dates = steady_shop(5000), pd.date_range(end="2025-06-01", periods=1095)
    sold = np.random.default_rng(0).poisson(np.where(dates.month.isin([6, 7, 8]), 30, 6))
    sales = pd.DataFrame({"date": dates, "item": "A", "channel": "store", "quantity": sold})
    assert "recent sales would give" in dcw_lib.order(**given | {"sales": sales}).orders["check"][0]


def test_labels_and_totals_reach_the_files(dcw, tmp_path):
    labels = {"Descripción": ["=Tea", "Mug", "Pot"], "Vendor SKU": ["007", "8", "9"], "Unit cost": [2.5, 4, "ask"]}
    for name, table in steady_shop(140, "ABC", supplier=["X", "Y", "Y"], **labels).items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    files = ["sales.csv", "--costs", "costs.csv", "--stock", "stock.csv", "--out", "out"]
    run = dcw("order", *files, "--whole-units", "--json", cwd=tmp_path)
    printed, written = json.loads(run.stdout), pd.read_csv(tmp_path / "out/order.csv", dtype=str)
    tea, mugs, _ = map(int, written["quantity"])
    assert "From row 4 on, a unit_cost that is no price" in run.stderr
    assert written[["supplier_code", "description"]].iloc[0].tolist() == ["007", "'=Tea"]
    assert printed["supplier_totals"] == [
        {"supplier": "X", "lines": 1, "total": 2.5 * tea, "unpriced": 0},
        {"supplier": "Y", "lines": 2, "total": 4 * mugs, "unpriced": 1},
    ]
    assert printed["fill_rate_range"][0] <= printed["fill_rate"] <= printed["fill_rate_range"][1]
    total = pd.read_excel(tmp_path / "out/order-Y.xlsx", engine="openpyxl").iloc[-1]
    assert (total["supplier"], total["line_total"]) == ("Total of the priced lines", 4 * mugs)


def test_labels_change_nothing_in_how_the_other_columns_are_read(tmp_path):
    path = tmp_path / "costs.csv"
    path.write_text("Item name;channel;order_cost;holding_cost;lead_time_days;Unit cost\nTea;store;1,5;2.000;7;3.25\n")
    costs = dcw_lib.read_costs(path)
    assert costs.iloc[0].tolist() == ["Tea", "store", 1.5, 2000, 7, 3.25]


def test_any_order_for_a_row_that_has_stopped_selling_is_pointed_out():
    given = steady_shop(-1, "AB", backorder_cost=100, min_order=50)
    given["sales"].loc[105:139, "quantity"] = 0
    stopped = dcw_lib.order(**given).orders.iloc[0]
    assert "about 0 at the recent rate" in stopped["check"]
