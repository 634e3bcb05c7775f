"""What follows from the online channel's cost: eq. 19-23."""

from functools import cache

import sympy as sp

from dcw_lib import moved
from dcw_lib.symbolic import costs, shared
from dcw_lib.symbolic.symbols import Q, z


def cost() -> sp.Expr:
    return costs.online_cost


def gradient() -> sp.Tuple:
    """Eq. 19 and 22: both are zero at the optimum."""
    return sp.Tuple(cost().diff(Q), cost().diff(z))


@cache
def best_quantity() -> sp.Expr:
    """The best Q for a given z, eq. 20."""
    return shared.stationary_point(cost(), Q)


@cache
def best_stockout_probability() -> sp.Expr:
    """Eq. 22 solved for -G′(z): it gives the best z for a given Q."""
    return shared.stockout_probability(cost())


def equation_23() -> sp.Expr:
    """The condition on z, with Q eliminated."""
    return gradient()[1].subs(Q, best_quantity())


def newton_terms() -> sp.Tuple:
    """Eq. 23 as a log ratio, which is nearly straight in z and so suits Newton's method; and its slope."""
    wanted = best_stockout_probability().subs(Q, best_quantity())
    actual = shared.tail()
    slope = sp.diff(sp.log(actual), z) - sp.diff(sp.log(wanted), z)
    return sp.Tuple(sp.log(actual / wanted), slope)


moved.keep_old_names(__name__)
