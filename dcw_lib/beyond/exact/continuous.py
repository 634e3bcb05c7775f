"""An online row under (Q, R), priced exactly for gamma and Poisson demand."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dcw_lib.beyond.exact import accounts, laws, levels, positions
from dcw_lib.beyond.exact.levels import Policies, Year
from dcw_lib.formulas import Array, Items
from dcw_lib.symbolic import store


class LeadTime:
    """The demand in a lead time a little shorter and a little longer.

    Units go short at the rate at which a longer lead time would add to the backlog. A gamma has no closed form for it.
    """

    def __init__(self, items: Items) -> None:
        self.mean, self.sd = laws.moments(items, np.zeros(len(items)))
        more = np.maximum(1e-4 * np.maximum(self.sd, laws.order_size(items)) / items["D"], 1e-8)
        less = np.minimum(more, items["lead"])
        self.shorter, self.longer = laws.demand(items, -less), laws.demand(items, more)
        self.rate, self.years, self.share = items["D"], more + less, less / (more + less)

    def value_and_rate(self, measure: Callable[[laws.Law], Array]) -> tuple[Array, Array]:
        """A measure of the demand in the lead time itself, and the rate at which a longer one would add to it."""
        shorter, longer = measure(self.shorter), measure(self.longer)
        return shorter + self.share * (longer - shorter), (longer - shorter) / self.years

    def chance_of_backlog(self, lowest_position: Array) -> Array:
        """The sale that sets off an order can leave the position below R.

        So a delivery finds a backlog as often as a unit goes short that is sold at the lowest position.
        """
        _, short = self.value_and_rate(lambda demand: demand.losses(lowest_position).first)
        return np.clip(short / self.rate, 0, 1)


def policies(items: Items, quantity: Array) -> Policies:
    """By eq. 9 for the paper's losses, and otherwise exactly."""
    lead_time = LeadTime(items)
    mean, sd, step = lead_time.mean, lead_time.sd, levels.level_step(items, quantity)
    spread = positions.evenly(quantity, laws.lattice(items), 1e-3 * sd)

    def by_the_paper(level: Array) -> Year:
        stock = items(accounts.safety_stock_at_level, level=level, mu=mean)
        stockout, cycle_short, _ = laws.demand(items, 0 * mean).losses(level, needs_second=False)
        orders, net_stock, short = items(accounts.online_year, Q=quantity, safety_stock=stock, cycle_short=cycle_short)
        return Year(orders, net_stock, 0 * net_stock, short, lambda: stockout)

    def exactly(level: Array) -> Year:
        lowest_position = level + spread.lattice
        backlog, short = lead_time.value_and_rate(lambda demand: spread.average(demand, lowest_position).excess)
        # On a lattice the position is R + 1, ..., R + Q, which is half a step higher than an even spread.
        stock = items(accounts.safety_stock_at_level, level=level + spread.lattice / 2, mu=mean)
        orders, net_stock, _ = items(accounts.online_year, Q=quantity, safety_stock=stock, cycle_short=0)
        stockout = partial(lead_time.chance_of_backlog, lowest_position)
        return Year(orders, np.maximum(net_stock + backlog, 0), backlog, short.clip(0, items["D"]), stockout)

    if laws.is_exact(items):
        return Policies(items, exactly, mean, sd, 0 * quantity, -quantity, step)
    # A certain demand has only a stand-in for its deviation, in which no floor should be counted.
    is_certain = (items["sigma"] + items["sigma_L"] == 0) & np.isfinite(items["floor"])
    items = items.changed(floor=np.where(is_certain, 0, items["floor"]))
    return Policies(items, by_the_paper, mean, sd, 0 * quantity, -quantity - 10 * sd, step)


def economic_lot(items: Items) -> Array:
    lot = items["D"] * items(store.deterministic_cycle)
    return np.maximum(lot, 1e-6 * items["D"])
