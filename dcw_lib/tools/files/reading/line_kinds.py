"""Which lines of an export are sales, or still to come, as far as our own words can tell."""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.sales.sales_lines import NO
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files.reading import columns, headers, hints, statuses
from dcw_lib.tools.files.reading.lines import Lines

PROGRESS = ("received", "outstanding")  # of a line on order
PACK = re.compile(r"(?<![a-z])(box(es)?|(case|pack|carton|pallet|dozen|caja|paquete|docena)s?)(?![a-z])", re.I)


def keep_those_that_count(lines: Lines) -> None:
    """Of a sales or on-order table."""
    table = lines.table
    if "in_stock" in table:  # a day without stock needs no quantity
        out_of_stock = table["in_stock"].astype(object).map(lambda cell: str(cell).lower() in NO).astype(bool)
        lines.table = table.assign(quantity=table["quantity"].mask(out_of_stock & table["quantity"].isna(), 0.0))
    overruled = [name for name in table if name.startswith("status") and lines.header_of[name] in lines.kept_by]
    lines.table = lines.table.drop(columns=overruled)

    is_cancelled = _is_cancelled(lines.table, lines.header_of)
    for name in _statuses(lines):
        rows = is_cancelled & statuses.say(lines.table[[name]], lines.header_of, statuses.NOT_SOLD)
        lines.leave_out_by(
            lines.header_of[name],
            rows,
            "whose status says no sale" if "date" in table else "whose status says no order",
        )
        is_cancelled = is_cancelled[~rows]
    if "due_date" in table:
        _still_to_come(lines)
    without_blank(lines, "item", "without a code")
    without_blank(lines, "quantity", "without a quantity")
    if "stock" not in headers.key(lines.header_of["quantity"]):  # "Stock Qty" is in one unit, whatever the line's own
        check_units(lines, by=["item"])


def _statuses(lines: Lines) -> list[str]:
    """A column such as "Cancelled at" comes first: its lines would stay out whatever is said of their status."""
    names = [name for name in lines.table if name.startswith("status")]
    return sorted(names, key=lambda name: not re.search(statuses.NOT_SOLD, headers.key(lines.header_of[name])))


def without_blank(lines: Lines, name: str, reason: str) -> None:
    """If no line has a value, it is the wrong column, and the checks will say so."""
    if lines.table_at_start[name].notna().any():
        lines.leave_out(lines.table[name].isna().to_numpy(), reason, "")


