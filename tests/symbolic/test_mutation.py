"""Each formula is written once: change it in `costs.py`, and every method and loss follows."""

import json
import shutil
import subprocess
import sys

import pytest
from pytest import approx

PLANS = """
import itertools, json, sys, warnings
import dcw_lib
from dcw_lib.beyond.items import examples

warnings.simplefilter("ignore")
items = examples.warehouse(2, variability=0.05)
items[["order_cost", "holding_cost", "backorder_cost"]] *= json.loads(sys.argv[1])
methods, losses = ["paper", "paper-integer", "optimal", "coupled"], ["normal", "distribution-free", "gamma", "poisson"]
cases = itertools.product(methods, losses)
plans = {f"{method}, {loss}": dcw_lib.plan(items, 60, method, loss, loss) for method, loss in cases}
plans["packs"] = dcw_lib.plan(items.assign(pack_size=12, min_order=24), 60, "optimal")
plans["space"] = dcw_lib.plan(items, 60, "optimal", online_capacity=60)
plans["target"] = dcw_lib.plan(items, 60, "optimal", fill_rate=0.98)
print(json.dumps({name: [plan.base_cycle, plan.store_cost, plan.online_cost] for name, plan in plans.items()}))
"""
SIDE_BY_SIDE = """
import json, warnings
import dcw_lib

warnings.simplefilter("ignore")
items = dcw_lib.paper.items()
plans = {loss: dcw_lib.plan(items, 300, "optimal", loss, loss) for loss in ("normal", "gamma", "poisson")}
plans["packs"] = dcw_lib.plan(items.assign(pack_size=0.001), 300, "optimal", online_loss="normal")
plans["coupled"] = dcw_lib.plan(dcw_lib.paper.items_net_of_online(), 300, online_loss="normal")
print(json.dumps({name: [plan.store_cost, plan.online_cost] for name, plan in plans.items()}))
"""


@pytest.fixture
def run_with(root, tmp_path):
    """Run a script on a copy of the library in which these texts of `costs.py` are replaced."""
    shutil.copytree(root / "dcw_lib", tmp_path / "dcw_lib")

    def run(changes, script, *arguments):
        source = (root / "dcw_lib/symbolic/costs.py").read_text("utf-8")
        for old, new in changes.items():
            assert source.count(old) == 1
            source = source.replace(old, new)
        (tmp_path / "dcw_lib/symbolic/costs.py").write_text(source, "utf-8")
        return json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments], cwd=tmp_path))

    return run


def test_other_weights_in_the_cost_equal_other_rates_in_the_data(run_with):
    in_formula = run_with({"a * orders + h * stock + B * short": "2*a*orders + 3*h*stock + 5*B*short"}, PLANS, "1")
    in_data = run_with({}, PLANS, "[2, 3, 5]")
    assert len(in_data) == 19
    assert in_formula == {name: approx(figures, rel=1e-4) for name, figures in in_data.items()}


def test_twice_the_cycle_stock_reaches_every_way_of_pricing(run_with):
    """The example's demand is nearly certain, so each channel's cost must grow by nearly √2, as an EOQ's does."""
    doubled = run_with({"D * t / 2 +": "D * t +", "Q / 2 +": "Q +"}, SIDE_BY_SIDE)
    eq_5_and_9 = doubled.pop("normal")
    assert eq_5_and_9 == approx([2**0.5 * 8877, 2**0.5 * 4254], rel=0.01)
    assert doubled.pop("coupled") == approx(eq_5_and_9, rel=0.03)
    assert doubled.pop("packs") == approx(eq_5_and_9, rel=0.002)
    # The exact lot follows from positions spread evenly over it, which no cycle stock but Q/2 has. So it stays, and
    # its holding, half of the old cost, doubles.
    assert doubled == {loss: approx([eq_5_and_9[0], 1.5 * 4254], rel=0.005) for loss in ("gamma", "poisson")}
