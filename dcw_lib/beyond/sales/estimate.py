"""From sales lines and a cost table to an item table."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.item_table import DAYS_PER_YEAR
from dcw_lib.beyond.items.messages import check_flag, warn
from dcw_lib.beyond.sales import rates, sales_lines, window
from dcw_lib.errors import InputError

ESTIMATED = ("demand", "demand_sd", "days_between_sales")


def estimate(
    sales: pd.DataFrame,
    costs: pd.DataFrame,
    start: Any = None,
    end: Any = None,
    period_days: int | None = None,
    day_first: bool | None = None,
    *,
    period: Any = None,
    active_only: bool = False,
) -> pd.DataFrame:
    """Add the yearly demand and its standard deviation to each row of a cost table (docs/sales-history.md).

    Args:
        sales: Lines with `date`, `item`, `channel` and `quantity`. A negative quantity is a cancellation. Where the
            optional `in_stock` is false, that day or period does not count for the row.
        costs: An item table without `demand` and `demand_sd`.
        start: The first day that counts. By default the first in the history.
        end: The last day that counts. By default the last in the history.
        period_days: The period whose totals give the deviation. By default a week, or the period of the totals.
        day_first: Whether 03/04/2025 is 3 April, where no other date shows it.
        period: What a line stands for: "day", "week", "month", "quarter", "year" or a length such as "2 weeks".
        active_only: For a row that began late or stopped, leave out the days before and after.

    Returns:
        The item table. Its `attrs` hold the first and last day used (`"window"`), the kind of `"totals"`, and whether
        the sales have a clear season or trend (`"drifts"`). What deserves a look is reported as an `InputWarning`.
    """
    costs = item_table.checked(costs, "The cost table", with_demand=False, has_target=True)
    checked, line_period = sales_lines.in_whole_periods(sales_lines.checked(sales, day_first=day_first), period)
    lines = sales_lines.netted(checked)
    row_of_series = item_table.positions(costs, lines.series)
    if (row_of_series < 0).all():
        raise InputError(sales_lines.nothing_matches(lines.series, costs))
    is_sale = checked["quantity"].to_numpy() >= 0
    first, last = window.day("start", start, day_first), window.day("end", end, day_first)
    span = window.choose(line_period, lines.day[is_sale], lines.quantity[is_sale], first, last, period_days)

    row, day = row_of_series[lines.owner], lines.day - span.first
    counted = (row >= 0) & (day >= 0) & (day < span.days)
    in_window = rates.Lines(row[counted], day[counted], lines.quantity[counted], sales_lines.in_stock(checked)[counted])
    found = rates.of(in_window, len(costs), span, check_flag("active_only", active_only))
    estimated = {
        "demand": found["rate"] * DAYS_PER_YEAR,
        "demand_sd": np.sqrt(found["variance"] * DAYS_PER_YEAR),
        "days_between_sales": found["days_between_sales"] if line_period.days <= 7 else np.nan,
    }
    kept = costs.drop(columns=[*ESTIMATED, *item_table.LEAD_TIME_DEMAND], errors="ignore").reset_index(drop=True)
    items = pd.concat([kept.iloc[:, :2], pd.DataFrame(estimated), kept.iloc[:, 2:]], axis=1)
    _report(items, lines, found, len(span.edges) - 1, active_only)
    if not line_period.is_daily:
        rates.warn_of_a_part_period(in_window, span)
    items.attrs = {"window": span.dates(), "totals": line_period.name, "drifts": rates.drifts(in_window, span)}
    return items


def _report(
    items: pd.DataFrame, lines: sales_lines.Netted, found: pd.DataFrame, periods: int, active_only: bool
) -> None:
    without_costs = lines.series[item_table.positions(items, lines.series) < 0]
    item_table.warn_of_rows("Sales but no costs, so left out", without_costs)
    item_table.warn_of_rows("Costs but no sales in the window, so demand is 0", items[items["demand"] == 0])
    remedy = "Those days are left out"
    if not active_only:
        remedy = "Those days count as zero; --active-only (active_only=True), or in_stock false, leaves them out"
    item_table.warn_of_rows(f"Sold steadily and then stopped. {remedy}", items[found["stopped"] > 0])
    item_table.warn_of_rows(f"Began to sell late in the window. {remedy}", items[found["began_late"] > 0])
    item_table.warn_of_lookalikes(pd.concat([items["item"], lines.series["item"]]))
    if lines.unmatched:
        warn(f"{lines.unmatched:,.10g} cancelled units match no earlier sale and were left out")
    if periods < 8:
        warn(f"The standard deviations rest on only {periods} periods")
