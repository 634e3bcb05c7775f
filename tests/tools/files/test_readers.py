import gzip
import zipfile

import openpyxl
import pandas as pd
import pytest

import dcw_lib
from dcw_lib import InputError, paper, read_items, read_sales
from dcw_lib.tools.files import formats, readers

HEADER = "item,channel,demand,order_cost,holding_cost,backorder_cost,demand_sd,lead_time_days\n"
CLEAN = HEADER + "007,store,2900,1151.5,3.2,73,48,21\nAñil,online,290,60,12.125,12,6,2\nNA,store,10,1,1,1,0,0\n"
SPANISH = (
    "Inventario 2025;;\n\n"
    " Artículo ;CANAL;Demanda anual;Costo de pedido ($);hi;Bi;Desviación;Tiempo de entrega (días);Nota\r\n"
    "007;Tradicional;2.900;$ 1.151,50;3,2 €;73;48;21;sí\r\n;;;;;;;;\r\n"
    "Añil ;En línea;290;60;12,125;12;6;2;\r\nNA;tienda;10;1;1;1;0;0;\r\n"
)
EXPECTED = pd.DataFrame(
    {
        "item": ["007", "Añil", "NA"],
        "channel": ["store", "online", "store"],
        "demand": [2900.0, 290, 10],
        "order_cost": [1151.5, 60, 1],
        "holding_cost": [3.2, 12.125, 1],
        "backorder_cost": [73.0, 12, 1],
        "demand_sd": [48.0, 6, 0],
        "lead_time_days": [21.0, 2, 0],
    }
)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        SPANISH.encode("cp1252"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        "sep=,\n" + CLEAN.replace("1151.5", '"£1,151.50"').replace("2900", '"2,900"').replace("007", '="007"'),
        CLEAN.replace("order_cost", "Order  Cost").replace("2900", "2\xa0900").replace("3.2", "３．２"),
        CLEAN.replace("\nNA", "\n" + HEADER + "NA"),
        CLEAN.replace("holding_cost", "Holding cost (USD/unit/year)")
        .replace("item", "Item (ours)")
        .replace("demand,", "Demand (Di),"),
        SPANISH,
    ],
    ids=range(11),
)
def test_files_as_people_save_them_read_alike(saved, content):
    pd.testing.assert_frame_equal(read_items(saved(content)), EXPECTED)


