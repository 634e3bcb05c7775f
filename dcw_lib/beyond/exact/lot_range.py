"""Q and R for gamma or Poisson demand, from c(R) = c(R + Q) = C, which the notebook on such demand derives.

Newton's method moves both ends of the range, each on its own side of the cheapest position seen so far.
"""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.beyond.exact import laws, levels, lumpy
from dcw_lib.beyond.exact.continuous import LeadTime, economic_lot
from dcw_lib.beyond.exact.outcome import each_field, gather
from dcw_lib.beyond.items import rounding
from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.formulas import Array, Items

MOST_STEPS = 40
BLOCK = 2**13  # items
OUTWARD = np.array([[-1], [1]])  # for R, and for R + Q


@dataclass(frozen=True)
class LotRange:
    quantity: Array
    reorder_point: Array
    is_solved: Array


@dataclass(frozen=True)
class _PositionCost:
    """c(y), the yearly cost while the position is y, without the orders; its slope; and its integral."""

    cost: Array
    slope: Array
    integral: Array


@dataclass(frozen=True)
class _Trial:
    ends: Array  # R and R + Q
    last_move: Array  # of each, outward
    centre: Array  # the cheapest position seen
    centre_cost: Array
    least_total: Array  # the cost of the cheapest policy seen


def _position_cost(items: Items, position: Array) -> _PositionCost:
    lead_time, losses = LeadTime(items), {}
    values, rates = lead_time.value_and_rate(lambda demand: np.array(demand.losses(position)))
    for name, value, rate in zip(laws.Losses._fields, values, rates, strict=True):
        losses[name], losses[f"{name}_rate"] = value, rate
    return _PositionCost(*items(lumpy.position_cost, net=position - lead_time.mean, **losses))


def _first_trial(items: Items) -> _Trial:
    """An economic lot above the cheapest of three positions."""
    mean, sd = laws.moments(items, np.zeros(len(items)))
    size = laws.order_size(items)
    positions = mean + np.stack([0.2 * size, 1.5 * sd + size, 3 * sd + 3 * size])
    costs = _position_cost(items, positions).cost
    centre, centre_cost = rounding.pick(costs.argmin(axis=0), positions, costs)
    ends = np.stack([np.maximum(centre - sd / 2, centre / 2), centre + economic_lot(items) + size])
    return _Trial(ends, np.zeros(ends.shape), centre, centre_cost, np.full(len(items), np.inf))


def _with_cheapest_seen(trial: _Trial, at_ends: _PositionCost, total: Array) -> _Trial:
    positions, costs = np.vstack([trial.centre, trial.ends]), np.vstack([trial.centre_cost, at_ends.cost])
    centre, centre_cost = rounding.pick(costs.argmin(axis=0), positions, costs)
    return replace(trial, centre=centre, centre_cost=centre_cost, least_total=np.fmin(total, trial.least_total))


def _conditions_hold(items: Items, ends: Array, at_ends: _PositionCost, total: Array, move: Array) -> Array:
    is_met = np.abs(at_ends.cost - total) <= 3e-4 * total
    is_met |= np.abs(move) < 0.2 * laws.lattice(items)  # the result will be rounded anyway
    # Where waiting is free, no position costs more than an empty shelf. R then ends at 0.
    is_met[0] |= (ends[0] < 1e-3 * ends[1]) & (total > levels.cost_without_stock(items))
    return is_met.all(axis=0)


def _moved(items: Items, trial: _Trial, move: Array) -> _Trial:
    """Move each end outward by so much, as far as that is safe."""
    old = trial.ends
    from_centre = np.abs(old - trial.centre)
    move = np.clip(move, -0.7 * from_centre, from_centre + (old[1] - old[0]) / 2)
    # An end that turns back goes at most half as far as it came, or it could swing for ever.
    half_back = np.abs(trial.last_move) / 2
    move = np.where(move * trial.last_move < 0, np.clip(move, -half_back, half_back), move)
    new = old + OUTWARD * move
    new[0] = np.where(items["p_b"] > 0, new[0], np.maximum(new[0], 0.1 * old[0]))
    new[1] = np.maximum(new[1], new[0] + 1e-6 * items["D"])  # with free orders the range would close
    return replace(trial, ends=new, last_move=OUTWARD * (new - old))


def _only(trial: _Trial, rows: Array) -> _Trial:
    return each_field(lambda values: values[..., rows], trial)


def _solve_block(items: Items) -> LotRange:
    trial, unsolved = _first_trial(items), np.arange(len(items))
    ends = trial.ends.copy()
    for _ in range(MOST_STEPS):
        some, (low, high) = items.take(unsolved), trial.ends
        at_ends = _position_cost(some, trial.ends)
        total = some(lumpy.lot_cost, Q=high - low, integral=at_ends.integral[1] - at_ends.integral[0])
        trial = _with_cheapest_seen(trial, at_ends, total)
        move = (trial.least_total - at_ends.cost) / np.maximum(OUTWARD * at_ends.slope, 1e-30)
        goes_on = ~_conditions_hold(some, trial.ends, at_ends, total, move)
        trial, unsolved = _only(_moved(some, trial, move), goes_on), unsolved[goes_on]
        ends[:, unsolved] = trial.ends
        if not unsolved.size:
            break
    return LotRange(ends[1] - ends[0], ends[0], is_solved=~np.isin(np.arange(len(items)), unsolved))


def solve(items: Items) -> LotRange:
    """Where costs decide, with no floor on z, and before any rounding."""
    rows = np.arange(len(items))
    return gather(len(items), [(rows[block], _solve_block(items.take(block))) for block in blocks(len(items), BLOCK)])
