"""The files that a command reads, their questions and their accounts."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from dcw_lib.beyond.items.messages import Note
from dcw_lib.errors import InputError, Remedy
from dcw_lib.tools.cli import flags
from dcw_lib.tools.cli.common import READING, take, tell


def _with_sheet_option(line: str | Remedy, sheet_option: str) -> str | Remedy:
    if isinstance(line, Remedy) and "sheet" in line.arguments:
        return line._replace(arguments={sheet_option: line.arguments["sheet"]})
    return line


class InputFiles:
    """The reading options serve all of a command's files. At the end of a `with` block, their accounts are told."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.reading = take(options, *READING)
        self.for_sales = take(options, "day_first", "sale_types")
        self._sheets = take(options, *[name for name in options if name.endswith("_sheet")])
        self.accounts: list[Any] = []
        self.tables: list[Any] = []
        self.questions: list[str | Remedy] = []
        self.messages: list[str] = []  # the block's warnings and notes

    def __enter__(self) -> Self:
        self._show, warnings.showwarning = warnings.showwarning, self._note_or_show
        return self

    def __exit__(self, *_: object) -> None:
        warnings.showwarning = self._show
        if not self.questions:
            for account in self.accounts:
                tell(account)

    def _note_or_show(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self.messages.append(flags.spelt(message))
        if not isinstance(message, Note) or not self.accounts:
            return self._show(message, *details, **more)
        account = next((each for each in self.accounts if each.table == message.table), self.accounts[0])
        account.remarks.append(self.messages[-1])

    def read(self, reader: Callable[..., Any], path: Path, sheet_option: str = "sheet", **how: Any) -> Any:
        """The first file is the cost or item table. A file may have its own option for the sheet, as "costs_sheet".

        Its faults wait for `check_options_were_used`, so no table may be used before that.
        """
        from dcw_lib.beyond.items import item_table

        options = self.reading | {"sheet": (self.reading | self._sheets).get(sheet_option)}
        accounts: list[Any] = []
        try:
            table = reader(path, account=accounts.append, **options, **how)
        except InputError as error:
            if len(error.args) > 1 or error.args[0] not in self.questions:  # a bad option is bad for every file
                self.questions += [_with_sheet_option(line, sheet_option) for line in error.args]
            if (table := getattr(error, "table", None)) is None:
                return None
        tell(f"{path}: {table.attrs['columns']}")
        if self.tables and self.accounts[0].table in ("items", "costs"):
            try:
                table = item_table.in_channel_of(self.tables[0], table)
            except InputError as error:
                self.questions += error.args
        if accounts[0].assumed_channel:
            accounts[0].assumed_channel = table["channel"].iloc[0]
        self.accounts += accounts
        self.tables.append(table)
        return table

    def check_options_were_used(self) -> None:
        """Call it once all files are read. It asks all their questions, and an option need only fit one of them."""
        if self.questions:
            raise InputError(*self.questions)
        columns = self.reading.get("columns", {})
        for name, headers in columns.items():
            for header in set(filter(None, headers)) - set(columns.found):
                raise InputError(f"--column {name}={header}: no file that needs {name!r} has a column {header!r}")
        for flag in self.reading.keys() & {"keep", "drop"}:
            for header in self.reading[flag].keys() - self.reading[flag].found.keys():
                raise InputError(
                    f"--{flag}: no file of this command has a column {header!r}. Choose one of those above"
                )

    def account_for_the_run(self) -> None:
        """Count as left out the lines without a cost row."""
        from dcw_lib.beyond.items import codes, item_table

        for account, table in zip(self.accounts, self.tables, strict=True):
            if account.table not in ("items", "costs") and len(table):
                has_no_costs = item_table.positions(self.tables[0], codes.respelt(table, self.tables[0])) < 0
                account.leave_out(table, has_no_costs, "without a cost row")
