"""Options that a refusal offers work when they are typed as given."""

import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib import InputError, read_costs, read_items, read_on_order, read_sales, read_stock

CASES = Path(__file__).parents[2] / "data/files/unknown"
FLAG = r"""--(?:keep|drop|column|\S*sheet) (?:"[^"]*"|'[^']*')+"""


def options_in(message):
    """Each remedy, as a shell would split it."""
    return [shlex.split(found) for found in re.findall(rf"{FLAG}(?: {FLAG})*", message)]


def file_of(case, name):
    """Costs and stock that are the same in many cases are stored once."""
    return next(path for folder in (case, "rejected-sales") if (path := CASES / folder / f"{name}.csv").exists())


@pytest.fixture
def order(dcw):
    def run(case, *options, status=0, **files):
        files = {name: file_of(case, name) for name in ("sales", "costs", "stock")} | files
        if (CASES / case / "on_order.csv").exists():
            files["on-order"] = CASES / case / "on_order.csv"
        flags = [text for name, path in files.items() for text in (f"--{name}", path)][1:]
        done = dcw("order", *flags, "--json", *options, status=status)
        return (pd.DataFrame(json.loads(done.stdout)["orders"]) if status == 0 else None), done.stderr

    return run


@pytest.mark.parametrize(
    ("case", "named", "recent_sales"),
    [
        ("order-and-invoice", "'Sales Order' (1,548 units), 'Invoice' (1,548 units)", 522),
        ("moves-from-to", "'Partners/Vendors' (1,596 units)", 515),
        ("cancelada-means-paid", "may mean paid", 508),
    ],
)
def test_the_first_option_that_is_offered_gives_the_right_sales(order, case, named, recent_sales):
    _, said = order(case, status=2)
    assert named in said
    orders, said = order(case, *options_in(said)[0])
    assert orders["recent_sales"].sum() == recent_sales
    assert "sales.csv" not in "".join(line for line in said.splitlines() if line.startswith("Warning"))


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ("received-not-billed", "'To Bill' (640 units)"),
        ("reserved-for-other-use", "'Reserved for Production' has 741 units"),
    ],
)
def test_the_first_option_that_is_offered_fills_the_empty_shelves(order, case, named):
    _, said = order(case, status=2)
    assert named in said
    orders, said = order(case, *options_in(said)[0])
    assert (orders["quantity"] > 0).all()


def test_rejected_sales_and_blocked_or_incoming_units_need_no_option(order):
    assert order("rejected-sales")[0]["recent_sales"].sum() == 517
    assert (order("blocked-quantity")[0]["quantity"] > 0).all()
    assert order("incoming-in-stock-table")[0].eval("position - on_hand").sum() == 760


def test_a_request_for_a_quotation_is_not_on_order(order):
    assert (order("unconfirmed-purchase-order")[0]["quantity"] > 0).all()


def test_a_ledger_is_read_by_following_its_refusals(order):
    options = []
    for expected in (["--column", "item=MSKU"], ["--keep", "sales:Event Type=Shipments"]):
        _, said = order("event-type-ledger", *options, status=2)
        assert expected in options_in(said)
        options += expected
    assert order("event-type-ledger", *options)[0]["recent_sales"].sum() == 549


def test_a_ledger_without_types_is_read_by_its_signs(order, tmp_path):
    pd.read_csv(file_of("event-type-ledger", "sales")).iloc[:, [0, 1, 3]].to_csv(tmp_path / "s.csv", index=False)
    how = "event-type-ledger", "--column", "item=MSKU"
    _, said = order(*how, sales=tmp_path / "s.csv", status=2)
    assert order(*how, *options_in(said)[-1], sales=tmp_path / "s.csv")[0]["recent_sales"].sum() == 549


def test_one_code_under_two_listings_is_added_up_or_counted_once(order):
    _, said = order("same-sku-twice", status=2)
    assert "rows 2 and 5" in said
    assert [order("same-sku-twice", *remedy)[0]["on_hand"][0] for remedy in options_in(said)] == [10, 5]


