"""A fair Table V for one's own items, and captions that say what was compared."""

import pandas as pd
import pytest
from pytest import approx
from reference import one_item

import dcw_lib
from dcw_lib import InputError, Model, paper
from dcw_lib.beyond.planning import compare
from dcw_lib.paper import own_tables
from dcw_lib.tools.display import paper_tables
from dcw_lib.tools.display.table_text import caption

PAPERS_WAY = {"like_for_like": False, "method": "paper"}


def totals(table):
    return table.query("item == ''").set_index("quantity")["recomputed"]


@pytest.mark.parametrize("loss", ["normal", "distribution-free"])
def test_like_for_like_is_what_plan_gives_for_separate_orders(loss):
    table = own_tables.table(5, paper.items(), 300, store_loss=loss, online_loss="normal")
    online = dcw_lib.plan(paper.items(), 300, "paper", online_loss="normal").online_cost
    separate = compare.continuous_review(paper.items(), 300, loss).total_cost
    assert totals(table)[["store_cost", "online_cost"]].tolist() == approx([separate, online])
    assert "no joint cost" not in caption(table) and "Like for like, the stores have" in caption(table)


def test_a_replaced_order_cost_leaves_the_joint_cost_alone():
    expected = own_tables.table(5, one_item(order_cost=10), 300, like_for_like=True)
    with Model(replace={"a": "a/2"}):
        found = own_tables.table(5, one_item(order_cost=20), 300, like_for_like=True)
    assert found["recomputed"].tolist() == approx(expected["recomputed"].tolist())
    assert "The model is not the paper's: a is replaced by a/2." in caption(found)


def test_the_caption_says_what_the_winner_depends_on():
    erratic = paper.items().assign(demand_sd=lambda items: 30 * items["demand_sd"])
    text = caption(own_tables.table(5, erratic, 300, **PAPERS_WAY))
    mixed = dcw_lib.plan(erratic, 300, "paper")
    gap = mixed.total_cost / (compare.continuous_review(erratic, 0, "normal").total_cost + mixed.online_cost) - 1
    assert "the mixed policy is cheaper. The comparison is not like for like" in text
    assert (
        f"depends on that. With the normal loss function on both sides, the baseline is cheaper: the gap is {gap:.1%}"
        in text
    )
    assert "The winner depends" in text
    assert "The gap depends" in caption(own_tables.table(5, paper.items(), 1, online_loss="normal", **PAPERS_WAY))


def test_the_optimum_can_take_the_heuristics_place():
    items = pd.concat([one_item(backorder_cost=0.1), one_item(item="B", demand=30)])
    table, proven = own_tables.table(4, items, 10, method="optimal"), dcw_lib.plan(items, 10, "optimal")
    expected = [*proven.policy["multiplier"], *proven.policy["safety_factor"], proven.base_cycle, proven.store_cost]
    assert table["recomputed"].tolist()[:6] == approx(expected, rel=1e-5)
    assert "numerical search" in caption(table) and "own best cycle" not in caption(table)


@pytest.mark.parametrize(
    ("change", "differs"),
    [
        ({"store_term": "0.1*D*t^2", "online_term": "0.1*Q^2/D", "replace": {"D": "1.1*D", "L": "L/2"}}, False),
        ({"store_term": "D*t^2"}, True),
        ({"store_term": "9*ceiling(D*t/50)/t", "online_term": "9*D*ceiling(0.02*Q)/Q"}, False),
        ({"subject_to": ["t <= 0.1", "Q <= 0.1*D"]}, False),
        ({"subject_to": ["t <= 0.1"]}, True),
        ({"replace": {"store_sd": "2*store_sd"}}, True),
        ({"replace": {"sigma_x": "2*sigma_x"}}, True),
    ],
)
def test_the_caption_says_when_the_two_sides_have_different_models(change, differs):
    with Model(**change):
        assert ("two models" in caption(own_tables.table(5, one_item(), 30))) == differs


def test_the_template_makes_tables_that_name_what_they_leave_out(dcw, tmp_path):
    dcw("template", "--out", tmp_path / "items.csv")
    items = dcw_lib.read_items(tmp_path / "items.csv")
    table = own_tables.table(4, items, 60, method="paper")
    plain = dcw_lib.plan(items.drop(columns=["pack_size", "lead_time_sd_days"]), 60, "paper")
    assert totals(table)["total_cost"] == approx(plain.total_cost)
    assert "Left out of the item table: pack_size of store rows, lead_time_sd_days of store rows" in caption(table)


