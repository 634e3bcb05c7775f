"""The `dcw` command."""

import io
import os
import signal
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec

import click

from dcw_lib import __version__
from dcw_lib.errors import InputError, InputWarning
from dcw_lib.tools.cli import flags
from dcw_lib.tools.cli.common import tell
from dcw_lib.tools.publishing.failure import NotebookError

COMMANDS = dict.fromkeys(["replicate", "handouts", "mark"], "dcw_lib.tools.cli.notebook_commands")
COMMANDS |= dict.fromkeys(["template", "plan", "simulate"], "dcw_lib.tools.cli.planning_commands")
if find_spec("dcw_lib.shop"):  # the rest works without it
    COMMANDS |= dict.fromkeys(["estimate", "order", "backtest"], "dcw_lib.shop.commands")
# `kill` and a closed terminal. Windows has no signal for the second.
STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

# nbformat loads this optional checker of web addresses if it is installed. It takes two seconds, and we need none.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
# Jupyter imports ipykernel to find its command, and an old one then prints its debugger's remarks.
os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")


class _LoadedOnFirstUse(click.Group):
    def list_commands(self, _: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, _: click.Context, name: str) -> click.Command | None:
        return getattr(import_module(COMMANDS[name]), name) if name in COMMANDS else None


@click.group(cls=_LoadedOnFirstUse, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__)
def dcw() -> None:
    """Inventory in a warehouse for stores and online orders, after Torres and Sanabria (2022)."""


def _stop(number: int, _: object) -> None:
    """By an exception, so that kernels are stopped and scratch folders removed. A second signal must not cut that."""
    for each in STOPS:
        signal.signal(each, signal.SIG_IGN)
    sys.exit(128 + number)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of an item's name
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {flags.spelt(message)}")
    for each in STOPS:
        if signal.getsignal(each) != signal.SIG_IGN:  # as under nohup
            signal.signal(each, _stop)
    try:
        dcw()
    except (InputError, OSError, NotebookError) as error:
        tell(f"Error: {flags.spelt(error)}")
        sys.exit(1 if isinstance(error, NotebookError) else 2)
