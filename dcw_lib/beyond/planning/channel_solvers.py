"""The two ways to solve each channel, and the one place that chooses between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.exact import capacity, cycles, periodic, picking, rounded
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome
from dcw_lib.beyond.optimum import fallback, minima, optimal
from dcw_lib.beyond.planning.problem import PlanOptions, Problem
from dcw_lib.formulas import EXACT_LOSSES, Array, Items
from dcw_lib.solvers import heuristic, periodic_review
from dcw_lib.solvers.periodic_review import Schedule


@dataclass(frozen=True)
class StoreSolver:
    """`schedule` gives a family's cycles, and the items for which the heuristic had to fall back."""

    schedule: Callable[[Items, float, Array | None, PlanOptions], tuple[Schedule, Array | bool]]
    outcome: Callable[[Items, Array], Outcome]


@dataclass(frozen=True)
class OnlineSolver:
    """`fit` gives the policies within a capacity, and the value of space."""

    fit: Callable[[Items, float | None], tuple[Candidates, float]]
    outcome: Callable[[Items, Candidates, float], Outcome]


def _schedule_by_eq_5(
    members: Items, joint_cost: float, base_cycles: Array | None, options: PlanOptions
) -> tuple[Schedule, Array | bool]:
    powers_of_two = options.method == "paper"
    if base_cycles is not None:
        return _best_of(base_cycles, members, joint_cost, powers_of_two), False
    if options.is_heuristic:
        curves = fallback.expand(members, joint_cost)
        return heuristic.solve(curves, joint_cost, powers_of_two), curves.invalid
    return optimal.solve(members, joint_cost, options.work_limit), False


def _best_of(base_cycles: Array, stores: Items, joint_cost: float, powers_of_two: bool) -> Schedule:
    """The one of these base cycles at which eq. 5 is least."""
    anchors = minima.find(stores, base_cycles[0], radius=1e-4)
    cycles_at = {base: minima.multipliers(stores, anchors, base, powers_of_two) * base for base in base_cycles}
    best = min(cycles_at, key=lambda base: joint_cost / base + periodic_review.cost(stores, cycles_at[base]).sum())
    return Schedule(float(best), cycles_at[best])


def _schedule_by_search(
    members: Items, joint_cost: float, base_cycles: Array | None, options: PlanOptions
) -> tuple[Schedule, Array | bool]:
    return cycles.solve(members, joint_cost, base_cycles, powers_of_two=options.method == "paper"), False


def _fit_by_eq_9(online: Items, space: float | None) -> tuple[Candidates, float]:
    return capacity.fit(lambda price: rounded.online_candidates(online, price), space)


STORES_BY_EQ_5 = StoreSolver(_schedule_by_eq_5, rounded.store_outcome)
STORES_BY_SEARCH = StoreSolver(_schedule_by_search, periodic.outcome)
ONLINE_BY_EQ_9 = OnlineSolver(_fit_by_eq_9, rounded.online_outcome)
ONLINE_BY_SEARCH = OnlineSolver(picking.solve, lambda online, chosen, _: picking.outcome(online, chosen))


@dataclass(frozen=True)
class Solvers:
    stores: StoreSolver
    online: OnlineSolver

    @classmethod
    def choose(cls, problem: Problem) -> "Solvers":
        """Eq. 5 and 9 know no gamma or Poisson demand, targets or store packs. An online pack only rounds Q."""

        def needs_search(rows: Array, loss: str) -> bool:
            has_target = np.isfinite(problem.rows["allowed"][rows]).any()
            return bool(len(rows) and (loss in EXACT_LOSSES or has_target))

        has_packs = problem.rows["least"][problem.store_rows].any()
        search_stores = has_packs or needs_search(problem.store_rows, problem.options.store_loss)
        search_online = needs_search(problem.online_rows, problem.options.online_loss)
        return cls(
            stores=STORES_BY_SEARCH if search_stores else STORES_BY_EQ_5,
            online=ONLINE_BY_SEARCH if search_online else ONLINE_BY_EQ_9,
        )

    @property
    def search_stores(self) -> bool:
        return self.stores is STORES_BY_SEARCH
