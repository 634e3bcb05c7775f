"""The tables that `forecast`, `order` and `backtest` are given: their checks, and what to say about them."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.beyond.ordering.daily_replay import Stock
from dcw_lib.beyond.ordering.terms import LONGEST_WAIT
from dcw_lib.beyond.sales import periods, sales_lines, window
from dcw_lib.beyond.sales.history import History, Ledger
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

STOCK_COLUMNS = ("item", "channel", "on_hand")
STALE_DAYS = 7


def history_before(today: Any, sales: pd.DataFrame, rows: pd.DataFrame | None, period: Any) -> tuple[Ledger, History]:
    """The history as `today` starts. Later lines are dropped before anything is read from the dates."""
    lines, day = sales_lines.checked(sales), window.day("today", today, None)
    if day is not None:
        earliest = lines["date"].min()
        lines = lines[lines["date"].to_numpy() < np.datetime64(day, "D")]
        if lines.empty:
            raise InputError(f"today is {periods.iso(day)}, but the sales history starts on {earliest:%Y-%m-%d}")
    ledger = Ledger(lines, rows, period)
    history = ledger.history(ledger.end if day is None else day)
    if day is not None and ledger.end > day and not ledger.period.is_daily:
        warn(f"The last total is for a period that has not ended by {periods.iso(day)}, so it is left out")
    if history.today - history.last_line > max(STALE_DAYS, history.period.days):
        warn(
            f"The sales history is stale: it ends on {history.date(history.last_line):%Y-%m-%d}, "
            f"{history.today - history.last_line:,} days before today"
        )
    report(ledger, history)
    return ledger, history


def report(ledger: Ledger, history: History) -> None:
    unknown = item_table.positions(ledger.rows, ledger.series) < 0
    if unknown.all() and not np.any(item_table.column(ledger.rows, "demand") > 0):
        raise InputError(sales_lines.nothing_matches(ledger.series, ledger.rows))
    item_table.warn_of_rows("Sales but no costs, so left out", ledger.series[unknown])
    item_table.warn_of_lookalikes(pd.concat([ledger.rows["item"], ledger.series["item"]]))
    starts = history.edges[:-1][history.missing & (history.edges[:-1] < history.last_line)]
    if starts.size:
        title = "No item has a line in the periods that start on these days, so they count as missing and not as zero"
        warn(listing(title, list(history.date(starts).strftime("%Y-%m-%d"))))


def checked_stock(stock: pd.DataFrame, source: str = "The stock table") -> pd.DataFrame:
    check = Checker(stock, source, STOCK_COLUMNS)
    table = pd.DataFrame(check.keys() | {"on_hand": check.numbers("on_hand", signed=True)})
    check.flag(check.blank("on_hand"), "on_hand", "every row needs one; write 0 for none")
    check.flag(table.duplicated(["item", "channel"], keep=False), "item", "one row for each item and channel")
    check.finish()
    return table


def checked_deliveries(
    on_order: pd.DataFrame, source: str = "The on-order table", day_first: bool | None = None
) -> pd.DataFrame:
    """It has the columns of a sales history, and may be empty."""
    if isinstance(on_order, pd.DataFrame) and on_order.empty:
        return on_order
    return sales_lines.checked(on_order, source, day_first, signed=False)


def stock_today(rows: pd.DataFrame, stock: pd.DataFrame, on_order: pd.DataFrame | None, today: int) -> Stock:
    """On hand and due for each row of the cost table. `today` is in days since 1970."""
    stock = checked_stock(stock)
    place = item_table.positions(stock, rows)
    unknown = stock[item_table.positions(rows, stock) < 0]
    if (place < 0).all():
        raise InputError("No row of the stock table has the item and channel of a cost row")
    item_table.warn_of_rows("Stock but no costs, so left out", unknown)
    item_table.warn_of_rows("Costs but no row in the stock table, so taken to have none", rows[place < 0])
    return Stock(np.append(stock["on_hand"], 0.0)[place], _due(rows, on_order, today))


def _due(rows: pd.DataFrame, on_order: pd.DataFrame | None, today: int) -> Array:
    if on_order is None or (coming := checked_deliveries(on_order)).empty:
        return np.zeros((1, len(rows)))
    row = item_table.positions(rows, coming)
    wait = coming["date"].to_numpy().astype("datetime64[D]").astype(int) - today
    overdue = (wait < 0) & (row >= 0) & (coming["quantity"] > 0)
    item_table.warn_of_rows("On order but no costs, so left out", coming[row < 0].drop_duplicates(["item", "channel"]))
    item_table.warn_of_rows(
        "Overdue, and counted as arriving today. Remove or redate what will not come", coming[overdue]
    )
    wait = np.clip(wait, 0, 2 * LONGEST_WAIT)[row >= 0]
    due = np.zeros((wait.max(initial=0) + 1, len(rows)))
    np.add.at(due, (wait, row[row >= 0]), coming["quantity"].to_numpy()[row >= 0])
    return due
