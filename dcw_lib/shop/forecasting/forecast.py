"""Each row's demand in the coming periods, with its uncertainty."""

from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import check_flag
from dcw_lib.errors import check_number
from dcw_lib.shop.forecasting.cleaning import Evidence
from dcw_lib.shop.forecasting.demand import Demand
from dcw_lib.shop.forecasting.forecaster import Forecaster
from dcw_lib.shop.sales import intake, periods
from dcw_lib.shop.sales.history import History

QUANTILES = (5, 20, 50, 80, 95)  # percent
LONGEST_HORIZON = 3650  # days
BYTES_PER_RESULT = 400  # for each row and period, while the table is put together


def forecast(
    sales: pd.DataFrame,
    today: Any = None,
    horizon_days: int = 91,
    *,
    cumulative: bool = False,
    period: Any = None,
    keep_freaks: bool = False,
    dated_by: str | None = None,
) -> pd.DataFrame:
    """Forecast every item and channel of a sales history (docs/ordering.md).

    Args:
        sales: Lines with `date`, `item`, `channel` and `quantity`, and optionally `in_stock`.
        today: The first day to forecast. By default the day after the history. Later lines are not read.
        horizon_days: How far ahead, rounded up to whole periods. Daily lines give weeks.
        cumulative: Give the demand from today to each period's end. Means can be added up; quantiles cannot.
        period: What a line stands for, such as "day", "week" or "month", where the dates leave it open.
        keep_freaks: Learn also from sales that are far beyond the row's history and that of similar rows.
        dated_by: Whether a total's date is its period's "start" or "end". By default as the file's header says.

    Returns:
        A row for each item, channel and period: its first `date`, its `days`, the `mean`, and the quantiles
        `q05`, `q20`, `q50`, `q80` and `q95`. Its `attrs` hold `"today"`, `"why_today"` and `"sales_taken_as"`.

    >>> days = pd.date_range("2025-01-01", periods=140)
    >>> steady = pd.DataFrame({"date": days, "item": "Tea", "channel": "store", "quantity": 10})
    >>> forecast(steady, horizon_days=14)["mean"].round().tolist()
    [70.0, 70.0]
    """
    horizon_days = int(check_number("horizon_days", horizon_days, 1, whole=True, most=LONGEST_HORIZON))
    ledger, span = intake.read(sales, None, period, today=today, dated_by=dated_by)
    history = History.of(ledger, span, BYTES_PER_RESULT * horizon_days / max(ledger.period.days, 7))
    evidence = Evidence.of(history, check_flag("keep_freaks", keep_freaks))
    history = evidence.history
    if not keep_freaks:
        evidence.tell_what_was_set_aside(ledger.rows)
    # In days from today. If today is within a month or week of totals, the first period is what is left of it.
    edges = history.edges_until(history.today + horizon_days - 1) - history.today
    rows, ends = np.arange(len(ledger.rows)), edges[edges > 0].tolist()
    kind, assumed_rate = np.zeros(len(rows), int), np.zeros(len(rows))
    forecaster = Forecaster(history, kind, assumed_rate, ends[-1], evidence.rush_factors)
    unsold = forecaster.long_run_rate(rows, history.today) == 0

    tables = []
    for first, last in zip([0, *ends[:-1]], ends, strict=True):
        counted_from = 0 if cumulative else first
        fitted = forecaster.model(0, counted_from, last)
        demand = Demand(*fitted.predict(forecaster.known(rows, history.today, counted_from, last)), fitted.losses)
        figures = {"mean": demand.mean} | {f"q{percent:02}": demand.quantile(percent / 100) for percent in QUANTILES}
        figures = {name: np.where(unsold, 0, values) for name, values in figures.items()}
        tables.append(ledger.rows.assign(date=history.date(history.today + first), days=last - first, **figures))
    found = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    found.attrs = dict(today=periods.iso(span.today), why_today=span.why_today, sales_taken_as=ledger.period.reading)
    return found
