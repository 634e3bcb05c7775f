import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib.beyond.items import examples
from dcw_lib.beyond.planning.plan import METHODS
from dcw_lib.symbolic.costs import LOSSES
from dcw_lib.tools.files import writers
from dcw_lib.tools.publishing import report

NAMES = [
    "=1+1",
    "{=A1}",
    "<script>alert(1)</script>",
    "$\\bad$ *x* 茶",
    "@SUM(A1)",
    "'=quoted",
    "007",
    "https://a.example",
]


@pytest.fixture
def items_file(tmp_path):
    dcw_lib.paper.items().to_csv(tmp_path / "items.csv", index=False)
    return tmp_path / "items.csv"


def test_help_imports_nothing_heavy_and_offers_the_librarys_choices(dcw):
    code = "import sys; from dcw_lib.tools.cli.main import dcw; dcw(['-h'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "backtest" in loaded
    assert not {"numpy", "pandas", "sympy", "papermill"} & set(loaded.split())
    assert "|".join(METHODS) in dcw("plan", "--help").stdout
    assert all(loss in dcw("plan", "--help").stdout for loss in [*list(LOSSES)[:2], "gamma", "poisson"])


def test_the_other_commands_work_with_the_shop_deleted(dcw, items_file, tmp_path):
    shutil.copytree(Path(dcw_lib.__file__).parent, tmp_path / "dcw_lib", ignore=shutil.ignore_patterns("shop"))
    how = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    listed = re.findall(r"(?m)^  (\w+)  ", dcw("--help", **how).stdout)
    assert listed == ["handouts", "mark", "plan", "replicate", "simulate", "template"]
    options = ["--joint-cost", 300, "--method", "paper", "--years", 2, "--replications", 2, "--json"]
    assert json.loads(dcw("simulate", items_file, *options, **how).stdout)["predicted_cost"] == approx(13164.592)


def test_json_has_the_fixed_shape(dcw, items_file):
    found = json.loads(dcw("plan", items_file, "--joint-cost", 300, "--method", "paper", "--json").stdout)
    assert list(found) == ["base_cycle", "cost", "lower_bound", "policy"]
    assert found["cost"] == approx({"store": 8876.914, "online": 4287.677, "total": 13164.592}, abs=1e-3)
    assert found["lower_bound"] is found["policy"][0]["reorder_point"] is found["policy"][6]["multiplier"] is None
    assert (found["policy"][0]["item"], found["policy"][0]["multiplier"]) == ("1", 1)


def test_bad_input_exits_with_2(dcw, items_file):
    assert "--joint-cost is needed" in dcw("plan", items_file, status=2).stderr
    assert "joint_cost is -1" in dcw("plan", items_file, "--joint-cost", -1, status=2).stderr
    assert dcw("plan", items_file.with_name("absent.csv"), "--json", status=2).stdout == ""
    assert "is a file" in dcw("plan", items_file, "--joint-cost", 1, "--out", items_file / "below", status=2).stderr


def test_outputs_keep_names_as_text_and_the_report_stands_alone(dcw, tmp_path):
    items = examples.warehouse(len(NAMES)).assign(item=NAMES * 2)
    writers.write_table(items, file := tmp_path / "my {items}.csv")
    assert dcw_lib.read_items(file)["item"].tolist() == NAMES * 2
    options = ["--joint-cost", 40, "--whole-units", "--cycle-days", 7, "--out", "out"]
    options += ["--drop", "item=Absent"]  # its warning names the file
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    settings = {"PYTHONIOENCODING": "ascii", "MATPLOTLIBRC": str(tmp_path)}
    done = dcw("plan", file, *options, cwd=tmp_path, env=os.environ | settings)
    assert not pd.read_csv(tmp_path / "out/policy.csv")["item"].str.match("[-=+@]").any()
    cells = openpyxl.load_workbook(tmp_path / "out/policy.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(name, "s", None) for name in NAMES * 2]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|<link|(src|href)=\"(?!data:|#)|Warning|Exercise", page)
    assert page.count("data:image/png") == 3
    assert re.search(r"Total a year: (\S+)", done.stdout)[1] in page
    with zipfile.ZipFile(tmp_path / "out/policy.xlsx") as workbook:
        inside = b"".join(map(workbook.read, workbook.namelist())).decode()
    for text in (page, inside, (tmp_path / "out/report.ipynb").read_text("utf-8")):
        assert "Absent" in text and file.name in text and tmp_path.name not in text
    assert f"../{file.name}" in (tmp_path / "out/report.ipynb").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "out", "named"),
    [
        ("items.csv", "out", "../items.csv"),
        ("data/items.csv", "out/today", "../../data/items.csv"),
        ("{here}/items.csv", "out", "../items.csv"),
        ("{here}/clients/items.csv", "out", "items.csv"),
        ("items.csv", "../out", "items.csv"),
    ],
)
def test_the_reports_notebook_finds_its_file_without_naming_other_folders(tmp_path, monkeypatch, file, out, named):
    monkeypatch.chdir(tmp_path)
    assert report._way_to(Path(file.format(here=tmp_path)), Path(out)) == named


