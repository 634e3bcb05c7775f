"""What `dcw order --out` writes for suppliers, down to the parts inside each workbook."""

import shutil
import zipfile

import pandas as pd
import pytest


@pytest.fixture
def order(dcw, tmp_path):
    """An item for each supplier, at a price of 1.25, 2.25, ... It returns the workbooks' names."""

    def run(suppliers, *options, on_hand=0):
        items = [f"Thing{number}" for number in range(len(suppliers))]
        days = pd.date_range("2025-01-01", periods=28)
        sales = pd.DataFrame([(day, item, 10) for day in days for item in items], columns=["date", "item", "quantity"])
        costs = pd.DataFrame({"item": items, "supplier": suppliers, "order_cost": 0, "lead_time_days": 7})
        costs = costs.assign(holding_cost=2, backorder_cost=5, unit_cost=costs.index + 1.25)
        for name, table in {"sales": sales, "costs": costs, "stock": costs[["item"]].assign(on_hand=on_hand)}.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        files = [tmp_path / "sales.csv", "--costs", tmp_path / "costs.csv", "--stock", tmp_path / "stock.csv"]
        run.said = dcw("order", *files, *options, "--whole-units", "--out", tmp_path / "out").stderr
        return {path.name for path in (tmp_path / "out").glob("*.xlsx")}

    return run


@pytest.mark.parametrize(
    ("suppliers", "options", "names"),
    [
        (["Acme", "Bolt"], ["--by-supplier"], ["order-Acme.xlsx", "order-Bolt.xlsx"]),
        (["Acme", None], [], ["order-Acme.xlsx", "order-No supplier.xlsx"]),
        (["Acme"], [], ["order.xlsx"]),
    ],
)
def test_a_workbook_holds_one_suppliers_lines_and_nothing_else(order, tmp_path, suppliers, options, names):
    assert order(suppliers, *options) == set(names)
    for number, name in enumerate(names):
        (sheet,) = pd.read_excel(tmp_path / "out" / name, sheet_name=None, engine="openpyxl").values()
        assert sheet[["item", "unit_cost"]].dropna().to_numpy().tolist() == [[f"Thing{number}", number + 1.25]]
        with zipfile.ZipFile(tmp_path / "out" / name) as workbook:
            inside = b"".join(map(workbook.read, workbook.namelist())).decode()
        other = 1 - number
        private = [tmp_path.name, "sales", "counted", f"Thing{other}", f"{other + 1.25}", ["Acme", "Bolt"][other]]
        assert [text for text in private if text in inside] == []
    account = pd.read_csv(tmp_path / "out/account.csv").query("table == 'sales' and part == 'read'")
    assert account[["file", "units"]].to_numpy().tolist() == [["sales.csv", 280 * len(suppliers)]]


def test_file_names_are_safe_and_differ_on_any_system(order):
    names = {
        "../A/B": "order-A B.xlsx",
        "A:B": "order-A B (2).xlsx",
        "a b": "order-a b (3).xlsx",
        "CON": "order-CON.xlsx",
        "?": "order-.xlsx",
        "Peña & Co.": "order-Peña & Co.xlsx",
        "🌿" * 80: f"order-{'🌿' * 55}.xlsx",
    }
    assert order(list(names), "--by-supplier") == set(names.values())


def test_no_earlier_order_is_left_and_no_file_of_the_users_is_removed(order, tmp_path):
    out = tmp_path / "out"
    assert order(["Acme"]) == {"order.xlsx"}
    assert order(["Acme", "Peña & Co"]) == {"order-Acme.xlsx", "order-Peña & Co.xlsx"}
    shutil.copy(out / "order-Acme.xlsx", out / "order-Acme, as sent.xlsx")
    (out / "order-notes.xlsx").write_text("mine")
    kept = {"order-Acme, as sent.xlsx", "order-notes.xlsx"}
    assert order(["Acme", "Peña & Co"], on_hand=[0, 9000]) == kept | {"order-Acme.xlsx"}


def test_an_empty_workbook_is_not_said_to_be_for_sending(order):
    assert order(["Acme"], on_hand=9000) == {"order.xlsx"}
    assert "To send: nothing" in order.said