def fill_orders_down(lines: Lines) -> None:
    """Shopify and Odoo give what belongs to a whole order on its first line only."""
    table = lines.table
    names = [name for name in table if name in ("date", "due_date", "channel") or name.startswith("status")]
    number = table["order_id"]
    starts = number.notna() & (number != number.ffill().shift()).fillna(True)
    has_date = table[table.columns.intersection(["date", "due_date"])].notna().any(axis=1)
    starts |= has_date & (number.isna() | _may_name_a_product(lines.header_of))
    first_line = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    lines.first_row_of_order = pd.Series(table.index[first_line], table.index)[first_line != np.arange(len(table))]
    lines.table = table.assign(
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


def _still_to_come(lines: Lines) -> None:
    """Lines on order, each with the quantity that has not arrived yet."""
    header_of = lines.header_of
    for name in _statuses(lines):
        has_arrived = statuses.say_arrived(lines.table[[name]], header_of)
        lines.leave_out_by(header_of[name], has_arrived, "whose status is received or closed")
    table = lines.table
    if headers.candidates([header_of["quantity"]], ["outstanding"]):
        return lines.leave_out((table["quantity"] == 0).to_numpy(), "with nothing left to come", "")
    if "cancelled_units" in table:
        _without_cancelled_units(lines)
        table = lines.table
    given = [name for name in PROGRESS if name in table and table[name].notna().any()]
    if not given:
        if (is_partly := statuses.say_partly_arrived(table, header_of)).any():
            message = f"row {table.index[is_partly][0]} is partly received, but such lines count in full"
            lines.doubt(
                f"{message}. Add a column 'received' with the units that have arrived", lines.units[is_partly].sum()
            )
        return None

    ordered = pd.to_numeric(table["quantity"], errors="coerce")
    left = pd.Series(np.nan, table.index)
    if "received" in given:
        left = ordered - _amounts(lines, "received").fillna(0)
    if "outstanding" in given:
        left = _amounts(lines, "outstanding").fillna(left)
    is_faulty = (ordered < 0) | (ordered.isna() & table["quantity"].notna())  # these stay, for the checks to name
    is_done = ((left <= 0) & ~is_faulty).to_numpy()
    lines.leave_out(is_done, "with nothing left to come", "")
    remaining = table["quantity"].where(is_faulty, left).to_numpy()[~is_done]
    return lines.lower_to(remaining, "already received", f"have arrived by the column {header_of[given[-1]]!r}")


def _without_cancelled_units(lines: Lines) -> None:
    title = lines.header_of["cancelled_units"]
    left = lines.units - _amounts(lines, "cancelled_units").fillna(0).abs().to_numpy()
    is_ordered = lines.units > 0  # any other line stays as it is, for the checks to name
    is_gone = is_ordered & (left <= 0)
    remaining = lines.table["quantity"].mask(is_ordered, left).to_numpy()[~is_gone]
    lines.leave_out(is_gone, f"cancelled in full by the column {title!r}", "")
    lines.lower_to(remaining, "cancelled", f"are cancelled by the column {title!r}")


def how_to_date_orders(lines: Lines) -> str:
    """What to add to a refusal where lines on order have no due date, and else nothing."""
    is_blank = lines.table["due_date"].isna().to_numpy()
    if not is_blank.any():
        return ""
    title = lines.header_of["due_date"]
    advice = f"\nFill in {title!r} with the day on which each order is expected"
    for other in lines.unused:
        days = lines.values(other)
        if (days != "").all() and columns.holds_days(days) and not hints.say(other, hints.OUTCOME):
            advice += (
                f". To count all orders as due on their {other!r}, which may be too early, "
                f"give {headers.option_to_name('on-order:due_date', other)}"
            )
            break
    if not is_blank.all():
        advice += (
            f". To leave the undated out, so that they may be ordered again, give {lines.option('drop', title, '')}"
        )
    return advice


def _amounts(lines: Lines, name: str) -> pd.Series:
    """A "no" is none."""
    title = lines.header_of[name]
    for row, cell in lines.table[name].items():
        if isinstance(cell, Unreadable) and cell.text.lower() not in NO:
            raise InputError(
                f"{lines.path}, row {row}: {title!r} is {cell.text!r}; {cell.why}. "
                f"If the column holds no quantities, give --column {name}="
            )
    return lines.table[name].map(lambda cell: 0 if isinstance(cell, Unreadable) else cell).astype(float)


def check_units(lines: Lines, by: list[str]) -> None:
    """The lines that agree in `by` are added up, so they need one unit."""
    title = lines.header_of[str(lines.quantity_name)]
    remedy = "Nothing is converted: sales, costs, stock and orders must all count an item in the same unit"
    if PACK.search(title):
        lines.doubt(f"the column {title!r} seems to count packs. {remedy}", np.abs(lines.units).sum())
    if "unit" not in lines.table:
        return
    pairs = lines.table[[*by, "unit"]].dropna().drop_duplicates().astype(object)
    pairs = pairs[~pairs.assign(unit=pairs["unit"].map(headers.key)).duplicated()]
    if len(mixed := pairs[pairs.duplicated(by, keep=False)]):
        item = mixed["item"].iloc[0]
        units = mixed.loc[mixed["item"] == item, "unit"]
        in_one_unit = [
            other
            for other in lines.unused
            if "stock" in headers.key(other) and headers.candidates([other], ["quantity"])
        ]
        remedy = "convert them in the file"
        if in_one_unit:
            remedy = f"give {headers.option_to_name('quantity', in_one_unit[0])}"
        raise InputError(
            f"{lines.path}: item {item!r} has two units in the column {lines.header_of['unit']!r}, "
            f"{' and '.join(map(repr, units))} (rows {units.index[0]} and {units.index[1]}). To add its quantities up, "
            f"{remedy}. If the units are the same, give --column unit="
        )
    if (packs := [unit for unit in pairs["unit"].unique() if PACK.search(str(unit))]) and not PACK.search(title):
        rows = lines.table["unit"].isin(packs).to_numpy()
        lines.doubt(
            f"row {lines.table.index[rows][0]} counts in {packs[0]!r}. {remedy}", np.abs(lines.units[rows]).sum()
        )
