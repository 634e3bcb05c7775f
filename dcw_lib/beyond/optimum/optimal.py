"""The least store cost, with a proof: branch and bound on the base cycle (docs/optimum.md)."""

import numpy as np

from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.beyond.optimum import bounds, minima
from dcw_lib.formulas import Array, Items, formula
from dcw_lib.paper.model_changes import require_the_papers_model
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import store as symbolic

TOLERANCE = 1e-6
WORK_LIMIT = 20_000  # base cycles tried
BLOCK = 2**14  # costs
SHORTEST_BASE_CYCLE = 1e-14  # years


def profile(items: Items, anchors: minima.Anchors, joint_cost: float, base_cycles: Array) -> Array:
    """F(T): the store cost at each base cycle, with the best multipliers and safety factors."""
    totals = np.zeros(len(base_cycles))
    for group in anchors.groups(BLOCK):
        owners = items.take(group.owner)
        for block in blocks(len(base_cycles), BLOCK // len(group.owner)):
            base = base_cycles[block, None]
            few = group.thinned(base)
            some = owners if few is group else items.take(few.owner)
            below = np.maximum(np.floor(few.cycle / base), 1) * base
            costs = periodic_review.cost(some, np.array([below, below + base])).min(axis=0)
            totals[block] += few.least(costs).sum(axis=1)
    return joint_cost / base_cycles + totals


def chord_bound(ends: Array, costs: Array) -> Array:
    """The least that the cost can be between two base cycles, given only its value at both."""
    u, v = formula(bounds.chord)(t_1=ends[0], t_2=ends[1], g_1=costs[0], g_2=costs[1])
    lowest = formula(symbolic.own_cycle)(u=u, v=v)
    inside = (lowest > ends[0]) & (lowest < ends[1])
    return np.where(inside, formula(symbolic.eoq_curve)(u=u, v=v, w=0, t=lowest), costs.min(axis=0))


def best_base_cycle(items: Items, joint_cost: float, multipliers: Array, base_cycle: float) -> float:
    """For fixed multipliers, descend to the nearest minimum by minimising tangent curves."""
    for _ in range(100):
        cycle = multipliers * base_cycle
        u, v = minima.tangent(items, cycle, minima.credit(items, 2 * cycle))
        total_u, total_v = (terms.sum() for terms in formula(symbolic.family_terms)(u=u, v=v, k=multipliers))
        better = formula(symbolic.family_optimum)(A=joint_cost, U=total_u, V=total_v)[0]
        before, base_cycle = base_cycle, float(min(better, 2 * base_cycle))
        if abs(base_cycle - before) < 1e-11 * before:
            break
    return base_cycle


def _search_range(items: Items, joint_cost: float) -> tuple[float, float]:
    """The shortest and the longest base cycle that can be optimal."""
    rising = minima.rising_from(items)
    longest = float(rising.max())
    while minima.least_slope(items, longest).sum() * longest**2 < joint_cost:
        longest *= 2
    lift = minima.credit(items, rising + longest).sum()
    known = min(joint_cost / base + periodic_review.cost(items, np.array(base)).sum() for base in (0.01, 0.1, 1.0))
    return float(min(joint_cost / (known + lift), longest / 2)) if joint_cost else 0.0, longest


def _branch_and_bound(
    items: Items, anchors: minima.Anchors, joint_cost: float, grid: Array, apart: float, work: int
) -> tuple[float, float]:
    """The best base cycle found, and a lower bound on F over the grid's range."""
    costs = profile(items, anchors, joint_cost, grid)
    best, least, lower = grid[costs.argmin()], costs.min(), np.inf
    ends, end_costs = np.stack([grid[:-1], grid[1:]]), np.stack([costs[:-1], costs[1:]])
    last_minimum, work = anchors.last(), work - len(grid)
    while True:
        lift = minima.credit(items, (last_minimum + ends.max()) * (ends[1] / ends[0]).max()).sum()
        chords = chord_bound(ends, end_costs + lift) / np.cosh(anchors.radius) - lift
        bound = np.maximum(chords, joint_cost / ends[1] + apart)
        # Halving cannot close the part of the gap that is due to the anchors.
        allowed = max(0.8 * TOLERANCE * abs(least), anchors.radius**2 * (least + lift))
        promising = np.argsort(bound)[: min(max(work, 0), np.sum(bound < least - allowed))]
        lower = np.delete(bound, promising).min(initial=lower)
        if not promising.size:
            return float(best), float(lower)
        (left, right), (left_cost, right_cost) = ends[:, promising], end_costs[:, promising]
        middle = np.sqrt(left * right)
        costs = profile(items, anchors, joint_cost, middle)
        work -= len(middle)
        if costs.min() < least:
            best, least = middle[costs.argmin()], costs.min()
        ends = np.hstack([[left, middle], [middle, right]])
        end_costs = np.hstack([[left_cost, costs], [costs, right_cost]])


def _below(items: Items, edge: float) -> Array:
    """A lower bound on g(t) for every t under `edge`. The factor of σ√(t+L) is least there, whatever its sign."""
    certain = items.changed(D=0 * items["D"])
    return np.minimum(
        *(periodic_review.cost(certain.changed(L=items["L"] - less), np.array(edge)) for less in (0, edge))
    )


def _solve(items: Items, joint_cost: float, work_limit: int, radius: float) -> periodic_review.Schedule:
    shortest, longest = _search_range(items, joint_cost)
    edge = SHORTEST_BASE_CYCLE if joint_cost else periodic_review.SHORTEST_CYCLE
    first = max(shortest, edge)
    anchors = minima.find(items, first, radius)
    # An anchor may miss its minimum by the radius, which costs at most a factor cosh(radius).
    lift = minima.credit(items, anchors.last())
    at_anchors = anchors.least(periodic_review.cost(items.take(anchors.owner), anchors.cycle))
    alone = (at_anchors + lift) / np.cosh(anchors.radius) - lift
    if joint_cost == 0:
        base_cycle, cycle, lower = None, minima.own_cycles(items, anchors), alone.sum()
    else:
        grid = np.geomspace(first, longest, int(np.log2(longest / first)) + 2)
        base_cycle, lower = _branch_and_bound(items, anchors, joint_cost, grid, alone.sum(), work_limit)
        multipliers = minima.multipliers(items, anchors, base_cycle)
        base_cycle = max(best_base_cycle(items, joint_cost, multipliers, base_cycle), edge)
        cycle = multipliers * base_cycle
    if shortest < edge:
        lower = min(lower, joint_cost / edge + np.minimum(alone, _below(items, edge)).sum())
    return periodic_review.Schedule(base_cycle, cycle, float(lower))


def solve(items: Items, joint_cost: float, work_limit: int = WORK_LIMIT) -> periodic_review.Schedule:
    """The best cycles found, and a bound under which no policy's cost can lie."""
    require_the_papers_model("The proven optimum")
    found = _solve(items, joint_cost, work_limit, radius=4e-4)
    if items.floor < 0:
        # Negative safety stock can bring the cost near 0, where the same relative gap needs finer anchors.
        cost = joint_cost / (found.base_cycle or 1) + periodic_review.cost(items, found.cycle).sum()
        if cost - found.lower_bound > TOLERANCE * abs(cost):
            return _solve(items, joint_cost, work_limit, radius=4e-6)
    return found
