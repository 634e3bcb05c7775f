"""Seeded, synthetic inputs for the notebooks, tests and benchmarks. None of it is real data."""

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, terms_of_supply
from dcw_lib.formulas import Array
from dcw_lib.paper.notation import DAYS_PER_YEAR


def _between(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    """Evenly spread on a log scale, to three digits."""
    values = low * (high / low) ** rng.random(count)
    digits = 10 ** (2 - np.floor(np.log10(values)))
    return np.round(values * digits) / digits


def store_items(
    count: int, seed: int = 0, variability: float = 0.1, backorder_ratio: tuple[float, float] = (1, 50)
) -> pd.DataFrame:
    """Store rows whose σ/D lies within a factor 2 of `variability`, with B/h in the given range."""
    rng = np.random.default_rng(seed)
    demand, holding = _between(rng, 50, 5000, count), _between(rng, 0.5, 10, count)
    return pd.DataFrame(
        {
            "item": np.arange(1, count + 1).astype(str),
            "channel": "store",
            "demand": demand,
            "order_cost": _between(rng, 5, 200, count),
            "holding_cost": holding,
            "backorder_cost": holding * _between(rng, *backorder_ratio, count),
            "demand_sd": demand * variability * _between(rng, 0.5, 2, count),
            "lead_time": _between(rng, 0.02, 0.12, count),
        }
    )


def warehouse(count: int, seed: int = 0, variability: float = 0.03) -> pd.DataFrame:
    """Items in both channels. Online demand is 5% to 200% of the stores', and dearer to hold."""
    stores, rng = store_items(count, seed, variability), np.random.default_rng([seed, 1])
    demand = stores["demand"] * _between(rng, 0.05, 2, count)
    holding = stores["holding_cost"] * _between(rng, 1, 5, count)
    online = stores.assign(
        channel="online",
        demand=demand,
        order_cost=_between(rng, 2, 80, count),
        holding_cost=holding,
        backorder_cost=holding * _between(rng, 0.5, 10, count),
        demand_sd=demand * variability * _between(rng, 0.5, 2, count),
        lead_time=_between(rng, 0.003, 0.02, count),
    )
    return pd.concat([stores, online], ignore_index=True)


def summed(items: pd.DataFrame) -> pd.DataFrame:
    """An item table as the paper would plan it: each store row carries both channels' demand, as one stream."""
    table = terms_of_supply.without_discontinued(item_table.checked(items, has_target=True)).reset_index(drop=True)
    values, store_row = item_table.symbols(table), item_table.suppliers(table)
    shared = values["online"] & (store_row >= 0)
    stores = store_row[shared]
    table.loc[stores, "demand"] += values["D"][shared]
    table.loc[stores, "demand_sd"] = np.hypot(values["sigma"][stores], values["sigma"][shared])
    return table


def seasonal_history(seed: int = 0, items: int = 40, weeks: int = 156) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A gift shop's weekly totals and costs. Sales peak before Christmas, rates wander, and some are launches."""
    rng, week = np.random.default_rng(seed), np.arange(weeks)
    weeks_from_peak = (week - 48 + 26) % 52 - 26
    season = 1 + 1.5 * np.exp(-((weeks_from_peak / 5) ** 2))
    wander = np.exp(rng.normal(0, 0.05, (items, weeks)).cumsum(axis=1))
    launch = np.where(rng.random(items) < 1 / 3, rng.integers(weeks - 4, size=items), 0)
    rate = _between(rng, 3, 80, items)[:, None] * season * wander * (week >= launch[:, None])
    sold = rng.poisson(rate * rng.gamma(12, 1 / 12, rate.shape))

    names = pd.Index([f"Gift {number}" for number in range(1, items + 1)], name="item")
    mondays = pd.date_range("2023-01-02", periods=weeks, freq="7D", name="date")
    lines = pd.DataFrame(sold.T, mondays, names).stack().reset_index(name="quantity").assign(channel="store")
    price = _between(rng, 4, 40, items)
    costs = pd.DataFrame({"item": names, "channel": "store", "order_cost": 2.0, "holding_cost": 0.3 * price})
    costs = costs.assign(backorder_cost=0.4 * price, lead_time_days=21)
    return lines.loc[lines["quantity"] > 0, ["date", "item", "channel", "quantity"]].reset_index(drop=True), costs


def sales_history(seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A year of a tea merchant's sales, and its costs. It is closed on Sundays, and one huge order is cancelled."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("2025-01-01", periods=DAYS_PER_YEAR)
    days = days[days.day_of_week < 6]
    goods = {
        "Black tea": (6, 8),
        "Green tea": (4, 11),
        "Rooibos": (1.5, 9),
        "Mug": (1, 6),
        "Teapot": (0.3, 30),
        "Samovar": (0.03, 120),
    }
    channels = {"store": (6, 25, 0.25, 0.8, 21), "online": (1, 3, 0.6, 1.0, 2)}
    sales, costs = [], []
    for item, (orders_a_day, price) in goods.items():
        for channel, (size, order_cost, holding, backorder, lead_days) in channels.items():
            sold = size * rng.poisson(orders_a_day, len(days))
            sales.append(pd.DataFrame({"date": days, "item": item, "channel": channel, "quantity": sold}))
            costs.append((item, channel, order_cost, holding * price, backorder * price, lead_days))
    sales.append(pd.DataFrame({"date": days[[100, 108]], "item": "Mug", "channel": "store", "quantity": [6000, -6000]}))
    lines = pd.concat(sales).query("quantity != 0").sort_values("date", kind="stable", ignore_index=True)
    return lines, pd.DataFrame(costs, columns=["item", "channel", *item_table.COSTS, "lead_time_days"])
