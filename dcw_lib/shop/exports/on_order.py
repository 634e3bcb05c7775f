"""What is still to come of the lines on order."""

import pandas as pd

from dcw_lib.errors import InputError, Remedy
from dcw_lib.shop.exports import doubts, quantity_units, statuses
from dcw_lib.shop.ordering import inputs
from dcw_lib.tools.files import headers, hints
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.lines.tally import Lines

PROGRESS = ("received", "outstanding")


def still_to_come(lines: Lines) -> pd.DataFrame:
    header_of = lines.file.header_of
    if len(lines.table):
        statuses.leave_out_cancelled(lines, "whose status says no order")
        statuses.leave_out_arrived(lines)
        progress = [name for name in PROGRESS if name in lines.table and lines.table[name].notna().any()]
        if is_net := bool(headers.candidates([header_of["quantity"]], ["outstanding"])):
            lines.leave_out((lines.table["quantity"] == 0).to_numpy(), "with nothing left to come")
        else:
            if title := header_of.get("cancelled_units"):
                left = lines.units - lines.amounts("cancelled_units").fillna(0).abs()
                _lower_to(lines, left.where(lines.units > 0), "cancelled", f"cancelled in full by the column {title!r}")
            if progress:
                _ask_for_missing_receipts(lines, progress)
                _lower_to(lines, _outstanding(lines, progress), "already received", "with nothing left to come")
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


def _lower_to(lines: Lines, left: pd.Series, why_less: str, why_none: str) -> None:
    """A line stays as it is where `left` is blank."""
    is_gone = (left <= 0).to_numpy()
    remaining = lines.table["quantity"].mask(left.notna(), left).to_numpy()[~is_gone]
    lines.leave_out(is_gone, why_none)
    lines.lower_to(remaining, why_less)


def _ask_for_missing_receipts(lines: Lines, given: list[str]) -> None:
    is_blank = lines.table[given].isna().all(axis=1).to_numpy()
    if len(rows := lines.table.index[is_blank & statuses.where(lines, statuses.is_partly_arrived)]):
        fault = f"row {rows[0]} is partly received, but {lines.file.header_of[given[0]]!r} is blank. Fill it in"
        lines.ask(fault, lines.dropping("To leave such lines out", "row", *rows))


def _outstanding(lines: Lines, given: list[str]) -> pd.Series:
    """Blank where the ordered quantity has a fault, which the checks will name."""
    ordered = pd.to_numeric(lines.table["quantity"], errors="coerce")
    left = ordered - lines.amounts("received").fillna(0) if "received" in given else ordered
    if "outstanding" in given:
        left = lines.amounts("outstanding").fillna(left)
    return left.where((ordered >= 0) | lines.table["quantity"].isna())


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
