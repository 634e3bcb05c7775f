"""What a rule's cycles cost, and the safety stock that makes them cheapest."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import brentq
from scipy.special import stdtrit

from dcw_lib.beyond.rivals.demand import Demand
from dcw_lib.beyond.rivals.warehouse import Cycles, Rule, order_cycles
from dcw_lib.formulas import Array, Items
from dcw_lib.symbolic import costs


def cycle_cost() -> sp.Expr:
    return costs.yearly_cost(1, *sp.symbols("stock short"))


def stock_held(i: int, S: float, L: float, cycles: Cycles, demand: Demand) -> Array:
    """For each cycle of item i, the unit-years on the shelf between its two arrivals."""
    its_demand, arrival, next_arrival = demand.of(i, cycles.run), cycles.start + L, cycles.end + L
    supplied = cycles.demand_by_start + S  # the stock is this less the total demand
    empty = its_demand.reaches(supplied).clip(arrival, next_arrival)
    return supplied * (empty - arrival) - (its_demand.area(empty) - its_demand.area(arrival))


def units_short(i: int, S: float, cycles: Cycles, demand: Demand) -> Array:
    """For each cycle of item i, the expected growth of the backlog between its two arrivals."""
    amounts, chances = demand.in_lead_time[i]
    # The expected backlog from a position equal to each amount. In between, it is a straight line.
    backlogs = (amounts - amounts[:, None]).clip(0) @ chances

    def backlog_a_lead_time_after(position: Array | float) -> Array:
        return np.interp(position, amounts, backlogs) + np.maximum(amounts[0] - position, 0)

    return backlog_a_lead_time_after(S - cycles.used) - backlog_a_lead_time_after(S)


def best_level(i: int, item: Items, cycles: Cycles, demand: Demand) -> float:
    """The S at which a fraction ht/B of item i's cycles ends with a backlog, as eq. 5 asks."""
    amounts, chances = demand.in_lead_time[i]
    used = np.sort(cycles.used)
    wanted = min(1.0, float(item["h"] * (cycles.end - cycles.start).mean() / item["B"]))

    def runs_out(S: float) -> float:
        return 1 - float(chances @ used.searchsorted(S - amounts)) / len(used)

    too_high = used[-1] + amounts[-1] + 1
    return brentq(lambda S: runs_out(S) - wanted, 0, too_high, xtol=1e-4 * demand.purchase[i])


@dataclass(frozen=True)
class Trial:
    """Items and a joint cost, on one draw of demand."""

    items: Items
    A: float
    demand: Demand
    groups: int = 1  # the runs are split into groups, and each group gives one cost

    def cost(self, rule: Rule, cycles_by_item: list[Cycles] | None = None) -> Array:
        """The yearly cost in each group of runs: all that an item's cycles paid, over the years that they lasted."""
        total = np.zeros(self.groups)
        for i, cycles in enumerate(cycles_by_item or order_cycles(rule, self.demand)):
            item = self.items.take(i)
            held = stock_held(i, rule.S[i], float(item["L"]), cycles, self.demand)
            short = units_short(i, rule.S[i], cycles, self.demand)
            paid = item(cycle_cost, stock=held, short=short) + self.A * cycles.part_of_A
            group = cycles.run % self.groups
            total += np.bincount(group, paid) / np.bincount(group, cycles.end - cycles.start)
        return total

    def with_best_levels(self, rule: Rule) -> tuple[Rule, float]:
        """The rule with the same orders and the right safety stocks, and its cost."""
        cycles = order_cycles(rule, self.demand)
        S = np.array([best_level(i, self.items.take(i), cycles[i], self.demand) for i in range(len(cycles))])
        rule = rule.raised(S - rule.S)
        return rule, self.cost(rule, cycles).mean()


def margin(values: Array, confidence: float = 0.95) -> float:
    """Half the width of a confidence interval of the mean."""
    standard_error = np.std(values, ddof=1) / np.sqrt(len(values))
    return stdtrit(len(values) - 1, (1 + confidence) / 2) * standard_error
