import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib import InputError, InputWarning, estimate
from dcw_lib.shop.sales import sales_lines


def lines(days, quantity, item="A", channel="store", start="2025-01-06"):
    dates = pd.Timestamp(start) + pd.to_timedelta(list(days), unit="D")
    return pd.DataFrame({"date": dates, "item": item, "channel": channel, "quantity": quantity})


def costs(items=("A",), channel="store"):
    rates = {"order_cost": 10, "holding_cost": 1, "backorder_cost": 5, "lead_time_days": 1}
    return pd.DataFrame({"item": list(items), "channel": channel, **rates})


def demand(*arguments, **options):
    return tuple(estimate(*arguments, **options).iloc[0][["demand", "demand_sd"]])


@pytest.mark.parametrize("spacing", [1, 7])
def test_periods_without_sales_count_as_zero(spacing):
    expected = (30 * 365 / spacing, np.std([60, 0, 60, 0], ddof=1) * (365 / spacing) ** 0.5)
    assert demand(lines(range(0, 4 * spacing, spacing), [60, 0, 60, 0]), costs()) == approx(expected)
    last = pd.Timestamp("2025-01-06") + pd.Timedelta(days=4 * spacing - 1)
    assert demand(lines([0, 2 * spacing], 60), costs(), end=last) == approx(expected)


@pytest.mark.parametrize("frequency", ["MS", "ME", "BME"])
def test_monthly_totals_are_months(frequency):
    dates = pd.date_range("2025-01-01", periods=12, freq=frequency)
    assert demand(lines(range(12), 2 * dates.days_in_month).assign(date=dates), costs()) == approx((730, 0), abs=1e-6)


@pytest.mark.parametrize(("first", "last"), [(0, 69), (0, 67), (3, 58), (4, 36)])
@pytest.mark.parametrize("week", [[10, 10, 10, 10, 10, 0, 0], [1, 1, 1, 1, 1, 30, 15]], ids=["closed", "weekend"])
def test_weekends_count_and_neither_closed_days_nor_partial_weeks_bias(first, last, week):
    sales = lines(range(first, last + 1), [week[day % 7] for day in range(first, last + 1)]).query("quantity > 0")
    assert demand(sales, costs()) == approx((50 / 7 * 365, 0), abs=1e-6)


def test_a_sale_in_the_partial_last_week_alone_is_not_taken_for_steady_demand():
    expected = np.std([0] * 72 + [100], ddof=1) * 365**0.5
    assert demand(lines([0, 72], [0, 100]), costs())[1] == approx(expected)


def test_quarterly_totals_are_quarters():
    sales = lines(range(4), [900, 910, 920, 920]).assign(date=pd.date_range("2025-01-01", periods=4, freq="QS"))
    assert demand(sales, costs()) == approx((3650, 0), abs=1e-6)


def test_a_stray_date_is_warned_of_and_a_late_return_does_not_widen_the_window():
    sales = lines(range(70), 10)
    with pytest.warns(InputWarning, match=r"left out \(1\): row 0 \(A, 2015-06-15\)"):
        assert demand(pd.concat([sales, lines([0], 10, start="2015-06-15")]), costs()) == approx((3650, 0), abs=1e-6)
    assert estimate(pd.concat([sales, lines([200], -1)]), costs()).attrs["window"][1] == "2025-03-16"


def test_recovers_the_moments_of_a_long_random_history():
    sales = lines(range(7000), np.random.default_rng(0).gamma(0.4, 25, 7000))
    assert demand(sales, costs()) == approx((3650, (0.4 * 625 * 365) ** 0.5), rel=0.05)


def beside_an_old_item(sales, frequency="D"):
    """A year of an item that is always on sale, as daily lines or totals."""
    both = pd.concat([sales, lines(range(364), 5, "old")]).assign(date=lambda each: each["date"] - pd.Timedelta(days=5))
    return both.groupby(["item", "channel", pd.Grouper(key="date", freq=frequency)])["quantity"].sum().reset_index()


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
@pytest.mark.parametrize(
    ("frequency", "days"), [("D", 56), ("D", 5), ("D", 300), ("7D", 53), ("7D", 14), ("MS", 60), ("MS", 66)]
)
def test_a_launch_counts_from_its_launch(frequency, days):
    sales = beside_an_old_item(lines(range(364 - days, 364), 10), frequency)
    assert demand(sales, costs())[0] == approx(3650, rel=0.02)
    assert demand(sales, costs(), active_only=False)[0] == approx(10 * days, rel=0.03)


@pytest.mark.parametrize("days", [9, 56])
def test_a_launch_has_the_deviation_of_its_own_days(days):
    sales = beside_an_old_item(lines(range(364 - days, 364), np.random.default_rng(0).poisson(10, days)))
    with pytest.warns(InputWarning, match=r"Began to sell late.*\(1\): A"):
        found = estimate(sales, costs(["A", "old"])).iloc[0]
    assert (found["demand_sd"], found["days_between_sales"]) == approx((3650**0.5, 1), rel=0.5)


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_neither_a_slow_items_late_first_sale_nor_a_summer_is_a_launch():
    random = np.random.default_rng(0)
    slow = [lines(random.choice(364, 1 + item % 8), 12, str(item)) for item in range(600)]
    sales = beside_an_old_item(pd.concat([*slow, lines([270, 300, 320, 350], 1, "late"), lines(range(150, 240), 10)]))
    sold = sales.groupby("item")["quantity"].sum()
    assert estimate(sales, costs(sold.index))["demand"].tolist() == approx(sold, rel=0.01)


