"""The lines that still count, and the questions about them. Only `leave_out` removes any, for the account."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.items.wording import NO
from dcw_lib.errors import InputError, Remedy, printable
from dcw_lib.formulas import Array
from dcw_lib.tools.files import headers, hints
from dcw_lib.tools.files.account import Account, Amount, counted
from dcw_lib.tools.files.columns import Identified, numbers
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.formats.grid import MOST_TITLES
from dcw_lib.tools.files.request import Request

MOST_NAMED = 6  # values of a column, in a message


class Lines:
    def __init__(self, file: Identified, request: Request) -> None:
        self.file, self.request, self.kind = file, request, request.kind
        self.table = file.table
        self.chosen_by: set[str] = set()  # the titles of the columns that the user keeps or drops lines by
        self.kept_by: dict[str, list[str]] = {}  # the values of `keep`, by title. Our words have no say in those
        self.is_ledger = False  # the file's sales were negative
        self.questions: list[str | Remedy] = []  # each is followed by its answers
        self.remarks, self.warnings = list(file.source.remarks), list[str]()
        self.unit_of: dict[str, str] = {}
        self.lines_per_row: Array | None = None
        self._left_out = {reason: (count, np.zeros(0)) for reason, count in file.skipped.items() if count}

    @property
    def quantity_name(self) -> str | None:
        return next((name for name in ("on_hand", "quantity") if name in self.table), None)

    @property
    def units(self) -> Array:
        """0 where a line has none that can be read. A row of an item or cost table weighs 1."""
        if self.quantity_name is None:
            return np.ones(len(self.table))
        units = pd.to_numeric(self.table[self.quantity_name], errors="coerce").to_numpy(float)
        return np.where(np.isfinite(units), units, 0)

    @property
    def open_titles(self) -> list[str]:
        """The unused columns about which the user has said nothing. Naming another column in its place says enough."""
        named = [name for name, titles in self.request.chosen.items() if titles]
        settled = [title for title in self.file.unused if title in self.kept_by or headers.candidates([title], named)]
        return [
            title for title in self.file.unused if title not in settled and not self.request.names_as("unused", title)
        ]

    def numbers(self, title: str) -> Array | None:
        """Any column, for these lines, if it holds numbers."""
        return numbers.in_column(self.values(title), self.request.decimal)

    def amounts(self, name: str) -> pd.Series:
        """One of our columns of units, in which a "no" is none."""
        for row, cell in self.table[name].items():
            if isinstance(cell, Unreadable) and cell.text.lower() not in NO:
                fault = f"{self.request.path}, row {row}: {self.file.header_of[name]!r} is {cell.text!r}; {cell.why}"
                ignore = self.request.naming("If the column holds no quantities", name.split()[0], "")
                raise InputError(fault, *cell.remedies, ignore)
        return self.table[name].map(lambda cell: 0 if isinstance(cell, Unreadable) else cell).astype(float)

    def values(self, title: str) -> pd.Series:
        """Any column, for these lines, as categories of text."""
        if title in self.file.titles:
            return self.file.values(title).loc[self.table.index]
        name = next(name for name, its_title in self.file.header_of.items() if its_title == title)  # made in reshaping
        return self.table[name].astype(object).fillna("").map(str).astype("category")

    def split(self, values: pd.Series) -> pd.DataFrame:
        """The `lines` and `units` of each value, the most units first. Signs do not cancel out."""
        units = pd.Series(np.abs(self.units)).groupby(values.array, observed=True)
        return units.agg(lines="size", units="sum").sort_values("units", ascending=False, kind="stable")

    def named(self, split: pd.DataFrame) -> str:
        noun = "unit" if self.quantity_name else "row"
        names = [f"{value!r} ({counted(units, noun)})" for value, units in split["units"].head(MOST_NAMED).items()]
        if len(rest := split[MOST_NAMED:]):
            names.append(f"{len(rest):,} more ({counted(rest['units'].sum(), noun)})")
        return ", ".join(names)

    def keeping(self, purpose: str, title: str, *values: Any) -> Remedy:
        return Remedy(purpose, {"keep": {f"{self.kind}:{title}": list(map(str, values))}})

    def dropping(self, purpose: str, title: str, *values: Any) -> Remedy:
        return Remedy(purpose, {"drop": {f"{self.kind}:{title}": list(map(str, values))}})

    def ignoring(self, title: str) -> Remedy:
        return self.request.naming("If it changes nothing", f"{self.kind}:unused", title)

    def error(self, message: str, *remedies: Remedy) -> InputError:
        return InputError(f"{self.request.path}: {message}", *remedies)

    def ask(self, question: str, *answers: Remedy) -> None:
        """The reading goes on, so that all questions can be asked at once."""
        self.questions += [printable(f"{self.request.path}: {question}"), *answers]

    def is_an_address(self, title: str, is_a_status: Callable[[str], object]) -> bool:
        """Whether a column such as "State" names places. "OK" may be Oklahoma."""
        values = [value for value in self.file.values(title).unique() if value] if hints.say(title, hints.STATE) else []
        if not values or any(is_a_status(value) for value in values if len(value) > 2):
            return False
        are_states = all(len(value) in (2, 3) for value in values) or hints.say(" ".join(values), hints.LARGE_STATES)
        return are_states or any(hints.say(other, hints.ADDRESS) for other in self.file.titles)

    def ask_which_count(self, title: str, is_doubtful: Callable[[str], object], why: str) -> None:
        """Each answer settles the whole column.

        One value throughout counts, or else the table would be empty. But there may well be nothing on order.
        """
        split = self.split(self.values(title))
        doubted = [value for value, units in split["units"].items() if units and value and is_doubtful(value)]
        may_be_empty = self.kind == "on-order"
        if title in self.kept_by or not doubted or (len(split) == 1 and not may_be_empty):
            return
        sure = [value for value in split.index if value not in doubted]
        answers = []
        if sure or may_be_empty:
            answers.append(self.dropping(f"To leave {'it' if len(doubted) == 1 else 'them all'} out", title, *doubted))
        if len(doubted) > 1:
            for value in doubted[::-1][:MOST_NAMED]:  # the rarest is the likeliest not to count
                others = [other for other in split.index if other != value]
                answers.append(self.keeping(f"To leave out only {value!r}", title, *others))
        if len(doubted) > 2:
            answers.append(self.keeping(f"Of them to count only {doubted[0]!r}", title, *sure, doubted[0]))
        is_long_and_whole = len(split) > MOST_NAMED and len(self.table) == len(self.file.table)
        answers.append(self.keeping("If all count", title, *(["*"] if is_long_and_whole else split.index)))
        first = self.table.index[self.values(title).isin(doubted)][0]
        self.ask(f"from row {first} on, {title!r} is {self.named(split.loc[doubted])}, {why}", *answers)

    def leave_out(self, rows: Array, reason: str, *remedies: Remedy) -> None:
        """The remedies are offered if no line is left."""
        if not rows.any():
            return
        if rows.all() and self.kind != "on-order":
            raise self.error(f"from row {self.table.index[0]} on, there are only lines {reason}", *remedies)
        self._left_out[reason] = int(rows.sum()), self.units[rows]
        self.table = self.table[~rows]

    def leave_out_by(self, title: str, rows: Array, reason: str) -> None:
        """Where the reader has judged a column's words."""
        if rows.any():
            gone = self.split(self.values(title).where(rows)).index
            names = "a date" if holds_days(pd.Series(gone)) else " or ".join(map(repr, gone[:MOST_NAMED]))
            self.leave_out(rows, f"{reason} ({title!r} is {names})", self.keeping("To count them", title, "*"))

    def leave_out_blanks(self, name: str, reason: str) -> None:
        """If no line has a value, it is the wrong column, and the checks will say so."""
        if self.file.table[name].notna().any():
            self.leave_out(self.table[name].isna().to_numpy(), reason)

    def lower_to(self, remaining: Array, reason: str) -> None:
        """Leave out a part of some lines' units."""
        before = self.units
        self.table = self.table.assign(**{str(self.quantity_name): remaining})
        if (less := before - self.units).any():
            self._left_out[reason] = 0, less

    def description(self) -> str:
        """One line on which columns were used, and which columns and sheets were not."""
        in_order = sorted(self.file.header_of.items(), key=lambda pair: self.file.titles.get(pair[1], -1))
        pairs = [(name.split()[0], title) for name, title in in_order]
        used = ", ".join(name if title == name else f"{title!r} as {name}" for name, title in pairs)
        unused = [repr(title) for title in self.file.unused if title not in self.chosen_by]
        if len(unused) > MOST_TITLES:
            unused[MOST_TITLES:] = [f"{len(unused) - MOST_TITLES:,} more"]
        unused += [f"the sheet {title!r}" for title in self.file.source.other_sheets]
        return f"used {self.file.how_reshaped or used}; not used: {', '.join(unused) or 'none'}"

    def account(self) -> Account:
        """A ledger's sales and receipts have opposite signs, so there each line counts by its size."""

        def amount(lines: int, units: Array) -> Amount:
            return Amount(lines, round(float(units.sum()), 6) if self.quantity_name else None)

        left_out = {
            reason: amount(lines, np.abs(units) if self.is_ledger else units)
            for reason, (lines, units) in self._left_out.items()
        }
        kept = amount(len(self.table), self.units)
        read = Amount(len(self.file.table) + sum(self.file.skipped.values()), sum(left_out.values(), kept).units)
        channel = None
        if self.table.attrs.get("channel_is_assumed") and len(self.table):
            channel = "store, or as online if the cost table is" if self.quantity_name else "store"
        further = self.warnings, channel, self.remarks, self.unit_of, self.lines_per_row
        return Account(self.kind, self.request.path.name, read, kept, left_out, *further)
