"""The lines of a sales history that are sales or returns."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import NO
from dcw_lib.errors import ANY_HEADER, Remedy
from dcw_lib.shop.exports import cancellations, movements, quantity_units
from dcw_lib.shop.sales import sales_lines
from dcw_lib.tools.files.lines import (
    sorting_columns,
    unknown_columns,
    unknown_values,
    user_choice,
)
from dcw_lib.tools.files.lines.tally import Lines

FEW_MISSES = 0.1  # of the lines. A column that tells a ledger's lines apart less well is no better than their sign


def sold(lines: Lines, sale_types: list[str]) -> pd.DataFrame:
    if sale_types:
        if not (title := lines.file.header_of.get("movement")):
            keep = Remedy("To choose by another", {"keep": {ANY_HEADER: sale_types[:1]}})
            raise lines.error("there is no column of movement types", keep)
        user_choice.choose(lines, "keep", title, lines.values(title), sale_types)
    movements.sales_only(lines)
    if "in_stock" in lines.table:  # a day without stock needs no quantity
        quantity, in_stock = lines.table["quantity"], lines.table["in_stock"].astype(object)
        is_out = in_stock.map(lambda cell: str(cell).lower() in NO).astype(bool)
        lines.table = lines.table.assign(quantity=quantity.mask(is_out & quantity.isna(), 0.0))
    cancellations.leave_out(lines, "whose status says no sale")
    lines.leave_out_blanks("item", "without a code")
    lines.leave_out_blanks("quantity", "without a quantity")
    quantity_units.check(lines, by=["item"])
    unknown_values.warn_of(lines)
    unknown_columns.warn_of(lines)
    sales = sales_lines.checked(lines.table, str(lines.request.path), lines.request.day_first)
    if sales_lines.is_a_ledger(lines.units):
        sales.attrs["ledger_remedy"] = _how_to_keep_what_goes_out(lines)
    return sales


def _how_to_keep_what_goes_out(lines: Lines) -> Remedy:
    """For a stock ledger: by the column whose values best tell the lines that go out, or else by their sign."""
    goes_out, best = lines.units < 0, (lines.file.header_of["quantity"], "-*")
    fewest_misses = FEW_MISSES * len(lines.table)
    for title, values in sorting_columns.by_title(lines).items():
        usual = values[goes_out].mode().iloc[0]
        if (misses := np.sum((values == usual).to_numpy() != goes_out)) < fewest_misses:
            best, fewest_misses = (title, usual), misses
    first = lines.table.index[goes_out][0]
    return lines.keeping(f"To count only the lines that go out, such as row {first}", *best)
