"""The model typed again from the paper, with nothing from the library, for the tests to compare with."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

LOSSES = ["normal", "distribution-free"]
METHODS = ["paper", "paper-integer", "optimal", "coupled"]


def loss(z, name):
    if name == "normal":
        return np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)
    return np.exp(-np.arcsinh(z)) / 2


def best_z(chance, name, floor):
    p = np.clip(chance, 1e-300, 1 - 1e-15)
    return np.maximum(-ndtri(p) if name == "normal" else (1 - 2 * p) / (2 * np.sqrt(p * (1 - p))), floor)


def store_cost(row, t, name="normal", floor=0.0, z=None):
    a, h, B, D = row.order_cost, row.holding_cost, row.backorder_cost, row.demand
    z = best_z(h * t / max(B, 1e-300), name, floor) if z is None else z
    sd = np.sqrt(row.demand_sd**2 * (t + row.lead_time) + (D * getattr(row, "lead_time_sd", 0)) ** 2)
    return a / t + h * D * t / 2 + sd * (h * z + B / t * loss(z, name))


def online_cost(row, Q, z, name):
    a, h, B, D = row.order_cost, row.holding_cost, row.backorder_cost, row.demand
    sd = row.demand_sd * np.sqrt(row.lead_time)
    return a * D / Q + h * (Q / 2 + z * sd) + B * D / Q * sd * loss(z, name)


def brute_force(items, A, name, floor):
    """Every multiplier up to 150 on a grid of base cycles, and then on a finer grid around the best."""
    k = np.arange(1, 151)[:, None]

    def total(T):
        return A / T + sum(store_cost(row, k * T, name, floor).min(axis=0) for row in items.itertuples())

    coarse = np.geomspace(2e-3, 30, 900)
    return total(coarse[total(coarse).argmin()] * np.geomspace(0.985, 1.015, 200)).min()


def rough_items(seed, count, channel="store"):
    """Deviation from 0 to 3 times demand, B/h from 0.1 to 100, and some order costs and lead times of 0."""
    rng = np.random.default_rng(seed)

    def between(low, high, zeros=0.0):
        return low * (high / low) ** rng.random(count) * (rng.random(count) >= zeros)

    demand, holding = between(10, 5000), between(0.2, 10)
    columns = {
        "demand": demand,
        "order_cost": between(0.5, 200, zeros=0.15),
        "holding_cost": holding,
        "backorder_cost": holding * between(0.1, 100),
        "demand_sd": demand * between(0.03, 3, zeros=0.15),
        "lead_time": between(0.005, 0.3, zeros=0.15),
    }
    return pd.DataFrame({"item": [f"i{n}" for n in range(count)], "channel": channel, **columns})


def one_item(channel="store", **changes):
    row = {
        "demand": 1000,
        "order_cost": 20,
        "holding_cost": 2,
        "backorder_cost": 10,
        "demand_sd": 50,
        "lead_time": 0.05,
    }
    return pd.DataFrame([{"item": "A", "channel": channel} | row | changes])
