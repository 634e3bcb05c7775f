"""Made-up files of the kinds that real exports are, each with its right result."""

import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from pytest import approx

import dcw_lib
from dcw_lib import InputError
from dcw_lib.tools.files import writers

FILES = Path(__file__).parents[2] / "data/files"
COSTS = pd.DataFrame({"item": ["A", "B"], "channel": "store", "order_cost": 1, "holding_cost": 1, "lead_time_days": 7})
HEADER = ["item", "channel", "demand", "order_cost", "holding_cost", "backorder_cost", "demand_sd", "lead_time_days"]
pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


def heard(job):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return job(), "\n".join(str(warning.message) for warning in caught)


def estimated(folder, reading=None, **options):
    sales = dcw_lib.read_sales(next((FILES / folder).glob("sales.*")), **reading or {})
    return dcw_lib.estimate(sales, dcw_lib.read_costs(FILES / folder / "costs.csv"), **options)


@pytest.fixture
def sales_from(tmp_path):
    def read(text, **how):
        (tmp_path / "sales.csv").write_text(text, "utf-8")
        return dcw_lib.read_sales(tmp_path / "sales.csv", **{"channel": "store"} | how)

    return read


@pytest.mark.parametrize(
    ("folder", "reading", "options", "demand", "message"),
    [
        ("missing-months", {}, {}, [3650], "2025-02, 2025-04, 2025-05"),
        ("window-cuts-a-month", {}, {"start": "2025-07", "end": "2025-12"}, [3650], ""),
        ("window-cuts-a-month", {}, {"start": "2025-01-02", "end": "2025-11-15"}, [3650], ""),
        ("part-month", {}, {}, [3650], "2025-01-15 cover only a part"),
        ("yearly-totals", {}, {}, [1199], ""),
        ("stock-out", {}, {}, [587, 1825], "stopped"),
        ("stock-out", {}, {"active_only": True}, [1825, 1825], "left out"),
        ("cancelled-status", {}, {}, [1825], "56 lines"),
        ("mixed-units", {"columns": {"quantity": "Stock Qty"}}, {}, [5110], ""),
        ("name-and-sku", {"channel": "store"}, {}, [365, 1095], ""),
        ("other-channel-names", {"channel": "online"}, {}, [730], ""),
        ("other-channel-names", {}, {}, [730], "all is taken as store"),
        ("shop-export", {"channel": "online"}, {}, [730], ""),
        ("blank-code", {}, {}, [730], "without a code"),
        ("month-labels", {}, {}, [1200], ""),
        ("column-per-item", {"channel": "store"}, {}, [3650, 730], ""),
    ],
)
def test_sales_files(folder, reading, options, demand, message):
    accounts = []
    items, said = heard(lambda: estimated(folder, reading | {"account": accounts.append}, **options))
    said += str(accounts[0])
    assert items["demand"].tolist() == approx(demand, abs=0.6)
    assert message in said


@pytest.mark.parametrize(
    ("folder", "reading", "message"),
    [
        ("mixed-units", {}, "'A' has two units.*'Each' and 'Box'"),
        ("stock-ledger", {}, "stock ledger"),
        ("half-converted-dates", {}, "swapped day and month"),
        ("name-and-sku", {"channel": "store", "columns": {"item": "Item"}}, "No sale has the item"),
        ("name-and-sku", {"channel": "store", "columns": {"item": "Code"}}, "no column 'Code'.*'Price Point Name'"),
    ],
)
def test_sales_files_that_must_be_refused(folder, reading, message):
    with pytest.raises(InputError, match=message):
        estimated(folder, reading)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("second-sheet/items.xlsx", "a table on each of the sheets"),
        ("lead-time-of-one/items.csv", "days or years"),
        ("percent-cell/items.xlsx", "holding_cost is '25%'"),
        ("one-cell-too-many/items.csv", "row 4.*more cells than the header"),
        ("stray-quote/items.tsv", "row 2, has a quotation mark"),
        ("cells-as-shown/errors.xlsx", "(?s)cell A2 holds an error.*cell I3 holds an error"),
        ("cells-as-shown/uncached.xlsx", "(?s)cell I2 holds a formula.*cell A3"),
        ("wide-workbook/past.xlsx", "limit of 1,000 columns"),
    ],
)
def test_item_files_that_must_be_refused(file, message):
    with pytest.raises(InputError, match=message):
        dcw_lib.read_items(FILES / file)


