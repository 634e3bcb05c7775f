"""The store cost of a reserve that also hands out whole lots to the picking area (docs/coupled.md)."""

import sympy as sp

from dcw_lib.symbolic import shared, store
from dcw_lib.symbolic.symbols import D, G, L, Q, sigma, t, z

D_2, sd, spread = sp.symbols("D_2 sd spread", positive=True)  # online demand; deviations in units, in lots
margin, cover = sp.symbols("margin cover", real=True)  # stock above mean demand: reserve, picking area
excess = sp.Symbol("excess", real=True)  # lots drawn, less their mean
used = sp.Symbol("used", positive=True)  # share of the last lot that was sold since it was ordered


def lot_count_probability() -> sp.Expr:
    """From a uniform inventory position, a count's chance is a second difference of the normal loss."""
    loss = [spread * G((excess + step) / spread) for step in (-1, 0, 1)]
    return shared.with_loss(loss[0] - 2 * loss[1] + loss[2], "normal")


def ordering_and_holding() -> sp.Tuple:
    return store.parts()[:2].subs({D: D + D_2, z: margin / (sigma * sp.sqrt(t + L))}, simultaneous=True)


def _backlog_beyond(units: sp.Expr) -> sp.Expr:
    """Eq. 5's units short in a year, not counting the first `units` of each cycle's backlog."""
    return store.parts()[3].subs({sigma: sd / sp.sqrt(t + L), z: (margin + units) / sd})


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
