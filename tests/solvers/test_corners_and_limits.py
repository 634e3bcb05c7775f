"""Costs with corners and steps, and limits, against a brute force on the same costs typed again in NumPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import reference
import sympy as sp
from pytest import approx
from scipy.special import ndtr

from dcw_lib import InputError, Model, paper
from dcw_lib.paper import method

ITEMS = pd.DataFrame(
    {"item": ["A", "B"], "demand": [2400.0, 500], "order_cost": [30.0, 90], "holding_cost": [2.0, 1.2]}
).assign(backorder_cost=[9.0, 20], demand_sd=[200.0, 90], lead_time=0.04, q=[500.0, 416], theta=[0, 1e-5])
STORE = {"LOT": "(D*t)", "CYCLE": "t", "SD": "store_sd", "SHORT": "store_short"}
ONLINE = {"LOT": "Q", "CYCLE": "(Q/D)", "SD": "sigma_x", "SHORT": "online_short"}


class Case(NamedTuple):
    term: str
    added: Callable  # of the item, its lot, z, its safety stock and its units short in a year
    limits: tuple = ()
    has_z: bool = False


def allowed(condition):
    return np.where(condition, 0, np.inf)


CASES = {
    "two price breaks": Case(
        "D*Piecewise((0.3, LOT < q), (0.1, (LOT >= q) & (LOT < 2*q)), (0, True))",
        lambda i, lot, *_: i.demand * np.select([lot < i.q, lot < 2 * i.q], [0.3, 0.1], 0),
    ),
    "incremental discount": Case(
        "(5*Min(LOT, q) + 4.8*Max(LOT - q, 0))/CYCLE",
        lambda i, lot, *_: (5 * lot - 0.2 * np.maximum(lot - i.q, 0)) * i.demand / lot,
    ),
    "many small truckloads": Case(
        "9*ceiling(LOT/7.8125)/CYCLE", lambda i, lot, *_: 9 * np.ceil(lot / 7.8125) * i.demand / lot
    ),
    "the largest of three": Case(
        "Max(Abs(LOT - q), 50, LOT/5)", lambda i, lot, *_: np.maximum(np.maximum(abs(lot - i.q), 50), lot / 5)
    ),
    "a smoothed step": Case(
        "3000/(1 + exp(0.5*(LOT - 1800)))", lambda i, lot, *_: 3000 / (1 + np.exp(0.5 * (lot - 1800)))
    ),
    "a narrow window": Case(
        "0", lambda i, lot, *_: allowed((i.q <= lot) & (lot <= 1.004 * i.q)), ("q <= LOT <= 1.004*q",)
    ),
    "a cost for each stock-out, and a step in z": Case(
        "400*Phi(-z)/CYCLE + 40*(z < 2.5)",
        lambda i, lot, z, *_: 400 * ndtr(-z) * i.demand / lot + 40 * (z < 2.5),
        has_z=True,
    ),
    "a shelf and a fill rate": Case(
        "0",
        lambda i, lot, z, stock, short: allowed((lot + stock <= 300) & (short <= 0.002 * i.demand)),
        ("LOT + z*SD <= 300", "SHORT <= 0.002*D"),
        has_z=True,
    ),
}


def spelt(text, words):
    for word, meaning in words.items():
        text = text.replace(word, meaning)
    return text


def deviation(item, lot, in_stores):
    return item.demand_sd * np.sqrt(item.lead_time + in_stores * lot / item.demand)


def cost(case, item, in_stores, lot, z):
    sd, orders = deviation(item, lot, in_stores), item.demand / lot
    short = sd * reference.loss(z, "normal") * orders
    papers = item.order_cost * orders + item.holding_cost * (lot / 2 + z * sd) + item.backorder_cost * short
    return papers + case.added(item, lot, z, z * sd, short)


def at_best_z(case, item, in_stores, lot):
    if case.has_z:
        return cost(case, item, in_stores, lot[..., None], np.arange(0, 401) / 100).min(axis=-1)
    z = reference.best_z(item.holding_cost * lot / (item.backorder_cost * item.demand), "normal", 0)
    return cost(case, item, in_stores, lot, z)


def brute_force(case, in_stores):
    cycles = np.geomspace(0.003, 4, 300 if case.has_z else 20_000)
    if not in_stores:
        return sum(at_best_z(case, item, False, cycles * item.demand).min() for item in ITEMS.itertuples())
    multiples = np.outer(np.arange(1, 5 if case.has_z else 9), cycles)
    each = (at_best_z(case, item, True, multiples * item.demand).min(axis=0) for item in ITEMS.itertuples())
    return (20 / cycles + sum(each)).min()


@pytest.mark.parametrize("in_stores", [True, False])
@pytest.mark.parametrize("name", CASES)
@np.errstate(over="ignore")
def test_the_policy_is_what_it_says_and_no_dearer_than_brute_force(name, in_stores):
    case, words = CASES[name], STORE if in_stores else ONLINE
    term = {"store_term" if in_stores else "online_term": spelt(case.term, words)}
    with Model(**term, subject_to=[spelt(limit, words) for limit in case.limits]):
        found = method.optimise_stores(ITEMS, 20) if in_stores else method.solve_online(ITEMS, "normal")
    for item, (_, row) in zip(ITEMS.itertuples(), found.policy.iterrows(), strict=True):
        lot = item.demand * (row["multiplier"] * found.base_cycle) if in_stores else row["order_quantity"]
        z = row["safety_factor"]
        level = item.demand * item.lead_time + in_stores * lot + z * deviation(item, lot, in_stores)
        assert row["order_up_to" if in_stores else "reorder_point"] == approx(level)
        assert row["cost"] == approx(cost(case, item, in_stores, lot, z + np.array([-1e-12, 0, 1e-12])).min())
    assert found.cost == approx(found.policy["cost"].sum() + (20 / found.base_cycle if in_stores else 0))
    assert found.cost <= brute_force(case, in_stores) * (1 + 1e-9) < np.inf


def test_an_integral_of_slow_decay_keeps_its_digits_and_its_case_of_no_decay():
    x, theta, t, demand = sp.symbols("x theta t D")
    waiting = demand * sp.integrate(sp.exp(theta * x), (x, 0, t))
    with Model("D*t"):
        expected = method.optimise_stores(ITEMS, 20)
    with Model(waiting):
        for solve in (method.optimise_stores, method.solve_stores):
            assert solve(ITEMS, 20).cost == approx(expected.cost, rel=1e-2)
    with Model("2*D*(exp(theta*t) - 1 - theta*t)/(theta^2*t)"):
        assert method.optimise_stores(ITEMS.assign(theta=1e-7), 20).cost == approx(expected.cost)


def test_an_integral_may_be_infinite_for_a_value_that_no_item_has():
    x, n, t, demand = sp.symbols("x n t D")
    with Model("D*t^1.5/1.5"):
        expected = method.optimise_stores(ITEMS, 20)
    with Model(demand * sp.integrate(x**n, (x, 0, t))):
        assert method.optimise_stores(ITEMS.assign(n=0.5), 20).cost == approx(expected.cost)


def test_a_step_may_depend_on_the_distribution_free_shortage():
    with Model(online_term="1e6*(online_short > 0.002*D)"):
        fined = method.solve_online(ITEMS)
    with Model(subject_to="online_short <= 0.002*D"):
        assert fined.cost == approx(method.solve_online(ITEMS).cost)


def test_a_discount_for_exactly_one_full_truck_is_found():
    with Model(online_term="D*(Q < 400) + 90*ceiling(Q/400)*D/Q"):
        assert method.solve_online(ITEMS.assign(demand_sd=0)).policy["order_quantity"].tolist() == [400, 400]


def test_among_many_items_the_base_cycle_is_found_that_fills_a_late_items_truck():
    draw = np.random.default_rng(3).uniform
    demand = draw(100, 9000, 80)
    load, fee = demand * draw(0.04, 0.25, 80), draw(20, 300, 80)
    base_cycles = (load / demand / np.array([[1], [2], [3]])).ravel() * (1 - 1e-12)
    cycles = base_cycles[:, None, None] * np.arange(1, 25)[:, None]
    each = (30 + fee * np.ceil(demand * cycles / load)) / cycles + demand * cycles
    least = (1500 / base_cycles + each.min(axis=1).sum(axis=1)).min()

    items = {"demand": demand, "load": load, "fee": fee, "order_cost": 30, "holding_cost": 2, "backorder_cost": 0}
    with Model("fee*ceiling(D*t/load)/t"):
        assert method.optimise_stores(items | {"demand_sd": 0, "lead_time": 0}, 1500).cost <= least * (1 + 1e-9)


def test_a_limit_may_allow_only_whole_packs():
    with Model(subject_to=["pack*ceiling(Q/pack) <= Q"]):
        found = method.solve_online(ITEMS.assign(pack=24, demand_sd=0))
    assert found.policy["order_quantity"].tolist() == [264, 264]  # the EOQs are 268 and 274


def test_the_policy_names_the_limits_that_bind():
    with Model(subject_to=["Q <= q", "z >= 0.01", "t <= 0.001"]):
        policy = method.solve_online(ITEMS.assign(q=[100, 9000])).policy
    assert policy["limit"].tolist() == ["Q <= q", ""]
    assert "limit" not in method.solve_online(ITEMS).policy


def test_two_limits_may_leave_one_value_and_force_the_base_cycle():
    with Model(subject_to=["every <= t <= every"]):
        found = method.optimise_stores(ITEMS.assign(every=[0.2, 0.3]), 20)
    assert (found.base_cycle, *found.policy["multiplier"]) == approx((0.1, 2, 3))


@pytest.mark.parametrize("limits", [["q <= D*t <= 450"], ["store_short <= (1 - q/500)*D"]])
def test_limits_that_cannot_be_met_name_their_item(limits):
    with Model(subject_to=limits), pytest.raises(InputError, match="1 problem:\n  item 'A': no policy meets"):
        method.optimise_stores(ITEMS, 20)


def test_a_best_policy_at_the_end_of_an_unfinished_piecewise_is_refused():
    with Model("Piecewise((5, t < 0.1))"), pytest.raises(InputError, match="undefined just beyond"):
        method.optimise_stores(paper.items(), 300)


def test_the_tables_columns_are_limits_on_the_rows_that_fill_them():
    free = method.solve_online(ITEMS, "normal").policy
    least = method.solve_online(ITEMS.assign(min_order=[900, None], z_floor=[None, 3]), "normal").policy
    assert (least["order_quantity"]["A"], least["safety_factor"]["B"]) == (900, 3)
    assert least["limit"].tolist() == ["Q >= min_order", "z >= z_floor"]

    targets = ITEMS.assign(target_fill_rate=[0.99, None], backorder_cost=[None, 20])
    found = method.solve_online(targets, "normal").policy
    short = 200 * 0.04**0.5 * reference.loss(found["safety_factor"]["A"], "normal") / found["order_quantity"]["A"]
    assert (short, found["cost"]["B"]) == approx((0.01, free["cost"]["B"]))
    assert method.optimise_stores(ITEMS.assign(min_order=900), 20).policy["cycle"].iloc[0] * 2400 >= 900
    with pytest.raises(InputError, match="'A', target_fill_rate: it must be a number from 0 to 1"):
        method.solve_online(ITEMS.assign(target_fill_rate=98))
    with pytest.raises(InputError, match="the limit z >= z_floor. Use optimise_stores"):
        method.solve_stores(ITEMS.assign(z_floor=1), 20)
