"""What follows from the online channel's cost: eq. 19-23."""

import sympy as sp

from dcw_lib.symbolic import channels, current, shared
from dcw_lib.symbolic.costs import PARTS
from dcw_lib.symbolic.symbols import Q, z


def cost() -> sp.Expr:
    return channels.ONLINE.smooth_cost()


def orders() -> sp.Expr:
    """Deliveries in a year, whatever a model pays the order cost for."""
    return current.written_out(PARTS["online_orders"])


def gradient() -> sp.Tuple:
    """Eq. 19, by Q; and eq. 21, by z. Both are zero at the optimum."""
    return sp.Tuple(cost().diff(Q), cost().diff(z))


def best_quantity() -> sp.Expr:
    """Eq. 20: the best Q for a given z. A changed cost may have no such formula."""
    return shared.stationary_point(cost(), Q)


def best_stockout_probability() -> sp.Expr:
    """Eq. 22 solved for -G′(z): it gives the best z for a given Q."""
    return shared.stockout_probability(cost())


def equation_23() -> sp.Expr:
    """Eq. 23: the condition on z, with Q eliminated."""
    return gradient()[1].subs(Q, best_quantity())
