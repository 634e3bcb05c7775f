"""From the lines of a stock file to what can be sold of each item."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, stock_table
from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.errors import InputError
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.reading import (
    columns,
    headers,
    line_kinds,
    opening,
    repeated_totals,
    unknown_columns,
    unknown_values,
)
from dcw_lib.tools.files.reading.lines import Lines

KEYS = ["item", "channel"]


def added_up(lines: Lines) -> pd.DataFrame:
    opening.flag_discontinued(lines)
    line_kinds.without_blank(lines, "item", "without a code")
    if "location" in lines.table:
        is_total = lines.table["location"].astype(object).map(columns.is_total).to_numpy(bool)
        lines.leave_out(is_total, "with a total over locations", "")
    line_kinds.check_units(lines, by=KEYS)  # only a channel's own rows are added up
    _refuse_repeats(lines)
    repeated_totals.refuse(lines)
    table, is_committed_chosen = lines.table, any(lines.chosen.get("committed", ()))
    if is_committed_chosen and "available" in table and table["available"].equals(table["on_hand"]):
        lines.table = table.drop(columns="available")
    elif not is_committed_chosen and headers.candidates([lines.header_of["on_hand"]], ["available"]):
        lines.table = table[[name for name in table if not name.startswith("committed")]]  # it has been taken off
    unknown_columns.name_them(lines)

    checked = stock_table.by_line(lines.table, str(lines.path))
    advice = "on hand are committed or otherwise not available, and do not count"
    lines.lower_to(checked["on_hand"].to_numpy(), "committed or not available", advice)
    unknown_values.name_them(lines)
    checked = checked.assign(lines=1)
    if lines.settled - {"row", lines.header_of["item"]} and len(emptied := _without_a_line(lines, checked)):
        checked = pd.concat([checked, emptied.astype(checked.dtypes)]).sort_index(kind="stable")
    stock = stock_table.added_up(checked)
    lines.lines_per_row = stock.pop("lines").to_numpy()
    return stock


def _without_a_line(lines: Lines, kept: pd.DataFrame) -> pd.DataFrame:
    """An item whose lines the user has all left out, as by choosing a location, has a stock of 0."""
    table = lines.table_at_start
    table = table[table["item"].map(type).eq(str).to_numpy() & table["channel"].isin(CHANNELS).to_numpy()]
    return table[item_table.positions(kept.drop_duplicates(KEYS), table) < 0].assign(on_hand=0, lines=0)[kept.columns]


def _refuse_repeats(lines: Lines) -> None:
    """Two lines of an item may be two piles, or one pile twice. A column that tells them apart is named."""
    keys = lines.table.filter(regex="^(item|channel|location|lot)").reset_index(drop=True)
    if not (is_repeat := (keys.duplicated() & keys["item"].notna()).to_numpy()).any():
        return
    group = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    rows = lines.table.index[group == group[is_repeat][0]]
    message = (
        f"{lines.path}: item {str(keys['item'][is_repeat].iloc[0])!r} is in rows {rows[0]} and {rows[1]}, but there "
        "must be one row for each item and channel, or for each of its locations. "
        f"In all, {counted(lines.units[is_repeat].sum(), 'unit')} are in rows that repeat an item. "
    )
    repeats = lines.table.index[is_repeat]
    remedy = f"To count only the first, give {lines.option('drop', 'row', *repeats)}"
    if len(repeats) > 20:
        remedy = "Delete the rows that should not count"
    apart = {title: lines.values(title) for title in lines.unused}
    apart = {title: values for title, values in apart.items() if not keys.assign(it=values.array).duplicated().any()}
    # The column with the fewest values is the likeliest to be a place, and one of text likelier than a number.
    for title in sorted(apart, key=lambda title: (apart[title].str.match(r"[-\d]").all(), apart[title].nunique()))[:1]:
        split = lines.split(apart[title].where(np.isin(group, group[is_repeat])))
        if apart[title].nunique() <= len(keys) / 2:  # it sorts all items, as a place or a condition does
            remedy = f"To count one of them, give an option such as {lines.option('keep', title, split.index[0])}"
        add_up = headers.option_to_name("lot", title)
        message += f"They differ in {title!r}: {lines.named(split)}. To add them up, give {add_up}. "
    raise InputError(message + remedy)
