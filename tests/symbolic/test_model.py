"""Inside a Model's block, the whole policy follows one change. Outside it, nothing does."""

import dataclasses
import functools
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import reference
import sympy as sp
from pytest import approx
from scipy.optimize import minimize

import dcw_lib
from dcw_lib import InputError, InputWarning, Model, paper
from dcw_lib.paper import method, own_tables
from dcw_lib.symbolic import costs, terms
from dcw_lib.symbolic.symbols import D, t, z

ITEMS = pd.concat(
    [paper.items(), reference.one_item("online", lead_time_sd=0.01), reference.one_item(item="B")], ignore_index=True
)


def policies(items):
    stores, online = method.solve_stores(items, 300), method.solve_online(items)
    return np.concatenate([each.policy.to_numpy(float).ravel() for each in (stores, online)])


def scaled(**factors):
    return ITEMS.assign(**{name: ITEMS[name] * factor for name, factor in factors.items()})


@pytest.mark.parametrize(
    ("replace", "same_as"),
    [
        ({"D": "D*(1 + s)"}, scaled(demand=1.1, lead_time_demand_mean=1.1)),
        ({"σ": "3*σ"}, scaled(demand_sd=3, lead_time_demand_sd=3)),
        ({"L": "L/4"}, scaled(lead_time=0.25, lead_time_demand_mean=0.25, lead_time_demand_sd=0.5)),
        ({"h": "2*h", "B": "h*B/h"}, scaled(holding_cost=2)),
        ({"store_orders": "2/t", "online_orders": "2*online_orders"}, scaled(order_cost=2)),
        ({"store_short": "3*store_short", "online_short": "3*online_short"}, scaled(backorder_cost=3)),
        (
            {"store_sd": "2*store_sd", "sigma_x": "2*sigma_x"},
            scaled(demand_sd=2, lead_time_demand_sd=2, lead_time_sd=2),
        ),
    ],
)
def test_a_replacement_gives_the_policy_of_the_table_that_means_the_same(replace, same_as):
    expected, table_5 = policies(same_as), own_tables.table(5, same_as, 300, like_for_like=True)
    with Model(replace=replace):
        assert policies(ITEMS.assign(s=0.1)) == approx(expected)
        found = own_tables.table(5, ITEMS.assign(s=0.1), 300, like_for_like=True)
        assert found["recomputed"].tolist() == approx(table_5["recomputed"].tolist())


def test_a_term_and_a_part_both_count():
    with Model("5/t", replace={"store_stock": "store_stock + D*t/2"}):
        found = method.solve_stores(paper.items(), 300)
        assert costs.store_stock.has(D * t) and costs.store_cost.has(costs.store_stock)
    assert found.cost == approx(12690.92, abs=0.005)


def test_a_term_may_use_the_cost_that_it_is_added_to():
    with Model("-store_cost/2"):
        halved = method.optimise_stores(ITEMS, 150).cost
    assert halved == approx(method.optimise_stores(ITEMS, 300).cost / 2)


def test_the_model_is_in_force_in_its_block_and_only_there():
    before, papers_cost, model = policies(ITEMS), costs.store_cost, Model("2*D*t^2")
    with pytest.raises(ZeroDivisionError), model:
        changed = policies(ITEMS)
        with model, warnings.catch_warnings(action="error"):
            assert policies(ITEMS) == approx(changed)
        with ThreadPoolExecutor() as pool:
            assert pool.submit(policies, ITEMS).result() == approx(before)
        with pytest.raises(InputError, match="cannot be assigned"):
            costs.store_cost += t
        with pytest.raises(InputError, match=r"assumes the paper's model, but store_cost has 2\*D\*t\*\*2 added"):
            dcw_lib.plan(ITEMS, 300)
        assert policies(ITEMS) == approx(changed) != before
        raise ZeroDivisionError
    assert costs.store_cost == papers_cost
    assert (policies(ITEMS) == before).all()


