"""Replay a history through `order`'s own method, beside two simpler rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from dcw_lib.beyond.items.item_table import warn_of_rows
from dcw_lib.beyond.items.messages import note
from dcw_lib.beyond.planning.printing import Report
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.ordering import daily_replay, rivals, same_fill_rate
from dcw_lib.shop.ordering import terms as cost_terms
from dcw_lib.shop.ordering.daily_replay import DailyReplay, Stock
from dcw_lib.shop.ordering.rivals import Review, Step
from dcw_lib.shop.ordering.same_fill_rate import SameFillRate
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales import intake, periods, span
from dcw_lib.shop.sales.history import History
from dcw_lib.shop.sales.ledger import Ledger

Rule = Callable[[History, Stock], Step]


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Report):
    """What each method promised and delivered. A fill rate counts the rows that had sold before the order.

    Attributes:
        start: The day of the first order.
        orders: How many times each method could order.
        summary: A row for each `method`: `promised_fill_rate`, `fill_rate`, mean `stock` in units, and `cost` a year.
        monthly: The same by `method` and `month`, with that month's `demand`, `launch_demand` and `cost`.
        launch_share: The share of all demand that went to launches, which no order could meet.
        same_fill_rate: The stock that the 13-week rule needs for `order`'s fill rate, and our `stock_ratio` to it.
        sales_taken_as: What the lines were taken for, such as "daily lines".
        window: The first and last day of the sales that count.
    """

    start: pd.Timestamp
    orders: int
    summary: pd.DataFrame
    monthly: pd.DataFrame
    launch_share: float
    same_fill_rate: SameFillRate
    sales_taken_as: str
    window: tuple[str, str]

    @property
    def fill_rate(self) -> float:
        """What `order` realised."""
        return float(self.summary["fill_rate"].iloc[0])

    @property
    def promised_fill_rate(self) -> float:
        return float(self.summary["promised_fill_rate"].iloc[0])

    def headline(self) -> dict[str, str]:
        return {
            "Orders": f"{self.orders:,}, from {self.start:%Y-%m-%d}",
            "Sales taken as": self.sales_taken_as,
            "Promised fill rate": f"{self.promised_fill_rate:.1%}",
            "Realised": f"{self.fill_rate:.1%}",
            "Launches, not counted": f"{self.launch_share:.1%} of demand",
            "Stock at the same fill rate": str(self.same_fill_rate),
        }

    def table(self) -> pd.DataFrame:
        return self.summary


def backtest(
    sales: pd.DataFrame,
    costs: pd.DataFrame,
    joint_cost: float = 0,
    start: Any = None,
    review_days: int = 7,
    fill_rate: float | str | None = None,
    lost_sales: bool = False,
    whole_units: bool = False,
    by_supplier: bool = False,
    *,
    period: Any = None,
    keep_freaks: bool = False,
    progress: bool = True,
    dated_by: str | None = None,
) -> Backtest:
    """Order again and again through a history, each time on what was known then (docs/ordering.md).

    Args:
        start: The day of the first order. By default a year before the end, or half-way if that is later.
        progress: Show a progress bar, if it takes over two seconds.

    The other arguments are those of `order`.
    """
    table, terms = cost_terms.checked(
        costs, joint_cost, review_days, fill_rate, lost_sales, whole_units, by_supplier, keep_freaks
    )
    ledger, whole_span = intake.read(sales, table, period, dated_by=dated_by)
    first_order = intake.day("start", start)
    truth = terms.to_supply(History.of(ledger, whole_span, _bytes_per_row(whole_span, terms, first_order)))
    if terms.discontinued.all():
        raise InputError("Every row of the cost table is discontinued, so there is nothing to order or to score")
    warn_of_rows("Discontinued, so not ordered and not scored", table[terms.discontinued])
    order_days, terms = _order_days(truth, terms, first_order)

    at_start = _known_on(truth.first_day + order_days[0], ledger)
    unit = "week" if truth.period_days == 7 else "month" if truth.period.months == 1 else "period"
    recent, recent_name = rivals.RecentRule(terms), f"{rivals.RECENT_PERIODS}-{unit} rule"
    rules: dict[str, Rule] = {
        "order": partial(rivals.by_forecast, terms),
        "static plan": rivals.StaticPlan(terms.to_supply(at_start), table, terms, joint_cost, by_supplier).step,
        recent_name: recent.step,
    }
    trial = _Trial(truth, terms, order_days)
    daily = trial.run(rules, ledger, progress)
    summary = _measures(daily, ["method"])
    summary["cost"] *= DAYS_PER_YEAR / len(trial.days)
    demand, launches = summary.pop("demand").iloc[0], summary.pop("launch_demand").iloc[0]
    if not demand:
        raise InputError("Nothing sold after the first order arrived, so there is nothing to score. Start earlier")
    replay = partial(trial.run_again, recent.reviews)
    return Backtest(
        start=truth.date(order_days[0]),
        orders=len(order_days),
        summary=summary,
        monthly=_measures(daily, ["method", "month"]),
        launch_share=float(launches / (launches + demand)),
        same_fill_rate=same_fill_rate.match(recent_name, replay, *summary.loc[0, ["fill_rate", "stock"]].tolist()),
        sales_taken_as=truth.period.reading,
        window=whole_span.dates(),
    )


class _Trial:
    """The sales that every method meets, and how it is scored on them.

    Attributes:
        order: By day of the replay and row, the order that covers it, or -1.
        counted: Likewise, whether it counts in the fill rate.
        demand: By day, the units that count, freaks included; and `launch_demand`, those that no order could meet.
    """

    def __init__(self, truth: History, terms: Terms, order_days: Array) -> None:
        self.truth, self.terms, self.order_days = truth, terms, order_days
        self.days = np.arange(order_days[0], truth.edges[-1])
        self.days_to_next_order = np.diff(order_days, append=truth.edges[-1])
        self.order = daily_replay.covering_order(order_days, self.days, terms)
        is_covered, had_sold = self.order >= 0, truth.first_sale < order_days[self.order]
        self.counted = is_covered & had_sold & truth.evidence[:, self.days].T
        sold = truth.sold[:, self.days].T.astype(float)
        self.demand, self.launch_demand = (sold * self.counted).sum(axis=1), (sold * is_covered * ~had_sold).sum(axis=1)

    def run(self, rules: dict[str, Rule], ledger: Ledger, progress: bool) -> pd.DataFrame:
        """Each rule runs a warehouse of its own. The result has a row for each method and day."""
        replays = {name: DailyReplay(self.truth.sold, self.terms, self.days[0]) for name in rules}
        steps: dict[str, list[Step]] = {name: [] for name in rules}
        reviews = list(zip(self.order_days, self.days_to_next_order, strict=True))
        for day, length in tqdm(reviews, "Replaying", unit="order", delay=2, leave=False, disable=not progress):
            history = _known_on(self.truth.first_day + day, ledger)
            for name, rule in rules.items():
                steps[name].append(rule(history, replays[name].stock()))
                replays[name].carry_out(steps[name][-1].instructions, length)
        return pd.concat(self._daily_totals(replays[name].record, steps[name]).assign(method=name) for name in rules)

    def run_again(self, reviews: list[Review], safety_factor: float) -> tuple[float, float]:
        """The recent rule's fill rate and mean stock with this safety factor. It is quick, as nothing is estimated."""
        replay = DailyReplay(self.truth.sold, self.terms, self.days[0])
        for review, length in zip(reviews, self.days_to_next_order, strict=True):
            replay.carry_out(review.instructions(self.terms, replay.stock(), safety_factor), length)
        short = (replay.record.short * self.counted).sum(dtype=float)
        return float(1 - short / self.demand.sum()), float(replay.record.stock.sum(dtype=float) / len(self.days))

    def _daily_totals(self, record: daily_replay.Record, steps: list[Step]) -> pd.DataFrame:
        short, rows = record.short * self.counted.astype(float), np.arange(len(self.terms.lead))
        by_row = {
            "short": short,
            "forecast": np.array([step.demand for step in steps])[self.order, rows] * self.counted,
            "expected_short": np.array([step.expected_short for step in steps])[self.order, rows] * self.counted,
            "stock": record.stock.astype(float),
            "cost": daily_replay.cost_without_shortages(record, self.terms) + self.terms.shortage_cost * short,
        }
        sums = {name: values.sum(axis=1) for name, values in by_row.items()}
        month = self.truth.date(self.days).strftime("%Y-%m")
        return pd.DataFrame({"month": month, "demand": self.demand, "launch_demand": self.launch_demand, **sums})


