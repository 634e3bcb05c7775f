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
from dcw_lib.shop.ordering.order import NO_SUPPLIER, Order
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


def write_order(found: Order, folder: Path, accounts: Sequence[Account], by_supplier: bool) -> None:
    """A workbook is for sending, so it holds one supplier's lines and nothing else. The CSV files are the buyer's."""
    writers.write_table(_with_whole_numbers(writers.account_table(accounts)), folder / "account.csv")
    rows = _with_text_dates(found).reset_index(drop=True)
    writers.write_table(_with_whole_numbers(rows), folder / "details.csv")
    lines = rows[rows["quantity"] > 0].assign(order_date=f"{found.today:%Y-%m-%d}", quantity=rows["quantity"].round(3))
    lines = lines[lines["quantity"] > 0]
    refills = lines[lines["source"] == "reserve"].filter(["item", "description", "quantity"])
    writers.write_table(_with_whole_numbers(refills), folder / "refill.csv")

    lines = lines[lines["source"] == "supplier"].rename(columns={"arrives": "deliver_by"})
    if "pack_size" in lines:
        lines["packs"] = (lines["quantity"] / lines["pack_size"]).round()
    lines = lines.filter(ORDER_COLUMNS)
    writers.write_table(_with_whole_numbers(lines), folder / "order.csv")

    suppliers = rows.reindex(columns=["supplier"])["supplier"].astype("string").fillna(NO_SUPPLIER)
    if by_supplier or suppliers[rows["source"] == "supplier"].nunique() > 1:
        for name, its_lines in lines.groupby(suppliers.map(_workbook_names(suppliers))):
            writers.write_workbook({"Order": _with_total(its_lines)}, folder / name, title=name)
    else:
        writers.write_workbook({"Order": _with_total(lines)}, folder / "order.xlsx")


def order_json(found: Order, accounts: Sequence[Account] = ()) -> str:
    names = (
        "fill_rate",
        "fill_rate_range",
        "launch_share",
        "calibrated",
        "price_factor",
        "why_today",
        "sales_taken_as",
    )
    figures = {name: getattr(found, name) for name in names}
    out_of_reach = [{"target": target, "reached": reached} for target, reached in found.out_of_reach.items()]
    whole = {"today": f"{found.today:%Y-%m-%d}", **figures, "out_of_reach": out_of_reach}
    tables = {"supplier_totals": found.supplier_totals, "orders": _with_text_dates(found)}
    records = {name: writers.records(_with_whole_numbers(table)) for name, table in tables.items()}
    return json.dumps(whole | records | writers.account_json(accounts), allow_nan=False)


def backtest_json(found: Backtest, accounts: Sequence[Account] = ()) -> str:
    figures = {name: getattr(found, name) for name in ("orders", "promised_fill_rate", "fill_rate", "launch_share")}
    figures["sales_taken_as"] = found.sales_taken_as
    figures["same_fill_rate"] = asdict(found.same_fill_rate) if found.same_fill_rate else None
    tables = {"summary": writers.records(found.summary), "monthly": writers.records(found.monthly)}
    return json.dumps(
        {"start": f"{found.start:%Y-%m-%d}", **figures, **tables} | writers.account_json(accounts), allow_nan=False
    )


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
    months = found.monthly.groupby("method", sort=False)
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
    for method, table in months:
        parts += [
            f"<h2>Month by month: {method}</h2>",
            _readable(table.drop(columns=["method", *launches.columns[1:]])),
        ]
    report.write_page("Back-test", "\n".join(parts), folder / "backtest.html")
