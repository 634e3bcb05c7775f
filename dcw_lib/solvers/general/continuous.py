"""An online row under (Q, R), priced exactly for gamma and Poisson demand."""

import numpy as np

from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import rounding
from dcw_lib.solvers.general import laws, levels, positions
from dcw_lib.solvers.general.levels import Policies, Year
from dcw_lib.symbolic import lumpy
from dcw_lib.symbolic import online as symbolic

MOST_STEPS = 40
BLOCK = 2**13  # items at a time, so that the arrays stay in the processor's cache


class LeadTime:
    """The demand in a lead time a little shorter and a little longer.

    Units go short at the rate at which a longer lead time would add to the backlog. A gamma has no closed form for it.
    """

    def __init__(self, items: Items) -> None:
        self.mean, self.sd = laws.moments(items, np.zeros(len(items)))
        more = np.maximum(1e-4 * np.maximum(self.sd, laws.order_size(items)) / items["D"], 1e-8)
        less = np.minimum(more, items["lead"])
        self.shorter, self.longer = laws.demand(items, -less), laws.demand(items, more)
        self.years, self.share = more + less, less / (more + less)

    def value_and_rate(self, shorter: Array, longer: Array) -> tuple[Array, Array]:
        return shorter + self.share * (longer - shorter), (longer - shorter) / self.years


def policies(items: Items, quantity: Array) -> Policies:
    """By eq. 9 for the paper's losses, and otherwise exactly."""
    lead_time = LeadTime(items)
    mean, sd, step = lead_time.mean, lead_time.sd, levels.level_step(items, quantity)
    spread = positions.evenly(quantity, laws.lattice(items), 1e-3 * sd)

    def by_the_paper(level: Array) -> Year:
        z = (level - mean) / sd
        orders, stock, _, short = items(symbolic.parts, Q=quantity, z=z, sigma_x=sd, a=1, h=1)
        return Year(orders, stock, 0 * stock, short, laws.demand(items, 0 * sd).losses(level).tail)

    def exactly(level: Array) -> Year:
        lowest_position = level + spread.lattice
        shorter, longer = (
            spread.average(demand, lowest_position).excess for demand in (lead_time.shorter, lead_time.longer)
        )
        backlog, short = lead_time.value_and_rate(shorter, longer)
        stock = lowest_position + spread.mean - mean + backlog
        stockout = lead_time.shorter.losses(level).tail
        return Year(items["D"] / quantity, stock, backlog, short.clip(0, items["D"]), stockout)

    if laws.is_exact(items):
        return Policies(items, exactly, mean, sd, 0 * quantity, -quantity, step)
    return Policies(items, by_the_paper, mean, sd, 0 * quantity, -quantity - 10 * sd, step)


def economic_lot(items: Items) -> Array:
    lot = items(symbolic.order_quantity, z=0, B=0, lamda=0)
    return np.maximum(lot, 1e-6 * items["D"])


class _Position:
    """c(y), the yearly cost while the position is y, without the orders; its slope; and its integral."""

    def __init__(self, items: Items, lead_time: LeadTime, y: Array) -> None:
        pairs = zip(lead_time.shorter.losses(y), lead_time.longer.losses(y), strict=True)
        (tail, tail_rate), (loss, loss_rate), (area, area_rate) = (lead_time.value_and_rate(*pair) for pair in pairs)
        net = y - lead_time.mean
        # The cost is linear in stock, backlog and shortage, so their slopes and integrals give its own.
        self.slope = items(lumpy.cost, orders=0, stock=1 - tail, backlog=-tail, short=-tail_rate)
        self.cost = items(lumpy.cost, orders=0, stock=net + loss, backlog=loss, short=loss_rate)
        self.integral = items(lumpy.cost, orders=0, stock=net**2 / 2 - area, backlog=-area, short=-area_rate)


def _solve_block(items: Items) -> tuple[Array, Array, Array]:
    """Move both ends of the range towards c(R) = c(R + Q) = C, the conditions of `lumpy.lot_conditions`.

    Each step is Newton's, but stays on its own side of the cheapest position seen so far.
    """
    lead_time, size = LeadTime(items), laws.order_size(items)
    trials = lead_time.mean + np.stack([0.2 * size, 1.5 * lead_time.sd + size, 3 * lead_time.sd + 3 * size])
    costs = _Position(items, lead_time, trials).cost
    centre, centre_cost = rounding.pick(costs.argmin(axis=0), trials, costs)
    ends = np.stack([np.maximum(centre - lead_time.sd / 2, centre / 2), centre + economic_lot(items) + size])
    least, going, outward = np.full(len(items), np.inf), np.arange(len(items)), np.array([[-1], [1]])
    last_move = np.zeros(ends.shape)
    for _ in range(MOST_STEPS):
        some, old = items.take(going), ends[:, going]
        at = _Position(some, LeadTime(some), old)
        total = some(lumpy.lot_cost_from_integral, Q=old[1] - old[0], integral=at.integral[1] - at.integral[0])
        least[going] = np.fmin(total, least[going])
        is_met = np.abs(at.cost - total) <= 3e-4 * total
        # Where waiting is free, no position costs more than an empty shelf. R then ends at 0.
        is_met[0] |= (some["p_b"] == 0) & (old[0] < 1e-3 * old[1]) & (total > some["B"] * some["D"])

        known = np.vstack([centre_cost[going], at.cost]), np.vstack([centre[going], old])
        centre_cost[going], centre[going] = rounding.pick(known[0].argmin(axis=0), *known)
        distance = np.abs(old - centre[going])
        move = (least[going] - at.cost) / np.maximum(outward * at.slope, 1e-30)
        is_met |= np.abs(move) < 0.2 * laws.lattice(some)  # the result will be rounded anyway
        move = np.clip(move, -0.7 * distance, distance + (old[1] - old[0]) / 2)
        # An end that turns back goes at most half as far as it came, or it could swing for ever.
        came = last_move[:, going]
        new = old + outward * np.where(move * came < 0, np.clip(move, -np.abs(came) / 2, np.abs(came) / 2), move)
        new[0] = np.where(some["p_b"] > 0, new[0], np.maximum(new[0], 0.1 * old[0]))
        new[1] = np.maximum(new[1], new[0] + 1e-6 * some["D"])  # with free orders the range would close
        last_move[:, going] = outward * (new - old)
        unsolved = ~is_met.all(axis=0)
        going = going[unsolved]
        ends[:, going] = new[:, unsolved]
        if not going.size:
            break
    return ends[1] - ends[0], ends[0], ~np.isin(np.arange(len(items)), going)


def best_policy(items: Items) -> dict[str, Array]:
    """Q and R for gamma or Poisson demand, where costs decide and before any rounding; and whether they were found."""
    blocks = [_solve_block(items.take(slice(start, start + BLOCK))) for start in range(0, len(items), BLOCK)]
    return dict(zip(("Q", "R", "solved"), np.hstack(blocks), strict=True))
