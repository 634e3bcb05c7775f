"""Workbooks written by hand, after the format's own rules (ECMA-376), and compared with openpyxl where it is right."""

import datetime
import warnings
import zipfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.xml.constants import CONTYPES_NS, SHARED_STRINGS, XLSX

from dcw_lib import InputError, read_sales, read_stock
from dcw_lib.tools.files import formats, writers
from dcw_lib.tools.files.request import Request

USUAL = (
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
)
STRICT = "http://purl.oclc.org/ooxml/spreadsheetml/main", "http://purl.oclc.org/ooxml/officeDocument/relationships"
FIVE = "<c><v>5</v></c>"
FROM_1904 = '<workbookPr date1904="1"/>'
pytestmark = pytest.mark.filterwarnings("error::dcw_lib.InputWarning")


def text(value):
    return f'<c t="inlineStr"><is><t>{value}</t></is></c>'


@pytest.fixture
def book(tmp_path):
    """No row or cell has an address unless the test gives one. Style 1 has the `code`."""

    def write(*rows, header=("item", "on_hand"), code="General", settings="", shared="", spaces=USUAL):
        main, links = spaces

        def linked(**targets):
            each = [f'<Relationship Id="{kind}" Type="{links}/{kind}" Target="{to}"/>' for kind, to in targets.items()]
            space = "http://schemas.openxmlformats.org/package/2006/relationships"
            return f'<Relationships xmlns="{space}">{"".join(each)}</Relationships>'

        rows = [row if row.startswith("<row") else f"<row>{row}</row>" for row in ("".join(map(text, header)), *rows)]
        parts = {
            "[Content_Types].xml": f'<Types xmlns="{CONTYPES_NS}"><Override PartName="/a/main.xml" '
            f'ContentType="{XLSX}"/><Override PartName="/a/t.xml" ContentType="{SHARED_STRINGS}"/></Types>',
            "_rels/.rels": linked(officeDocument="/a/main.xml"),
            "a/_rels/main.xml.rels": linked(worksheet="../page.xml", styles="/xl/styles.xml", sharedStrings="t.xml"),
            "a/main.xml": f'<x:workbook xmlns:x="{main}" xmlns:q="{links}" xmlns="{main}">{settings}'
            '<x:sheets><x:sheet name="One" sheetId="7" q:id="worksheet"/></x:sheets></x:workbook>',
            "page.xml": f'<worksheet xmlns="{main}"><sheetData>{"".join(rows)}</sheetData></worksheet>',
            "xl/styles.xml": f'<styleSheet xmlns="{main}"><fills><fill/></fills><numFmts>'
            f'<numFmt numFmtId="164" formatCode={quoteattr(code)}/></numFmts>'
            '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="31"/></cellXfs></styleSheet>',
            "a/t.xml": f'<sst xmlns="{main}"><si>{shared}</si></sst>',
        }
        with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, xml)
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize(
    ("cell", "how", "item"),
    [
        ("<c><v>1001.0</v></c>", {}, "1001"),
        ('<c s=""><v>7</v></c>', {}, "7"),
        ('<c s="1"><v>7</v></c>', {"code": '"[h]"0'}, "[h]7"),
        ("<c><v>4.006381333931E12</v></c>", {"spaces": STRICT}, "4006381333931"),
        ("<c><v>12345678901234567</v></c>", {}, "12345678901234567"),
        ("<c><v>1.1000000000000001</v></c>", {}, "1.1"),
        ('<c s="1"><v>7</v></c>', {"code": '"A_"000'}, "A_007"),
        ('<c s="1"><v>7</v></c>', {"code": r'"A;[*"\-000_);[Red]0'}, "A;[*-007"),
        ('<c s="1"><v>7</v></c>', {"code": '"Mod-"General'}, "Mod-7"),
        ('<c s="1"><v>7</v></c>', {"code": "M000"}, "M007"),
        ('<c s="1"><v>7.0</v></c>', {"code": "@"}, "7"),
        ('<c s="1"><v>1234</v></c>', {"code": "[<=999]000;00-000"}, "01-234"),
        ('<c s="1" t="s"><v>0</v></c>', {"code": '"A-"@', "shared": "<t>B</t>"}, "A-B"),
        (text("A_xD83D__xDE00_"), {}, "A😀"),
        (text("A_xD83D_"), {}, "A\ufffd"),
        ('<c t="s"><v>0</v></c>', {"shared": "<t>A_x005F_x1200_B</t>"}, "A_x1200_B"),
        (
            '<c t="s"><v>0</v></c>',
            {"shared": '<r><t>東</t></r><r><t>京</t></r><rPh sb="0" eb="1"><t>ト</t></rPh>'},
            "東京",
        ),
        ('<c t="str"><f>"A"&amp;1</f><v>A1</v></c>', {}, "A1"),
    ],
)
def test_a_code_is_what_the_sheet_shows(book, cell, how, item):
    assert read_stock(book(cell + FIVE, **how), channel="store").to_numpy().tolist() == [[item, "store", 5]]


