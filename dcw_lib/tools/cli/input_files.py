"""The files that a command reads, and their accounts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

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
        self._tables: list[Any] = []

    def __enter__(self) -> "InputFiles":
        return self

    def __exit__(self, *_: object) -> None:
        for account in self.accounts:
            tell(account)

    def read(self, reader: Callable[..., Any], path: Path, sheet_option: str = "sheet", **how: Any) -> Any:
        """The first file is the cost or item table. A file may have its own option for the sheet, as "costs_sheet"."""
        from dcw_lib.beyond.items import item_table

        title = (self.reading | self._sheets).get(sheet_option)
        try:
            table = reader(path, account=self.accounts.append, **self.reading | {"sheet": title}, **how)
        except InputError as error:
            raise InputError(*(_with_sheet_option(line, sheet_option) for line in error.args)) from None
        self.accounts[-1].warnings = list(map(flags.spelt, self.accounts[-1].warnings))
        tell(f"{path}: {table.attrs['columns']}")
        if self._tables:
            table = item_table.in_channel_of(self._tables[0], table)
        if self.accounts[-1].assumed_channel:
            self.accounts[-1].assumed_channel = table["channel"].iloc[0]
        self._tables.append(table)
        return table

    def check_options_were_used(self) -> None:
        """Call it once all files are read: an option need only fit one of them."""
        columns = self.reading.get("columns", {})
        for name, headers in columns.items():
            for header in set(filter(None, headers)) - set(columns.found):
                raise InputError(f"--column {name}={header}: no file that needs {name!r} has a column {header!r}")
        for flag in self.reading.keys() & {"keep", "drop"}:
            for header in self.reading[flag].keys() - self.reading[flag].found.keys():
                raise InputError(
                    f"--{flag}: no file of this command has a column {header!r}. Choose one of those above"
                )

    def account_for_the_run(self, window: tuple[str, str] | None = None) -> None:
        """Count as left out what the run did not use: lines without a cost row, and sales outside its `window`."""
        from dcw_lib.beyond.items import item_table

        for account, table in zip(self.accounts, self._tables, strict=True):
            if account.table not in ("items", "costs") and len(table):
                has_no_costs = item_table.positions(self._tables[0], table) < 0
                account.leave_out(table, has_no_costs, "without a cost row")
                if account.table == "sales" and window:
                    is_inside = table["date"].dt.normalize().between(*window).to_numpy()
                    account.leave_out(table, ~is_inside & ~has_no_costs, f"dated outside {' to '.join(window)}")
