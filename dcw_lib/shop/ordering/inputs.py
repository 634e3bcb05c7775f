"""The stock and the deliveries that `order` is given: their checks, and what to say about them."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import codes, item_table
from dcw_lib.beyond.items.messages import listing
from dcw_lib.errors import InputError, Remedy, check_choice
from dcw_lib.formulas import Array
from dcw_lib.shop.exports import stock_table
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.ordering.decision import LONGEST_CYCLE
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales import sales_lines

LONG_OVERDUE = 60  # days. A delivery that is later may well have arrived, or been forgotten
MOST_NAMED = 10


def with_discontinued(terms: Terms, rows: pd.DataFrame, stock: pd.DataFrame) -> Terms:
    """The terms, with the rows that a checked stock table flags."""
    stock = _by_item(stock, rows)
    flags = np.append(item_table.column(stock, "discontinued") > 0, False)
    return terms.discontinuing(flags[item_table.positions(stock, rows)])


def _by_item(stock: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Added up over expiry dates, and over the spellings of a code."""
    return stock_table.added_up(codes.respelt(stock, rows).drop(columns="expiry", errors="ignore"))


def is_expired(stock: pd.DataFrame, today: int) -> Array:
    if "expiry" not in stock:
        return np.zeros(len(stock), bool)
    return (stock["expiry"].to_numpy() < np.datetime64(today, "D")) & (stock["on_hand"].to_numpy() > 0)


def is_long_overdue(coming: pd.DataFrame, today: int) -> Array:
    return (sales_lines.days_of(coming) < today - LONG_OVERDUE) & (coming["quantity"].to_numpy() > 0)


def overdue_question(rows: pd.DataFrame, coming: pd.DataFrame, today: int) -> list[str | Remedy]:
    """The lines of an error, or none."""
    late = coming[is_long_overdue(coming, today) & (item_table.positions(rows, codes.respelt(coming, rows)) >= 0)]
    if late.empty:
        return []
    names = [f"{line.quantity:,.10g} of {line.item!r} due {line.date:%Y-%m-%d}" for line in late.itertuples()]
    return [
        listing(f"Deliveries over {LONG_OVERDUE} days overdue, which may or may not come", names, MOST_NAMED),
        Remedy("If they have arrived or will not come", {"overdue": "drop"}),
        Remedy("If they are about to arrive", {"overdue": "count"}),
    ]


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
    expired = is_expired(stock, today)
    item_table.warn_of_rows("Past the expiry date, so not counted", stock[expired], table="stock")
    stock = _by_item(stock.assign(on_hand=stock["on_hand"].mask(expired, 0)), rows)
    place = item_table.positions(stock, rows)
    if (place < 0).all():
        raise InputError("No row of the stock table has the item and channel of a cost row")
    unknown = stock[item_table.positions(rows, stock) < 0]
    item_table.warn_of_rows("Stock but no costs, so left out", unknown, table="stock")
    item_table.warn_of_rows(
        "Costs but no row in the stock table, so taken to have none", rows[place < 0], table="stock"
    )
    if on_order is None and "incoming" in stock:
        on_order = _incoming(rows, np.append(stock["incoming"], 0.0)[place], today, terms)
    return Stock(np.append(stock["on_hand"], 0.0)[place], _due(rows, on_order, today, terms, overdue))


def _incoming(rows: pd.DataFrame, units: Array, today: int, terms: Terms) -> pd.DataFrame:
    """The stock table gives no dates. But what was ordered before today comes no later than today's order."""
    coming = rows[["item", "channel"]].assign(date=(today + terms.lead).astype("datetime64[D]"), quantity=units)
    item_table.warn_of_rows("Incoming units are taken as due within the lead time", coming[units > 0], table="stock")
    return coming[units > 0]


def _horizon(terms: Terms) -> Array:
    """By row, in days. No order is meant to last so long, so a later delivery changes none."""
    return np.maximum(terms.lead, terms.supply_lead) + max(terms.review_days, LONGEST_CYCLE)


def bytes_per_row(terms: Terms) -> int:
    """The most that the table of deliveries takes."""
    return 8 * int(_horizon(terms).max())


def _due(rows: pd.DataFrame, on_order: pd.DataFrame | None, today: int, terms: Terms, overdue: str | None) -> Array:
    if on_order is None or (coming := checked_deliveries(on_order)).empty:
        return np.zeros((1, len(rows)))
    if overdue is None and (question := overdue_question(rows, coming, today)):
        raise InputError(*question)
    if overdue == "drop":
        coming = coming[~is_long_overdue(coming, today)]
    row = item_table.positions(rows, codes.respelt(coming, rows))
    wait = sales_lines.days_of(coming) - today
    unknown = coming[row < 0].drop_duplicates(["item", "channel"])
    item_table.warn_of_rows("On order but no costs, so left out", unknown, table="on-order")
    counts = (row >= 0) & (coming["quantity"].to_numpy() > 0) & (wait <= _horizon(terms)[row])
    too_late = coming[(row >= 0) & (wait > _horizon(terms)[row])]
    item_table.warn_of_rows("Due over a year beyond the lead time, so left out", too_late, table="on-order")
    wait = np.maximum(wait[counts], 0)
    due = np.zeros((wait.max(initial=0) + 1, len(rows)))
    np.add.at(due, (wait, row[counts]), coming["quantity"].to_numpy()[counts])
    return due
