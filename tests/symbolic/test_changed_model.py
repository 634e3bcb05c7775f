"""Add a smooth term to a cost, and the paper's method follows it or refuses. `beyond` refuses."""

from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
import reference
import sympy as sp
from pytest import approx
from scipy.optimize import minimize_scalar

import dcw_lib
from dcw_lib import InputError, Model, paper
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.optimum import optimal
from dcw_lib.paper import audit, method, own_tables, results
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.symbolic import costs, store
from dcw_lib.symbolic.symbols import D, G, Q, h, sigma_x, t, z
from dcw_lib.tools.display import paper_tables

c, store_sd = sp.Symbol("c"), costs.store_sd


@pytest.fixture
def add():
    """Enter a model for the rest of the test."""
    with ExitStack() as blocks:
        yield lambda **terms: blocks.enter_context(Model(**terms))


def random_term(rng, cycle, sd):
    """Three of these, with random weights."""
    kinds = [
        D * cycle ** sp.Rational(int(rng.integers(1, 13)), 4),
        D * (sp.exp(cycle) - 1),
        D * sp.log(1 + cycle),
        30 / sp.sqrt(cycle),
        h * z * sd * (1 + cycle),
        z * cycle,
        h * sd * G(z),
        20 * sd**2,
        c * D * cycle,
    ]
    return sum(round(rng.uniform(0.1, 2), 2) * kinds[index] for index in rng.choice(len(kinds), 3, replace=False))


def numerical(cost, variable, items, loss):
    """For each item, its cost as a plain function of the variable and z."""
    names = sorted(cost.free_symbols - {variable, z}, key=str)
    function = sp.lambdify([variable, z, *names], cost, [{"G": lambda x: reference.loss(x, loss)}, "math"])
    rows = [[items[symbol.name][row] for symbol in names] for row in range(len(items))]
    return [lambda x, factor, row=row: function(x, factor, *row) for row in rows]


def at_best_z(cost, x):
    return minimize_scalar(lambda factor: cost(x, factor), bounds=(0, 40), options={"xatol": 1e-10}).fun


@pytest.mark.parametrize("seed", range(8))
def test_random_store_terms_against_a_numerical_minimum(add, seed):
    rng, loss = np.random.default_rng(seed), reference.LOSSES[seed % 2]
    add(store_term=random_term(rng, t, store_sd))
    table = paper.items().assign(c=rng.uniform(0, 2, 12))
    items = method.channel_items(table, "store", loss)
    true_costs = numerical(costs.store_cost, t, items, loss)

    curves = heuristic.taylor_curves(items)
    for cost, centre, u, v, w in zip(true_costs, heuristic.centres(items), curves.u, curves.v, curves.w, strict=True):
        step = 1e-3 * centre
        below, middle, above = (at_best_z(cost, centre + shift) for shift in (-step, 0, step))
        assert u / centre + v * centre / 2 + w == approx(middle, rel=1e-10)
        assert -u / centre**2 + v / 2 == approx((above - below) / (2 * step), abs=1e-5 * v)
        assert 2 * u / centre**3 == approx((above - 2 * middle + below) / step**2, rel=1e-4)

    found = method.solve_stores(table, 300, loss)

    def total(base_cycle):
        cycles = base_cycle * found.policy["multiplier"]
        return 300 / base_cycle + sum(map(at_best_z, true_costs, cycles))

    assert found.cost == approx(total(found.base_cycle), rel=1e-9)
    assert found.cost == approx(minimize_scalar(total, bounds=(0.01, 1)).fun, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_random_online_terms_against_a_numerical_minimum(add, seed):
    rng, loss = np.random.default_rng(100 + seed), reference.LOSSES[seed % 2]
    add(online_term=random_term(rng, Q / D, sigma_x))
    table = paper.items().assign(c=rng.uniform(0, 2, 12))
    true_costs = numerical(costs.online_cost, Q, method.channel_items(table, "online", loss), loss)
    for cost, found in zip(true_costs, method.solve_online(table, loss).policy.itertuples(), strict=True):
        best = minimize_scalar(lambda lot, cost=cost: at_best_z(cost, lot), bounds=(1, 500))
        assert found.cost == approx(cost(found.order_quantity, found.safety_factor), rel=1e-12)
        assert (found.order_quantity, found.cost) == approx((best.x, best.fun), rel=1e-5)


def test_the_deeper_of_two_dips_is_found(add):
    add(online_term=-900 * sp.exp(-(((Q - 200) / 30) ** 2)))
    assert method.solve_online(paper.items()).policy["order_quantity"].between(180, 200).all()


def test_the_papers_form_of_u_v_and_w_follows_too(add):
    add(store_term=2 * D * t**2 + 20 * store_sd**2 + z * store_sd)
    items = method.channel_items(paper.items(), "store")
    centre, curves = heuristic.centres(items), heuristic.taylor_curves(items)
    assert items(store.certain_slope_and_curvature, t=centre)[0] == approx(0, abs=1e-6)
    b, b1, b2 = items(store.taylor_coefficients, t=centre, z=periodic_review.safety_factor(items, centre))
    by_b = items(store.uvw, T_0=centre, b=b, bprime=b1, bprimeprime=b2)
    assert np.array(by_b) == approx(np.array([curves.u, curves.v, curves.w]))
    with pytest.raises(InputError, match="no closed form"):
        store.deterministic_cycle()


def test_a_symbol_made_afresh_is_the_models_own(add):
    add(store_term=sp.Symbol("D") * sp.Symbol("t") / 2)
    assert method.solve_stores(paper.items(), 300).base_cycle < 0.2


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (3 * z**2, r"3\*z\*\*2, which is not linear"),
        (z * G(z), r"z\*G\(z\), which is not linear"),
        (G(z + 1), r"G\(z \+ 1\), which is not linear"),
        (-G(z).diff(z) / t, r"Derivative.*not linear"),
        (sp.Max(t - 1, 0), r"Max\(0, t - 1\), which SymPy cannot"),
        (sp.ceiling(D * t), r"ceiling\(D\*t\), which SymPy cannot"),
        (sp.Function("f")(t), r"f\(t\), which SymPy cannot"),
        (sp.besselj(0, t), "function besselj"),
        (c * t, r"term c\*t, so the table needs a column 'c'"),
        (-9 * D * t, r"no minimum.*-9\*D\*t"),
        (-9 * z * store_sd, "no minimum"),
        (-9 * z * store_sd - 900 * store_sd * G(z) / t, "no minimum"),
    ],
)
def test_a_store_term_that_cannot_be_followed_is_refused_by_name(add, term, message):
    add(store_term=term)
    with pytest.raises(InputError, match=message):
        method.solve_stores(paper.items(), 300)


