"""The rivals' simulator and tuner. The notebook itself checks the simulator on known costs."""

from copy import copy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from dcw_lib import paper
from dcw_lib.beyond.rivals.contest import Contest
from dcw_lib.beyond.rivals.demand import Demand, draws
from dcw_lib.beyond.rivals.trial import Trial, margin
from dcw_lib.beyond.rivals.tuner import CAN_ORDER, PAPERS, PERIODIC, Tuner
from dcw_lib.beyond.rivals.warehouse import Rule
from dcw_lib.paper import method


@pytest.fixture(scope="module")
def lumpy():
    """The example at 100 times its standard deviation, where 36 customers a year each take the same amount."""
    example = method.channel_items(paper.items(), "store")
    items = example.changed(sigma=100 * example["sigma"])
    return Contest(items, 300, draws(items, replications=10, years=10, seed=0), replications=10)


@pytest.mark.parametrize(("policy", "optimum"), [(PAPERS, 2287.52), (PERIODIC, 2266.14)])
def test_the_tuning_comes_within_one_percent_of_known_optima(policy, optimum):
    """The twelve items of the notebook."""
    rows = {
        "demand": np.array([40, 35, 40, 40, 40, 20, 20, 20, 28, 20, 20, 20]),
        "order_cost": [10, 10, 20, 20, 40, 20, 40, 40, 60, 60, 80, 80],
        "lead_time": [0.2, 0.5, 0.2, 0.1, 0.2, 1.5, 1, 1, 1, 1, 1, 1],
    }
    rates = {"holding_cost": 6, "backorder_cost": 30, "demand_sd": np.sqrt(rows["demand"])}
    items = method.channel_items(rows | rates, "store")
    tuned = Tuner(Trial(items, 150, Demand(items, 50, 30, [4]))).tune(policy)
    assert Trial(items, 150, Demand(items, 200, 50, [3])).cost(tuned).mean() == pytest.approx(optimum, rel=0.01)


def exact_calendar_cost(items, A, T):
    """With 36 customers a year, every item in every delivery, and each S at its best. Stock is in purchases."""
    levels, cost = np.arange(1, 40), A / T
    for item in map(items.take, range(len(items))):
        moments = item["L"] + T * (np.arange(50) + 0.5) / 50
        at_most = poisson.cdf(levels[:, None] - 1, 36 * moments).mean(axis=1)
        stock, short = at_most.cumsum(), 36 * (1 - at_most)
        cost += item["a"] / T + item["D"] / 36 * np.min(item["h"] * stock + item["B"] * short)
    return cost


def test_the_calendar_for_large_customers_comes_within_one_percent_of_its_exact_optimum(lumpy, root):
    least = min(exact_calendar_cost(lumpy.scoring.items, 300, T) for T in np.arange(0.14, 0.24, 0.002))
    assert lumpy.scores[PAPERS].mean() == pytest.approx(least, rel=0.01)
    can_order = pd.read_csv(root / "figures/tables/rivals.csv", index_col=[0, 1, 2])["store cost"][100, 300, CAN_ORDER]
    assert f"the gap is {least / can_order - 1:.1%}" in (root / "notebooks/01_article.ipynb").read_text("utf-8")


def test_the_step_check_finds_out_a_can_order_rule_that_is_three_percent_too_dear(lumpy):
    S = np.array([17, 17, 16, 16, 17, 17])
    s, c = S - 11, S - np.array([4, 5, 4, 5, 4, 5])
    purchase = lumpy.scoring.items["D"] / 36
    rule, spoilt = Rule(s=s * purchase, S=S * purchase, c=c * purchase), copy(lumpy)
    spoilt.rules, spoilt.scores = {CAN_ORDER: rule}, {CAN_ORDER: lumpy.scoring.cost(rule)}
    assert spoilt.scores[CAN_ORDER].mean() / lumpy.scores[CAN_ORDER].mean() == pytest.approx(1.03, abs=0.005)

    found = spoilt.check_tuning(CAN_ORDER, confidence=1 - 0.05 / 36)
    assert found["it gains, %"] > found["noise, %"]


def customer_by_customer(items, A, s, c, S, purchase, customers, years, seed):
    """A can-order rule's yearly cost, with real stock and counted shortages. The levels are in purchases."""
    random = np.random.default_rng(seed)
    position, stock, on_the_way, now, cost = S.tolist(), S.tolist(), [], 0.0, 0.0
    holding, lead_time = (items["h"] * purchase).tolist(), float(items["L"][0])

    def wait_until(time):
        return time, cost + (time - now) * sum(h * max(units, 0) for h, units in zip(holding, stock, strict=True))

    times = np.sort(random.uniform(0, years, random.poisson(customers * len(S) * years)))
    for time, asked in zip(times.tolist(), random.integers(len(S), size=len(times)).tolist(), strict=True):
        while on_the_way and on_the_way[0][0] < time:
            arrival, item, units = on_the_way.pop(0)
            now, cost = wait_until(arrival)
            stock[item] += units
        now, cost = wait_until(time)
        if stock[asked] <= 0:
            cost += items["B"][asked] * purchase[asked]
        stock[asked] -= 1
        position[asked] -= 1
        if position[asked] <= s[asked]:
            cost += A
            for item in np.flatnonzero(position <= c):
                cost += items["a"][item]
                on_the_way.append((now + lead_time, item, int(S[item]) - position[item]))
                position[item] = int(S[item])
    return cost / years


def test_can_order_costs_the_same_when_played_customer_by_customer():
    """No known cost covers joining. The reorder points are low, so that shortages matter."""
    s, c, S, purchase = np.array([2, 1]), np.array([7, 5]), np.array([13, 12]), np.array([16, 4])
    rows = {"demand": [400, 100], "order_cost": [20, 5], "demand_sd": [80, 20]}
    shop = method.channel_items(rows | {"holding_cost": 2, "backorder_cost": 20, "lead_time": 0.1}, "store")
    played = [customer_by_customer(shop, 100, s, c, S, purchase, 25, 800, seed) for seed in range(20)]
    trial = Trial(shop, 100, Demand(shop, 400, 100, [5]))
    simulated = trial.cost(Rule(s=s * purchase, S=S * purchase, c=c * purchase)).mean()
    assert abs(np.mean(played) - simulated) < margin(played, 0.99) < 0.02 * simulated
