"""`optimise_stores` and the online search, against brute force on costs that are typed again in NumPy."""

import warnings

import numpy as np
import pytest
import reference
from pytest import approx

import dcw_lib
from dcw_lib import InputError, InputWarning, Model, paper
from dcw_lib.paper import method

# For each term: its part without z, and its factors of the safety stock and of a cycle's units short.
TERMS = {
    "2*D*t^2": lambda row, t: (2 * row.demand * t**2, 0, 0),
    "D*exp(6*t)/50 + 30/sqrt(t)": lambda row, t: (row.demand * np.exp(6 * t) / 50 + 30 / np.sqrt(t), 0, 0),
    "h*store_sd*G(z)": lambda row, t: (0, 0, row.holding_cost),
    "h*z*store_sd*t": lambda row, t: (0, row.holding_cost * t, 0),
    "h*D*(1 + sin(25*t))/10": lambda row, t: (row.holding_cost * row.demand * (1 + np.sin(25 * t)) / 10, 0, 0),
    "h*D*(1 - tanh(40*(t - 1.5)))/2": lambda row, t: (
        row.holding_cost * row.demand * (1 - np.tanh(40 * (t - 1.5))) / 2,
        0,
        0,
    ),
}


def item_cost(row, t, term, loss):
    with np.errstate(all="ignore"):
        plain, on_stock, on_short = TERMS[term](row, t)
        z = reference.best_z((row.holding_cost + on_stock) / (row.backorder_cost / t + on_short), loss, 0)
        sd = row.demand_sd * np.sqrt(t + row.lead_time)
        return (
            reference.store_cost(row, t, loss, z=z) + plain + sd * (on_stock * z + on_short * reference.loss(z, loss))
        )


def brute_force(items, joint_cost, term, loss):
    multipliers = np.arange(1, 81)[:, None]

    def total(T):
        return joint_cost / T + sum(
            item_cost(row, multipliers * T, term, loss).min(axis=0) for row in items.itertuples()
        )

    coarse = np.geomspace(2e-3, 10, 1200)
    return total(coarse[total(coarse).argmin()] * np.geomspace(0.99, 1.01, 100)).min()


@pytest.mark.parametrize(("number", "term"), list(enumerate(TERMS)))
def test_the_optimum_of_random_families_is_that_of_brute_force(number, term):
    loss = reference.LOSSES[1 - number % 2]
    for seed in range(4):
        items, joint_cost = reference.rough_items(10 * number + seed, 1 + seed), 3.0 * 8**seed
        with Model(term):
            found = method.optimise_stores(items, joint_cost, loss)
        cycles = found.base_cycle * found.policy["multiplier"]
        priced = [item_cost(row, cycle, term, loss) for row, cycle in zip(items.itertuples(), cycles, strict=True)]
        assert found.cost == approx(joint_cost / found.base_cycle + sum(priced))
        assert found.cost <= brute_force(items, joint_cost, term, loss) * (1 + 1e-5)


@pytest.mark.parametrize("joint_cost", [0, 0.01, 40])
def test_under_the_papers_model_it_meets_the_proof(joint_cost):
    items = reference.rough_items(1, 40)
    items = items if joint_cost else items.query("order_cost > 0")
    proven = dcw_lib.plan(items, joint_cost, "optimal")
    assert method.optimise_stores(items, joint_cost).cost == approx(proven.store_cost, rel=1e-5)


@pytest.mark.parametrize("term", ["-9*D*t", "-900/t", "-9*z*store_sd", "-h*D*t/2", "-400/(t - 0.5)^2"])
def test_a_cost_without_a_minimum_is_refused(term):
    with Model(term), pytest.raises(InputError, match="item '1': its cost has no minimum"):
        method.optimise_stores(paper.items(), 300)


def test_the_heuristic_says_when_it_is_far_from_the_optimum_and_points_to_it_when_it_refuses():
    with Model("2*D*t^2"):
        with warnings.catch_warnings(action="error"):
            method.solve_stores(paper.items(), 300)
        with pytest.warns(InputWarning, match=r"\d\d\.\d% above the optimum.*optimise_stores"):
            method.solve_stores(reference.one_item(order_cost=0.1, demand_sd=0, holding_cost=0.2), 1500)
        with pytest.raises(InputError, match="Use optimise_stores"):
            method.solve_stores(reference.one_item(backorder_cost=0.1), 30)
    with Model("-sigma*t^3"), pytest.raises(InputError, match="has no minimum"):
        method.solve_stores(paper.items(), 300)


@pytest.mark.parametrize("threshold", [4000, 90_000])
def test_a_discount_far_from_the_first_dip_is_found(threshold):
    (row,) = (item := reference.one_item("online", holding_cost=2, order_cost=20)).itertuples()
    lots = np.geomspace(10, 1e6, 200_000)
    z = reference.best_z(2 * lots / 10_000, "normal", 0)
    discount = 0.7 * threshold * (1 + np.tanh((lots - threshold) / 30))
    best = (reference.online_cost(row, lots, z, "normal") - discount).min()
    with Model(online_term=f"-0.7*{threshold}*(1 + tanh((Q - {threshold})/30))"):
        assert method.solve_online(item, "normal").cost == approx(best)