@pytest.mark.parametrize("term", [-(Q**2), -50 * z * sigma_x, -200 * D / Q])
def test_an_online_cost_without_a_minimum_is_refused(add, term):
    add(online_term=term)
    with pytest.raises(InputError, match="item '1': its cost has no minimum"):
        method.solve_online(paper.items())


def test_a_blank_in_the_added_column_is_refused(add):
    add(store_term=c * t)
    with pytest.raises(InputError, match="1 problem:\n  item '2', c: every row needs one"):
        method.solve_stores(paper.items().assign(c=[-1, None, *range(10)]), 300)


@pytest.mark.parametrize("name", ["store_cost", "store_stock", "store_cots", "D", "LOSSES"])
def test_an_assignment_is_an_error_that_points_to_model(name):
    with pytest.raises(InputError, match=f"costs.{name} cannot be assigned.*dcw_lib.Model"):
        setattr(costs, name, D * t)
    assert method.solve_stores(paper.items(), 300).cost == approx(8876.914, abs=1e-3)


def test_a_redefined_loss_of_the_papers_is_a_changed_model(monkeypatch):
    monkeypatch.setitem(costs.LOSSES, "normal", costs.LOSSES["distribution-free"])
    with pytest.raises(InputError, match="the normal loss function is redefined"):
        audit.audit()


def test_all_that_rests_on_the_papers_model_refuses_another(add, tmp_path):
    plan, (sales, rates) = dcw_lib.plan(paper.items(), 300, "paper"), examples.seasonal_history(items=2, weeks=16)
    add(store_term=2 * D * t**2)
    for use in (
        lambda: dcw_lib.plan(paper.items(), 300, "optimal"),
        lambda: dcw_lib.simulate(plan),
        lambda: dcw_lib.order(sales, rates, rates.assign(on_hand=0)),
        lambda: dcw_lib.backtest(sales, rates),
        lambda: optimal.solve(method.channel_items(paper.items(), "store"), 300),
        audit.audit,
    ):
        with pytest.raises(InputError, match=r"store_cost has 2\*D\*t\*\*2 added.*solve_stores"):
            use()
    paper.items().assign(c=0.5).to_csv(tmp_path / "items.csv", index=False)
    assert len(dcw_lib.read_items(tmp_path / "items.csv")) == 12


def test_the_gap_says_when_it_compares_two_models(add):
    assert "remark" not in results.table(5)
    add(store_term=2 * D * t**2)
    gap = results.table(5).iloc[-1]
    assert "two models" in gap["remark"]
    assert gap["model"] == "store_cost has 2*D*t**2 added"
    add(online_term=2 * Q**2 / D)
    assert "remark" not in results.table(5)


def test_own_tables_of_the_papers_items_are_table_iv_and_the_baseline_by_eq_3_and_4():
    columns = ["item", "quantity", "recomputed"]
    own = own_tables.table(4, paper.items(), 300, method="paper")
    pd.testing.assert_frame_equal(own[columns], results.table(4)[columns])
    stores = paper.items().query("channel == 'store'")
    totals = (
        own_tables.table(5, stores, 300, like_for_like=False).query("item == ''").set_index("quantity")["recomputed"]
    )
    by_plan = dcw_lib.plan(stores.assign(channel="online"), method="optimal").total_cost
    assert totals[["store_cost", "online_cost"]].tolist() == approx([by_plan, 0])


def test_own_tables_keep_names_as_text_and_allow_an_item_in_one_channel(tmp_path):
    items = paper.items().iloc[[1, 0, 6, 8]].replace({"item": {"2": "=a|b_c"}})
    paper_tables.publish(own_tables.table(4, items, 300), "mine", tmp_path)
    csv, markdown, latex = ((tmp_path / f"tables/mine.{kind}").read_text("utf-8") for kind in ("csv", "md", "tex"))
    assert "'=a|b_c,k1" in csv
    assert r"=a\|b\_c" in markdown
    assert r"=a\textbar{}b\_c & 1 & " in latex
    assert "\n3 &  &  & 46.80 & " in latex
    with pytest.raises(InputError, match="'1', item: it is a duplicate"):
        own_tables.table(4, paper.items().iloc[[0, 0]], 300)
