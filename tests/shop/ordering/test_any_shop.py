"""Shops whose true demand is known, and things that happen to a whole shop or to its shelves."""

import numpy as np
import pandas as pd
import pytest
from histories import costs_for, weekly
from pytest import approx

import dcw_lib
from dcw_lib import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
RATES = np.array([12, 1, 3, 6, 9, 18, 30.0])  # units a day


def ordered(sold, on_hand, lead=7, **options):
    """From units by item and day, for a target of 95%."""
    lines, costs = weekly(sold, "D"), costs_for(len(sold), lead_time_days=lead).drop(columns="backorder_cost")
    today = lines["date"].max() + pd.Timedelta(days=1)
    stock = costs.assign(on_hand=on_hand)
    return dcw_lib.order(lines.query("quantity > 0"), costs, stock, today=today, fill_rate=0.95, **options).orders


def drawn(times, rates=RATES, seed=0):
    """Sales at these rates times a factor for each day, or for each item and day."""
    return np.random.default_rng(seed).poisson(rates[:, None] * times)


def spell(days, first_ago, last_ago, times):
    ago = np.arange(days, 0, -1)
    return np.where((ago <= first_ago) & (ago >= last_ago), times, 1.0)


def young_shop(seed):
    """One to four months of sales in cases of up to 15, some on delivery days only, some with a rush; and the rates."""
    rng = np.random.default_rng(seed)
    rates, days = rng.lognormal(0, 1, rng.integers(3, 50)), rng.integers(30, 120)
    case, share_of_days = rng.choice([1, 5, 15]), rng.choice([1, 0.3])
    times = (rng.random(days) < share_of_days) / share_of_days
    if seed % 3 == 0:
        times *= spell(days, (first := rng.integers(15, days)), first - 10, 3)
    return case * drawn(times, rates / case, seed), rates


def test_no_young_shop_gets_an_absurd_order():
    """A fortnight of the shop's plain mean sales is the yardstick. Lumpy shops need a few times that."""
    ratios = []
    for seed in range(40):
        sold, rates = young_shop(seed)
        after = 7 * rates + ordered(sold, 7 * rates)["quantity"]
        ratios.append(after.sum() / (14 * sold.mean(axis=1).sum()))
    assert 0.7 < min(ratios) < np.median(ratios) < 2.5
    assert max(ratios) < 7


def test_many_rows_in_few_weeks_do_not_teach_the_forecast_to_multiply():
    rates = np.geomspace(1, 20, 60)
    sold = drawn(spell(35, 14, 1, 4), rates)
    assert ordered(sold, 7 * rates)["forecast"].sum() < 14 * 4 * rates.sum()


def test_a_rush_that_is_still_on_is_followed_and_not_magnified():
    weeks = ordered(drawn(spell(280, 21, 1, 3)), 7 * RATES)["quantity"].sum() / (7 * RATES.sum())
    assert 3 < weeks < 8  # at three times the sales, five weeks' usual sales are needed


@pytest.mark.parametrize(("days", "first_ago", "times"), [(200, 35, 3), (200, 35, 0.2), (430, 364, 0.2)])
def test_what_happened_once_is_neither_noise_nor_a_season(days, first_ago, times):
    with pytest.warns(InputWarning, match="whole shop was unusual"):
        found = ordered(drawn(spell(days, first_ago, first_ago - 20, times), 10 * RATES), 70 * RATES)
    assert found["quantity"].sum() == approx(70 * RATES.sum(), rel=0.1)


def test_what_happened_in_two_years_is_a_season():
    times = spell(800, 364, 344, 3) * spell(800, 728, 708, 3)
    assert ordered(drawn(times), 0)["forecast"].sum() == approx(3 * 14 * RATES.sum(), rel=0.25)


