"""A table while it is read. Lines leave it only through `leave_out`, so that the account misses none."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import option
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files.account import Account, Amount, counted
from dcw_lib.tools.files.reading import columns, doubts, headers
from dcw_lib.tools.files.reading.cells import Grid

MOST_NAMED = 6  # values of a column, in a message


class Lines:
    """`table` has our columns, by the file's row numbers. `values` gives any of the file's own, by its title."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.kind = path, kind
        self.table = pd.DataFrame()
        self.header_of: dict[str, str] = {}  # the title of each column of the table
        self.unused: list[str] = []  # the titles of the file's other columns
        self.settled: set[str] = set()  # of those that the user has chosen lines by
        self.kept_by: set[str] = set()  # of those among them whose values our own words must not judge
        self.chosen: headers.Chosen = {}
        self.harmless: set[str] = set()  # of the unused columns that the user has said change nothing
        self.how_reshaped = ""
        self.decimal: str | None = None
        self.is_ledger = False
        self.lines_per_row: Array | None = None
        self.doubts: doubts.Doubts = []
        self._left_out: list[tuple[str, int, Array]] = []

    def start(self, source: Grid, table: pd.DataFrame, skipped: dict[str, int]) -> None:
        """`source` is the file as it was, before any change of shape. `skipped` counts the rows that are no lines."""
        self.source, self.table, self.table_at_start = source, table, table
        self.titles = {columns.title(source, place): place for place in range(len(source.header))}
        self.first_row_of_order = pd.Series(dtype=int)  # for an order's further rows
        self._read = len(table) + sum(skipped.values())
        self._left_out = [(reason, count, np.zeros(0)) for reason, count in skipped.items() if count]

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

    def values(self, title: str, rows: pd.Index | None = None) -> pd.Series:
        """As categories of text. What stands only on the first row of each order holds for all its rows."""
        if title not in self.titles:  # a change of shape has made it
            name = next(name for name, its_title in self.header_of.items() if its_title == title)
            return self.table[name].astype(object).fillna("").map(str).astype("category")
        codes, distinct = pd.factorize(self.source.cells[self.titles[title]].to_numpy())
        texts = [cell.text if hasattr(cell, "text") else str(cell) for cell in map(columns.trim, distinct)]
        merged, names = pd.factorize(np.array(texts, object))
        by_row = pd.Series(pd.Categorical.from_codes(merged[codes], names), self.source.cells.index)
        further = self.first_row_of_order
        if len(further) and (by_row.loc[further.index] == "").all():
            by_row.loc[further.index] = by_row.loc[further].array
        return by_row.loc[self.table.index if rows is None else rows]

    def sample(self, title: str) -> pd.Series:
        """The first cells of a column, to pass over a long one that plainly holds something else."""
        texts = columns.first_texts(self.source.cells[self.titles[title]])
        return texts[texts != title]

    def split(self, values: pd.Series) -> pd.DataFrame:
        """The `lines` and `units` of each value, the most units first. Signs do not cancel out."""
        units = pd.Series(np.abs(self.units)).groupby(values.array, observed=True)
        totals = pd.DataFrame({"lines": units.size(), "units": units.sum()})
        return totals.sort_values("units", ascending=False, kind="stable")

    def named(self, split: pd.DataFrame) -> str:
        noun = "unit" if self.quantity_name else "row"
        names = [f"{value!r} ({counted(units, noun)})" for value, units in split["units"].head(MOST_NAMED).items()]
        if len(rest := split[MOST_NAMED:]):
            names.append(f"{len(rest):,} more ({counted(rest['units'].sum(), noun)})")
        return ", ".join(names)

    def option(self, flag: str, title: str, *values: Any) -> str:
        """--keep or --drop, for this table alone. A wildcard stands in for what would split the option."""
        texts = [" ".join(str(value).replace("|", "*").split()) for value in values]
        if flag == "keep" and (len(texts) > 2 * MOST_NAMED or "*" in texts):
            texts = ["*"]
        return option(flag, f"{self.kind}:{' '.join(title.replace('=', ' ').split())}={'|'.join(texts)}")

    def doubt(self, message: str, units: float) -> None:
        """A warning, and what is at stake. Its first sentence must make sense alone."""
        self.doubts.append((abs(units), f"{self.path}: {message}"))

    def leave_out(self, rows: Array, reason: str, advice: str | None = None) -> None:
        """With `advice`, even an empty one, it is also a warning."""
        if not rows.any():
            return
        if rows.all() and self.kind != "on-order":
            remedy = advice or "Choose other lines, or another file"
            raise InputError(f"{self.path}: from row {self.table.index[0]} on, there are only lines {reason}. {remedy}")
        units = self.units[rows]
        self._left_out.append((reason, len(units), units))
        if advice is not None:
            size = np.abs(units).sum()
            first = f"{counted(size, 'unit')} in all, from row {self.table.index[rows][0]} on"
            self.doubt(f"left out {counted(len(units), 'line')} {reason}: {first}" + (advice and f". {advice}"), size)
        self.table = self.table[~rows]

    def leave_out_by(self, title: str, rows: Array, reason: str) -> None:
        """Where our own words have judged a column's values. The user is told how to overrule them."""
        if not rows.any():
            return
        values = self.values(title)
        gone, kept = self.split(values.where(rows)), self.split(values.where(~rows))
        if columns.holds_days(pd.Series(gone.index)):
            names, advice = "a date", f"To count them, give {self.option('keep', title, '*')}"
        else:
            names = " or ".join(map(repr, gone.index[:MOST_NAMED]))
            keep = self.option("keep", title, *dict.fromkeys([gone.index[0], *kept.index]))
            advice = f"The rest: {self.named(kept) or 'none'}. To count {gone.index[0]!r} too, give {keep}"
        self.leave_out(rows, f"{reason} ({title!r} is {names})", advice)

    def lower_to(self, remaining: Array, reason: str, advice: str) -> None:
        """Leave out a part of some lines' units."""
        before = self.units
        self.table = self.table.assign(**{str(self.quantity_name): remaining})
        if (less := before - self.units).any():
            self._left_out.append((reason, 0, less))
            first = self.table.index[less != 0][0]
            self.doubt(f"{counted(less.sum(), 'unit')} {advice}. The first are in row {first}", less.sum())

    def description(self) -> str:
        """One line on which columns were used, and which columns and sheets were not."""
        in_order = sorted(self.header_of.items(), key=lambda pair: self.titles.get(pair[1], -1))
        pairs = [(name.split()[0], title) for name, title in in_order]
        used = self.how_reshaped or ", ".join(
            name if title == name else f"{title!r} as {name}" for name, title in pairs
        )
        unused = [repr(title) for title in self.unused if title not in self.settled]
        unused = unused[:40] + ([f"{len(unused) - 40:,} more"] if len(unused) > 40 else [])
        unused += [f"the sheet {title!r}" for title in self.source.other_sheets]
        return f"used {used}; not used: {', '.join(unused) or 'none'}"

    def account(self) -> Account:
        """A ledger's sales and receipts have opposite signs, so there each line counts by its size."""

        def amount(lines: int, units: Array) -> Amount:
            return Amount(lines, round(float(units.sum()), 6) if self.quantity_name else None)

        left_out: dict[str, Amount] = {}
        for reason, lines, units in self._left_out:
            more = amount(lines, np.abs(units) if self.is_ledger else units)
            left_out[reason] = left_out[reason] + more if reason in left_out else more
        kept = amount(len(self.table), self.units)
        read = Amount(self._read, sum(left_out.values(), kept).units)
        channel = None
        if self.table.attrs.get("channel_is_assumed") and len(self.table):
            channel = "store, or as online if the cost table is" if self.quantity_name else "store"
        messages = doubts.largest_first(self.doubts)
        return Account(self.kind, self.path.name, read, kept, left_out, messages, channel, self.lines_per_row)
