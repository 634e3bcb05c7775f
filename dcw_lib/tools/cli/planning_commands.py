"""Commands for steady demand: plan, simulate and template."""

from importlib import resources
from pathlib import Path
from typing import Any

import click

import dcw_lib
from dcw_lib.errors import InputError
from dcw_lib.tools.cli.common import FILE, FOLDER, NEW_FILE, combined, reading_options, sales_options, take, tell
from dcw_lib.tools.cli.input_files import InputFiles

# `plan` checks the name, so that a loss that was added to the model counts too.
LOSS_HELP = "normal, distribution-free, gamma, poisson, or one that you added to costs.LOSSES."
LOSS_HELP += "  [default: gamma for the coupled method, otherwise the paper's]"
planning_options = combined(
    click.argument("items_file", metavar="ITEMS", type=FILE),
    click.option("--joint-cost", type=float, help="A, the cost of each base cycle. Needed for store items."),
    click.option("--method", type=click.Choice(["paper", "paper-integer", "optimal", "coupled"]), default="coupled"),
    click.option("--store-loss", metavar="LOSS", help=LOSS_HELP),
    click.option("--online-loss", metavar="LOSS", help=LOSS_HELP),
    click.option("--min-safety-factor", type=float, help="The floor on z.  [default: 0 for the paper's two losses]"),
    click.option("--fill-rate", help="A target such as 0.98, 98 or 98%, in the place of the backorder costs."),
    click.option("--by-supplier", is_flag=True, help="Give each supplier a base cycle and a joint cost of its own."),
    click.option("--online-capacity", type=float, help="The picking area's space."),
    click.option("--whole-units", is_flag=True, help="Make quantities and levels whole numbers."),
    click.option("--cycle-days", type=float, help="Make the base cycle a multiple of so many days."),
    click.option("--rounded", is_flag=True, help="Whole units and whole days: --whole-units --cycle-days 1."),
    click.option("--work-limit", type=int, help="Base cycles that the optimal method may try."),
    click.option("--json", "as_json", is_flag=True, help="Print only JSON."),
    reading_options,
)


def _read_items(path: Path, files: InputFiles, options: dict[str, Any]) -> Any:
    return files.read(dcw_lib.read_items, path, row_numbers=True, has_target=options["fill_rate"] is not None)


def _plan(items: Any, options: dict[str, Any]) -> Any:
    if options.pop("rounded"):
        options |= {"whole_units": True, "cycle_days": options["cycle_days"] or 1}
    if options["joint_cost"] is None and not options["by_supplier"] and (items["channel"] == "store").any():
        raise InputError("--joint-cost is needed, since the table has store rows. Give 0 if there is no such cost")
    if options["method"] == "coupled" and (shared := items["item"].duplicated().sum()) > 5000:
        tell(f"Planning {shared:,} items in both channels takes a while.")
    return dcw_lib.plan(items, **take(options, *options))


@click.command()
@planning_options
@click.option("--out", type=FOLDER, help="Write policy.csv, policy.xlsx, report.html and report.ipynb here.")
def plan(items_file: Path, out: Path | None, as_json: bool, **options: Any) -> None:
    """Plan the items in a CSV, TSV or xlsx file."""
    from dcw_lib.tools.files import writers

    writers.protect([items_file], [out / "policy.csv", out / "policy.xlsx"] if out else [])
    with InputFiles(options) as files:
        items = _read_items(items_file, files, options)
        files.check_options_were_used()
        found = _plan(items, options)
    if out:
        from dcw_lib.tools.publishing import report

        tell(f"Writing the policy and the report to {out}")
        with writers.staged(out, [items_file]) as folder:
            writers.write_table(found.policy, folder / "policy.csv")
            writers.write_table(found.policy, folder / "policy.xlsx", files.accounts)
            report.write(items_file, files.reading, found, files.messages, folder, out)
    click.echo(writers.plan_json(found, files.accounts) if as_json else found)


@click.command()
@planning_options
@click.option(
    "--in-series/--apart", default=None, help="Whether the picking area draws on the reserve.  [default: as planned]"
)
@click.option("--years", type=float, default=40.0)
@click.option("--replications", type=int, default=10)
@click.option("--seed", type=int, default=0)
@click.option(
    "--distribution",
    type=click.Choice(["gamma", "poisson", "lognormal"]),
    help="[default: gamma, or poisson where planned for]",
)
@click.option("--step-days", type=float, help="The interval for which demand is drawn.  [default: 1 or less]")
@click.option("--warm-up", type=float, help="Years to leave out at the start.")
@click.option("--history", type=FILE, help="Sales lines to replay.")
@click.option("--history-sheet", help="As --sheet, for those lines.")
@sales_options
@click.option("--true-items", type=FILE, help="An item table with the true demand, if it is not the plan's.")
@click.option("--true-items-sheet", help="As --sheet, for that table.")
@click.option("--out", type=FOLDER, help="Write simulation.csv here.")
def simulate(
    items_file: Path, history: Path | None, true_items: Path | None, out: Path | None, as_json: bool, **options: Any
) -> None:
    """Plan the items in a file, then simulate that plan."""
    from dcw_lib.tools.files import writers

    settings = take(options, "in_series", "years", "replications", "seed", "distribution", "step_days", "warm_up")
    writers.protect(filter(None, (items_file, history, true_items)), [out / "simulation.csv"] if out else [])
    with InputFiles(options) as files:
        items = _read_items(items_file, files, options)
        has_target = options["fill_rate"] is not None or items is None or "target_fill_rate" in items
        how = {"has_target": has_target, "row_numbers": True}
        truth = true_items and files.read(dcw_lib.read_items, true_items, "true_items_sheet", **how)
        sales = history and files.read(dcw_lib.read_sales, history, "history_sheet", **files.for_sales)
        files.check_options_were_used()
        found = _plan(items, options)
        files.account_for_the_run()
    run = dcw_lib.simulate(found, truth, history=sales, **settings)
    if out:
        with writers.staged(out) as folder:
            writers.write_table(run.summary, folder / "simulation.csv")
    click.echo(writers.simulation_json(run, files.accounts) if as_json else run)


@click.command()
@click.option("--out", type=NEW_FILE, help="A new .csv, .tsv or .xlsx file. By default CSV is printed.")
def template(out: Path | None) -> None:
    """Give an item table to start from."""
    from dcw_lib.tools.files import writers

    source = resources.files("dcw_lib.tools.files") / "template.csv"
    if out is None:
        return click.echo(source.read_text(encoding="utf-8"), nl=False)
    writers.check_suffix(out)
    if out.exists():
        raise InputError(f"{out} exists already, and may hold your items. Choose another --out")
    with writers.staged(out.parent) as folder:
        writers.write_table(dcw_lib.read_items(str(source)), folder / out.name)
