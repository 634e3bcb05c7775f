"""Exports that invite a wrong reading, and the options that their refusals offer."""

import warnings
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from dcw_lib import InputError, read_on_order, read_sales, read_stock


@pytest.fixture
def read(tmp_path):
    """The units that count, and the warnings."""

    def run(reader, table, suffix="csv", **how):
        path = tmp_path / f"table.{suffix}"
        (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            units = reader(path, **how).filter(["on_hand", "quantity"]).to_numpy().sum()
        return units, "\n".join(str(warning.message) for warning in caught)

    return run


GRADED = pd.DataFrame({"date": pd.date_range("2025-01-06", periods=3), "item": "MUG", "quantity": [1, 2, 4]})


@pytest.mark.parametrize(
    ("grades", "absent"), [(["A", "A-", "B"], "A+"), (["A", "B", "B"], "a-"), (["5 kg", ">5 kg", "B"], "<5 kg")]
)
def test_a_value_that_differs_by_a_sign_drops_nothing(read, grades, absent):
    units, said = read(read_sales, GRADED.assign(Grade=grades), drop={"Grade": absent})
    assert units == 7
    assert f"no line has {absent!r}" in said


def test_case_accents_and_punctuation_need_not_be_typed(read):
    sales = GRADED.assign(**{"Fase #": ["En-tránsito.", "Á+", "A"]})
    assert read(read_sales, sales, drop={"fase": ["en transito", "a+"]})[0] == 4


@pytest.mark.parametrize("value", [np.int64(2), np.float32(2), np.array(2), np.array([2])])
def test_lines_are_chosen_by_a_numpy_number(read, value):
    assert read(read_sales, GRADED, drop={"quantity": value})[0] == 5
    assert read(read_sales, GRADED, keep={"quantity": value})[0] == 2


@pytest.mark.parametrize(
    "day", [date(2025, 1, 7), datetime(2025, 1, 7), np.datetime64("2025-01-07"), [pd.Timestamp("2025-01-07")]]
)
@pytest.mark.parametrize("written", ["%Y-%m-%d", "%d/%m/%Y", "%Y-%m-%d 09:30", None])
def test_lines_are_chosen_by_a_date_however_the_file_writes_it(read, day, written):
    sales = GRADED.assign(date=GRADED["date"].dt.strftime(written)) if written else GRADED
    how = {"suffix": "csv" if written else "xlsx", "day_first": True}
    assert read(read_sales, sales, drop={"date": day}, **how) == (5, "")
    assert read(read_sales, sales, keep={"date": day}, **how) == (2, "")


@pytest.mark.parametrize(
    "other", [{"Item Price": [4.5, 12.25, 7.75]}, {"Item Cost": 4}, {"Item Amt": 4.5}, {"Item Qty": 3}]
)
def test_a_price_or_a_quantity_is_not_offered_as_the_item(read, other):
    sales = GRADED.rename(columns={"item": "Merchant SKU"}).assign(**other)
    with pytest.raises(InputError) as refusal:
        read(read_sales, sales)
    assert refusal.value.remedies == [{"columns": {"item": "Merchant SKU"}}]
    assert read(read_sales, sales, **refusal.value.remedies[0])[0] == 7


@pytest.mark.parametrize("header", ["EAN", "Reorder point", "Max stock", "Qty on order", "Units sold", "Bin no"])
def test_a_column_that_says_it_is_something_else_is_not_offered_as_the_stock(read, header):
    with pytest.raises(InputError, match="'on_hand': 'HEADER'") as refusal:
        read(read_stock, pd.DataFrame({"item": ["A", "B"], header: [5, 9]}))
    assert refusal.value.remedies == []


def test_the_day_of_ordering_is_not_offered_as_the_due_date(read):
    orders = pd.DataFrame({"SKU": ["A"], "Qty": 5, "Order date": "2025-01-06", "Expected": "2025-02-06"})
    with pytest.raises(InputError) as refusal:
        read(read_on_order, orders)
    assert refusal.value.remedies == [{"columns": {"due_date": "Expected"}}]


def test_numbers_under_a_header_like_the_items_are_offered_as_codes(read):
    with pytest.raises(InputError, match="'item': 'Item No'"):
        read(read_sales, GRADED.drop(columns="item").assign(**{"Item Tax": 1, "Item No": 1001}))


BINS = pd.DataFrame(
    {
        "ItemCode": ["MUG"] + ["TEA"] * 3 + ["JAR"] * 3,
        "BinCode": list("abcdefg"),
        "QtyInBin": [16, 28, 17, 34, 31, 28, 22],
        "TotalOnHand": [16, 79, 79, 79, 81, 81, 81],
    }
)
BY_WAREHOUSE = BINS.assign(Warehouse=list("NNNSNSS"), TotalOnHand=[16, 45, 45, 34, 31, 50, 50])


@pytest.mark.parametrize("stock", [BINS, BY_WAREHOUSE])
@pytest.mark.parametrize("how", [{}, {"drop": {"BinCode": "b"}}])
def test_a_total_on_every_bin_is_refused_and_the_bins_own_units_are_offered(read, stock, how):
    stock = stock.rename(columns={"TotalOnHand": "On hand"})
    with pytest.raises(InputError, match="total that is repeated") as refusal:
        read(read_stock, stock, **how)
    units, said = read(read_stock, stock, **refusal.value.remedies[0])
    assert units == 176
    assert "On hand" not in said
    assert read(read_stock, stock, **refusal.value.remedies[1])[0] == stock["On hand"].sum()


def test_the_bins_own_units_are_offered_before_a_total(read):
    with pytest.raises(InputError) as refusal:
        read(read_stock, BINS)
    assert read(read_stock, BINS, **refusal.value.remedies[0])[0] == 176


@pytest.mark.parametrize("odd", [{"QtyInBin": [16, 28, 17, 33, 31, 28, 22]}, {"On hand": [16, 79, 79, 0, 81, 81, 81]}])
def test_one_odd_row_does_not_hide_a_repeated_total(read, odd):
    stock = BINS.rename(columns={"TotalOnHand": "On hand"})
    more = stock.assign(ItemCode=stock["ItemCode"] + "2")
    with pytest.raises(InputError, match="it is the sum of 'QtyInBin'"):
        read(read_stock, pd.concat([stock.assign(**odd), more]))


@pytest.mark.parametrize(("repeated", "own"), [("On hand", "Reserved"), ("Reserved", "On hand")])
def test_a_number_that_repeats_on_each_bin_counts_once_or_on_each(read, repeated, own):
    stock = BINS[["ItemCode", "BinCode"]].assign(**{repeated: [5, 9, 9, 9, 7, 7, 7], own: range(1, 8)})
    with pytest.raises(InputError, match=f"{repeated!r} may be a total") as refusal:
        read(read_stock, stock)
    sign = 1 if repeated == "On hand" else -1
    assert [sign * read(read_stock, stock, **option)[0] for option in refusal.value.remedies] == [21 - 28, 53 - 28]


@pytest.mark.parametrize(
    ("header", "units"),
    [("Total", [1] * 7), ("Total", [0] * 7), ("Total", [16, 9, 9, 9, 4, 4, 5])],
)
def test_bins_that_hold_the_same_are_added_up(read, header, units):
    stock = BINS[["ItemCode", "BinCode"]].assign(**{header: units, "Incoming": 0})
    assert read(read_stock, stock, columns={"on_hand": header})[0] == sum(units)


UNDATED = pd.DataFrame(
    {
        "SKU": ["MUG", "TEA", "JAR"],
        "PO Date": "2025-05-11",
        "Delivery Date": "",
        "Quantity": [60, 40, 30],
        "Cancelled Qty": [0, 40, 10],
    }
)


def test_orders_without_a_delivery_date_are_offered_their_order_date(read):
    with pytest.raises(InputError) as refusal:
        read(read_on_order, UNDATED)
    assert [read(read_on_order, UNDATED, **option)[0] for option in refusal.value.remedies] == [80]


def test_many_undated_orders_among_dated_ones_can_be_counted_or_left_out(read):
    orders = pd.concat([UNDATED] * 20 + [UNDATED.assign(**{"Delivery Date": "2025-05-20"})])
    with pytest.raises(InputError) as refusal:
        read(read_on_order, orders)
    assert [read(read_on_order, orders, **option)[0] for option in refusal.value.remedies] == [21 * 80, 80]


def test_cancelled_units_are_taken_off_beside_received_ones_and_the_order_date_is_no_arrival(read):
    assert read(read_on_order, UNDATED.assign(**{"Delivery Date": "2025-05-20", "Received": [5, 0, 5]})) == (70, "")
