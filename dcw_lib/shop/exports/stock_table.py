"""The stock table: its checks, and what is available of each item over its locations."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.checker import Checker, Unreadable
from dcw_lib.errors import InputError, Remedy
from dcw_lib.formulas import Array
from dcw_lib.shop.exports import doubts, repeated_stock
from dcw_lib.tools.files import dates

COLUMNS = ("item", "channel", "on_hand")
PLACES = ("location", "warehouse", "lot", "expiry")
# What programs write for none.
NO_DATE = r"^(?:n/?[ad]|null|none|never|-+)?$|\b(?:0000|0001|1753|1899|1900|1970|9999)\b"
COMMITTED = ("committed", "reserved", "allocated")


def checked(stock: pd.DataFrame, source: str = "The stock table") -> pd.DataFrame:
    """One row for each item, channel and `expiry`, whose `on_hand` is what can be sold."""
    table = by_line(stock, source)
    places = _places(stock).drop(columns="expiry", errors="ignore")
    if not places.empty:
        _refuse_doubtful_places(table, places, source)
    return added_up(table)


def _refuse_doubtful_places(table: pd.DataFrame, places: pd.DataFrame, source: str) -> None:
    """What a reader would ask about. A program answers by changing the table."""
    names = pd.unique(places[table["on_hand"].to_numpy() != 0].to_numpy(object).ravel())
    units = table["on_hand"].to_numpy()
    if unusable := list(filter(doubts.may_be_unusable, names)):
        fault = f"the stock at {unusable[0]!r} may not be for sale"
    elif repeated_stock.total_groups(table.assign(location=places.iloc[:, 0]), units) is not None:
        fault = "on_hand may be a total that is repeated on each of an item's rows"
    else:
        return
    raise InputError(f"{source}: {fault}. Give one row for each item and channel, with the units that count")


def by_line(stock: pd.DataFrame, source: str, day_first: bool | None = None) -> pd.DataFrame:
    """What can be sold of each line, or an error that lists every bad one."""
    check = Checker(stock, source, COLUMNS)
    flags = discontinued.flags(stock, source, is_stock=True)
    table = pd.DataFrame(check.keys() | {"on_hand": _available(check)} | flags)
    if "incoming" in stock:
        table["incoming"] = np.nan_to_num(check.numbers("incoming"))
    if "expiry" in stock:
        table["expiry"] = _last_days(check, day_first)
    check.flag(check.blank("on_hand"), "on_hand", "every row needs one; write 0 for none")
    places = _places(stock)
    is_repeated = pd.concat([table[["item", "channel"]], places], axis=1).duplicated(keep=False)
    check.flag(is_repeated, "item", "one row for each item and channel, or for each of its locations")
    check.finish()
    return table


def added_up(table: pd.DataFrame) -> pd.DataFrame:
    """One inactive bin does not discontinue an item."""
    keys = list(table.filter(["item", "channel", "expiry"]))
    totals = {name: "all" if name == "discontinued" else "sum" for name in table if name not in keys}
    return table.groupby(keys, sort=False, as_index=False, dropna=False).agg(totals)


def _last_days(check: Checker, day_first: bool | None) -> Array:
    """What expires in 06/2025 keeps to the end of that month."""
    given = check.given["expiry"].mask(check.given["expiry"].astype(str).str.contains(NO_DATE, case=False, na=False))
    days = dates.parse(given, day_first)
    check.given = check.given.assign(expiry=days)
    is_bad = days.map(lambda day: isinstance(day, Unreadable)).astype(bool)
    ignore = Remedy("To count all stock, whatever its date", {"columns": {"expiry": ""}}) if check.read_as else None
    check.flag(is_bad, "expiry", "it must be a date", remedy=ignore)
    days = pd.to_datetime(days.mask(is_bad))
    return (days + pd.offsets.MonthEnd(0) if dates.labelled_period(given.dropna()) == "month" else days).to_numpy()


def _places(stock: pd.DataFrame) -> pd.DataFrame:
    return stock[_named(stock, PLACES)].astype("string").fillna("")


def _named(stock: pd.DataFrame, names: tuple[str, ...]) -> list[str]:
    """A second column of a kind is called "location 2"."""
    return [column for column in stock.columns if str(column).rstrip(" 0123456789") in names]


def _available(check: Checker) -> Array:
    """The lower of the two ways to tell, since some systems count what is on order as available."""
    on_hand = check.numbers("on_hand", signed=True)
    stated = check.numbers("available", signed=True) if _counts_available(check.given) else np.nan
    committed = sum(np.abs(np.nan_to_num(check.numbers(name, signed=True))) for name in _named(check.given, COMMITTED))
    if np.array_equal(stated, on_hand, equal_nan=True):  # it has been taken off already
        return on_hand
    return np.fmin(on_hand - committed, stated)


def _counts_available(stock: pd.DataFrame) -> bool:
    """Under that header there may also be a yes or no, or a 1 or 0 that stands for one."""
    if "available" not in stock:
        return False
    stated, on_hand = (pd.to_numeric(stock[name].astype("str"), errors="coerce") for name in ("available", "on_hand"))
    is_a_flag = stated.dropna().isin([0, 1]).all() and ((stated == 1) & (on_hand > 1)).any()
    return bool(stated.notna().any() and not is_a_flag)