@pytest.mark.parametrize(
    ("cell", "settings"),
    [
        ('<c r="B2"><f>1+1</f><v>0</v></c>', '<calcPr calcMode="manual" calcOnSave="0"/>'),
        ('<c r="B2"><f>1+1</f><v>0</v></c>', '<calcPr fullCalcOnLoad="true"/>'),
        ('<c s="0" t="n" r="B2"><f>1+1</f><v>0</v></c>', "<calcPr fullCalcOnLoad='1'/>"),
        ('<c><f t="shared" si="0"/></c>', ""),
        ("<c><f>1+1</f><v/></c>", ""),
        ('<c t="str"><f>1+1</f></c>', ""),
    ],
)
def test_a_formula_that_was_never_computed_is_refused(book, cell, settings):
    with pytest.raises(InputError, match="row 2.*cell B2 holds a formula"):
        read_stock(book(text("A") + cell, settings=settings), channel="store")


def test_a_zero_beside_computed_formulas_counts(book):
    rows = [text(item) + f"<c><f>C1</f><v>{value}</v></c>" for item, value in (("A", 0), ("B", 4))]
    assert read_stock(book(*rows), channel="store")["on_hand"].tolist() == [0, 4]
    for settings in ('<calcPr calcId="191029"/>', '<calcPr calcMode="manual"/>', '<calcPr calcOnSave="0"/>'):
        assert read_stock(book(rows[0], settings=settings), channel="store")["on_hand"].tolist() == [0]


@pytest.mark.parametrize(
    ("cell", "how"),
    [
        ('<c s="1"><v>45750</v></c>', {"code": r"[$-409]d\-mmm\-yy;@"}),
        ('<c s="1"><v>44288</v></c>', {"code": "dd.mm.yyyy", "settings": '<workbookPr date1904="true"/>'}),
        ('<c s="1"><v>44288</v></c>', {"code": "yyyy-mm-dd hh:mm:ss.000", "settings": '<workbookPr date1904="1"/>'}),
        ('<c s="2"><v>45750</v></c>', {}),  # a built-in format of East Asia
        ('<c s="2"><v>44288</v></c>', {"settings": FROM_1904}),
        ("<c><v>44288</v></c>", {"settings": FROM_1904}),
        (text("44288"), {"settings": FROM_1904}),
        ('<c s="1"><v>44288</v></c>', {"code": "0.00", "settings": FROM_1904}),
        ("<c><v>20250403</v></c>", {"settings": FROM_1904}),
        ('<c t="d"><v>2025-04-03T00:00:00Z</v></c>', {}),
    ],
)
def test_dates(book, cell, how):
    file = book(cell + text("A") + FIVE, header=("date", "item", "quantity"), **how)
    assert read_sales(file, channel="store")["date"].tolist() == [pd.Timestamp("2025-04-03")]


