"""The stock and the deliveries that `order` is given: their checks, and what to say about them."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.ordering.daily_replay import Stock
from dcw_lib.beyond.ordering.terms import LONGEST_WAIT
from dcw_lib.beyond.sales import sales_lines
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

STOCK_COLUMNS = ("item", "channel", "on_hand")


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
    wait = sales_lines.days_of(coming) - today
    overdue = (wait < 0) & (row >= 0) & (coming["quantity"] > 0)
    item_table.warn_of_rows("On order but no costs, so left out", coming[row < 0].drop_duplicates(["item", "channel"]))
    item_table.warn_of_rows(
        "Overdue, and counted as arriving today. Remove or redate what will not come", coming[overdue]
    )
    wait = np.clip(wait, 0, 2 * LONGEST_WAIT)[row >= 0]
    due = np.zeros((wait.max(initial=0) + 1, len(rows)))
    np.add.at(due, (wait, row[row >= 0]), coming["quantity"].to_numpy()[row >= 0])
    return due
