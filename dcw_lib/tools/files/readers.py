"""Item, cost, sales, stock and on-order tables from files (docs/files.md). `_read` shows a file's way through."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from dcw_lib.paper import model_changes
from dcw_lib.symbolic.costs import PARTS
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.tools.files import columns, file_warnings, formats, lines
from dcw_lib.tools.files.account import Account
from dcw_lib.tools.files.lines.user_choice import as_texts
from dcw_lib.tools.files.request import Choice, Headers, Request

MOST_ITEM_ROWS = 3_000_000
MOST_SALES_LINES = 20_000_000


def _read(
    path: str | os.PathLike[str], kind: str, how: dict[str, Any], row_numbers: bool = False, **for_its_rules: Any
) -> pd.DataFrame:
    """`how` has the options that all readers share."""
    tell_account = how.pop("account", None)
    request = Request(Path(path), kind, MOST_SALES_LINES if kind == "sales" else MOST_ITEM_ROWS, **how)
    with file_warnings.largest_only(request.path) as all_warnings:
        grid = formats.read(request)
        identified = columns.identify(grid, request)
        table, rows, account = lines.count(identified, request, **for_its_rules)
    if tell_account:
        tell_account(replace(account, warnings=all_warnings))
    table.index = rows if row_numbers else pd.RangeIndex(len(table))
    return table


def read_items(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    channel: str | None = None,
    columns: Headers | None = None,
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
        InputError: With every bad row, by the file's own row number. Its `remedies` are the options that it offers.
    """
    own = _columns_for_the_model() if own_columns is None else as_texts(own_columns)
    how: dict[str, Any] = dict(decimal=decimal, encoding=encoding, sheet=sheet, channel=channel, columns=columns)
    how |= dict(keep=keep, drop=drop, account=account, own_columns=own)
    return _read(path, "items", how, row_numbers, has_target=has_target)


def read_costs(
    path: str | os.PathLike[str], *, has_target: bool = False, row_numbers: bool = False, **how: Any
) -> pd.DataFrame:
    """Read a cost table: an item table that needs no demand. The options are those of `read_items`."""
    return _read(path, "costs", how, row_numbers, has_target=has_target)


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
    return _read(path, "sales", how | {"day_first": day_first}, row_numbers, sale_types=as_texts(sale_types))


def read_stock(
    path: str | os.PathLike[str], *, locations: str | Sequence[str] | None = None, **how: Any
) -> pd.DataFrame:
    """Read today's stock: `item`, `channel` and `on_hand`, without what is committed.

    It is added up over the `locations`, by default all. The other options are those of `read_items`.
    """
    return _read(path, "stock", how, locations=as_texts(locations))


def read_on_order(path: str | os.PathLike[str], *, day_first: bool | None = None, **how: Any) -> pd.DataFrame:
    """Read what is on its way: `item`, `channel`, `date` and `quantity`. The options are those of `read_sales`."""
    return _read(path, "on-order", how | {"day_first": day_first})


def _columns_for_the_model() -> list[str]:
    """Also those under a name that the model has taken, so that the solvers can say that they do not use them."""
    return [*model_changes.own_symbols(), *INPUTS, *DECISIONS, *PARTS] if model_changes.describe() else []