def test_days_from_1904_head_a_wide_table_and_leave_codes_and_quantities_alone(book):
    first, second = "<c><v>44288</v></c>", "<c><v>44289</v></c>"
    file = book(text("item") + first + second, first * 3, header=(), settings=FROM_1904)
    sales = read_sales(file, channel="store")
    assert sales["date"].tolist() == [pd.Timestamp("2025-04-03"), pd.Timestamp("2025-04-04")]
    assert sales[["item", "quantity"]].to_numpy().tolist() == [["44288", 44288]] * 2


@pytest.mark.parametrize("code", ["[h]:mm:ss", "[MM]:SS", "[h]", "h:mm"])
def test_a_duration_is_no_date(book, code):
    cells = '<c s="1"><v>1.5</v></c>' + text("A") + FIVE
    with pytest.raises(InputError, match="row 2.*date is '36:00'; it is a duration"):
        read_sales(book(cells, header=("date", "item", "quantity"), code=code), channel="store")
    assert len(read_stock(book(cells, header=("took", "item", "on_hand"), code=code), channel="store")) == 1


def test_a_hidden_row_counts_and_is_named_by_its_own_number(book):
    file = book(f'<row r="9" hidden="1">{text("A")}{FIVE}</row>', text("B") + FIVE)
    assert read_stock(file, channel="store")["on_hand"].sum() == 10
    assert formats.read(Request(file, "stock", ("item", "on_hand"), (), 9)).remarks == [
        "Hidden rows count like the others: 1, from row 9"
    ]


def test_we_read_what_openpyxl_reads_of_its_own_workbook(tmp_path):
    written = openpyxl.Workbook()
    written.create_chartsheet("Chart", 0)
    rows = [[datetime.datetime(2025, 1, day, 9, 30), f"é {day} <&>", day / 7] for day in range(1, 20)]
    for row in (["date", "item", "quantity"], *rows):
        written["Sheet"].append(row)
    written.save(tmp_path / "sales.xlsx")
    ours = read_sales(tmp_path / "sales.xlsx", channel="store").drop(columns="channel")
    pd.testing.assert_frame_equal(ours, pd.DataFrame(rows, columns=list(ours)), check_dtype=False)


def test_text_that_looks_like_xml_stays_text(tmp_path):
    names = ["<r>a&b</r>", "<r><t>x</t></r>", "😀"]
    writers.write_table(pd.DataFrame({"item": names, "on_hand": 1}), tmp_path / "stock.xlsx")
    assert pd.read_excel(tmp_path / "stock.xlsx", engine="openpyxl")["item"].tolist() == names


def test_a_full_disk_gives_a_message_and_no_file(dcw, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(xlsxwriter.workbook, "ZipFile", fail)
    with warnings.catch_warnings(action="ignore"):
        said = dcw("template", "--out", tmp_path / "items.xlsx", status=2).stderr
    assert "items.xlsx cannot be written: [Errno 28] No space left" in said
    assert list(tmp_path.iterdir()) == []


def test_a_hidden_sheet_gives_way_and_an_absent_one_is_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "stock.xlsx") as workbook:
        for title, units in (("Now", 5), ("Old", 9)):
            sheet = workbook.add_worksheet(title)
            sheet.write_row(0, 0, ["item", "on_hand"])
            sheet.write_row(1, 0, ["A", units])
        sheet.hide()
    stock = read_stock(tmp_path / "stock.xlsx")
    assert stock["on_hand"].tolist() == [5]
    assert "the sheet 'Old'" in stock.attrs["columns"]
    with pytest.raises(InputError, match="no sheet 'New', only 'Now', 'Old'"):
        read_stock(tmp_path / "stock.xlsx", sheet="New")


def test_a_formatted_quantity_is_its_number_and_a_code_that_became_a_date_is_refused(book):
    assert read_stock(book(text("A") + '<c s="1"><v>7</v></c>', code="000-0"))["on_hand"].tolist() == [7]
    with pytest.raises(InputError, match="turned this code into a date"):
        read_stock(book('<c s="1"><v>45000</v></c>' + FIVE, code="d-mmm"))


def test_a_truth_value_is_a_yes(book):
    path = book(text("A") + FIVE + '<c t="b"><v>1</v></c>', header=("item", "on_hand", "discontinued"))
    assert read_stock(path)["discontinued"].tolist() == [True]


