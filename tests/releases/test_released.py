"""The two promises: what the last release's docs show keeps working, and every release's files keep opening.

`data/released/` holds the files that each version wrote.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
import sympy as sp
from pytest import approx

import dcw_lib
from dcw_lib.paper import method

STORED = Path(__file__).parents[1] / "data/released"
VERSION_1, VERSION_2, VERSION_3, VERSION_4, VERSION_5 = (STORED / f"version_{number}" for number in range(1, 6))


def test_the_program_in_the_last_releases_readme_gives_what_it_gave():
    items = {"item": ["rice", "saffron"], "demand": [5000, 110], "demand_sd": [200, 10], "lead_time": 0.04}
    rates = {"order_cost": [12, 25], "holding_cost": [1.0, 2.2], "backorder_cost": [8, 20]}
    with dcw_lib.Model(store_term="2*D*t^2"):
        stores = method.optimise_stores(items | rates, joint_cost=20)
    assert (stores.cost, stores.policy["multiplier"].tolist()) == (approx(1016.9426), [1, 4])


def test_a_loss_added_to_the_released_table_reaches_plan(monkeypatch):
    from dcw_lib.symbolic import costs
    from dcw_lib.symbolic.symbols import z

    monkeypatch.setitem(costs.LOSSES, "half of Scarf's", (sp.sqrt(1 + z**2) - z) / 4)
    items = dcw_lib.paper.items().query("channel == 'online'")
    added = dcw_lib.plan(items, 0, "paper", online_loss="half of Scarf's")
    half_the_penalty = dcw_lib.plan(items.assign(backorder_cost=items["backorder_cost"] / 2), 0, "paper")
    assert added.online_cost == approx(half_the_penalty.online_cost)


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
@pytest.mark.parametrize("folder", [VERSION_1, VERSION_2], ids=lambda folder: folder.name)
def test_stored_sales_and_costs_give_the_stored_items(folder):
    estimated = dcw_lib.estimate(dcw_lib.read_sales(folder / "sales.csv.gz"), dcw_lib.read_costs(folder / "costs.csv"))
    pd.testing.assert_frame_equal(estimated, dcw_lib.read_items(folder / "items.xlsx"), check_like=True)


def test_version_1_items_give_the_stored_plan(dcw):
    then = json.loads((VERSION_1 / "plan.json").read_text())
    now = json.loads(dcw("plan", VERSION_1 / "items.xlsx", "--joint-cost", 60, "--method", "optimal", "--json").stdout)
    assert now.keys() == then.keys()
    assert now["cost"] == approx(then["cost"])
    policy = pd.read_csv(VERSION_1 / "policy.csv").drop(columns="note")
    pd.testing.assert_frame_equal(pd.DataFrame(now["policy"]).drop(columns="note"), policy, check_dtype=False)


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("items", VERSION_1 / "items.xlsx"),
        ("items", VERSION_2 / "items.xlsx"),
        ("costs", VERSION_2 / "costs.csv"),
        ("sales", VERSION_2 / "sales.csv.gz"),
        ("stock", VERSION_2 / "stock.csv"),
        ("on_order", VERSION_2 / "on_order.csv"),
        ("items", VERSION_5 / "items.csv"),
        ("items", VERSION_5 / "template.xlsx"),
        ("items", VERSION_5 / "long_lead.xlsx"),
    ],
)
def test_stored_tables_open_whole_and_without_a_question(kind, path):
    """Every cell is what pandas alone finds there."""
    cells = next(iter(sheets(path).values()))
    if "date" in cells:
        cells["date"] = pd.to_datetime(cells["date"])
    opened = getattr(dcw_lib, f"read_{kind}")(path)
    pd.testing.assert_frame_equal(opened[cells.columns], cells, check_dtype=False)


def keys(value, above=""):
    """The path to every key of a JSON value."""
    if isinstance(value, list):
        return {path for each in value for path in keys(each, above)}
    if isinstance(value, dict):
        return {path for key in value for path in {f"{above}/{key}", *keys(value[key], f"{above}/{key}")}}
    return set()


def sheets(path):
    return (
        pd.read_excel(path, sheet_name=None, engine="openpyxl") if path.suffix == ".xlsx" else {"": pd.read_csv(path)}
    )


def assert_columns_are_kept(stored, written, names):
    """A supplier's sheet of order.xlsx is now a workbook of its own."""
    for name in names:
        for sheet, then in sheets(stored / name).items():
            (now,) = sheets(written / (f"order-{sheet}.xlsx" if name == "order.xlsx" else name)).values()
            assert [column for column in now if column in then] == list(then), name


