"""Stock that would count twice: an item in two rows, or its total on the row of each of its bins."""

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.shop.exports import doubts
from dcw_lib.tools.files import dates, hints
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.lines.tally import Lines

PLACES = "^(location|lot|expiry)"
KEYS = f"^(item|channel)|{PLACES}"
MOST_TO_DROP = 20  # rows. Nobody would type more into an option


def refuse_repeated_rows(lines: Lines) -> None:
    """Two lines of an item may be two piles, or one pile twice. A column that tells them apart is named."""
    keys = lines.table.filter(regex=KEYS).reset_index(drop=True)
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
        if holds_days(apart[title]):  # of counts on several days, the latest holds
            days = pd.to_datetime(dates.parse(pd.Series(split.index), lines.request.day_first), errors="coerce")
            split = split.iloc[days.sort_values(ascending=False, kind="stable").index]
        if apart[title].nunique() <= len(keys) / 2:  # it sorts all items, as a place or a condition does
            remedies = [lines.keeping(f"To count only {split.index[0]!r}", title, split.index[0])]
        add_up = lines.request.naming("To add them up", "lot", title)
        if total_groups(lines.table.assign(lot=apart[title].array), lines.units) is not None:  # even equal piles
            add_up.arguments.update(lines.keeping("", lines.file.header_of["on_hand"], "*").arguments)
        remedies.insert(0, add_up)
        message += f". They differ in {title!r}: {lines.named(split)}"
    raise lines.error(message, *remedies)


def total_groups(table: pd.DataFrame, units: Array, least_rows: int = 3) -> Array | None:
    """If the units look like a total on each row of a group, each row's group: the item, or the item in a warehouse.

    One pair of equal piles may be chance, so by default it takes three rows.
    """
    places = list(table.filter(regex=PLACES))
    is_usable = np.ones(len(table), bool)  # a total may stand on the good bins alone, beside the damaged units
    for name in table.filter(regex="^location"):
        is_usable &= ~table[name].isin(list(filter(doubts.may_be_unusable, table[name].unique()))).to_numpy()
    for place in [[], *([name] for name in places)] if places else []:
        group = table.groupby(["item", "channel", *place], dropna=False, sort=False, observed=True).ngroup().to_numpy()
        for rows in (np.ones(len(table), bool), is_usable):
            by_group = pd.Series(np.abs(units[rows])).groupby(group[rows]).agg(["size", "min", "max"])
            several = by_group[(by_group["size"] > 1) & (by_group["max"] > 0)]
            repeating = several[(several["min"] == several["max"]) & (several["max"] > 1)]  # serial numbers hold 1
            if len(repeating) > len(several) / 2 and repeating["size"].sum() >= least_rows:
                return group
    return None


def count_totals_once(lines: Lines) -> None:
    """Equal piles do occur, so the user has to say. All the file's rows tell, even if only one bin is kept."""
    is_repeat = lines.file.table.filter(regex=KEYS).duplicated(keep=False)
    table = lines.file.table[~is_repeat | lines.file.table.index.isin(lines.table.index)]
    for name in lines.table.filter(regex="^(on_hand|committed|incoming)"):
        title, units = lines.file.header_of[name], pd.to_numeric(table[name], errors="coerce").fillna(0).to_numpy(float)
        if title in lines.kept_by or (group := total_groups(table, units, least_rows=2)) is None:
            continue
        if lines.request.names_as("total", title):
            piles = pd.DataFrame({"group": group, "units": units})[table.index.isin(lines.table.index)]
            once = lines.table[name].mask(piles.duplicated().to_numpy(), 0).to_numpy()
            if name == "on_hand":
                lines.lower_to(once, "that repeat a total")
            lines.table = lines.table.assign(**{name: once})
        else:
            _ask_about_a_total(lines, table, name, units, group)


def _ask_about_a_total(lines: Lines, table: pd.DataFrame, name: str, units: Array, group: Array) -> None:
    """Of a single pair, only if the header or another column speaks for it."""
    title, naming = lines.file.header_of[name], lines.request.naming
    rows = pd.DataFrame({"group": group, "units": units}).duplicated(keep=False).to_numpy() & (units != 0)
    example = f"{table['item'][rows].iloc[0]!r} from row {table.index[rows][0]} on"
    total = naming("If it is, and counts once", "total", title)
    is_likely = hints.say(title, hints.TOTAL) or total_groups(table, units) is not None
    for other in lines.file.unused:
        parts = numbers.in_column(lines.file.values(other).loc[table.index], lines.request.decimal)
        if parts is not None and np.isclose(np.bincount(group, parts)[group], units)[rows].mean() > 0.5:
            total, is_likely = naming(f"If it is the sum of {other!r}", name.split()[0], other), True
    if is_likely:
        each = lines.keeping("If each row holds that many", title, "*")
        lines.ask(f"{title!r} may be a total that is repeated on each of an item's rows, as for {example}", total, each)
    else:
        lines.remarks.append(f"Two equal piles under {title!r} both count: {example}")
