"""The stock table: its checks, and what is available of each item over its locations."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.formulas import Array

COLUMNS = ("item", "channel", "on_hand")
PLACES = ("location", "warehouse", "lot")
COMMITTED = ("committed", "reserved", "allocated")


def checked(stock: pd.DataFrame, source: str = "The stock table") -> pd.DataFrame:
    """One row for each item and channel, whose `on_hand` is what can be sold."""
    table = by_line(stock, source)
    committed = stock["on_hand"].to_numpy(float) - table["on_hand"].to_numpy()
    if (is_less := committed > 1e-9).any():
        warn(
            f"{source}: {committed.sum():,.10g} units on hand are committed or otherwise not available, and do not "
            f"count. The first are in row {stock.index[is_less][0]}"
        )
    places = _places(stock)
    if not places.empty and (places.iloc[:, 0].nunique() > 1 or table.duplicated(["item", "channel"]).any()):
        warn(listing(f"{source}: the stock was added up over its locations", list(places.iloc[:, 0].unique()), most=20))
    return table if places.empty else added_up(table)


def by_line(stock: pd.DataFrame, source: str) -> pd.DataFrame:
    """What can be sold of each line, or an error that lists every bad one."""
    check = Checker(stock, source, COLUMNS)
    flags = discontinued.flags(stock, source, is_stock=True)
    table = pd.DataFrame(check.keys() | {"on_hand": _available(check)} | flags)
    check.flag(check.blank("on_hand"), "on_hand", "every row needs one; write 0 for none")
    places = _places(stock)
    is_repeated = pd.concat([table[["item", "channel"]], places], axis=1).duplicated(keep=False)
    check.flag(is_repeated, "item", "one row for each item and channel, or for each of its locations")
    check.finish()
    return table


def added_up(table: pd.DataFrame) -> pd.DataFrame:
    """One inactive bin does not discontinue an item."""
    totals = {name: "all" if name == "discontinued" else "sum" for name in table.columns[2:]}
    return table.groupby(["item", "channel"], sort=False, as_index=False).agg(totals)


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
