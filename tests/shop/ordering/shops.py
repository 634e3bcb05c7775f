"""Random small shops, with everything that an order has to allow for."""

import numpy as np
import pandas as pd


def shop(seed):
    """The arguments of `order`. Some items are slow, have nearly stopped selling, or sell only at weekends."""
    random = np.random.default_rng(seed)
    count, days = random.integers(2, 7), random.choice([60, 130, 200])
    dates = pd.date_range(end="2025-06-01", periods=days) + pd.Timedelta(days=seed % 7)
    names = [f"I{number}" for number in range(count)]
    rows = pd.DataFrame({"item": names + names[: count // 2], "channel": ["store"] * count + ["online"] * (count // 2)})
    patterns = [np.ones(days)] * 3 + [np.where(np.arange(days) < days // 2, 1, 0.003), 3.0 * (dates.day_of_week > 4)]
    rate = random.choice([0.2, 2, 5, 20], len(rows))
    sold = [random.poisson(each * patterns[random.integers(len(patterns))]) for each in rate]
    sales = rows.merge(pd.DataFrame({"date": dates}), "cross").assign(quantity=np.ravel(sold))

    def drawn(*choices):
        return random.choice(choices, len(rows))

    costs = rows.assign(
        order_cost=drawn(0, 0, 2, 15),
        holding_cost=drawn(1, 2, 6),
        backorder_cost=drawn(0.05, 2, 5, 10),
        lead_time_days=np.where(rows["channel"] == "online", drawn(0, 1), drawn(1, 5, 12, 20)),
        pack_size=drawn(np.nan, np.nan, np.nan, 6, 24),
        min_order=drawn(np.nan, np.nan, np.nan, np.nan, 50),
    )
    return {
        "sales": sales,
        "costs": costs,
        "stock": rows.assign(on_hand=np.round(rate * drawn(0, 1, 5, 15, 25, 60))),
        "joint_cost": random.choice([0, 20, 60]),
        "review_days": random.choice([2, 7, 7, 14]),
        "lost_sales": seed % 2 == 1,
        "fill_rate": 0.95 if seed % 4 < 2 else None,
        "whole_units": seed % 3 == 0,
    }


def steady_shop(on_hand, items="A", **costs):
    """The tables of `order`, for items that sell 10 a day until 2025-06-01."""
    rows = pd.DataFrame({"item": list(items), "channel": "store"})
    sales = rows.merge(pd.DataFrame({"date": pd.date_range(end="2025-06-01", periods=140)}), "cross")
    usual = {"order_cost": 5, "holding_cost": 2, "backorder_cost": 4, "lead_time_days": 14}
    return {
        "sales": sales.assign(quantity=np.random.default_rng(0).poisson(10, len(sales))),
        "costs": rows.assign(**usual | costs),
        "stock": rows.assign(on_hand=on_hand),
    }
