"""The `dcw` command."""

import io
import signal
import sys
import warnings

import click

from dcw_lib import __version__
from dcw_lib.errors import InputError, InputWarning
from dcw_lib.shop.commands import backtest, estimate, order
from dcw_lib.tools.cli import flags
from dcw_lib.tools.cli.common import tell
from dcw_lib.tools.cli.notebook_commands import handouts, mark, replicate
from dcw_lib.tools.cli.planning_commands import plan, simulate, template
from dcw_lib.tools.publishing.failure import NotebookError

# nbformat loads this optional checker of web addresses if it is installed. It takes two seconds, in each of the
# command's processes, and no notebook needs it.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__)
def dcw() -> None:
    """Inventory in a warehouse for stores and online orders, after Torres and Sanabria (2022)."""


for command in (replicate, handouts, mark, template, estimate, plan, simulate, order, backtest):
    dcw.add_command(command)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of an item's name
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {flags.spelt(message)}")
    # As an exception, so that workers and kernels are stopped and scratch folders removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        dcw()
    except (InputError, OSError, NotebookError) as error:
        tell(f"Error: {flags.spelt(error)}")
        sys.exit(1 if isinstance(error, NotebookError) else 2)
