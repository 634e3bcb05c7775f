"""With no option a file gives the clean file's order, or a question whose answers work."""

import json
import re
import shlex
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib import InputError, read_costs, read_on_order, read_sales, read_stock
from dcw_lib.beyond.items import item_table

ITEMS = ["Café", "Green tea", "Mug"]
DAYS = pd.date_range(end="2025-06-29", periods=40)
SALES = pd.DataFrame({"date": DAYS.repeat(3), "item": ITEMS * 40, "quantity": 2})
COSTS = pd.DataFrame({"item": ITEMS}).assign(order_cost=0, holding_cost=2, backorder_cost=3, lead_time_days=7)
STOCK = pd.DataFrame({"item": ITEMS, "on_hand": [20, 7, 12]})
PILES = pd.DataFrame({"item": np.repeat(ITEMS, 2), "on_hand": [20, 1, 7, 2, 12, 4]})
COMING = pd.DataFrame({"item": ITEMS, "date": "2025-07-02", "quantity": [8, 4, 2]})


def having(table, columns):
    """The values go round."""
    return table.assign(
        **{header: np.resize(np.array(values, object), len(table)) for header, values in columns.items()}
    )


@pytest.fixture
def units(tmp_path):
    def read(reader, table, **how):
        table.to_csv(tmp_path / "table.csv", index=False)
        return reader(tmp_path / "table.csv", **how).filter(["on_hand", "quantity"]).to_numpy().sum()

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("reader", "table", "columns"),
    [
        (
            read_sales,
            SALES,
            {"Carrier": ["DHL", "UPS"], "Till": [1, 2], "Caja": ["A", "B"], "Shift": ["Early", "Late"]},
        ),
        (
            read_sales,
            SALES,
            {"Tender": ["Cash", "Bank transfer"], "Pago": ["Efectivo", "Tarjeta"], "Type": ["In", "Out"]},
        ),
        (read_sales, SALES, {"Transaction type": ["Cash", "Card", "Contactless", "Transfer"]}),
        (read_sales, SALES, {"Transaction type": ["Sales Receipt", "Invoice"], "Order type": ["Pickup", "Delivery"]}),
        (read_sales, SALES, {"Tipo de documento": ["Factura", "Boleta"], "Sucursal": ["Norte", "Sur"]}),
        (read_sales, SALES, {"Status": ["Paid", "Pending", "", "On hold", "Awaiting shipment", "Partially refunded"]}),
        (read_sales, SALES, {"Delivery status": ["Delivered", "In transit"], "Tax status": ["taxable", "none"]}),
        (read_sales, SALES, {"Estado": ["Pagado", "Enviado", "En proceso", "Facturada"], "Kunde": ["x", "y"]}),
        (
            read_sales,
            SALES,
            {"Status": ["Geliefert"], "Email status": ["Sent", "Failed"], "Warranty": ["Declined", ""]},
        ),
        (read_sales, SALES, {"State": ["CA", "NY"], "Refunded amount": [0, 5], "Cancel reason": [""]}),
        (read_sales, SALES, {"Ciudad": ["León", "Mérida"], "Estado": ["Guanajuato", "Yucatán"], "Qty shipped": [2, 1]}),
        (read_sales, SALES, {"Beleg": [f"{'FV' if n % 5 else 'WZ'}/{n:03}" for n in range(120)], "Gift": [0, 1]}),
        (read_sales, SALES, {"Product status": ["Active", "Draft"], "Weather condition": ["Sun", "Rain"]}),
        (read_stock, PILES, {"Warehouse": ["Bavaria", "Bloque A"], "State": ["BY", "OK"], "Expiry": ["1900-01-01"]}),
        (read_stock, PILES[:3].assign(on_hand=[20, 20, 7]), {"location": ["Deadwood", "Back"]}),
        (read_stock, PILES, {"location": ["Front", "Back"], "Status": ["Active", "In stock", "Low stock"]}),
        (
            read_stock,
            PILES,
            {"Zone": ["Showroom", "Montreal QC"], "Condition": ["New"], "Description": ["Broken Pekoe"]},
        ),
        (
            read_stock,
            PILES,
            {"Lot": ["L1", "L2"], "Best before": ["2026-03-31", "N/A"], "Last received": ["2025-01-01"]},
        ),
        (read_stock, STOCK, {"Status": ["active", "draft", ""], "Purchases": [9], "Pedido sugerido": [4]}),
        (read_stock, STOCK, {"Reorder point": [9], "Min order": [6], "Sold last month": [40], "Purchase price": [3]}),
        (read_stock, STOCK, {"Damaged": [0], "Family": ["Scrap books", "Tea"], "Zahl": [5, 9], "UOM": ["Box", "Each"]}),
        (read_on_order, COMING, {"Status": ["Open", "Awaiting delivery", "En tránsito"], "Carrier": ["DHL", "UPS"]}),
        (
            read_on_order,
            COMING,
            {"Ordered on": ["2025-06-01"], "Billing status": ["Nothing to bill"], "Ref": ["P1", ""]},
        ),
        (read_on_order, COMING, {"Expected receipt": ["2025-07-02"], "Receiving site": ["Main"], "Received on": [""]}),
        (read_on_order, COMING, {"Status": ["Partially received"], "Received": [0], "Last receipt": ["2025-06-01"]}),
    ],
)
def test_an_ordinary_file_counts_in_full_and_in_silence(units, reader, table, columns):
    assert units(reader, having(table, columns)) == table.filter(["on_hand", "quantity"]).to_numpy().sum()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("reader", "table", "columns", "for_each_answer"),
    [
        (read_sales, SALES, {"Status": ["Geliefert"] * 3 + ["Storniert"]}, [180, 60, 240]),
        (read_sales, SALES, {"Status": ["Paid", "Paid", "Void", 'Odd "$5" | x']}, [120, 180]),
        (read_sales, SALES, {"Statut": [1, 1, 1, 1, 5, 5, 9, ""]}, [30, 210, 180, 120, 150, 240]),
        (read_sales, SALES, {"Estado": ["Vigente"] * 3 + ["A"]}, [180, 240]),
        (read_sales, SALES, {"Buchung": ["Verkauf"] * 3 + ["Angebot"]}, [180, 240]),
        (read_sales, SALES, {"Payment": ["Paid"] * 3 + ["Declined"]}, [180, 240]),
        (read_sales, SALES, {"Annulé le": ["", "", "", "2025-02-01"]}, [180, 240]),
        (read_sales, SALES, {"Qty returned": [0, 0, "", 1]}, [210, 180, 240]),
        (read_sales, SALES, {"Cantidad anulada": [0, 2, 0, 1]}, [150, 120, 240]),
        (read_sales, SALES, {"Movement": ["Sale", "Sale", "Gift", "Receipt"]}, [120, 180, 240]),
        (read_stock, PILES, {"location": ["Main", "Damaged"]}, [39, 46]),
        (read_stock, PILES, {"Almacén": ["Central", "Cuarentena"]}, [39, 46]),
        (read_stock, PILES, {"Bin": ["A1", "Returns cage"]}, [39, 46]),
        (read_stock, PILES, {"Lot": [1, 2], "Condition": ["Good", "Wet"]}, [39, 46]),
        (read_stock, PILES, {"location": ["A", "B"], "on_hand": [20, 20, 7, 7, 12, 12]}, [39, 78]),
        (read_stock, PILES[:3], {"Bin": ["A", "B"], "Here": [15, 5, 7], "on_hand": [20, 20, 7]}, [27, 47]),
        (read_stock, PILES, {"Counted": ["2025-06-01", "2025-06-29"]}, [46, 7]),
        (read_stock, PILES, {"Lot": [1, 2], "Art": ["Frei", "Gesperrt"]}, [39, 46]),
        (read_on_order, COMING, {"Date delivered": ["2025-06-03"]}, [0, 14]),
        (read_stock, STOCK, {"Gesperrt": [4, 0, 1]}, [34, 39]),
        (read_stock, STOCK, {"Ordered": [4, 0, 1]}, [39, 34, 39]),
        (read_stock, STOCK[["item"]], {"On hand (cases)": [4]}, [12]),
        (read_on_order, COMING, {"Status": ["Angekommen"]}, [0, 14]),
        (read_on_order, COMING, {"Status": ["Partially received", "Open", "Closed"]}, [4, 12]),
        (read_on_order, COMING, {"Status": ["Partial"], "Received": [3, "", 1]}, [6]),
        (read_on_order, COMING, {"Progress": ["Fully Received", "In Transit", "Ordered"]}, [6, 14]),
        (read_on_order, COMING, {"Received on": ["2025-06-03", "", ""]}, [6, 14]),
        (read_on_order, COMING, {"quantity": [8, "n/a", ""]}, [8]),
        (read_on_order, COMING, {"Geliefert": [3, 0, 0]}, [11, 6, 14]),
    ],
)
def test_each_answer_settles_the_question(units, reader, table, columns, for_each_answer):
    with pytest.raises(InputError, match=re.escape(list(columns)[-1])) as refusal:
        units(reader, having(table, columns))
    found = [units(reader, having(table, columns), **answer) for answer in refusal.value.remedies]
    assert found == for_each_answer


