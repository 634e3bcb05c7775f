"""An order and a back-test as files and as JSON."""

import base64
import json
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import chain, count
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from dcw_lib.beyond.planning.printing import as_text, html_table
from dcw_lib.errors import printable
from dcw_lib.shop import figures
from dcw_lib.shop.ordering.backtest import Backtest
from dcw_lib.shop.ordering.order import Order, suppliers_of
from dcw_lib.tools.display import plots
from dcw_lib.tools.files import writers
from dcw_lib.tools.files.account import Account
from dcw_lib.tools.publishing import report

ORDER_COLUMNS = ["supplier", "item", "supplier_code", "description", "channel", "quantity", "packs", "pack_size"]
ORDER_COLUMNS += ["unit_cost", "line_total", "order_date", "deliver_by"]
LONGEST_NAME = 55  # letters of a supplier's, so that a file's name has under 255 bytes


def _with_text_dates(found: Order) -> pd.DataFrame:
    return found.orders.assign(**{name: found.orders[name].dt.strftime("%Y-%m-%d") for name in ("arrives", "runs_out")})


def _with_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """So that 12 units are not written as 12.0."""
    written = table.copy()
    for name in table.select_dtypes(float):
        written[name] = np.array([int(value) if value % 1 == 0 else value for value in table[name]], object)
    return written


def _with_total(lines: pd.DataFrame) -> pd.DataFrame:
    if "line_total" not in lines or lines.empty:
        return lines
    title = "Total of the priced lines" if lines["line_total"].hasnans else "Total"
    total = {lines.columns[0]: title, "line_total": round(lines["line_total"].sum(), 2)}
    return pd.DataFrame([*lines.to_dict("records"), total])


def _workbook_names(suppliers: pd.Series) -> dict[str, str]:
    """A file name for each supplier, which any system allows and tells from the others."""
    names, taken = {}, set()
    for supplier in sorted(set(suppliers)):
        words = re.sub(r'[<>:"/\\|?*]', " ", printable(unicodedata.normalize("NFKC", supplier))).split()
        stem = "order-" + " ".join(words)[:LONGEST_NAME].strip(". ")
        choices = chain([f"{stem}.xlsx"], (f"{stem} ({number}).xlsx" for number in count(2)))
        names[supplier] = next(name for name in choices if name.casefold() not in taken)
        taken.add(names[supplier].casefold())
    return names


def earlier_workbooks(folder: Path) -> list[Path]:
    """Those that a run has written for sending. Each has its name for a title, unlike a user's file or copy."""
    found = list(folder.glob("order.xlsx"))
    for path in folder.glob("order-*.xlsx"):
        with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as workbook:
            if f"<dc:title>{escape(path.name)}<".encode() in workbook.read("docProps/core.xml"):
                found.append(path)
    return found


def write_order(found: Order, folder: Path, accounts: Sequence[Account], by_supplier: bool) -> list[str]:
    """Return the workbooks to send. Each holds one supplier's lines and nothing else. The CSV files are the buyer's."""
    rows = _with_text_dates(found).reset_index(drop=True)
    lines = rows.assign(order_date=f"{found.today:%Y-%m-%d}", quantity=rows["quantity"].round(3)).query("quantity > 0")
    refills = lines[lines["source"] == "reserve"].filter(["item", "description", "quantity"])
    lines = lines[lines["source"] == "supplier"].rename(columns={"arrives": "deliver_by"})
    if "pack_size" in lines:
        lines["packs"] = (lines["quantity"] / lines["pack_size"]).round()
    lines = lines.filter(ORDER_COLUMNS)
    tables = {"account": writers.account_table(accounts), "details": rows, "refill": refills, "order": lines}
    for name, table in tables.items():
        writers.write_table(_with_whole_numbers(table), folder / f"{name}.csv")

    suppliers, workbooks = suppliers_of(rows), {"order.xlsx": lines}
    if by_supplier or suppliers[rows["source"] == "supplier"].nunique() > 1:
        workbooks = dict(list(lines.groupby(suppliers.map(_workbook_names(suppliers)))))
    for name, its_lines in workbooks.items():
        writers.write_workbook({"Order": _with_total(its_lines)}, folder / name, title=name)
    return list(workbooks) if len(lines) else []


