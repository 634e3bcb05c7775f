"""How the error of a forecast grows with its horizon, when the rate is itself an estimate."""

import sympy as sp

from dcw_lib.symbolic.symbols import sigma, t

n = sp.Symbol("n", positive=True)  # periods from which the rate was estimated


def error_sd() -> sp.Expr:
    """Of demand over t periods, less t times the mean of n earlier ones. All are independent, with deviation σ."""
    future_weight, past_weight = 1, -t / n
    return sp.sqrt(sp.factor(sigma**2 * (t * future_weight**2 + n * past_weight**2)))