def test_a_workbook_with_a_title_codes_and_a_total(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Items")
    for row in (["Stock list"], [], list(EXPECTED), *EXPECTED.to_numpy().tolist(), ["Total", None, 3200]):
        sheet.append(row)
    sheet["A4"], sheet["A4"].number_format, sheet["D4"] = 7, "000", "1.151,50"
    book.save(tmp_path / "items.xlsx")
    accounts = []
    pd.testing.assert_frame_equal(read_items(tmp_path / "items.xlsx", account=accounts.append), EXPECTED)
    assert "a total or a note, from row 7 on" in str(accounts[0])
    book.copy_worksheet(sheet).delete_rows(6, 2)
    book.save(tmp_path / "items.xlsx")
    with pytest.raises(InputError, match="sheet="):
        read_items(tmp_path / "items.xlsx")
    assert len(read_items(tmp_path / "items.xlsx", sheet="Items Copy")) == 2


def test_the_papers_own_tables_can_be_pasted(saved):
    first = read_items(saved("Artículo\tai\thi\tDi\tσi\tLi\tBi\n1\t151\t3,2\t2900\t4,83\t0,07\t73\n"), channel="store")
    second = read_items(saved("Articulo\tai\thi\tDi\tσi\tµi\tBi\n1\t60\t12\t290\t0,6\t3,6\t12\n"), channel="online")
    pasted, printed = pd.concat([first, second]), paper.items("printed").iloc[[0, 6]]
    assert dcw_lib.plan(pasted, 300).total_cost == dcw_lib.plan(printed, 300).total_cost


@pytest.mark.parametrize("delimiter", [";", ","])
def test_an_ambiguous_number_names_itself_and_the_option(saved, delimiter):
    file = saved((HEADER + "A,store,2.900,1,1,1,0,0\n").replace(",", delimiter))
    with pytest.raises(InputError, match=r"(?s)row 2.*demand is '2\.900'.*decimal="):
        read_items(file)
    assert [read_items(file, decimal=mark)["demand"][0] for mark in ".,"] == [2.9, 2900]


def test_all_bad_rows_are_listed_by_the_files_own_numbers(saved):
    rows = [
        "A,store,-1,1,1,1,0,0",
        "",
        "B,shop,1,1,1,1,0,0",
        "C,store,1,x,1,1,0,",
        "D,store,2,900,1,1,1,0,7",
        "A,store,1,1,1,1,0,0",
    ]
    with pytest.raises(InputError) as caught:
        read_items(saved("Title\n" + HEADER + "\n".join(rows)))
    found = [line.split(";")[0].strip() for line in str(caught.value).splitlines()[1:] if "row " in line]
    assert found == [
        "row 3, item 'A' (store): demand is -1.0",
        "row 3, item 'A' (store): item is 'A'",
        "row 5, item 'B': channel is 'shop'",
        "row 6, item 'C' (store): order_cost is 'x'",
        "row 6, item 'C' (store): lead_time is missing",
        "row 7, item 'D' (store): demand is '2'",
        "row 8, item 'A' (store): item is 'A'",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        (HEADER, "no rows"),
        (CLEAN.replace("demand_sd", "Demand"), "columns 3 and 7 are both 'demand'"),
        (CLEAN.replace("demand,", "demand (per week),"), "'demand \\(per week\\)' has a unit"),
        (CLEAN.replace("holding_cost", "holding cost (%)"), "has a unit"),
        (CLEAN.replace("lead_time_days", "lead time [w]"), "days or years"),
        (CLEAN.replace("channel", "kind"), "channel="),
        (CLEAN.replace("Añil", '"Añil'), "row 3, has a quotation mark"),
        (CLEAN.replace("NA", "," * 60), "row 4, has more cells"),
        (CLEAN.replace("Añil", "A\0"), "row 3, holds a NUL"),
        (CLEAN.encode() + b"\x81\x8d", "is not utf-8"),
        (gzip.compress(CLEAN.encode())[:-20], "cannot be read"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "xls"),
    ],
    ids=range(14),
)
def test_a_broken_file_gets_a_message(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_items(saved(content))


def test_limits_hold_for_compressed_files_too(saved, tmp_path, monkeypatch):
    assert readers.MOST_ITEM_ROWS >= 2_000_000
    with pytest.raises(InputError, match="limit of 3,000,000 rows"):
        read_items(saved(gzip.compress(HEADER.encode() + b"x\n" * 3_100_000, 1)))
    monkeypatch.setattr(formats, "MOST_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", b"x" * 2**21)
    for file in (saved(gzip.compress(b"x" * 2**21)), tmp_path / "big.xlsx"):
        with pytest.raises(InputError, match="limit of 1 MiB, decompressed"):
            read_items(file)


def sales_on(*dates):
    return "Fecha;Artículo;Canal;Cantidad\n" + "".join(f"{date};A;online;(2)\n" for date in dates)


@pytest.mark.parametrize(
    "dates",
    [
        ("2025-04-03", "2025-04-25T23:30:00-05:00"),
        ("03/04/2025", "25/04/2025 23:30"),
        ("4/3/25", "4/25/25 11:30 PM"),
        ("03.04.2025", "25.04.2025 11:30:00 p. m."),
        ("3 de abril de 2025", "Apr 25, 2025 23:30"),
        ("20250403", "2025/4/25 23:30"),
        ("45750", "45772,9791666667"),
    ],
)
def test_dates_as_people_write_them(saved, dates):
    found = read_sales(saved(sales_on(*dates)))
    assert found["date"].tolist() == [pd.Timestamp("2025-04-03"), pd.Timestamp("2025-04-25 23:30")]
    assert found["quantity"].tolist() == [-2, -2]


def test_an_ambiguous_date_names_itself_and_the_option(saved):
    file = saved(sales_on("03/04/2025", "05/04/2025"))
    with pytest.raises(InputError, match="(?s)row 2.*'03/04/2025'.*day_first="):
        read_sales(file)
    assert [read_sales(file, day_first=first)["date"][0].month for first in (True, False)] == [4, 3]
    with pytest.raises(InputError, match="(?s)row 2.*'31/02/2025'.*row 3.*'soon'.*row 4.*date is missing"):
        read_sales(saved(sales_on("31/02/2025", "soon", "")))
