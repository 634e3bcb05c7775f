"""Commands that run or copy the notebooks."""

from pathlib import Path

import click

from dcw_lib.tools.cli.common import (
    FOLDER,
    tell,
)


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
def handouts(out: Path) -> None:
    """Write student copies of the notebooks, without solutions."""
    from dcw_lib.tools.files import writers
    from dcw_lib.tools.publishing import handouts as student_copies
    from dcw_lib.tools.publishing import runner

    with writers.staged(out, [*runner.NOTEBOOKS.glob("*.ipynb"), *runner.DOCS.glob("*.md")]) as folder:
        student_copies.write(folder)
    tell(f"Wrote the student copies to {out}")
