"""One item with a known pattern of its own, in a shop whose other items are steady."""

import numpy as np
import pandas as pd
import pytest
from histories import weekly
from pytest import approx

import dcw_lib
from dcw_lib.shop.forecasting import recurring, season, smoothers

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
DAYS = 3 * 364
AGO = np.arange(DAYS, -28, -1)  # 0 is today, and the 28 days from it are the future
WEEK_OF_YEAR = -AGO // 7 % 52
RATES = {
    "its season starts": np.where(WEEK_OF_YEAR < 12, 40, 8),
    "its season ends": np.where(WEEK_OF_YEAR >= 40, 40, 8),
    "it grows": np.maximum(80 - 0.2 * AGO, 5),
    "it declines": 20 + 0.1 * np.minimum(AGO, 300),
    "it has a new level": np.where(AGO <= 35, 45, 15),
    "its promotion has ended": np.where((AGO > 7) & (AGO <= 28), 70, 15),
}


def shop(rate, others, seed):
    rates = np.vstack([rate[:DAYS], np.outer(np.geomspace(3, 50, others), np.ones(DAYS))])
    return weekly(np.random.default_rng(seed).poisson(rates), "D")


@pytest.mark.parametrize("others", [2, 60])
@pytest.mark.parametrize("situation", RATES)
def test_the_forecast_follows_it_and_the_others_stay(situation, others):
    found = dcw_lib.forecast(shop(RATES[situation], others, seed=others), horizon_days=28).groupby("item")["mean"].sum()
    assert found["0"] == approx(RATES[situation][DAYS:].sum(), rel=0.12)
    assert found[str(others)] == approx(50 * 28, rel=0.12)


def test_what_has_stopped_selling_gets_next_to_nothing():
    found = dcw_lib.forecast(shop(np.where(AGO > 56, 15, 0), 5, seed=0), horizon_days=7).set_index("item")
    assert found["mean"]["0"] < 0.02 * 7 * 15


def test_each_item_has_its_own_weekdays():
    is_weekend = np.arange(DAYS) % 7 >= 5
    sold = np.random.default_rng(0).poisson([np.where(is_weekend, 40, 4), np.where(is_weekend, 0, 20), [10] * DAYS])
    costs = pd.DataFrame({"item": list("012"), "channel": "store", "order_cost": 0, "holding_cost": 1})
    options = {"today": weekly(sold, "D")["date"].max() - pd.Timedelta(days=1), "review_days": 1, "fill_rate": 0.9}
    found = dcw_lib.order(weekly(sold, "D"), costs.assign(lead_time_days=1), costs.assign(on_hand=0), **options)
    assert found.orders["forecast"].tolist() == approx([80, 0, 20], rel=0.1, abs=1)


def test_the_smoothers_and_the_trend_line_equal_weighted_least_squares():
    rng = np.random.default_rng(0)
    days = rng.choice([0.0, 5, 7], 40, p=[0.1, 0.2, 0.7])
    sold = rng.poisson((200 + np.arange(40)) * days)
    found, age = smoothers.run(sold[None] * 1.0, days[None], 7), (days > 0)[::-1].cumsum()[::-1] - 1
    for place, half_life in enumerate(smoothers.HALF_LIVES):
        weights = 0.5 ** (age / half_life)
        assert found.levels[-1, 0, place] == approx(weights @ sold / (weights @ days))
    slope, level = np.polyfit(-age - 0.5, sold / np.maximum(days, 1), 1, w=np.sqrt(days * 0.5 ** (age / 6)))
    assert found.slope[-1, 0] == approx(slope, rel=0.06)  # it is shrunk a little
    assert found.levels[-1, 0, smoothers.TREND] == approx(level, rel=0.005)


def test_trust_is_the_share_of_a_pattern_that_recurs_and_no_period_predicts_itself():
    rng = np.random.default_rng(0)
    deviation = np.tile(rng.normal(0, 3**0.5, (200, 52)), 4) + rng.normal(0, 1, (200, 208))
    seen = np.ones(deviation.shape, bool)
    trust = recurring.trust(deviation, seen, 52)
    assert trust.mean() == approx(3 / 4, abs=0.02)
    changed = deviation + 100 * (np.arange(208) == 60)
    before, after = (recurring.expected(table, seen, 52, trust, 0.7).past for table in (deviation, changed))
    assert np.flatnonzero(~np.isclose(before, after).all(axis=0)).tolist() == [8, 112, 164]


def test_a_slow_parts_lone_sales_make_no_season():
    rng = np.random.default_rng(0)
    sold = (rng.random((1000, 72)) < 0.06) * rng.integers(1, 20, (1000, 72))
    coming = season.factors(sold * 1.0, np.full(sold.shape, 30.0), 12).coming
    assert np.mean(coming.min(axis=1) < 0.2) < 0.005


def test_an_item_that_sells_only_in_one_month_has_that_season():
    sold = np.random.default_rng(0).poisson(np.vstack([500 * (np.arange(48) % 12 == 0), np.full((20, 48), 50)]))
    found = dcw_lib.forecast(weekly(sold, "MS"), horizon_days=45).query("item == '0'")
    assert found["mean"].tolist() == approx([500, 0], abs=75)
