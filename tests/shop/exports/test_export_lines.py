"""Which lines of sales, stock and on-order exports count, and for how much."""

import pytest

from dcw_lib import InputError, read_on_order, read_sales, read_stock

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


@pytest.fixture
def read(tmp_path):
    def from_rows(reader, *rows, **columns):
        (tmp_path / "table.csv").write_text("\n".join(rows) + "\n", "utf-8")
        return reader(tmp_path / "table.csv", channel="store", columns=columns)

    return from_rows


@pytest.mark.parametrize(
    ("more", "total"),
    [
        ([], 28),
        (["1,Voided"], 28),
        (["1,Voided", "-1,Voided"], 28),
        (["1,Refunded", "-1,Refund"], 28),
        (["1,Cancelled", "-1,Refund"], 28),
        (["1,Refunded"], 29),
    ],
)
def test_a_line_that_is_left_out_takes_at_most_one_negative_line_with_it(read, more, total):
    rows = [f"2025-01-{day:02},A,{line}" for day in range(1, 29) for line in ("2,Payment", "-1,Refund")]
    sales = read(read_sales, "date,item,quantity,status", *rows, *(f"2025-01-20,A,{line}" for line in more))
    assert sales["quantity"].sum() == total
    assert sales["quantity"][:2].tolist() == [2, -1]


@pytest.mark.parametrize(
    ("header", "sold", "not_sold"),
    [
        ("status", "partially refunded", "Cancelled by customer"),
        ("status", "PARTIALLY_REFUNDED", "Payment failed"),
        ("status", "Reembolsado parcialmente", "Cancelada por cliente"),
        ("status", "Not cancelled", "Not paid - Voided"),
        ("status", "Refund requested", "CancelledByBuyer"),
        ("status", "Refund failed", "Cancelled - partially refunded"),
        *((header, "done", "cancelled") for header in ("State", "Payment Status", "Fulfillment Status")),
        ("Is Cancelled", "0", "1"),
        ("Is Cancelled", "0.0", "1.0"),
        ("docstatus", "1", "2"),
        ("Status", "Completed", "Rejected"),
        ("Approval status", "Approved", "DECLINED"),
        ("Estado", "Pagada", "Rechazada"),
        ("Resultado", "Aprobado", "denegado"),
        ("Status", "Refund declined", "Card declined"),
    ],
)
def test_statuses(read, header, sold, not_sold):
    sales = read(read_sales, f"date,item,qty,{header}", f"2025-01-06,A,2,{sold}", f"2025-01-06,A,9,{not_sold}")
    assert sales["quantity"].tolist() == [2]


@pytest.mark.parametrize(
    ("header", "rows", "columns", "coming"),
    [
        ("qty,status", ["1,Received", "2,Closed", "3,Open", "4,Not received", "5,Payment received"], {}, [3, 4, 5]),
        ("qty,status", ["1,Received"], {}, []),
        ("qty,payment status", ["1,Completed"], {}, [1]),
        ("qty ordered,qty received", ["100,80", "5,", "7,7", "7,9"], {}, [20, 5]),
        ("qty ordered,qty received", ["100,80"], {"received": ""}, [100]),
        ("qty,received", ["100,No"], {}, [100]),
        ("Qty,Received Qty,Pending Qty", ["100,80,15", "9,2,"], {}, [15, 7]),
        ("Qty,Received Qty,Pending Qty", ["100,80,20"], {"quantity": "Pending Qty"}, [20]),
        ("Received Qty,Pending Qty", ["80,20", "5,0"], {}, [20]),
        ("Received Qty,Pending Qty", [], {}, []),
    ],
)
def test_only_what_is_still_to_come_is_on_order(read, header, rows, columns, coming):
    table = read(read_on_order, f"item,eta,{header}", *(f"A,2025-03-01,{row}" for row in rows), **columns)
    assert table["quantity"].tolist() == coming
    assert set(table) == {"date", "item", "channel", "quantity"}


def test_an_order_arrives_when_it_is_required_and_not_when_it_was_placed(read):
    header = "Item Code,Date,Required By,Qty,Received Qty,Pending Qty"
    table = read(read_on_order, header, "A,2025-01-01,2025-03-01,100,80,20")
    assert (table["date"][0].month, table["quantity"][0]) == (3, 20)


def test_unclear_receipts_are_named(read):
    with pytest.raises(InputError, match="row 2 on, 'status' is 'Partially received'"):
        read(read_on_order, "item,eta,qty,status", "A,2025-03-01,9,Partially received")
    with pytest.raises(InputError, match="(?s)row 2: 'Received' is 'soon'.*columns={'received': ''}"):
        read(read_on_order, "item,eta,qty,Received", "A,2025-03-01,9,soon")
    with pytest.raises(InputError, match="'many'"):
        read(read_on_order, "item,eta,qty,Pending Qty", "A,2025-03-01,many,1")


def test_headers_that_name_fields_are_not_items(read):
    rows = ["2025-01-06,1001,2", "2025-01-07,1001,3"]
    with pytest.raises(InputError, match="columns={'item': 'HEADER'}"):
        read(read_sales, "date,Code,Amount Sold", *rows)
    assert set(read(read_sales, "date,Product A,Item 2", *rows)["item"]) == {"Product A", "Item 2"}


@pytest.mark.parametrize(
    "rows",
    [
        ("SKU,Name,In stock?,Stock", "A,Tea,1,4"),
        ("Handle,Variant SKU,Variant Inventory Qty", "a,A,4"),
        ("Item Name,SKU,Current Quantity Main St", "Tea,A,4"),
        ("item,In stock", "A,4"),
        ("item,on_hand", "A,4", ",2"),
    ],
)
def test_stock_exports(read, rows):
    assert read(read_stock, *rows).to_numpy().tolist() == [["A", "store", 4]]


def test_stock_at_two_locations_is_added_up_unless_one_column_is_named(read):
    rows = "SKU,Current Quantity North,Current Quantity South", "A,4,5"
    assert read(read_stock, *rows)["on_hand"].tolist() == [9]
    assert read(read_stock, *rows, on_hand="Current Quantity North")["on_hand"].tolist() == [4]


def test_a_placeholder_is_no_cancellation(read):
    rows = [f"2025-01-06,A,1,{cell}" for cell in ("NULL", "N/A", "-", "2025-01-07")]
    assert read(read_sales, "date,item,qty,Cancelled at", *rows)["quantity"].sum() == 3


def test_a_products_name_is_no_order_number(read):
    rows = ["2025-01-06,T,Tea,1,cancelled", "2025-01-07,T,Tea,2,", "2025-01-08,T,Tea,4,"]
    assert read(read_sales, "date,sku,Name,quantity,status", *rows)["quantity"].tolist() == [2, 4]


@pytest.mark.parametrize("day", ["25-Apr-98", "25/04/98", "Apr-98", "1998-M04"])
def test_every_form_of_date_has_the_same_century(read, day):
    assert f"{read(read_sales, 'date,item,qty', f'{day},A,1')['date'][0]:%Y-%m}" == "1998-04"
