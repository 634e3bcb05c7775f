"""Mark handed-in labs: run each notebook's code afresh in a scratch folder, and then our checks."""

import ast
import json
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from dcw_lib.errors import printable
from dcw_lib.tools.files import writers
from dcw_lib.tools.lab import reading_code, same_answers, steps, student_kernel
from dcw_lib.tools.lab.judging import BORROWED, PASSED, STATUSES, TOO_SLOW, WRONG, StepVerdict
from dcw_lib.tools.lab.names import listed
from dcw_lib.tools.lab.student_kernel import KernelLost, StudentKernel
from dcw_lib.tools.lab.submissions import Submission

NOT_RUN = "not run"
SECONDS_TO_START = 120.0
IN_KERNEL = "__import__('importlib').import_module('dcw_lib.tools.lab.in_kernel')"
SHARE_FOR_CASES = 0.8  # of a check's time limit, after which it is interrupted


class Marking:
    """One notebook's marking. Where a cell or a check costs us the kernel, we start again and leave that one out."""

    def __init__(self, submission: Submission, seconds: float, seed: int, sealed_from: Path | None) -> None:
        self.submission, self.seconds, self.seed, self.sealed_from = submission, seconds, seed, sealed_from
        self.cells = dict(submission.cells)
        self.cell_problems: dict[int, str] = {}
        self.verdicts: dict[str, StepVerdict] = {}

    def run(self) -> None:
        while len(self.verdicts) < len(steps.NAMES):
            with (
                suppress(KernelLost),
                tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
                student_kernel.started_in(self._working_folder(Path(scratch).resolve()), self.sealed_from) as kernel,
            ):
                _prepare(kernel, self.seed)
                self._run_cells(kernel)
                self._run_checks(kernel)

    def _working_folder(self, scratch: Path) -> Path:
        """With a copy of the student's files, so that their code does not change what they handed in."""
        (folder := scratch / "work").mkdir()
        if self.submission.own_folder:
            with suppress(OSError):  # a cell that misses a file will say so
                shutil.copytree(self.submission.own_folder, folder, ignore=self._not_copied, dirs_exist_ok=True)
        return folder

    def _not_copied(self, folder: str, names: list[str]) -> list[str]:
        """Such as a .venv, a link that leads out of the student's folder, or a lab that has a row of its own."""
        paths, labs = [Path(folder, name) for name in names], self.submission.labs_beside
        return [path.name for path in paths if path.name.startswith(".") or path.is_symlink() or path in labs]

    def _run_cells(self, kernel: StudentKernel) -> None:
        for number, code in list(self.cells.items()):
            try:
                if problem := kernel.run(code, self.seconds):
                    self.cell_problems[number] = problem
            except KernelLost as loss:
                self.cell_problems[number] = f"{loss}, and was left out"
                del self.cells[number]
                raise

    def _run_checks(self, kernel: StudentKernel) -> None:
        for name in steps.NAMES[len(self.verdicts) :]:
            check = f"{IN_KERNEL}.verdict_as_json({name!r}, {self.seed}, {SHARE_FOR_CASES * self.seconds})"
            try:
                self.verdicts[name] = _verdict_in(kernel.evaluate(check, self.seconds))
            except KernelLost as loss:
                self.verdicts[name] = StepVerdict(WRONG, f"Its check {loss}.")
                raise

    def notes(self) -> list[str]:
        notes = self._cell_notes()
        for number, verdict in enumerate(self.verdicts.values(), 1):
            if verdict.status != BORROWED and verdict.message:
                notes.append(f"Step {number}: {' '.join(verdict.message.splitlines())}")
        if solvers := reading_code.solvers_used(reading_code.statements(self.submission.cells.values())):
            notes.append(f"Its code uses the library's solvers ({', '.join(solvers)}): read it.")
        return notes

    def _cell_notes(self) -> list[str]:
        """One fault can leave many later cells without a name that they need."""
        problems = sorted(self.cell_problems.items())
        following = [number for number, problem in problems[1:] if problem.startswith("raised NameError")]
        notes = [f"Cell {number} {problem}." for number, problem in problems if number not in following[1:]]
        if following[1:]:
            notes.append(f"A name was also missing in cell {listed(list(map(str, following[1:])))}.")
        return notes


def _verdict_in(reply: dict[str, Any]) -> StepVerdict:
    """It comes from the student's kernel, where anything may have been changed."""
    with suppress(LookupError, SyntaxError, TypeError, ValueError):
        fields = json.loads(ast.literal_eval(reply["data"]["text/plain"]))
        if fields["status"] in STATUSES:
            return StepVerdict(fields["status"], str(fields["message"]))
    return StepVerdict(WRONG, f"Its check {student_kernel.problem_in(reply) or 'gave no verdict'}.")


def _prepare(kernel: StudentKernel, seed: int) -> None:
    try:
        problem = student_kernel.problem_in(kernel.evaluate(f"{IN_KERNEL}.prepare({seed})", SECONDS_TO_START))
    except KernelLost as loss:
        problem = str(loss)
    if problem:
        raise OSError(f"Loading the lab's checks {problem}")


def mark(submission: Submission, seconds: float, seed: int, sealed_from: Path | None) -> dict[str, Any]:
    """The student's row. `seconds` is the limit for each cell, and for each of our checks."""
    statuses, notes = dict.fromkeys(steps.NAMES, NOT_RUN), [submission.problem]
    if not submission.problem:
        marking = Marking(submission, seconds, seed, sealed_from)
        try:
            marking.run()
            notes = marking.notes()
        except OSError as error:
            notes = [*marking.notes(), f"Marking failed: {error}"]
        statuses |= {name: verdict.status for name, verdict in marking.verdicts.items()}
        if not submission.looks_like_the_lab and {PASSED, BORROWED, TOO_SLOW}.isdisjoint(statuses.values()):
            statuses = dict.fromkeys(steps.NAMES, NOT_RUN)
            title = f" Its title is {submission.title!r}." if submission.title else ""
            notes = [f"This notebook is not the lab: it has none of the steps.{title}"]
    counts = {status: list(statuses.values()).count(status) for status in (PASSED, BORROWED)}
    return {"student": _as_text(submission.student), **counts, **statuses, "notes": _as_text(" ".join(notes))}


def with_same_answers(rows: list[dict[str, Any]], handed_in: list[Submission], seed: int) -> list[dict[str, Any]]:
    notes = same_answers.notes(handed_in)
    return [row | {"same_answers": _as_text(note), "seed": seed} for row, note in zip(rows, notes, strict=True)]


def _as_text(text: str) -> str:
    """A file's name need not be valid Unicode."""
    return printable(text).encode("utf-8", "replace").decode("utf-8")


def write(rows: list[dict[str, Any]], path: Path) -> None:
    with writers.staged(path.parent) as folder:
        writers.write_table(pd.DataFrame(rows), folder / path.name)
