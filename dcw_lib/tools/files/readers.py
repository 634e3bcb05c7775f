"""Item, cost, sales, stock and on-order tables from files (docs/files.md)."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued, item_table, stock_table
from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.beyond.ordering import inputs
from dcw_lib.beyond.sales import sales_lines
from dcw_lib.errors import InputError, check_choice
from dcw_lib.tools.files.reading import calendar_columns, grid, headers, line_kinds, movements, not_modelled, wide
from dcw_lib.tools.files.reading import columns as table_columns
from dcw_lib.tools.files.reading.cells import OF_STOCK, ONLY_TO_SORT_LINES, Grid, Wanted

MOST_ITEM_ROWS = 3_000_000
MOST_SALES_LINES = 20_000_000
ITEM_COLUMNS = ("item", "channel", *item_table.NUMBERS, "sigma", "target_fill_rate", "supplier")
COST_COLUMNS = [name for name in ITEM_COLUMNS if name == "demand" or ("demand" not in name and name != "sigma")]
Columns = Mapping[str, str | Sequence[str]]


class SharedColumns(dict[str, list[str]]):
    """`columns` for several files at once. A header need only be in one of them; `found` collects those that were."""

    def __init__(self) -> None:
        super().__init__()
        self.found: set[str] = set()


def read_items(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    channel: str | None = None,
    columns: Columns | None = None,
    has_target: bool = False,
) -> pd.DataFrame:
    """Read an item table from CSV or TSV (gzipped too) or xlsx.

    Args:
        path: The file.
        decimal: "." or ",", where no value in the file shows which it is.
        encoding: The name of an encoding other than UTF-8, UTF-16 or Windows-1252.
        sheet: The sheet to read, where a workbook has several tables.
        channel: "store" or "online", for a file without that column and for channel names that are not known.
        columns: The file's header for a column, as in {"item": "Lineitem sku"}. With "" a column is not used.
        has_target: A `fill_rate` will be given, so some rows may lack a backorder cost. A table may always have none.

    Returns:
        The table. Its `attrs["columns"]` says which of the file's columns were used, and which were not.

    Raises:
        InputError: With every bad row, by the file's own row number.
    """
    required = ("item", "demand", "order_cost", "holding_cost")
    table, said = _read(Path(path), ITEM_COLUMNS, required, decimal, encoding, sheet, channel, columns)
    if "sigma" in table:
        sigma, mean = table.pop("sigma"), table.get("lead_time_demand_mean", pd.Series(np.nan, table.index))
        for name, rows in (("demand_sd", mean.isna()), ("lead_time_demand_sd", mean.notna())):
            if name not in table and rows.any():
                table[name] = sigma.where(rows)
    items = item_table.checked(table, str(path), has_target=has_target or "backorder_cost" not in table)
    item_table.warn_of_units(items, str(path))
    item_table.warn_of_lookalikes(items["item"])
    return _with_description(items, said)


def read_costs(
    path: str | os.PathLike[str], *, has_target: bool = False, row_numbers: bool = False, **how: Any
) -> pd.DataFrame:
    """Read a cost table: an item table that needs no demand. The options are those of `read_items`.

    With `row_numbers` the index holds the file's own row numbers, so that later messages name those.
    """
    table, said = _read(Path(path), (*COST_COLUMNS, *item_table.LABELS), ("item", "order_cost", "holding_cost"), **how)
    has_target = has_target or "backorder_cost" not in table
    costs = item_table.checked(table, str(path), with_demand=False, has_target=has_target)
    item_table.warn_of_lead_times(costs, str(path))
    costs = _with_description(item_table.with_labels(costs, table, str(path)), said)
    return costs.set_axis(table.index) if row_numbers else costs


def read_sales(
    path: str | os.PathLike[str],
    *,
    day_first: bool | None = None,
    row_numbers: bool = False,
    sale_types: str | Sequence[str] | None = None,
    **how: Any,
) -> pd.DataFrame:
    """Read sales lines. The other options are those of `read_costs`.

    `day_first` says whether 03/04/2025 is 3 April. `sale_types` are the movement types that are sales, such as "601".
    """
    types = [sale_types] if isinstance(sale_types, str | int) else list(sale_types or ())
    table, said = _read(
        Path(path),
        (*sales_lines.COLUMNS, "in_stock", "movement", *ONLY_TO_SORT_LINES),
        ("date", "item", "quantity"),
        sale_types=list(map(str, types)),
        **how,
    )
    sales = _with_description(sales_lines.checked(table, str(path), day_first), said)
    return sales.set_axis(table.index) if row_numbers else sales


def read_stock(
    path: str | os.PathLike[str], *, locations: str | Sequence[str] | None = None, **how: Any
) -> pd.DataFrame:
    """Read today's stock: `item`, `channel` and `on_hand`, without what is committed.

    It is added up over the `locations`, by default all. The other options are those of `read_items`.
    """
    table, said = _read(Path(path), (*stock_table.COLUMNS, *OF_STOCK, "unit"), ("item", "on_hand"), **how)
    return _with_description(stock_table.checked(table, str(path), locations), said)


def read_on_order(path: str | os.PathLike[str], *, day_first: bool | None = None, **how: Any) -> pd.DataFrame:
    """Read what is on its way: `item`, `channel`, `date` and `quantity`. The options are those of `read_sales`."""
    required = ("due_date", "item", "quantity")
    table, said = _read(Path(path), (*required, "channel", *line_kinds.PROGRESS, *ONLY_TO_SORT_LINES), required, **how)
    coming = inputs.checked_deliveries(table.rename(columns={"due_date": "date"}), str(path), day_first)
    return _with_description(coming, said)


def _with_description(table: pd.DataFrame, said: str) -> pd.DataFrame:
    table.index = pd.RangeIndex(len(table))
    table.attrs["columns"] = said
    return table


def _chosen(columns: Columns | None) -> dict[str, list[str]]:
    if not isinstance(columns or {}, Mapping):
        raise InputError(f'columns is {columns!r}; it must be like {{"item": "Lineitem sku"}}')
    chosen = {name: [given] if isinstance(given, str) else list(given) for name, given in (columns or {}).items()}
    for name in chosen:
        check_choice("A column's name", name, [*headers.COLUMNS, "discontinued"])
    return {"due_date": chosen.get("date", [])} | chosen


def _read(
    path: Path,
    names: Sequence[str],
    required: Sequence[str],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    channel: str | None = None,
    columns: Columns | None = None,
    sale_types: Sequence[str] = (),
) -> tuple[pd.DataFrame, str]:
    """The columns with these names, by the file's row numbers; and the line that says which were used."""
    for name, value, choices in (("decimal", decimal, (".", ",")), ("channel", channel, CHANNELS)):
        if value is not None:
            check_choice(name, value, choices)
    is_history = "date" in names
    most_rows = MOST_SALES_LINES if is_history else MOST_ITEM_ROWS
    wanted = Wanted(names, _chosen(columns), 4 if "order_cost" in names else 3, most_rows)
    found = grid.read(path, wanted, encoding, sheet)
    _check_chosen_headers(found, wanted, columns, path)

    said = ""
    if is_history:
        found, wanted = calendar_columns.with_one_date(found, wanted)
    if "on_hand" in names:
        found = wide.stock_as_lines(found, wanted)
    if is_history and (reshaped := wide.as_lines(found, wanted)):
        (found, said), wanted = reshaped, Wanted(names, {}, wanted.enough, most_rows)
    if "outstanding" in headers.candidates(found.header, names, wanted.chosen):
        required = [name for name in required if name != "quantity"]
    places = table_columns.places(found, wanted, [*required, *([] if channel else ["channel"])], path)
    places = dict(sorted(places.items(), key=lambda pair: names.index(pair[0].split()[0])))
    table = table_columns.table(found, places, path, decimal, channel)
    is_named = sale_types or wanted.chosen.get("movement")
    if "movement" in places and not is_named and movements.is_about_products(table, found.header[places["movement"]]):
        del table["movement"], places["movement"]
    if "quantity" not in names:
        not_modelled.warn_of_columns(found, places.values(), path)
        table, places = _with_discontinued(table, places, found, wanted, path)
    if "order_cost" not in names:
        table = line_kinds.that_count(
            table, {name: str(found.header[place]) for name, place in places.items()}, path, sale_types
        )
    if is_history and (dated_by := headers.dated_by(found.header[places["date"]])):
        table.attrs["dated_by"] = dated_by
    return table, said or table_columns.description(found, places)


