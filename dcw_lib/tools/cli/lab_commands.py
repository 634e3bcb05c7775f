"""The command that marks the lab."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from dcw_lib.errors import check_number
from dcw_lib.tools.cli.common import NEW_FILE, tell


@contextmanager
def _tidy_exit_on_sigterm() -> Iterator[None]:
    """Left to itself, Python would end at once, and not stop the student's kernel."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=NEW_FILE, default="marks.csv", help="The table of marks: .csv or .xlsx.")
@click.option("--timeout", type=float, default=60.0, metavar="SECONDS", help="The limit for each cell and each check.")
@click.option("--seed", type=click.IntRange(0), default=2022, help="It decides some of the cases. The handout's is 0.")
def mark(folder: Path, out: Path, timeout: float, seed: int) -> None:
    """Mark a folder of handed-in lab notebooks.

    It runs the students' code with your rights.
    """
    from dcw_lib.tools.files import writers
    from dcw_lib.tools.lab import marking, submissions

    check_number("--timeout", timeout, 0, above=True)
    writers.check_suffix(out)
    with writers.staged(out.parent):
        pass  # a folder that cannot be written to should fail now, and not after the whole class
    handed_in, rows = submissions.find(folder, out), []
    with _tidy_exit_on_sigterm():
        for number, submission in enumerate(handed_in, 1):
            row = marking.mark(submission, timeout, seed)
            tell(f"{number}/{len(handed_in)} {row['student']}: {row['passed']} passed, {row['borrowed']} borrowed")
            rows.append(row)
        marking.write(marking.with_same_answers(rows, handed_in, seed), out)
    tell(f"Wrote the marks to {out}")