def with_merged(tmp_path, rows, *areas):
    written = openpyxl.Workbook()
    for row in rows:
        written.active.append(row)
    for area in areas:
        written.active.merge_cells(area)
    written.save(tmp_path / "merged.xlsx")
    return tmp_path / "merged.xlsx"


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_a_merged_quantity_counts_once(tmp_path):
    rows = [["on_hand", "item", "location"], [80, "A", "Front"], [None, None, "Back"], [7, "B", "Front"]]
    assert read_stock(with_merged(tmp_path, rows, "A2:A3", "B2:B3"))["on_hand"].tolist() == [80, 7]
    with pytest.raises(InputError, match="row 3.*merged over the rows of several items"):
        read_stock(with_merged(tmp_path, rows, "A2:A4", "B2:B3"))


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_in_a_wide_table_a_merged_year_holds_for_each_row_and_merged_sales_count_once(tmp_path):
    rows = [["Year", "Month", "Mug", "Pot"], [2025, 1, 30, 4], [None, 2, None, 5], [None, 3, 10, 6]]
    sales = read_sales(with_merged(tmp_path, rows, "A2:A4", "C2:C3"))
    assert sales.groupby("item")["quantity"].sum().to_dict() == {"Mug": 40, "Pot": 15}
    assert set(sales["date"].dt.year) == {2025}


def test_an_xls_workbook_with_a_title_dates_a_merged_code_and_an_error():
    file = Path(__file__).parents[2] / "data/files/old-workbook/sales.xls"
    sales = read_sales(file, sheet="Good", row_numbers=True)
    assert sales[["item", "quantity"]].to_dict("split") == {
        "index": [4, 5, 6],
        "columns": ["item", "quantity"],
        "data": [["1001", 5], ["1001", 2.5], ["Añil", 7]],
    }
    assert sales["date"].tolist() == list(pd.date_range("2025-04-03", periods=3))
    with pytest.raises(InputError, match="cell D6 holds an error"):
        read_sales(file, sheet="Bad")


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ('office:value-type="float" office:value="5">', None),
        ('office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#REF!</text:p>', "REF"),
    ],
)
def test_an_ods_workbook(tmp_path, cell, fault):
    """The cells are spelt as LibreOffice spells them."""
    titles = [f'office:value-type="string"><text:p>{title}</text:p>' for title in ("date", "item", "quantity")]
    line = ['office:value-type="date" office:date-value="2025-04-03">', 'office:value-type="float" office:value="7">']
    rows = ["".join(f"<table:table-cell {each}</table:table-cell>" for each in row) for row in (titles, [*line, cell])]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(file := tmp_path / "sales.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="One">{table}</table:table>')
    if fault:
        with pytest.raises(InputError, match=f"row 2.*{fault}"):
            read_sales(file)
    else:
        assert read_sales(file)[["date", "item", "quantity"]].iloc[0].tolist() == [pd.Timestamp("2025-04-03"), "7", 5]


def test_merged_cells_of_an_ods_workbook(tmp_path):
    def cell(text, rows=1):
        spanned = f' table:number-rows-spanned="{rows}"' if rows > 1 else ""
        return f'<table:table-cell office:value-type="string"{spanned}><text:p>{text}</text:p></table:table-cell>'

    margin, covered = '<table:table-cell table:number-columns-repeated="2"/>', "<table:covered-table-cell/>"
    rows = [
        [cell("item"), cell("Bin"), cell("on_hand")],
        [cell("Tea", 3), cell("A"), cell(40, 2)],
        [covered, cell("B"), covered],
        [covered, cell("C"), cell(6)],
    ]
    table = f'<table:table-row table:number-rows-repeated="3">{margin}</table:table-row>'
    table += "".join(f"<table:table-row>{margin}{''.join(row)}</table:table-row>" for row in rows)
    names = [f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office", "text")]
    with zipfile.ZipFile(file := tmp_path / "stock.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table {" ".join(names)} table:name="One">{table}</table:table>')
    assert read_stock(file)["on_hand"].tolist() == [46]