def _with_discontinued(
    table: pd.DataFrame, places: dict[str, int], found: Grid, wanted: Wanted, path: Path
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The table and its columns' places, with the columns that tell which items are no longer bought."""
    chosen = wanted.chosen.get("discontinued", ())
    stopped, used = np.zeros(len(table), bool), {}
    for place, header in enumerate(found.header):
        is_known = discontinued.can_tell(header)
        if any(headers.is_same(header, name) for name in chosen) or (is_known and "" not in chosen):
            column = found.cells[place][~found.cells.index.duplicated()]  # a row may stand for several locations
            cells = column.loc[table.index].to_frame(header if is_known else "discontinued")
            if flags := discontinued.flags(cells, str(path), is_stock="on_hand" in wanted.names):
                stopped |= flags["discontinued"]
                used[f"discontinued {place}"] = place
    return (table.assign(discontinued=stopped) if used else table), places | used


def _check_chosen_headers(found: Any, wanted: Wanted, columns: Columns | None, path: Path) -> None:
    for name in (*wanted.names, *(() if "quantity" in wanted.names else ["discontinued"])):
        for header in filter(None, wanted.chosen.get(name, ())):
            is_there = any(headers.is_same(cell, header) for cell in found.header)
            if is_there and isinstance(columns, SharedColumns):
                columns.found.add(header)
            elif not is_there and not isinstance(columns, SharedColumns):
                present = table_columns.listed(found, range(len(found.header)))
                raise InputError(f"{path} has no column {header!r} to use as {name}. Its columns are {present}")
