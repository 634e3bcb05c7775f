"""Commands that run, copy or mark the notebooks."""

from pathlib import Path

import click

from dcw_lib.errors import InputError, check_number
from dcw_lib.tools.cli.common import FILE, FOLDER, NEW_FILE, tell


@click.command()
@click.option("--out", type=FOLDER, default="replication", help="Where figures, tables/ and notebooks/ go.")
@click.option(
    "--inputs", type=click.Choice(["recovered", "printed"]), help="The example's inputs.  [default: recovered]"
)
@click.option("-p", "--parameter", "given", nargs=2, multiple=True, metavar="NAME VALUE", help="A notebook parameter.")
@click.option("--only", multiple=True, metavar="NAME", help="Run only the notebooks with this in their name.")
def replicate(out: Path, inputs: str | None, given: tuple[tuple[str, str], ...], only: tuple[str, ...]) -> None:
    """Run the notebooks: every table, figure and verdict."""
    from dcw_lib.paper import audit
    from dcw_lib.tools.files import writers
    from dcw_lib.tools.publishing import article, runner, unchanged

    notebooks = runner.load(only)
    parameters = runner.typed(dict(given) | ({"inputs": inputs} if inputs else {}), notebooks)
    with writers.staged(out, [Path(value) for name, value in parameters.items() if name.endswith("_file")]) as folder:
        runner.run_all(notebooks, parameters | {"out_dir": ".."}, folder / "notebooks")
        if article.NOTEBOOK in notebooks:
            article.write(folder / "notebooks" / article.NOTEBOOK, folder / "article.html")
        unchanged.drop(folder, out)
    if any("audit" in name for name in notebooks):
        setting = {name: parameters[name] for name in ("inputs", "joint_cost") if name in parameters}
        click.echo(audit.summary(audit.audit(**setting)))
    if article.NOTEBOOK in notebooks:
        click.echo(f"Article: {out / 'article.html'}")
    click.echo(f"Figures: {out}\nTables: {out / 'tables'}\nNotebooks: {out / 'notebooks'}")


@click.command()
@click.option("--out", type=FOLDER, default="handouts")
@click.option("--wheel", type=FILE, help="The library's wheel, from `pip wheel --no-deps .`. It loses its solutions.")
@click.option("--students", type=click.IntRange(0), default=0, help="Add a different assignment for each of so many.")
@click.option("--keys", type=FOLDER, help="Write those assignments' solutions to this other folder.")
@click.option("--force", is_flag=True, help="Replace files even if someone has changed them.")
@click.option("--only", multiple=True, metavar="NAME", help="Hand out only the notebooks with this in their name.")
def handouts(
    out: Path, wheel: Path | None, students: int, keys: Path | None, force: bool, only: tuple[str, ...]
) -> None:
    """Write student copies of the notebooks, without solutions."""
    from dcw_lib.tools.files import writers
    from dcw_lib.tools.publishing import handouts as student_copies
    from dcw_lib.tools.publishing import runner

    if keys and not students:
        raise InputError("--keys needs --students")
    if keys and keys.resolve().is_relative_to(out.resolve()):
        raise InputError(f"--keys {keys} lies in the folder that students get. Choose one outside {out}")
    if keys and not (runner.DOCS / "teaching.md").exists():
        raise InputError("This is the library of a class, which has no solutions. --keys needs the whole project")
    sources = [*runner.NOTEBOOKS.glob("*.ipynb"), *runner.DOCS.glob("*.md"), *([wheel] if wheel else [])]
    with writers.staged(out, sources) as folder:
        student_copies.write(folder, wheel, students, only)
        student_copies.keep_changed_files(folder, out, force)
        left_over = student_copies.left_over(folder, out)
        if keys:
            with writers.staged(keys) as solved:
                runner.run_all(student_copies.assignments(students), {}, solved)
                student_copies.keep_changed_files(solved, keys, force)
    for file in left_over:
        file.unlink()
    tell(f"Wrote the student copies to {out}" + (f", and the keys to {keys}" if keys else ""))


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=NEW_FILE, default="marks.csv", help="The table of marks: .csv or .xlsx.")
@click.option("--timeout", type=float, default=60.0, metavar="SECONDS", help="The limit for each cell and each check.")
# The default seed is not the handout's, so that answers fitted to its cases fail.
@click.option("--seed", type=click.IntRange(0), default=2022, help="It decides some of the cases. The handout's is 0.")
@click.option("--no-sandbox", is_flag=True, help="Let the students' code reach your files and the network.")
def mark(folder: Path, out: Path, timeout: float, seed: int, no_sandbox: bool) -> None:
    """Mark a folder of handed-in lab notebooks, each in a sandbox."""
    from dcw_lib.tools.files import writers
    from dcw_lib.tools.lab import marking, sandbox, submissions

    check_number("--timeout", timeout, 0, above=True)
    writers.check_suffix(out)
    if out.exists():
        raise InputError(f"{out} exists already, and may hold marks that you have edited. Choose another --out")
    with writers.staged(out.parent):
        pass  # a folder that cannot be written to should fail now, and not after the whole class
    handed_in, rows = submissions.find(folder), []
    if not no_sandbox and (problem := sandbox.problem(folder)):
        raise InputError(f"The students' code needs a sandbox, but {problem}. {sandbox.HOW_TO_GET_ONE}")
    for number, submission in enumerate(handed_in, 1):
        row = marking.mark(submission, timeout, seed, sealed_from=None if no_sandbox else folder)
        counts = f"{row['passed']} passed, {row['borrowed']} borrowed"
        if too_slow := [*row.values()].count(marking.TOO_SLOW):
            counts += f", {too_slow} too slow to be tried on all cases within --timeout"
        tell(f"{number}/{len(handed_in)} {row['student']}: {counts}")
        rows.append(row)
    marking.write(marking.with_same_answers(rows, handed_in, seed), out)
    tell(f"Wrote the marks to {out}")
