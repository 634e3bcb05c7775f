"""Forecasts of made-up histories whose true rates are known."""

import numpy as np
import pandas as pd
import pytest
from histories import weekly
from pytest import approx

import dcw_lib
from dcw_lib.beyond.items import examples
from dcw_lib.formulas import formula
from dcw_lib.shop.forecasting import demand, error_growth, season

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


@pytest.mark.parametrize(("frequency", "count"), [("D", 420), ("7D", 60), ("MS", 24)])
def test_daily_lines_and_totals_give_the_same_rate(frequency, count):
    edges = pd.date_range("2023-01-01", periods=count + 1, freq=frequency)
    sales = pd.DataFrame(
        {
            "date": edges[:-1],
            "item": "A",
            "channel": "store",
            "quantity": 10 * np.diff(edges).astype("m8[D]").astype(int),
        }
    )
    found = dcw_lib.forecast(sales)
    assert found["date"].iloc[0] == edges[-1]
    assert found["days"].sum() >= 91
    assert (found["mean"] / found["days"]).tolist() == approx([10] * len(found), rel=0.01)


def test_days_without_evidence_are_no_zeros():
    sold = np.full((4, 60), 70.0)
    sold[0, :45] = 0  # a launch
    sold[1, 50:] = 0  # out of stock
    sales = weekly(sold).assign(in_stock=lambda lines: (lines["item"] != "1") | (lines["quantity"] > 0))
    sales = sales[~sales["date"].isin(sales["date"].unique()[55:58])]  # lost records
    with pytest.warns(dcw_lib.InputWarning, match="count as missing"):
        found = dcw_lib.forecast(sales, horizon_days=7)
    assert found["mean"].tolist() == approx([70] * 4, rel=0.02)
    assert dcw_lib.forecast(sales.drop(columns="in_stock"), horizon_days=7).set_index("item")["mean"]["1"] < 35


def test_a_closed_weekday_and_a_slow_items_empty_weeks_are_zeros():
    days = pd.date_range("2024-01-01", periods=364)
    lines = pd.DataFrame({"date": days, "item": "A", "channel": "store", "quantity": 10})
    assert dcw_lib.forecast(lines[days.day_of_week < 5], "2024-12-30", 7)["mean"][0] == approx(50, rel=0.01)
    assert dcw_lib.forecast(lines[::20], horizon_days=140)["mean"].mean() == approx(3.5, rel=0.25)


def test_it_follows_a_season_and_a_change_of_level():
    sales, _ = examples.seasonal_history(1)
    today = pd.Timestamp("2025-10-06")
    totals = dcw_lib.forecast(sales, today).groupby("date")["mean"].sum()
    true = sales[sales["date"] >= today].groupby("date")["quantity"].sum()
    assert true.max() > 1.8 * true.iloc[0]
    assert np.abs(totals / true - 1).mean() < 0.12

    sold = np.random.default_rng(0).poisson(np.where(np.arange(50) < 38, 50, 100), (30, 50))
    assert dcw_lib.forecast(weekly(sold), horizon_days=7)["mean"].mean() == approx(100, rel=0.1)


@pytest.mark.parametrize("rows", [1, 200])
@pytest.mark.parametrize("weeks", [54, 70, 160])
@pytest.mark.parametrize("growth", [0, 0.01])
def test_noise_and_trend_are_not_taken_for_a_season(rows, weeks, growth):
    sizes = []
    for seed in range(10):
        sold = np.random.default_rng(seed).poisson(30 * np.exp(growth * np.arange(weeks)), (rows, weeks))
        sizes.append(season.factors(sold.astype(float), np.full(sold.shape, 7.0), 52).coming.std())
    assert np.median(sizes) < 0.03


def test_quantiles_cover_unseen_sales_of_a_wandering_rate():
    sales, _ = examples.seasonal_history(2, items=300, weeks=125)
    today = sales["date"].max() - pd.Timedelta(weeks=7)
    found = dcw_lib.forecast(sales, today, 56, cumulative=True).groupby("item").last()
    true = sales[sales["date"] >= today].groupby("item")["quantity"].sum().reindex(found.index).fillna(0)
    for name in ("q20", "q50", "q80", "q95"):
        assert (true <= found[name]).mean() == approx(int(name[1:]) / 100, abs=0.09), name


def test_the_error_of_an_estimated_rate_matches_sampling():
    draws = np.random.default_rng(0).normal(5, 2, (200_000, 8 + 13))
    errors = draws[:, 8:].sum(axis=1) - 13 * draws[:, :8].mean(axis=1)
    assert formula(error_growth.error_sd)(sigma=2, t=13, n=8) == approx(errors.std(), rel=0.01)


def test_the_loss_table_matches_a_direct_mean():
    errors = np.random.default_rng(0).gamma(2, 1, 5000) - 2
    errors -= errors.mean()
    table = demand.loss_function(errors, np.ones(5000))[None]
    found = demand.Demand(np.array([20.0]), np.array([10.0]), np.array([0]), table)
    for level in (0.0, 13.0, 20.0, 47.0, 500.0):
        direct = np.maximum(20 + 10 * errors - level, 0).mean()
        assert found.excess(np.array([level]))[0] == approx(direct, abs=0.2)
    assert found.quantile(0.9)[0] == approx(20 + 10 * np.quantile(errors, 0.9), rel=0.01)


def test_estimate_tells_a_season_from_a_steady_history():
    assert dcw_lib.estimate(*examples.seasonal_history(weeks=52)).attrs["drifts"]
    assert not dcw_lib.estimate(*examples.sales_history()).attrs["drifts"]
