"""The paper's model. All its other formulas are derived from this file."""

import sympy as sp

from dcw_lib.symbolic.normal import Phi, phi
from dcw_lib.symbolic.symbols import B, D, G, L, Q, a, h, mu, sigma, sigma_L, sigma_x, t, z

# One more entry here is one more choice of `store_loss` and `online_loss`.
# The solvers need G″, the density, to have a single peak at 0.
LOSSES: dict[str, sp.Expr] = {
    "normal": phi(z) - z * Phi(-z),
    "distribution-free": (sp.sqrt(1 + z**2) - z) / 2,  # eq. 8: Scarf's bound
}

# A year's cost of one store item, ordered every t (eq. 5 before z is chosen), and of one online item (eq. 9).
store_cost = a / t + h * D * t / 2 + sigma * sp.sqrt(t + L) * (h * z + B / t * G(z))
online_cost = a * D / Q + h * (Q / 2 + z * sigma_x) + B * D / Q * sigma_x * G(z)

lead_time_mean = L * D  # eq. 1 and 3
lead_time_sd = sp.sqrt(L * sigma**2 + D**2 * sigma_L**2)  # eq. 2; eq. 4 where σ_L = 0
reorder_point = mu + z * sigma_x

larger, smaller = sp.symbols("larger smaller", positive=True)
gap_percent = (larger - smaller) / smaller * 100  # eq. 24
