"""One local search for the parameters of all four policies."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from dcw_lib.beyond.exact import accounts
from dcw_lib.beyond.rivals.trial import Trial
from dcw_lib.beyond.rivals.warehouse import Rule
from dcw_lib.formulas import Array, Items
from dcw_lib.symbolic import store

SEPARATE, CAN_ORDER, PERIODIC, PAPERS = "separate (Q, R)", "can-order", "periodic (s, S)", "the paper's"
# Without a c, only S - s decides the orders, so a step in S would repeat a step in s.
SEARCHED = {SEPARATE: ["s"], CAN_ORDER: ["s", "c", "S"], PERIODIC: ["T", "s"], PAPERS: ["T", "k"]}
LARGE, SMALL = 0.12, 0.04


def cycle_alone(items: Items, share: float) -> Array:
    """Each item's best cycle under certain demand, if its orders pay this share of the joint cost."""
    return items(store.deterministic_cycle, a=items["a"] + share)


def common_cycle(items: Items, A: float) -> float:
    """The cycle that the most frequent items all choose when A is shared out among them."""
    return brentq(lambda T: (items(accounts.order_cost_for_cycle, t=T) - items["a"]).clip(0).sum() - A, 0, 1000)


def first_guesses(policy: str, items: Items, A: float) -> list[Rule]:
    """The cost has several valleys, so there are many. Each has S = 0 at first, so -s is the size of a lot."""
    D, S, common = items["D"], np.zeros(len(items)), common_cycle(items, A)
    own, paying_A = cycle_alone(items, 0), cycle_alone(items, A)
    intervals = common * np.array([1.1, 1, 0.8, 0.5, 0.35, 0.2, 0.05, 0.002])
    if policy == SEPARATE:
        return [Rule(s=-D * paying_A, S=S)]
    if policy == CAN_ORDER:
        due_after = [np.maximum(common, own), paying_A, 1.1 * common]
        joins_after = [0.5 * own, 0.75 * own, 0.95 * own]
        return [Rule(s=-D * due, S=S, c=-D * joins) for due, joins in product(due_after, joins_after)]
    if policy == PERIODIC:  # an item that is due waits half an interval, on average
        return [Rule(s=-D * (cycle - T / 2).clip(1e-3), S=S, T=T) for T, cycle in product(intervals, [own, 1.25 * own])]
    return [Rule(s=S, S=S, T=T, k=np.round(cycle / T).clip(1)) for T, cycle in product(intervals, [0.8 * own, own])]


class Step(NamedTuple):
    """`size` is a fraction: of T, of a typical lot, or of five deviations of lead-time demand. A k moves by one."""

    parameter: str
    item: int | None  # None is all the items together
    size: float  # negative is down


def steps(parameters: list[str], items: list[int | None], size: float) -> list[Step]:
    """Up and down in each parameter. T belongs to all the items."""
    every = [Step(*choice) for choice in product(parameters, items, (size, -size))]
    return [step for step in every if step.parameter != "T" or step.item is None]


def take(step: Step, rule: Rule, trial: Trial) -> Rule:
    """The rule after a step."""
    items, purchase = trial.items, trial.demand.purchase
    direction = np.sign(step.size) * np.array([step.item in (i, None) for i in range(len(items))])

    def part_of(units: Array) -> Array:
        """In whole purchases, since a smaller move may change no order at all."""
        return direction * purchase * np.ceil(abs(step.size) * units / purchase)

    if step.parameter == "T":
        return replace(rule, T=rule.T * np.exp(step.size))
    if step.parameter == "k":
        return replace(rule, k=(rule.k + direction).clip(1))
    if step.parameter == "safety stock":
        return rule.raised(part_of(5 * items["sigma"] * np.sqrt(items["L"])))
    lot = items["D"] * cycle_alone(items, trial.A / len(items))
    moved = replace(rule, **{step.parameter: getattr(rule, step.parameter) + part_of(lot)})
    s = np.minimum(moved.s, moved.S - purchase / 2)  # an item that is due has something to order
    return replace(moved, s=s, c=None if moved.c is None else moved.c.clip(s, moved.S))


class Tuner:
    """A search often comes back to the same orders, so it remembers what it has simulated."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._known: dict[tuple[float, ...], tuple[Rule, float]] = {}

    def with_best_levels(self, rule: Rule) -> tuple[Rule, float]:
        at_zero = rule.raised(-rule.S)
        deciding = np.hstack([each for each in (at_zero.s, at_zero.c, rule.T, rule.k) if each is not None])
        orders = tuple(deciding.round(9))
        if orders not in self._known:
            self._known[orders] = self.trial.with_best_levels(rule)
        return self._known[orders]

    def descend(self, rule: Rule, to_try: list[Step]) -> Rule:
        """Go round the steps, and repeat each while it helps. Stop when all have failed in a row."""
        rule, least = self.with_best_levels(rule)
        turn, failures = 0, 0
        while failures < len(to_try):
            stepped, cost = self.with_best_levels(take(to_try[turn], rule, self.trial))
            if cost < least * (1 - 1e-5):  # by more than rounding
                rule, least, failures = stepped, cost, 0
            else:
                turn, failures = (turn + 1) % len(to_try), failures + 1
        return rule

    def tune(self, policy: str) -> Rule:
        """From the best guess, large steps for all items together, and then small ones for each item too."""
        guesses = first_guesses(policy, self.trial.items, self.trial.A)
        rule = min(guesses, key=lambda guess: round(self.with_best_levels(guess)[1], 2))
        rule = self.descend(rule, steps(SEARCHED[policy], [None], LARGE))
        return self.descend(rule, steps(SEARCHED[policy], [None, *range(len(self.trial.items))], SMALL))
