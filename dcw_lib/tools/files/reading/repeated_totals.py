"""A stock file may give an item's total on the row of each of its bins. Added up, that would count many times."""

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files.reading import hints, numbers
from dcw_lib.tools.files.reading.headers import option_to_name
from dcw_lib.tools.files.reading.lines import Lines

FEWEST_TOTALS = 2  # different ones, where only the header speaks of a total: serial numbers all hold 1 unit


def _groupings(table: pd.DataFrame) -> list[Array]:
    """A group number for each row: by item, and by item within each kind of place, such as a warehouse."""
    places = list(table.filter(regex="^(location|lot)"))
    if not places:
        return []
    keys = [["item", "channel"]] + [["item", "channel", place] for place in places]
    return [table.groupby(names, dropna=False, sort=False).ngroup().to_numpy() for names in keys]


def _are_sums(totals: Array, parts: Array, group: Array) -> bool:
    return bool(np.allclose(np.bincount(group, parts)[group], totals))


def are_totals_of_the_stock(lines: Lines, units: Array) -> bool:
    return any(_are_sums(units, lines.units, group) for group in _groupings(lines.table))


def refuse(lines: Lines) -> None:
    """All the file's rows are looked at, since a total is also too large for the one bin that the user keeps."""
    table, title = lines.table_at_start, lines.header_of["on_hand"]
    if title in lines.kept_by:
        return
    overrule = lines.option("keep", title, "*")
    units = pd.to_numeric(table["on_hand"], errors="coerce").fillna(0).to_numpy(float)
    for group in _groupings(table):
        is_repeat = pd.Series(group).duplicated().to_numpy() & (units != 0)
        if not is_repeat.any() or pd.Series(units).groupby(group).nunique().max() > 1:
            continue
        fault = (
            f"{lines.path}: {title!r} seems to be a total that is repeated on each of an item's rows, as for "
            f"{table['item'][is_repeat].iloc[0]!r} in row {table.index[is_repeat][0]}, so it cannot be added up"
        )
        for other in lines.unused:
            parts = numbers.in_column(lines.values(other, table.index), lines.decimal)
            if parts is not None and _are_sums(units, parts, group):
                raise InputError(
                    f"{fault}. It is the sum of {other!r}, so give {option_to_name('on_hand', other)}. "
                    f"If each row does hold that many, give {overrule}"
                )
        if hints.say(title, hints.TOTAL) and len(set(units[is_repeat])) >= FEWEST_TOTALS:
            raise InputError(
                f"{fault}. Export each place's own quantity, or one row for each item. "
                f"If each row does hold that many, give {overrule}"
            )
