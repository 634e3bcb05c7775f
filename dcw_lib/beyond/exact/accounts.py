"""The paper's cost for any demand: its terms in units, without the z and G(z) of a normal demand."""

import sympy as sp

from dcw_lib.symbolic import costs, shared, store
from dcw_lib.symbolic.symbols import B, G, a, h, sigma, sigma_x, t, z

orders, stock, backlog, short = sp.symbols("orders stock backlog short", real=True)  # each a mean over a year
safety_stock, cycle_short = sp.symbols("safety_stock cycle_short", real=True)  # units; the second in one cycle
level = sp.Symbol("level", real=True)  # S or R
waiting_cost = sp.Symbol("p_b", nonnegative=True)  # of a unit that is backordered for a year


def cost() -> sp.Expr:
    """The paper's yearly cost, and a price for each year that a unit waits."""
    return costs.yearly_cost(orders, stock, short) + waiting_cost * backlog


def parts() -> sp.Tuple:
    """Ordering, holding and backorder cost."""
    ordering, holding, per_unit, waiting = (rate * cost().diff(rate) for rate in (a, h, B, waiting_cost))
    return sp.Tuple(ordering, holding, per_unit + waiting)


def in_units(expression: sp.Basic, sd: sp.Expr) -> sp.Basic:
    """z and G(z) count in standard deviations. Put the safety stock, and a cycle's units short, in their place."""
    return expression.subs(G(z), cycle_short / sd).subs(z, safety_stock / sd)


def store_year() -> sp.Tuple:
    """Eq. 5's orders, mean net stock and units short."""
    return in_units(sp.Tuple(costs.store_orders, costs.store_stock, costs.store_short), costs.store_sd)


def online_year() -> sp.Tuple:
    """The same for eq. 9."""
    return in_units(sp.Tuple(costs.online_orders, costs.online_stock, costs.online_short), sigma_x)


def store_short() -> sp.Expr:
    return costs.store_short


def loss() -> sp.Expr:
    return G(z)


def safety_stock_at_level() -> sp.Expr:
    return shared.solve_linear(in_units(costs.reorder_point, sigma_x) - level, safety_stock)


def order_cost_for_cycle() -> sp.Expr:
    """The order cost at which T₀ is t."""
    return shared.solve_linear(store.cost().subs(sigma, 0).diff(t), a)
