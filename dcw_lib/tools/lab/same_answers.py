"""Which hand-ins have the same code as each other, or as the worked solution. That is a fact, and no verdict."""

import json
from importlib.resources import files

from dcw_lib.tools.lab import reading_code, steps
from dcw_lib.tools.lab.names import listed
from dcw_lib.tools.lab.reading_code import Fingerprint
from dcw_lib.tools.lab.submissions import Submission

LEAST_SIZE = 60  # of the shared code: one long step or three short ones. Anyone may write the same single formula


def fingerprints(cells: list[str]) -> dict[str, Fingerprint]:
    code = reading_code.statements(cells)
    return {name: found for name in steps.NAMES if (found := reading_code.fingerprint(name, code))}


def worked_solution() -> dict[str, Fingerprint]:
    """Only its fingerprints are in the library, which students get."""
    stored = json.loads((files(__package__) / "worked_fingerprints.json").read_text("utf-8"))
    return {name: Fingerprint(**fields) for name, fields in stored.items()}


def _shared_steps(mine: dict[str, Fingerprint], theirs: dict[str, Fingerprint]) -> str:
    shared = [name for name in mine if mine[name] == theirs.get(name)]
    if sum(mine[name].size for name in shared) < LEAST_SIZE:
        return ""
    numbers = [str(steps.NAMES.index(name) + 1) for name in shared]
    return f"Steps {listed(numbers)}" if len(numbers) > 1 else f"Step {numbers[0]}"


def notes(handed_in: list[Submission]) -> list[str]:
    """For each hand-in, which of its steps are also whose."""
    authors = [(each.student, fingerprints(list(each.cells.values()))) for each in handed_in]
    everyone, found = [("the worked solution", worked_solution()), *authors], []
    for _, mine in authors:
        by_steps: dict[str, list[str]] = {}
        for author, theirs in everyone:
            if theirs is not mine and (shared := _shared_steps(mine, theirs)):
                by_steps.setdefault(shared, []).append(author)
        found.append(" ".join(f"{shared}: the same code as {listed(others)}." for shared, others in by_steps.items()))
    return found