def test_what_happens_every_month_is_not_set_aside():
    times = np.where(np.arange(280) // 7 % 5 == 2, 3, 1)
    assert ordered(drawn(times), 0)["forecast"].sum() == approx(14 * times.mean() * RATES.sum(), rel=0.15)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_seasonal_article_is_ordered_before_its_third_season_and_not_after_its_second(lost_sales):
    in_season = np.isin(np.arange(840) // 7 % 52, range(15, 23))
    sold = drawn(np.vstack([in_season, np.ones((6, 840))]))
    before, after = (ordered(sold[:, :day], [0, *7 * RATES[1:]], lost_sales=lost_sales) for day in (833, 581))
    assert before["forecast"][0] == approx(14 * 12, rel=0.2)
    assert after["forecast"][0] < 0.2 * 14 * 12


def test_a_rate_is_not_taken_from_the_days_since_a_late_first_sale():
    sold = drawn(np.ones(42))
    sold[0], sold[1] = 0, 0
    sold[0, [33, 40]] = 6  # a slow item that was there all along
    assert ordered(sold, 0)["forecast"][0] < 2 * 14 * 12 / 42


def test_one_sale_yesterday_orders_little_and_says_so():
    sold = drawn(np.ones(400))
    sold[0] = np.arange(400) == 399
    row = ordered(sold, [0, *7 * RATES[1:]]).iloc[0]
    assert row["forecast"] < 3
    assert "very few sales: only 1 of the days" in row["check"]


def test_no_forecast_is_over_twice_the_rows_best_week():
    """The new item sells steadily while the shop's season is near zero. Its level would be enormous."""
    in_season = np.where(np.arange(1092) // 7 % 52 < 26, 1, 0.01)
    sold = drawn(np.vstack([np.ones(1092), np.tile(in_season, (6, 1))]), 5 * RATES)
    sold[0, :880] = 0
    assert ordered(sold, 0)["forecast"][0] < 2.5 * 14 * 60


def silent_for(days, seed=0):
    sold = drawn(np.ones(400), seed=seed)
    sold[0, -days:] = 0
    return sold


def test_an_empty_shelf_explains_a_silence_and_stock_does_not():
    ran_out, stopped = (ordered(silent_for(35), [units, *7 * RATES[1:]], lost_sales=True).iloc[0] for units in (0, 5))
    assert ran_out["forecast"] == approx(14 * 12, rel=0.1)
    assert "No sale on 28 of the last 28 days: taken for a stock-out" in ran_out["check"]
    assert stopped["quantity"] == 0


@pytest.mark.parametrize(("days", "lost_sales", "words"), [(35, False, "say so with lost_sales"), (200, True, "")])
def test_an_empty_shelf_that_is_not_taken_for_a_stock_out_is_pointed_out(days, lost_sales, words):
    row = ordered(silent_for(days), [0, *7 * RATES[1:]], lost_sales=lost_sales).iloc[0]
    assert row["quantity"] < 5
    assert f"No sale for {days} days and an empty shelf" in row["check"]
    assert words in row["check"]


def test_a_closed_weekday_a_holiday_and_a_slow_rows_gaps_are_no_stock_outs():
    times = np.tile(np.arange(364) % 7 != 6, (7, 1)) * 1.0
    times[0, 2::7], times[:, -10] = 0, 0
    with_backorders, with_lost_sales = (ordered(drawn(times), 14 * RATES, lost_sales=lost) for lost in (False, True))
    assert with_lost_sales["forecast"].tolist() == approx(with_backorders["forecast"], rel=0.04)
    assert set(with_lost_sales["check"]) == {""}


def test_a_shop_that_lives_on_its_orders_keeps_its_fill_rate():
    demand = drawn(np.ones(7 * 44)).astype(float)
    sold, shelf, due = demand.copy(), 14 * RATES, 0
    for day in range(7 * 14, demand.shape[1]):
        if day % 7 == 0:
            shelf = shelf + due
            due = ordered(sold[:, :day], shelf, lost_sales=True)["quantity"].to_numpy()
        sold[:, day] = np.minimum(demand[:, day], shelf.astype(int))
        shelf = shelf - sold[:, day]
    assert 0.93 < sold[:, -91:].sum() / demand[:, -91:].sum() < 0.98


def test_a_level_far_from_plain_averages_gives_both_figures():
    sold = drawn(np.ones(430))
    sold[0, -364:-350] = 120  # once only, so no season

    checks = ordered(sold, 7 * RATES, keep_freaks=True)["check"]
    assert "recent sales call for 1" in checks[0] and "last year's for 1,680" in checks[0]
    assert set(checks[2:]) == {""}

    costs = costs_for(7, lead_time_days=7, backorder_cost=1e-4)
    given_up = dcw_lib.order(weekly(drawn(np.ones(100)), "D"), costs, costs.assign(on_hand=0)).orders["check"][0]
    assert "Stock after the order is " in given_up and "for 14 days; recent sales call for 1" in given_up


def yearly_rush(days, rush_in, length=21, times=3):
    """A factor for each past day. The rush began 364 days before the day that is `rush_in` days ahead."""
    return np.where((np.arange(-days, 0) - rush_in) % 364 < length, times, 1.0)


@pytest.mark.parametrize(
    ("days", "rush_in", "length", "times", "lead", "days_of_usual_sales"),
    [
        (500, 7, 24, 3, 7, 7 + 3 * 7),
        (690, 3, 7, 5, 7, 7 + 5 * 7),
        (400, 0, 35, 2, 7, 2 * 14),
        (340, 56, 21, 3, 56, 56 + 3 * 7),  # before a year is known
        (365, 0, 21, 3, 7, 3 * 14),  # the history opens a day before it
        (364, 0, 21, 3, 7, 3 * 14),  # or with it
        (371, -7, 28, 3, 7, 3 * 14),
        (500, -14, 21, 3, 7, 3 * 7 + 7),  # the second has begun, and will end as the first did
        (900, 7, 21, 3, 7, 7 + 3 * 7),  # the third is a season
        (500, 35, 21, 3, 7, 14),  # a later order covers it
    ],
)
def test_a_yearly_rush_is_ordered_for(days, rush_in, length, times, lead, days_of_usual_sales):
    found = ordered(drawn(yearly_rush(days, rush_in, length, times), 3 * RATES), 0, lead)
    assert found["forecast"].tolist() == approx(days_of_usual_sales * 3 * RATES, rel=0.25)
    assert found["quantity"].sum() == approx(days_of_usual_sales * 3 * RATES.sum(), rel=0.15)


@pytest.mark.parametrize(("days", "first_ago"), [(900, 357), (900, 721), (500, 378)])
def test_a_rush_is_not_ordered_for_if_another_year_had_none(days, first_ago):
    found = ordered(drawn(spell(days, first_ago, first_ago - 27, 3)), 0)
    assert found["forecast"].sum() == approx(14 * RATES.sum(), rel=0.1)
    assert not found["check"].str.contains("rush").any()


def test_the_check_gives_the_quantity_without_the_rush():
    found, no_rush = (ordered(drawn(times), 7 * RATES) for times in (yearly_rush(500, 7), np.ones(500)))
    without = found["check"].str.extract(
        r"rush like that of 2023-05-25 to 2023-06-14\. Without the rush, order (\d+\.?\d*)"
    )
    assert without[0].astype(float).tolist() == approx(no_rush["quantity"], rel=0.15, abs=3)
    assert set(ordered(drawn(yearly_rush(500, 14)), 7 * RATES)["check"]) == {""}


def test_a_rush_that_has_begun_early_is_not_counted_twice():
    sold = drawn(yearly_rush(500, 0) * spell(500, 14, 1, 3))
    assert ordered(sold, 0)["forecast"].sum() == approx(3 * 14 * RATES.sum(), rel=0.15)


def test_a_row_that_had_no_part_in_the_rush_gets_none():
    times = np.where(np.arange(7)[:, None] < 5, yearly_rush(500, 0, times=4), 1)
    assert ordered(drawn(times, 3 * RATES), 0)["forecast"].tolist() == approx(42 * RATES * times[:, -364], rel=0.2)


def test_the_end_of_a_long_season_that_opens_the_history_is_no_rush_on_top_of_the_next():
    sold = drawn(yearly_rush(364, -70, length=91))
    assert ordered(sold, 0)["forecast"].sum() < 1.1 * 3 * 14 * RATES.sum()


@pytest.mark.parametrize(("frequency", "year", "count", "rush"), [("7D", 52, 70, 18), ("MS", 12, 12, 0)])
def test_a_rush_in_totals_is_forecast_for_every_year(frequency, year, count, rush):
    sold = drawn(np.where(np.arange(count) == rush, 3, 1), 30 * RATES)
    ahead = dcw_lib.forecast(weekly(sold, frequency), horizon_days=400).groupby("date")["mean"].sum()
    assert ahead.iloc[[0, 1, year]].tolist() == approx(30 * RATES.sum() * np.array([3, 1, 3]), rel=0.12)


def test_a_lumpy_shops_quiet_weeks_are_no_slump_and_no_gap():
    by_week = np.array([98, 0, 210, 78, 60, 12, 28, 0, 30, 220])
    sold = np.zeros((8, 70))
    sold[:, 7 * np.arange(10) + [1, 3, 6, 2, 4, 0, 5, 3, 2, 6]] = by_week / 8
    assert ordered(sold, 0)["forecast"].sum() == approx(2 * by_week.mean(), rel=0.2)


def test_a_level_far_above_plain_averages_is_pointed_out():
    costs = costs_for(7, lead_time_days=7, lead_time_sd_days=[60] + [0] * 6)  # a slip, which inflates its safety stock
    checks = dcw_lib.order(weekly(drawn(np.ones(140)), "D"), costs, costs.assign(on_hand=8 * RATES)).orders["check"]
    assert "for 14 days; recent sales call for 1" in checks[0]
    assert set(checks[1:]) == {""}