def test_nested_models_are_one_model():
    term, growth = Model("2*D*t^2", "Q"), Model("5/t", replace={"D": "1.1*D"})
    with Model("2*D*t^2 + 5/t", "Q", replace={"D": "1.1*D"}):
        expected = policies(ITEMS)
    for outer, inner in ((term, growth), (growth, term)):
        with outer, inner, outer:
            assert policies(ITEMS) == approx(expected)
    with pytest.raises(InputError, match="both replace D"), growth, Model(replace={"D": "2*D"}):
        pass
    assert not costs.store_cost.has(t**2)


def test_a_model_with_only_a_limit_is_refused_beyond_the_core():
    with Model(subject_to=["z >= 1"]), pytest.raises(InputError, match="it has the limit z >= 1"):
        dcw_lib.plan(ITEMS, 300)


def test_spellings_of_one_term_are_one_model():
    q = sp.Symbol("Q")
    assert Model(0, "3000/(1 + exp(0.5*(Q - 1800)))") == Model(0, 3000 / (1 + sp.exp(0.5 * (q - 1800))))
    assert Model("2*t  # waiting\n + 3/t  # ordering") == Model("2*t + 3/t")
    assert Model("9*(0.1 < t <= 2)") == Model("9*Piecewise((1, (t > 0.1) and not t > 2), (0, True))")
    assert Model("c₁*Cₕ*t").names == {"c₁", "Cₕ", "t"}
    assert Model(subject_to="t ≤ 0.5") == Model(subject_to=[t <= 0.5])


def test_a_power_of_the_number_of_orders_has_an_expansion():
    with Model(replace={"store_orders": "(1/t)^(1-l)/(1-l)"}):
        found, best = (solve(ITEMS.assign(l=0.2), 300) for solve in (method.solve_stores, method.optimise_stores))
    assert found.cost == approx(best.cost, rel=0.01)


def test_a_model_is_a_frozen_value():
    given = {"D": "2*D"}
    model = Model("0.98*c*t", replace=given, subject_to=["0.1 <= t <= life"])
    given["h"] = "0"
    same = Model(0.98 * sp.Symbol("c") * sp.Symbol("t"), replace={D: 2 * D}, subject_to="0.1<=t<=life")
    assert model == same == pickle.loads(pickle.dumps(model))
    assert model.changes[0] == "store_cost has 0.98*c*t added"
    assert eval(repr(model)) == model != dataclasses.replace(model, replace={})
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.store_term = 0
    with pytest.raises(TypeError):
        model.replace["h"] = 0
    assert r"S &= 2 D \left(L + t\right)" in model._repr_latex_()


WORDS = "E I S N O pi beta gamma lambda e sqrt exp x0 self lead p b u g T k A None β argument_000 select nan"
NAMES = WORDS.split()


def test_every_name_is_the_users():
    """The term also uses the functions and the constant that such names could hide."""
    items = pd.DataFrame(dict(paper.items()) | dict.fromkeys(NAMES, 1.02))
    with Model(f"{'*'.join(NAMES)} * D * exp(1) * sqrt(t) * exp(t)"):
        found = method.solve_stores(items, 300).policy
    with Model(f"{1.02 ** len(NAMES) * np.e} * D * t^0.5 * exp(t)"):
        pd.testing.assert_frame_equal(found, method.solve_stores(paper.items(), 300).policy)