@pytest.mark.parametrize(
    ("file", "names", "message"),
    [
        ("lookalike-names/nbsp.csv", None, ""),
        ("lookalike-names/x000d.xlsx", 1, ""),
        ("cells-as-shown/codes.xlsx", ["001-002", "1.10", "00008"], ""),
        ("blank-last-line/formfeed.csv", ["A"], ""),
        ("wide-workbook/styled.xlsx", ["A"], ""),
        ("windows-1252/items.csv", ["Taza Ø 8\xa0×\xa09 cm", "Piña"], ""),
    ],
)
def test_item_files(file, names, message):
    accounts = []
    items = dcw_lib.read_items(FILES / file, account=accounts.append)
    assert all(part in str(accounts[0]) for part in message.split(".*"))
    assert names in (None, items["item"].nunique(), items["item"].tolist())


def test_one_line_names_the_columns_and_a_pack_may_be_a_weight(dcw):
    said = dcw(
        "plan", FILES / "unused-columns/items.csv", "--joint-cost", 60, "--column", "unused=service_level"
    ).stderr
    assert "'moq' as min_order; not used: 'transit_days', 'on_hand', 'service_level'\n" in said
    mug, flour = dcw_lib.plan(dcw_lib.read_items(FILES / "pack-by-weight/items.csv"), whole_units=True).policy[
        "order_quantity"
    ]
    assert (mug % 1, flour % 2.5) == (0, 0)


@pytest.mark.parametrize(
    ("frequency", "label", "totals"),
    [
        *(("MS", label, "monthly") for label in ("%B %Y", "%b-%y", "%m/%Y", "%Y%m", "%Y/%m", "%Y-%m")),
        *(("7D", label, "weekly") for label in ("%G-W%V", "Semana %V de %G", "Week %V, %G", "%G%V")),
        ("14D", "%Y-%m-%d", "14-day"),
        ("28D", "%Y-%m-%d", "28-day"),
        ("10D", "%Y-%m-%d", "10-day"),
        ("2MS", "%Y-%m-%d", "2-month"),
        ("QS-FEB", "%Y-%m-%d", "quarterly"),
        ("YS", "%Y", "yearly"),
        ("D", "%b %d, %Y 10:00:00 AM PST", ""),
    ],
)
def test_totals_of_any_regular_length_and_their_labels(sales_from, frequency, label, totals):
    edges = pd.date_range("2024-01-01", periods=17, freq=frequency)
    rows = [
        f'"{day:{label}}",{item},{10 * (end - day).days}'
        for day, end in zip(edges, edges[1:], strict=False)
        for item in "AB"
    ]
    items = dcw_lib.estimate(sales_from("\n".join(["date,sku,qty", *rows])), COSTS)
    assert items.attrs["totals"] == totals
    assert items[["demand", "demand_sd"]].to_numpy() == approx(np.array([[3650, 0]] * 2), abs=1e-6)


def test_daily_lines_with_a_month_as_the_end_a_missing_month_and_days_out_of_stock():
    days = pd.date_range("2025-01-01", "2025-06-30")
    sales = pd.DataFrame({"date": days, "item": "A", "channel": "store", "quantity": 5, "in_stock": days.month != 4})
    sales = sales.assign(quantity=5 * sales["in_stock"])[days.month != 2]
    items, said = heard(lambda: dcw_lib.estimate(sales, COSTS, end="2025-05"))
    assert (items.attrs["window"][1], items["demand"][0], items["demand_sd"][0]) == (
        "2025-05-31",
        approx(1825),
        approx(0),
    )
    assert "2025-01-31 to 2025-03-01, which counts as missing" in said


def test_a_column_for_each_period(sales_from):
    sales = sales_from(
        "SKU,Description,ene-25,feb-25,mar-25,Total\nA,Soap,310,280,310,900\nB,Salt,31,,31,62\nTotal,,341,280,341,962\n"
    )
    assert dcw_lib.estimate(sales, COSTS)["demand"].tolist() == approx([3650, 62 / 90 * 365])
    assert sales.attrs["columns"].endswith("one for each period; not used: 'Description', 'Total'")


