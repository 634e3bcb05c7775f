"""The paper's example. The expected figures were computed independently of the library."""

import pytest
from pytest import approx

import dcw_lib
from dcw_lib import paper
from dcw_lib.beyond.planning import compare
from dcw_lib.paper import audit, baselines, evidence, method, results
from dcw_lib.solvers import heuristic

IMPOSSIBLE = ["0.0820", "6718.48", "11006.15", "11.44"]


@pytest.mark.parametrize(
    ("inputs", "cycle", "taylor", "best_cycle", "best", "online", "table_v"),
    [
        ("recovered", 0.230122, 8876.962, 0.230137, 8876.914, 4287.677, 7978.063),
        ("printed", 0.229275, 8905.145, 0.229289, 8905.098, 4313.451, 8006.106),
    ],
)
def test_check_values(inputs, cycle, taylor, best_cycle, best, online, table_v):
    items = paper.items(inputs)
    theirs, optimum = dcw_lib.plan(items, 300, "paper"), dcw_lib.plan(items, 300, "optimal")
    assert theirs.policy["multiplier"].dropna().tolist() == [1] * 6
    assert (theirs.base_cycle, optimum.base_cycle) == approx((cycle, best_cycle), abs=1e-6)
    curves = heuristic.taylor_curves(method.channel_items(items, "store"))
    assert heuristic.search(curves, 300).costs.min() == approx(taylor, abs=1e-3)
    found = (optimum.store_cost, theirs.online_cost, method.solve_online(results.baseline_items(inputs)).cost)
    assert found == approx((best, online, table_v), abs=1e-3)


def test_seventy_results_reproduce_and_four_cannot_hold():
    audited = audit.audit()
    refuted = audited.query("verdict == 'refuted'")
    assert len(audited) == 74
    assert refuted["printed"].tolist() == IMPOSSIBLE
    assert refuted["reason"].str.startswith("Cannot hold").all()
    assert "13995.03" in refuted["reason"].iloc[0]
    assert audit.eoq_bound() == approx(7298.56, abs=0.005)


@pytest.mark.parametrize(("inputs", "joint_cost"), [("printed", 300), ("recovered", 0), ("printed", 900)])
def test_other_settings_blame_the_paper_only_for_the_four(inputs, joint_cost):
    audited = audit.audit(inputs, joint_cost)
    refuted = audited.query("verdict == 'refuted'")
    assert refuted[~refuted["reason"].str.contains("No error of the paper")]["printed"].tolist() == IMPOSSIBLE
    reproduced = audited.query("verdict == 'reproduced'")
    assert reproduced["recomputed"].to_numpy() == approx(reproduced["printed"].astype(float), abs=0.1)


def test_the_rule_is_one_last_digit_and_exact_for_multipliers():
    found = results.recompute().query("item == '1' and quantity in ['k1', 'Z1'] and table == 'IV'")
    assert audit.agrees(found.assign(recomputed=[1, 2.4099])).all()
    assert not audit.agrees(found.assign(recomputed=[2, 2.4101])).any()


def test_the_count_depends_on_the_choice_but_held_out_items_do_not():
    free = evidence.choices()
    assert (free["chosen"] >= free["least"] - 1e-12).all() and (free["chosen"] <= free["most"]).all()
    other = free["chosen"].mask((free["table"] == 2) & (free["column"] == "lead_time_demand_sd"), 1 / 500)
    assert [evidence.recompute_with(values)["agrees"].sum() for values in (free["chosen"], other)] == [70, 42]
    predicted = evidence.held_out(["2", "5"])
    assert set(predicted["item"]) == set("1346")
    assert predicted["agrees"].all()


def test_like_for_like():
    assert compare.baseline(joint_cost=300).total_cost == approx(13909.49, abs=0.005)
    assert baselines.solve(paper.items(), 300).cost == approx(13441.88, abs=0.005)


def test_cut_off_the_store_safety_factors_are_those_at_the_end_of_the_expansion():
    factors = evidence.store_safety_factors()
    assert factors["z at T*"].tolist() == approx([2.40986, 2.32660, 2.40014, 2.29920, 2.42779, 2.27377], abs=1e-5)
    assert factors["z at T₀"].tolist() == approx([2.40875, 2.32557, 2.39905, 2.29820, 2.42667, 2.27280], abs=1e-5)
    assert evidence.cut_off_to(factors["z at T*"], factors["printed"]).all()
    assert not evidence.cut_off_to(factors["z at T₀"], factors["printed"]).any()
