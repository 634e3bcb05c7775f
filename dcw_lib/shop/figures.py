"""Drawings of sales, forecasts and back-tests."""

from typing import TYPE_CHECKING, Any

import matplotlib.dates
import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.shop.sales.sales_lines import net, owners
from dcw_lib.tools.display import plots

if TYPE_CHECKING:  # slow to import, and every notebook imports this file
    from dcw_lib.shop.ordering.backtest import Backtest


def short_dates(axes: Any) -> None:
    locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set(
        major_locator=locator, major_formatter=matplotlib.dates.ConciseDateFormatter(locator, show_offset=False)
    )


def backtest(found: "Backtest") -> Any:
    """A column for each method: its promised and realised fill rate, its stock and its cost, month by month."""
    title = f"Ordering on a forecast promised {found.promised_fill_rate:.1%} and delivered {found.fill_rate:.1%}"
    panels = plots.figure(title, panels=3, rows=3, height=6.5, sharex=True, sharey="row")
    colours = plots.OURS, plots.PRINTED, plots.OTHER
    for column, (method, table), colour in zip(
        panels.T, found.monthly.groupby("method", sort=False), colours, strict=True
    ):
        table = table.dropna(subset="fill_rate")  # the days before the first order arrives
        month, (fill, stock, cost) = pd.to_datetime(table["month"]), column
        fill.plot(month, 100 * table["promised_fill_rate"], "--", color=plots.GREY, label="promised")
        fill.plot(month, 100 * table["fill_rate"], "o-", color=colour, markersize=3, label="realised")
        fill.set_title(method)
        stock.bar(month, table["stock"], 22, color=colour)
        cost.bar(month, table["cost"], 22, color=colour)
        short_dates(cost)
    for axes, label in zip(panels[:, 0], ("fill rate (%)", "mean stock (units)", "cost in the month"), strict=True):
        axes.set_ylabel(label)
    panels[0, 0].figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return panels


def weekly_sales(sales: pd.DataFrame, split: pd.Timestamp) -> Any:
    """Whole weeks only: a part of one would look like a slump."""
    first = sales["date"].min().normalize()
    week, whole_weeks = (sales["date"] - first).dt.days // 7, ((sales["date"].max() - first).days + 1) // 7
    quantity, _ = net(owners(sales)[1], sales["date"].to_numpy(), sales["quantity"].to_numpy())
    lines = sales.assign(quantity=quantity, week=week)
    weekly = lines.pivot_table("quantity", "week", "channel", "sum").reindex(np.arange(whole_weeks)).fillna(0)
    title = "The plan sees only the sales to the left of the line"
    axes = plots.figure(title, y="units a week, net of cancellations", height=3.4)
    for channel, units in weekly.items():
        axes.plot(first + pd.to_timedelta(7 * units.index, "D"), units, color=plots.CHANNEL[channel], label=channel)
    axes.axvline(split, color="black", linestyle=":")
    axes.set_ylim(bottom=0)
    axes.figure.legend(loc="outside lower center", ncols=2)
    short_dates(axes)
    return axes


def static_plan(total_sales: pd.Series, monthly: pd.DataFrame) -> Any:
    top, bottom = panels = plots.figure(
        "A plan for one steady rate falls behind as sales grow, and fails at the peak", rows=2, height=4.6, sharex=True
    )
    top.plot(total_sales, color=plots.STORE)
    top.set(ylabel="units a week, all items", ylim=0, title="synthetic sales")
    mid_month = pd.to_datetime(monthly["month"]) + pd.Timedelta(days=14)
    bottom.plot(mid_month, 100 * monthly["fill_rate"], "o-", color=plots.PRINTED)
    bottom.set(ylabel="static plan's fill rate (%)")
    short_dates(bottom)
    return panels


def fan(known: pd.Series, later: pd.Series, forecast: pd.DataFrame) -> Any:
    """One row's sales by date, and its forecast with the range from the 5% to the 95% quantile."""
    axes = plots.figure("The forecast sees the peak coming, though not its exact height", y="units a week", height=3.6)
    axes.plot(known, color=plots.STORE, linewidth=1, label="sales known")
    axes.plot(later, "o", color="black", markersize=3, label="sales that followed")
    axes.plot(forecast["date"], forecast["mean"], color=plots.OURS, label="forecast")
    axes.fill_between(
        forecast["date"], forecast["q05"], forecast["q95"], color=plots.OURS, alpha=0.2, label="5% to 95%"
    )
    axes.legend(loc="upper left", ncols=2)
    axes.set_ylim(bottom=0)
    short_dates(axes)
    return axes


def error_growth(weeks: Array, measured: Array, square_root_rule: Array) -> Any:
    title = f"Over {weeks[-1]} weeks the error is {measured[-1] / square_root_rule[-1]:.1f} times what σ√t says"
    axes = plots.figure(title, "weeks to cover", "standard deviation (weeks of demand)", height=3.8)
    axes.plot(weeks, measured, "o-", color=plots.OURS, label="measured")
    axes.plot(weeks, square_root_rule, "--", color=plots.PRINTED, label="σ√t, from the error of one week")
    axes.set_ylim(bottom=0)
    axes.legend()
    return axes


def spread_over_seeds(fill_rates: pd.DataFrame, target: float) -> Any:
    """In percent, with a row for each seed and a column for each of two methods."""
    spread = (fill_rates.max() - fill_rates.min()).max()
    title = f"From one history to another, a year's fill rate differs by up to {spread:.1f} points"
    axes = plots.figure(title, "seed of the history", "realised fill rate (%)", height=3.4)
    axes.axhline(target, color=plots.GREY, linestyle="--", label="asked for")
    for method, marker, colour in zip(fill_rates, "so", (plots.OTHER, plots.OURS), strict=True):
        axes.plot(fill_rates[method], marker, color=colour, label=method)
    axes.set_xticks(fill_rates.index[:: len(fill_rates) // 20 + 1])
    axes.figure.legend(loc="outside lower center", ncols=3)
    return axes
