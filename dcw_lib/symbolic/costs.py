"""The paper's model. All its other formulas are derived from this file.

To change the model, use `dcw_lib.Model` (docs/your-model.md). It can replace any symbol or part that is named here.
"""

import sympy as sp

from dcw_lib.symbolic.normal import Phi, phi
from dcw_lib.symbolic.symbols import B, D, G, L, Q, a, h, mu, sigma, sigma_L, sigma_x, t, z

PAPERS_LOSSES = {
    "normal": phi(z) - z * Phi(-z),  # eq. 7 for normal demand, over σₓ
    "distribution-free": (sp.sqrt(1 + z**2) - z) / 2,  # eq. 8: Scarf's bound
}
# One more entry here is one more choice of `store_loss` and `online_loss`.
# `plan` needs G″, the density, to have a single peak at 0.
LOSSES: dict[str, sp.Expr] = {**PAPERS_LOSSES}


def yearly_cost(orders: sp.Expr, stock: sp.Expr, short: sp.Expr) -> sp.Expr:
    """Of any policy, from its orders in a year, its mean stock, and its units short in a year."""
    return a * orders + h * stock + B * short


def part(name: str) -> sp.Symbol:
    """Stands for a part of the model, until its definition is put in."""
    return sp.Symbol(name, real=True)


PARTS = {
    # A store item is ordered every t: eq. 5, before z is chosen. Each order must last for t + L.
    "store_sd": sigma * sp.sqrt(t + L),
    "store_orders": 1 / t,
    "store_stock": D * t / 2 + z * part("store_sd"),
    "store_short": part("store_sd") * G(z) / t,
    "store_cost": yearly_cost(part("store_orders"), part("store_stock"), part("store_short")),
    # An online item is ordered Q at a time: eq. 6, in the form of eq. 9.
    "online_orders": D / Q,
    "online_stock": Q / 2 + z * sigma_x,
    "online_short": D / Q * sigma_x * G(z),
    "online_cost": yearly_cost(part("online_orders"), part("online_stock"), part("online_short")),
    # The demand in a lead time has the mean μ and the deviation σₓ.
    "lead_time_mean": L * D,  # eq. 1 and eq. 3
    "lead_time_sd": sp.sqrt(L * sigma**2 + D**2 * sigma_L**2),  # eq. 2; eq. 4 where σ_L = 0
    "reorder_point": mu + z * sigma_x,
}

larger, smaller = sp.symbols("larger smaller", positive=True)
gap_percent = (larger - smaller) / smaller * 100  # eq. 24