@pytest.mark.parametrize(
    "text",
    [
        "Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Cancelled at\n"
        "#1,paid,2025-01-06 10:00:00 -0700,2,Soap,A,\n#1,,2025-01-06 10:00:00 -0700,3,Salt,B,\n"
        "#2,paid,2025-01-07 10:00:00 -0700,9,Soap,A,2025-01-08\n#2,,2025-01-07 10:00:00 -0700,9,Salt,B,\n",
        "Order Number,Order Status,Order Date,Item #,SKU,Item Name,Quantity (- Refund)\n"
        "1,Completed,2025-01-06 10:00,1,A,Soap,2\n1,Completed,2025-01-06 10:00,2,B,Salt,3\n"
        "2,wc-failed,2025-01-07,1,A,Soap,9\n",
        "amazon-order-id\tpurchase-date\torder-status\tsales-channel\tproduct-name\tsku\titem-status\tquantity\n"
        "1\t2025-01-06T10:00:00+00:00\tShipped\tAmazon.com\tSoap\tA\tShipped\t2\n"
        "2\t2025-01-06T11:00:00+00:00\tShipped\tAmazon.com\tSalt\tB\tShipped\t3\n"
        "2\t2025-01-06T11:00:00+00:00\tShipped\tAmazon.com\tSoap\tA\tCancelled\t9\n",
        "Order Reference,Order Date,Status,Order Lines/Product/Internal Reference,Order Lines/Quantity\n"
        "S1,2025-01-06 10:00:00,Sales Order,A,2\n,,,B,3\nS2,2025-01-07 10:00:00,Quotation,A,9\n,,,B,9\n",
        "Item Code,Item Name,Posting Date,Stock Qty,Stock UOM\n"
        "A,Soap,2025-01-06,2,Nos\nB,Salt,2025-01-06,3,Kg\nB,Salt,2025-01-07,,Kg\n",
        'Date,Item,Qty,SKU,Notes\n2025-01-06,A,2,,"two\nlines, and a comma"\n2025-01-06,B,3,,\n',
    ],
    ids=["Shopify", "WooCommerce", "Amazon", "Odoo", "ERPNext", "Square without codes"],
)
def test_the_usual_exports(sales_from, text):
    sales = sales_from(text)
    assert sales[["item", "quantity"]].to_numpy().tolist() == [["A", 2], ["B", 3]]
    assert set(sales["date"].dt.day) == {6}


def test_missing_columns_list_those_found_and_the_option(sales_from):
    text = "Datum,ArtNr,Menge\n2025-01-06,A,2\n"
    with pytest.raises(InputError, match="(?s)columns={'date': 'Datum'}.*'Datum', 'ArtNr', 'Menge'"):
        sales_from(text)
    assert len(sales_from(text, columns={"date": "datum", "item": "ArtNr", "quantity": "Menge"})) == 1


def test_merged_cells_a_target_in_percent_and_a_formula_saved_as_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        [*HEADER, "target_fill_rate"],
        ["A", "store", 9, 1, 1, 1, 1, 1, 0.98],
        [None, "online", 9, 1, 1, 1, 1, 1],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active["I2"].number_format = "0%"
    book.save(tmp_path / "merged.xlsx")
    items = dcw_lib.read_items(tmp_path / "merged.xlsx")
    assert (items["item"].tolist(), items["target_fill_rate"][0]) == (["A", "A"], 0.98)
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["A", "store", "=12*100", 1, 1, 1, 1, 1])
    with pytest.raises(InputError, match="cell C2 holds a formula"):
        dcw_lib.read_items(tmp_path / "zero.xlsx")


def test_one_column_option_serves_all_files_and_no_control_character_is_printed(dcw, tmp_path):
    days = "".join(f"2025-01-{day:02},A,2\n" for day in range(1, 22))
    (tmp_path / "sales.csv").write_text(f"date,Art\x1b[2J,qty\n{days}2025-01-05,\x1b[31mB\x07,1\n")
    writers.write_table(COSTS.assign(backorder_cost=3).rename(columns={"item": "Ref"}), tmp_path / "costs.csv")
    command = ["estimate", "sales.csv", "--costs", "costs.csv", "--channel", "store", "--column", "item=Art\x1b[2J"]
    done = dcw(*command, "--column", "item=Ref", "--out", "items.csv", cwd=tmp_path)
    assert "taken as daily lines" in done.stderr
    assert not set(done.stderr) & set("\x1b\x07")
    assert pd.read_csv(tmp_path / "items.csv")["demand"][0] == approx(730)
    assert ".csv, .tsv" in dcw(*command, "--out", "items.xls", cwd=tmp_path, status=2).stderr
    assert (
        "'Nope'"
        in dcw(
            *command, "--column", "item=Ref", "--column", "date=Nope", "--out", "a.csv", cwd=tmp_path, status=2
        ).stderr
    )


@pytest.mark.parametrize(
    "text", ["date,A,Remarks\n2025-01-01,3,checked\n2025-02-01,4,seen\n", "SKU,2025 01,2025 02\nA,3,4\n"]
)
def test_wide_tables_with_remarks_or_spaces(sales_from, text):
    assert sales_from(text)[["item", "quantity"]].to_numpy().tolist() == [["A", 3], ["A", 4]]
