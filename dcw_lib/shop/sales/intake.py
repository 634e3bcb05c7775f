"""The one way in for a sales history. `estimate`, `forecast`, `order` and `backtest` share its checks and warnings."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import codes, item_table
from dcw_lib.beyond.items.messages import listing, note
from dcw_lib.errors import ANY_HEADER, InputError, Remedy, check_choice
from dcw_lib.shop.sales import part_period, periods, sales_lines, span, strays
from dcw_lib.shop.sales.ledger import Ledger
from dcw_lib.shop.sales.span import Span
from dcw_lib.tools.files import dates


def read(
    sales: pd.DataFrame,
    costs: pd.DataFrame | None,
    period: Any,
    *,
    start: Any = None,
    end: Any = None,
    today: Any = None,
    day_first: bool | None = None,
    dated_by: str | None = None,
) -> tuple[Ledger, Span]:
    """Check the lines, match them to the cost rows, choose the days that count, and warn of what deserves a look."""
    sales = sales if costs is None else item_table.in_channel_of(costs, sales)
    lines = sales_lines.checked(sales, day_first=day_first).set_axis(sales.index)
    lines = lines if costs is None else codes.respelt(lines, costs)
    if dated_by is not None:
        check_choice("dated_by", dated_by, ("start", "end"))
    last_line = lines["date"].max()
    start, end, today = day("start", start, day_first), day("end", end, day_first), day("today", today, day_first)
    if today is not None:  # before anything is read from the dates
        lines = _before(today, lines)
    goes_on = lines["date"].max() < last_line
    lines = strays.left_out(lines, start is not None, end is not None, today is not None)
    ledger = Ledger.of(lines, costs, period, dated_by)
    _check_the_match(ledger.rows, ledger.series)
    # Where the file goes on after today, the last period before today is known to be whole.
    whole = ledger if end is not None or goes_on else _without_a_part_period(ledger, today)
    chosen = span.choose(whole, start, end, today)
    if whole is not ledger and today is None:
        chosen = replace(chosen, why_today="the start of the last period, which looks unfinished")
    ledger = whole
    for doubt in chosen.doubts:
        note(doubt)
    if unmatched := ledger.net[1]:
        note(f"{unmatched:,.10g} cancelled units match no earlier sale and were left out")
    return ledger, chosen


def day(name: str, value: Any, day_first: bool | None = None) -> int | None:
    """In days since 1970. A month or week stands for its first day, and as an `end` for its last."""
    if value is None:
        return None
    given = pd.Series([str(value)])
    date = dates.parse(given, day_first).iloc[0]
    if not isinstance(date, pd.Timestamp):
        raise InputError(f"{name} is {value!r}; write it as year-month-day, such as 2025-04-03")
    first = int(np.datetime64(date, "D").astype(int))
    if name == "end" and (label := dates.labelled_period(given)):
        return int(periods.choose(np.array([first]), label).edges(first, first)[-1]) - 1
    return first


def _before(today: int, lines: pd.DataFrame) -> pd.DataFrame:
    known = lines[sales_lines.days_of(lines) < today]
    if known.empty:
        first = lines["date"].min()
        raise InputError(f"today is {periods.iso(today)}, but the sales history starts on {first:%Y-%m-%d}")
    return known


def _without_a_part_period(ledger: Ledger, today: int | None) -> Ledger:
    last = ledger.day[ledger.signed >= 0].max()
    if today is not None and today < ledger.period.edges(last, last)[-1]:
        return ledger  # the span leaves out what has not ended
    found = part_period.find(ledger, is_said_to_have_ended=today is not None)
    if found is None:
        return ledger
    first_day, what = found.first_day, "day," if ledger.period.is_daily else "period, from"
    seen = f"The last {what} {periods.iso(first_day)}, has {found.share:.0%} of the usual sales"
    real_date = Remedy("To date an order", {"today": ...}), Remedy("To end an estimate", {"end": ...})
    if not found.is_part:
        if today is None:
            note(f"{seen}. Sales vary that much, so it is taken as whole", *real_date)
        return ledger
    title = f"{seen}. Nearly all items are low, so it is taken for a part period and left out"
    rows = [f"row {label}" for label in ledger.label[ledger.day >= first_day]]
    note(listing(title, rows), *(real_date if today is None else ()))
    return ledger.before(first_day)


def _check_the_match(costs: pd.DataFrame, series: pd.DataFrame) -> None:
    """Cost rows that bring a demand of their own can do without sales."""
    unknown = item_table.positions(costs, series) < 0
    if unknown.all() and not np.any(item_table.column(costs, "demand") > 0):
        sold, priced = (f"{table['item'].iloc[0]!r} ({table['channel'].iloc[0]})" for table in (series, costs))
        remedy = Remedy("If another column has the codes", {"columns": {"item": ANY_HEADER}})
        if series["item"].isin(costs["item"]).any():
            remedy = Remedy("If the cost table names no channel", {"channel": series["channel"].iloc[0]})
        fault = f"No sale has the item and channel of a cost row. The sales have {sold}, and the costs {priced}"
        raise InputError(fault, remedy)
    item_table.warn_of_rows("Sales but no costs, so left out", series[unknown])
