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
SMALLEST_SIZE = 1e-10  # in years of demand. It stands in for a variance of 0
LARGEST_STEADY_DEMAND, STEADY = 1e9, 0.01  # units a year; and the deviation, as a share of them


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
    near = (y > lowest) & (y < highest)
    tail, mass = np.array(y <= lowest, float), np.zeros(near.shape)
    y, k = (np.full(near.shape, values)[near] for values in (y, k))
    tail[near], mass[near] = gammaincc(k, y), formula(lumpy.gamma_mass)(y=y, k=k)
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


def is_too_fine(demand: Array, demand_sd: Array) -> Array:
    """Whether a demand is so large and so steady that the gamma's and the Poisson's costs lose their accuracy."""
    return (demand > LARGEST_STEADY_DEMAND) & (demand_sd < STEADY * demand)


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
    least = SMALLEST_SIZE * items["D"]
    return mean, np.sqrt(np.maximum(sd**2 + items.values.get("lot_variance", 0), least * np.maximum(mean, least)))


def demand(items: Items, years: Array) -> Law:
    """Over a lead time and so many years more."""
    mean, sd = moments(items, years)
    if not is_exact(items):
        varies = items["sigma"] + items["sigma_L"] + items.values.get("lot_variance", 0) > 0
        return Standardised(items.loss, mean, sd * varies)
    size = order_size(items) if items.loss == "poisson" else sd**2 / np.maximum(mean, 1e-6 * sd)
    return Lumpy(items.loss, mean / size, size)


def without_lead_time(items: Items) -> Items:
    return items.changed(lead=0 * items["lead"], sigma_L=0 * items["lead"])
