"""A table from a file (docs/files.md). `read` shows a file's way through."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.errors import InputError
from dcw_lib.paper import model_changes
from dcw_lib.symbolic.costs import PARTS
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.tools.files import formats
from dcw_lib.tools.files.account import Account
from dcw_lib.tools.files.columns import Identified, identify, with_chosen_headers
from dcw_lib.tools.files.formats.grid import Grid
from dcw_lib.tools.files.lines import items, user_choice
from dcw_lib.tools.files.lines.tally import Lines
from dcw_lib.tools.files.request import Choice, Headers, Request

MOST_ITEM_ROWS = 3_000_000
ITEM_COLUMNS = ("item", "channel", *item_table.NUMBERS, "sigma", "target_fill_rate", "supplier")
REQUIRED = ("item", "demand", "order_cost", "holding_cost")

Rules = Callable[[Lines], pd.DataFrame]  # they leave out what does not count, and return the rest checked


class Questions(InputError):
    """A file that can be read in several ways. `table` is one of them, by which a command finds further questions."""

    table: pd.DataFrame


def read(
    request: Request,
    find_columns: Callable[[Grid, Request], Identified],
    rules: Rules,
    tell_account: Callable[[Account], Any] | None,
    row_numbers: bool,
) -> pd.DataFrame:
    grid = with_chosen_headers(formats.read(request), request)
    lines = Lines(find_columns(grid, request), request)
    user_choice.apply(lines, "keep", request.keep)  # first, since it overrules the words that the rules know
    user_choice.apply(lines, "drop", request.drop)
    try:
        table = rules(lines)
    except InputError as error:
        raise InputError(*lines.questions, *error.args) from None

    table.index = lines.table.index if row_numbers else pd.RangeIndex(len(table))
    table.attrs = lines.file.table.attrs | table.attrs | {"columns": lines.description()}
    del table.attrs["read_as"]
    if tell_account:
        tell_account(lines.account())
    if lines.questions:
        questions = Questions(*lines.questions)
        questions.table = table
        raise questions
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
        InputError: With every bad row, by the file's own row number, and a question for all that is ambiguous. Its
            `remedies` are the options that it offers.
    """
    own = _columns_for_the_model() if own_columns is None else user_choice.as_texts(own_columns)
    how: dict[str, Any] = dict(decimal=decimal, encoding=encoding, sheet=sheet, channel=channel, columns=columns)
    how |= dict(keep=keep, drop=drop, own_columns=own)
    request = Request(Path(path), "items", ITEM_COLUMNS, REQUIRED, MOST_ITEM_ROWS, **how)
    return read(request, identify, partial(items.item_rows, has_target=has_target), account, row_numbers)


def _columns_for_the_model() -> list[str]:
    """Also those under a name that the model has taken, so that the solvers can say that they do not use them."""
    of_the_model = [*model_changes.own_symbols(), *INPUTS, *DECISIONS, *PARTS] if model_changes.describe() else []
    return [*of_the_model, "z_floor"]
