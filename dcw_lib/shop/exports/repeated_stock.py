"""Stock that would count twice: an item in two rows, or its total on the row of each of its bins."""

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.columns import hints, numbers
from dcw_lib.tools.files.lines.tally import Lines

MOST_TO_DROP = 20  # rows. Nobody would type more into an option


def refuse_repeated_rows(lines: Lines) -> None:
    """Two lines of an item may be two piles, or one pile twice. A column that tells them apart is named."""
    keys = lines.table.filter(regex="^(item|channel|location|lot)").reset_index(drop=True)
    if not (is_repeat := (keys.duplicated() & keys["item"].notna()).to_numpy()).any():
        return
    group = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    rows = lines.table.index[group == group[is_repeat][0]]
    message = (
        f"item {str(keys['item'][is_repeat].iloc[0])!r} is in rows {rows[0]} and {rows[1]}, but there "
        "must be one row for each item and channel, or for each of its locations. "
        f"In all, {counted(lines.units[is_repeat].sum(), 'unit')} are in rows that repeat an item"
    )
    repeats = lines.table.index[is_repeat]
    remedies = [lines.dropping("To count only the first", "row", *repeats)]
    if len(repeats) > MOST_TO_DROP:
        message, remedies = f"{message}. Delete the rows that should not count", []
    apart = {title: lines.values(title) for title in lines.file.unused}
    apart = {title: values for title, values in apart.items() if not keys.assign(it=values.array).duplicated().any()}
    if apart:
        # The column with the fewest values is the likeliest to be a place, and one of text likelier than a number.
        title = min(apart, key=lambda title: (apart[title].str.match(r"[-\d]").all(), apart[title].nunique()))
        split = lines.split(apart[title].where(np.isin(group, group[is_repeat])))
        if apart[title].nunique() <= len(keys) / 2:  # it sorts all items, as a place or a condition does
            remedies = [lines.keeping(f"To count only {split.index[0]!r}", title, split.index[0])]
        remedies.insert(0, lines.request.naming("To add them up", "lot", title))
        message += f". They differ in {title!r}: {lines.named(split)}"
    raise lines.error(message, *remedies)


def _groupings(table: pd.DataFrame) -> list[Array]:
    """A group number for each row: by item, and by item within each kind of place, such as a warehouse."""
    places = list(table.filter(regex="^(location|lot)"))
    if not places:
        return []
    keys = [["item", "channel"]] + [["item", "channel", place] for place in places]
    return [table.groupby(names, dropna=False, sort=False).ngroup().to_numpy() for names in keys]


def are_totals_of_the_stock(lines: Lines, units: Array) -> bool:
    return any(np.allclose(np.bincount(group, lines.units)[group], units) for group in _groupings(lines.table))


def _repeating(units: Array, group: Array) -> Array:
    """The rows of the groups that give one number on several rows. None, unless most groups of several rows do."""
    by_group = pd.Series(units).where(units != 0).groupby(group)
    has_several, is_one_number = by_group.count() > 1, by_group.nunique() == 1
    repeats = has_several & is_one_number & (by_group.max() > 1)  # serial numbers all hold 1 unit
    return repeats.to_numpy()[group] & (units != 0) & (repeats.sum() > has_several.sum() / 2)


def refuse_repeated_totals(lines: Lines) -> None:
    """All the file's rows are looked at, since a total is also too large for the one bin that the user keeps."""
    table = lines.file.table
    groupings = _groupings(table)
    for name in table.filter(regex="^(on_hand|committed)"):
        units = pd.to_numeric(table[name], errors="coerce").fillna(0).to_numpy(float)
        for group in groupings:
            if lines.file.header_of[name] not in lines.kept_by and (rows := _repeating(units, group)).any():
                _report_total(lines, name, units, group, rows)
                break


def _report_total(lines: Lines, name: str, units: Array, group: Array, rows: Array) -> None:
    """Equal piles do occur, so it is only a warning unless another column or the header confirms it."""
    table, title = lines.file.table, lines.file.header_of[name]
    fault = (
        f"{title!r} seems to be a total that is repeated on each of an item's rows, as for "
        f"{table['item'][rows].iloc[0]!r} from row {table.index[rows][0]} on"
    )
    overrule = lines.keeping("If each row does hold that many", title, "*")
    for other in lines.file.unused:
        parts = numbers.in_column(lines.file.values(other).loc[table.index], lines.request.decimal)
        if parts is not None and np.isclose(np.bincount(group, parts)[group], units)[rows].mean() > 0.5:
            remedy = lines.request.naming(f"To use {other!r}", name.split()[0], other)
            raise lines.error(f"{fault}. It is the sum of {other!r}", remedy, overrule)
    remedy = ". Export each place's own quantity, or one row for each item"
    if hints.say(title, hints.TOTAL):
        raise lines.error(f"{fault}, so it cannot be added up{remedy}", overrule)
    lines.doubt(f"{fault}, but it was added up{remedy}", units[rows].sum(), overrule)
