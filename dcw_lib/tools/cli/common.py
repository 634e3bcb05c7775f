"""What several commands have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from dcw_lib.errors import printable

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
NEW_FILE = click.Path(dir_okay=False, path_type=Path)
READING = ("decimal", "encoding", "sheet", "channel", "columns", "keep", "drop")
SALE_TYPE_HELP = "A movement type that is a sale; may be repeated."


def combined(*options: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    """From texts such as NAME=HEADER or HEADER=VALUE|VALUE."""
    if not given:
        return None
    from dcw_lib.tools.files.request import ForAllFiles

    pairs = ForAllFiles()
    for text in given:
        name, equals, values = text.partition("=")
        if not equals:
            raise click.BadParameter(f"{text!r} must be like {option.metavar}")
        each = [values] if option.name == "columns" else values.split("|")
        pairs.setdefault(name.strip(), []).extend(value.strip() for value in each)
    return pairs


reading_options = combined(
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the file does not show it."),
    click.option("--encoding", help="An encoding other than UTF-8, UTF-16 or Windows-1252."),
    click.option("--sheet", help="The sheet to read, where a workbook has several tables."),
    click.option(
        "--channel",
        type=click.Choice(["store", "online"]),
        help="The channel where a file has none, or an unknown one.  [default: the cost table's only one, or store]",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        callback=_pairs,
        help="The header under which a file has a column. Give it as often as needed.",
    ),
    click.option(
        "--keep",
        multiple=True,
        metavar="[TABLE:]HEADER=VALUE",
        callback=_pairs,
        help="Count only the lines with this value, whatever it means. Write A|B for either, and * for any text. "
        "TABLE is sales, costs, stock, on-order or items.",
    ),
    click.option(
        "--drop",
        multiple=True,
        metavar="[TABLE:]HEADER=VALUE",
        callback=_pairs,
        help="Leave out the lines with this value. The header may be 'row', for the file's row number.",
    ),
)
sales_options = combined(
    click.option("--day-first/--month-first", default=None, help="How to read 03/04/2025."),
    click.option("--sale-type", "sale_types", multiple=True, metavar="TYPE", help=SALE_TYPE_HELP),
)


def tell(message: Any) -> None:
    click.echo("\n".join(map(printable, str(message).split("\n"))), err=True)


def take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove the named options, and return those that were given."""
    return {name: value for name in names if (value := options.pop(name, None)) is not None}
