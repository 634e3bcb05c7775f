"""The demand over a span of time, by its tail and its first two loss functions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import gammainc, gammaincc

from dcw_lib.beyond.exact import accounts, lumpy
from dcw_lib.formulas import EXACT_LOSSES, Array, Items, formula
from dcw_lib.solvers import periodic_review
from dcw_lib.symbolic import current, shared

FAR = 7  # standard deviations; beyond them lies a chance of 1e-12
SMALLEST_SIZE = 1e-16  # in years of demand. It stands in for an order size of 0, and its root for a deviation of 0
# Beyond such a mean both laws are all but normal, and their formulas are slow or lose their digits.
LARGEST_COUNT = {"gamma": 1e4, "poisson": 1e8}


class Losses(NamedTuple):
    tail: Array  # the chance of more demand than the level
    first: Array  # the expected demand beyond it
    second: Array  # the integral of that, from the level up


class Law(Protocol):
    def losses(self, level: Array, needs_second: bool = True) -> Losses: ...


@dataclass(frozen=True)
class Lumpy:
    """`shift` plus `size` times a gamma or Poisson variable whose mean is `count`."""

    law: str
    count: Array
    size: Array
    shift: Array | float = 0.0

    def losses(self, level: Array, needs_second: bool = True) -> Losses:
        y, k = (level - self.shift) / self.size, np.maximum(self.count, 1e-12)
        if self.law == "gamma":
            tail, mass = _gamma_tail_and_mass(y, k)
            if not needs_second:
                return Losses(tail, self.size * formula(lumpy.gamma_loss)(y=y, k=k, tail=tail, mass=mass), 0 * tail)
            first, second = formula(lumpy.gamma_losses)(y=y, k=k, tail=tail, mass=mass)
        else:
            j = np.floor(y + 1e-9)
            tail = np.where(j >= 0, gammainc(np.maximum(j, 0) + 1, k), 1)
            mass = formula(lumpy.poisson_mass)(j=np.maximum(j, 0), k=k) * (j >= 0)
            first, second = formula(lumpy.poisson_losses)(j=j, part=y - j, k=k, tail=tail, mass=mass)
        return Losses(tail, self.size * first, self.size**2 * second)


def _gamma_tail_and_mass(y: Array, k: Array) -> tuple[Array, Array]:
    """They are slow to compute, and most levels that a search tries lie so far out that there is no need."""
    reach = FAR * np.sqrt(k)
    lowest, highest = np.maximum(k - reach, 0), k + reach + FAR**2 / 2  # a gamma's upper tail is the longer
    tail, mass = np.array(y <= lowest, float, order="C"), np.zeros(np.broadcast(y, k).shape)
    near = np.flatnonzero((y > lowest) & (y < highest))
    y, k = (np.broadcast_to(values, tail.shape).take(near) for values in (y, k))
    mass_nearby = formula(lumpy.gamma_mass)(y=y, k=k)
    # SciPy takes seven times as long for a shape below 1, so step down from the next shape (integration by parts).
    tail.ravel()[near], mass.ravel()[near] = gammaincc(k + 1, y) - mass_nearby / k, mass_nearby
    return tail, mass


@dataclass(frozen=True)
class Standardised:
    """Demand by one of the paper's loss functions G(z). With a deviation of 0 it is their limit, a certain demand."""

    loss: str
    mean: Array
    sd: Array

    def losses(self, level: Array, needs_second: bool = True) -> Losses:
        is_certain = self.sd == 0
        z = (level - self.mean) / np.where(is_certain, 1, self.sd)
        tail, first = formula(shared.tail, self.loss)(z=z), formula(accounts.loss, self.loss)(z=z)
        second = _integrated_loss(self.loss)(z) if needs_second else 0 * first
        uncertain = Losses(tail, self.sd * first, self.sd**2 * second)
        if not np.any(is_certain):
            return uncertain
        missing = np.maximum(self.mean - level, 0)
        certain = Losses(np.sign(missing), missing, missing**2 / 2)
        return Losses(*np.where(is_certain, certain, uncertain))


@current.cached
def _integrated_loss(loss: str) -> Callable[[Array], Any]:
    """Numerically, so that any G will do. Only differences are used: Scarf's bound has no finite integral."""
    from scipy.interpolate import CubicHermiteSpline  # slow to import

    z = np.sinh(np.linspace(-16, 16, 3201))
    # Mirrored, so that the sum starts in the upper tail and keeps its digits there.
    curve = CubicHermiteSpline(z, formula(accounts.loss, loss)(z=-z), formula(shared.tail, loss)(z=-z))
    integral = curve.antiderivative()
    return lambda values: integral(-values)


def is_exact(items: Items) -> bool:
    return items.loss in EXACT_LOSSES


def order_size(items: Items) -> Array:
    """Variance over mean: the size of each Poisson order, and the gamma's scale."""
    size = items["sigma"] ** 2 / items["D"]
    whole = np.round(size)
    return np.maximum(np.where(np.abs(size - whole) < 1e-6 * size, whole, size), SMALLEST_SIZE * items["D"])


def lattice(items: Items) -> Array:
    """The step in which demand moves: the order size for the Poisson, and otherwise 0."""
    return order_size(items) * (items.loss == "poisson") * (items["sigma"] > 0)


def moments(items: Items, years: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of the demand over a lead time and so many years more."""
    mean, sd = periodic_review.exposure(items, years)
    return mean, np.sqrt(np.maximum(sd**2 + items.values.get("lot_variance", 0), SMALLEST_SIZE * items["D"] ** 2))


def demand(items: Items, years: Array) -> Law:
    """Over a lead time and so many years more."""
    mean, sd = moments(items, years)
    if not is_exact(items):
        varies = items["sigma"] + items["sigma_L"] + items.values.get("lot_variance", 0) > 0
        return Standardised(items.loss, mean, sd * varies)
    if items.loss == "poisson":
        size, variance = order_size(items), mean * order_size(items)
    else:
        size, variance = sd**2 / np.maximum(mean, 1e-6 * sd) * lead_time_stretch(items, mean, sd), sd**2
    # Where the count would be too large, a shifted law with a larger size has the same mean and variance.
    size = np.maximum(size, np.sqrt(variance / LARGEST_COUNT[items.loss]))
    count = variance / size**2
    return Lumpy(items.loss, count, size, shift=mean - count * size)


def lead_time_stretch(items: Items, mean: Array, sd: Array) -> Array:
    """The third moment over that of a gamma with this mean and deviation. It is 1 where the lead time is fixed.

    A varying lead time gives the demand a long tail, which stays as long when more time is added.
    """
    in_lead_time, sd_by_lead_time = periodic_review.exposure(items.changed(sigma=0 * items["sigma"]), np.zeros(1))
    share_of_variance = (sd_by_lead_time / np.maximum(sd, 1e-100)) ** 2
    times_as_long = np.divide(mean, in_lead_time, out=np.ones(np.shape(mean)), where=in_lead_time > 0)
    return 1 + share_of_variance**2 * (times_as_long - 1)


def without_lead_time(items: Items) -> Items:
    return items.changed(lead=0 * items["lead"], sigma_L=0 * items["lead"])
