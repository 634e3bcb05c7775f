"""Where the inventory position lies just after a review, above the policy's level."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcw_lib.beyond.exact.laws import Law
from dcw_lib.beyond.exact.levels import is_multiple
from dcw_lib.formulas import Array

CELLS = 24  # into which a minimum order is cut
CELLS_PER_PIECE = (1, 2, 3, 5, 6, 7)  # few at the low end, where the shortages are


class Beyond(NamedTuple):
    """The chance that the demand exceeds the position, and by how much it does on average."""

    chance: Array
    excess: Array


@dataclass(frozen=True)
class Positions:
    """Evenly spread within each piece between two `edges`, with that piece's weight.

    Where demand moves in whole steps of `lattice`, so does the position: from a piece's lower edge to a step below
    its upper one. A piece narrower than `narrow` counts as a point.
    """

    edges: list[Array]
    weights: list[Array]
    lattice: Array
    narrow: Array

    @property
    def mean(self) -> Array:
        pieces = zip(self.weights, self.edges, self.edges[1:], strict=False)
        return np.sum([weight * np.maximum(low + high - self.lattice, 2 * low) / 2 for weight, low, high in pieces], 0)

    def average(self, demand: Law, level: Array) -> Beyond:
        """Over these positions."""
        if len(self.weights) == 1 and (self.edges[1] - self.edges[0] <= self.narrow).all():
            at_level = demand.losses(level + self.edges[0], needs_second=False)
            return Beyond(at_level.tail, at_level.first)
        low = demand.losses(level + self.edges[0])
        chance = excess = np.zeros(1)
        for weight, width, edge in zip(self.weights, np.diff(self.edges, axis=0), self.edges[1:], strict=True):
            # Beside a far larger backlog, too, a difference across the piece would keep no digits.
            is_point = width <= np.maximum(self.narrow, 1e-6 * low.first)
            at_point = low.first - low.tail * np.maximum(width - self.lattice, 0) / 2
            high = low if is_point.all() else demand.losses(level + edge)
            width, drop = np.where(is_point, 1, width), low.first - high.first
            chance = chance + weight * np.where(is_point, low.tail, drop / width)
            # A sum over the lattice is the integral plus half a step at each end (the trapezoid rule, backwards).
            summed = low.second - high.second + self.lattice / 2 * drop
            excess = excess + weight * np.where(is_point, at_point, summed / width)
            low = high
        return Beyond(chance, excess)


def evenly(width: Array, lattice: Array, sd: Array) -> Positions:
    """Orders in multiples of `width`: packs, or lots."""
    return Positions([0 * width, width], [np.ones(1)], lattice * is_multiple(width, lattice), 1e-4 * sd)


def _moves(cycle_demand: Law, width: Array, dimensions: int) -> tuple[Array, Array]:
    """The chance of going from each cell to each other in a cycle, and that of a restart from each.

    A cycle's demand moves the position down. Below the level it goes up by the minimum order, which is all the cells.
    Where even that is not enough, it restarts from the level.
    """
    distances = np.arange(-CELLS, 2 * CELLS + 1).reshape(-1, *[1] * dimensions) * width
    # The chance of moving down by at least so many cells, from anywhere in a cell.
    at_least = np.moveaxis(-np.diff(cycle_demand.losses(distances).first, axis=0) / width, 0, -1)
    exactly = np.maximum(-np.diff(at_least, prepend=1), 0)[..., 1:]
    start, end = np.ogrid[:CELLS, :CELLS]
    without_order = exactly[..., start - end + CELLS - 1]
    with_order = exactly[..., start - end + 2 * CELLS - 1]
    moves = without_order + with_order
    restart = np.maximum(1 - moves.sum(axis=-1), 1e-9)  # never 0, or the chain would have no one long run
    return moves * ((1 - restart) / np.maximum(moves.sum(axis=-1), 1e-300))[..., None], restart


def _landing(pack: Array, width: Array) -> Array:
    """Where a restart leaves the position: evenly within one pack above the level."""
    in_first_pack = np.clip(np.maximum(pack / width, 1)[..., None] - np.arange(CELLS), 0, 1)
    return in_first_pack / in_first_pack.sum(axis=-1, keepdims=True)


def _visits(moves: Array, landing: Array) -> Array:
    """The expected visits to each cell between one restart and the next, with the cells on the first axis."""
    visits = np.linalg.solve(np.eye(CELLS) - moves.swapaxes(-1, -2), landing[..., None])
    return np.moveaxis(visits[..., 0], -1, 0)


def with_minimum(pack: Array, least: Array, lattice: Array, cycle_demand: Law, sd: Array) -> Positions:
    """Orders of at least `least`. The position is then a Markov chain, whose long-run shares are solved for."""
    width = least / CELLS
    moves, restart = _moves(cycle_demand, width, np.ndim(sd))
    visits = _visits(moves, np.broadcast_to(_landing(pack, width), restart.shape))
    shares = visits / visits.sum(axis=0)

    # With small packs or none, a restart lands on the level itself, and not anywhere in the first cell.
    has_small_pack = pack < width
    on_level = np.where(has_small_pack, 1 / visits.sum(axis=0), 0)
    shares[0] -= on_level

    cuts = np.cumsum([0, *CELLS_PER_PIECE])
    edges = [0 * width, np.where(has_small_pack, pack, 0), *(cut * width for cut in cuts[1:])]
    weights = [on_level, *np.add.reduceat(shares, cuts[:-1])]
    return Positions(edges, weights, evenly(least, lattice, sd).lattice, narrow=1e-4 * sd)