def test_a_damaged_pile_hides_no_repeated_total(units):
    piles = having(PILES.assign(item="Mug"), {"Bin": [*"ABCDE", "Damaged"], "on_hand": [9] * 5 + [4]})
    with pytest.raises(InputError, match="(?s)'Damaged'.*may be a total") as refusal:
        units(read_stock, piles)
    leave_it_out, _, counts_once, _ = refusal.value.remedies
    assert units(read_stock, piles, **leave_it_out, **counts_once) == 9


def test_one_pair_is_asked_about_under_the_header_of_a_total(units):
    with pytest.raises(InputError, match="may be a total"):
        units(read_stock, having(PILES[:2][["item"]], {"Bin": ["A", "B"], "Total": [9]}), columns={"on_hand": "Total"})


@pytest.mark.parametrize("header", ["Plazo", "Lead time (working days)", "Typical lead"])
def test_a_column_that_may_be_the_lead_time_is_offered_in_days(tmp_path, header):
    COSTS.rename(columns={"lead_time_days": header}).to_csv(tmp_path / "costs.csv", index=False)
    with pytest.raises(InputError, match="days or years") as refusal:
        read_costs(tmp_path / "costs.csv")
    assert read_costs(tmp_path / "costs.csv", **refusal.value.remedies[0])["lead_time_days"].tolist() == [7] * 3