def test_the_command_counts_a_launch_from_its_launch(dcw, tmp_path):
    beside_an_old_item(lines(range(308, 364), 10)).to_csv(tmp_path / "sales.csv", index=False)
    costs().to_csv(tmp_path / "costs.csv", index=False)
    for options, expected in (([], 3650), (["--all-days"], 560)):
        dcw("estimate", "sales.csv", "--costs", "costs.csv", "--out", "items.csv", *options, cwd=tmp_path)
        assert pd.read_csv(tmp_path / "items.csv")["demand"][0] == approx(expected, rel=0.01)


def test_the_window_is_reported_and_can_be_set():
    sales = lines(range(56), [1] * 28 + [3] * 28)
    assert estimate(sales, costs()).attrs["window"] == ("2025-01-06", "2025-03-02")
    assert demand(sales, costs(), start="2025-02-03") == approx((3 * 365, 0))
    for window, message in (
        ({"start": "2026-01-01"}, "No sales from"),
        ({"end": "soon"}, "end is 'soon'"),
        ({"period_days": 40}, "two whole"),
    ):
        with pytest.raises(InputError, match=message):
            estimate(sales, costs(), **window)


@pytest.mark.parametrize("delay", [0, 20])
def test_a_cancellation_removes_its_order_in_any_row_order(delay):
    sales = pd.concat([lines(range(70), 5), lines([10, 10 + delay], [80_995, -80_995])])
    assert demand(sales, costs()) == approx((5 * 365, 0))
    assert demand(sales[::-1], costs()) == approx((5 * 365, 0))


def test_netting_matches_a_plain_loop():
    rng = np.random.default_rng(0)
    sales = lines(range(600), rng.choice([1, 2, 3, 8, 20, -1, -3, -7, -20], 600), item=rng.choice(list("abcd"), 600))
    left, names = sales["quantity"].tolist(), sales["item"].tolist()
    for exact in (True, False):
        for now in range(600):
            for earlier in range(now - 1, -1, -1):
                if (
                    names[earlier] == names[now]
                    and left[now] < 0 < left[earlier]
                    and (not exact or left[earlier] == -left[now])
                ):
                    units = min(left[earlier], -left[now])
                    left[earlier], left[now] = left[earlier] - units, left[now] + units
    quantity, unmatched = sales_lines.net(
        pd.factorize(sales["item"])[0], *(sales[name].to_numpy() for name in ("date", "quantity"))
    )
    assert quantity.tolist() == np.maximum(left, 0).tolist()
    assert unmatched == -np.minimum(left, 0).sum() > 0


@pytest.mark.parametrize("step", [8, 10, 15])
def test_nearly_regular_dates_are_asked_about_and_both_answers_work(step):
    days = np.cumsum([0, *np.tile([step, step - 1, step + 1], 4)])
    sales = lines(days[:-1], 10 * np.diff(days), start="2025-01-20")
    with pytest.raises(InputError, match="one day's sales, or a total") as asked:
        estimate(sales, costs())
    as_days, as_totals = (demand(sales, costs(), **remedy) for remedy in asked.value.remedies)
    assert as_totals == approx((3650, 0), rel=0.02, abs=40)
    assert as_days[1] > 100


def test_a_first_total_for_a_part_of_its_month_is_left_out():
    months = pd.date_range("2025-01-01", periods=6, freq="MS")
    sales = lines(range(6), [90, *10 * months.days_in_month[1:]]).assign(date=months)
    with pytest.warns(InputWarning, match="first total.*left out"):
        assert demand(sales, costs()) == approx((3650, 0), abs=1e-6)


def test_a_replay_spreads_totals_over_their_days_and_matches_a_respelt_code():
    with pytest.warns(InputWarning, match="weekly totals"):
        daily = sales_lines.DailySales(lines([0, 7, 14], [70, 0, 14], "a"), costs().assign(demand=1))
    assert daily[0].tolist() == [10] * 7 + [0] * 7 + [2] * 7


def test_what_does_not_match_is_reported():
    sales = pd.concat([lines(range(70), 1, item) for item in ("ab", "AB", "POST")] + [lines([-1], -4, "ab")])
    with pytest.warns(InputWarning) as caught:
        items = estimate(sales, costs(["ab", "unsold"]))
    text = "\n".join(str(each.message) for each in caught)
    for expected in ("left out (1): POST (store)", "is 0 (1): unsold", "4 cancelled"):
        assert expected in text
    assert items["demand"].tolist() == approx([730, 0])


@pytest.mark.parametrize("channel", ["store", "online"])
def test_lumpy_items_are_flagged_with_advice(channel):
    sales = pd.concat([lines(range(0, 360, 12), 12, "lumpy", channel), lines(range(360), 1, "steady", channel)])
    notes = dcw_lib.plan(estimate(sales, costs(["lumpy", "steady"], channel)), 20, "optimal").policy["note"]
    assert "Lumpy" in notes[0]
    assert "the gamma loss" in notes[0]
    assert notes[1] == ""


def test_real_data_gives_a_finite_policy(retail, dcw, tmp_path):
    done = dcw("estimate", retail / "sales.csv.gz", "--costs", retail / "costs.csv", "--out", tmp_path / "items.csv")
    assert "2010-12-01 to 2011-12-09" in done.stderr
    found = json.loads(dcw("plan", tmp_path / "items.csv", "--joint-cost", 200, "--method", "optimal", "--json").stdout)
    policy = pd.DataFrame(found["policy"])
    assert len(policy) == len(pd.read_csv(retail / "costs.csv"))
    assert policy["order_up_to"].fillna(policy["order_quantity"]).between(0, 50_000).all()
    assert found["lower_bound"] == approx(found["cost"]["store"], rel=1e-6)
