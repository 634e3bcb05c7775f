"""What follows from the store channel's cost: eq. 5 and 10-18."""

from functools import cache

import sympy as sp

from dcw_lib.symbolic import costs, shared
from dcw_lib.symbolic.symbols import T_0, A, B, G, T, b, b1, b2, k, sigma, t, u, v, w, z

sum_u, sum_v = sp.symbols("U V", positive=True)  # Σ u/k and Σ k v


def cost() -> sp.Expr:
    return costs.store_cost


@cache
def stockout_probability() -> sp.Expr:
    return shared.stockout_probability(cost())


@cache
def reduced_cost() -> sp.Expr:
    """Eq. 5. At the best z, ∂g/∂z = 0, so z ∂g/∂z may be subtracted; that removes the safety stock term."""
    reduced = sp.expand_mul(cost() - z * cost().diff(z))
    certain = reduced.subs(sigma, 0)
    return certain + sp.factor_terms(reduced - certain)


def deterministic_cycle() -> sp.Expr:
    """T₀, eq. 10."""
    return shared.stationary_point(cost().subs(sigma, 0), t)


def expanded_function() -> sp.Expr:
    """The factor of eq. 5 that the paper expands (the left side of eq. 11)."""
    return reduced_cost().diff(sigma) * t / B


def safety_factor_slope() -> sp.Expr:
    """dz/dt, by the implicit function theorem."""
    condition = G(z).diff(z) + stockout_probability()
    return -condition.diff(t) / condition.diff(z)


def total_derivative(expression: sp.Expr) -> sp.Expr:
    """d/dt, with z following t."""
    return sp.expand_mul(expression.diff(t) + expression.diff(z) * safety_factor_slope())


def taylor_coefficients() -> sp.Tuple:
    """b, b′ and b″ (eq. 12 and 13), to be evaluated at t = T₀."""
    first = total_derivative(expanded_function())
    return sp.Tuple(expanded_function(), first, total_derivative(first))


def taylor_cost() -> sp.Expr:
    """Eq. 5 with the second-order polynomial of eq. 11 in it."""
    polynomial = sum(c * (t - T_0) ** n / sp.factorial(n) for n, c in enumerate((b, b1, b2)))
    weight = reduced_cost().diff(sigma) * sigma / expanded_function()
    return reduced_cost().subs(sigma, 0) + weight * polynomial


def uvw() -> sp.Tuple:
    """u, v and w (eq. 14-16): the coefficients that give `taylor_cost` the form of `eoq_curve`."""
    found = sp.collect(sp.expand(taylor_cost()), t, evaluate=False)
    form = sp.collect(eoq_curve(), t, evaluate=False)
    pairs = ((1 / t, u), (t, v), (sp.S.One, w))
    return sp.Tuple(*(found[power] / form[power].diff(name) for power, name in pairs))


def eoq_curve() -> sp.Expr:
    return u / t + v * t / 2 + w


def own_cycle() -> sp.Expr:
    """T*, eq. 18."""
    return shared.stationary_point(eoq_curve(), t)


def family_terms() -> sp.Tuple:
    """What one item with multiplier k adds to U and to V, the totals in `family_cost`."""
    item = eoq_curve().subs(t, k * T)
    return sp.Tuple(item.coeff(T, -1) / eoq_curve().coeff(u / t), item.coeff(T) / eoq_curve().coeff(v * t))


def family_cost() -> sp.Expr:
    """Eq. 17, without the constant Σ w."""
    return A / T + eoq_curve().subs({u: sum_u, v: sum_v, w: 0, t: T})


def family_optimum() -> sp.Tuple:
    """The best T for given multipliers, and `family_cost` there."""
    best = shared.stationary_point(family_cost(), T)
    return sp.Tuple(best, family_cost().subs(T, best))
