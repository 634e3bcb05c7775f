"""Derivations that serve both channels."""

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, current, losses
from dcw_lib.symbolic.symbols import G, p, z


class NoClosedForm(InputError):
    """An equation that algebra does not solve. A solver then searches for the minimum."""


def with_loss(expression: sp.Basic, loss: str | sp.Expr) -> sp.Basic:
    """Put a loss function, by name or as an expression in z, in the place of G."""
    shape = losses.named(loss) if isinstance(loss, str) else loss
    replaced = expression.replace(G, sp.Lambda(z, shape))
    return replaced.doit() if replaced.has(sp.Derivative) else replaced


def solve_linear(equation: sp.Expr, unknown: sp.Expr) -> sp.Expr:
    """The root of an equation that is linear in the unknown; many times quicker than `solve`."""
    x = sp.Dummy()
    line = equation.xreplace({unknown: x})
    if line.diff(x).has(x):
        raise NoClosedForm(f"{equation} is not linear in {unknown}")
    return sp.factor_terms(-line.subs(x, 0) / line.diff(x))


def stationary_point(cost: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The positive x at which a cost of the form c/x + d x + e is least."""
    condition = sp.expand_mul(x**2 * cost.diff(x))
    if condition.xreplace({x**2: sp.Dummy()}).has(x) or not condition.has(x):
        raise NoClosedForm(f"The best {x} for {cost} has no closed form; the solvers find it numerically")
    return sp.sqrt(solve_linear(condition, x**2))


def stockout_probability(cost: sp.Expr) -> sp.Expr:
    """What ∂cost/∂z = 0 asks of -G′(z), which is the chance of running out in a cycle."""
    return -solve_linear(cost.diff(z), G(z).diff(z))


@current.cached
def safety_factor(loss: str) -> sp.Expr:
    """The z at which a cycle runs out with probability p."""
    tail = -losses.with_erfc(losses.named(loss)).diff(z)
    trials = (sp.Rational(1, 10), sp.Rational(9, 10))
    try:
        roots = sp.solve(tail - p, z, check=False, simplify=False, rational=False)
    except NotImplementedError:
        roots = []
    for root in roots:
        is_real = root.has(p) and not root.subs(p, trials[0]).n().has(sp.I)
        if is_real and all(abs(tail.subs(z, root).subs(p, trial).n() - trial) < 1e-9 for trial in trials):
            return root
    raise InputError(f"The loss function {loss!r} cannot be used: SymPy finds no z at which {tail} = p")


def tail() -> sp.Expr:
    return -G(z).diff(z)


def reorder_point() -> sp.Expr:
    return current.equations()["reorder_point"]


def lead_time_demand() -> sp.Tuple:
    return sp.Tuple(current.equations()["lead_time_mean"], current.equations()["lead_time_sd"])


def covered_demand() -> sp.Tuple:
    return sp.Tuple(current.equations()["covered_mean"], current.equations()["covered_sd"])


def gap_percent() -> sp.Expr:
    return costs.gap_percent
