"""A header that a release knew is part of its format. `record_headers.py` took the lists from the releases."""

import json
from collections import defaultdict
from itertools import zip_longest
from pathlib import Path

import pytest
from pytest import approx
from record_headers import TABLES, read_renamed, read_with, table_with

import dcw_lib

STORED = Path(__file__).parents[1] / "data/released"
KNOWN = defaultdict(set)
for stored in STORED.glob("headers_*.json"):
    for reader_and_column, headers in json.loads(stored.read_text("utf-8")).items():
        KNOWN[tuple(reader_and_column.split())].update(headers)


@pytest.mark.parametrize("reader", TABLES)
def test_every_released_header_still_means_what_it_meant(reader, tmp_path):
    columns = [column for its_reader, column in KNOWN if its_reader == reader]
    assert len(columns) >= 4
    by_table, changed = defaultdict(list), []
    for column in columns:
        meaning = read_with(reader, column, column, tmp_path)
        assert meaning not in (None, read_with(reader, column, "zzz", tmp_path)), column
        by_table[str(table_with(reader, column))].append(column)
    # Columns that are tried in the same table take their headers at the same time, which saves many readings.
    for together in by_table.values():
        meaning = read_renamed(reader, together[0], {}, tmp_path)
        for headers in zip_longest(*(sorted(KNOWN[reader, column]) for column in together)):
            renamed = {column: header for column, header in zip(together, headers, strict=True) if header}
            if read_renamed(reader, together[0], renamed, tmp_path) != meaning:
                changed.append(renamed)
    assert changed == []


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
@pytest.mark.parametrize(
    ("header", "loss", "cost"),
    [
        ("Costo de faltante", "normal", 1869.32),
        ("Costo de faltante (por año)", "normal", 1869.32),
        ("Costo de faltante por año", "gamma", 898.54),
    ],
)
def test_the_two_backorder_costs_are_told_apart_in_spanish(tmp_path, header, loss, cost):
    first = "artículo,canal,demanda,desviación,costo de pedido,costo de mantenimiento,días de entrega"
    rows = ["X,tienda,900,120,8,3,10,4", "Y,tienda,2000,300,8,3,14,4"]
    (tmp_path / "items.csv").write_text("\n".join([f"{first},{header}", *rows]), "utf-8")
    found = dcw_lib.plan(dcw_lib.read_items(tmp_path / "items.csv"), 40, store_loss=loss)
    assert found.total_cost == approx(cost, abs=0.005)


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
@pytest.mark.parametrize(("blocked", "stopped"), [(("0", "1"), False), (("", "2.5"), False), (("", "X"), True)])
def test_a_blocked_quantity_in_a_stock_table_is_no_flag(tmp_path, blocked, stopped):
    (tmp_path / "stock.csv").write_text("SKU,Unrestricted,Blocked\nMUG,6,{}\nTEA,10,{}\n".format(*blocked))
    stock = dcw_lib.read_stock(tmp_path / "stock.csv", channel="store")
    assert stock["on_hand"].tolist() == [6, 10]
    assert stock.filter(["discontinued"]).any(axis=None) == stopped
