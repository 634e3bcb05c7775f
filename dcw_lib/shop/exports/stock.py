"""From the lines of a stock file to what can be sold of each item."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.beyond.items.messages import listing
from dcw_lib.errors import ANY_HEADER, InputError
from dcw_lib.shop.exports import doubts, quantity_units, repeated_stock, stock_table
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns.parsing import is_total
from dcw_lib.tools.files.formats.grid import MOST_TITLES
from dcw_lib.tools.files.lines import items, user_choice
from dcw_lib.tools.files.lines.tally import Lines

KEYS = ["item", "channel"]


def available(lines: Lines, locations: list[str]) -> pd.DataFrame:
    """Added up over the locations."""
    if locations:
        _keep_locations(lines, locations)
    items.flag_discontinued(lines)
    lines.leave_out_blanks("item", "without a code")
    if "location" in lines.table:
        place = lines.table["location"]
        totals = place.isin(list(filter(is_total, place.unique()))).to_numpy()
        lines.leave_out(totals, "with a total over locations")
    quantity_units.check(lines, by=KEYS)  # only a channel's own rows are added up
    doubts.about_places(lines)
    doubts.about_further_stock(lines)
    repeated_stock.refuse_repeated_rows(lines)
    repeated_stock.count_totals_once(lines)
    table, is_committed_chosen = lines.table, any(lines.request.chosen.get("committed", ()))
    if is_committed_chosen and "available" in table and table["available"].equals(table["on_hand"]):
        lines.table = table.drop(columns="available")
    elif not is_committed_chosen and headers.candidates([lines.file.header_of["on_hand"]], ["available"]):
        lines.table = table[[name for name in table if not name.startswith("committed")]]  # it has been taken off

    checked = stock_table.by_line(lines.table, str(lines.request.path), lines.request.day_first)
    lines.lower_to(checked["on_hand"].to_numpy(), "committed or not available")
    if "location" in lines.table and len(places := lines.table["location"].dropna().unique()) > 1:
        lines.remarks.append(listing("It is added up over its locations", list(map(repr, places)), MOST_TITLES))
    checked = checked.assign(lines=1)
    if lines.chosen_by - {"row", lines.file.header_of["item"]} and len(emptied := _without_a_line(lines, checked)):
        checked = pd.concat([checked, emptied.astype(checked.dtypes)]).sort_index(kind="stable")
    stock = stock_table.added_up(checked)
    lines.lines_per_row = stock.pop("lines").to_numpy()
    return stock


def _keep_locations(lines: Lines, names: list[str]) -> None:
    """As `keep`, where the value may stand in any column of locations or lots."""
    places = lines.table.filter(regex="^(location|lot)").astype("string").fillna("")
    if places.columns.empty:
        remedy = lines.request.naming("To name one", "location", ANY_HEADER)
        raise InputError(f"{lines.request.path} has no column of locations to choose from", remedy)
    is_chosen = np.zeros(len(places), bool)
    for name in names:
        if not (found := user_choice.fitting(name, list(pd.unique(places.to_numpy(object).ravel())))):
            title = f"{lines.request.path} has no location {name!r}. Its locations"
            raise InputError(listing(title, list(map(repr, places.iloc[:, 0].unique())), MOST_TITLES))
        is_chosen |= places.isin(found).any(axis=1).to_numpy()
        for column in places.columns[places.isin(found).any()]:
            lines.chosen_by.add(lines.file.header_of[column])
            lines.kept_by[lines.file.header_of[column]] = names
    lines.leave_out(~is_chosen, "at other locations, as asked")


def _without_a_line(lines: Lines, kept: pd.DataFrame) -> pd.DataFrame:
    """An item whose lines the user has all left out, as by choosing a location, has a stock of 0."""
    table = lines.file.table
    table = table[table["item"].map(type).eq(str).to_numpy() & table["channel"].isin(CHANNELS).to_numpy()]
    emptied = table[item_table.positions(kept.drop_duplicates(KEYS), table) < 0]
    return emptied.assign(on_hand=0, incoming=0, expiry=None, lines=0)[kept.columns]