@pytest.mark.parametrize(
    ("reader", "columns", "total"),
    [
        (read_stock, {"Existencia": [4]}, 12),
        (read_sales, {"Day": ["2025-06-01"], "Net quantity": [4], "Returned quantity": [0, 1]}, 12),
        (read_sales, {"Sales date": ["2025-06-01"], "Uds.": [4], "Anulada": ["N", "S"]}, 8),
        (read_on_order, {"Fecha estimada": ["2025-07-02"], "Ordered": [4], "Received": [1]}, 9),
        (read_on_order, {"ETA": ["2025-07-02"], "Ordered": ["2025-06-01"], "Outstanding": [2]}, 6),
    ],
)
def test_everyday_headers_need_no_option(units, reader, columns, total):
    assert units(reader, having(STOCK[["item"]], columns)) == total


@pytest.fixture
def order(dcw, tmp_path):
    def run(*options, status=0, **tables):
        tables = {"sales": SALES, "costs": COSTS, "stock": STOCK} | tables
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        files = [part for name in tables for part in (f"--{name.replace('_', '-')}", f"{name}.csv")][1:]
        done = dcw("order", *files, "--json", *options, status=status, cwd=tmp_path)
        assert "Warning" not in done.stderr
        return done.stderr if status else json.loads(done.stdout)

    return run


def column(found, name):
    return [row[name] for row in found["orders"]]


def options_by_question(said):
    questions = re.findall(r"(?m)(?:^    .*, give .*\n)+", said)
    return [[shlex.split(option) for option in re.findall(", give (.*)", question)] for question in questions]


