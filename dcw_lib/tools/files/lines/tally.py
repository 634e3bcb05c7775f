"""The lines that still count. They leave only through `leave_out`, so that the account misses none."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, Remedy
from dcw_lib.formulas import Array
from dcw_lib.tools.files.account import Account, Amount, counted
from dcw_lib.tools.files.columns.identified import Identified
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.file_warnings import Doubt
from dcw_lib.tools.files.formats.grid import MOST_TITLES
from dcw_lib.tools.files.request import Request

MOST_NAMED = 6  # values of a column, in a message


class Lines:
    def __init__(self, file: Identified, request: Request) -> None:
        self.file, self.request, self.kind = file, request, request.kind
        self.table = file.table
        self.chosen_by: set[str] = set()  # the titles of the columns that the user keeps or drops lines by
        self.kept_by: set[str] = set()  # those of `keep`. The words that the reader knows have no say in them
        self.is_ledger = False  # the file's sales were negative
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
        texts = list(map(str, values))
        if len(texts) > 2 * MOST_NAMED or "*" in texts:
            texts = ["*"]
        return Remedy(purpose, {"keep": {f"{self.kind}:{title}": texts}})

    def dropping(self, purpose: str, title: str, *values: Any) -> Remedy:
        return Remedy(purpose, {"drop": {f"{self.kind}:{title}": list(map(str, values))}})

    def error(self, message: str, *remedies: Remedy) -> InputError:
        return InputError(f"{self.request.path}: {message}", *remedies)

    def doubt(self, message: str, units: float, *remedies: Remedy) -> None:
        warnings.warn(Doubt(f"{self.request.path}: {message}", units, *remedies), stacklevel=2)

    def leave_out(self, rows: Array, reason: str, advice: str | None = None, *remedies: Remedy) -> None:
        """With `advice`, even an empty one, it is also a warning."""
        if not rows.any():
            return
        if rows.all() and self.kind != "on-order":
            remedy = advice or "Choose other lines, or another file"
            raise self.error(f"from row {self.table.index[0]} on, there are only lines {reason}. {remedy}", *remedies)
        units = self.units[rows]
        self._left_out[reason] = len(units), units
        if advice is not None:
            size = np.abs(units).sum()
            first = f"{counted(size, 'unit')} in all, from row {self.table.index[rows][0]} on"
            self.doubt(
                f"left out {counted(len(units), 'line')} {reason}: {first}" + (advice and ". " + advice),
                size,
                *remedies,
            )
        self.table = self.table[~rows]

    def leave_out_by(self, title: str, rows: Array, reason: str) -> None:
        """Where the reader has judged a column's words. The user is told how to overrule it."""
        if not rows.any():
            return
        values = self.values(title)
        gone, kept = self.split(values.where(rows)), self.split(values.where(~rows))
        if holds_days(pd.Series(gone.index)):
            names, advice, keep = "a date", "", self.keeping("To count them", title, "*")
        else:
            names = " or ".join(map(repr, gone.index[:MOST_NAMED]))
            keep = self.keeping(f"To count {gone.index[0]!r} too", title, *dict.fromkeys([gone.index[0], *kept.index]))
            advice = f"The rest: {self.named(kept) or 'none'}"
        self.leave_out(rows, f"{reason} ({title!r} is {names})", advice, keep)

    def leave_out_blanks(self, name: str, reason: str) -> None:
        """If no line has a value, it is the wrong column, and the checks will say so."""
        if self.file.table[name].notna().any():
            self.leave_out(self.table[name].isna().to_numpy(), reason, "")

    def lower_to(self, remaining: Array, reason: str, advice: str) -> None:
        """Leave out a part of some lines' units."""
        before = self.units
        self.table = self.table.assign(**{str(self.quantity_name): remaining})
        if (less := before - self.units).any():
            self._left_out[reason] = 0, less
            first = self.table.index[less != 0][0]
            self.doubt(f"{counted(less.sum(), 'unit')} {advice}. The first are in row {first}", less.sum())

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
        return Account(self.kind, self.request.path.name, read, kept, left_out, assumed_channel=channel)
