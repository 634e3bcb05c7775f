"""The layouts that exports come in, as one line for each sale or pile."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcw_lib.shop.exports import date_parts, wide_tables
from dcw_lib.tools.files import columns, headers
from dcw_lib.tools.files.columns import Identified
from dcw_lib.tools.files.formats.grid import Grid
from dcw_lib.tools.files.request import Request


def identify(source: Grid, request: Request) -> Identified:
    if request.kind == "sales":
        file = _sales(source, request)
    else:
        grid = wide_tables.stock_as_lines(source, request) if request.kind == "stock" else source
        file = columns.identify(grid, request, source)
    if "date" in file.table and (dated_by := headers.dated_by(file.header_of["date"])):
        file.table.attrs["dated_by"] = dated_by
    return _with_orders_filled_down(file) if "order_id" in file.table and len(file.table) else file


def _sales(source: Grid, request: Request) -> Identified:
    grid, request = date_parts.with_one_date(source, request)
    if not (reshaped := wide_tables.sales_as_lines(grid, request)):
        return columns.identify(grid, request, source)
    grid, how_reshaped, left_aside = reshaped
    file = columns.identify(grid, replace(request, columns=None), source)  # the new grid has our own headers
    return replace(file, how_reshaped=how_reshaped, unused=[title for title in left_aside if title in file.titles])


def _with_orders_filled_down(file: Identified) -> Identified:
    """Shopify and Odoo give what belongs to a whole order on its first line only."""
    table, header_of = file.table, file.header_of
    # Shopify's order number stands under "Name". In other files that is usually the product's name.
    is_shopify = any(headers.key(header).startswith("lineitem") for header in header_of.values())
    may_name_a_product = headers.key(header_of["order_id"]) == "name" and not is_shopify
    number = table["order_id"]
    starts = number.notna() & (number != number.ffill().shift()).fillna(True)
    starts |= table.filter(["date", "due_date"]).notna().any(axis=1) & (number.isna() | may_name_a_product)
    first_line = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    names = [name for name in table if name in ("date", "due_date", "channel") or name.startswith("status")]
    filled = {name: table[name].where(table[name].notna(), table[name].array[first_line]) for name in names}
    first_row = pd.Series(table.index[first_line], table.index)
    further = first_row[first_line != np.arange(len(table))]
    return replace(file, table=table.assign(**filled), first_row_of_order=further)
