"""The four policies, each tuned, scored on demand that it has not seen, and checked for a step that would help."""

import pandas as pd

from dcw_lib.beyond.rivals.demand import Draws
from dcw_lib.beyond.rivals.trial import Trial, margin
from dcw_lib.beyond.rivals.tuner import CAN_ORDER, PAPERS, PERIODIC, SEARCHED, SEPARATE, SMALL, Step, Tuner, steps, take
from dcw_lib.beyond.rivals.warehouse import Rule, order_cycles
from dcw_lib.formulas import Items
from dcw_lib.paper.model_changes import require_the_papers_model

PARAMETERS = {
    SEPARATE: ["s", "S", "safety stock"],
    CAN_ORDER: ["s", "c", "S", "safety stock"],
    PERIODIC: ["T", "s", "S", "safety stock"],
    PAPERS: ["T", "k", "safety stock"],  # its S is its safety stock
}


class Contest:
    """`rules` has each policy's tuned rule, and `scores` its cost in each replication."""

    def __init__(self, items: Items, A: float, demands: Draws, replications: int) -> None:
        require_the_papers_model("The contest of the rivals")
        self.tuner = Tuner(Trial(items, A, demands.tuning))
        self.screening = Trial(items, A, demands.screening)
        self.scoring = Trial(items, A, demands.scoring, groups=replications)
        self.rules = {policy: self.tuner.tune(policy) for policy in SEARCHED}
        self.scores = pd.DataFrame({policy: self.scoring.cost(rule) for policy, rule in self.rules.items()})

    def check_tuning(self, policy: str, confidence: float) -> dict[str, object]:
        """What the most promising small step gains, and the noise of that figure."""
        stepped, scores = self._neighbours(policy), self.scores[policy]
        step = self._most_promising(self.rules[policy], stepped)
        gains = 100 * (scores - self.scoring.cost(stepped[step])) / scores.mean()
        whose = "all items" if step.item is None else f"item {step.item + 1}"
        return {
            "steps tried": len(stepped),
            "most promising": f"{step.parameter} {'up' if step.size > 0 else 'down'}, {whose}",
            "it gains, %": gains.mean(),
            "noise, %": margin(gains, confidence),
        }

    def _neighbours(self, policy: str) -> dict[Step, Rule]:
        """The rules that are one small step away. Another cycle needs another safety stock."""
        rule, stepped = self.rules[policy], {}
        for step in steps(PARAMETERS[policy], [None, *range(len(rule.S))], SMALL):
            stepped[step] = take(step, rule, self.tuner.trial)
            if step.parameter in ("T", "k"):
                stepped[step], _ = self.tuner.with_best_levels(stepped[step])
        return stepped

    def _most_promising(self, rule: Rule, stepped: dict[Step, Rule]) -> Step:
        """The step with the largest gain on the screening demand, among those that change the cost at all."""
        cycles = order_cycles(rule, self.screening.demand)
        cost, gains = self.screening.cost(rule, cycles).mean(), {}
        for step, neighbour in stepped.items():
            same_orders = cycles if step.parameter == "safety stock" else None
            gains[step] = round(cost - self.screening.cost(neighbour, same_orders).mean(), 2)
        return max((step for step in gains if gains[step] != 0), key=gains.__getitem__)
