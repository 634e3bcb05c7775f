"""The reader's smaller rules, each on the least file that needs it."""

import warnings

import pytest

from dcw_lib import InputError, read_costs, read_items, read_on_order, read_sales, read_stock

COSTS = "item,order_cost,holding_cost,backorder_cost,lead_time_days"
ITEMS = "item,demand,demand_sd,order_cost,holding_cost,backorder_cost,lead_time"


def costs_with(header, *values):
    return "|".join([f"{COSTS},{header}", *(f"I{number},5,1,9,7,{value}" for number, value in enumerate(values))])


@pytest.fixture
def read(tmp_path):
    """The table and its warnings. A bar ends a row."""

    def run(reader, text, **how):
        (tmp_path / "table.csv").write_text(text.replace("|", "\n") + "\n", "utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return reader(tmp_path / "table.csv", **how), " ".join(str(warning.message) for warning in caught)

    return run


@pytest.mark.parametrize(
    ("reader", "text", "how", "column", "expected"),
    [
        (read_stock, "item,on_hand|A,2.675", {}, "on_hand", [2.675]),
        (read_stock, "item;on_hand|A;2,5", {"decimal": "."}, "on_hand", [2.5]),
        (read_stock, "item,on_hand|A,5|Printed by the system,", {}, "on_hand", [5]),
        (read_stock, "item,on_hand,available|A,5,1|B,9,0", {}, "on_hand", [5, 9]),
        (read_stock, "item,on_hand,available|A,1,1|B,9,0", {}, "on_hand", [1, 0]),
        (read_stock, "item,on_hand,available|A,5,1|B,9,7", {}, "on_hand", [1, 7]),
        (read_stock, "item,on_hand,available,Held|A,9,4,1", {"columns": {"committed": "Held"}}, "on_hand", [4]),
        (read_stock, "item,on_hand,Reserved,Held|A,9,4,1", {"columns": {"committed": "Held"}}, "on_hand", [8]),
        (read_stock, "item,on_hand,|A,5,x|B,2,y", {"drop": {"column 3": "y"}}, "on_hand", [5, 0]),
        (read_stock, "item,on_hand,Kanal|A,5,web|B,2,store", {"columns": {"channel": ""}}, "channel", ["store"] * 2),
        (read_stock, "item,on_hand|A,5", {"columns": {"unused": "Notes"}}, "on_hand", [5]),
        (read_sales, "date,item,Units,Qty Sold|2025-01-06,A,pcs,4", {}, "quantity", [4]),
        (read_sales, "date,item,qty,in_stock|2025-01-06,A,,no|2025-01-07,A,3,yes", {}, "quantity", [0, 3]),
        (read_sales, "Year,Month,Week,item,qty|2025,1,1,A,1|2025,2,2,A,1|2025,3,1,A,1", {}, "month", [1, 2, 3]),
        (read_sales, "Year,Month,Seen,item,qty|2025,1,2019-05-01,A,1|2025,2,2019-06-01,A,1", {}, "month", [1, 2]),
        (read_sales, "Week,Date,item,qty|2025-W10,2025-01-06,A,1", {"columns": {"date": "Week"}}, "month", [3]),
        (read_sales, "date,item,qty,Movement|2025-01-06,A,1,601|2025-01-07,A,2,601", {}, "quantity", [1, 2]),
        (read_sales, "date,item,qty,Type|2025-01-06,A,1,Sale|2025-01-07,A,2,Gift", {}, "quantity", [1, 2]),
        (
            read_sales,
            "date,item,qty,Type|2025-01-06,A,1,Sale|2025-01-07,B,2,Transfer",
            {"columns": {"movement": "Type"}},
            "quantity",
            [1],
        ),
        (
            read_sales,
            "date,item,qty,Movement|2025-01-06,A,5,Sale|2025-01-07,A,2,Return",
            {"sale_types": ["Sale", "Return"]},
            "quantity",
            [5, -2],
        ),
        (read_on_order, "date,item,qty,Received,Open Qty|2025-03-01,A,9,4,", {}, "quantity", [5]),
        (read_costs, costs_with("Status", "not active", "Active"), {}, "discontinued", [True, False]),
        (read_costs, costs_with("Discontinued", "✓", "Active", "-"), {}, "discontinued", [True, False, False]),
        (read_costs, costs_with("Discontinued", "no"), {}, "discontinued", [False]),
        (read_costs, costs_with("Auslauf", "yes"), {"columns": {"discontinued": "Auslauf"}}, "discontinued", [True]),
        (read_sales, "fecha,artículo,Cantidad vendida|2025-01-06,A,4", {}, "quantity", [4]),
        (read_items, f"{ITEMS},z_floor|A,900,9,5,1,9,0.1,1.5", {}, "z_floor", [1.5]),
        (read_items, f"{ITEMS},σ|A,900,9,5,1,9,0.1,4", {}, "demand_sd", [9]),
        (read_items, f"{ITEMS},b|A,900,9,5,1,9,0.1,4".replace("backorder_cost", "B"), {"own_columns": "b"}, "b", [4]),
    ],
)
def test_the_value_that_is_read(read, reader, text, how, column, expected):
    table, _ = read(reader, text, **how)
    assert (table["date"].dt.month if column == "month" else table[column]).tolist() == expected


@pytest.mark.parametrize(
    ("header", "value", "how", "column"),
    [
        ("Discontinued", "yes", {"columns": {"discontinued": ""}}, "discontinued"),
        ("Discontinued", "yes", {"columns": {"unused": "Discontinued"}}, "discontinued"),
        ("Unit cost (per dozen)", 24, {}, "unit_cost"),
    ],
)
def test_a_column_that_is_not_used(read, header, value, how, column):
    assert column not in read(read_costs, costs_with(header, value), **how)[0]


@pytest.mark.parametrize(
    ("reader", "text", "how", "message"),
    [
        (read_stock, "item,on_hand|#REF!,5|B,2", {}, "spreadsheet's error value"),
        (read_stock, 'item,on_hand|"A,5|B",2|C,1', {}, "swallows the next 1 row"),
        (read_stock, "item,on_hand|" + "A,1|" * 30, {}, "Delete the rows that should not count"),
        (read_stock, "item,on_hand|A,5", {"columns": "SKU"}, "columns is 'SKU'"),
        (read_stock, "item,on_hand|A,5", {"keep": "A"}, "keep is 'A'"),
        (read_stock, "item,Zahl,Faktor|A,5,0.25|B,2,0.5", {}, "If it is 'Zahl'"),
        (read_sales, "date,item,qty|2025-01-06,A,1", {"sale_types": "Sale"}, "no column of movement types"),
        (
            read_sales,
            "date,item,qty,Movement|2025-01-06,A,1,Sale|2025-01-06,A,1,Cash|2025-01-07,A,1,Transfer",
            {},
            "not clear",
        ),
        (read_sales, "date,Mug,Cup|2025-01-06,1,2|2025-01-06,3,4", {}, "no column 'item'"),
        (read_sales, "date,Mug,Cup|2025-01-06,red,2|2025-01-07,blue,4", {}, "no column 'item'"),
        (read_sales, "item,2025-01|A,4", {}, "no column 'quantity'"),
        (read_sales, "Jahr,Periode Nr,item,qty|2025,14,A,1", {}, "numbers the ISO weeks"),
        (read_sales, "Lager,Fach,item,qty|7,14,A,1", {}, "no column 'date'. The file's"),
    ],
)
def test_what_is_refused(read, reader, text, how, message):
    with pytest.raises(InputError, match=message):
        read(reader, text, **how)


def test_a_column_that_a_model_spells_in_another_case_is_named(read):
    assert "spelt in another case" in read(read_items, f"{ITEMS},C|A,900,9,5,1,9,0.1,4", own_columns="c")[1]


def test_a_status_in_two_files_needs_its_table(dcw, tmp_path):
    (tmp_path / "costs.csv").write_text(costs_with("Status", "Active", "Paid").replace("|", "\n"))
    (tmp_path / "sales.csv").write_text("date,item,qty,Status\n2025-01-06,I0,1,Paid\n")
    files = tmp_path / "sales.csv", "--costs", tmp_path / "costs.csv", "--out", tmp_path / "items.csv"
    assert '--keep "costs:Status=Paid"' in dcw("estimate", *files, "--keep", "Status=Paid", status=2).stderr
