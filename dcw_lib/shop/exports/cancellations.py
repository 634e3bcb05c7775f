"""Sales and orders whose status says that they did not happen."""

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.shop.exports import statuses
from dcw_lib.tools.files.lines.tally import Lines


def leave_out(lines: Lines, reason: str) -> None:
    """A status column that the user keeps lines by has no say, here or later."""
    header_of = lines.file.header_of
    overruled = [name for name in statuses.columns(lines.table, header_of) if header_of[name] in lines.kept_by]
    lines.table = lines.table.drop(columns=overruled)
    is_cancelled = _is_cancelled(lines.table, header_of)
    for name in statuses.columns(lines.table, header_of):
        rows = is_cancelled & statuses.say(lines.table[[name]], header_of, statuses.NOT_SOLD)
        lines.leave_out_by(header_of[name], rows, reason)
        is_cancelled = is_cancelled[~rows]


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
