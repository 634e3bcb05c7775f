"""Cost, sales, stock and on-order tables from files (docs/files.md). The options are those of `read_items`."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.shop.exports import layouts, on_order, sales, stock
from dcw_lib.tools.files import readers
from dcw_lib.tools.files.lines import items
from dcw_lib.tools.files.lines.tally import Lines
from dcw_lib.tools.files.lines.user_choice import as_texts
from dcw_lib.tools.files.request import OF_STOCK, Request

MOST_SALES_LINES = 20_000_000
OF_DEMAND = ("demand_sd", "sigma", *item_table.LEAD_TIME_DEMAND)
OF_A_TRANSACTION = ("status", "unit", "order_id")
COLUMNS = {
    "costs": (*(name for name in readers.ITEM_COLUMNS if name not in OF_DEMAND), *item_table.LABELS),
    "sales": ("date", "item", "channel", "quantity", "in_stock", "movement", "units_to_subtract", *OF_A_TRANSACTION),
    "stock": ("item", "channel", "on_hand", *OF_STOCK),
    "on-order": ("due_date", "item", "quantity", "channel", *on_order.PROGRESS, "cancelled_units", *OF_A_TRANSACTION),
}
REQUIRED = {
    "costs": ("item", "order_cost", "holding_cost"),
    "sales": ("date", "item", "quantity"),
    "stock": ("item", "on_hand"),
    "on-order": ("due_date", "item", "quantity"),
}


def _read(
    path: str | os.PathLike[str], kind: str, rules: readers.Rules, how: dict[str, Any], row_numbers: bool = False
) -> pd.DataFrame:
    account = how.pop("account", None)
    most_rows = MOST_SALES_LINES if kind == "sales" else readers.MOST_ITEM_ROWS
    request = Request(Path(path), kind, COLUMNS[kind], REQUIRED[kind], most_rows, **how)
    return readers.read(request, layouts.identify, rules, account, row_numbers)


def read_costs(
    path: str | os.PathLike[str], *, has_target: bool = False, row_numbers: bool = False, **how: Any
) -> pd.DataFrame:
    """Read a cost table: an item table that needs no demand. The options are those of `read_items`."""
    return _read(path, "costs", partial(_cost_rows, has_target=has_target), how, row_numbers)


def read_sales(
    path: str | os.PathLike[str],
    *,
    day_first: bool | None = None,
    row_numbers: bool = False,
    sale_types: str | Sequence[str] | None = None,
    **how: Any,
) -> pd.DataFrame:
    """Read sales lines. The other options are those of `read_items`.

    `day_first` says whether 03/04/2025 is 3 April. `sale_types` are values to `keep` in the column of movement types.
    """
    rules = partial(sales.sold, sale_types=as_texts(sale_types))
    return _read(path, "sales", rules, how | {"day_first": day_first}, row_numbers)


def read_stock(
    path: str | os.PathLike[str], *, locations: str | Sequence[str] | None = None, **how: Any
) -> pd.DataFrame:
    """Read today's stock: `item`, `channel` and `on_hand`, without what is committed.

    It is added up over the `locations`, by default all. If the file has expiry dates, there is a row for each
    `expiry`, since only `order` knows what day it is. The other options are those of `read_sales`.
    """
    return _read(path, "stock", partial(stock.available, locations=as_texts(locations)), how)


def read_on_order(path: str | os.PathLike[str], *, day_first: bool | None = None, **how: Any) -> pd.DataFrame:
    """Read what is on its way: `item`, `channel`, `date` and `quantity`. The options are those of `read_sales`."""
    return _read(path, "on-order", on_order.still_to_come, how | {"day_first": day_first})


def _cost_rows(lines: Lines, has_target: bool) -> pd.DataFrame:
    table, source = items.questioned(lines), str(lines.request.path)
    costs = item_table.checked(table, source, with_demand=False, has_target=has_target or "backorder_cost" not in table)
    costs = item_table.with_labels(costs, table)
    if "unit_cost" in costs and (is_bad := costs["unit_cost"].isna() & table["unit_cost"].notna()).any():
        lines.remarks.append(f"From row {is_bad.idxmax()} on, a unit_cost that is no price is left blank")
    return costs
