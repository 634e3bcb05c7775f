"""From a text file's bytes to its cells."""

import pytest

from dcw_lib import InputError, read_stock
from dcw_lib.tools.files import formats
from dcw_lib.tools.files.formats import delimited
from dcw_lib.tools.files.request import Request

pytestmark = pytest.mark.filterwarnings("error::dcw_lib.InputWarning")


@pytest.fixture
def grid(tmp_path):
    def read(data, **how):
        (tmp_path / "stock.csv").write_bytes(data)
        return formats.read(Request(tmp_path / "stock.csv", "stock", ("item", "on_hand"), (), 10**6, **how))

    return read


@pytest.mark.parametrize("item", ["Añil", "É", "½ × 9 cm", "“Piña” €"])
@pytest.mark.parametrize(
    ("encoding", "named"), [("utf-8", ""), ("utf-8-sig", ""), ("utf-16", "utf-16"), ("cp1252", "windows-1252")]
)
def test_the_encodings_of_the_manual_need_no_option(grid, item, encoding, named):
    found = grid(f"item,on_hand\n{item},5\n".encode(encoding))
    assert found.cells[0].tolist() == [item]
    assert [named in remark for remark in found.remarks] == ([True] if named else [])


@pytest.mark.parametrize(("item", "encoding"), [("Łódź", "CP1250"), ("Чай", "cp1251"), ("緑茶", "Shift_JIS")])
def test_another_encoding_is_read_by_its_name_and_spoils_no_other_file(grid, item, encoding):
    for saved_as in (encoding, "utf-8", "utf-16"):
        assert grid(f"item,on_hand\n{item},5\n".encode(saved_as), encoding=encoding).cells[0].tolist() == [item]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark_is_asked_about(grid, encoding):
    data = "item,on_hand\nA,5\n".encode(encoding)
    with pytest.raises(InputError) as caught:
        grid(data)
    assert grid(data, **caught.value.remedies[0]).cells[0].tolist() == ["A"]


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"item,on_hand\n\x81\x8d,5\n", None, "is not utf-8 or windows-1252 text"),
        (b"\xef\xbb\xbfitem,on_hand\nA\xf1,5\n", None, "is not utf-8 text"),
        (b"item,on_hand\nA\xf1,5\n", "ascii", "is not utf-8 or ascii text"),
        (b"item,on_hand\nA,5\n", "klingon", "encoding is 'klingon'"),
        (b"\xef\xbb\xbf", None, "no header"),
    ],
)
def test_no_encoding_is_guessed(grid, caplog, data, encoding, message):
    with pytest.raises(InputError, match=message):
        grid(data, encoding=encoding)
    assert not caplog.records


@pytest.mark.parametrize("good_rows", [2, delimited.HEAD // 5])
@pytest.mark.parametrize("row", ["X,1,800,", "X,1,800,x"])
def test_a_cell_too_many_is_an_error_in_any_row(tmp_path, good_rows, row):
    rows = [f"A{number},5," for number in range(good_rows)]
    (tmp_path / "stock.csv").write_text("\n".join(["item,on_hand,Note", *rows, row, "Z,5,"]))
    with pytest.raises(InputError, match=f"row {good_rows + 2}.*more cells than the header"):
        read_stock(tmp_path / "stock.csv")


@pytest.mark.parametrize("end", ["X,5,x,", "X,5,x\nTotal,99,,,,,"])
def test_the_end_of_a_long_file_is_read_like_that_of_a_short_one(tmp_path, end):
    rows = [f"A{number},0,x" for number in range(delimited.HEAD // 8)]
    (tmp_path / "stock.csv").write_text("\n".join(["item,on_hand,Note", *rows, end]))
    assert read_stock(tmp_path / "stock.csv")["on_hand"].sum() == 5


@pytest.mark.parametrize("rows", ["A,5,,\nB,2,x,", "A,5,x\nB,2,x,", "A,5,x\nB,2"])
def test_a_separator_more_or_less_at_the_end_is_harmless(grid, rows):
    found = grid(f"item,on_hand,Note\n{rows}\n".encode())
    assert (found.cells[1].tolist(), list(found.spilt)) == (["5", "2"], [])
    assert ["fewer cells than the header, such as row 3" in each for each in found.remarks] == (
        [True] if rows.endswith("2") else []
    )