def test_all_files_are_asked_about_at_once_and_the_answers_work_together(order):
    tables = {
        "sales": having(SALES, {"Status": ["Paid"] * 3 + ["Disputed"], "Unit": ["Each"]}),
        "costs": COSTS.rename(columns={"lead_time_days": "Lead time"}).assign(**{"Service level": "99%"}),
        "stock": having(PILES, {"location": ["Main", "Damaged"], "Unit": ["Box"]}),
        "on_order": having(COMING, {"date": ["2024-03-02", "2025-07-02"], "Status": ["Open", "Partially received"]}),
    }
    questions = options_by_question(order(status=2, **tables))
    assert len(questions) == 7
    first = order(*(word for answers in questions for word in answers[0]), **tables)
    assert column(first, "position") == [20, 7, 12]
    assert first["account"][3]["counted"]["units"] == 0
    last = order(*questions[0][0], *(word for answers in questions[1:] for word in answers[-1]), **tables)
    assert column(last, "position") == [29, 13, 18]


def test_an_answer_about_one_files_dates_spoils_no_other(order):
    tables = {"sales": SALES.assign(date=SALES["date"].dt.strftime("%m/%d/%Y"))}
    tables["on_order"] = COMING.assign(date="02/07/2025")
    assert column(order("--day-first", **tables), "position") == [28, 11, 14]


def test_expired_lots_do_not_count_and_incoming_units_do(order):
    dates = ["2026-06-01", "2025-01-31", "2025-06-30", "2025-06-29", "", "2025-06-01"]
    stock = having(PILES, {"Expiry date": dates, "On order": [8, 0, 4, 0, 2, 0]})
    found = order(stock=stock)
    assert column(found, "quantity") == approx(column(order(on_order=COMING), "quantity"))
    assert found["account"][2]["left_out"] == [{"reason": "past their expiry date", "lines": 3, "units": 7}]
    assert column(order("--column", "expiry=", stock=stock.assign(lot=range(6)), on_order=COMING[:1]), "position") == [
        29,
        9,
        16,
    ]


def test_an_expiry_may_be_a_month_and_a_bad_one_can_be_passed_over(units, tmp_path):
    lots = having(PILES, {"Site": list("NSNSSS"), "Use by": ["06/2025", "02/2026"]})
    assert units(read_stock, lots, locations="N") == 27
    assert read_stock(tmp_path / "table.csv")["expiry"].dt.day.tolist() == [30, 28] * 3
    lots["Use by"] = ["soon", *DAYS[:5].date]
    with pytest.raises(InputError, match="row 2.*expiry is 'soon'") as refusal:
        units(read_stock, lots.assign(Site=range(6)))
    assert units(read_stock, lots.assign(Site=range(6)), **refusal.value.remedies[0]) == 46


def in_the_stores(*tables):
    return [table.assign(channel="store") for table in tables]