def _bytes_per_row(whole_span: span.Span, terms: Terms, first_order: int | None) -> float:
    """Beside one forecast: the true history and the opening one, and what three warehouses record. As measured."""
    replayed = min(whole_span.days, 364 if first_order is None else max(whole_span.today - first_order, 0))
    histories = 25 * min(whole_span.days, span.TEN_YEARS)
    return histories + (120 + 200 / terms.review_days) * replayed + 24 * terms.lead.max()


def _known_on(day: int, ledger: Ledger) -> History:
    known = ledger.before(day)
    return History.of(known, span.choose(known, today=day))


def _order_days(truth: History, terms: Terms, start: int | None) -> tuple[Array, Terms]:
    """With totals, orders go out between periods: within one, its total would give the future away."""
    end, earliest = int(truth.edges[-1]), int(truth.edges[1])
    first = max(end - 364, end // 2, earliest) if start is None else start - truth.first_day
    if not earliest <= first < end - terms.supply_lead.min():
        allowed = f"{truth.date(earliest):%Y-%m-%d} to {truth.date(end - 1):%Y-%m-%d}"
        raise InputError(
            f"start is {periods.iso(truth.first_day + first)}. It must lie within {allowed}, "
            f"and leave time for the first order to arrive: the shortest lead time is {terms.supply_lead.min():,} days"
        )
    if truth.period.is_daily:
        return np.arange(first, end, terms.review_days), terms
    every = max(round(terms.review_days / truth.period_days), 1)
    review_days = round(every * truth.period_days)
    if abs(review_days - terms.review_days) > every:
        note(f"The history holds totals, so the back-test orders every {review_days} days and not {terms.review_days}")
    starts = truth.edges[:-1]
    order_days = starts[starts >= min(first, starts[-1])][::every]
    if truth.period.lengths:  # all orders share one review period, and it must cover the long waits
        review_days = int(np.diff(order_days).max(initial=review_days))
    return order_days, replace(terms, review_days=review_days)


def _measures(daily: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The fill rates are empty where no demand is counted, such as before the first order arrives."""
    groups = daily.groupby(by, sort=False)
    sums = groups.sum(numeric_only=True)
    measures = {
        "promised_fill_rate": 1 - sums["expected_short"] / sums["forecast"],
        "fill_rate": 1 - sums["short"] / sums["demand"],
        "stock": groups["stock"].mean(),
    }
    return pd.DataFrame(measures).join(sums[["cost", "demand", "launch_demand"]]).reset_index()