def test_table_iv_does_not_need_the_baseline_and_table_v_says_why_it_has_none():
    with Model(replace={"L": "L + t/10"}):
        assert totals(own_tables.table(4, one_item(), 30))["store_cost"] > 0
        with pytest.raises(dcw_lib.InputError, match="Table V gives the store rows the online policy"):
            own_tables.table(5, one_item(), 30)
    with Model("-5*D", "-5*D"), pytest.raises(dcw_lib.InputError, match="must be above 0"):
        own_tables.table(5, one_item(), 30)


def test_the_default_names_the_winner_of_the_fair_comparison():
    fair, papers = (own_tables.table(5, paper.items(), 300, **way).iloc[-1] for way in ({}, PAPERS_WAY))
    assert (fair["cheaper"], papers["cheaper"], fair["method"]) == ("the mixed policy", "the baseline", "optimal")


def test_the_baseline_pays_the_joint_cost_for_each_delivery_however_the_model_is_spelt():
    with Model(replace={"store_orders": "t^(-0.75)", "online_orders": "(D/Q)^0.75"}):
        replaced = own_tables.table(5, paper.items(), 300)
    with Model("a*(t^(-0.75) - 1/t)", "a*((D/Q)^0.75 - D/Q)"):
        assert own_tables.table(5, paper.items(), 300)["recomputed"].tolist() == approx(replaced["recomputed"].tolist())


def test_the_tables_keep_to_a_minimum_order_on_both_sides():
    items = one_item(min_order=900)
    mixed, baseline = (own_tables.table(number, items, 30).set_index("quantity")["recomputed"] for number in (4, 5))
    assert (1000 * mixed["T1"] * mixed["k1"], baseline["Q1"]) == approx((900, 900))


def test_each_row_of_the_sensitivity_table_is_that_of_plan_on_the_changed_items():
    items = paper.items()
    found = own_tables.sensitivity(items, 300, ["holding_cost", "joint_cost"], changes=(-0.5, 0.25))
    assert list(found)[:2] == ["parameter", "change"] and len(found) == 4
    for name, change, *figures, cheaper in found.itertuples(index=False):
        joint_cost, rows = 300, items.assign(holding_cost=items["holding_cost"] * (1 + change))
        if name == "joint_cost":
            joint_cost, rows = 300 * (1 + change), items
        plan = dcw_lib.plan(rows, joint_cost, "optimal")
        gap = 100 * (compare.continuous_review(rows, joint_cost).total_cost - plan.store_cost) / plan.total_cost
        assert figures == approx([plan.base_cycle, plan.store_cost, plan.online_cost, plan.total_cost, gap], rel=1e-5)
        assert cheaper == "the mixed policy"


@pytest.mark.parametrize(
    ("parameters", "changes", "message"),
    [
        (["price"], [0.1], "'price'; choose one of"),
        (["demand"], [-25], "at least -1"),
        ([], [0.1], "at least one parameter"),
        (["holding_cost"], [-1], "holding_cost changed by -100%"),
    ],
)
def test_a_sensitivity_that_cannot_be_made_is_refused(parameters, changes, message):
    with pytest.raises(InputError, match=message):
        own_tables.sensitivity(one_item(price=2), 30, parameters, changes)


def test_the_sensitivity_table_has_the_other_tables_forms(tmp_path):
    with Model("unit_fee*t", "unit_fee*Q/D"):
        table = own_tables.sensitivity(one_item(unit_fee=9), 0, ["unit_fee"], [0.5])
    paper_tables.publish(table, "mine", tmp_path)
    markdown, latex = ((tmp_path / f"tables/mine.{kind}").read_text("utf-8") for kind in ("md", "tex"))
    assert pd.read_csv(tmp_path / "tables/mine.csv")["model"].item().startswith("store_cost has t*unit_fee added")
    assert rf"unit\_fee & +50\% & none & {table['store_cost'].item():.2f}" in latex
    assert r"| unit\_fee " in markdown and "The model is not the paper's" in markdown


def test_greek_letters_subscripts_and_signs_of_a_model_are_written_as_latex(tmp_path):
    with Model("λ*c₁*t", subject_to="t ≤ Δ"):
        paper_tables.save(own_tables.table(4, one_item(**{"λ": 1, "c₁": 2, "Δ": 3}), 30), "mine", tmp_path)
    latex = (tmp_path / "tables/mine.tex").read_text("utf-8")
    assert latex.isascii() and r"c$_1${*}t{*}$\lambda$" in latex and r"t $\le$ $\Delta$" in latex
