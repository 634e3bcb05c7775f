"""From the lines of a stock file to what can be sold of each item."""

import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.shop.exports import quantity_units, repeated_stock, stock_table
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns.parsing import is_total
from dcw_lib.tools.files.lines import (
    items,
    unknown_columns,
    unknown_values,
    user_choice,
)
from dcw_lib.tools.files.lines.tally import Lines

KEYS = ["item", "channel"]


def available(lines: Lines, locations: list[str]) -> pd.DataFrame:
    """Added up over the locations. The column `lines` says how many lines each row adds up."""
    if locations:
        user_choice.at_locations(lines, locations)
    items.flag_discontinued(lines)
    lines.leave_out_blanks("item", "without a code")
    if "location" in lines.table:
        totals = lines.table["location"].astype(object).map(is_total).to_numpy(bool)
        lines.leave_out(totals, "with a total over locations", "")
    quantity_units.check(lines, by=KEYS)  # only a channel's own rows are added up
    repeated_stock.refuse_repeated_rows(lines)
    repeated_stock.refuse_repeated_totals(lines)
    table, is_committed_chosen = lines.table, any(lines.request.chosen.get("committed", ()))
    if is_committed_chosen and "available" in table and table["available"].equals(table["on_hand"]):
        lines.table = table.drop(columns="available")
    elif not is_committed_chosen and headers.candidates([lines.file.header_of["on_hand"]], ["available"]):
        lines.table = table[[name for name in table if not name.startswith("committed")]]  # it has been taken off
    unknown_columns.warn_of(lines)

    checked = stock_table.by_line(lines.table, str(lines.request.path))
    advice = "on hand are committed or otherwise not available, and do not count"
    lines.lower_to(checked["on_hand"].to_numpy(), "committed or not available", advice)
    unknown_values.warn_of(lines)
    checked = checked.assign(lines=1)
    if lines.chosen_by - {"row", lines.file.header_of["item"]} and len(emptied := _without_a_line(lines, checked)):
        checked = pd.concat([checked, emptied.astype(checked.dtypes)]).sort_index(kind="stable")
    return stock_table.added_up(checked)


def _without_a_line(lines: Lines, kept: pd.DataFrame) -> pd.DataFrame:
    """An item whose lines the user has all left out, as by choosing a location, has a stock of 0."""
    table = lines.file.table
    table = table[table["item"].map(type).eq(str).to_numpy() & table["channel"].isin(CHANNELS).to_numpy()]
    return table[item_table.positions(kept.drop_duplicates(KEYS), table) < 0].assign(on_hand=0, lines=0)[kept.columns]
