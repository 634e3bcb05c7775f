"""From sales lines and a cost table to an item table."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import MOST_LISTED, InputError, InputWarning, check_number
from dcw_lib.formulas import Array
from dcw_lib.planning import dates
from dcw_lib.planning import items as item_table
from dcw_lib.planning import sales as sales_lines
from dcw_lib.planning.items import DAYS_PER_YEAR

ESTIMATED = ("demand", "demand_sd", "days_between_sales")


def estimate(
    sales: pd.DataFrame,
    costs: pd.DataFrame,
    start: Any = None,
    end: Any = None,
    period_days: int | None = None,
    day_first: bool | None = None,
) -> pd.DataFrame:
    """Add the yearly demand and its deviation to each row of a cost table (docs/sales-history.md).

    Args:
        sales: Lines with `date`, `item`, `channel` and `quantity`. A negative quantity is a cancellation.
        costs: An item table without `demand` and `demand_sd`.
        start: The first day that counts. By default the first in the history.
        end: The last day that counts. By default the last in the history.
        period_days: The period whose totals give the deviation. By default a week.
        day_first: Whether 03/04/2025 is 3 April, where no other date shows it.

    Returns:
        The item table. Its `attrs["window"]` holds the first and last day used. Whatever does not match
        between the two tables is reported as an `InputWarning`.
    """
    costs = item_table.checked(costs, "The cost table", with_demand=False)
    lines = sales_lines.netted(sales_lines.checked(sales, day_first=day_first))
    first, last, edges, monthly = _periods(
        np.unique(lines.day), _day("start", start, day_first), _day("end", end, day_first), period_days
    )
    row = item_table.positions(costs, lines.series)[lines.owner]
    counted = (row >= 0) & (lines.day >= first) & (lines.day <= last) & (lines.quantity > 0)
    row, day, quantity = row[counted], lines.day[counted] - first, lines.quantity[counted]
    days, lengths = last - first + 1, np.diff(edges)

    # Each weekday weighs a seventh, however often the window holds it, so a closed weekday biases nothing.
    weight = (
        1 / (7 * np.bincount(np.arange(days) % 7))[day % 7] if set(lengths % 7) == {0} and not monthly else 1 / days
    )
    rate = np.bincount(row, quantity * weight, len(costs))
    selling_days = np.bincount(pd.unique(row * days + day) // days, minlength=len(costs))
    variance = _daily_variance(row, day, quantity, edges - first, len(costs))
    # A row that sold only in a partial period is anything but steady: its deviation comes from single days.
    left = ~np.isin(row, row[(day >= edges[0] - first) & (day < edges[-1] - first)])
    variance += _daily_variance(row[left], day[left], quantity[left], np.arange(days + 1), len(costs))
    found = {
        "demand": rate * DAYS_PER_YEAR,
        "demand_sd": np.sqrt(variance * DAYS_PER_YEAR),
        "days_between_sales": days / np.where((selling_days > 0) & (not monthly), selling_days, np.nan),
    }
    kept = costs.drop(columns=[*ESTIMATED, *item_table.LEAD_TIME_DEMAND], errors="ignore").reset_index(drop=True)
    items = pd.concat([kept.iloc[:, :2], pd.DataFrame(found), kept.iloc[:, 2:]], axis=1)
    for finding in _findings(items, lines, len(lengths)):
        warnings.warn(finding, InputWarning, stacklevel=2)
    items.attrs["window"] = (_date(first), _date(last))
    return items


def _date(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _day(name: str, value: Any, day_first: bool | None) -> int | None:
    if value is None:
        return None
    date = dates.parse(pd.Series([str(value)]), day_first).iloc[0]
    if not isinstance(date, pd.Timestamp):
        raise InputError(f"{name} is {value!r}; write it as year-month-day, such as 2025-04-03")
    return int(np.datetime64(date, "D").astype(int))


def _periods(days: Array, start: int | None, end: int | None, period_days: int | None) -> tuple[int, int, Array, bool]:
    """The window, the edges of its whole periods, and whether those are months.

    Lines that all fall on one weekday, or on the first or the last of a month, are taken as totals of a period.
    """
    stamps = pd.DatetimeIndex(days.astype("datetime64[D]"))
    totals = len(days) > 1 and period_days is None
    monthly = totals and bool(stamps.is_month_start.all() or stamps.is_month_end.all())
    weekly = totals and len(set(days % 7)) == 1
    first = int(days[0] - monthly * (stamps[0].day - 1)) if start is None else start
    last = (
        int(days[-1] + (stamps[-1].days_in_month - stamps[-1].day if monthly else 6 * weekly)) if end is None else end
    )
    if not ((days >= first) & (days <= last)).any():
        raise InputError(
            f"No sales from {_date(first)} to {_date(last)}; the history covers {_date(days[0])} to {_date(days[-1])}"
        )
    if monthly:
        edges = pd.date_range(_date(first), _date(last + 1), freq="MS").to_numpy("datetime64[D]").astype(np.int64)
    else:
        default = 7 if weekly or last - first >= 18 else 1
        length = check_number("period_days", default if period_days is None else period_days, 1, whole=True)
        edges = np.arange(first, last + 2, int(length))
    if len(edges) < 3:
        raise InputError(f"{_date(first)} to {_date(last)} holds fewer than two whole periods, too few for a deviation")
    return first, last, edges, monthly


def _daily_variance(row: Array, day: Array, quantity: Array, edges: Array, rows: int) -> Array:
    """From the totals of whole periods. Those without a sale are counted without being stored."""
    lengths, whole = np.diff(edges), (day >= edges[0]) & (day < edges[-1])
    cell, cells = pd.factorize(row[whole] * len(lengths) + np.searchsorted(edges, day[whole], side="right") - 1)
    owner, length, total = cells // len(lengths), lengths[cells % len(lengths)], np.bincount(cell, quantity[whole])
    rate = np.bincount(owner, total, rows) / lengths.sum()
    empty_days = lengths.sum() - np.bincount(owner, length, rows)
    squares = np.bincount(owner, (total - rate[owner] * length) ** 2 / length, rows) + rate**2 * empty_days
    return squares / (len(lengths) - 1)


def _findings(items: pd.DataFrame, lines: sales_lines.Netted, periods: int) -> list[str]:
    codes = pd.concat([items["item"], lines.series["item"]]).drop_duplicates().sort_values(key=lambda s: s.str.lower())
    uncosted, unsold = lines.series[item_table.positions(items, lines.series) < 0], items[items["demand"] == 0]
    lists = {
        "Sales but no costs, so left out": uncosted["item"] + " (" + uncosted["channel"] + ")",
        "Costs but no sales in the window, so demand is 0": unsold["item"] + " (" + unsold["channel"] + ")",
        "Codes that differ only in letter case, kept apart": codes[codes.str.lower().duplicated(keep=False)],
    }
    found = [
        f"{title} ({len(names):,}): {', '.join(names[:MOST_LISTED])}" + ", ..." * (len(names) > MOST_LISTED)
        for title, names in lists.items()
        if len(names)
    ]
    if lines.unmatched:
        found.append(f"{lines.unmatched:,.10g} cancelled units match no earlier sale and were left out")
    return found + [f"The deviations rest on only {periods} periods"] * (periods < 8)
