"""The stock table: its checks, and what is available of each item over its locations."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

COLUMNS = ("item", "channel", "on_hand")
PLACES = ("location", "warehouse", "lot")
COMMITTED = ("committed", "reserved", "allocated")


def checked(
    stock: pd.DataFrame, source: str = "The stock table", locations: str | Iterable[str] | None = None
) -> pd.DataFrame:
    """One row for each item and channel, whose `on_hand` is what can be sold."""
    check = Checker(stock, source, COLUMNS)
    places = stock[_named(stock, PLACES)].astype("string").fillna("")
    table = pd.DataFrame(
        check.keys() | {"on_hand": _available(check)} | discontinued.flags(stock, source, is_stock=True)
    )
    is_chosen = _is_chosen(places, locations, source)
    check.flag(check.blank("on_hand") & is_chosen, "on_hand", "every row needs one; write 0 for none")
    is_repeated = pd.concat([table[["item", "channel"]], places], axis=1).duplicated(keep=False)
    check.flag(is_repeated & is_chosen, "item", "one row for each item and channel, or for each of its locations")
    check.finish()
    if places.empty:
        return table

    names = list(places[is_chosen].iloc[:, 0].unique())
    if len(names) > 1 or table[is_chosen].duplicated(["item", "channel"]).any():
        title = f"{source}: the stock was added up over its locations; --location (locations=) chooses some"
        warn(listing(title, names, most=20))
    table["on_hand"] = table["on_hand"].where(is_chosen, 0)
    # One inactive bin does not discontinue an item.
    totals = {name: how for name, how in {"on_hand": "sum", "discontinued": "all"}.items() if name in table}
    return table.groupby(["item", "channel"], sort=False, as_index=False).agg(totals)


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
    available = np.fmin(on_hand - committed, stated)
    if (is_less := available < on_hand).any():
        warn(
            f"{check.source}: {(on_hand - available)[is_less].sum():,.10g} units on hand are committed or otherwise "
            f"not available, and do not count. The first are in row {check.given.index[is_less][0]}"
        )
    return available


def _counts_available(stock: pd.DataFrame) -> bool:
    """Under that header there may also be a yes or no, or a 1 or 0 that stands for one."""
    if "available" not in stock:
        return False
    stated, on_hand = (pd.to_numeric(stock[name].astype("str"), errors="coerce") for name in ("available", "on_hand"))
    is_a_flag = stated.dropna().isin([0, 1]).all() and ((stated == 1) & (on_hand > 1)).any()
    return bool(stated.notna().any() and not is_a_flag)


def _is_chosen(places: pd.DataFrame, locations: str | Iterable[str] | None, source: str) -> Array:
    wanted = [locations] if isinstance(locations, str | int) else list(locations or ())
    if wanted and places.empty:
        raise InputError(f'{source} has no column of locations to choose from. Name it with --column "location=HEADER"')
    is_chosen = np.full(len(places), not wanted)
    for name in wanted:
        is_there = (places.map(str.casefold) == str(name).strip().casefold()).any(axis=1).to_numpy()
        if not is_there.any():
            title = f"{source} has no location {name!r}. Its locations"
            raise InputError(listing(title, list(map(repr, places.iloc[:, 0].unique())), most=40))
        is_chosen |= is_there
    return is_chosen
