"""Layouts, and columns that change an order. In `base`, A sells 10 a day and B 4, and the order is 76 and 30."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from pytest import approx

import dcw_lib
from dcw_lib import InputError, InputWarning, read_costs, read_sales, read_stock
from dcw_lib.shop.exports import readers
from dcw_lib.tools.files import writers

CASES = Path(__file__).parents[2] / "data/files/orders"
COSTS = "item,order_cost,holding_cost,backorder_cost,lead_time_days"
pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


def file_of(case, name):
    return next(path for path in (CASES / case / f"{name}.csv", CASES / "base" / f"{name}.csv") if path.exists())


def tables(case="base", **how):
    kinds = {"sales": read_sales, "costs": read_costs, "stock": read_stock}
    return [reader(file_of(case, name), channel="store", **how) for name, reader in kinds.items()]


@pytest.fixture
def read(tmp_path):
    def from_rows(reader, *rows, **how):
        (tmp_path / "table.csv").write_text("\n".join(rows) + "\n", "utf-8")
        return reader(tmp_path / "table.csv", channel="store", **how)

    return from_rows


@pytest.mark.parametrize(
    ("case", "column", "values", "message"),
    [
        ("year-and-month", "forecast", [140, 56], ""),
        ("calendar-columns", "quantity", [76, 30], ""),
        ("wide-space", "quantity", [76, 30], ""),
        ("stock-by-location", "quantity", [76, 30], "added up over its locations"),
        ("movement-type", "quantity", [76, 30], "'Goods receipt'"),
        ("committed-stock", "quantity", [136, 30], "60 units committed"),
        ("discontinued", "quantity", [0, 30], ""),
        ("expired-stock", "on_hand", [0, 28], "Past the expiry date"),
        ("shelf-life", "on_hand", [70, 28], ""),
    ],
)
def test_the_cases(case, column, values, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        accounts = []
        found = dcw_lib.order(*tables(case, account=accounts.append), whole_units=True)
    assert found.orders[column].tolist() == approx(values, abs=0.5)
    said = "\n".join(str(warning.message) for warning in caught)
    assert message in said + "".join(map(str, accounts))
    assert message or not said


@pytest.mark.parametrize(
    ("header", "row", "first_day"),
    [
        ("Year,Month", "2024,06", "2024-06-01"),
        ("Month,Year", "June,2024", "2024-06-01"),
        ("Año,Mes", "2024,Agosto", "2024-08-01"),
        ("Year,Month,Month Name", "2024.0,6.0,Jun", "2024-06-01"),
        ("Year,Week", "2024,23", "2024-06-03"),
        ("ISO Year,WeekNumber,Month", "2024,W23,6", "2024-06-03"),
        ("Year,Quarter", "2024,Q2", "2024-04-01"),
        ("year,month,day", "2024,6,5", "2024-06-05"),
        ("Year,Month,Day", "2024,6,Monday", "2024-06-01"),
        ("Year,Month", "2024,2024-06", "2024-06-01"),
        ("Year,Month,Date", "2024,6,2024-06-05", "2024-06-05"),
    ],
)
def test_a_date_in_several_columns(read, header, row, first_day):
    for rows in ([f"{header},SKU,Qty", f"{row},A,3", f"{row},B,4"], [f"{header},A,B", f"{row},3,4"]):
        sales = read(read_sales, *rows, "", rows[0]) if "SKU" in rows[0] else read(read_sales, *rows)
        assert sales[["item", "quantity"]].to_numpy().tolist() == [["A", 3], ["B", 4]]
        assert set(sales["date"]) == {pd.Timestamp(first_day)}


def test_a_year_column_beside_a_column_for_each_month(read):
    sales = read(read_sales, "SKU,Year,Margin,Jan,Feb,Total", "A,2023,9,1,2,3", "A,2024,9,4,,4", "Total,,,5,2,7")
    assert dict(zip(sales["date"].dt.strftime("%Y-%m"), sales["quantity"], strict=True)) == {
        "2023-01": 1,
        "2023-02": 2,
        "2024-01": 4,
    }


def test_whole_dates_under_an_unknown_header_win_over_their_parts(read):
    rows = ["1/13/2014,3,2014,1,248,Monday", "1/14/2014,4,2014,1,276,Tuesday"]
    sales = read(read_sales, "datum,M01AB,Year,Month,Hour,Weekday Name", *rows)
    assert (sales["date"].dt.day.tolist(), set(sales["item"])) == ([13, 14], {"M01AB"})


def test_a_fault_of_many_rows_is_reported_once(read):
    with pytest.raises(InputError, match=r"(?s)2 problems.*48 rows have this fault: 2, 3, 4.*row 50") as caught:
        read(read_sales, "date,item,qty", *["soon,A,1"] * 48, "2025-01-01,A,x")
    assert str(caught.value).count("must be a date") == 1


@pytest.mark.parametrize(
    ("rows", "locations", "on_hand"),
    [
        (["SKU,Almacén,Stock", "A,N,5", "A,S,2", "A,Total,7", "B,S,1"], None, [7, 1]),
        (["SKU,Almacén,Stock", "A,N,5", "A,S,2", "B,S,1"], "n", [5, 0]),
        (["SKU,Plant,Storage Location,Batch,Unrestricted", "A,1,X,a,5", "A,1,X,b,2", "A,2,X,a,1"], [1], [7]),
        (["SKU,Current Quantity North,Current Quantity South", "A,5,2", "B,,1"], None, [7, 1]),
        (["SKU,Current Quantity North,Current Quantity South", "A,5,2", "B,,1"], ["North"], [5, 0]),
        (["SKU,Quantity On Hand,Reserved Quantity,Available Quantity", "A,70,60,10"], None, [10]),
        (["SKU,Qty,Reserved,Available", "A,10,60,10"], None, [10]),
        (["SKU,Available,Committed", "A,10,60"], None, [10]),
        (["SKU,Stock,Committed,On order,Available", "A,70,60,100,110"], None, [10]),
        (["SKU,Stock,Allocated,Reserved (EUR)", "A,70,80,5", "B,3,,"], None, [-10, 3]),
        (["SKU,Stock,Available", "A,70,yes", "B,0,no"], None, [70, 0]),
        (["SKU,Stock,Asignado", "A,70,Ana", "B,0,"], None, [70, 0]),
        (["SKU,Stock,Available", "A,70,1", "B,0,0"], None, [70, 0]),
        (["sku,afn-fulfillable-quantity,afn-reserved-quantity", "A,10,60"], None, [10]),
        (
            [
                "SKU,Location,Committed (not editable),Available (not editable),On hand (current),On hand (new)",
                "A,Shop,60,8,70,",
                "A,Van,not stocked,not stocked,not stocked,",
            ],
            None,
            [8],
        ),
    ],
)
def test_the_stock_that_can_be_sold(read, rows, locations, on_hand):
    assert read(read_stock, *rows, locations=locations)["on_hand"].tolist() == on_hand


@pytest.mark.parametrize(
    ("reader", "rows", "how", "message"),
    [
        (read_stock, ["SKU,Site,Stock", "A,N,5", "A,N,5"], {}, "one row for each"),
        (read_stock, ["SKU,Site,Stock", "A,N,5"], {"locations": "S"}, "no location 'S'.*'N'"),
        (read_stock, ["SKU,Stock", "A,5"], {"locations": "S"}, "no column of locations"),
        (read_stock, ["SKU,Site,Stock,UOM", "A,N,5,Box", "A,S,5,Each"], {}, "two units"),
        (read_stock, ["SKU,Stock ($)", "A,5"], {}, "in money"),
        (read_costs, [f"{COSTS},Minimum order (EUR)", "A,0,2,5,7,500"], {}, "in money, but min_order is in units"),
        (read_costs, [f"{COSTS},Pedido mínimo €", "A,0,2,5,7,500"], {}, "in money"),
        (read_sales, ["date,sku,Qty sold,Units", "2025-01-01,A,1,Box", "2025-01-02,A,1,Each"], {}, "two units"),
        (read_sales, ["date,sku,qty,MvT", "2025-01-01,A,1,601", "2025-01-01,A,1,101"], {}, "(?s)'601'.*'101'.*keep="),
        (read_sales, ["date,sku,qty,MvT", "2025-01-01,A,1,601"], {"sale_types": "61"}, "no line has '61'"),
        (read_sales, ["Year,Month,sku,qty", "2024,5,A,1", "2024,,A,1"], {}, "row 3.*must be a date"),
        (read_sales, ["sku,Year,Jan,Feb", "A,2024,1,1", "B,,1,1"], {}, "row 3.*must be a date"),
        (read_sales, ["date,sku,qty,Movement", "2025-01-01,A,1,Sale", "2025-01-01,A,-1,Void sale"], {}, "not clear"),
        (read_sales, ["date,sku,qty,Movement", "2025-01-01,A,1,Purchase"], {}, "not clear"),
    ],
)
def test_what_must_be_refused(read, reader, rows, how, message):
    with pytest.raises(InputError, match=message):
        read(reader, *rows, **how)


@pytest.mark.parametrize(
    ("header", "lines", "chosen", "quantities"),
    [
        ("Entry Type", ["-5,Sale", "9,Purchase", "-2,Negative Adjmt.", "-4,Sale", "1,Sale"], None, [5, 4, -1]),
        ("Tipo de movimiento", ["5,Venta", "9,Traspaso", "1,Devolución", "3,Devolución de compra"], None, [5, -1]),
        ("type", ["5,Order", "9,Transfer", "1,Refund"], None, [5, -1]),
        ("Transaction Type", ["5,Sales Receipt", "9,Item Receipt", "2,Invoice"], None, [5, 2]),
        ("Transaction Type", ["5,Cash", "9,Card"], None, [5, 9]),
        ("Movement Type", ["-5,601", "9,101", "-4,601", "1,602"], [601, 602], [5, 4, -1]),
        ("Type", ["5,Transfer paper", "9,Mug"], None, [5, 9]),
        ("Category", ["5,Sale", "9,Receipt"], None, [5, 9]),
        ("Units", ["5,5", "9,9"], None, [5, 9]),
    ],
)
def test_only_sales_count(read, header, lines, chosen, quantities):
    rows = [f"2025-01-01,A,{line}" for line in lines]
    assert read(read_sales, f"date,sku,qty,{header}", *rows, sale_types=chosen)["quantity"].tolist() == quantities


def test_the_options_on_the_command_line(dcw, tmp_path):
    codes = file_of("movement-type", "sales").read_text().replace("Sale", "601").replace("Goods receipt", "101")
    (tmp_path / "sales.csv").write_text(codes)
    files = [tmp_path / "sales.csv", "--costs", file_of("base", "costs"), "--stock"]
    options = ["--channel", "store", "--whole-units", "--json", "--sale-type", "601", "--location", "Main"]
    done = dcw("order", *files, file_of("stock-by-location", "stock"), *options)
    assert [row["quantity"] for row in json.loads(done.stdout)["orders"]] == [96, 30]


@pytest.mark.parametrize(
    ("header", "stopped", "sold"),
    [
        ("Discontinued?", "x", ""),
        ("IsActive", "FALSE", ""),
        ("Activo", "No", "Sí"),
        ("Status", "archived", "active"),
        ("Estado del producto", "Descatalogado", "Nuevo"),
        ("Purchasing Blocked", "1", "0"),
    ],
)
def test_the_ways_to_say_discontinued(read, header, stopped, sold):
    costs = read(read_costs, f"{COSTS},{header}", f"A,0,2,5,7,{stopped}", f"B,0,2,5,7,{sold}")
    stock = read(read_stock, f"item,on_hand,{header}", f"A,0,{stopped}", f"B,0,{sold}")
    assert costs["discontinued"].tolist() == stock["discontinued"].tolist() == [True, False]


@pytest.mark.filterwarnings("error")
def test_harmless_columns_change_nothing(read):
    costs = read(read_costs, f"{COSTS},Unit cost (EUR),Type,Status,Replacement cost", "A,0,2,5,7,3,Obsolete,Open,4")
    assert costs["unit_cost"].tolist() == [3]
    assert "discontinued" not in costs


@pytest.mark.parametrize("flagged", ["costs", "stock"])
def test_a_discontinued_item_is_not_ordered_and_the_others_do_not_make_up_for_it(flagged):
    sales, costs, stock = tables()
    given = {"costs": costs, "stock": stock.assign(on_hand=[-5, 28])}
    given[flagged] = given[flagged].assign(active=[False, True])
    found = dcw_lib.order(sales, **given, fill_rate=0.98)
    alone = dcw_lib.order(sales, costs[1:], stock, fill_rate=0.98)
    assert found.orders["quantity"].tolist() == approx([0, *alone.orders["quantity"]], rel=0.01)
    assert found.orders["reason"][0].startswith("Discontinued")
    assert found.fill_rate == approx(alone.fill_rate, abs=0.002)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_picking_area_is_discontinued_with_its_reserve_but_not_the_other_way_round(lost_sales):
    sales, costs, stock = (pd.concat([table, table.assign(channel="online")]) for table in tables())
    costs["discontinued"] = ["yes", "no", None, "yes"]
    options = {"joint_cost": 5, "lost_sales": lost_sales, "whole_units": True}
    orders = dcw_lib.order(sales, costs, stock.assign(on_hand=[50, 0, -3, 0]), **options).orders
    assert (orders["quantity"] > 0).tolist() == [False, True, False, False]
    assert orders["reason"].str.startswith("Discontinued").tolist() == [True, False, True, True]
    assert orders["forecast"].iloc[1] == approx(4 * orders["forecast_days"].iloc[1])
    assert dcw_lib.backtest(sales, costs, start="2025-05-05", **options).monthly["demand"].max() <= 4 * 31


def test_a_backtest_leaves_a_discontinued_item_out():
    sales, costs, _ = tables("discontinued")
    with pytest.warns(InputWarning, match=r"Discontinued.*: A \(store\)"):
        found = dcw_lib.backtest(sales, costs, start="2025-05-05")
    # Any order of A, and any unit of it in stock or short, would show at these costs.
    dear = costs.assign(order_cost=[1e6, 0], holding_cost=[1e6, 2], backorder_cost=[1e9, 5])
    assert dcw_lib.backtest(sales, dear, start="2025-05-05").summary["cost"].tolist() == approx(
        found.summary["cost"].tolist()
    )
    assert found.fill_rate == 1


@pytest.mark.parametrize("inline", [False, True])
def test_a_code_that_looks_like_an_escape(tmp_path, inline):
    codes = ["PANEL_x1200_W", "C\x01D"]
    with xlsxwriter.Workbook(tmp_path / "stock.xlsx", {"constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("item", "on_hand"), *((code, 1) for code in codes)]):
            sheet.write_row(number, 0, row)
    assert read_stock(tmp_path / "stock.xlsx", channel="store")["item"].tolist() == codes


@pytest.mark.parametrize("name", ["sales.csv", "sales.xlsx"])
def test_the_filled_cells_of_a_wide_table_count_as_lines(tmp_path, monkeypatch, name):
    monkeypatch.setattr(readers, "MOST_SALES_LINES", 50)
    table = pd.DataFrame(1.0, pd.Index(list("ABCDEFGHIJ"), name="item"), [f"2025-0{month}" for month in range(1, 10)])
    writers.write_table(table.reset_index(), tmp_path / name)
    with pytest.raises(InputError, match="90 filled cells.*limit of 50 lines"):
        read_sales(tmp_path / name, channel="store")
    writers.write_table(table.where(np.eye(10, 9) > 0).reset_index(), tmp_path / name)
    assert len(read_sales(tmp_path / name, channel="store")) == 9
