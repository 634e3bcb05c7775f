"""`make bench`: our speed beside stockpyl's in one run. Answers are compared before times."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import dcw_lib
from dcw_lib.beyond.items import examples
from dcw_lib.paper import method as paper_method
from dcw_lib.tools.publishing import runner


def seconds(job, repeats=3):
    """The median of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def _with_memory(job, *arguments):
    return job(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**30 if sys.platform == "darwin" else 2**20
    )


def alone(job, *arguments):
    """A job's result and its peak memory in GB, from a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, job, *arguments).result()


def online_items(count):
    # stockpyl has no floor on z, so shortages are dear enough that ours does not bind.
    return examples.store_items(count, backorder_ratio=(20, 100)).assign(channel="online")


def poisson_items(count):
    """In the convention of stockpyl: single units, and a cost for each year that a unit waits."""
    items = examples.store_items(count).assign(channel="online", demand=lambda rows: rows["demand"] / 10)
    return items.assign(
        demand_sd=items["demand"] ** 0.5, backorder_cost_per_year=items["backorder_cost"], backorder_cost=0
    )


def lumpy_items(count):
    return examples.store_items(count, variability=0.3).assign(channel="online")


def time_plan(make, count, method, online_loss="normal"):
    items = make(count)
    return seconds(lambda: dcw_lib.plan(items, 300, method, online_loss=online_loss))


def beyond_the_paper():
    for kind, variability in (("steady", 0.03), ("lumpy", 0.3)):
        items = examples.warehouse(1000, variability=variability)
        took = seconds(partial(dcw_lib.plan, items, 300))
        ratio = took / seconds(partial(dcw_lib.plan, items, 300, "coupled", "normal", "distribution-free"))
        yield (
            f"the default plan, 1,000 {kind} items in both channels",
            f"{took:.1f} s, {ratio:.1f} times that with the paper's losses",
        )
    yield timed("gamma (Q, R), 100,000 items", alone(time_plan, lumpy_items, 100_000, "optimal", "gamma")[0])

    errors = []
    for number in range(100):
        table = examples.warehouse(3, number, (0.01, 0.03, 0.1)[number % 3])
        plan = dcw_lib.plan(table, (30, 100, 300, 1000)[number % 4])
        run = dcw_lib.simulate(plan, in_series=True, years=200, replications=2, step_days=0.25)
        errors.append(abs(plan.total_cost / run.total_cost - 1))
    measured = f"median {np.median(errors):.1%}, worst {max(errors):.1%}"
    yield "error of the predicted cost with gamma, 100 random warehouses", measured
    assert np.median(errors) < 0.01
    assert max(errors) < 0.06


def erratic_items(count):
    return examples.store_items(count, variability=1.0, backorder_ratio=(0.1, 100))


def time_estimate(file, costs):
    warnings.simplefilter("ignore", dcw_lib.InputWarning)
    return seconds(lambda: dcw_lib.estimate(dcw_lib.read_sales(file), costs), repeats=1)


def write_sales(file, count):
    rng = np.random.default_rng(0)
    minutes = pd.date_range("2025-01-01", "2025-12-31", freq="15min").astype(str).to_numpy()
    lines = {"date": minutes[np.sort(rng.integers(len(minutes), size=count))], "item": rng.integers(1, 2001, count)}
    pd.DataFrame(lines).assign(channel="store", quantity=rng.integers(-1, 40, count)).to_csv(file, index=False)


def time_ordering(count, whole_backtest=False):
    """Two years of daily lines in both channels, on a quarter of the days."""
    warnings.simplefilter("ignore", dcw_lib.InputWarning)
    rng, costs = np.random.default_rng(0), examples.warehouse(count // 2).drop(columns=["demand", "demand_sd"])
    row, day = np.nonzero(rng.random((count, 728), np.float32) < 0.25)
    rate = rng.lognormal(1, 1, count)[row] * (1 + 0.5 * np.sin(2 * np.pi * day / 364))
    sales = costs[["item", "channel"]].iloc[row].assign(quantity=1.0 + rng.poisson(rate))
    sales["date"] = np.datetime64("2024-01-01") + day.astype("timedelta64[D]")
    if whole_backtest:
        return seconds(lambda: dcw_lib.backtest(sales, costs, 300, progress=False), repeats=1)
    return seconds(lambda: dcw_lib.order(sales, costs, costs.assign(on_hand=50), 300))


def ordering():
    (took, memory), (large, _) = alone(time_ordering, 5000), alone(time_ordering, 50_000)
    yield "order, 5,000 rows and two years", f"{took:.1f} s, {memory:.2f} GB"
    yield "the same, 50,000 rows", f"{large / took:.1f}×"
    yield timed("backtest, 5,000 rows and 52 weekly orders", alone(time_ordering, 5000, True)[0])


def two_stages():
    """stockpyl's system: 10 ± 2 a day, S = 200 reviewed daily with a lead time of 5, and Q = 60, R = 40 with 2."""
    rates = {"order_cost": 1, "holding_cost": 1, "backorder_cost": 10, "lead_time_days": [5, 2]}
    demand = {"demand": [0, 3650], "demand_sd": [0, 2 * 365**0.5]}
    plan = dcw_lib.plan(
        pd.DataFrame({"item": "A", "channel": ["store", "online"], **demand, **rates}), 1, "coupled", "normal", "normal"
    )
    return replace(
        plan, policy=plan.policy.assign(cycle=1 / 365, order_up_to=200.0, order_quantity=60.0, reorder_point=40.0)
    )


