"""A store item whose lead time varies. Eq. 5 has a fixed one."""

import numpy as np
import sympy as sp

from dcw_lib.formulas import Items
from dcw_lib.symbolic import costs, shared
from dcw_lib.symbolic.symbols import L, sigma, sigma_L


def equivalent_lead_time() -> sp.Expr:
    """The fixed lead time that gives the same variance as a random one. Eq. 5 then holds as it stands."""
    fixed = sp.Dummy(positive=True)
    variance = costs.lead_time_sd**2
    return shared.solve_linear(variance.subs({L: fixed, sigma_L: 0}) / sigma**2 - variance / sigma**2, fixed)


def with_lead_time(items: Items) -> Items:
    """Add the L of eq. 5, from the lead time's mean `lead` and its deviation."""
    # Where only the lead time varies, a trace of σ carries its variance and changes no digit.
    items = items.changed(sigma=np.maximum(items["sigma"], 1e-8 * items["D"] * items["sigma_L"]))
    varies = items["sigma_L"] > 0
    return items.changed(L=np.where(varies, items(equivalent_lead_time, L=items["lead"]), items["lead"]))
