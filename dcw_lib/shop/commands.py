"""Commands that start from a sales history: order, backtest and estimate."""

from pathlib import Path
from typing import Any

import click

import dcw_lib
from dcw_lib.shop.exports.command_files import ShopFiles
from dcw_lib.tools.cli.common import FILE, FOLDER, NEW_FILE, combined, reading_options, sales_options, tell

BUYERS_FILES = ("account.csv", "details.csv", "order.csv", "refill.csv")
BACKTEST_FILES = ("backtest.html", "backtest.csv")

history_files = combined(
    click.argument("sales_file", metavar="SALES", type=FILE),
    click.option("--costs", type=FILE, required=True, help="An item table without the demand."),
    click.option("--costs-sheet", help="As --sheet, for the cost table."),
)
history_options = combined(
    click.option("--period", help='What a sales line stands for: day, week, month, quarter, year, "2 weeks".'),
    click.option("--dated-by", type=click.Choice(["start", "end"]), help="Which day of its period dates a total."),
    sales_options,
    reading_options,
)
ordering_options = combined(
    history_files,
    click.option("--joint-cost", type=float, default=0.0, help="A, the cost of each order that goes out."),
    click.option("--review-days", type=int, default=7, help="Until the next chance to order."),
    click.option("--fill-rate", help="A target such as 0.98, 98 or 98%, in the place of backorder_cost."),
    click.option("--lost-sales", is_flag=True, help="Demand that finds no stock is lost, not backordered."),
    click.option("--whole-units", is_flag=True, help="Make the quantities whole numbers."),
    click.option("--by-supplier", is_flag=True, help="Give each supplier an order and a joint cost of its own."),
    click.option("--keep-freaks", is_flag=True, help="Forecast on every sale, even one far beyond all others."),
    click.option("--json", "as_json", is_flag=True, help="Print only JSON."),
)


def _tell_the_period(reading: str) -> None:
    tell(f"The sales were taken as {reading}. If they are not, give --period.")
    if reading.endswith("first days"):
        tell("If the dates are the periods' last days, give --dated-by end.")


def _sales_and_costs(options: dict[str, Any], files: ShopFiles) -> tuple[Any, Any]:
    has_target = options["fill_rate"] is not None
    costs = files.read(dcw_lib.read_costs, options.pop("costs"), "costs_sheet", row_numbers=True, has_target=has_target)
    return files.read(dcw_lib.read_sales, options.pop("sales_file"), row_numbers=True, **files.for_sales), costs


@click.command()
@ordering_options
@click.option("--stock", type=FILE, required=True, help="A table of item, channel and on_hand.")
@click.option("--stock-sheet", help="As --sheet, for the stock table.")
@click.option("--location", "locations", multiple=True, metavar="NAME", help="Count its stock.  [default: all]")
@click.option("--on-order", type=FILE, help="A table of item, channel, date and quantity: what is on its way.")
@click.option("--on-order-sheet", help="As --sheet, for the on-order table.")
@click.option(
    "--overdue",
    type=click.Choice(["count", "drop"]),
    help="For deliveries over 60 days late: count them as arriving today, or leave them out.",
)
@click.option("--today", help="As 2025-01-31.  [default: the day after the history]")
@click.option("--out", type=FOLDER, help="Write a workbook to send to each supplier, and your own CSV files, here.")
@history_options
def order(stock: Path, on_order: Path | None, out: Path | None, as_json: bool, **options: Any) -> None:
    """Say what to order today, from a sales history and the stock."""
    from dcw_lib.shop.ordering import order_files
    from dcw_lib.tools.files import writers

    sources = list(filter(None, (options["sales_file"], options["costs"], stock, on_order)))
    writers.protect(sources, [out / name for name in ("order.xlsx", *BUYERS_FILES)] if out else [])
    with ShopFiles(options) as files:
        sales, costs = _sales_and_costs(options, files)
        how = {"day_first": files.for_sales.get("day_first")}
        held = files.read(dcw_lib.read_stock, stock, "stock_sheet", locations=options.pop("locations"), **how)
        coming = files.read(dcw_lib.read_on_order, on_order, "on_order_sheet", **how) if on_order else None
        files.check_options_were_used()
        found = dcw_lib.order(sales, costs, held, on_order=coming, **options)
        files.account_for_the_run(found.window, found.today)
    _tell_the_period(found.sales_taken_as)
    another_day = "" if options["today"] else " For another day, give --today."
    tell(f"Today is {found.today:%Y-%m-%d}, {found.why_today}.{another_day}")
    if (sales["quantity"] % 1 == 0).all() and (found.orders["quantity"] % 1 != 0).any():
        tell("The sales are in whole units. Add --whole-units to order in whole units too.")
    if out:
        with writers.staged(out, sources, outdated=order_files.earlier_workbooks(out)) as folder:
            to_send = order_files.write_order(found, folder, files.accounts, options["by_supplier"])
        tell(f"Wrote to {out}. To send: {', '.join(to_send) or 'nothing'}. For you alone: {', '.join(BUYERS_FILES)}")
    click.echo(order_files.order_json(found, files.accounts) if as_json else found)


