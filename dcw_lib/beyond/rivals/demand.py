"""Random demand without a time step: a steady flow, and customers who arrive at random and each take one amount."""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtr

from dcw_lib.errors import InputError
from dcw_lib.formulas import Array, Items


class Sorted:
    """`np.searchsorted` for a long array with about one value per unit. An index speeds it up."""

    def __init__(self, values: Array) -> None:
        per_half_unit = np.bincount((2 * values).astype(int) + 1)
        self.values, self.index = values, per_half_unit.cumsum(dtype=np.int32)

    def count_below(self, limit: Array) -> Array:
        count = self.index.take((2 * limit).astype(int)).astype(int)
        count += self.values.take(count) < limit
        (behind,) = (self.values.take(count) < limit).nonzero()
        while len(behind):  # the few that the index leaves more than one short
            count[behind] += 1
            behind = behind[self.values[count[behind]] < limit[behind]]
        return count


class Demand:
    """One long curve of cumulative demand, on a clock that ticks once per expected customer.

    Each item in each run reads its own stretch of it.
    """

    def __init__(self, items: Items, runs: int, years: float, seed: list[int], most_customers: int = 100) -> None:
        self.runs, self.years = runs, years
        variability = items["sigma"] / items["D"]
        self.customers = np.minimum(most_customers, variability**-2)  # n, in a year
        shares = variability * np.sqrt(self.customers)
        if not np.allclose(shares, shares[0]):
            raise InputError("The items share one curve, so the same share of each one's demand must be random")
        self.random = min(shares[0], 1 - 1e-12)  # leaves a trace of steady flow to divide by
        self.steady = 1 - self.random
        self.per_tick = items["D"] / self.customers
        self.purchase = self.random * self.per_tick  # what one customer takes
        self.in_lead_time = [self._distribution(i, L) for i, L in enumerate(items["L"])]

        stretches = np.repeat(self.customers * (years + 2), runs)  # room for the last cycle to end
        self.start = (stretches.cumsum() - stretches).reshape(len(items), runs)
        count = int(stretches.sum() + 100 * self.customers.max()) + 1000
        self.arrivals = np.random.default_rng(seed).exponential(size=count).cumsum()
        self.by_time = Sorted(self.arrivals)
        self.by_height = Sorted(self.steady * self.arrivals + self.random * np.arange(1, count + 1))
        self.sum_of_arrivals = np.append(0, self.arrivals.cumsum())

    def _distribution(self, item: int, years: float) -> tuple[Array, Array]:
        """The amounts that may be asked for in some years, and their probabilities."""
        expected = self.customers[item] * years
        arrived = np.arange(int(expected + 8 * np.sqrt(expected)) + 10)
        amounts = self.per_tick[item] * (self.steady * expected + self.random * arrived)
        return amounts, np.diff(pdtr(arrived, expected), prepend=0)

    def customer_times(self, run: int) -> Array:
        """When the customers of all the items come, in order, until well after the run's end."""
        times = []
        for start, rate in zip(self.start[:, run], self.customers, strict=True):
            first = self.arrivals.searchsorted(start)
            times.append((self.arrivals[first : first + int(1.5 * rate * self.years)] - start) / rate)
        return np.sort(np.concatenate(times))

    def of(self, item: Array | int, run: Array) -> "Stretches":
        return Stretches(self, self.start.take(item * self.runs + run), self.customers[item], self.per_tick[item])


class Stretches(NamedTuple):
    """The demand of some items in some runs. The methods take a time, or a total, for each of them."""

    curve: Demand
    start: Array
    customers: Array
    per_tick: Array

    def total(self, time: Array) -> Array:
        """The demand up to a time, from an arbitrary origin."""
        curve, clock = self.curve, self.start + self.customers * time
        arrived = curve.by_time.count_below(clock + 1e-7)  # includes a customer at this very moment
        return self.per_tick * (curve.steady * clock + curve.random * arrived)

    def reaches(self, total: Array) -> Array:
        """The time at which the demand reaches a total: by the flow, or else with a customer."""
        curve, height = self.curve, total / self.per_tick - 1e-6  # rounding must not hide an exact hit
        arrived = curve.by_height.count_below(height)
        clock = np.minimum((height - curve.random * arrived) / curve.steady, curve.arrivals.take(arrived))
        return (clock - self.start) / self.customers

    def area(self, time: Array) -> Array:
        """The integral of `total` up to a time."""
        curve, clock = self.curve, self.start + self.customers * time
        arrived = curve.by_time.count_below(clock)
        under_steps = arrived * clock - curve.sum_of_arrivals.take(arrived)
        under_curve = curve.steady * clock**2 / 2 + curve.random * under_steps
        return self.per_tick / self.customers * under_curve


class Draws(NamedTuple):
    """A rule looks too good on the demand that it was tuned on, so each job has its own."""

    tuning: Demand
    screening: Demand
    scoring: Demand


def draws(items: Items, replications: int, years: float, seed: int, most_customers: int = 100) -> Draws:
    """Demand that varies more gets more runs, since luck could make a step look better than it is."""
    variability = min(0.25, np.max(items["sigma"] / items["D"]))
    runs = replications * int(np.ceil(45 * np.sqrt(variability)))
    return Draws(
        tuning=Demand(items, runs, years, [seed, 0], most_customers),
        screening=Demand(items, runs, years / 4, [seed, 1], most_customers),
        scoring=Demand(items, 5 * runs, years, [seed, 2], most_customers),
    )