def test_no_run_overwrites_its_input(dcw, items_file):
    before = items_file.read_bytes()
    (items_file.parent / "policy.csv").symlink_to(items_file)
    assert "overwritten" in dcw("plan", items_file, "--joint-cost", 1, "--out", items_file.parent, status=2).stderr
    assert "overwritten" in dcw("estimate", items_file, "--costs", items_file, "--out", items_file, status=2).stderr
    assert "exists" in dcw("template", "--out", items_file, status=2).stderr
    assert items_file.read_bytes() == before


@pytest.mark.parametrize("name", ["items.xlsx", "items.tsv.gz"])
def test_the_template_plans(dcw, tmp_path, name):
    dcw("template", "--out", tmp_path / name)
    assert "Black tea" in dcw("plan", tmp_path / name, "--joint-cost", 60).stdout


def test_sales_to_items_to_a_replay(dcw, tmp_path):
    sales, costs = examples.sales_history()
    sales.to_csv(tmp_path / "sales.csv.gz", index=False)
    costs.to_excel(tmp_path / "costs.xlsx", index=False)
    done = dcw("estimate", "sales.csv.gz", "--costs", "costs.xlsx", "--out", "items.csv", cwd=tmp_path)
    assert "2025-01-01 to 2025-12-31" in done.stderr
    items = dcw_lib.estimate(sales, costs)
    pd.testing.assert_frame_equal(dcw_lib.read_items(tmp_path / "items.csv"), items, check_like=True)
    options = ["--joint-cost", 60, "--in-series", "--history", "sales.csv.gz", "--json", "--out", "."]
    found = json.loads(dcw("simulate", "items.csv", *options, cwd=tmp_path).stdout)
    assert found["total_cost"] == approx(
        dcw_lib.simulate(dcw_lib.plan(items, 60), in_series=True, history=sales).total_cost
    )
    assert len(pd.read_csv(tmp_path / "simulation.csv")) == len(found["summary"]) == 12


def test_one_workbook_with_a_sheet_for_each_table_orders_as_separate_files_do(dcw, tmp_path):
    tables = {
        "Sales": pd.DataFrame({"date": pd.date_range("2025-01-01", periods=120), "item": "A", "quantity": 10}),
        "Costs": pd.DataFrame(
            {"item": ["A"], "order_cost": 0, "holding_cost": 2, "backorder_cost": 5, "lead_time_days": 7}
        ),
        "Stock": pd.DataFrame({"item": ["A"], "on_hand": 40}),
        "Coming": pd.DataFrame({"item": ["A"], "quantity": 25, "due_date": "2025-05-03"}),
    }
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        # With last month's copy beside each table, no sheet can be chosen without its option.
        for name, table in tables.items():
            table.replace({"item": {"A": "old"}}).to_excel(book, sheet_name=f"Old {name}", index=False)
            table.to_excel(book, sheet_name=name, index=False)
            table.to_csv(tmp_path / f"{name}.csv", index=False)

    separate_files = ["Sales.csv", "--costs", "Costs.csv", "--stock", "Stock.csv", "--on-order", "Coming.csv"]
    workbook = ["shop.xlsx", "--costs", "shop.xlsx", "--stock", "shop.xlsx", "--on-order", "shop.xlsx"]
    sheets = ["--sheet", "Sales", "--costs-sheet", "Costs", "--stock-sheet", "Stock"]
    dcw("order", *separate_files, "--review-days", 7, "--out", "files", cwd=tmp_path)
    dcw("order", *workbook, *sheets, "--on-order-sheet", "Coming", "--review-days", 7, "--out", "book", cwd=tmp_path)
    assert (tmp_path / "book/details.csv").read_text() == (tmp_path / "files/details.csv").read_text()

    refusal = dcw("order", *workbook, *sheets, "--review-days", 7, cwd=tmp_path, status=2)
    assert "--on-order-sheet" in refusal.stderr