@click.command()
@ordering_options
@click.option("--start", help="The day of the first order.  [default: a year before the end, or half-way]")
@click.option("--out", type=FOLDER, help=f"Write {' and '.join(BACKTEST_FILES)} here.")
@history_options
def backtest(out: Path | None, as_json: bool, **options: Any) -> None:
    """Replay a sales history through `dcw order`, beside two simpler rules."""
    from dcw_lib.shop.ordering import order_files
    from dcw_lib.tools.files import writers

    writers.protect([options["sales_file"], options["costs"]], [out / name for name in BACKTEST_FILES] if out else [])
    with ShopFiles(options) as files:
        sales, costs = _sales_and_costs(options, files)
        files.check_options_were_used()
        found = dcw_lib.backtest(sales, costs, **options)
        files.account_for_the_run(found.window)
    _tell_the_period(found.sales_taken_as)
    if out:
        with writers.staged(out) as folder:
            order_files.write_backtest(found, folder)
        tell(f"Wrote {' and '.join(BACKTEST_FILES)} to {out}")
    click.echo(order_files.backtest_json(found, files.accounts) if as_json else found)


@click.command()
@history_files
@click.option("--out", type=NEW_FILE, required=True, help="The item table to write: .csv, .tsv or .xlsx.")
@click.option("--start", help="The first day that counts, as 2025-01-31.")
@click.option("--end", help="The last day that counts.")
@click.option("--period-days", type=int, help="The period whose totals give the deviation.  [default: 7]")
@click.option(
    "--active-only/--all-days",
    default=None,
    help="Leave out the days after an item stopped selling; or count even those before its launch.",
)
@history_options
def estimate(sales_file: Path, costs: Path, out: Path, **options: Any) -> None:
    """Turn sales lines and a cost table into an item table."""
    from dcw_lib.tools.files import writers

    writers.protect([sales_file, costs], [out])
    writers.check_suffix(out)
    with ShopFiles(options) as files:
        cost_table = files.read(dcw_lib.read_costs, costs, "costs_sheet", has_target=True)
        sales = files.read(dcw_lib.read_sales, sales_file, row_numbers=True, **files.for_sales)
        files.check_options_were_used()
        items = dcw_lib.estimate(sales, cost_table, day_first=files.for_sales.get("day_first"), **options)
        files.account_for_the_run(items.attrs["window"])
    with writers.staged(out.parent) as folder:
        writers.write_table(items, folder / out.name)
    _tell_the_period(items.attrs["sales_taken_as"])
    tell(f"Window: {' to '.join(items.attrs['window'])}. Wrote {len(items):,} rows to {out}")
    if items.attrs["drifts"]:
        tell("These sales have a clear season or trend, which one steady rate misses. `dcw order` plans on a forecast.")
