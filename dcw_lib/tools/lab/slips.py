"""The usual slips in each step: what we tell the student, and the result by which we know the slip.

A slip's result comes from our own step, mostly by changing what goes into it. A lost ½ in hDt/2 is a doubled h.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from scipy.special import ndtr, ndtri

from dcw_lib.formulas import Array, Items, formula
from dcw_lib.solvers import continuous_review, heuristic
from dcw_lib.symbolic import online, shared, store, symbols
from dcw_lib.tools.lab import our_steps as ours

Slips: TypeAlias = dict[str, Callable[..., Any]]


def _with_changed(step: Callable[..., Any], **factors: float) -> Callable[..., Any]:
    """Our step, with some of its arguments multiplied."""
    return lambda **given: step(**{name: value * factors.get(name, 1) for name, value in given.items()})


def _with_halved(step: Callable[..., Any], result: int) -> Callable[..., Any]:
    return lambda **given: [each / 2 if place == result else each for place, each in enumerate(step(**given))]


def _chance(h: float, B: float, t: float) -> float:
    return formula(store.stockout_probability)(h=h, B=B, t=t)


SAFETY_FACTOR: Slips = {
    "The sign is wrong: the chance of running out is Φ(−z), not Φ(z).": lambda **given: -ours.safety_factor(**given),
    "The cycle t is missing: h is the cost of a whole year.": lambda h, B, t: ours.safety_factor(h, B, 1),
    "This is a probability. Return the z that has it.": lambda **given: ndtr(ours.safety_factor(**given)),
    "This is the chance of running out. Return the z that has it.": _chance,
    "The chance of running out is halved, as if both tails counted.": _with_changed(ours.safety_factor, h=0.5),
    "This is the critical ratio for lost sales. Here a unit short is delivered later.": (
        lambda **given: ndtri(1 / (1 + _chance(**given)))
    ),
}

EOQ_CYCLE: Slips = {
    "A ½ is lost: the mean stock is half an order.": _with_changed(ours.eoq_cycle, h=2),
    "A 2 is on the wrong side of the fraction.": _with_changed(ours.eoq_cycle, h=4),
    "This is the order quantity, not the time between orders.": lambda a, h, D: D * ours.eoq_cycle(a, h, D),
    "This is the number of orders in a year, not the time between them.": lambda **given: 1 / ours.eoq_cycle(**given),
    "The square root is missing.": lambda **given: ours.eoq_cycle(**given) ** 2,
    "This is the negative root.": lambda **given: -ours.eoq_cycle(**given),
}


def _z_fixed() -> sp.Tuple:
    return sp.Tuple(*(store.expanded_function().diff(symbols.t, order) for order in range(3)))


def _z_fixed_the_second_time() -> sp.Tuple:
    b, b1, _ = store.taylor_coefficients()
    return sp.Tuple(b, b1, b1.diff(symbols.t))


def _derived_by(derivation: Callable[[], sp.Tuple]) -> Callable[..., Any]:
    return lambda T_0, **given: formula(derivation)(t=T_0, **given)


TAYLOR_COEFFICIENTS: Slips = {
    "z is held fixed in the derivative, but it moves with t.": _derived_by(_z_fixed),
    "z is held fixed in the second derivative. It still moves with t.": _derived_by(_z_fixed_the_second_time),
    "dz/dt has the wrong sign: a longer cycle lowers z.": _with_changed(ours.taylor_coefficients, h=-1),
    "The lead time is missing: an order must last for t + L.": _with_changed(ours.taylor_coefficients, L=0),
    "b″ is halved. Its ½ belongs to the polynomial of the next step.": (
        _with_halved(ours.taylor_coefficients, result=2)
    ),
}

UVW: Slips = {
    "A ½ is lost in the Taylor polynomial's last term.": _with_changed(ours.uvw, b2=2),
    "A ½ is lost: the factor of t is v/2, not v.": _with_halved(ours.uvw, result=1),
    "A ½ is lost: the mean stock is half an order.": _with_changed(ours.uvw, D=2),
    "The term with b″ is missing.": _with_changed(ours.uvw, b2=0),
    "The cost under certain demand is missing.": _with_changed(ours.uvw, a=0, D=0),
    "The polynomial must be in powers of t − T₀, not of t.": _with_changed(ours.uvw, T_0=0),
}


def _frequent_sorted_by(key: Callable[[Array, Array], Array]) -> Callable[..., Any]:
    def frequent_items(u: Array, v: Array, A: float) -> tuple[int, float]:
        curves, order = ours.curves(u, v), np.argsort(key(u, v))
        trial_cycles = heuristic.common_cycles(curves, order, A)
        s = heuristic.count_frequent(trial_cycles, curves.own_cycle[order])
        return s, trial_cycles[s - 1]

    return frequent_items


def _frequent_one_late(u: Array, v: Array, A: float) -> tuple[int, float]:
    s = min(ours.frequent_items(u, v, A)[0] + 1, len(u))
    return s, ours.cycles_to_compare(u, v, A)[0][s - 1]


FREQUENT_ITEMS: Slips = {
    "The items are not sorted by T*.": _frequent_sorted_by(lambda u, v: np.arange(len(u))),
    "The items are sorted by v. Sort them by T*, which depends on u too.": _frequent_sorted_by(lambda u, v: -v),
    "The items are sorted by rising v. Sort them by T*.": _frequent_sorted_by(lambda u, v: v),
    "The items are sorted by u. Sort them by T*, which depends on v too.": _frequent_sorted_by(lambda u, v: u),
    "s is one too small: it counts items, and Python's positions start at 0.": (
        lambda **given: np.subtract(ours.frequent_items(**given), [1, 0])
    ),
    "One item too many: compare T′ with the T* of the next item.": _frequent_one_late,
    "A ½ is lost: the cost has v t/2, not v t.": _with_changed(ours.frequent_items, v=2),
    "The joint cost A is missing.": _with_changed(ours.frequent_items, A=0),
    # With the longest T* first, no T′ is shorter than the next T*. So these two slips always give the same numbers.
    "All items are taken. Are they sorted the wrong way? The shortest T* comes first. If it does, your loop misses "
    "its stop at the first T′ that is short enough.": _frequent_sorted_by(lambda u, v: -u / v),
}


def _exponents(**given: Any) -> Array:
    return np.log2(ours.wanted_multipliers(**given))


def _nearest_by_distance(**given: Any) -> Array:
    below = 2 ** np.floor(_exponents(**given))
    return np.where(ours.wanted_multipliers(**given) > 1.5 * below, 2 * below, below)


def _whole_numbers(u: Array, v: Array, T_prime: float) -> Array:
    return heuristic.nearest_whole_numbers(ours.curves(u, v), ours.wanted_multipliers(u, v, T_prime), T_prime)


MULTIPLIERS: Slips = {
    "The exponent is always rounded down (or a ½ is lost in T*).": lambda **given: 2 ** np.floor(_exponents(**given)),
    "The exponent is always rounded up.": lambda **given: 2 ** np.ceil(_exponents(**given)),
    "The nearest power of two is meant on a log scale: 2.9 goes to 4.": _nearest_by_distance,
    "This is the integer rule. The paper's multipliers are powers of two.": _whole_numbers,
    "This is the exponent m, not the multiplier.": lambda **given: np.log2(ours.multipliers(**given)),
    "The multipliers are sorted. Keep the order in which the items came.": (
        lambda **given: np.sort(ours.multipliers(**given))
    ),
    "Some multipliers are below 1, but no item can join more than every order.": (
        lambda u, v, T_prime: heuristic.nearest_powers_of_two(ours.curves(u, v).own_cycle / T_prime)
    ),
}


def _halved(k: Array, items: Array) -> Array:
    trial = k.astype(float)
    trial[items] /= 2
    return trial


def _one_after_another(k: Array, order: Array) -> list[Array]:
    return [_halved(k, order[:count]) for count in range(len(order) + 1)]


def _cheapest_of(trials: Callable[[Array, Array], list[Array]]) -> Callable[..., Any]:
    """A halving that compares other trials. They are made from k and the right order of halving."""

    def halving(u: Array, v: Array, A: float, k: Array, T_prime: float) -> tuple[Array, float]:
        order = ours.order_of_halving(u, v, k, T_prime)
        best = min(trials(k, order), key=lambda trial: ours.cycle_and_cost(u, v, A, trial)[1])
        return best, ours.cycle_and_cost(u, v, A, best)[0]

    return halving


def _stopping_early(u: Array, v: Array, A: float, k: Array, T_prime: float) -> tuple[Array, float]:
    order = ours.order_of_halving(u, v, k, T_prime)
    cycles, costs = heuristic.after_each_halving(ours.curves(u, v), A, k.astype(float), order)
    halvings = np.argmax(np.diff(costs, append=np.inf) >= 0)  # the first trial that the next does not beat
    return _halved(k, order[:halvings]), cycles[halvings]


def _by_own_cycle(u: Array, v: Array, A: float, k: Array, T_prime: float) -> tuple[Array, float]:
    own_cycle = ours.curves(u, v).own_cycle
    halving = _cheapest_of(lambda k, order: _one_after_another(k, order[np.argsort(own_cycle[order])]))
    return halving(u, v, A, k, T_prime)


def _halving_with_lost_half(u: Array, v: Array, A: float, k: Array, T_prime: float) -> tuple[Array, float]:
    best, _ = ours.halving(u, v, A, k, T_prime)
    return best, ours.cycle_and_cost(u, 2 * v, A, best)[0]


HALVING: Slips = {
    "No multiplier is ever halved.": _cheapest_of(lambda k, order: [k]),
    "This is the last trial, not the cheapest.": _cheapest_of(lambda k, order: [_halved(k, order)]),
    "The trial without any halving is missing.": _cheapest_of(lambda k, order: _one_after_another(k, order)[1:] or [k]),
    "The order is reversed. Start with the item that was rounded up the most.": (
        _cheapest_of(lambda k, order: _one_after_another(k, order[::-1]))
    ),
    "The items are halved in the order in which they came. Start with the one that was rounded up the most.": (
        _cheapest_of(lambda k, order: _one_after_another(k, np.sort(order)))
    ),
    "The items are halved in the order of T*. Start with the one that was rounded up the most.": _by_own_cycle,
    "Each item is halved alone. A trial keeps the halvings before it.": (
        _cheapest_of(lambda k, order: [k, *(_halved(k, item) for item in order)])
    ),
    "The search stops at the first dearer trial, but a later one can be the cheapest.": _stopping_early,
    "T is still T′. Compute it again for the final multipliers.": (
        lambda **given: (ours.halving(**given)[0], given["T_prime"])
    ),
    "A ½ is lost in T: the cost has V T/2, not V T.": _halving_with_lost_half,
    "The joint cost A is missing.": _with_changed(ours.halving, A=0),
}


def _deviation_times_lead_time_to(power: float) -> Callable[..., Any]:
    return lambda sigma, L, **given: ours.online_policy(sigma=sigma * L**power / np.sqrt(L), L=L, **given)


def _reorder_point_with(**given: float) -> tuple[float, float, float]:
    """The right Q and z, but R from the `mu` or `sigma_x` that is given."""
    wrong = {name: given.pop(name) for name in ("mu", "sigma_x") if name in given}
    item = ours.online_item(**given)
    Q, _, z = ours.policy(item)
    return Q, item(shared.reorder_point, z=z, **wrong), z


def _whole_lot_held(**given: float) -> tuple[float, float, float]:
    """h Q for h Q/2 is the cost with h doubled. Half the deviation and twice B put the other terms back."""
    Q, _, z = _with_changed(ours.online_policy, h=2, sigma=0.5, B=2)(**given)
    return Q, ours.online_item(**given)(shared.reorder_point, z=z), z


def _plain_eoq(**given: float) -> tuple[Array, Array, Array]:
    item = ours.online_item(**given)
    Q = item(online.best_quantity, z=0, sigma_x=0)
    z = continuous_review.safety_factor(item, Q)
    return Q, item(shared.reorder_point, z=z), z


ONLINE_POLICY: Slips = {
    "σ stands for σ√L: σ is the deviation of a whole year's demand.": _deviation_times_lead_time_to(0),
    "σL stands for σ√L: variances add up over time, and deviations do not.": _deviation_times_lead_time_to(1),
    "In R, σ stands for σ√L.": lambda **given: _reorder_point_with(sigma_x=given["sigma"], **given),
    "R is only the safety stock. The mean demand of the lead time is missing.": (
        lambda **given: _reorder_point_with(mu=0, **given)
    ),
    "A ½ is lost in the loss function.": _with_changed(ours.online_policy, B=2),
    "A ½ is lost: the mean stock is half a lot.": _whole_lot_held,
    "This is the normal loss. The online channel has eq. 8.": (
        lambda **given: ours.policy(Items(ours.online_item(**given).values, "normal"))
    ),
    "Q is the plain EOQ. Shortages make the best lot larger.": _plain_eoq,
}
