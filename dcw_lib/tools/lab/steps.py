"""The lab's eight steps, and the cases on which each is checked."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from dcw_lib.errors import check_choice
from dcw_lib.formulas import Array
from dcw_lib.tools.lab import decisions, instances, our_steps, slips
from dcw_lib.tools.lab.instances import Instance

# Most cases are the same at every seed, so that a student's check and the mark agree. An answer that is wrong on 1%
# of them all but certainly meets one: 0.99^800 is 0.0003. The seeded ones find out an answer fitted to the others.
COMMON_CASES, SEEDED_CASES = 700, 100
COMMON_SEED = 1986
FAMILIES_SEARCHED = 100  # for the extreme ones
SMALL_FAMILIES_SEARCHED = 300
TOLERANCE = 1e-4  # relative; a numerical derivative or minimiser meets it
SMALL, CLOSE = "a small family", "a close decision"

Draw = Callable[[np.random.Generator, int], list[Instance]]


@dataclass(frozen=True)
class LabStep:
    ours: Callable[..., Any]
    results: tuple[str, ...]  # what the function returns; "k" has a number for each item
    slips: slips.Slips
    example: Callable[[], list[Instance]]
    draw: Draw
    near_decisions: Callable[[np.random.Generator], list[Instance]] | None = None  # for the steps on a family
    tolerance: float = TOLERANCE

    @property
    def name(self) -> str:
        return self.ours.__name__

    @property
    def arguments(self) -> list[str]:
        return list(inspect.signature(self.ours).parameters)


_STORE = instances.paper_stores, instances.random_stores
_FAMILY = instances.paper_family, decisions.clear_families
_ONLINE = instances.paper_online, instances.random_online
STEPS = [
    LabStep(our_steps.safety_factor, ("z",), slips.SAFETY_FACTOR, *_STORE),
    LabStep(our_steps.eoq_cycle, ("T_0",), slips.EOQ_CYCLE, *_STORE),
    LabStep(our_steps.taylor_coefficients, ("b", "b1", "b2"), slips.TAYLOR_COEFFICIENTS, *_STORE),
    LabStep(our_steps.uvw, ("u", "v", "w"), slips.UVW, *_STORE),
    LabStep(our_steps.frequent_items, ("s", "T_prime"), slips.FREQUENT_ITEMS, *_FAMILY, decisions.near_a_stop),
    LabStep(our_steps.multipliers, ("k",), slips.MULTIPLIERS, *_FAMILY, decisions.near_a_power_of_two),
    LabStep(our_steps.halving, ("k", "T"), slips.HALVING, *_FAMILY, decisions.near_a_halving),
    LabStep(our_steps.online_policy, ("Q", "R", "z"), slips.ONLINE_POLICY, *_ONLINE, tolerance=1e-3),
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
    allowed: Array  # how far each may be off

    @property
    def size(self) -> int:
        return np.size(self.given.get("u", 1))

    @property
    def effort(self) -> int:
        """Of working it by hand: its items, and more for numbers that are not round or that lie close together."""
        return self.size + {SMALL: 0, CLOSE: 8}.get(self.where, 4)

    def accepts(self, answer: Array, expected: Array | None = None) -> Array:
        """For each number, whether it is the right one, or the one that a slip would give."""
        if expected is None:
            return np.abs(answer - self.right) <= self.allowed
        return agree(answer, expected) | (np.abs(answer - expected) <= self.allowed)


def in_one_row(results: Any) -> Array:
    return np.hstack(results if isinstance(results, tuple | list) else [results]).astype(float)


def agree(answer: Array, expected: Array, tolerance: float = TOLERANCE) -> Array:
    return np.abs(answer - expected) <= tolerance * np.abs(expected)


def results_of(function: Callable[..., Any], step: LabStep, arguments: list[Instance]) -> Iterable[Array]:
    """What our step, or a slip, gives in each case. Those for one item answer all cases at once."""
    if step.near_decisions:
        return (in_one_row(function(**given)) for given in arguments)
    columns = {name: np.array([given[name] for given in arguments]) for name in step.arguments}
    return np.reshape(function(**columns), (len(step.results), -1)).T


def _allowed(step: LabStep, given: Instance, right: Array) -> Array:
    """A share of each number. One that may lie near 0 is measured by a size that it often has."""
    usual = {"z": 1.0}
    if "b2" in step.results:
        usual = {"b1": right[0] / given["T_0"], "b2": right[0] / given["T_0"] ** 2}
    least = 0 if "k" in step.results else [usual.get(name, 0.0) for name in step.results]
    return step.tolerance * np.maximum(np.abs(right), least)


@cache
def _drawn(draw: Draw, seed: tuple[int, ...], number: int) -> list[Instance]:
    return draw(np.random.default_rng(seed), number)


def _cases_from(where: str, drawn: list[Instance], step: LabStep) -> list[LabCase]:
    arguments = [{name: each[name] for name in step.arguments} for each in drawn]
    return [
        LabCase(where, given, right, _allowed(step, given, right))
        for given, right in zip(arguments, results_of(step.ours, step, arguments), strict=True)
    ]


def _extremes_first(cases: list[LabCase]) -> list[LabCase]:
    """The least and the greatest of each result, and then of each argument. A lost sign or a limit shows there."""
    numbers = np.array([[*case.right, *case.given.values()] for case in cases])
    extremes = np.column_stack([numbers.argmin(axis=0), numbers.argmax(axis=0)]).ravel()
    return [cases[place] for place in dict.fromkeys([*extremes, *range(len(cases))])]


@cache
def cases(name: str, seed: int) -> list[LabCase]:
    """Those that tell most come first, one of each kind in turn, so that even a slow function meets them."""
    step = named(name)
    example = _cases_from("the paper's example", step.example(), step)
    common = _cases_from("a random case", _drawn(step.draw, (COMMON_SEED,), COMMON_CASES), step)
    seeded = _cases_from("a random case", _drawn(step.draw, (seed, 1), SEEDED_CASES), step)
    if not step.near_decisions:
        return [*example[:2], *_extremes_first(common), *example[2:], *seeded]
    kinds = [
        _cases_from("an extreme family", _drawn(decisions.extreme_families, (COMMON_SEED,), FAMILIES_SEARCHED), step),
        _cases_from(CLOSE, step.near_decisions(np.random.default_rng(COMMON_SEED)), step),
        _cases_from(SMALL, _drawn(decisions.small_families, (COMMON_SEED,), SMALL_FAMILIES_SEARCHED), step),
    ]
    in_turn = [case for turn in zip_longest(*kinds) for case in turn if case]
    return [*example, *in_turn, *common, *seeded]
