"""The cost of one review period when demand is a forecast, and the error of an estimated rate."""

import sympy as sp

from dcw_lib.beyond.exact import accounts
from dcw_lib.symbolic.symbols import sigma, t

n = sp.Symbol("n", positive=True)  # periods from which the rate was estimated


def period_cost() -> sp.Expr:
    """A year's cost over t years, without the orders. Here `short` counts the units of the period."""
    return t * accounts.cost().subs({accounts.orders: 0, accounts.short: accounts.short / t})


def error_sd() -> sp.Expr:
    """Of demand over t periods, less t times the mean of n earlier ones. All are independent, with deviation σ."""
    future_weight, past_weight = 1, -t / n
    return sp.sqrt(sp.factor(sigma**2 * (t * future_weight**2 + n * past_weight**2)))
