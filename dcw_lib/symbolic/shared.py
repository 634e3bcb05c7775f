"""Derivations that serve both channels."""

from functools import cache

import sympy as sp

from dcw_lib.symbolic import costs
from dcw_lib.symbolic.symbols import G, p, z


def with_loss(expression: sp.Basic, loss: str | sp.Expr) -> sp.Basic:
    """Put a loss function, by name or as an expression in z, in the place of G."""
    shape = costs.LOSSES[loss] if isinstance(loss, str) else loss
    replaced = expression.replace(G, sp.Lambda(z, shape))
    return replaced.doit() if replaced.has(sp.Derivative) else replaced


def solve_linear(equation: sp.Expr, unknown: sp.Expr) -> sp.Expr:
    """The root of an equation that is linear in the unknown; many times quicker than `solve`."""
    x = sp.Dummy()
    line = equation.xreplace({unknown: x})
    if line.diff(x).has(x):
        raise ValueError(f"{equation} is not linear in {unknown}")
    return sp.factor_terms(-line.subs(x, 0) / line.diff(x))


def stationary_point(cost: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The positive x at which a cost of the form c/x + d x + e is least."""
    return sp.sqrt(solve_linear(sp.expand_mul(x**2 * cost.diff(x)), x**2))


def stockout_probability(cost: sp.Expr) -> sp.Expr:
    """What ∂cost/∂z = 0 asks of -G′(z), which is the chance of running out in a cycle."""
    return -solve_linear(cost.diff(z), G(z).diff(z))


@cache
def safety_factor(loss: str) -> sp.Expr:
    """The z at which a cycle runs out with probability p."""
    tail = -costs.LOSSES[loss].diff(z)
    trials = (sp.Rational(1, 10), sp.Rational(9, 10))
    for root in sp.solve(tail - p, z, check=False, simplify=False, rational=False):
        if root.has(p) and all(abs(tail.subs(z, root).subs(p, trial).n() - trial) < 1e-9 for trial in trials):
            return root
    raise ValueError(f"SymPy cannot solve -G'(z) = p for the loss function {loss!r}")


def tail() -> sp.Expr:
    return -G(z).diff(z)


def reorder_point() -> sp.Expr:
    return costs.reorder_point


def lead_time_demand() -> sp.Tuple:
    return sp.Tuple(costs.lead_time_mean, costs.lead_time_sd)


def gap_percent() -> sp.Expr:
    return costs.gap_percent
