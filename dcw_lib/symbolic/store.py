"""What follows from the store channel's cost: eq. 5 and 10-18."""

import sympy as sp

from dcw_lib.symbolic import channels, current, shared
from dcw_lib.symbolic.symbols import T_0, A, B, G, T, b, b1, b2, k, sigma, t, u, v, w, z, z_floor

sum_u, sum_v = sp.symbols("U V", positive=True)  # Σ u/k and Σ k v
g, g1, g2 = sp.symbols("g gprime gprimeprime", real=True)  # the cost and its two derivatives at T₀


def cost() -> sp.Expr:
    return channels.STORE.smooth_cost()


def deviation() -> sp.Expr:
    return current.equations()["store_sd"]


def order_up_to() -> sp.Expr:
    return current.equations()["order_up_to"]


def stockout_probability() -> sp.Expr:
    return shared.stockout_probability(cost())


def certain_cost() -> sp.Expr:
    """Without uncertainty: no deviation, no safety stock and no shortage."""
    return cost().subs(G(z), 0).subs({z: 0, sigma: 0})


def reduced_cost() -> sp.Expr:
    """Eq. 5. At the best z, ∂g/∂z = 0, so z ∂g/∂z may be subtracted; that removes the safety stock term."""
    uncertain = sp.expand_mul(cost() - z * cost().diff(z) - certain_cost())
    return certain_cost() + sp.factor_terms(uncertain)


def deterministic_cycle() -> sp.Expr:
    """T₀, eq. 10. A changed cost may have no such formula: `heuristic.centres` serves any."""
    return shared.stationary_point(certain_cost(), t)


def certain_slope_and_curvature() -> sp.Tuple:
    return sp.Tuple(certain_cost().diff(t), certain_cost().diff(t, 2))


# The expansion, for any cost.


def parabola(value: sp.Expr, slope: sp.Expr, curvature: sp.Expr) -> sp.Expr:
    """The second-order Taylor polynomial around T₀."""
    return value + slope * (t - T_0) + curvature * (t - T_0) ** 2 / 2


def eoq_curve() -> sp.Expr:
    return u / t + v * t / 2 + w


def eoq_coefficients(curve: sp.Expr, cycle: sp.Symbol) -> sp.Tuple:
    """Read u, v and w off a curve of the form u/cycle + v cycle/2 + w."""
    terms = sp.expand(curve)
    return sp.Tuple(terms.coeff(cycle, -1), 2 * terms.coeff(cycle, 1), terms.coeff(cycle, 0))


def safety_factor_slope() -> sp.Expr:
    """dz/dt: how the best z follows t, by the implicit function theorem."""
    condition = G(z).diff(z) + stockout_probability()
    return -condition.diff(t) / condition.diff(z)


def value_slope_and_curvature() -> sp.Tuple:
    """The cost and its derivatives by t, at the best z, which moves with t where it is above its floor.

    The slope needs no term for that: ∂g/∂z is 0 at the best z.
    """
    slope = sp.expand_mul(cost().diff(t))
    z_slope = sp.Piecewise((safety_factor_slope(), z > z_floor), (0, True))
    return sp.Tuple(cost(), slope, slope.diff(t) + slope.diff(z) * z_slope)


def expansion() -> sp.Tuple:
    """u, v and w from the cost's value, slope and curvature at T₀.

    One cycle costs t g(t). Put its Taylor polynomial in its place, and g(t) has the form u/t + v t/2 + w.
    """
    one_cycle = t * parabola(g, g1, g2)
    derivatives = [one_cycle.diff(t, order).subs(t, T_0) for order in range(3)]
    return eoq_coefficients(parabola(*derivatives) / t, t)


# The same expansion as the paper writes it, through b, b′ and b″.


def expanded_function() -> sp.Expr:
    """The factor of eq. 5 that the paper expands (the left side of eq. 11)."""
    return (reduced_cost() - certain_cost()) * t / (B * sigma)


def total_derivative(expression: sp.Expr) -> sp.Expr:
    """d/dt, with z following t."""
    return sp.expand_mul(expression.diff(t) + expression.diff(z) * safety_factor_slope())


def taylor_coefficients() -> sp.Tuple:
    """b (eq. 12), and b′ and b″ (eq. 13), to be evaluated at t = T₀."""
    first = total_derivative(expanded_function())
    return sp.Tuple(expanded_function(), first, total_derivative(first))


def taylor_cost() -> sp.Expr:
    """Eq. 5 with the polynomial of eq. 11 in the place of `expanded_function`."""
    return certain_cost() + B * sigma / t * parabola(b, b1, b2)


def uvw() -> sp.Tuple:
    """u (eq. 14), v (eq. 15) and w (eq. 16), in terms of b, b′ and b″."""
    value, slope, curvature = (taylor_cost().diff(t, order).subs(t, T_0) for order in range(3))
    return sp.Tuple(*(sp.expand(each.xreplace({g: value, g1: slope, g2: curvature})) for each in expansion()))


# The items together.


def own_cycle() -> sp.Expr:
    """T*, eq. 18."""
    return shared.stationary_point(eoq_curve(), t)


def family_terms() -> sp.Tuple:
    """What an item adds to U and to V. With t = k T, its cost is an EOQ curve in T too, with u/k and k v."""
    in_base_cycles = eoq_curve().subs(t, k * T)
    adds_to_u, adds_to_v, _ = eoq_coefficients(in_base_cycles, T)
    return sp.Tuple(adds_to_u, adds_to_v)


def family_cost() -> sp.Expr:
    """Eq. 17, without the constant Σ w."""
    return A / T + eoq_curve().subs({u: sum_u, v: sum_v, w: 0, t: T})


def family_optimum() -> sp.Tuple:
    """The best T for given multipliers, and `family_cost` there."""
    best = shared.stationary_point(family_cost(), T)
    return sp.Tuple(best, family_cost().subs(T, best))
