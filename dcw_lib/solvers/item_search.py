"""One item's best z, and its best cycle or lot, under any cost and any limits."""

from functools import partial

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import minimum
from dcw_lib.solvers.periodic_review import SHORTEST_CYCLE
from dcw_lib.symbolic.channels import STORE, Channel

LONGEST_CYCLE, HIGHEST_Z = 1e6, 1e12  # a cost that still falls there has no minimum
CYCLES = 10 ** np.union1d(np.arange(-400, 301) / 100, np.arange(-40, 29) / 4)  # 2.3% apart where cycles are usual
FACTORS = np.concatenate([np.arange(40) / 10, [4, 5, 6, 8, 12, 20, 40], np.geomspace(100, HIGHEST_Z, 11)])  # z
# From a half to double, about 0.2% apart. Even steps could keep time with a cost's own steps, and miss them all.
NEARBY = 2 ** np.linspace(-1, 1, 700) * np.random.default_rng(0).uniform(0.999, 1.001, 700)
MULTIPLES = np.unique(np.geomspace(1, 1000, 300).round())
MOST_DIPS = 20  # of one item's cost; truckloads give more, and only the deepest matter
FORBIDDEN = 1e100  # the least score of a policy that breaks a limit
ROUNDING = 1e-10  # an excess so small still meets a limit, or two limits could never allow just one value


@np.errstate(all="ignore")
def cost_and_excesses(channel: Channel, items: Items, **policy: Array) -> tuple[Array, list[Array]]:
    """An excess says by how much a limit is broken, as a share of its terms' size: 0 where it is met, and at most 1."""
    cost, *limits = items(channel.cost_and_excesses, **policy)
    shares = [sum(terms) / (sum(map(abs, terms)) + 1e-300) for terms in limits]
    zeros = np.zeros(policy["z"].shape)  # a formula that lacks z would have fewer values
    return cost + zeros, [np.maximum(np.fmin(share, 1), zeros) for share in shares]


def _score_at(channel: Channel, items: Items, z: Array) -> Array:
    """The cost. Beyond a limit it is huge and grows with the excess, which leads the search into a narrow window."""
    cost, excesses = cost_and_excesses(channel, items, z=z)
    cost, excess = minimum.or_infinite(cost), sum(excesses)
    if not excesses:
        return cost
    just_outside = cost + 1e-6 * np.abs(cost) * (1 + excess / ROUNDING)
    return np.where(excess > ROUNDING, FORBIDDEN * (1 + excess), np.where(excess > 0, just_outside, cost))


@np.errstate(all="ignore")
def safety_factor(channel: Channel, items: Items, x: Array) -> Array:
    """The best z ≥ 0 for each cycle or lot. It is searched for only where the paper's condition does not give it."""
    at_x = items.extended(**{channel.decision.name: x})
    z, is_unsolved = np.zeros(x.shape), np.ones(x.shape, bool)
    if channel.is_linear_in_z():
        of_z, of_loss = at_x(channel.weights)
        z += np.minimum(items.safety_factor(of_z / np.maximum(of_loss, 0.0)), HIGHEST_Z)
        if channel.has_a_formula_for_z():
            return z
        is_unsolved &= sum(cost_and_excesses(channel, at_x, z=z)[1]) > 0
    if is_unsolved.any():
        cases = items.take(np.nonzero(is_unsolved)[-1]).extended(**{channel.decision.name: x[is_unsolved]})
        trials = np.broadcast_to(FACTORS[:, None], (len(FACTORS), len(cases)))
        z[is_unsolved] = minimum.dips(cases, partial(_score_at, channel), trials, most=3).deepest().x
    return z


def score(channel: Channel, items: Items, x: Array) -> Array:
    """Of each cycle or lot, with its best z."""
    return _score_at(channel, items.extended(**{channel.decision.name: x}), safety_factor(channel, items, x))


def _year(channel: Channel, items: Items) -> Array:
    """The cycle or lot that lasts a year."""
    return np.ones(len(items)) if channel is STORE else items["D"]


def dips(channel: Channel, items: Items) -> minimum.Dips:
    """The local minima of each item's score. Steps can lie closer together than CYCLES, so they get a second look."""
    trials = np.outer(CYCLES, _year(channel, items))
    found = minimum.dips(items, partial(score, channel), trials, MOST_DIPS)
    if thresholds := items(channel.thresholds):
        # A lot of exactly q can earn a discount and still fit a truck, or fill whole packs. No grid would meet it.
        lots = np.vstack([np.outer(MULTIPLES, lot + np.zeros(len(items))) for lot in thresholds])
        named = np.clip(lots / (items["D"] / _year(channel, items)), trials[0], trials[-1])
        best = found.deepest().x
        trials = np.sort(np.vstack([trials, np.outer(NEARBY, best), best, named]), axis=0)
        found = minimum.dips(items, partial(score, channel), trials, MOST_DIPS)
    return found


@np.errstate(all="ignore")
def _is_pole(channel: Channel, items: Items, x: Array) -> Array:
    """Whether the cost falls without end towards x. Towards a true minimum, it falls less the closer we come."""
    distances = np.outer([1e-6, 1e-8, 1e-10], [-1, 1])[..., None]
    far, near, nearest = score(channel, items, x * (1 + distances))
    return ((far < FORBIDDEN) & (far - near > 1e-3 * np.abs(far)) & (nearest - near < (near - far) / 2)).any(axis=0)


def best_of(channel: Channel, items: Items, best: minimum.Dips, shortest: float = SHORTEST_CYCLE) -> Array:
    """The place of each item's `best` dip, or NaN where its cost has no minimum."""
    cycle = best.x / _year(channel, items)
    is_endless = (cycle < shortest) | (cycle > LONGEST_CYCLE) | _is_pole(channel, items, best.x)
    return np.where(is_endless & (best.score < FORBIDDEN), np.nan, best.x)


def solve(channel: Channel, items: Items) -> Array:
    """Each item's cheapest cycle or lot, a thousand items at a time."""
    blocks = (items.take(slice(start, start + 1000)) for start in range(0, len(items), 1000))
    return np.concatenate([best_of(channel, block, dips(channel, block).deepest()) for block in blocks])
