"""Which lines of an export are sales, stock or still to come. The others are left out and counted, or else refused."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.items.messages import warn
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.beyond.sales.sales_lines import NO
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files.reading import columns, headers, movements, statuses
from dcw_lib.tools.files.reading.cells import ONLY_TO_SORT_LINES

PROGRESS = ("received", "outstanding")  # of a line on order
NONE_HERE = ("not stocked",)  # as Shopify writes for a location that does not carry the item
PACK = re.compile(r"(?<![a-z])(box(es)?|(case|pack|carton|pallet|dozen|caja|paquete|docena)s?)(?![a-z])", re.I)


def that_count(
    table: pd.DataFrame, header_of: dict[str, str], path: Path, sale_types: Sequence[str] = ()
) -> pd.DataFrame:
    """Of a sales, stock or on-order table. `header_of` gives the file's header for each of its columns."""
    if "quantity" not in table and "outstanding" in table:
        table = table.rename(columns={"outstanding": "quantity"})
        header_of = header_of | {"quantity": header_of["outstanding"]}
    if "movement" in table:
        table = movements.sales_only(table, header_of["movement"], sale_types, path).drop(columns="movement")
    elif sale_types:
        raise InputError(f'{path} has no column of movement types to choose from. Give --column "movement=HEADER"')
    if len(table):
        table = _stock(table, header_of, path) if "on_hand" in table else _dated_lines(table, header_of, path)
    return table[[name for name in table if name.split()[0] not in (*ONLY_TO_SORT_LINES, *PROGRESS)]]


def _stock(table: pd.DataFrame, header_of: dict[str, str], path: Path) -> pd.DataFrame:
    table = _without_blank(table, "item", "without a code", path)
    if "location" in table:
        is_total = table["location"].astype(object).map(columns.is_total).to_numpy(bool)
        table = _leave_out(table, is_total, "with a total over locations", path)
    if "unit" in table:
        for _, rows in table.groupby("channel"):  # only a channel's own rows are added up
            _refuse_mixed_units(rows, header_of["unit"], path)
    _warn_of_packs(table, header_of["on_hand"], path)
    if headers.candidates([header_of["on_hand"]], ["available"]):  # what is committed has been taken off
        table = table[[name for name in table if not name.startswith("committed")]]
    for name in table.columns[table.dtypes == "object"]:
        if name.split()[0] in ("on_hand", "available", "committed"):
            table = table.assign(**{name: table[name].map(lambda cell: 0 if phrase(cell) in NONE_HERE else cell)})
    return table


def _dated_lines(table: pd.DataFrame, header_of: dict[str, str], path: Path) -> pd.DataFrame:
    if "order_id" in table:
        table = _with_orders_filled_down(table, header_of)
    if "in_stock" in table:  # a day without stock needs no quantity
        out_of_stock = table["in_stock"].astype(object).map(lambda cell: str(cell).lower() in NO).astype(bool)
        table = table.assign(quantity=table["quantity"].mask(out_of_stock & table["quantity"].isna(), 0.0))
    table = _leave_out(
        table, _is_cancelled(table, header_of), "whose status is cancelled, void, refunded or draft", path
    )
    if "due_date" in table:
        table = _still_to_come(table, header_of, path)
    table = _without_blank(table, "item", "without a code", path)
    table = _without_blank(table, "quantity", "without a quantity", path)
    if "stock" in headers.key(header_of["quantity"]):  # "Stock Qty" is in one unit, whatever the line's own
        return table
    if "unit" in table:
        _refuse_mixed_units(table, header_of["unit"], path)
    _warn_of_packs(table, header_of["quantity"], path)
    return table


def _without_blank(table: pd.DataFrame, name: str, what: str, path: Path) -> pd.DataFrame:
    """If no line has a value, it is the wrong column, and the checks will say so."""
    blank = table[name].isna().to_numpy()
    return table if blank.all() else _leave_out(table, blank, what, path)


def _leave_out(table: pd.DataFrame, rows: Array, what: str, path: Path) -> pd.DataFrame:
    if not rows.any():
        return table
    lines = f"{rows.sum():,} line{'s' * int(rows.sum() > 1)}"
    warn(f"{path}: left out {lines} {what}. The first is row {table.index[rows][0]}")
    return table[~rows]


def _with_orders_filled_down(table: pd.DataFrame, header_of: dict[str, str]) -> pd.DataFrame:
    """Shopify and Odoo give what belongs to a whole order on its first line only."""
    names = [name for name in table if name in ("date", "due_date", "channel") or name.startswith("status")]
    number = table["order_id"]
    starts = number.notna() & (number != number.ffill().shift()).fillna(True)
    has_date = table[table.columns.intersection(["date", "due_date"])].notna().any(axis=1)
    starts |= has_date & (number.isna() | _may_name_a_product(header_of))
    first_line = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    return table.assign(
        **{name: table[name].where(table[name].notna(), table[name].array[first_line]) for name in names}
    )


def _may_name_a_product(header_of: dict[str, str]) -> bool:
    """Shopify's order number stands under "Name". In other files that is usually the product's name."""
    is_shopify = any(headers.key(header).startswith("lineitem") for header in header_of.values())
    return headers.key(header_of["order_id"]) == "name" and not is_shopify