@pytest.mark.filterwarnings("ignore:The history is too short")
class TestDataFrames:
    @pytest.mark.parametrize(
        "spelling", [["CAFE\u0301", "GREEN\u00a0TEA", " mug"], ["café", "Greentea", "Ｍｕｇ\u200b"]]
    )
    def test_a_code_is_the_item_that_it_looks_like(self, spelling):
        sales, costs, stock, coming = in_the_stores(SALES, COSTS, STOCK, COMING)
        respelt = sales.assign(item=ITEMS * 20 + spelling * 20)
        two_piles = pd.concat([stock.assign(on_hand=1), stock.assign(item=spelling, on_hand=stock["on_hand"] - 1)])
        found = dcw_lib.order(respelt, costs, two_piles, on_order=coming.assign(item=spelling))
        assert found.orders.equals(dcw_lib.order(sales, costs, stock, on_order=coming).orders)
        assert dcw_lib.estimate(respelt, costs)["demand"].tolist() == approx([730] * 3)
        replays = [dcw_lib.backtest(lines, costs, start="2025-06-16").summary for lines in (respelt, sales)]
        assert replays[0].equals(replays[1])

    def test_an_online_row_draws_on_the_store_row_that_it_looks_like(self):
        sales = pd.concat([SALES.assign(channel=name) for name in ("store", "online")], ignore_index=True)
        costs = pd.concat([COSTS[2:].assign(channel=name) for name in ("store", "online")], ignore_index=True)
        items = costs.assign(demand=730, demand_sd=40, order_cost=1)
        plans = [dcw_lib.plan(items.assign(item=["Mug", code]), 20) for code in ("Mug", "MUG")]
        assert plans[1].policy["item"].tolist() == ["Mug", "MUG"]
        assert plans[1].total_cost == plans[0].total_cost
        assert len({dcw_lib.simulate(plan, years=2, replications=1).total_cost for plan in plans}) == 1
        stock = costs[["item", "channel"]].assign(on_hand=5)
        tables = [(sales.query("item == 'Mug'"), costs.assign(item=["Mug", code]), stock) for code in ("Mug", "MUG")]
        first, second = (dcw_lib.order(*each).orders["quantity"].tolist() for each in tables)
        assert first == second
        rivals = pd.DataFrame({"item": ["Mug", "MUG", "mug"], "channel": ["store", "online", "online"]})
        assert item_table.suppliers(rivals).tolist() == [0, -1, -1]

    def test_codes_with_rows_of_their_own_or_other_accents_stay_apart(self):
        sales, costs = in_the_stores(SALES, COSTS.assign(item=["Cafe", "MUG", "Mug"]))
        with pytest.warns(dcw_lib.InputWarning):
            assert dcw_lib.estimate(sales, costs)["demand"].tolist() == approx([0, 0, 730])
        with pytest.raises(InputError, match="'mug' .store. could be 'MUG' or 'Mug'"):
            dcw_lib.estimate(sales.replace("Café", "mug"), costs)

    def test_only_a_long_overdue_delivery_is_asked_about(self):
        *tables, coming = in_the_stores(
            SALES, COSTS, STOCK, COMING.assign(date=["2025-06-27", "2024-06-27", "2025-05-01"])
        )
        with pytest.raises(InputError, match=r"\(1\): 4 of 'Green tea' due 2024-06-27") as refusal:
            dcw_lib.order(*tables, on_order=coming)
        found = [dcw_lib.order(*tables, on_order=coming, **answer).orders for answer in refusal.value.remedies]
        assert [orders["position"].tolist() for orders in found] == [[28, 7, 14], [28, 11, 14]]

    @pytest.mark.parametrize("columns", [{"location": ["Main", "Damaged"]}, {"location": ["A", "B"], "on_hand": [9]}])
    def test_doubtful_stock_is_refused(self, columns):
        with pytest.raises(InputError, match="Give one row for each item"):
            dcw_lib.order(*in_the_stores(SALES, COSTS, having(PILES, columns)))


def test_an_unknown_channel_is_asked_about_only_beside_costs_for_both(order):
    sales, both = (
        SALES.assign(channel="Amazon.com"),
        pd.concat(COSTS.assign(channel=name) for name in ("store", "online")),
    )
    assert column(order(sales=sales), "recent_sales") == [56] * 3
    assert options_by_question(order(sales=sales, costs=both, status=2)) == [
        [["--channel", "store"], ["--channel", "online"]]
    ]


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_what_we_wrote_opens_without_a_question(dcw, root, tmp_path):
    SALES.to_csv(tmp_path / "sales.csv", index=False)
    COSTS.drop(columns="lead_time_days").assign(**{"Lead time (years)": 1.5}).to_csv(
        tmp_path / "costs.csv", index=False
    )
    dcw("estimate", "sales.csv", "--costs", "costs.csv", "--out", "items.csv", cwd=tmp_path)
    for reader in (dcw_lib.read_items, read_costs):
        assert reader(tmp_path / "items.csv")["lead_time"].tolist() == [1.5] * 3
    readers = [("order", read_on_order), ("details", read_on_order), ("details", read_stock)]
    for version, (name, reader) in product("23", readers):
        file = root / f"tests/data/released/version_{version}/{name}.csv"
        assert len(reader(file)) == len(pd.read_csv(file))


@pytest.mark.parametrize(("channel", "remarks"), [("store", 1), ("online", 0)])
def test_the_account_names_codes_that_look_alike_and_stay_apart(tmp_path, channel, remarks):
    items, accounts = COSTS[:2].assign(item=["Tea", "TEA"], channel=["store", channel], demand=90, demand_sd=9), []
    items.to_csv(tmp_path / "items.csv", index=False)
    dcw_lib.read_items(tmp_path / "items.csv", account=accounts.append)
    assert str(accounts[0]).count("look alike") == remarks
