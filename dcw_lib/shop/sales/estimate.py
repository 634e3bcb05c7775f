"""From sales lines and a cost table to an item table."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.messages import check_flag
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.sales import intake, rates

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
    active_only: bool | None = None,
    dated_by: str | None = None,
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
        active_only: By default a row that was launched late counts from its launch. True also leaves out the days
            after a row stopped selling, and False counts every day of the window.
        dated_by: Whether a total's date is its period's "start" or "end". By default as the file's header says.

    Returns:
        The item table. Its `attrs` hold the first and last day used (`"window"`), the kind of `"totals"`, and whether
        the sales have a clear season or trend (`"drifts"`).
    """
    costs = item_table.checked(costs, "The cost table", with_demand=False, has_target=True)
    kept = costs.drop(columns=[*ESTIMATED, *item_table.LEAD_TIME_DEMAND], errors="ignore").reset_index(drop=True)
    ledger, span = intake.read(sales, kept, period, start=start, end=end, day_first=day_first, dated_by=dated_by)
    edges = rates.whole_periods(span, ledger.period, period_days)
    active_only = None if active_only is None else check_flag("active_only", active_only)
    found = rates.of(ledger, span, edges, active_only)
    days_between_sales = found.days / np.where(found.cells_with_sale > 0, found.cells_with_sale, np.nan)
    estimated = {
        "demand": found.rate * DAYS_PER_YEAR,
        "demand_sd": np.sqrt(found.variance * DAYS_PER_YEAR),
        "days_between_sales": days_between_sales if ledger.period.days <= 7 else np.nan,
    }
    items = pd.concat([kept.iloc[:, :2], pd.DataFrame(estimated), kept.iloc[:, 2:]], axis=1)
    item_table.warn_of_rows("Costs but no sales in the window, so demand is 0", items[items["demand"] == 0])
    if active_only is not False:
        item_table.warn_of_rows("Began to sell late, so the days before are left out", items[found.idle_at_start > 0])
    since = "are left out" if active_only else "count as zero"
    item_table.warn_of_rows(f"Sold steadily and then stopped. The days since {since}", items[found.idle_at_end > 0])
    items.attrs = {"window": span.dates(), "totals": ledger.period.name, "drifts": rates.drifts(ledger, span, edges)}
    items.attrs["sales_taken_as"] = ledger.period.reading
    return items
