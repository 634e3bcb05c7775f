"""Every line and unit of a file is in its account once. The figures are checked against pandas and by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dcw_lib import read_on_order, read_sales, read_stock

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
FILES = Path(__file__).parents[2] / "data/files"


def figures(reader, path, **how):
    accounts = []
    table = reader(path, account=accounts.append, **how)
    (account,) = accounts
    parts = [account.read, account.counted, *account.left_out.values()]
    return table, [(part.lines, part.units) for part in parts]


@pytest.mark.parametrize("seed", range(12))
def test_the_figures_add_up_to_the_file_whatever_is_left_out(tmp_path, seed):
    random = np.random.default_rng(seed)

    def some(*values):
        return random.choice(np.array(values, object), 60)

    lines = pd.DataFrame(
        {"date": "2025-01-13", "item": some("A", "B", "C", None), "status": some("open", "obsolete", "closed")}
    )
    lines = lines.assign(qty=some(1, 2.5, 9, None), Lager=some("N", "S"), received=some(0, 1, 9))
    lines.assign(on_hand=some(0, 5, -1), reserved=some(0, 2), lot=range(60)).to_csv(tmp_path / "t.csv", index=False)
    how = [{}, {"keep": {"Lager": "N"}}, {"drop": {"item": "A", "row": [5, 9]}}][seed % 3]
    for reader, ours, theirs in (
        (read_sales, "quantity", "qty"),
        (read_on_order, "quantity", "qty"),
        (read_stock, "on_hand", "on_hand"),
    ):
        keep = {"status": ["open", "closed"], "received": "*", **how.get("keep", {})}
        drop = {"on-order:qty": "", **how.get("drop", {})}
        table, (read, counted, *left_out) = figures(reader, tmp_path / "t.csv", **how | {"keep": keep, "drop": drop})
        assert read == approx((60, pd.read_csv(tmp_path / "t.csv")[theirs].sum()))
        assert counted[1] == approx(table[ours].sum())
        assert tuple(np.sum([counted, *left_out], axis=0)) == approx(read)


def test_rows_that_are_no_lines_are_counted_too(tmp_path):
    header = "date,item,qty,note"
    (tmp_path / "t.csv").write_text(
        f"Title\n{header}\n2025-01-13,A,2,\n\n,,,gift\n{header}\n2025-01-14,A,3,\nTotal,,5,\n"
    )
    assert figures(read_sales, tmp_path / "t.csv")[1] == [(5, 5), (2, 5), (1, 0), (1, 0), (1, 0)]


def test_a_ledgers_lines_count_by_their_size(tmp_path):
    (tmp_path / "t.csv").write_text("date,item,qty,movement\n2025-01-13,A,-2,Sale\n2025-01-13,A,9,Receipt\n")
    assert figures(read_sales, tmp_path / "t.csv")[1] == [(2, 11), (1, 2), (1, 9)]


def test_files_that_are_joined_keep_what_their_headers_said(tmp_path):
    for name, quantity in (("a", 1), ("b", 2)):
        (tmp_path / name).write_text(f"Week ending,item,qty\n2025-01-12,A,{quantity}\n")
    assert pd.concat(read_sales(tmp_path / name) for name in "ab").attrs["dated_by"] == "end"


def test_the_message_the_json_and_the_workbook_have_one_account(dcw, tmp_path):
    """A sells 10 a day and B 4, for 140 days. Only A has costs, and its stock lies in two places."""
    pd.read_csv(FILES / "orders/base/costs.csv")[:1].to_csv(tmp_path / "costs.csv", index=False)
    (tmp_path / "stock.csv").write_text("item,site,on_hand,reserved\nA,N,50,5\nA,S,20,0\nB,N,9,0\nB,S,1,0\n")
    sales = pd.read_csv(FILES / "orders/base/sales.csv")
    files = FILES / "orders/base/sales.csv", "--costs", "costs.csv"
    done = dcw(
        "order", *files, "--stock", "stock.csv", "--today", sales["date"].max(), "--json", "--out", "o", cwd=tmp_path
    )

    accounts = {account["table"]: account for account in json.loads(done.stdout)["account"]}
    in_json = [
        [table, part["lines"], part["units"]]
        for table, account in accounts.items()
        for part in (account["read"], account["counted"], *account["left_out"])
    ]
    assert in_json == [
        *(["costs", 1, None], ["costs", 1, None]),
        *(["sales", 280, 1960], ["sales", 139, 1390], ["sales", 140, 560], ["sales", 1, 10]),
        *(["stock", 4, 80], ["stock", 2, 65], ["stock", 0, 5], ["stock", 2, 10]),
    ]
    sheet = pd.read_csv(tmp_path / "o/account.csv").query("part != 'remark'")
    assert sheet[["table", "lines", "units"]].replace({np.nan: None}).to_numpy().tolist() == in_json
    assert "read 280 lines (1,960 units), counted 139 lines (1,390 units). Left out: 140 lines (560" in done.stderr
    replayed = json.loads(dcw("backtest", *files, "--json", cwd=tmp_path).stdout)["account"]
    assert replayed[1]["counted"] == {"lines": 140, "units": 1400}


def test_a_plans_json_has_the_account_where_lines_are_left_out(dcw):
    command = "plan", FILES / "unknown/service-level-column/items.csv", "--joint-cost", 40, "--drop", "item=B", "--json"
    command += "--column", "unused=Service level"
    assert json.loads(dcw(*command).stdout)["account"][0]["counted"]["lines"] == 1