def test_text_follows_the_rules_of_arithmetic():
    assert terms.parse("-2^2 + 1/3*t^2^3 − 1e-3·D", "x") == -4 + t**8 / 3 - D / 1000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"store_term": "c*D*(t"}, "opens 1 and closes 0"),
        ({"store_term": "2 D t"}, "an operator is missing"),
        ({"store_term": "0,5*t"}, "decimal point"),
        ({"store_term": "2(1 + t)"}, r"\* is missing before a bracket"),
        ({"store_term": "t.real"}, "use only names"),
        ({"store_term": "sqr(t)"}, "sqr is an unknown function"),
        ({"store_term": "sqrt(0,5)"}, "wrong number of arguments"),
        ({"store_term": "t/0"}, "not a finite"),
        ({"store_term": None}, "must be text"),
        ({"store_term": "c*Q"}, "store_term has Q, which is an online item's lot"),
        ({"online_term": "c*t"}, "online_term has t"),
        ({"store_term": "sigam*t"}, "needs a column 'sigam'. Did you mean 'sigma'"),
        ({"store_term": "item*t"}, "the name item is taken"),
        ({"store_term": "z^2"}, "not linear in z"),
        ({"store_term": "10^400*t"}, "not a finite"),
        ({"store_term": "9^9^9"}, "at most 300 digits"),
        ({"store_term": "exp(9^9*log(9))"}, "at most 300 digits"),
        ({"store_term": "sqrt(" * 100 + "t" + ")" * 100}, "brackets 12 deep"),
        ({"store_term": "t+" * 999 + "t"}, "500 names"),
        ({"store_term": functools.reduce(lambda inner, _: sp.exp(inner), range(50), t)}, "one inside the other"),
        ({"store_term": "t <= 1"}, "A limit goes in subject_to"),
        ({"store_term": "Piecewise((1, t > 1 & t < 2), (0, True))"}, "Join two as in"),
        ({"store_term": "Piecewise(1, t)"}, "takes pairs"),
        ({"subject_to": ["t == 1"]}, "must be an inequality"),
        ({"subject_to": ["t <= Q"]}, "mixes the stores with the online"),
        ({"subject_to": ["D <= 5"]}, "no policy can change it"),
        ({"subject_to": ["t <= life"]}, "the limit t <= life. Use optimise_stores"),
        ({"store_term": "max(c, 1)"}, "Did you mean 'Max'"),
        ({"replace": {"A": "2*A"}}, "belongs to the joint order"),
        ({"replace": {"h": 0}}, "no minimum"),
        ({"replace": "D=2*D"}, "it must be like"),
        ({"replace": {"store_stok": "0"}}, "Did you mean 'store_stock'"),
        ({"replace": {"t": "2*t"}}, "replace has 't'"),
        ({"replace": {"store_stock": "store_short", "store_short": "store_stock"}}, "defines a part by itself"),
        ({"replace": {"L": "L + Q/D"}}, "Q is an online item's lot"),
        ({"replace": {"lead_time_sd": "Q*lead_time_sd"}}, "cannot follow it in Q"),
        ({"replace": {"L": "L - 0.08"}}, "lead-time demand is negative"),
        ({"replace": {"reorder_point": "sqrt(-mu - c)"}}, "level is undefined"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message), Model(**change):
        policies(paper.items().assign(c=1))


@pytest.mark.parametrize("name", ["mu", "L", "h", "t", "store_stock"])
def test_a_column_under_the_name_of_a_symbol_is_not_ignored_in_silence(name):
    items = paper.items().assign(**{name: 3.0})
    with Model(f"{name}*t"), pytest.raises(InputError, match=f"rename or drop the column '{name}'"):
        method.solve_stores(items, 300)
    with warnings.catch_warnings(action="error"):
        assert method.solve_stores(items, 300).cost == approx(8876.914, abs=1e-3)


def test_a_file_keeps_the_columns_that_the_model_needs(tmp_path):
    header = "item;demand;order_cost;holding_cost;backorder_cost;demand_sd;lead_time_days;c;l;h;mu;other"
    (path := tmp_path / "items.csv").write_text(f"{header}\nA;1000;20;2,5;10;50;7;-0,5;4;9;3;1\n")
    with Model("c*l*mu*t"):
        items = dcw_lib.read_items(path)
        with pytest.raises(InputError, match="1 problem:\n.*mu is D\\*L for a store row"):
            method.solve_stores(items, 30)
    assert items[["c", "l", "h", "holding_cost"]].to_numpy().tolist() == [[-0.5, 4, 9, 2.5]]
    assert "other" not in items and "lead_time" not in items

    without = dcw_lib.read_items(path, own_columns=["l"])
    with Model("c*t"), pytest.raises(InputError, match=r"own_columns=\['c'\]"):
        method.solve_stores(without, 30)
    with pytest.warns(InputWarning, match="'c' is not used, since the model's 'C' is spelt in another case"):
        dcw_lib.read_items(path, own_columns=["C", "l"])
    path.write_text(f"{header}\nA;1000;20;2,5;10;50;7;some;4;9;3;1\n")
    with pytest.raises(InputError, match="row 2, item 'A' .store.: c is 'some'"):
        dcw_lib.read_items(path, own_columns=["c", "l"])


