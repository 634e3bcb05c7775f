"""What is still to come of the lines on order."""

import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.items.wording import NO
from dcw_lib.errors import InputError, Remedy
from dcw_lib.shop.exports import cancellations, doubts, quantity_units, statuses
from dcw_lib.shop.ordering import inputs
from dcw_lib.tools.files import headers, hints
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.lines.tally import Lines

PROGRESS = ("received", "outstanding")


def still_to_come(lines: Lines) -> pd.DataFrame:
    header_of = lines.file.header_of
    if len(lines.table):
        cancellations.leave_out(lines, "whose status says no order")
        for name in statuses.columns(lines.table, header_of):
            has_arrived = statuses.say_arrived(lines.table[[name]], header_of)
            lines.leave_out_by(header_of[name], has_arrived, "whose status is received or closed")
        progress = [name for name in PROGRESS if name in lines.table and lines.table[name].notna().any()]
        if is_net := bool(headers.candidates([header_of["quantity"]], ["outstanding"])):
            lines.leave_out((lines.table["quantity"] == 0).to_numpy(), "with nothing left to come")
        else:
            _take_off_cancelled_units(lines)
            if progress:
                _ask_for_missing_receipts(lines, progress)
                _take_off_received_units(lines, progress)
        lacks_receipts = not (is_net or progress)
        doubts.about_statuses(lines, lacks_receipts)
        if lacks_receipts:
            doubts.about_marks(lines, doubts.ARRIVING, "may mark orders that have arrived")
        doubts.about_marks(lines, doubts.CANCELLING, "may mark orders that will not come")
        lines.leave_out_blanks("item", "without a code")
        if (is_blank := lines.table["quantity"].isna().to_numpy()).any():
            blanks = lines.values(header_of["quantity"])[is_blank].unique()
            drop = lines.dropping("To leave such lines out", header_of["quantity"], *blanks)
            lines.ask(f"row {lines.table.index[is_blank][0]} has no quantity. Fill it in", drop)
            lines.leave_out(is_blank, "without a quantity")
        quantity_units.check(lines, by=["item"])
    table = lines.table.filter(["due_date", "item", "quantity", "channel"]).rename(columns={"due_date": "date"})
    try:
        return inputs.checked_deliveries(table, str(lines.request.path), lines.request.day_first)
    except InputError as error:
        raise InputError(*error.args, *_how_to_date_orders(lines)) from None


def _take_off_cancelled_units(lines: Lines) -> None:
    if title := lines.file.header_of.get("cancelled_units"):
        left = lines.units - _amounts(lines, "cancelled_units").fillna(0).abs().to_numpy()
        is_ordered = lines.units > 0  # any other line stays as it is, for the checks to name
        is_gone = is_ordered & (left <= 0)
        remaining = lines.table["quantity"].mask(is_ordered, left).to_numpy()[~is_gone]
        lines.leave_out(is_gone, f"cancelled in full by the column {title!r}")
        lines.lower_to(remaining, "cancelled")


def _ask_for_missing_receipts(lines: Lines, given: list[str]) -> None:
    is_blank = lines.table[given].isna().all(axis=1).to_numpy()
    if len(rows := lines.table.index[is_blank & statuses.say_partly_arrived(lines.table, lines.file.header_of)]):
        fault = f"row {rows[0]} is partly received, but {lines.file.header_of[given[0]]!r} is blank. Fill it in"
        lines.ask(fault, lines.dropping("To leave such lines out", "row", *rows))


def _take_off_received_units(lines: Lines, given: list[str]) -> None:
    table = lines.table
    ordered = pd.to_numeric(table["quantity"], errors="coerce")
    left = pd.Series(float("nan"), table.index)
    if "received" in given:
        left = ordered - _amounts(lines, "received").fillna(0)
    if "outstanding" in given:
        left = _amounts(lines, "outstanding").fillna(left)
    is_faulty = (ordered < 0) | (ordered.isna() & table["quantity"].notna())  # these stay, for the checks to name
    is_done = ((left <= 0) & ~is_faulty).to_numpy()
    lines.leave_out(is_done, "with nothing left to come")
    remaining = table["quantity"].where(is_faulty, left).to_numpy()[~is_done]
    lines.lower_to(remaining, "already received")


def _amounts(lines: Lines, name: str) -> pd.Series:
    """A "no" is none."""
    for row, cell in lines.table[name].items():
        if isinstance(cell, Unreadable) and cell.text.lower() not in NO:
            fault = f"{lines.request.path}, row {row}: {lines.file.header_of[name]!r} is {cell.text!r}; " + cell.why
            raise InputError(fault, *cell.remedies, lines.request.naming("If the column holds no quantities", name, ""))
    return lines.table[name].map(lambda cell: 0 if isinstance(cell, Unreadable) else cell).astype(float)


def _how_to_date_orders(lines: Lines) -> list[str | Remedy]:
    """What to add to a refusal where lines on order have no due date, and else nothing."""
    is_blank = lines.table["due_date"].isna().to_numpy()
    if not is_blank.any():
        return []
    title = lines.file.header_of["due_date"]
    advice: list[str | Remedy] = [f"Fill in {title!r} with the day on which each order is expected"]
    for other in lines.file.unused:
        days = lines.values(other)
        if (days != "").all() and holds_days(days) and not hints.say(other, doubts.ARRIVING, doubts.CANCELLING):
            purpose = f"To count all orders as due on their {other!r}, which may be too early"
            advice.append(lines.request.naming(purpose, "on-order:due_date", other))
            break
    if not is_blank.all():
        advice.append(lines.dropping("To leave the undated out, so that they may be ordered again", title, ""))
    return advice
