"""How much the reproduced results prove, given that we chose the inputs from within their rounding intervals."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, least_squares

from dcw_lib import paper
from dcw_lib.formulas import Array
from dcw_lib.paper import audit, method, results
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.symbolic import store

# Table III repeats these columns of Table I, so one choice serves both.
IN_TABLE_ONE = {
    "order_cost": "order_cost",
    "holding_cost": "holding_cost",
    "backorder_cost": "backorder_cost",
    "lead_time_demand_sd": "demand_sd",
}


def common_ratio(number: int, column: str) -> tuple[float, float]:
    """The least and the greatest multiple of demand that rounds to a whole printed column."""
    table = paper.printed_inputs(number)
    value, demand = table[column].astype(float), table["demand"].astype(float)
    half = table[column].map(audit.last_digit) / 2
    return ((value - half) / demand).max(), ((value + half) / demand).min()


def choices() -> pd.DataFrame:
    """The ratios that are ours to choose, each with the interval that the printed inputs allow."""
    ratios = paper.ratios()
    free = ratios[(ratios["table"] < 3) | ~ratios["column"].isin(IN_TABLE_ONE)].reset_index(drop=True)
    free[["least", "most"]] = list(map(common_ratio, free["table"], free["column"]))
    return free.assign(chosen=free["numerator"] / free["denominator"])


def recompute_with(values: Array) -> pd.DataFrame:
    """The 74 results with a value for each row of `choices()`, and whether each `agrees` with the print."""
    ratios = paper.ratios()
    is_repeated = (ratios["table"] == 3) & ratios["column"].isin(IN_TABLE_ONE)
    ratios.loc[~is_repeated, "numerator"] = np.asarray(values)
    table_one = ratios[ratios["table"] == 1].set_index("column")["numerator"]
    ratios.loc[is_repeated, "numerator"] = ratios["column"].map(IN_TABLE_ONE).map(table_one)
    found = results.recompute(ratios.assign(denominator=1.0))
    return found.assign(agrees=audit.agrees(found))


def is_repeat(found: pd.DataFrame) -> pd.Series:
    """Table V prints the online half of Table IV again."""
    return (found["table"] == "V") & found["quantity"].isin(["Q2", "R2", "Z2", "online_cost"])


def kinds(found: pd.DataFrame) -> pd.Series:
    """What sort of evidence each printed result is, if it is reproduced."""
    kind = pd.Series("Q, R and z of the (Q, R) policies", found.index)
    kind[found["item"] == ""] = "costs of a channel"
    kind[found["quantity"] == "total_cost"] = "sum of two other results"
    kind[found["quantity"] == "k1"] = "multipliers, all 1"
    kind[(found["table"] == "IV") & (found["quantity"] == "Z1")] = "safety factors that match at T*, not at kT"
    kind[is_repeat(found)] = "repeats of Table IV in Table V"
    return kind


@cache
def _at(*shares: float) -> pd.DataFrame:
    """The results with each ratio at a share of the way through its interval."""
    least, most = _intervals()
    return recompute_with(least + np.array(shares) * (most - least))


@cache
def _intervals() -> Array:
    return choices()[["least", "most"]].to_numpy().T


def held_out(known_items: list[str]) -> pd.DataFrame:
    """Fit the ratios to the results of some items, from the middle of each interval, and predict the other items'.

    Returns the predicted Q, R and z, without repeats. No round fraction and no printed cost enters the fit.
    """
    printed = paper.printed_results()
    by_item = (printed["item"] != "") & (printed["quantity"] != "k1") & ~is_repeat(printed)
    known = by_item & printed["item"].isin(known_items)
    value, digit = printed["printed"].astype(float), printed["printed"].map(audit.last_digit)

    def digits_off(shares: Array) -> Array:
        return ((_at(*shares)["recomputed"] - value) / digit)[known].to_numpy()

    middle = np.full_like(_intervals()[0], 0.5)
    slopes = approx_fprime(middle, digits_off, 1e-3)  # the intervals are so narrow that these hardly change
    fit = least_squares(digits_off, middle, lambda _: slopes, bounds=(0, 1), ftol=1e-3)
    return _at(*fit.x)[by_item & ~known]


def held_out_pairs() -> pd.DataFrame:
    """For every pair of items: how many results of the other four a fit to that pair predicts."""
    rows = []
    for pair in combinations(paper.printed_inputs(1).index, 2):
        predicted = held_out(list(pair))
        rows.append((" and ".join(pair), len(predicted), predicted["agrees"].sum()))
    return pd.DataFrame(rows, columns=["fitted to items", "results predicted", "of which agree"])


def cut_off_to(values: pd.Series, printed: pd.Series) -> pd.Series:
    """Whether each value gives the printed text when its further digits are cut off, and not rounded."""
    excess = values - printed.astype(float)
    return (excess >= 0) & (excess < printed.map(audit.last_digit))


def store_safety_factors(inputs: str = "recovered") -> pd.DataFrame:
    """Table IV's store safety factors, beside z at the end of the expansion, T*, and at its start, T₀."""
    items = method.channel_items(paper.items(inputs), "store")
    factors = paper.printed_results().query("table == 'IV' and quantity == 'Z1'").set_index("item")[["printed"]]
    factors["z at T*"] = periodic_review.safety_factor(items, heuristic.taylor_curves(items).own_cycle)
    factors["z at T₀"] = periodic_review.safety_factor(items, items(store.deterministic_cycle))
    return factors
