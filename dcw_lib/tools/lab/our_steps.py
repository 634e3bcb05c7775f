"""The library's answer to each step of the lab, with the arguments that the student's function takes.

The steps for one item also take arrays, to answer many cases at once.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import continuous_review, heuristic, periodic_review
from dcw_lib.symbolic import shared, store

CALLED: set[str] = set()  # the steps that have run since a check cleared this


def lent(step: Callable[..., Any]) -> Callable[..., Any]:
    """The step notes its calls, so that it counts as borrowed under any name, and inside any function."""

    def noted(*arguments: Any, **named: Any) -> Any:
        CALLED.add(step.__name__)
        return step(*arguments, **named)

    # Not functools.wraps, which would offer the step without the note.
    vars(noted)["__signature__"], noted.__name__ = inspect.signature(step), step.__name__
    return noted


def one_item(loss: str = "normal", **values: float) -> Items:
    arrays = np.broadcast_arrays(*(np.array(value, float, ndmin=1) for value in values.values()))
    return Items(dict(zip(values, arrays, strict=True)), loss)


def plain(result: Array) -> Any:
    """For one case, a number."""
    return result.item() if np.size(result) == 1 else result


def curves(u: Array, v: Array) -> heuristic.Curves:
    """w is the same whatever the multipliers are, so the lab leaves it out."""
    return heuristic.Curves(np.asarray(u, float), np.asarray(v, float), np.zeros(len(u)), np.zeros(len(u), bool))


def cycle_and_cost(u: Array, v: Array, A: float, k: Array | float = 1) -> tuple[float, float]:
    adds_to_u, adds_to_v = formula(store.family_terms)(u=u, v=v, k=k)
    return formula(store.family_optimum)(A=A, U=adds_to_u.sum(), V=adds_to_v.sum())


def cycles_to_compare(u: Array, v: Array, A: float) -> tuple[Array, Array]:
    """Each T′, and each T*, with the items sorted by T*."""
    own_cycles = curves(u, v).own_cycle
    order = np.argsort(own_cycles, kind="stable")
    return heuristic.common_cycles(curves(u, v), order, A), own_cycles[order]


def wanted_multipliers(u: Array, v: Array, T_prime: float) -> Array:
    return np.maximum(curves(u, v).own_cycle / T_prime, 1)


def order_of_halving(u: Array, v: Array, k: Array, T_prime: float) -> Array:
    return heuristic.order_of_halving(k, wanted_multipliers(u, v, T_prime))


def online_item(a: float, h: float, B: float, D: float, sigma: float, L: float) -> Items:
    mu, sigma_x = formula(shared.lead_time_demand)(D=D, sigma=sigma, L=L, sigma_L=0)
    return one_item("distribution-free", a=a, h=h, B=B, D=D, mu=mu, sigma_x=sigma_x)


def policy(item: Items) -> tuple[float, float, float]:
    Q = continuous_review.best_quantity(item)
    z = continuous_review.safety_factor(item, Q)
    return plain(Q), plain(item(shared.reorder_point, z=z)), plain(z)


# The eight steps.


@lent
def safety_factor(h: float, B: float, t: float) -> float:
    return plain(periodic_review.safety_factor(one_item(h=h, B=B), np.array(t, float)))


@lent
def eoq_cycle(a: float, h: float, D: float) -> float:
    return plain(heuristic.centres(one_item(a=a, h=h, D=D)))


@lent
def taylor_coefficients(h: float, B: float, L: float, T_0: float, z: float) -> tuple[float, ...]:
    return tuple(map(plain, one_item(h=h, B=B, L=L, t=T_0, z=z)(store.taylor_coefficients)))


@lent
def uvw(
    a: float, h: float, B: float, D: float, sigma: float, T_0: float, b: float, b1: float, b2: float
) -> tuple[float, ...]:
    return tuple(formula(store.uvw)(a=a, h=h, B=B, D=D, sigma=sigma, T_0=T_0, b=b, bprime=b1, bprimeprime=b2))


@lent
def frequent_items(u: Array, v: Array, A: float) -> tuple[int, float]:
    trial_cycles, own_cycles = cycles_to_compare(u, v, A)
    s = heuristic.count_frequent(trial_cycles, own_cycles)
    return s, float(trial_cycles[s - 1])


@lent
def multipliers(u: Array, v: Array, T_prime: float) -> Array:
    return heuristic.nearest_powers_of_two(wanted_multipliers(u, v, T_prime))


@lent
def halving(u: Array, v: Array, A: float, k: Array, T_prime: float) -> tuple[Array, float]:
    best = np.array(k, float)
    order = order_of_halving(u, v, best, T_prime)
    cycles, costs = heuristic.after_each_halving(curves(u, v), A, best, order)
    halvings = costs.argmin()  # never inside a tie: along tied items the cost is concave
    best[order[:halvings]] /= 2
    return best, float(cycles[halvings])


@lent
def online_policy(a: float, h: float, B: float, D: float, sigma: float, L: float) -> tuple[float, float, float]:
    return policy(online_item(a, h, B, D, sigma, L))