def beside_stockpyl(python):
    sample = online_items(300)
    families = [(3.0 * 3 ** (seed % 5), examples.store_items(2 + seed % 19, seed, 0)) for seed in range(300)]
    given = {
        "online": sample.to_dict("records"),
        "poisson": poisson_items(40).to_dict("records"),
        "deterministic": [(A, rows.to_dict("records")) for A, rows in families],
    }
    script = Path(__file__).with_name("stockpyl_side.py")
    theirs = json.loads(subprocess.check_output([python, script], input=json.dumps(given), text=True))

    ours = dcw_lib.plan(sample, online_loss="normal").policy[["reorder_point", "order_quantity", "cost"]]
    np.testing.assert_allclose(ours, theirs["policies"], rtol=1e-5)
    took, memory = alone(time_plan, online_items, 1_000_000, "optimal")
    ratio = theirs["per_item"] / (took / 1e6)
    measured = f"{ratio:,.0f}× ({took:.2f} s; stockpyl {theirs['per_item'] * 1e3:.1f} ms an item), {memory:.2f} GB"
    yield "(Q, R), 1,000,000 items", measured

    ours = dcw_lib.plan(poisson_items(40), online_loss="poisson").policy[["reorder_point", "order_quantity", "cost"]]
    np.testing.assert_allclose(ours, theirs["poisson"], rtol=1e-5)
    took, _ = alone(time_plan, poisson_items, 100_000, "optimal", "poisson")
    ratio = theirs["per_poisson_item"] / (took / 1e5)
    measured = f"{ratio:,.0f}× ({took:.1f} s; stockpyl {theirs['per_poisson_item'] * 1e3:.0f} ms an item)"
    yield "Poisson (Q, R), 100,000 items", measured

    saving = 100 * (
        1 - np.array([dcw_lib.plan(rows, A, "optimal").store_cost for A, rows in families]) / theirs["costs"]
    )
    assert saving.min() > -1e-9, "The proven optimum is dearer than a heuristic."
    measured = f"saves {saving.mean():.2f}% on average, from {saving.min():z.2f}% to {saving.max():.2f}%"
    yield "300 deterministic instances against Silver's heuristic", measured

    plan = two_stages()
    # stockpyl counts stock just after each day's delivery; averaged over time, the reserve holds half a day less.
    stock = dcw_lib.simulate(plan, in_series=True).summary["holding_cost"] + [5, 0]
    np.testing.assert_allclose(stock, theirs["stock"], rtol=0.02)
    rate = 400 * 365 / seconds(lambda: dcw_lib.simulate(plan, in_series=True), 5)
    measured = (
        f"{rate / theirs['rate']:,.0f}× ({rate / 1e6:.1f} million item-periods a second; stockpyl {theirs['rate']:.0f})"
    )
    yield "two-stage simulation, stockpyl's system", measured
    plan = dcw_lib.plan(dcw_lib.paper.items(), 300, "paper")
    rate = 6 * 400 * 365 / seconds(lambda: dcw_lib.simulate(plan, in_series=True), 5)
    measured = f"{rate / theirs['rate']:,.0f}× ({rate / 1e6:.1f} million)"
    yield "two-stage simulation, the paper's example", measured


