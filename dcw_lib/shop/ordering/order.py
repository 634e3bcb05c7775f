"""What to order today."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.items.messages import warn
from dcw_lib.beyond.planning.printing import Report
from dcw_lib.errors import printable
from dcw_lib.shop.exports import stock_table
from dcw_lib.shop.forecasting.demand import SD_PER_SPREAD
from dcw_lib.shop.forecasting.model import YOUNG
from dcw_lib.shop.ordering import buyer_checks, daily_replay, inputs, period_costs
from dcw_lib.shop.ordering import terms as cost_terms
from dcw_lib.shop.ordering.advice import Advice, advise
from dcw_lib.shop.ordering.daily_replay import Stock
from dcw_lib.shop.ordering.terms import Terms
from dcw_lib.shop.sales import intake
from dcw_lib.shop.sales.history import NEVER, History

ENOUGH = 0.9  # a row with a lower fill rate is not said to have enough


def suppliers_of(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=["supplier"])["supplier"].astype("string").fillna("No supplier")


@dataclass(frozen=True, repr=False, eq=False)
class Order(Report):
    """Today's order, and what it promises.

    Attributes:
        today: The order goes out as this day starts.
        orders: A row for each cost row, with its index: the `quantity`, the figures behind it, the `reason`, and
            a `check`: what a person should look at before sending it, or "".
        fill_rate: The share of units that it expects to sell from stock, in the review period in which it arrives.
            It counts the rows that have sold before.
        launch_share: The share of last year's units that went to rows too new for any order to have covered them.
        calibrated: Whether the history was long enough to check the promise by replay.
        price_factor: What that replay multiplied the backorder costs by.
        out_of_reach: Each target that cannot be met, and the fill rate that can.
        fill_rate_range: Where orders like this one should land, nine times in ten, over as long as the replay was.
        why_today: How `today` was chosen.
        sales_taken_as: What the lines were taken for, such as "weekly totals, dated by their first days".
        window: The first and last day of the sales that count.
    """

    today: pd.Timestamp
    orders: pd.DataFrame
    fill_rate: float
    launch_share: float
    calibrated: bool
    price_factor: float
    out_of_reach: dict[float, float]
    fill_rate_range: tuple[float, float]
    why_today: str
    sales_taken_as: str
    window: tuple[str, str]

    @property
    def supplier_totals(self) -> pd.DataFrame:
        """For each supplier with an order: its `lines`, their `total` at `unit_cost`, and how many are `unpriced`."""
        lines = self.orders[(self.orders["quantity"] > 0) & (self.orders["source"] == "supplier")]
        by_supplier = lines.reindex(columns=["line_total"])["line_total"].groupby(suppliers_of(lines))
        totals = pd.DataFrame({"lines": by_supplier.size(), "total": by_supplier.sum(min_count=1).round(2)})
        return totals.assign(unpriced=by_supplier.size() - by_supplier.count()).reset_index()

    def headline(self) -> dict[str, str]:
        ordered = self.orders[self.orders["quantity"] > 0]
        from_reserve = (ordered["source"] == "reserve").sum()
        figures = {
            "Order of": f"{self.today:%Y-%m-%d}",
            "Why that day": self.why_today,
            "Sales taken as": self.sales_taken_as,
            "Rows to order": f"{len(ordered) - from_reserve:,}",
            "Lots for the picking area": f"{from_reserve:,}",
            "Rows to check": f"{(self.orders['check'] != '').sum():,}",
            "Promised fill rate": f"{self.fill_rate:.1%}" + ("" if self.calibrated else " (not calibrated)"),
            "Likely range": "{:.1%} to {:.1%}".format(*self.fill_rate_range),
            "Launches, not counted": f"{self.launch_share:.1%} of recent demand",
        }
        for supplier, _, total, unpriced in self.supplier_totals.dropna().itertuples(index=False):
            title = f"Total, {printable(supplier)}" if "supplier" in self.orders else "Total"
            figures[title] = f"{total:,.2f}" + (f", and {unpriced:,} without a price" if unpriced else "")
        return figures

    def table(self) -> pd.DataFrame:
        """The rows to check come first, and then those to order."""
        rows = self.orders.iloc[np.lexsort((self.orders["quantity"] == 0, self.orders["check"] == ""))]
        figures = ["quantity", "line_total", "recent_sales", "forecast", "position", "level", "runs_out", "fill_rate"]
        shown = rows.filter(["item", "description", "channel", *figures, "reason", "check"])
        return shown.rename(columns={"reason": "note"})

    def _shown(self, rows: int = 24) -> tuple[pd.DataFrame, list[str]]:
        """Units without needless decimals."""
        shown, below = super()._shown(rows)
        table = self.table().head(rows)
        for name in ("quantity", "recent_sales", "forecast", "position", "level"):
            shown[name] = [f"{value:z,.1f}".removesuffix(".0") for value in table[name]]
        for name, form in {"line_total": "{:,.2f}", "runs_out": "{:%Y-%m-%d}", "fill_rate": "{:.1%}"}.items():
            if name in shown:
                shown[name] = ["" if pd.isna(value) else form.format(value) for value in table[name]]
        if "description" in shown:
            shown["description"] = [text if len(text) <= 24 else f"{text[:21]}..." for text in shown["description"]]
        return shown, below


def order(
    sales: pd.DataFrame,
    costs: pd.DataFrame,
    stock: pd.DataFrame,
    joint_cost: float = 0,
    today: Any = None,
    review_days: int = 7,
    on_order: pd.DataFrame | None = None,
    fill_rate: float | str | None = None,
    lost_sales: bool = False,
    whole_units: bool = False,
    by_supplier: bool = False,
    *,
    period: Any = None,
    keep_freaks: bool = False,
    dated_by: str | None = None,
    overdue: str | None = None,
) -> Order:
    """Decide what to order today, from a forecast of the sales (docs/ordering.md).

    Args:
        sales: Lines with `date`, `item`, `channel` and `quantity`. Where `in_stock` is false, a line is no evidence.
        costs: An item table without the demand. A row that has never sold uses `demand`, if it has one.
        stock: `item`, `channel` and `on_hand`. Below 0 it is a backlog. It may have a `location`, `committed` units
            and, like `costs`, a column `discontinued`.
        joint_cost: A, paid for each order that goes out.
        today: By default the day after the history. Sales from this day on are not read.
        review_days: Until the next chance to order.
        on_order: `item`, `channel`, `date` and `quantity` of what arrives as that day starts.
        fill_rate: A target for all units together, in the place of `backorder_cost`: 0.98, 98 or "98%".
        lost_sales: Whether demand that finds no stock is lost, and not backordered.
        whole_units: Make the quantities whole numbers.
        by_supplier: Give each `supplier` an order and a `joint_cost` of its own.
        period: What a sales line stands for, such as "day", "week" or "month", where the dates leave it open.
        keep_freaks: Forecast on every sale, even one far beyond all others of its row and of similar rows.
        dated_by: Whether a total's date is its period's "start" or "end". By default as the file's header says.
        overdue: For deliveries over 60 days late: "count" them as arriving today, or "drop" them. By default it asks.

    >>> tea = {"item": ["Tea"], "channel": "store"}
    >>> sales = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=200), "quantity": 10}).merge(
    ...     pd.DataFrame(tea), "cross")
    >>> costs = pd.DataFrame(tea).assign(order_cost=0, holding_cost=1, backorder_cost=5, lead_time_days=7)
    >>> found = order(sales, costs, pd.DataFrame(tea).assign(on_hand=100))
    >>> found.orders[["forecast", "position"]].round().to_numpy().tolist()
    [[140.0, 100.0]]
    """
    table, terms = cost_terms.checked(
        costs, joint_cost, review_days, fill_rate, lost_sales, whole_units, by_supplier, keep_freaks
    )
    ledger, span = intake.read(sales, table, period, today=today, dated_by=dated_by)
    history = History.of(ledger, span, 0 if on_order is None else inputs.bytes_per_row(terms))
    stock, on_order = (item_table.in_channel_of(table, each) for each in (stock, on_order))
    stock = stock_table.checked(stock)
    terms = inputs.with_discontinued(terms, table, stock)
    held = inputs.stock_today(table, stock, on_order, span.today, terms, overdue)
    advice = advise(history, terms, held)
    orders = _explained(table, terms, held, advice, history)
    orders = orders.assign(**buyer_checks.columns(orders["quantity"].to_numpy(), held, advice, history))

    demand, has_sold = advice.decision.demand, history.first_sale < NEVER
    counted = has_sold if demand[has_sold].any() else np.ones(len(demand), bool)
    promised = float(1 - advice.expected_short[counted].sum() / (demand[counted].sum() or 1))
    left_out = ~advice.problem.has_demand & (orders["quantity"] == 0) & ~terms.discontinued
    item_table.warn_of_rows("No sales history and no demand, so not ordered", orders[left_out])
    if not terms.keep_freaks:
        advice.evidence.tell_what_was_set_aside(orders)
    for target, reached in advice.out_of_reach.items():
        warn(f"A fill rate of {100 * target:.6g}% is out of reach here. About {reached:.2%} can be reached")
    return Order(
        today=history.date(history.today),
        orders=orders,
        fill_rate=promised,
        launch_share=_launch_share(terms.to_supply(history), terms),
        calibrated=advice.calibration.replayed_orders > 0,
        price_factor=advice.calibration.price_factor,
        out_of_reach=advice.out_of_reach,
        fill_rate_range=_likely_range(promised, advice.calibration.relative_error),
        why_today=span.why_today,
        sales_taken_as=history.period.reading,
        window=span.dates(),
    )


def _likely_range(fill_rate: float, relative_error: float) -> tuple[float, float]:
    """The replay's count of shortages has that error, and so has the count to come. Both scale a shortage's odds."""
    scale, short = np.exp(ndtri(0.95) * np.sqrt(2) * relative_error), 1 - fill_rate
    return float(fill_rate / (fill_rate + short * scale)), float(fill_rate / (fill_rate + short / scale))


def _explained(table: pd.DataFrame, terms: Terms, stock: Stock, advice: Advice, history: History) -> pd.DataFrame:
    """The figures of docs/ordering.md. A reserve's are for the demand of both channels."""
    decision, has_demand = advice.decision, advice.problem.has_demand
    instructions, usable, outlook = decision.instructions, decision.usable, decision.period.outlook
    position = advice.problem.position(stock)
    wanted, moved = daily_replay.transfers(terms, instructions, position, stock.on_hand + stock.due[0])
    quantity = instructions.quantity + moved

    # Levels are shown on the scale of the plain inventory position.
    shift = position - usable.position
    reorder_point = period_costs.reorder_point(decision.period, decision.levels) * has_demand + shift
    level = decision.levels.high * has_demand + shift
    if terms.lost_sales:
        reorder_point, level = np.maximum(reorder_point, 0), np.maximum(level, 0)
    at_arrival = stock.position(terms.lead + 1) - outlook.until_arrival.mean * has_demand + usable.lost_before_arrival
    fill_rate = 1 - advice.expected_short / np.where(decision.demand > 0, decision.demand, 1)
    runs_short = fill_rate < ENOUGH
    is_given_up = runs_short & ~period_costs.is_worth_stocking(decision.period, decision.levels)
    reasons = {
        "Discontinued: not ordered, and not counted in the fill rate.": terms.discontinued,
        "The reserve holds less than the picking area needs.": moved < wanted,
        "At or below the reorder point: refill from the reserve.": moved > 0,
        "No sales history, and no demand in the cost table: not ordered.": ~has_demand & (quantity == 0),
        "No sales history: ordered on the cost table's demand.": (history.first_sale == NEVER)
        & (quantity > 0)
        & (terms.assumed_rate > 0),
        "No sales history: ordered to clear the backlog.": ~has_demand & (quantity > 0),
        "What is on order comes too late: order to bridge the time.": (usable.comes_late > 0) & (quantity > 0),
        "Below the reorder point: order up to the level.": quantity > 0,
        "Low, but today's order is not worth the joint cost.": decision.wants_order,
        "Not worth stocking at this backorder cost.": is_given_up & np.isnan(terms.target),
        "Not worth stocking: the target is met with less stock in other rows.": is_given_up,
        "Not due for a refill, but it or its reserve may run short.": runs_short & terms.picking,
        "May run short, but that costs less than ordering now.": runs_short,
    }
    columns = {
        "quantity": quantity,
        "source": np.where(terms.picking, "reserve", "supplier"),
        "arrives": history.date(history.today + terms.lead),
        "forecast": outlook.until_next.mean * has_demand,
        "forecast_days": terms.lead + outlook.days,
        "forecast_sd": SD_PER_SPREAD * advice.problem.cycle.until_next.spread * has_demand,
        "on_hand": stock.on_hand,
        "position": position,
        "projected_stock": np.maximum(at_arrival, 0) if terms.lost_sales else at_arrival,
        "reorder_point": np.where(terms.picking, instructions.reorder_point, reorder_point),
        "level": np.where(terms.picking, instructions.reorder_point + instructions.lot, level),
        "lot": np.where(terms.picking, instructions.lot, np.nan),
        "fill_rate": fill_rate,
        "reason": np.select(list(reasons.values()), list(reasons), "Enough on hand and on order."),
    }
    labels = table.filter(["item", "description", "channel", "supplier", "supplier_code", "pack_size", "unit_cost"])
    if "unit_cost" in labels:  # a refill buys nothing
        columns["line_total"] = np.where(terms.picking, np.nan, np.round(quantity.round(3) * labels["unit_cost"], 2))
    return labels.assign(**columns)


def _launch_share(history: History, terms: Terms) -> float:
    """Over the last year, without the history's first periods, in which every row is new."""
    first = max(history.edges[-1] - 365, history.edges[: YOUNG + 1][-1])
    day, sold = np.arange(first, history.edges[-1]), history.sold[:, first:]
    first_covered = history.first_sale.astype(np.int64) + terms.supply_lead + (terms.review_days + 1) // 2
    return float(sold[day < first_covered[:, None]].sum() / (sold.sum() or 1))
