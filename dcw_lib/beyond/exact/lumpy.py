"""Gamma and Poisson demand: their loss functions, and the exact cost of a policy (docs/exact.md).

Demand x is counted in units of variance/mean, so that `k` is its mean and its variance at once.
"""

from collections.abc import Callable
from functools import cache

import sympy as sp

from dcw_lib.beyond.exact import accounts
from dcw_lib.symbolic import costs
from dcw_lib.symbolic.symbols import Q

k = sp.Symbol("k", positive=True)
y, j, part = sp.symbols("y j part", real=True)  # a level; for the Poisson, its whole and its fractional part
tail, mass = sp.symbols("tail mass", nonnegative=True)  # P(x > y); y f(y) for the gamma, P(x = j) for the Poisson


def _solve_for_polynomials(operator: Callable[[sp.Expr], sp.Expr], result: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The expression p(x) tail + q(x) mass that the operator turns into `result`. Like a loss, it vanishes far out."""
    unknowns = sp.symbols("c0:5")
    guess = sp.Poly(unknowns[:3], x).as_expr() * tail + sp.Poly(unknowns[3:], x).as_expr() * mass
    difference = sp.numer(sp.together(operator(guess) - result))
    (solution,) = sp.linsolve(sp.Poly(difference, x, tail, mass).coeffs(), unknowns)
    return sp.collect(sp.expand(guess.subs(dict(zip(unknowns, solution, strict=True)))), [tail, mass], sp.factor)


def gamma_mass() -> sp.Expr:
    """y times the gamma's density."""
    return sp.exp(k * sp.log(y) - y - sp.loggamma(k))


def poisson_mass() -> sp.Expr:
    return sp.exp(j * sp.log(k) - k - sp.loggamma(j + 1))


@cache
def gamma_losses() -> sp.Tuple:
    """E (x - y)⁺ and its integral from y up. Each falls at the rate of the one before it."""
    mass_slope = sp.simplify(gamma_mass().diff(y) / gamma_mass()) * mass

    def fall(expression: sp.Expr) -> sp.Expr:
        return -(expression.diff(y) + expression.diff(tail) * -mass / y + expression.diff(mass) * mass_slope)

    first = _solve_for_polynomials(fall, tail, y)
    return sp.Tuple(first, _solve_for_polynomials(fall, first, y))


def gamma_loss() -> sp.Expr:
    return gamma_losses()[0]


@cache
def poisson_losses() -> sp.Tuple:
    """The same at y = j + part. Between whole numbers the first is a straight line."""
    next_mass = k / (j + 1) * mass

    def one_up(expression: sp.Expr) -> sp.Expr:
        return expression.subs({j: j + 1, tail: tail - next_mass, mass: next_mass}, simultaneous=True)

    def fall(expression: sp.Expr) -> sp.Expr:
        return expression - one_up(expression)

    at_j = _solve_for_polynomials(fall, tail, j)
    first = at_j - part * tail
    passed = sp.Poly(first, part).integrate().as_expr()
    return sp.Tuple(first, _solve_for_polynomials(fall, passed.subs(part, 1), j) - passed)


def lot_cost() -> sp.Expr:
    """Under (Q, R) the position lies evenly between R and R + Q. `integral` is that of c over this range."""
    return costs.yearly_cost(orders=costs.online_orders, stock=0, short=0) + sp.Symbol("integral") / Q


def position_cost() -> sp.Tuple:
    """The cost c without orders, its slope and its integral, at a position `net` above the mean lead-time demand.

    They need the tail and both losses, and the `_rate` at which a longer lead time would add to each.
    """
    net, second, second_rate = sp.Symbol("net", real=True), sp.Function("second"), sp.Function("second_rate")
    backlog, short = -second(net).diff(net), -second_rate(net).diff(net)
    amounts = {accounts.orders: 0, accounts.stock: net + backlog, accounts.backlog: backlog, accounts.short: short}
    at_position = sp.expand(accounts.cost().subs(amounts))
    names = {}
    for function, suffix in ((second, ""), (second_rate, "_rate")):
        for order, name in enumerate(("second", "first", "tail")):  # each falls at the rate of the next
            names[function(net).diff(net, order)] = (-1) ** order * sp.Symbol(name + suffix)
    return sp.Tuple(at_position, at_position.diff(net), sp.integrate(at_position, net)).xreplace(names)
