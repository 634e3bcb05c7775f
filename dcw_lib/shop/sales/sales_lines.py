"""Sales lines: their checks, and their quantities day by day, net of cancellations."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import codes, item_table
from dcw_lib.beyond.items.checker import Checker, Unreadable
from dcw_lib.beyond.items.messages import listing, note
from dcw_lib.beyond.items.wording import NO, YES
from dcw_lib.errors import MOST_LISTED, InputError
from dcw_lib.formulas import Array
from dcw_lib.shop.sales import periods
from dcw_lib.shop.sales.periods import Period
from dcw_lib.tools.files import dates

COLUMNS = ("date", "item", "channel", "quantity")
BATCH = 2**16  # lines


def checked(
    sales: pd.DataFrame, source: str = "The sales history", day_first: bool | None = None, signed: bool = True
) -> pd.DataFrame:
    check = Checker(sales, source, COLUMNS)
    when = dates.parse(sales["date"], day_first, short_years=signed)  # a delivery is due on a day
    if when.dtype == object:  # keep a reader's own reason
        when = when.mask(sales["date"].map(lambda value: isinstance(value, Unreadable)).astype(bool), sales["date"])
    check.given = sales.assign(date=when)
    if when.dtype == object:
        check.flag(when.map(lambda value: isinstance(value, Unreadable)), "date", "it must be a date")
    keys = {name: column.array for name, column in check.keys().items()}
    quantity = check.numbers("quantity", signed=signed)
    for name in ("date", "quantity"):
        check.flag(check.blank(name), name, "every line needs one")
    lines = pd.DataFrame({"date": when.array, **keys, "quantity": quantity}, copy=False)
    if "in_stock" in sales:
        lines["in_stock"] = _yes_or_no(check, "in_stock")
    check.finish()
    lines.attrs = {name: sales.attrs[name] for name in ("period", "dated_by", "ledger_remedy") if sales.attrs.get(name)}
    if label := dates.labelled_period(sales["date"]):
        lines.attrs |= {"period": label, "dated_by": "label"}
    return lines


def named(lines: pd.DataFrame) -> list[str]:
    """For `listing`, which counts them all and shows the first."""
    first = lines.head(MOST_LISTED)
    names = [f"row {row} ({item}, {date:%Y-%m-%d})" for row, item, date in first[["item", "date"]].itertuples()]
    return names + [""] * (len(lines) - len(first))


def is_a_ledger(quantity: Array) -> bool:
    is_sale = quantity >= 0
    is_mostly_undone = is_sale.mean() <= 0.5 and -quantity[~is_sale].sum() > 0.5 * quantity[is_sale].sum()
    return bool(is_mostly_undone and (len(quantity) > 7 or not is_sale.any()))


def in_whole_periods(
    lines: pd.DataFrame, stated: Any = None, dated_by: str | None = None
) -> tuple[pd.DataFrame, Period]:
    """Checked lines without the part periods at their ends, and what a line stands for."""
    quantity, day = lines["quantity"].to_numpy(), days_of(lines)
    is_sale = quantity >= 0
    if is_a_ledger(quantity):
        remedy = lines.attrs.get("ledger_remedy", "Keep only the lines that go out, and make them positive")
        raise InputError(
            "Most lines are negative, so the sales history holds little or nothing but cancellations. It looks like a "
            "stock ledger",
            remedy,
        )
    sale_days, counts = np.unique(day[is_sale], return_counts=True)
    period = periods.choose(sale_days, stated, counts)
    label = lines.attrs.get("period")
    if stated is None and label and not (period.months and label == "month"):
        period = periods.choose(sale_days, label, counts)
    if dated_by is None or lines.attrs.get("dated_by") == "label":
        dated_by = lines.attrs.get("dated_by")
    if dated_by is None and period.lengths:
        totals = np.bincount(np.searchsorted(sale_days, day[is_sale]), quantity[is_sale])
        dated_by = periods.steadier_dating(sale_days, totals)
    period = periods.dated(period, np.setdiff1d(sale_days, period.part_days)[0], dated_by)
    if period.odd_days:
        title = f"Dates that break the pattern of the {period.name} totals count in the period that holds them"
        note(listing(title, named(lines[np.isin(day, period.odd_days)])))
    if not period.part_days:
        return lines, period
    is_part = np.isin(day, period.part_days)
    dated = " and ".join(map(periods.iso, period.part_days[:MOST_LISTED]))
    title = f"The lines of {dated} cover only a part of a period of the {period.name} totals, and are left out"
    note(listing(title, named(lines[is_part])))
    return lines[~is_part], period


def days_of(lines: pd.DataFrame) -> Array:
    """In days since 1970."""
    return lines["date"].to_numpy().astype("datetime64[D]").astype(np.int64)


def _yes_or_no(check: Checker, column: str) -> Array:
    """A blank is a yes."""
    numbers, distinct = pd.factorize(check.given[column])
    words = [str(value).strip().lower().removesuffix(".0") for value in distinct]
    yes = np.array([word in (*YES, "sí", "") for word in words] + [True])[numbers]
    no = np.array([word in NO for word in words] + [False])[numbers]
    check.flag(~yes & ~no, column, "it must be true or false, yes or no, 1 or 0")
    return yes


def _cancel(quantity: Array, group: Array) -> tuple[Array, Array]:
    """Take each negative line off the latest earlier lines of its group. Return what is left of both kinds.

    What survives of the sales up to a line is the lowest that the running total falls from there on.
    """
    numbers, distinct = pd.factorize(group)
    keys = pd.Categorical.from_codes(numbers, range(len(distinct)))

    def grouped(values: Array, step: int = 1) -> Any:
        return pd.Series(values[::step], copy=False).groupby(keys[::step], observed=False)

    running = grouped(quantity).cumsum().to_numpy()
    lowest_so_far = np.minimum(grouped(running).cummin().to_numpy(), 0)
    survives = grouped(running - lowest_so_far, -1).cummin().to_numpy()[::-1]
    kept, unmatched = (total - grouped(total).shift(fill_value=0) for total in (survives, lowest_so_far))
    return kept.round(9).to_numpy(), unmatched.round(9).to_numpy()


def owners(sales: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """Each item and channel that has a line, and for each line its place among them."""
    numbers, names = pd.factorize(sales["item"])
    owner, keys = pd.factorize(2 * numbers + item_table.is_online(sales))
    return pd.DataFrame({"item": names[keys // 2], "channel": np.where(keys % 2, "online", "store")}), owner


def net(owner: Array, when: Array, quantity: Array) -> tuple[Array, float]:
    """The quantities after cancellations, and the cancelled units that match no sale.

    A cancellation undoes the latest earlier order of its own size, or failing that, the latest orders.
    """
    quantity = quantity.copy()
    if not (quantity < 0).any():
        return quantity, 0.0
    has_cancellation = np.bincount(owner[quantity < 0], minlength=owner.max(initial=0) + 1) > 0
    lines = np.flatnonzero(has_cancellation[owner])
    # A few series at a time, so that the work stays in the processor's cache and grows only as the lines do.
    batch_of_series = np.bincount(owner[lines]).cumsum() // BATCH
    batch = batch_of_series.astype(np.uint16)[owner[lines]]
    unmatched = 0.0
    for some in np.split(lines[np.argsort(batch, kind="stable")], np.bincount(batch).cumsum()[:-1]):
        some = some[np.lexsort((quantity[some] < 0, when[some]))]
        same_size = owner[some] * len(some) + pd.factorize(np.abs(quantity[some]))[0]
        quantity[some], left = _cancel(np.add(*_cancel(quantity[some], same_size)), owner[some])
        unmatched += abs(left.sum())
    return quantity, unmatched


class DailySales:
    """The daily sales of an item table's rows, from the history's first day to its last."""

    def __init__(self, sales: pd.DataFrame, items: pd.DataFrame) -> None:
        sales = codes.respelt(checked(item_table.in_channel_of(items, sales)), items)
        (series, owner), day, signed = owners(sales), days_of(sales), sales["quantity"].to_numpy()
        rows, sale_days = item_table.positions(items, series), np.unique(day[signed >= 0])
        if (rows < 0).all() or not sale_days.size:
            raise InputError("No item and channel of the history is in the plan, or has a sale")
        unsold = (item_table.positions(series, items) < 0) & (items["demand"] > 0)
        item_table.warn_of_rows("In the history but not in the plan, so not replayed", series[rows < 0])
        item_table.warn_of_rows("In the plan but not in the history, so they meet no demand", items[unsold])
        period = periods.pattern_of_all(sale_days) or Period(1)
        if not period.is_daily:
            period = periods.dated(period, sale_days[0], sales.attrs.get("dated_by"))
            note(f"The history holds {period.name} totals, so each is spread evenly over its days")
        edges = period.edges(day.min(), sale_days[-1])
        self.days, self._lengths = int(edges[-1] - edges[0]), np.diff(edges)
        self._period = np.searchsorted(edges, day, "right") - 1
        self._quantity, _ = net(owner, sales["date"].to_numpy(), signed)
        self._lines = pd.Series(day).groupby(rows[owner]).indices

    def __getitem__(self, row: int) -> Array:
        lines, count = self._lines.get(row, []), len(self._lengths)
        totals = np.bincount(self._period[lines], self._quantity[lines], count)[:count]
        return np.repeat(totals / self._lengths, self._lengths)
