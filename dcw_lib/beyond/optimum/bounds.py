"""The curves that enclose the store cost, and SymPy's check of the fact behind them (docs/optimum.md)."""

import sympy as sp

from dcw_lib.symbolic import costs, store
from dcw_lib.symbolic.symbols import G, L, h, sigma, t, u, v, w, z

K, t_1, t_2, g_1, g_2 = sp.symbols("K t_1 t_2 g_1 g_2", positive=True)


def slope() -> sp.Expr:
    """∂g/∂t at a fixed z. Where z is the best one, this is also the slope of the least cost."""
    return sp.expand_mul(costs.store_cost.diff(t))


def _curve_through(first: sp.Expr, second: sp.Expr) -> sp.Tuple:
    """u and v from two linear conditions on them."""
    matrix, right = sp.linear_eq_to_matrix([first, second], [u, v])
    return sp.Tuple(*(matrix.adjugate() * right / matrix.det()))


def tangent() -> sp.Tuple:
    """u and v of the curve u/t + v t/2 that touches g + K at t. It lies above g + K as far as K holds."""
    curve = store.eoq_curve().subs(w, 0)
    touching = _curve_through(curve - g_1, curve.diff(t) - g_2)
    values = {g_1: costs.store_cost + K, g_2: slope()}
    # Expanded, so that the large terms cancel here and not in floating point.
    return sp.Tuple(*(sp.expand_mul(side.xreplace(values)) for side in touching))


def chord() -> sp.Tuple:
    """u and v of the curve u/t + v t/2 through two points of the cost. Between them it lies below."""
    curve = store.eoq_curve().subs(w, 0)
    return _curve_through(curve.subs(t, t_1) - g_1, curve.subs(t, t_2) - g_2)


def credit() -> sp.Expr:
    """A constant K that outweighs what a negative z takes off the cost, and off the slope of t g, up to t."""
    safety_stock_cost = costs.store_cost.diff(h, sigma) * h * sigma
    return -sp.Rational(3, 2) * safety_stock_cost


def curvature(cost: sp.Expr) -> sp.Expr:
    """A positive multiple of the second derivative of t × cost with respect to t²."""
    return t**2 * cost.diff(t, 2) + t * cost.diff(t) - cost


def proof_steps() -> dict[str, bool]:
    """Whether SymPy confirms each step of the claim that t g(t) is concave and rising in t²."""
    some, shortage, cycle_cost = sp.Dummy(nonnegative=True), sp.Dummy(positive=True), sp.Function("g")(t)
    fixed = costs.store_cost.subs(G(z), shortage)
    chained = ((t * cycle_cost).diff(t) / (2 * t)).diff(t) / (2 * t)
    negative = fixed.subs(z, -some) + credit().subs(z, -some) + K

    def nonnegative(expression: sp.Expr) -> bool:
        return bool(sp.expand(sp.cancel(expression * t * (t + L) ** sp.Rational(3, 2) / h)).is_nonnegative)

    def concave_and_rising(cost: sp.Expr, lifted: sp.Expr) -> bool:
        lift = lifted - cost
        return nonnegative(lift - curvature(cost)) and nonnegative(lift + (t * cost).diff(t))

    return {
        "the curvature has the sign of (t g)″ in t²": sp.expand(4 * t**3 * chained - curvature(cycle_cost)) == 0,
        "the curves u/t + v t/2 have no curvature": sp.expand(curvature(store.eoq_curve().subs(w, 0))) == 0,
        "for a fixed z ≥ 0, t g is concave and rising in t²": concave_and_rising(*[fixed.subs(z, some)] * 2),
        "for a fixed z < 0, so is t (g + K)": concave_and_rising(fixed.subs(z, -some), negative),
        "∂g/∂t rises with z": nonnegative(slope().diff(z).subs(G(z).diff(z), -shortage)),
        "for a fixed z ≤ 0, g is convex in t": nonnegative(t**2 * fixed.subs(z, -some).diff(t, 2)),
    }