def test_a_loss_may_have_a_power_of_one_half_but_no_pieces(monkeypatch):
    monkeypatch.setitem(costs.LOSSES, "typed", 0.5 * ((1 + z**2) ** 0.5 - z))
    monkeypatch.setitem(costs.LOSSES, "pieces", sp.Piecewise(((1 - z) ** 2 / 4, z < 1), (0, True)))
    assert method.solve_online(ITEMS, "typed").cost == approx(method.solve_online(ITEMS).cost)
    with pytest.raises(InputError, match="not piecewise"):
        method.solve_online(ITEMS, "pieces")


@pytest.fixture(scope="module")
def manual(root):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (root / "docs/your-model.md").read_text("utf-8"), re.S):
        exec(block, names)
    return names


def least(cost, **limits):
    """Over T and six safety factors. In the manual's examples every multiplier is 1."""
    options = {"ftol": 1e-12, "maxiter": 500}
    bounds = [(0.05, 1), *[(0, 20)] * 6]
    return (
        minimize(
            lambda x: cost(x[0], x[1:]) / 1e4, [0.2, *[2] * 6], bounds=bounds, method="SLSQP", options=options, **limits
        ).fun
        * 1e4
    )


STORES = paper.items().head(6)


def test_the_manuals_discount_is_the_example_of_snyder_and_shen(manual):
    (found,) = manual["discounted"].policy.itertuples()
    assert (found.order_quantity, found.cost) == (800, approx(978.60))


def test_the_manuals_fill_rate(manual):
    policy = manual["served"].policy
    sd = STORES["demand_sd"].to_numpy() * np.sqrt(policy["cycle"] + 0.07)
    short = sd * reference.loss(policy["safety_factor"], "normal") / policy["cycle"]
    assert (1 - short / STORES["demand"].to_numpy()).tolist() == approx([0.9999] * 6, abs=1e-10)
    assert set(policy["limit"]) == {"store_short <= (1 - beta)*D"}


def test_the_manuals_lost_sales(manual):
    def cost(T, factors):
        dearer = STORES.assign(backorder_cost=STORES["backorder_cost"] + 0.4 * 20)
        left = 0.4 * STORES["demand_sd"] * np.sqrt(T + 0.07) * reference.loss(factors, "distribution-free")
        return 300 / T + np.sum(
            reference.store_cost(dearer, T, "distribution-free", z=factors) + STORES["holding_cost"] * left
        )

    assert manual["lost_sales"].cost == approx(least(cost), rel=1e-5)


def test_the_manuals_shorter_lead_time(manual):
    for cut, cost in manual["cost_by_cut"].items():
        rows = manual["uncertain"].head(6)
        same = rows.assign(order_cost=rows["order_cost"] + 25 * cut**2, lead_time=0.07 * (1 - cut))
        assert cost == approx(dcw_lib.plan(same, 300, "optimal").store_cost)
    assert min(manual["cost_by_cut"], key=manual["cost_by_cut"].get) not in (0, 0.75)


def test_the_manuals_budget(manual):
    def spare(x):
        return 3 - np.sum(STORES["demand"] * (x[0] + 0.07) + x[1:] * STORES["demand_sd"] * np.sqrt(x[0] + 0.07)) / 1e3

    best = least(
        lambda T, factors: 300 / T + reference.store_cost(STORES, T, z=factors).sum(),
        constraints={"type": "ineq", "fun": spare},
    )
    assert (manual["value"], manual["true_cost"]) == approx((30_000, best), rel=1e-4)