def test_a_service_level_is_named_and_can_become_the_target(dcw):
    command = "plan", CASES / "service-level-column/items.csv", "--joint-cost", 40, "--json"
    said = dcw(*command, status=2).stderr
    assert "level of 99%" in said
    policy = pd.DataFrame(json.loads(dcw(*command, *options_in(said)[0]).stdout)["policy"])
    assert policy["fill_rate"].tolist() == approx([0.99] * 2, abs=0.001)
    assert "Warning" not in dcw(*command, *options_in(said)[1]).stderr


def test_calendars(order):
    assert order("retail-periods")[0]["forecast"].sum() == approx(266, rel=0.03)
    assert "Today is 2024-06-23" in order("week-number-beside-date")[1]
    _, said = order("retail-week-53", status=2)
    assert re.search("row 314.*ISO weeks.*'Period ending'", said)
    assert order("retail-week-53", *options_in(said)[0])[0]["forecast"].sum() == approx(266, rel=0.1)


# Other words, in other languages. Three items sell on each of 40 days.
LINES = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=40).repeat(3), "item": list("ABC") * 40, "qty": 2})
STOCK = pd.DataFrame({"item": list("ABC"), "on_hand": [50, 7, 20]})
COMING = pd.DataFrame({"item": list("ABC"), "date": "2025-03-01", "quantity": [240, 400, 120]})
ITEMS = STOCK[["item"]].assign(demand=900, demand_sd=9, order_cost=8, holding_cost=3, backorder_cost=4, lead_time=0.1)
TABLES = {read_sales: LINES, read_stock: STOCK, read_on_order: COMING, read_items: ITEMS, read_costs: ITEMS}


