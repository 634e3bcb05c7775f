"""Loss functions, the paper's and one's own: accurate in both tails, and known by their expression."""

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx

import dcw_lib
from dcw_lib import InputError, paper
from dcw_lib.formulas import Items, formula
from dcw_lib.paper import method
from dcw_lib.symbolic import costs, online
from dcw_lib.symbolic.symbols import G, h, z

DENSITY = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)


def normal(x):
    return mp.npdf(x) - x * mp.ncdf(-x), mp.ncdf(-x), mp.npdf(x)


def scarf(x, variance=1):
    root = mp.sqrt(variance + x * x)
    return (root - x) / 2, (1 - x / root) / 2, variance / root**3 / 2


def logistic(x):
    return mp.log1p(mp.exp(-2 * x)) / 2, 1 / (1 + mp.exp(2 * x)), mp.sech(x) ** 2 / 2


# Each with its loss, tail and density in mpmath.
LOSSES = {
    "normal": (costs.LOSSES["normal"], normal),
    "distribution-free": (costs.LOSSES["distribution-free"], scarf),
    "wider": ((sp.sqrt(4 + z**2) - z) / 2, lambda x: scarf(x, 4)),
    "logistic": (sp.log(1 + sp.exp(-2 * z)) / 2, logistic),
    "by erfc": (DENSITY - z * sp.erfc(z / sp.sqrt(2)) / 2, normal),
    "by erf": (DENSITY - z * (1 - sp.erf(z / sp.sqrt(2))) / 2, normal),
}


def loss_tail_and_density():
    return sp.Tuple(G(z), -G(z).diff(z), G(z).diff(z, 2))


@pytest.mark.parametrize("name", LOSSES)
def test_a_loss_and_its_inverse_keep_their_digits_in_both_tails(name, monkeypatch):
    shape, exact = LOSSES[name]
    monkeypatch.setitem(costs.LOSSES, name, shape)
    with mp.workdps(80):
        for x in (-1e12, -1e8, -1e3, -25.0, -8.0, -0.3, 0.0, 0.7, 8.0, 25.0, 1e3, 1e8, 1e12):
            ours = formula(loss_tail_and_density, name)(z=np.array(x))
            assert ours == approx(list(map(float, exact(mp.mpf(x)))), rel=1e-10, abs=1e-300), x
        for chance in (1e-40, 1e-12, 0.2, 0.8, 1 - 1e-6, 1 - 1e-13):
            factor = Items({}, name, floor=-np.inf).safety_factor(np.array(chance))
            tail = exact(mp.mpf(float(factor)))[1]
            assert float(tail / chance) == approx(1, rel=1e-10)
            assert float((1 - tail) / (1 - chance)) == approx(1, rel=1e-9)


def test_a_redefined_loss_gives_a_new_answer(monkeypatch):
    found = []
    for variance in (1, 4):
        monkeypatch.setitem(costs.LOSSES, "mine", (sp.sqrt(variance + z**2) - z) / 2)
        by_plan = dcw_lib.plan(paper.items(), 300, "paper", online_loss="mine").online_cost
        found += [method.solve_online(paper.items(), "mine").cost, by_plan]
    assert found == approx([4287.677, 4287.677, 4391.956, 4391.956], abs=1e-3)


def test_a_new_loss_with_erfc_works_on_the_command_line(dcw, monkeypatch, tmp_path):
    monkeypatch.setitem(costs.LOSSES, "mine", LOSSES["by erfc"][0])
    paper.items().to_csv(tmp_path / "items.csv", index=False)
    command = ["plan", tmp_path / "items.csv", "--joint-cost", 300, "--method", "paper"]
    mine, normal = (dcw(*command, "--store-loss", name, "--online-loss", name).stdout for name in ("mine", "normal"))
    assert mine == normal
    assert "'mine'" in dcw(*command, "--store-loss", "mien", status=2).stderr


def test_an_unknown_loss_is_never_taken_for_the_normal():
    with pytest.raises(InputError, match="'distribution_free'"):
        Items({"D": np.ones(1)}, "distribution_free")
    for name in ("distribution_free", "gamma"):
        with pytest.raises(InputError, match=repr(name)):
            formula(online.cost, name)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (h * sp.exp(-z), "on nothing else"),
        (sp.exp(-z) + sp.exp(-(z**2)), "finds no z"),
        ("exp(-z)", "SymPy expression"),
    ],
)
def test_a_loss_that_cannot_be_used_is_refused(monkeypatch, shape, message):
    monkeypatch.setitem(costs.LOSSES, "mine", shape)
    with pytest.raises(InputError, match=f"'mine'.*{message}"):
        method.solve_online(paper.items(), "mine")


@pytest.mark.parametrize("loss", ["normal", "distribution-free"])
@pytest.mark.parametrize(("demand_sd", "lead_time", "target"), [(500, 0, 0.95), (500, 0, 0.6), (0, 0.05, 1)])
def test_a_certain_lead_time_demand_is_short_by_just_what_its_target_allows(loss, demand_sd, lead_time, target):
    row = {"item": "A", "channel": "online", "demand": 50_000, "order_cost": 100, "holding_cost": 1}
    items = pd.DataFrame([row | {"demand_sd": demand_sd, "lead_time": lead_time}])
    plan = dcw_lib.plan(items, online_loss=loss, fill_rate=target)
    policy = plan.policy.iloc[0]
    assert policy["safety_stock"] == approx(-(1 - target) * policy["order_quantity"], abs=0.01)
    assert (policy["safety_factor"], policy["note"]) == (0, "")
    assert policy["cost"] == approx((4 * 100 * 50_000 * (target - 0.5)) ** 0.5, rel=1e-4)
    assert dcw_lib.simulate(plan, replications=2).summary["fill_rate"][0] == approx(target, abs=0.002)
