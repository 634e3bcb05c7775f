"""The third stage of reading: which lines count. Its entry point is `count`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from dcw_lib.shop.exports import on_order, sales, stock
from dcw_lib.tools.files.account import Account
from dcw_lib.tools.files.columns.identified import Identified
from dcw_lib.tools.files.lines import items, user_choice
from dcw_lib.tools.files.lines.tally import Lines
from dcw_lib.tools.files.request import Request

# For each kind of table, the function that leaves out what does not count, and returns the rest checked.
RULES: dict[str, Callable[..., pd.DataFrame]] = {
    "items": items.item_rows,
    "costs": items.cost_rows,
    "sales": sales.sold,
    "stock": stock.available,
    "on-order": on_order.still_to_come,
}


class Counted(NamedTuple):
    table: pd.DataFrame
    row_numbers: pd.Index  # of the lines that count, in the file
    account: Account


def count(file: Identified, request: Request, **for_its_rules: Any) -> Counted:
    """The user's choice of lines comes first, since it overrules the words that the rules know."""
    lines = Lines(file, request)
    user_choice.apply(lines, "keep", request.keep)
    user_choice.apply(lines, "drop", request.drop)
    table = RULES[request.kind](lines, **for_its_rules)

    account = lines.account()
    if request.kind == "stock":
        account.lines_per_row = table.pop("lines").to_numpy()
    for name in ("read_as", "channel_is_assumed"):
        table.attrs.pop(name, None)
    table.attrs["columns"] = lines.description()
    if file.table.attrs.get("channel_is_assumed"):
        table.attrs["channel_is_assumed"] = True
    return Counted(table, lines.table.index, account)
