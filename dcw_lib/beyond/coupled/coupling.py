"""The store cost of a reserve that also hands out whole lots to the picking area (docs/coupled.md)."""

import sympy as sp

from dcw_lib.symbolic import shared
from dcw_lib.symbolic.normal import Phi
from dcw_lib.symbolic.symbols import D, G, Q, z

D_2, spread = sp.symbols("D_2 spread", positive=True)  # online demand; its deviation, in lots
cover = sp.Symbol("cover", real=True)  # the picking area's safety stock
excess = sp.Symbol("excess", real=True)  # lots drawn, less their mean
used = sp.Symbol("used", positive=True)  # share of the last lot that was sold since it was ordered
eta, skew, mean, variance = sp.symbols("eta skew mean variance", positive=True)

# Demand cannot be negative, so it leans to the right. A shifted lognormal with mean 0 and variance 1 has
# the skew η³ + 3η, and becomes the normal as η goes to 0.
_width = sp.sqrt(sp.log(1 + eta**2))
_above_least = sp.Max(1 + eta * z, 1e-300)
_score = sp.log(_above_least) / _width + _width / 2  # the normal's z with the same tail
SKEWED_LOSS = (Phi(_width - _score) - (1 + eta * z) * Phi(-_score)) / eta


def lean() -> sp.Expr:
    """The η that gives a skew."""
    return 2 * sp.sinh(sp.asinh(skew / 2) / 3)


def gamma_third_moment() -> sp.Expr:
    """About the mean. Such moments are derivatives of the cumulant generating function, at 0."""
    x, shape, scale = sp.symbols("x shape scale", positive=True)
    first, second, third = ((-shape * sp.log(1 - scale * x)).diff(x, order).subs(x, 0) for order in (1, 2, 3))
    fitted_shape = shared.solve_linear(first - mean, shape)
    fitted_scale = shared.solve_linear(second.subs(shape, fitted_shape) - variance, scale)
    return third.subs(shape, fitted_shape).subs(scale, fitted_scale)


def lot_variance() -> sp.Expr:
    """What whole lots add to the demand on a reserve: the picking area's position at the end, less that at the start.

    The two are taken as independent, and each lies evenly within one lot.
    """
    start, end = sp.symbols("start end", real=True)
    return sp.integrate((end - start) ** 2 / Q**2, (start, 0, Q), (end, 0, Q))


def lot_count_probability() -> sp.Expr:
    """From a uniform inventory position, a count's chance is a second difference of the loss function."""
    loss = [spread * G((excess + step) / spread) for step in (-1, 0, 1)]
    return shared.with_loss(loss[0] - 2 * loss[1] + loss[2], SKEWED_LOSS)


backlogs = sp.symbols("backlog_0:7", nonnegative=True)  # the whole backlog, and that beyond each of `queue_places`


def queue_places() -> sp.Tuple:
    """Places in the queue at the reserve, counted from its end.

    It holds the store demand since the last lot, that lot, the store demand before it, and then both channels in
    proportion. A lot that waits costs nothing until the picking area runs dry.
    """
    share, between_lots = D / (D + D_2), Q * D / D_2
    lot_starts = used * between_lots
    lot_ends = lot_starts + Q
    can_wait = (1 - used) * Q + cover  # units of lots, before the picking area runs dry
    stores = lot_starts, lot_ends, lot_ends + between_lots, lot_ends + between_lots + Q / 2
    later_lots_matter = lot_ends + between_lots / 2 + sp.Max(can_wait - Q, 0) / (1 - share)
    return sp.Tuple(*stores, lot_starts + sp.Min(can_wait, Q), later_lots_matter)


def short_in_queue() -> sp.Tuple:
    """The store units and the online units that go short, from those backlogs."""
    share = D / (D + D_2)
    whole, lot_starts, lot_ends, earlier_lot, mixed, runs_dry, later_lots = backlogs
    stores = (whole - lot_starts) + (lot_ends - earlier_lot) + share * mixed
    return sp.Tuple(stores, (runs_dry - lot_ends) + (1 - share) * later_lots)


def shelf_places() -> sp.Tuple:
    """Where the picking area's own stock stands in for waiting lots: from and to, in the last lot and in the rest."""
    lot_starts, lot_ends, earlier_lot, _, runs_dry, later_lots_matter = queue_places()
    return sp.Tuple(lot_starts, runs_dry, (lot_ends + earlier_lot) / 2, later_lots_matter)


def missing_from_shelf() -> sp.Expr:
    """The stock that the picking area lacks because lots wait, from the backlogs beyond those places."""
    lot_starts, runs_dry, mixed, later_lots = backlogs[:4]
    return (lot_starts - runs_dry) + D_2 / (D + D_2) * (mixed - later_lots)