def timed(job, took):
    return job, f"{took:.3f} s"


def with_the_core_alone():
    online = examples.warehouse(100_000).query("channel == 'online'")
    planned = seconds(lambda: dcw_lib.plan(online, method="optimal"))
    took = seconds(lambda: paper_method.solve_online(online))
    yield "solve_online, 100,000 items", f"{took:.2f} s, {took / planned:.1f} times plan with the same loss"

    family = examples.store_items(200)
    eoq = np.sqrt(2 * family["order_cost"] * family["demand"] / family["holding_cost"])
    priced = family.assign(price=5.0, q=2 * eoq)
    proven = seconds(lambda: dcw_lib.plan(family, 300, "optimal"))
    models = {
        "spoilage": dcw_lib.Model(store_term="2*D*t^2"),
        "a price break": dcw_lib.Model(store_term="price*D*Piecewise((0.98, D*t >= q), (1, True))"),
        "a limit on the fill rate": dcw_lib.Model(subject_to=["store_short <= 0.002*D"]),
    }
    for change, model in models.items():
        with model:
            took = seconds(lambda: paper_method.optimise_stores(priced, 300))
        measured = f'{took:.2f} s, {took / proven:.0f} times "optimal" without it'
        yield f"optimise_stores, 200 items with {change}", measured


def on_our_own():
    for kind, make in (("typical", examples.store_items), ("erratic", erratic_items)):
        yield timed(f'"paper", 100,000 {kind} items', alone(time_plan, make, 100_000, "paper")[0])
        (small, _), (took, memory), (large, _) = (alone(time_plan, make, n, "optimal") for n in (1000, 10_000, 100_000))
        yield f'"optimal", 10,000 {kind} items', f"{took:.2f} s, {memory:.2f} GB"
        yield "the same, from 1,000 and to 100,000 items", f"{took / small:.1f}× and {large / took:.1f}×"
    example = dcw_lib.paper.items()
    yield timed('"optimal", the paper\'s example, warm', seconds(lambda: dcw_lib.plan(example, 300, "optimal"), 21))

    first_plan = [sys.executable, "-c", "import dcw_lib as d; d.plan(d.paper.items(), 300)"]
    yield timed("import and first plan()", seconds(lambda: subprocess.check_output(first_plan)))
    yield timed(
        "dcw --help", seconds(lambda: subprocess.check_output([Path(sys.executable).with_name("dcw"), "--help"]))
    )

    names = {}
    for cell in runner.load(("playground",)).popitem()[1].cells:
        if cell.cell_type == "code" and "redraw" not in names:
            exec(cell.source, names)
    moves = iter(np.geomspace(1, 3000, 11))
    yield timed("playground redraw", seconds(lambda: names["redraw"](next(moves), 0.2, 2, 30), 11))

    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for count in (1_000_000, 10_000_000):
            alone(write_sales, Path(folder, "sales.csv"), count)
            runs.append(alone(time_estimate, Path(folder, "sales.csv"), examples.store_items(2000)))
    growth = np.divide(runs[1], runs[0])
    measured = "{:.1f} s, {:.1f} GB: {:.1f}× the time and {:.1f}× the memory of 1,000,000".format(*runs[1], *growth)
    yield "read and estimate, 10,000,000 lines", measured


if __name__ == "__main__":
    print("| Job | Measured |\n|---|---|")
    for jobs in (beside_stockpyl(sys.argv[1]), with_the_core_alone(), on_our_own(), beyond_the_paper(), ordering()):
        for job, measured in jobs:
            print(f"| {job} | {measured} |", flush=True)