def _as_json(found: Order | Backtest, accounts: Sequence[Account], **in_json: object) -> str:
    """The result's attributes but for its window. Give those that JSON cannot hold as they are."""
    attributes = {name: value for name, value in vars(found).items() if name != "window"}
    return json.dumps(attributes | in_json | writers.account_json(accounts), allow_nan=False)


def order_json(found: Order, accounts: Sequence[Account] = ()) -> str:
    out_of_reach = [{"target": target, "reached": reached} for target, reached in found.out_of_reach.items()]
    tables = {"supplier_totals": found.supplier_totals, "orders": _with_text_dates(found)}
    records = {name: writers.records(_with_whole_numbers(table)) for name, table in tables.items()}
    return _as_json(found, accounts, today=f"{found.today:%Y-%m-%d}", out_of_reach=out_of_reach, **records)


def backtest_json(found: Backtest, accounts: Sequence[Account] = ()) -> str:
    rates = {"promised_fill_rate": found.promised_fill_rate, "fill_rate": found.fill_rate}
    tables = {"summary": writers.records(found.summary), "monthly": writers.records(found.monthly)}
    start, same_fill_rate = f"{found.start:%Y-%m-%d}", asdict(found.same_fill_rate)
    return _as_json(found, accounts, start=start, same_fill_rate=same_fill_rate, **rates, **tables)


def _readable(table: pd.DataFrame) -> str:
    """Fill rates in percent, and the rest in whole units."""
    shown = as_text(table, digits=0)
    for name in table.columns.intersection(["promised_fill_rate", "fill_rate"]):
        shown[name] = as_text(100 * table[[name]], digits=1)[name]
    names = {"promised_fill_rate": "promised, %", "fill_rate": "realised, %", "launch_demand": "launches"}
    return html_table(shown.rename(columns=names | {"stock": "mean stock"}))


def write_backtest(found: Backtest, folder: Path) -> None:
    """backtest.html needs no other file."""
    writers.write_table(found.monthly, folder / "backtest.csv")
    drawing = figures.backtest(found)[0, 0].figure
    image = base64.b64encode(plots.png(drawing)).decode()
    launches = found.monthly.drop_duplicates("month")[["month", "demand", "launch_demand"]]
    parts = [
        "<h1>Back-test</h1>",
        html_table(pd.DataFrame([found.headline()])),
        "<p>Each method ordered on the sales known at the time, and met the same demand from the same opening stock. "
        "The fill rate is the share of units sold from stock. It counts the rows that had sold before the order was "
        "placed. The cost is for a year: joint orders, orders, holding, and shortages where they have a cost.</p>",
        _readable(found.summary),
        "<p>More stock buys a higher fill rate, so these rows alone do not say which method is better. For the stock "
        "at the same fill rate, at the top, the last rule was replayed with one safety factor for all rows, chosen "
        "with hindsight to realise what <code>order</code> did. Below 1, <code>order</code> held fewer units. "
        "Without a target it aims at the least cost, and not at the fewest units.</p>",
        f'<img alt="{drawing.get_suptitle()}" src="data:image/png;base64,{image}">',
        "<h2>Launches</h2><p>Units asked for by rows too new for any order to have covered them, beside the demand "
        "that is counted. Neither is counted before the first order arrives.</p>",
        _readable(launches),
    ]
    for method, months in found.monthly.drop(columns=["demand", "launch_demand"]).groupby("method", sort=False):
        parts += [f"<h2>Month by month: {method}</h2>", _readable(months.drop(columns="method"))]
    report.write_page("Back-test", "\n".join(parts), folder / "backtest.html")
