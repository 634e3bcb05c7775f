"""The store cost of a reserve that also hands out whole lots to the picking area (docs/coupled.md)."""

import sympy as sp

from dcw_lib.symbolic import shared, store
from dcw_lib.symbolic.normal import Phi
from dcw_lib.symbolic.symbols import D, G, L, Q, sigma, t, z

D_2, sd, spread = sp.symbols("D_2 sd spread", positive=True)  # online demand; deviations in units, in lots
margin, cover = sp.symbols("margin cover", real=True)  # stock above mean demand: reserve, picking area
excess = sp.Symbol("excess", real=True)  # lots drawn, less their mean
used = sp.Symbol("used", positive=True)  # share of the last lot that was sold since it was ordered
eta, skew = sp.symbols("eta skew", positive=True)

# Demand cannot be negative, so it leans to the right. A shifted lognormal with mean 0 and variance 1 has
# the skew η³ + 3η, and becomes the normal as η goes to 0.
_width = sp.sqrt(sp.log(1 + eta**2))
_above_least = sp.Max(1 + eta * z, 1e-300)
_score = sp.log(_above_least) / _width + _width / 2  # the normal's z with the same tail
SKEWED_LOSS = (Phi(_width - _score) - (1 + eta * z) * Phi(-_score)) / eta


def lean() -> sp.Expr:
    """The η that gives a skew."""
    return 2 * sp.sinh(sp.asinh(skew / 2) / 3)


def skewed_tail() -> sp.Expr:
    return shared.with_loss(shared.tail(), SKEWED_LOSS)


def skewed_safety_factor() -> sp.Expr:
    """The safety factor that runs out as often as z does under the normal."""
    skewed = sp.Dummy()
    (root,) = sp.solve(_score.subs(_above_least, 1 + eta * skewed) - z, skewed, check=False, simplify=False)
    return root


def lot_count_probability() -> sp.Expr:
    """From a uniform inventory position, a count's chance is a second difference of the loss function."""
    loss = [spread * G((excess + step) / spread) for step in (-1, 0, 1)]
    return shared.with_loss(loss[0] - 2 * loss[1] + loss[2], SKEWED_LOSS)


def ordering_and_holding() -> sp.Tuple:
    ordering, holding, _, _ = store.parts()
    return sp.Tuple(ordering, holding).subs({D: D + D_2, z: margin / (sigma * sp.sqrt(t + L))}, simultaneous=True)


def _backlog_beyond(units: sp.Expr) -> sp.Expr:
    """Eq. 5's units short in a year, not counting the first `units` of each cycle's backlog."""
    return store.units_short().subs({sigma: sd / sp.sqrt(t + L), z: (margin + units) / sd})


def units_short() -> sp.Tuple:
    """Store units, and online units, that go short in a year because the reserve is empty.

    Read from its end, the queue at the reserve holds the store demand since the last lot, that lot, and
    then both channels in proportion. A lot that waits costs nothing until the picking area runs dry.
    """
    share = D / (D + D_2)
    between_lots = Q * D / D_2
    since_lot = used * between_lots
    stores = _backlog_beyond(0) - _backlog_beyond(since_lot) + share * _backlog_beyond(since_lot + Q / 2)
    runs_dry = since_lot + Q + between_lots / 2 + (cover - used * Q) / (1 - share)
    return sp.Tuple(stores, (1 - share) * _backlog_beyond(runs_dry))


def skewed_units_short() -> sp.Tuple:
    return shared.with_loss(units_short(), SKEWED_LOSS)


backlogs = sp.symbols("backlog_0:7", nonnegative=True)  # the whole backlog, and that beyond each of `queue_places`


def queue_places() -> sp.Tuple:
    """The same queue with its last lot, and the store demand before that, in their own places.

    A low fill rate reaches that far into it, where "in proportion" is several points off.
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
