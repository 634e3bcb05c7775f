"""Item, cost, sales, stock and on-order tables from files (docs/files.md)."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, stock_table
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.ordering import inputs
from dcw_lib.beyond.sales import sales_lines
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.paper import model_changes
from dcw_lib.symbolic.rewriting import PARTS
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.tools.files.account import Account
from dcw_lib.tools.files.reading import (
    doubts,
    line_kinds,
    movements,
    opening,
    selection,
    stock_lines,
    unknown_columns,
    unknown_values,
)
from dcw_lib.tools.files.reading.cells import OF_STOCK, ONLY_TO_SORT_LINES, Columns
from dcw_lib.tools.files.reading.lines import Lines
from dcw_lib.tools.files.reading.selection import Choice

MOST_ITEM_ROWS = 3_000_000
MOST_SALES_LINES = 20_000_000
ITEM_COLUMNS = ("item", "channel", *item_table.NUMBERS, "sigma", "target_fill_rate", "supplier")
COST_COLUMNS = [name for name in ITEM_COLUMNS if name == "demand" or ("demand" not in name and name != "sigma")]
# For each kind of table, the columns that it can have and those that it must.
TABLES = {
    "items": (ITEM_COLUMNS, ("item", "demand", "order_cost", "holding_cost")),
    "costs": ((*COST_COLUMNS, *item_table.LABELS), ("item", "order_cost", "holding_cost")),
    "sales": ((*sales_lines.COLUMNS, "in_stock", "movement", *ONLY_TO_SORT_LINES), ("date", "item", "quantity")),
    "stock": ((*stock_table.COLUMNS, *OF_STOCK, "unit"), ("item", "on_hand")),
    "on-order": (
        ("due_date", "item", "quantity", "channel", *line_kinds.PROGRESS, "cancelled_units", *ONLY_TO_SORT_LINES),
        ("due_date", "item", "quantity"),
    ),
}


def read_items(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    channel: str | None = None,
    columns: Columns | None = None,
    has_target: bool = False,
    keep: Choice | None = None,
    drop: Choice | None = None,
    account: Callable[[Account], Any] | None = None,
    row_numbers: bool = False,
    own_columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read an item table from CSV or TSV (gzipped too) or xlsx.

    Args:
        path: The file.
        decimal: "." or ",", where no value in the file shows which it is.
        encoding: The name of an encoding other than UTF-8, UTF-16 or Windows-1252.
        sheet: The sheet to read, where a workbook has several tables.
        channel: "store" or "online", for a file without that column and for channel names that are not known.
            By default such a file is the stores', or online beside a cost table that is all online.
        columns: The file's header for a column, as in {"item": "Lineitem sku"}. With "" a column is not used.
        has_target: A `fill_rate` will be given, so some rows may lack a backorder cost. A table may always have none.
        keep: Count only the lines with these values, as in {"Status": ["Paid", "Sent"]}, whatever the words mean.
            A `*` stands for any text, and a `datetime.date` for that day, however the file writes it.
        drop: Leave out the lines with these values. {"row": [5, 9]} names rows by the file's own numbers.
        account: A function, such as `print`, that is given the account of the lines read, counted and left out.
        row_numbers: Index the table by the file's own row numbers, so that later messages name those.
        own_columns: Further columns of numbers to keep under their own headers, for a `Model`. By default, those
            that the model in force uses. The file need not have them.

    Returns:
        The table. Its `attrs["columns"]` says which of the file's columns were used, and which were not.

    Raises:
        InputError: With every bad row, by the file's own row number.
    """
    how: dict[str, Any] = dict(decimal=decimal, encoding=encoding, sheet=sheet, channel=channel, columns=columns)
    own = _columns_for_the_model() if own_columns is None else selection.as_texts(own_columns)
    with _reading(path, "items", keep=keep, drop=drop, account=account, own_columns=own, **how) as lines:
        _name_the_unknown(lines)
        table = lines.table
        if "sigma" in table:
            sigma, mean = table.pop("sigma"), table.get("lead_time_demand_mean", pd.Series(np.nan, table.index))
            for name, rows in (("demand_sd", mean.isna()), ("lead_time_demand_sd", mean.notna())):
                if name not in table and rows.any():
                    table[name] = sigma.where(rows)
            if "sigma" in own and "demand_sd" in lines.header_of:
                table["own sigma"] = sigma
        items = item_table.checked(table, str(path), has_target=has_target or "backorder_cost" not in table)
        items = items.assign(**_own_numbers(table, str(path)))
        item_table.warn_of_units(items, str(path))
        item_table.warn_of_lookalikes(items["item"])
    return _finished(items, lines, row_numbers)


