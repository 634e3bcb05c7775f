"""What follows from the online channel's cost: eq. 19-23, with a price on picking space."""

from functools import cache

import sympy as sp

from dcw_lib.symbolic import costs, shared
from dcw_lib.symbolic.symbols import Q, price, sigma_x, space, z


def cost() -> sp.Expr:
    return costs.online_cost


def parts() -> sp.Tuple:
    return shared.parts(cost())


def space_used() -> sp.Expr:
    return space * (Q + z * sigma_x)


def lagrangian() -> sp.Expr:
    """The cost with space charged at the multiplier λ. The paper is the case λ = 0."""
    return cost() + price * space_used()


def conditions() -> sp.Tuple:
    """Eq. 19 and 22: both are zero at the optimum."""
    return sp.Tuple(lagrangian().diff(Q), lagrangian().diff(z))


@cache
def order_quantity() -> sp.Expr:
    """The best Q for a given z, eq. 20."""
    return shared.stationary_point(lagrangian(), Q)


@cache
def stockout_probability() -> sp.Expr:
    """Eq. 22 solved for -G′(z): it gives the best z for a given Q."""
    return shared.stockout_probability(lagrangian())


def safety_factor_equation() -> sp.Expr:
    """Eq. 23: the condition on z, with Q eliminated."""
    return conditions()[1].subs(Q, order_quantity())


def newton_terms() -> sp.Tuple:
    """Eq. 23 as a log ratio, which is nearly straight in z and so suits Newton's method; and its slope."""
    wanted = stockout_probability().subs(Q, order_quantity())
    actual = shared.tail()
    slope = sp.diff(sp.log(actual), z) - sp.diff(sp.log(wanted), z)
    return sp.Tuple(sp.log(actual / wanted), slope)
