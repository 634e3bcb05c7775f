import tracemalloc

import event_reference
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference import one_item

import dcw_lib
from dcw_lib import paper
from dcw_lib.beyond.simulation.continuous_time import replication
from dcw_lib.beyond.simulation.continuous_time.areas import PickingArea, ReserveArea, Tally, advance
from dcw_lib.beyond.simulation.continuous_time.flows import Flow, draw


def reserve(net=100.0, cycle=10.0, level=100.0, lead_time=3.0, pack=0.0, next_review=0.0, lead_time_sd=0.0):
    rule = {"cycle": cycle, "level": level, "pack": pack, "next_review": next_review}
    return ReserveArea(net=net, lead_time=lead_time, lead_time_sd=lead_time_sd, rng=np.random.default_rng(0), **rule)


def picking(net=30.0, quantity=20.0, reorder_point=10.0, lead_time=1.0):
    return PickingArea(
        net=net, lead_time=lead_time, lead_time_sd=0, rng=None, quantity=quantity, reorder_point=reorder_point
    )


def days(*sales):
    return Flow(np.array(sales, float), 1.0)


@pytest.mark.parametrize("in_series", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("store_lot", [0, 45.0])
def test_agrees_with_the_event_by_event_reference(seed, in_series, store_lot, monkeypatch):
    monkeypatch.setattr(replication, "BLOCK", (7, 1000)[seed % 2])  # short blocks carry queues and deliveries over
    rng = np.random.default_rng(seed)
    sales = rng.gamma(0.5, 12, 120) * (rng.random(120) < 0.8), rng.gamma(0.3, 15, 120) * (rng.random(120) < 0.8)
    level, cycle, lead = (70, 130)[seed // 2], 7.3, (4.1, 11.6)[seed // 2]
    level -= store_lot
    rows = [
        replication.FixedPolicy(
            False, 0, 0, lead, 0, cycle, level, store_lot, history=sales[0], continuous=store_lot > 0
        ),
        replication.FixedPolicy(True, 0, 0, 1.7, 0, 5, 6.0, 17.0, history=sales[1]),
    ]
    areas = replication.replicate(rows, replication.Settings(120, 0, 1.0, in_series, "gamma", random_start=False), [0])
    expected = event_reference.run(
        *sales, level, cycle, lead, 17.0, 6.0, 1.7, in_series, slices=200, store_lot=store_lot
    )
    for name, area in zip(("store", "online"), areas, strict=True):
        found = Tally(*area.tally)
        assert found.orders == expected[f"{name} orders"]
        assert (found.stock_years, found.short) == approx(
            (expected[f"{name} stock"], expected[f"{name} short"]), rel=3e-3, abs=0.1
        )
    assert expected["online short"] > 10


@pytest.mark.parametrize("start", [100.0, -250.0])
def test_units_are_conserved_also_from_a_backlog(start):
    rng = np.random.default_rng(1)
    first, second = reserve(net=start, level=60.0, lead_time_sd=2.0), picking(net=start / 5)
    sold, owed = np.zeros(2), []
    for _ in range(60):
        sales = rng.gamma(0.5, 8, (2, 9))
        advance(first, second, [days(*each) for each in sales], in_series=True)
        sold += sales.sum(axis=1)
        drawn = Tally(*second.tally).orders * 20
        waiting = np.clip(first.waiting + 20 - first.net, 0, 20).sum()
        assert first.net + first.due_amounts.sum() == approx(first.position)
        assert second.net + second.due_amounts.sum() + waiting == approx(start / 5 + drawn - sold[1])
        assert 10 < second.position <= 30
        owed.append(waiting)
    assert max(owed) > 20
    advance(first, second, [days(*[0] * 60)] * 2, in_series=True)
    assert (first.net, second.net) == approx((60, second.position))


def test_orders_follow_the_position_not_the_stock():
    area = picking(net=320 + 64, quantity=64.0, reorder_point=320.0, lead_time=40.0)
    assert area.order(days(*[8] * 100)) == approx(np.arange(8, 100, 8))


def test_demand_above_the_lot_size_orders_several_lots():
    area = picking()
    advance(None, area, [days(70, 0, 0)], in_series=False)
    assert (Tally(*area.tally).orders, area.net) == (3, 20)


def test_a_low_picking_area_draws_on_a_full_reserve_without_a_supplier_order():
    first, second = reserve(), picking(net=10.0)
    first.next_review = 9.0
    advance(first, second, [days(0, 0, 0)] * 2, in_series=True)
    assert (first.net, second.net, Tally(*first.tally).orders, len(first.due)) == (80, 30, 0, 0)


def test_a_unit_short_is_charged_once_and_only_to_its_customer():
    first, second = reserve(net=0.0, next_review=50.0), picking(net=12.0)
    advance(first, second, [days(4, *[0] * 20), days(15, *[0] * 20)], in_series=True)
    assert (Tally(*first.tally).short, Tally(*second.tally).short) == approx((4, 3))


def test_store_orders_are_rounded_up_to_packs():
    area = reserve(pack=12.0, lead_time=50.0)
    advance(area, None, [days(*[2.5] * 35)], in_series=False)
    assert area.due_amounts.tolist() == [0, 36, 24, 24]


@pytest.mark.parametrize("distribution", ["gamma", "poisson"])
def test_demand_has_the_given_moments(distribution):
    sample = draw(np.random.default_rng(0), 3.0, 12.0, 400_000, distribution)
    assert sample.min() >= 0
    assert (sample.mean(), sample.var()) == approx((3, 12), rel=0.02)


def test_halving_the_step_does_not_move_the_results():
    """The same demand, summed into days and into half days, on the paper's online item 1."""
    fine = draw(np.random.default_rng(0), 290 / 730, 0.604**2 / 0.0125 / 730, 730 * 2000)
    found = []
    for amounts, step in ((fine.reshape(-1, 2).sum(axis=1), 1 / 365), (fine, 1 / 730)):
        area = picking(net=58.0, quantity=54.63, reorder_point=4.106, lead_time=0.0125)
        advance(None, area, [Flow(amounts, step)], in_series=False)
        tally = Tally(*area.tally)
        found.append((60.4 * tally.orders + 12.08 * (tally.stock_years + tally.short), 1 - tally.short / tally.demand))
    assert found[0][0] == approx(found[1][0], rel=1e-3)
    assert found[0][1] == approx(found[1][1], abs=1e-4)


def test_the_papers_example_simulates_as_predicted_at_either_step():
    plan = dcw_lib.plan(paper.items(), 300, "paper", online_loss="normal")
    daily, finer = (dcw_lib.simulate(plan, step_days=step) for step in (1, 0.5))
    assert daily.total_cost == approx(plan.total_cost, rel=0.002)
    assert daily.total_cost == approx(finer.total_cost, abs=daily.total_cost_error + finer.total_cost_error)
    for name, tolerance in {"fill_rate": 0.001, "cycle_service": 0.04}.items():
        assert daily.summary[name].tolist() == approx(daily.summary[f"predicted_{name}"], abs=tolerance)


def test_the_joint_cost_is_paid_once_every_base_cycle():
    items = pd.concat(
        [one_item(item=name, demand=demand, demand_sd=0) for name, demand in (("A", 9000), ("B", 9000), ("C", 90))]
    )
    plan = dcw_lib.plan(items, 100, "optimal")
    found = dcw_lib.simulate(plan, years=300)
    assert found.total_cost - found.summary["cost"].sum() == approx(100 / plan.base_cycle)
    assert found.summary["orders"].tolist() == approx(1 / plan.policy["cycle"], rel=0.01)
    assert found.total_cost == approx(plan.total_cost, rel=1e-3)
    assert found.summary["cycle_service"].tolist() == [1, 1, 1]
    idle = dcw_lib.simulate(plan, items.assign(demand=0))
    assert (idle.joint_cost, idle.summary["ordering_cost"].sum()) == (100 / plan.base_cycle, 0)


@pytest.mark.parametrize("channel", ["store", "online"])
def test_random_lead_times_cost_what_eq_2_predicts(channel):
    items = one_item(channel, lead_time=0.1, lead_time_sd=0.01, demand_sd=10, backorder_cost=3)
    aware, naive = (dcw_lib.plan(table, 20, online_loss="normal") for table in (items, items.assign(lead_time_sd=0)))
    assert dcw_lib.simulate(aware).total_cost == approx(aware.total_cost, rel=0.02)
    assert dcw_lib.simulate(naive, items).total_cost > 1.05 * naive.total_cost


def test_runs_are_seeded_and_their_intervals_cover_the_mean():
    plan = dcw_lib.plan(one_item(), 20)
    runs = [dcw_lib.simulate(plan, years=10, replications=5, seed=seed) for seed in range(100)]
    assert (
        dcw_lib.simulate(plan, years=10, replications=5, seed=0).total_cost == runs[0].total_cost != runs[1].total_cost
    )
    mean = np.mean([each.total_cost for each in runs])
    assert 86 <= sum(abs(each.total_cost - mean) <= each.total_cost_error for each in runs) <= 99
    assert dcw_lib.simulate(plan, replications=1).total_cost_error is None


def test_memory_does_not_grow_with_the_horizon():
    plan, peaks = dcw_lib.plan(paper.items().iloc[[0, 6]], 300), []
    for years in (300, 3000):
        tracemalloc.start()
        dcw_lib.simulate(plan, in_series=True, years=years, replications=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_a_history_is_replayed_net_of_cancellations():
    plan = dcw_lib.plan(one_item("online", demand=2920, demand_sd=0, holding_cost=28.515625, lead_time=40 / 365))
    sales = pd.DataFrame(
        {"date": pd.date_range("2025-01-01", periods=400), "item": "A", "channel": "online", "quantity": 8}
    )
    cancelled = sales.iloc[[50, 60]].assign(quantity=[900, -900])
    found = dcw_lib.simulate(plan, history=pd.concat([sales, cancelled]), warm_up=80 / 365).summary.iloc[0]
    assert (found.demand, found.orders, found.fill_rate, found.cost) == approx((2920, 365 / 8, 1, plan.total_cost))


def test_a_history_that_does_not_match_the_plan_is_warned_of():
    plan = dcw_lib.plan(pd.concat([one_item(), one_item(item="Tea")]), 20)
    sales = pd.DataFrame(
        {"date": ["2025-01-06", "2025-01-13"], "item": ["A", "Cup"], "channel": "store", "quantity": 1}
    )
    with pytest.warns(dcw_lib.InputWarning) as caught:
        dcw_lib.simulate(plan, history=sales)
    text = " ".join(str(each.message) for each in caught)
    assert all(part in text for part in ("not replayed (1): Cup", "no demand (1): Tea", "weekly totals"))


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"years": 0}, "years is 0"),
        ({"replications": 2.5}, "replications is 2.5"),
        ({"replications": 10**9}, "1,000,000,000 replications.*limit of 500,000,000 runs"),
        ({"years": 1e9}, "limit of 1,000,000,000,000 steps"),
        ({"warm_up": 1e9}, "limit of 1,000,000,000,000 steps"),
        ({"step_days": 5e-324}, "limit of 1,000,000,000,000 steps"),
        ({"seed": -1}, "seed is -1"),
        ({"distribution": "normal"}, "distribution is 'normal'"),
        ({"items": one_item(item="other")}, "no row for item 'A'"),
        ({"history": one_item(item="other", date="2025-01-01", quantity=1)}, "No item and channel"),
    ],
)
def test_bad_options_are_named(option, message):
    with pytest.raises(dcw_lib.InputError, match=message):
        dcw_lib.simulate(dcw_lib.plan(one_item(), 20), **option)


@pytest.mark.parametrize(
    ("times", "base_cycles"),
    [([1] * 6, 1), ([0.8] * 6, 0.8), ([2, 1, 1, 1, 1, 3], 1), ([2, 3] * 3, 1), ([2, 4] * 3, 2)],
)
def test_the_joint_cost_is_that_of_the_cycles_as_edited(times, base_cycles):
    plan = dcw_lib.plan(dcw_lib.paper.items().head(6), 300, "paper")
    plan.policy["cycle"] *= times
    assert dcw_lib.simulate(plan, years=1).joint_cost == approx(300 / (base_cycles * plan.base_cycle))


def test_edited_cycles_are_priced_by_supplier_and_refused_without_a_base_cycle():
    plan = dcw_lib.plan(dcw_lib.paper.items().head(6).assign(supplier=list("xxxyyy")), 300, "paper", by_supplier=True)
    plan.policy["cycle"] = [0.1] * 3 + [0.25] * 3
    assert dcw_lib.simulate(plan, years=1).joint_cost == approx(300 / 0.1 + 300 / 0.25)
    plan.policy.loc[0, "cycle"] = 0.13
    with pytest.raises(dcw_lib.InputError, match="have no base cycle"):
        dcw_lib.simulate(plan, years=1)
