"""The simulator and the tuner that live in the rivals notebook. The notebook itself checks them on known costs."""

import contextlib
import io
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

CAN_ORDER, PERIODIC, PAPERS = "can-order", "periodic (s, S)", "the paper's"


@pytest.fixture(scope="module")
def rivals(root):
    """The notebook's names, without running its contests."""
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in nbformat.read(root / "notebooks/14_rivals.ipynb", 4).cells:
            if cell.cell_type == "code" and ("Contest" not in names or "def check_tuning" in cell.source):
                exec(cell.source, names)
    return SimpleNamespace(**names)


@pytest.fixture(scope="module")
def lumpy(rivals):
    """The example at 100 times its standard deviation, where 36 customers a year each take the same amount."""
    items = rivals.example.changed(sigma=100 * rivals.example["sigma"])
    tuning, screening, scoring = (rivals.Trial(items, 300, demand, 10) for demand in rivals.draws(items, seed=0))
    return SimpleNamespace(items=items, tuning=tuning, screening=screening, scoring=scoring, purchase=items["D"] / 36)


@pytest.mark.parametrize("policy", [PAPERS, PERIODIC])
def test_the_rivals_tuning_comes_within_one_percent_of_known_optima(rivals, policy):
    tuning = rivals.Trial(rivals.twelve_items, 150, rivals.Demand(rivals.twelve_items, 50, 30, [4]))
    _, at_optimum = rivals.checks[f"twelve items, {policy}"]
    assert rivals.twelve.cost(rivals.tune(policy, tuning)).mean() < 1.01 * at_optimum.mean()


def exact_calendar_cost(items, A, T):
    """With 36 customers a year, every item in every delivery, and each S at its best. Stock is in purchases."""
    levels, cost = np.arange(1, 40), A / T
    for item in map(items.take, range(len(items))):
        moments = item["L"] + T * (np.arange(50) + 0.5) / 50
        at_most = poisson.cdf(levels[:, None] - 1, 36 * moments).mean(axis=1)
        stock, short = at_most.cumsum(), 36 * (1 - at_most)
        cost += item["a"] / T + item["D"] / 36 * np.min(item["h"] * stock + item["B"] * short)
    return cost


def test_the_calendar_for_large_customers_comes_within_one_percent_of_its_exact_optimum(rivals, lumpy, root):
    least = min(exact_calendar_cost(lumpy.items, 300, T) for T in np.arange(0.14, 0.24, 0.002))
    assert lumpy.scoring.cost(rivals.tune(PAPERS, lumpy.tuning)).mean() == pytest.approx(least, rel=0.01)
    can_order = pd.read_csv(root / "figures/tables/rivals.csv", index_col=[0, 1, 2])["store cost"][100, 300, CAN_ORDER]
    assert f"the gap is {least / can_order - 1:.1%}" in (root / "notebooks/11_article.ipynb").read_text("utf-8")


def test_the_step_check_finds_out_a_can_order_rule_that_is_three_percent_too_dear(rivals, lumpy):
    S = np.array([17, 17, 16, 16, 17, 17])
    s, c = S - 11, S - np.array([4, 5, 4, 5, 4, 5])
    rule = rivals.Rule(s=s * lumpy.purchase, S=S * lumpy.purchase, c=c * lumpy.purchase)
    scores, tuned = lumpy.scoring.cost(rule), rivals.tune(CAN_ORDER, lumpy.tuning)
    assert scores.mean() / lumpy.scoring.cost(tuned).mean() == pytest.approx(1.03, abs=0.005)

    contest = SimpleNamespace(**vars(lumpy), rules={CAN_ORDER: rule}, scores={CAN_ORDER: scores})
    found = rivals.check_tuning(CAN_ORDER, contest, confidence=1 - 0.05 / 36)
    assert found["it gains, %"] > found["noise, %"]


def customer_by_customer(items, A, s, c, S, purchase, customers, years, seed):
    """A can-order rule's yearly cost, with real stock and counted shortages. The levels are in purchases."""
    random = np.random.default_rng(seed)
    position, stock, on_the_way, now, cost = list(S), list(S), [], 0.0, 0.0
    holding, lead_time = items["h"] * purchase, items["L"][0]

    def wait_until(time):
        return time, cost + (time - now) * sum(h * max(units, 0) for h, units in zip(holding, stock, strict=True))

    for time in np.sort(random.uniform(0, years, random.poisson(customers * len(S) * years))):
        while on_the_way and on_the_way[0][0] < time:
            arrival, item, units = on_the_way.pop(0)
            now, cost = wait_until(arrival)
            stock[item] += units
        now, cost = wait_until(time)
        asked = random.integers(len(S))
        if stock[asked] <= 0:
            cost += items["B"][asked] * purchase[asked]
        stock[asked] -= 1
        position[asked] -= 1
        if position[asked] <= s[asked]:
            cost += A
            for item in np.flatnonzero(position <= c):
                cost += items["a"][item]
                on_the_way.append((now + lead_time, item, S[item] - position[item]))
                position[item] = S[item]
    return cost / years


def test_can_order_costs_the_same_when_played_customer_by_customer(rivals):
    """No known cost covers joining. The reorder points are low, so that shortages matter."""
    s, c, S, purchase = np.array([2, 1]), np.array([7, 5]), np.array([13, 12]), np.array([16, 4])
    played = [customer_by_customer(rivals.shop, 100, s, c, S, purchase, 25, 800, seed) for seed in range(20)]
    trial = rivals.Trial(rivals.shop, 100, rivals.Demand(rivals.shop, 400, 100, [5]))
    simulated = trial.cost(rivals.Rule(s=s * purchase, S=S * purchase, c=c * purchase)).mean()
    assert abs(np.mean(played) - simulated) < rivals.margin(played, 0.99) < 0.02 * simulated
