"""The comparison at the same fill rate, against a replay that shares no code with the library."""

import json

import numpy as np
import pytest
from histories import costs_for, weekly
from pytest import approx
from scipy.optimize import brentq

import dcw_lib
from dcw_lib.shop.ordering import order_files, same_fill_rate

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
START, REVIEW, LEAD = 140, 14, 7
STEADY = 1 + np.random.default_rng(0).negative_binomial(2, 2 / (2 + np.arange(3, 15)[:, None]), (12, 196))
SOLD = STEADY.copy()
SOLD[:, START + 1 : START + LEAD] *= 4  # shortages before the first delivery, which must not count


def backtest(sold, **options):
    sales, costs = weekly(sold, "D"), costs_for(len(sold), lead_time_days=LEAD)
    start = sales["date"].unique()[START]
    return dcw_lib.backtest(sales, costs, start=start, review_days=REVIEW, fill_rate=0.95, progress=False, **options)


def plain_rule(z, lost_sales):
    """Order up to the last 13 weeks' mean plus z deviations. The fill rate, and the mean stock."""
    net, due = SOLD[:, START - 91 : START].mean(axis=1) * (LEAD + REVIEW), np.zeros((300, len(SOLD)))
    short, stock = [], []
    for day in range(START, SOLD.shape[1]):
        if (day - START) % REVIEW == 0:
            weeks = SOLD[:, day - 91 : day].reshape(-1, 13, 7).sum(axis=2)
            level = 3 * weeks.mean(axis=1) + z * np.sqrt(3) * weeks.std(axis=1, ddof=1)
            due[day + LEAD] = np.maximum(level - net - due[day:].sum(axis=0), 0)
        opening = np.maximum(net + due[day], 0)
        net = np.maximum(opening - SOLD[:, day], 0) if lost_sales else net + due[day] - SOLD[:, day]
        short.append(np.maximum(SOLD[:, day] - opening, 0).sum())
        stock.append((opening + np.maximum(net, 0)).sum() / 2)
    return 1 - sum(short[LEAD:]) / SOLD[:, START + LEAD :].sum(), np.mean(stock)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_the_rules_stock_at_the_same_fill_rate_is_that_of_a_plain_replay(lost_sales):
    found = backtest(SOLD, lost_sales=lost_sales)
    z = brentq(lambda z: plain_rule(z, lost_sales)[0] - found.fill_rate, -3, 5)
    stock, same = plain_rule(z, lost_sales)[1], found.same_fill_rate
    assert same.safety_factor == approx(z, abs=0.03)
    assert (same.stock, same.stock_ratio) == approx((stock, found.summary["stock"][0] / stock), rel=0.005)
    assert f"Stock at the same fill rate: {same.stock_ratio:.2f} times the 13-week rule's" in repr(found)
    assert json.loads(order_files.backtest_json(found))["same_fill_rate"]["stock_ratio"] == same.stock_ratio


@pytest.mark.parametrize(("ours", "words"), [(0.99, "12, the rule only gives 92.00%"), (0.5, "already gives 77.00%")])
def test_a_fill_rate_outside_the_rules_range_is_said_to_be(ours, words):
    same = same_fill_rate.match("rule", lambda z: (0.8 + z / 100, 10 + z), ours, stock=5)
    assert same.stock_ratio is None
    assert str(same).startswith("not comparable")
    assert words in str(same)


def test_a_freak_line_counts_in_the_realised_fill_rate():
    sold = STEADY.copy()
    sold[0, START + 20] = 10_000
    found = backtest(sold, lost_sales=True)
    demand = sold[:, START + LEAD :].sum()
    assert found.monthly.groupby("method")["demand"].sum().tolist() == approx([demand] * 3)
    assert found.fill_rate == approx(0.95 * (1 - 10_000 / demand), abs=0.02)