def _is_cancelled(table: pd.DataFrame, header_of: dict[str, str]) -> Array:
    """A negative line undoes a sale, so it stays, unless that sale is left out as well."""
    flagged = statuses.say(table, header_of, statuses.NOT_SOLD)
    if not flagged.any():
        return flagged
    lines = table[flagged]
    quantity = pd.to_numeric(lines["quantity"], errors="coerce").to_numpy()
    day = lines["date" if "date" in lines else "due_date"]
    keys = pd.DataFrame(
        {"item": pd.factorize(lines["item"])[0], "size": np.abs(quantity), "day": pd.factorize(day.map(str))[0]}
    )
    is_refund = statuses.say(lines, header_of, statuses.REFUNDED)
    was_paid = ~statuses.say(lines, header_of, statuses.NEVER_PAID)
    paired = np.zeros(len(lines), bool)
    for by in (keys, keys[["item", "size"]]):
        for undoing, undone in ((is_refund, was_paid), (~is_refund, True)):  # only what was paid can be refunded
            paired |= _one_to_one(by, (quantity < 0) & undoing & ~paired, (quantity > 0) & undone & ~paired)
    flagged[flagged] = paired | ~(quantity < 0)
    return flagged


def _one_to_one(keys: pd.DataFrame, left: Array, right: Array) -> Array:
    """The lines of either side that have a partner of their own, with the same keys, on the other."""
    group = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    pairs = np.minimum(*(np.bincount(group[side], minlength=len(keys)) for side in (left, right)))
    paired = np.zeros(len(keys), bool)
    for side in (left, right):
        paired[side] = pd.Series(group[side]).groupby(group[side]).cumcount().to_numpy() < pairs[group[side]]
    return paired


def _still_to_come(table: pd.DataFrame, header_of: dict[str, str], path: Path) -> pd.DataFrame:
    """Lines on order, each with the quantity that has not arrived yet."""
    table = _leave_out(table, statuses.say_arrived(table, header_of), "whose status is received or closed", path)
    if headers.candidates([header_of["quantity"]], ["outstanding"]):
        return _leave_out(table, (table["quantity"] == 0).to_numpy(), "with nothing left to come", path)
    given = [name for name in PROGRESS if name in table and table[name].notna().any()]
    if not given:
        if (partly := table.index[statuses.say_partly_arrived(table, header_of)]).size:
            warn(
                f"{path}, row {partly[0]}, is partly received, but such lines count in full. "
                'Name what has arrived with --column "received=HEADER"'
            )
        return table

    ordered = pd.to_numeric(table["quantity"], errors="coerce")
    left = pd.Series(np.nan, table.index)
    if "received" in given:
        left = ordered - _amounts(table["received"], header_of, path).fillna(0)
    if "outstanding" in given:
        left = _amounts(table["outstanding"], header_of, path).fillna(left)
    is_faulty = (ordered < 0) | (ordered.isna() & table["quantity"].notna())  # these stay, for the checks to name
    if (is_less := (left < ordered) & (left > 0)).any():
        warn(
            f"{path}: by the column {header_of[given[-1]]!r}, only what is still to come counts. "
            f"The first line with less than was ordered is row {table.index[is_less][0]}"
        )
    table = table.assign(quantity=table["quantity"].where(is_faulty, left))
    return _leave_out(table, ((left <= 0) & ~is_faulty).to_numpy(), "with nothing left to come", path)


def _amounts(column: pd.Series, header_of: dict[str, str], path: Path) -> pd.Series:
    """A "no" is none."""
    for row, cell in column.items():
        if isinstance(cell, Unreadable) and cell.text.lower() not in NO:
            raise InputError(
                f"{path}, row {row}: {header_of[str(column.name)]!r} is {cell.text!r}; {cell.why}. "
                f"If the column holds no quantities, give --column {column.name}="
            )
    return column.map(lambda cell: 0 if isinstance(cell, Unreadable) else cell).astype(float)


def _warn_of_packs(table: pd.DataFrame, header: str, path: Path) -> None:
    remedy = "Nothing is converted: sales, costs, stock and orders must all count an item in the same unit"
    if PACK.search(header):
        warn(f"{path}: the column {header!r} seems to count packs. {remedy}")
    elif "unit" in table:
        units = table["unit"].dropna().drop_duplicates()
        if packs := [(row, unit) for row, unit in units.items() if PACK.search(str(unit))]:
            warn(f"{path}, row {packs[0][0]}, counts in {packs[0][1]!r}. {remedy}")


def _refuse_mixed_units(table: pd.DataFrame, header: str, path: Path) -> None:
    pairs = table[["item", "unit"]].dropna().drop_duplicates().astype(object)
    pairs = pairs[~pairs.assign(unit=pairs["unit"].map(headers.key)).duplicated()]
    if len(mixed := pairs[pairs["item"].duplicated(keep=False)]):
        item = mixed["item"].iloc[0]
        units = " and ".join(map(repr, mixed.loc[mixed["item"] == item, "unit"]))
        raise InputError(
            f"{path}: item {item!r} has two units in the column {header!r}, {units}, so its quantities cannot be "
            'added up. Give the column that is in one unit, as in --column "quantity=Stock Qty". '
            "If the units are the same, give --column unit="
        )
