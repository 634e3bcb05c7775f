"""What must hold of any order, on random shops and on the cases that once broke it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shops import shop, steady_shop

import dcw_lib
from dcw_lib.shop.ordering import daily_replay
from dcw_lib.shop.ordering import terms as cost_terms
from dcw_lib.shop.ordering.advice import advise
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.sales import intake
from dcw_lib.shop.sales.history import History

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


def orders(arguments, **changes):
    return dcw_lib.order(**arguments | changes).orders


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_the_rows_changes_nothing(seed):
    given = shop(seed)
    shuffled = {name: given[name].sample(frac=1, random_state=seed) for name in ("sales", "costs", "stock")}
    pd.testing.assert_frame_equal(orders(given, **shuffled).sort_index(), orders(given), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("seed", [2, 7, 9, 11, 15, 19])
def test_more_stock_never_raises_a_rows_order(seed):
    """One forecast serves all the stocks, since neither it nor the prices depend on them."""
    given = shop(seed)
    options = [given[name] for name in ("joint_cost", "review_days", "fill_rate", "lost_sales", "whole_units")]
    table, terms = cost_terms.checked(given["costs"], *options, by_supplier=False)
    stock = Stock(given["stock"]["on_hand"].to_numpy(), np.zeros((1, len(table))))
    advice = advise(History.of(*intake.read(given["sales"], table, None)), terms, stock)
    for row, level in enumerate(advice.decision.levels.high):
        quantities, on_hand = [], stock.on_hand.copy()
        for on_hand[row] in np.linspace(0, 1.1, 12) ** 2 * level:
            found = advice.problem.decide(Stock(on_hand, stock.due), advice.decision.period.shortage_cost)
            _, moved = daily_replay.transfers(terms, found.instructions, on_hand, on_hand)
            quantities.append(found.instructions.quantity[row] + moved[row])
        assert np.diff(quantities).max() <= 1e-6, row


@pytest.mark.parametrize("seed", [0, 1, 5, 8])
def test_a_higher_target_never_lowers_the_total(seed):
    totals = [orders(shop(seed), fill_rate=target)["quantity"].sum() for target in (90, 95, 96, 98)]
    assert totals == sorted(totals)


@pytest.mark.parametrize("seed", range(12))
def test_orders_and_reasons_agree_with_their_rows_figures(seed):
    given = shop(seed)
    found, costs = orders(given), given["costs"]
    reason, is_ordered, is_bought = found["reason"], found["quantity"] > 0, found["source"] == "supplier"
    assert (found["fill_rate"][reason.str.startswith("Enough")] >= 0.9).all()
    assert (found["fill_rate"][reason.str.contains("Not worth stocking|run short")] < 0.9).all()
    assert not is_ordered[reason.str.contains("Enough|Not worth|not worth|run short|not ordered")].any()
    said_low = reason.str.contains("elow the reorder point")
    assert (is_ordered & (found["position"] <= found["reorder_point"] + 0.01))[said_low].all()

    # A reserve also buys what its picking area will draw.
    drawn = found["item"].map(found[~is_bought].set_index("item")["level"]).fillna(0)
    yearly = 365 * found["forecast"] / found["forecast_days"]
    economic_lot = np.sqrt(2 * costs["order_cost"] * yearly / costs["holding_cost"])
    explained = costs["pack_size"].fillna(1) + costs["min_order"].fillna(0) + 2 * economic_lot + drawn
    assert (found["quantity"] <= 15 * found["forecast"] + explained + 5)[is_bought].all()


@pytest.mark.parametrize("on_hand", [0, 4, 8, 12, 16, 20])
def test_a_shelf_that_will_be_empty_is_ordered_whatever_little_it_holds(on_hand):
    found = orders(steady_shop(on_hand, lead_time_days=20), joint_cost=50)
    assert found["quantity"][0] + on_hand == approx(720, rel=0.1)


def test_with_lost_sales_and_a_target_an_empty_shelf_does_not_wait_for_ever():
    found = orders(steady_shop(0, lead_time_days=3), joint_cost=50, review_days=1, fill_rate=90, lost_sales=True)
    assert found["quantity"][0] > 100


def test_a_row_that_is_not_worth_stocking_says_so():
    found = orders(steady_shop(100, backorder_cost=0.01)).iloc[0]
    assert (found["quantity"], found["fill_rate"]) == approx((0, 0), abs=0.01)
    assert found["reason"] == "Not worth stocking at this backorder cost."


def test_a_closed_day_does_not_stretch_the_joint_cycle():
    given = steady_shop(0)
    open_days = given["sales"][given["sales"]["date"].dt.day_of_week < 6]
    options = {"sales": open_days, "joint_cost": 50, "review_days": 1}
    days = [orders(given, today=f"2025-05-{day}", **options)["forecast_days"][0] for day in (24, 25)]
    assert days[1] == approx(days[0], abs=2)


def test_an_overlong_lead_time_is_named_as_the_file_has_it(dcw, tmp_path):
    for name, table in steady_shop(0, lead_time_days=3651).items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    said = dcw("order", "sales.csv", "--costs", "costs.csv", "--stock", "stock.csv", cwd=tmp_path, status=2).stderr
    assert "row 2, item 'A' (store): lead_time_days is 3651" in said
    assert "days belong in" not in said
