"""The stock and the deliveries that `order` is given: their checks, and what to say about them."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.errors import InputError, check_choice
from dcw_lib.formulas import Array
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.ordering.decision import LONGEST_CYCLE
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales import sales_lines

LATE = 60  # days beyond twice the lead time, from which a delivery date is doubted


def with_discontinued(terms: Terms, rows: pd.DataFrame, stock: pd.DataFrame) -> Terms:
    """The terms, with the rows that a checked stock table flags."""
    flags = np.append(item_table.column(stock, "discontinued") > 0, False)
    return terms.discontinuing(flags[item_table.positions(stock, rows)])


def checked_deliveries(
    on_order: pd.DataFrame, source: str = "The on-order table", day_first: bool | None = None
) -> pd.DataFrame:
    """It has the columns of a sales history, and may be empty."""
    if isinstance(on_order, pd.DataFrame) and on_order.empty:
        return on_order
    return sales_lines.checked(on_order, source, day_first, signed=False)


def stock_today(
    rows: pd.DataFrame,
    stock: pd.DataFrame,
    on_order: pd.DataFrame | None,
    today: int,
    terms: Terms,
    overdue: str | None = None,
) -> Stock:
    """On hand and due for each row of the cost table. `stock` is checked. `today` is in days since 1970."""
    if overdue is not None:
        check_choice("overdue", overdue, ("count", "drop"))
    place = item_table.positions(stock, rows)
    unknown = stock[item_table.positions(rows, stock) < 0]
    if (place < 0).all():
        raise InputError("No row of the stock table has the item and channel of a cost row")
    item_table.warn_of_rows("Stock but no costs, so left out", unknown)
    item_table.warn_of_rows("Costs but no row in the stock table, so taken to have none", rows[place < 0])
    return Stock(np.append(stock["on_hand"], 0.0)[place], _due(rows, on_order, today, terms))


def _horizon(terms: Terms) -> Array:
    """By row, in days. No order is meant to last so long, so a later delivery changes none."""
    return np.maximum(terms.lead, terms.supply_lead) + max(terms.review_days, LONGEST_CYCLE)


def bytes_per_row(terms: Terms) -> int:
    """The most that the table of deliveries takes."""
    return 8 * int(_horizon(terms).max())


def _due(rows: pd.DataFrame, on_order: pd.DataFrame | None, today: int, terms: Terms) -> Array:
    if on_order is None or (coming := checked_deliveries(on_order)).empty:
        return np.zeros((1, len(rows)))
    row = item_table.positions(rows, coming)
    wait = sales_lines.days_of(coming) - today
    is_coming = (row >= 0) & (coming["quantity"].to_numpy() > 0)
    item_table.warn_of_rows("On order but no costs, so left out", coming[row < 0].drop_duplicates(["item", "channel"]))
    item_table.warn_of_rows(
        "Overdue, and counted as arriving today. Remove or redate what will not come", coming[is_coming & (wait < 0)]
    )
    counts = is_coming & (wait <= _horizon(terms)[row])
    item_table.warn_of_rows(
        "Due far beyond the lead time. Check the dates", coming[counts & (wait > 2 * terms.supply_lead[row] + LATE)]
    )
    item_table.warn_of_rows(
        "Due over a year beyond the lead time, so left out. Check the dates", coming[is_coming & ~counts]
    )
    wait = np.maximum(wait[counts], 0)
    due = np.zeros((wait.max(initial=0) + 1, len(rows)))
    np.add.at(due, (wait, row[counts]), coming["quantity"].to_numpy()[counts])
    return due
