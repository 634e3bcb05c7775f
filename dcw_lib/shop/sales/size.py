"""How large a job fits in memory. It is checked before any table by row and day is made."""

import os

from dcw_lib.errors import InputError, check_number

GIGABYTES = 4  # unless the environment's DCW_MEMORY_GB allows more
RESERVED = 0.7e9  # bytes, for Python and its libraries

# Bytes, rounded up from the peaks that were measured (docs/ordering.md).
PER_LINE = 100
PER_ROW, PER_ROW_AND_DAY, PER_ROW_AND_PERIOD = 4000, 7, 185


def check(rows: int, days: int, periods: int, lines: int, more_per_row: float = 0) -> None:
    """`more_per_row` is what a command needs beside the history and its forecast."""
    given = os.environ.get("DCW_MEMORY_GB") or str(GIGABYTES)
    gigabytes = check_number("DCW_MEMORY_GB", int(given) if given.isdecimal() else given, 1, whole=True)
    per_row = PER_ROW + PER_ROW_AND_DAY * days + PER_ROW_AND_PERIOD * periods + more_per_row
    most_rows = max(int((gigabytes * 1e9 - RESERVED - PER_LINE * lines) / per_row), 0)
    if rows > most_rows:
        raise InputError(
            f"{rows:,} rows with {days:,} days of history are over the limit: about {most_rows:,} fit in "
            f"{gigabytes:g} GB. Split the items, for example by supplier, or give a shorter history. "
            "If the machine has more memory, set the environment variable DCW_MEMORY_GB"
        )
