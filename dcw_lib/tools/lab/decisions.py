"""Families that try the decisions of steps 5 to 7, but never lie so close to one that rounding could make it."""

from collections.abc import Iterator
from itertools import count, cycle, islice, product

import numpy as np

from dcw_lib.solvers import heuristic
from dcw_lib.tools.lab import our_steps as ours
from dcw_lib.tools.lab.instances import Instance, random_family, rounded, with_multipliers

CLEAR = 1e-3  # the least share by which two cycles differ that a step compares; a numerical minimiser sees that
CLEAR_BY_HAND = 0.05
CLEAR_COST = 1e-6  # the same for two costs, which are flat at their minimum and so far more accurate
OVERWHELMING_A = 1e12  # makes every item frequent
SIDES = (1 - 1.5 * CLEAR, 1 + 1.5 * CLEAR)
SIDES_OF_A_ROUNDING = (1 - 2e-4, 1 + 2e-4)  # closer, since step 6 is given T′, and a family rounds many wishes
EACH = 24  # cases for a kind of decision
EACH_EXTREME = 3  # so many families are kept for each way of going far


def is_clear(family: Instance, margin: float = CLEAR) -> bool:
    u, v, A, k, T_prime = (family[name] for name in ("u", "v", "A", "k", "T_prime"))
    trial_cycles, own_cycles = ours.cycles_to_compare(u, v, A)
    wishes = ours.wanted_multipliers(u, v, T_prime)
    order = heuristic.order_of_halving(k, wishes)
    _, costs = heuristic.after_each_halving(ours.curves(u, v), A, k, order)
    between_halvings = np.diff(np.log(wishes / k)[order])
    gaps = [
        np.abs(np.log(trial_cycles[:-1] / own_cycles[1:])),
        np.log(2) / 2 - np.abs(np.log(wishes / k)),
        between_halvings[between_halvings > 0],  # an exact tie is clear
    ]
    return bool((np.hstack(gaps) > margin).all() and (np.sort(costs)[1:] > costs.min() * (1 + CLEAR_COST)).all())


def _families(random: np.random.Generator, **how: float) -> Iterator[Instance]:
    return (random_family(random, **how) for _ in count())


def clear_families(random: np.random.Generator, number: int) -> list[Instance]:
    return list(islice(filter(is_clear, _families(random)), number))


def small_families(random: np.random.Generator, pool_size: int) -> list[Instance]:
    """To work by hand: two to four items, with round numbers and different, round T*. Few have a halving."""

    def candidates() -> Iterator[Instance]:
        for size in cycle([2, 3, 3, 4]):
            own_cycles = random.choice([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1], size, replace=False)
            v = random.choice([200.0, 400, 600, 1000, 2000, 4000], size, replace=False)
            A = random.choice([1.0, 5, 10, 20, 50, 100]).item()
            yield with_multipliers({"u": rounded(v * own_cycles**2 / 2, 4), "v": v, "A": A})

    pool = list(islice((family for family in candidates() if is_clear(family, CLEAR_BY_HAND)), pool_size))
    return pool[:EACH] + [family for family in pool[EACH:] if (ours.halving(**family)[0] < family["k"]).any()]


def _reach(family: Instance) -> tuple[float, ...]:
    """How far the steps must go: in frequent items, in halvings, down the order of halving, and through a tie."""
    u, v, A, k, T_prime = (family[name] for name in ("u", "v", "A", "k", "T_prime"))
    halved = (ours.wanted_multipliers(u, v, T_prime) / k)[ours.halving(**family)[0] < k]
    return ours.frequent_items(u, v, A)[0], len(halved), halved.max(initial=0), len(halved) - len(set(halved))


def _with_a_light_leader(family: Instance) -> Instance:
    """The most frequent item and the joint cost hardly count, so it can pay to halve nearly all others."""
    u, v = family["u"], family["v"]
    weights = np.where(u / v == min(u / v), 0.01, 1)
    return with_multipliers({"u": weights * u, "v": weights * v, "A": 0.1})


def extreme_families(random: np.random.Generator, pool_size: int) -> list[Instance]:
    """Those that find out a loop that stops too early, which few ordinary families do."""
    pool = list(islice(filter(is_clear, _families(random, share_of_large=0.7)), pool_size))
    pool += [with_multipliers(max(pool, key=lambda family: len(family["u"])) | {"A": OVERWHELMING_A})]
    pool += filter(is_clear, [_with_a_light_leader(family) for family in pool])
    furthest = np.argsort(-np.array([_reach(family) for family in pool]), axis=0, kind="stable")[:EACH_EXTREME]
    return [pool[place] for place in dict.fromkeys(furthest.ravel())]


def near_a_stop(random: np.random.Generator) -> list[Instance]:
    """Step 5: A is such that some T′ is just under, or just over, the next T*. Half the time that is the last."""

    def candidates() -> Iterator[Instance]:
        for family in _families(random):
            u, v, A = family["u"], family["v"], family["A"]
            trial_cycles, own_cycles = ours.cycles_to_compare(u, v, A)
            rises = ours.cycles_to_compare(u, v, 2 * A)[0] ** 2 - trial_cycles**2  # T′² is a straight line in A
            if len(u) > 1:
                j = len(u) - 2 if random.random() < 0.5 else int(random.integers(len(u) - 1))
                for side in SIDES:
                    share = ((side * own_cycles[j + 1]) ** 2 - trial_cycles[j] ** 2) / rises[j]
                    if share > -1:
                        yield with_multipliers({"u": u, "v": v, "A": rounded(A * (1 + share), 6).item()})

    return list(islice(filter(is_clear, candidates()), EACH))


def near_a_power_of_two(random: np.random.Generator) -> list[Instance]:
    """Step 6: one item, whose wish is on each side of 2^(m + ½) for every m up to a multiplier of 1,024."""
    cases = []
    for m, side in product(range(-2, 10), SIDES_OF_A_ROUNDING):
        u, v = rounded(random.uniform(10, 100)), rounded(random.uniform(10, 100))
        T_prime = rounded(ours.curves(u, v).own_cycle / (side * 2 ** (m + 0.5)), 6).item()
        cases.append({"u": u, "v": v, "T_prime": T_prime})
    return cases


def near_a_halving(random: np.random.Generator) -> list[Instance]:
    """Step 7: bisect one item's wish for the point at which it is no longer halved, and step to each side."""

    def with_wish(family: Instance, item: int, wish: float) -> Instance:
        v = family["v"].copy()
        v[item] *= (ours.wanted_multipliers(family["u"], v, family["T_prime"])[item] / wish) ** 2
        return family | {"v": rounded(v, 6)}

    def is_halved(family: Instance, item: int) -> bool:
        return ours.halving(**family)[0][item] < family["k"][item]

    def candidates() -> Iterator[Instance]:
        for family in _families(random):
            item = int(random.integers(len(family["k"])))
            low, high = family["k"][item] * np.array([0.71, 1.41])
            if low > 1 and is_halved(with_wish(family, item, low), item):
                while high > low * (1 + CLEAR / 2):
                    middle = np.sqrt(low * high)
                    low, high = (middle, high) if is_halved(with_wish(family, item, middle), item) else (low, middle)
                yield from (with_multipliers(with_wish(family, item, low * side)) for side in SIDES)

    return list(islice(filter(is_clear, candidates()), EACH))