@pytest.mark.parametrize(
    ("command", "options", "files"),
    [
        (
            "order",
            "--stock stock.csv --on-order on_order.csv",
            ["order.csv", "order.xlsx", "refill.csv", "details.csv"],
        ),
        ("backtest", "--start 2025-12-01", ["backtest.csv"]),
    ],
)
def test_todays_outputs_keep_version_2s_columns_and_keys(dcw, tmp_path, command, options, files):
    """The quantities are free to change with the forecast."""
    shared = ["sales.csv.gz", "--costs", "costs.csv", "--by-supplier", "--whole-units", "--json", "--out", tmp_path]
    now = json.loads(dcw(command, *shared, *options.split(), cwd=VERSION_2).stdout)
    assert keys(json.loads((VERSION_2 / f"{command}.json").read_text())) <= keys(now)
    assert_columns_are_kept(VERSION_2, tmp_path, files)


def test_version_3_tables_give_the_stock_labels_and_sheets_that_they_gave(dcw, tmp_path):
    files = ["--costs", "costs.csv", "--stock", "stock.csv", "--on-order", VERSION_2 / "on_order.csv"]
    options = ["--by-supplier", "--whole-units", "--json", "--out", tmp_path]
    now = json.loads(dcw("order", VERSION_2 / "sales.csv.gz", *files, *options, cwd=VERSION_3).stdout)
    then = json.loads((VERSION_3 / "order.json").read_text())
    assert keys(then) <= keys(now)
    ours, theirs = (pd.DataFrame(each["orders"]) for each in (now, then))
    for name in ("item", "channel", "description", "supplier_code", "unit_cost", "on_hand"):
        assert ours[name].tolist() == theirs[name].tolist()
    is_stopped = theirs["reason"].str.startswith("Discontinued")
    assert is_stopped.any() and ours["reason"].str.startswith("Discontinued").equals(is_stopped)
    assert_columns_are_kept(VERSION_3, tmp_path, ["order.csv", "order.xlsx", "refill.csv", "details.csv"])


@pytest.mark.parametrize("stored", [VERSION_4, VERSION_5], ids=lambda folder: folder.name)
def test_a_stored_hand_in_gets_the_marks_that_it_got_in_the_same_columns(dcw, tmp_path, stored):
    dcw("mark", stored / "handed_in", "--out", tmp_path / "marks.csv", "--no-sandbox")
    then, now = (pd.read_csv(folder / "marks.csv") for folder in (stored, tmp_path))
    assert list(now)[: len(then.columns)] == list(then)
    pd.testing.assert_frame_equal(now[then.columns].drop(columns="notes"), then.drop(columns="notes"))


def test_the_account_keeps_version_4s_keys_and_figures(dcw):
    files = ["sales.csv.gz", "--costs", "costs.csv", "--stock", "stock.csv", "--drop", "sales:row=5"]
    then = json.loads((VERSION_4 / "account.json").read_text("utf-8"))
    assert json.loads(dcw("order", *files, "--json", cwd=VERSION_2).stdout)["account"] == then


def test_todays_json_keeps_version_5s_keys(dcw):
    files = ["--costs", "costs.csv", "--stock", "stock.csv", "--on-order", VERSION_2 / "on_order.csv"]
    commands = {
        "order": [VERSION_2 / "sales.csv.gz", *files, "--by-supplier", "--whole-units"],
        "plan": [VERSION_5 / "long_lead.xlsx", "--joint-cost", 60, "--method", "optimal"],
    }
    for command, arguments in commands.items():
        now = json.loads(dcw(command, *arguments, "--json", cwd=VERSION_3).stdout)
        assert keys(json.loads((VERSION_5 / f"{command}.json").read_text("utf-8"))) <= keys(now)
