"""Eq. 9 with a price on picking space. The paper is the case λ = 0."""

import sympy as sp

from dcw_lib.beyond.exact import accounts
from dcw_lib.symbolic import online, shared
from dcw_lib.symbolic.symbols import B, Q, a, sigma_x, z

space, price = sp.symbols("s lamda", nonnegative=True)  # picking space per unit; its yearly price


def _space_used() -> sp.Expr:
    return space * (Q + z * sigma_x)


def used() -> sp.Expr:
    """By a lot and the safety stock."""
    return accounts.in_units(_space_used(), sigma_x)


def lagrangian() -> sp.Expr:
    return online.cost() + price * _space_used()


def order_quantity() -> sp.Expr:
    """The best Q for a given z."""
    return shared.stationary_point(lagrangian(), Q)


def stockout_probability() -> sp.Expr:
    """The best chance of running out for a given Q."""
    return shared.stockout_probability(lagrangian())


def markups() -> sp.Tuple:
    """The factors by which the price makes a larger lot dearer to hold, and a larger safety stock."""
    with_price, without = (cost.subs({a: 0, B: 0}) for cost in (lagrangian(), online.cost()))
    return sp.Tuple(*(sp.cancel(with_price.diff(variable) / without.diff(variable)) for variable in (Q, z)))