@pytest.fixture
def heard(tmp_path):
    def read(reader, more, table=None, **how):
        table = TABLES[reader] if table is None else table
        repeated = {header: np.resize(np.array(values, object), len(table)) for header, values in more.items()}
        table.assign(**repeated).to_csv(tmp_path / "table.csv", index=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return reader(tmp_path / "table.csv", **how), [str(warning.message) for warning in caught]

    return read


def as_arguments(said, which):
    """A remedy, typed into Python as the message spells it."""
    return said.remedies[which]


def test_a_new_value_is_asked_about_after_a_drop_but_not_after_a_keep(heard):
    columns = {"Fase": ["gut"] * 5 + ["schlecht", "neu"]}
    with pytest.raises(InputError, match="'neu'"):
        heard(read_sales, columns, drop={"Fase": "schlecht"})
    assert heard(read_sales, columns, keep={"fase": "GUT"})[1] == []


def test_keep_overrules_our_words_in_every_table(heard):
    assert len(heard(read_on_order, {"Status": ["Closed"]}, keep={"Status": "Closed"})[0]) == 3
    assert "discontinued" not in heard(read_costs, {"Status": ["Archived"]}, keep={"Status": "*"})[0]
    assert len(heard(read_sales, {"Movement": ["Purchase", "Sale"]}, keep={"Movement": "Purchase"})[0]) == 60
    assert heard(read_items, {}, drop={"item": "B", "row": 4})[0]["item"].tolist() == ["A"]
    assert heard(read_stock, {"Lager": ["N", "S"]}, keep={"Lager": "N"})[0]["on_hand"].tolist() == [50, 0, 20]


def test_a_choice_holds_for_all_lines_of_an_order_and_of_a_wide_row(heard):
    columns = {"Order ID": np.arange(40).repeat(3), "Fase": ["gut", "", "", "schlecht", "", ""]}
    assert len(heard(read_sales, columns, drop={"Fase": "schlecht"})[0]) == 60
    wide = pd.DataFrame({"SKU": list("AABB"), "2025-01": [1, 2, 3, 4], "2025-02": 10})
    assert heard(read_sales, {"Art": ["Ist", "Plan"]}, wide, keep={"Art": "Ist"})[0]["quantity"].sum() == 24


def test_an_option_that_fits_nothing_or_two_statuses_is_refused(order, tmp_path):
    assert "no file of this command has a column 'Stat'" in order("rejected-sales", "--drop", "Stat=x", status=2)[1]
    assert "Its columns" in order("moves-from-to", "--drop", "stock:From=x", status=2)[1]
    assert "'Done' (3,204 units)" in order("moves-from-to", "--keep", "Status=Paid", status=2)[1]
    sales = file_of("moves-from-to", "sales")
    _, said = order("received-not-billed", "--keep", "Status=Done", sales=sales, status=2)
    assert options_in(said)[-1] == ["--keep", "sales:Status=Done"]


def test_faulty_rows_can_be_left_out_as_the_refusal_says(heard):
    table = pd.concat([ITEMS, ITEMS[:1]]).assign(demand=[9, -1, 9, 9])
    with pytest.raises(InputError, match="row 3") as caught:
        heard(read_items, {}, table)
    assert heard(read_items, {}, table, **as_arguments(caught.value, 0))[0]["item"].tolist() == ["A", "C"]


def test_a_cost_workbook_is_told_its_own_flag_for_the_sheet(order, tmp_path):
    with pd.ExcelWriter(tmp_path / "costs.xlsx") as book:
        for title in ("Now $", "Before"):
            pd.read_csv(file_of("rejected-sales", "costs")).to_excel(book, sheet_name=title, index=False)
    _, said = order("rejected-sales", costs=tmp_path / "costs.xlsx", status=2)
    order("rejected-sales", *options_in(said)[0], costs=tmp_path / "costs.xlsx")


def test_an_option_for_one_file_does_not_spoil_another(heard):
    table = ITEMS.assign(item=["Año", "B", "C"])
    assert heard(read_items, {}, table, decimal=",", encoding="cp1250")[0].equals(heard(read_items, {}, table)[0])


@pytest.mark.parametrize("channels", [["online"], ["store"], ["store", "online"]])
def test_files_without_a_channel_take_the_cost_tables_only_one(order, tmp_path, channels):
    costs = pd.read_csv(file_of("rejected-sales", "costs"))
    pd.concat(costs.assign(channel=channel) for channel in channels).to_csv(tmp_path / "costs.csv", index=False)
    orders, said = order("blocked-quantity", costs=tmp_path / "costs.csv")
    assert re.search(rf"sales.csv: read .* It names no channel, so all is taken as {channels[0]}\n", said)
    assert set(orders.query("on_hand > 0 and recent_sales > 0")["channel"]) == {channels[0]}
    with warnings.catch_warnings(action="ignore"):
        sales, stock = (
            getattr(dcw_lib, f"read_{name}")(file_of("blocked-quantity", name)) for name in ("sales", "stock")
        )
        in_python = dcw_lib.order(sales, read_costs(tmp_path / "costs.csv"), stock).orders
    assert in_python["quantity"].tolist() == approx(orders["quantity"].tolist())


def test_channels_under_an_unknown_header_are_not_added_up(heard):
    with pytest.raises(InputError, match="'Kanal' looks like one") as caught:
        heard(read_sales, {"Kanal": ["Store", "Web"]})
    sales, _ = heard(read_sales, {"Kanal": ["Store", "Web"]}, **as_arguments(caught.value, 0))
    assert set(sales["channel"]) == {"store", "online"}


@pytest.mark.parametrize(
    ("columns", "first_day"),
    [
        ({"Year": ["2.024E+03"], "Month": ["6E+00"]}, "2024-06-01"),
        ({"Week": ["2025-W01"], "Week ending": ["4 Jan 2025"]}, "2025-01-04"),
        ({"Week": [202502, 202503]}, "2025-01-06"),
        ({"Period": [1], "Period end": [45661]}, "2025-01-04"),
        ({"Year": [2024], "Week": [48], "Bis": ["2025-01-04", "2025-01-11"]}, "2025-01-04"),
        ({"Year": [2025], "Week": [2], "Launched": ["2024-03-01", "2024-05-01", "2025-01-01"]}, "2025-01-06"),
    ],
)
def test_the_date_among_a_calendars_columns(heard, columns, first_day):
    assert heard(read_sales, columns, LINES.drop(columns="date"))[0]["date"][0] == pd.Timestamp(first_day)


@pytest.mark.parametrize(
    ("reader", "table", "given", "column", "first"),
    [
        (
            read_sales,
            pd.DataFrame({"Jahr": 2025, "KW": [2, 3], "item": "A", "qty": 1}),
            {},
            "date",
            pd.Timestamp("2025-01-06"),
        ),
        (read_on_order, COMING.assign(Offen=5, Menge=7), {"quantity": ["Offen", "Menge"]}, "quantity", 5),
        (read_stock, STOCK.assign(On_hand=1), {}, "on_hand", 50),
        (read_on_order, COMING.assign(**{"% Received": "0%"}), {}, "quantity", 240),
    ],
)
def test_a_refusal_of_columns_says_what_to_add(heard, reader, table, given, column, first):
    with pytest.raises(InputError) as caught:
        heard(reader, {}, table, columns=given)
    assert heard(reader, {}, table, columns=given | as_arguments(caught.value, 0)["columns"])[0][column][0] == first


def test_a_table_of_only_void_lines_says_how_to_count_them(heard):
    with pytest.raises(InputError, match="from row 2 on") as caught:
        heard(read_sales, {"Estado": ["Cancelada"]})
    assert len(heard(read_sales, {"Estado": ["Cancelada"]}, **as_arguments(caught.value, 0))[0]) == 120


def test_a_week_without_the_kept_status_has_nothing_on_order(heard):
    coming, (message,) = heard(read_on_order, {"Status": ["Angebot"]}, keep={"on-order:Status": "Offen"})
    assert coming.empty and "'Angebot' (760 units)" in message


def test_one_wildcard_does_not_overrule_the_statuses_of_two_files(order):
    _, said = order("received-not-billed", "--keep", "Status=*", sales=file_of("moves-from-to", "sales"), status=2)
    assert options_in(said)[-1] == ["--keep", "sales:Status=*"]


def test_an_item_is_dropped_by_our_name_for_its_column_and_leaves_no_row(heard):
    assert heard(read_stock, {}, STOCK.rename(columns={"item": "SKU"}), drop={"item": "B"})[0]["item"].tolist() == [
        "A",
        "C",
    ]


def test_stock_under_an_unknown_place_is_added_up_or_chosen(heard):
    table = pd.concat([STOCK.assign(Ort="Haupt"), STOCK.assign(Ort="Sperr", on_hand=1)])
    with pytest.raises(InputError, match=r"'Sperr' \(3 units\)") as caught:
        heard(read_stock, {}, table)
    drop, keep, add_up, only_one = caught.value.remedies
    answers = [drop, drop | add_up, keep | add_up, only_one]
    assert [heard(read_stock, {}, table, **answer)[0]["on_hand"].sum() for answer in answers] == [77, 77, 80, 77]


def test_online_items_under_an_unknown_header_are_not_planned_for_the_stores(heard):
    with pytest.raises(InputError, match="'Kanal' looks like one"):
        heard(read_items, {"Kanal": ["Online"]})


def test_lines_that_a_program_has_made_online_are_not_joined_by_the_others(heard):
    sales = heard(read_sales, {})[0]
    with warnings.catch_warnings(action="ignore"):
        items = dcw_lib.estimate(pd.concat([sales, sales.assign(channel="online")]), ITEMS.assign(channel="online"))
    assert items["demand"].tolist() == approx([730] * 3)


def test_no_rows_are_offered_for_dropping_where_an_option_reads_them(heard):
    with pytest.raises(InputError, match="decimal=") as caught:
        heard(read_stock, {"on_hand": ["2.900", 1, 1]})
    assert "--drop" not in str(caught.value)