def read_costs(
    path: str | os.PathLike[str], *, has_target: bool = False, row_numbers: bool = False, **how: Any
) -> pd.DataFrame:
    """Read a cost table: an item table that needs no demand. The options are those of `read_items`."""
    with _reading(path, "costs", **how) as lines:
        _name_the_unknown(lines)
        has_target = has_target or "backorder_cost" not in lines.table
        costs = item_table.checked(lines.table, str(path), with_demand=False, has_target=has_target)
        item_table.warn_of_lead_times(costs, str(path))
        costs = item_table.with_labels(costs, lines.table, str(path))
    return _finished(costs, lines, row_numbers)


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
    with _reading(path, "sales", day_first=day_first, **how) as lines:
        if types := selection.as_texts(sale_types):
            if "movement" not in lines.table:
                raise InputError(
                    f'{path} has no column of movement types. Choose by any with --keep "HEADER={types[0]}"'
                )
            title = lines.header_of["movement"]
            selection.choose(lines, "keep", title, lines.values(title), types)
        movements.sales_only(lines)
        line_kinds.keep_those_that_count(lines)
        _name_the_unknown(lines)
        sales = sales_lines.checked(lines.table, str(path), day_first)
        if sales_lines.is_a_ledger(lines.units):
            sales.attrs["ledger_remedy"] = unknown_values.how_to_keep_what_goes_out(lines)
    return _finished(sales, lines, row_numbers)


def read_stock(
    path: str | os.PathLike[str], *, locations: str | Sequence[str] | None = None, **how: Any
) -> pd.DataFrame:
    """Read today's stock: `item`, `channel` and `on_hand`, without what is committed.

    It is added up over the `locations`, by default all. The other options are those of `read_items`.
    """
    with _reading(path, "stock", **how) as lines:
        if names := selection.as_texts(locations):
            selection.at_locations(lines, names)
        stock = stock_lines.added_up(lines)
    return _finished(stock, lines)


def read_on_order(path: str | os.PathLike[str], *, day_first: bool | None = None, **how: Any) -> pd.DataFrame:
    """Read what is on its way: `item`, `channel`, `date` and `quantity`. The options are those of `read_sales`."""
    with _reading(path, "on-order", day_first=day_first, **how) as lines:
        if len(lines.table):
            line_kinds.keep_those_that_count(lines)
            _name_the_unknown(lines)
        table = lines.table.filter(["due_date", "item", "quantity", "channel"]).rename(columns={"due_date": "date"})
        try:
            coming = inputs.checked_deliveries(table, str(path), day_first)
        except InputError as error:
            raise InputError(f"{error}{line_kinds.how_to_date_orders(lines)}") from None
    return _finished(coming, lines)


@contextmanager
def _reading(
    path: str | os.PathLike[str],
    kind: str,
    keep: Choice | None = None,
    drop: Choice | None = None,
    account: Callable[[Account], Any] | None = None,
    day_first: bool | None = None,
    **how: Any,
) -> Iterator[Lines]:
    """The lines that the user has chosen. When the block ends, its warnings and the account are given."""
    lines = Lines(Path(path), kind)
    with doubts.held_back(lines.doubts, lines.path):
        opening.fill(lines, *TABLES[kind], MOST_SALES_LINES if kind == "sales" else MOST_ITEM_ROWS, **how)
        selection.apply(lines, "keep", keep, day_first)
        selection.apply(lines, "drop", drop, day_first)
        if kind in ("items", "costs"):
            opening.flag_discontinued(lines)
        yield lines
    if account:
        account(lines.account())


def _columns_for_the_model() -> list[str]:
    """Also those under a name that the model has taken, so that the solvers can say that they do not use them."""
    return [*model_changes.own_symbols(), *INPUTS, *DECISIONS, *PARTS] if model_changes.describe() else []


def _own_numbers(table: pd.DataFrame, source: str) -> dict[str, Array]:
    names = {name: name.removeprefix("own ") for name in table if name.startswith("own ")}
    check = Checker(table.rename(columns=names), source, ())
    numbers = {name: check.numbers(name, signed=True) for name in names.values()}
    check.finish()
    return numbers


def _name_the_unknown(lines: Lines) -> None:
    unknown_values.name_them(lines)
    unknown_columns.name_them(lines)


def _finished(table: pd.DataFrame, lines: Lines, row_numbers: bool = False) -> pd.DataFrame:
    table.index = lines.table.index if row_numbers else pd.RangeIndex(len(table))
    for name in ("read_as", "channel_is_assumed"):
        table.attrs.pop(name, None)
    table.attrs["columns"] = lines.description()
    if lines.table.attrs.get("channel_is_assumed"):
        table.attrs["channel_is_assumed"] = True
    return table
