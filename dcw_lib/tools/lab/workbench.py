"""What the lab notebook calls."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, check_number
from dcw_lib.paper import results
from dcw_lib.tools.display import paper_tables
from dcw_lib.tools.display.outputs import say, show
from dcw_lib.tools.lab import answers, instances, judging, names, steps

HOW_TO_BE_QUICK = """\
Only all the cases earn "passed". To be quick, do SymPy's work (solve, diff, simplify,
subs, lambdify) once, above the function. Inside it, only put numbers into the result.
Or wait for more cases: lab.check({name!r}, seconds=45)"""


class Lab:
    """The checks for one notebook, whose `globals()` it is given. The seed decides the random cases."""

    def __init__(self, notebook: dict[str, Any], seed: int = 0) -> None:
        self.notebook = notebook
        self.seed = int(check_number("seed", seed, 0, whole=True))
        self.stores, self.online = instances.example_stores(), instances.example_online()
        self._when_passed: dict[str, dict[str, Any]] = {}  # for each step, the names that it used, and their values

    def cases(self, name: str, most: int | None = 12) -> pd.DataFrame:
        """The first arguments that a step's check tries; with `most=None`, all of them."""
        return pd.DataFrame([{"from": case.where} | case.given for case in steps.cases(name, self.seed)[:most]])

    def check(self, name: str, seconds: float = judging.SECONDS) -> None:
        """A slow function is tried for about so many seconds."""
        verdict = self._judge(name, check_number("seconds", seconds, 0))
        print(f"Step {steps.NAMES.index(name) + 1}, {name}: {verdict.status}. {verdict.message}".strip())
        if verdict.status == judging.TOO_SLOW:
            print(HOW_TO_BE_QUICK.format(name=name))

    def _judge(self, name: str, seconds: float) -> judging.StepVerdict:
        verdict, when_passed = judging.judge(name, self.notebook, self.seed, seconds), self._when_passed.get(name, {})
        reassigned = names.reassigned(name, when_passed, self.notebook)
        if verdict.status == judging.PASSED:
            self._when_passed[name] = names.used_by(name, self.notebook)
        elif verdict.status == judging.TOO_SLOW and when_passed.get(name) is self.notebook[name] and not reassigned:
            return judging.StepVerdict(judging.PASSED, "It was right in all cases, at a check with more time.")
        elif verdict.status == judging.WRONG and reassigned:
            which = names.listed(list(reassigned))
            reason = f"It passed before, but a cell has since assigned to {which}, which it uses."
            return replace(verdict, message=f"{reason} Give each step's helpers names of their own.")
        return verdict

    def borrow(self, name: str) -> Callable[..., Any]:
        """Our function for a step."""
        return steps.named(name).ours

    def summary(self) -> bool:
        """Check all steps afresh, and show how they stand. True if none is wrong or still to do."""
        verdicts = [self._judge(name, judging.SECONDS) for name in steps.NAMES]
        statuses = [verdict.status for verdict in verdicts]
        table = pd.DataFrame({"step": range(1, len(statuses) + 1), "function": steps.NAMES, "status": statuses})
        show(table)
        for number, verdict in enumerate(verdicts, 1):
            if verdict.status not in (judging.PASSED, judging.BORROWED) and verdict.message:
                print(f"Step {number}: {verdict.message}")
        unfinished = table.loc[table["status"].isin([judging.WRONG, judging.TO_DO]), "step"]
        sentence = f"Passed: {statuses.count(judging.PASSED)} of {len(statuses)}."
        for status in (judging.BORROWED, judging.TOO_SLOW):
            if status in statuses:
                sentence += f" {status.capitalize()}: {statuses.count(status)}."
        if len(unfinished):
            sentence += f" Steps still to do: {', '.join(map(str, unfinished))}."
        say(sentence)
        return unfinished.empty

    def your_functions(self) -> SimpleNamespace:
        """The notebook's functions, made to return plain numbers and to leave their arguments as they are."""
        return SimpleNamespace(**{step.name: _tidied(step, self.notebook[step.name]) for step in steps.STEPS})

    def show_table_4(self, by_item: pd.DataFrame, totals: dict[str, float]) -> None:
        """Show the student's figures beside the printed ones, and say if they are the library's too."""
        ours = results.table(4)
        keys = zip(ours["item"], ours["quantity"], strict=True)
        figures = [by_item.loc[item, quantity] if item else totals[quantity] for item, quantity in keys]
        for part in paper_tables.side_by_side(ours.assign(recomputed=np.array(figures, float))):
            show(part, marked=paper_tables.DIFFERS)
        same = steps.agree(np.array(figures, float), ours["recomputed"].to_numpy(), 1e-3)
        count = f"All {len(same)}" if same.all() else f"Only {same.sum()} of the {len(same)}"
        say(f"Each cell has your figure, and then the printed one. {count} agree with what the library computes.")


def _tidied(step: steps.LabStep, function: Callable[..., Any]) -> Callable[..., Any]:
    def tidied(*arguments: Any) -> Any:
        given = dict(zip(step.arguments, arguments, strict=True))
        try:
            row = answers.answer(step, function, given)
        except answers.NotWritten:
            raise InputError(f"{step.name} is still to do") from None
        except answers.NoAnswer as problem:
            raise InputError(f"{step.name} {problem}") from None
        labels = np.array(answers.labels(step, given))
        parts = [
            row[labels == name].round().astype(int) if name == "k" else row[labels == name].item()
            for name in step.results
        ]
        return parts[0] if len(parts) == 1 else tuple(parts)

    return tidied
