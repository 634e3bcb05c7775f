"""The lab's eight steps, and the cases on which each is checked."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from dcw_lib.errors import check_choice
from dcw_lib.formulas import Array
from dcw_lib.tools.lab import instances, our_steps, slips
from dcw_lib.tools.lab.instances import Instance

RANDOM_CASES = 4  # few, since a student's function may run SymPy in every call
MOST_DRAWS = 5000
TOLERANCE = 1e-4  # relative; a numerical derivative or minimiser meets it


@dataclass(frozen=True)
class LabStep:
    ours: Callable[..., Any]
    results: tuple[str, ...]  # what the function returns; "k" has a number for each item
    slips: slips.Slips
    example: Callable[[], list[Instance]]
    draw: Callable[[np.random.Generator], Instance]

    @property
    def name(self) -> str:
        return self.ours.__name__

    @property
    def arguments(self) -> list[str]:
        return list(inspect.signature(self.ours).parameters)


_STORE = instances.paper_stores, instances.random_store
_FAMILY = instances.paper_family, instances.random_family
_ONLINE = instances.paper_online, instances.random_item
STEPS = [
    LabStep(our_steps.safety_factor, ("z",), slips.SAFETY_FACTOR, *_STORE),
    LabStep(our_steps.eoq_cycle, ("T_0",), slips.EOQ_CYCLE, *_STORE),
    LabStep(our_steps.taylor_coefficients, ("b", "b1", "b2"), slips.TAYLOR_COEFFICIENTS, *_STORE),
    LabStep(our_steps.uvw, ("u", "v", "w"), slips.UVW, *_STORE),
    LabStep(our_steps.frequent_items, ("s", "T_prime"), slips.FREQUENT_ITEMS, *_FAMILY),
    LabStep(our_steps.multipliers, ("k",), slips.MULTIPLIERS, *_FAMILY),
    LabStep(our_steps.halving, ("k", "T"), slips.HALVING, *_FAMILY),
    LabStep(our_steps.online_policy, ("Q", "R", "z"), slips.ONLINE_POLICY, *_ONLINE),
]
NAMES = [step.name for step in STEPS]


def named(name: str) -> LabStep:
    check_choice("The step", name, NAMES)
    return STEPS[NAMES.index(name)]


@dataclass(frozen=True)
class LabCase:
    where: str
    given: Instance
    right: Array  # all the results in one row


def in_one_row(results: Any) -> Array:
    return np.hstack(results if isinstance(results, tuple | list) else [results]).astype(float)


def agree(answer: Array, expected: Array, tolerance: float = TOLERANCE) -> Array:
    return np.isclose(answer, expected, rtol=tolerance, atol=1e-7)


def _case(step: LabStep, where: str, instance: Instance) -> LabCase:
    given = {name: instance[name] for name in step.arguments}
    return LabCase(where, given, in_one_row(step.ours(**given)))


def _still_alike(step: LabStep, case: LabCase, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The pairs of results that this case does not tell apart. Result 0 is the right one, and the rest are slips."""
    results = [case.right, *(in_one_row(slip(**case.given)) for slip in step.slips.values())]
    return [(one, other) for one, other in pairs if agree(results[one], results[other], 100 * TOLERANCE).all()]


@cache
def cases(name: str, seed: int) -> list[LabCase]:
    """The example, and random cases. Whatever the seed, they tell each slip from the right answer and from the rest."""
    step, random = named(name), np.random.default_rng(seed)
    chosen = [_case(step, "the paper's example", instance) for instance in step.example()]
    alike = list(combinations(range(1 + len(step.slips)), 2))
    for draw in range(1, MOST_DRAWS):
        case = _case(step, "a random case", step.draw(random))
        still_alike = _still_alike(step, case, alike)
        if draw <= RANDOM_CASES or still_alike != alike:
            chosen.append(case)
        alike = still_alike
        if draw >= RANDOM_CASES and not alike:
            return chosen
    raise RuntimeError(f"No random case tells these results of {name} apart: {alike}")
