"""Checks that item tables, cost tables and sales histories share."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, Remedy, refuse
from dcw_lib.formulas import Array
from dcw_lib.paper import item_checks
from dcw_lib.paper.notation import as_numbers

CHANNELS = ("store", "online")
EITHER_CHANNEL = tuple(Remedy(f"To count other names as {name}", {"channel": name}) for name in CHANNELS)
FIRST_ROWS = 20  # a fault that more rows share is reported once


@dataclass(frozen=True)
class Unreadable:
    """A cell that a reader could not make sense of. It stays in the table to be listed with the other faults."""

    text: str
    why: str
    remedies: tuple[Remedy, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        return repr(self.text)


class Checker:
    """Collects all of a table's problems, so that one error can list them. Rows go by their index label."""

    def __init__(self, table: pd.DataFrame, source: str, required: Iterable[str]) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"{source} must be a pandas DataFrame, not {type(table).__name__}")
        found = ", ".join(map(str, table.columns))
        missing = [f"there is no column {name!r} (found: {found})" for name in required if name not in table]
        twice = [f"the column {name!r} appears twice" for name in table.columns[table.columns.duplicated()]]
        refuse(missing + twice + ["there are no rows"] * table.empty, source)
        self.given, self.source = table, source
        self.problems: list[tuple[int, str]] = []
        self.remedies: list[Remedy] = []
        self.to_drop = np.zeros(len(table), bool)  # the rows with a fault that no remedy mends
        self.read_as = table.attrs.get("read_as")  # the kind of table, while a reader has it

    def flag(
        self, bad: Array | pd.Series, column: str, why: str, to_drop: Array | None = None, remedy: Remedy | None = None
    ) -> None:
        rows = np.flatnonzero(bad)
        if not rows.size:
            return
        values = self.given[column].iloc[rows] if column in self.given else pd.Series([None] * len(rows))
        faults = _faults(values)
        for fault in range(faults.max() + 1):
            alike = rows[faults == fault]
            value = values[faults == fault].iloc[0]
            remedies = getattr(value, "remedies", ()) or ([remedy] if remedy else [])
            self.remedies += [each for each in remedies if each not in self.remedies]
            if not remedies:
                self.to_drop[alike] |= True if to_drop is None else np.asarray(to_drop)[alike]
            if len(alike) <= FIRST_ROWS:
                self.problems += [(row, self._problem(row, column, why)) for row in alike]
            else:
                first_rows = ", ".join(map(str, self.given.index[alike[:FIRST_ROWS]]))
                count = f"{len(alike):,} rows have this fault: {first_rows}, ..."
                self.problems.append((alike[0], self._problem(alike[0], column, why) + f". {count}"))

    def _problem(self, row: int, column: str, why: str) -> str:
        value = self.given[column].iloc[row] if column in self.given else None
        shown = "missing" if pd.isna(value) else repr(value) if isinstance(value, str) else f"{value}"
        why = value.why if isinstance(value, Unreadable) else why
        return f"{place(self.given, row)}: {column} is {shown}; " + why

    def keys(self) -> dict[str, pd.Series]:
        item, channel = self.texts("item"), self.given["channel"]
        self.flag(item.to_numpy(object, na_value="") == "", "item", "every row needs one")
        self.flag(~channel.isin(CHANNELS), "channel", "it must be 'store' or 'online'")
        return {"item": item, "channel": channel.astype("str")}

    def texts(self, column: str) -> pd.Series:
        """The column as text, with its blanks left blank."""
        given = self.given[column]
        if given.dtype == object and pd.api.types.infer_dtype(given) != "string":
            self.flag(np.array([isinstance(value, Unreadable) for value in given], bool), column, "")
        texts = given.astype("str")
        return texts.where(given.notna()) if given.hasnans else texts

    def numbers(self, column: str, signed: bool = False) -> Array:
        """The column as floats, with NaN for the blanks."""
        values = as_numbers(self.given[column])
        for fault in item_checks.number_faults(self.given, column, values, signed):
            self.flag(*fault)
        return values

    def shares(self, column: str) -> Array:
        values = as_share(self.given[column])
        self.flag(~((values > 0) & (values <= 1)) & ~self.blank(column), column, "write it as 0.98, 98 or 98%")
        return values

    def blank(self, column: str) -> Array:
        return item_checks.blank(self.given, column)

    def finish(self) -> None:
        problems = [text for _, text in sorted(self.problems, key=lambda problem: problem[0])]
        rows = self.given.index[self.to_drop].unique()
        if self.read_as and 0 < len(rows) <= FIRST_ROWS and not self.to_drop.all():
            self.remedies.append(Remedy("To go on without such rows", {"drop": {f"{self.read_as}:row": rows.tolist()}}))
        refuse([*problems, *self.remedies], self.source)


def _faults(values: pd.Series) -> Array:
    """A number for each kind of fault. A reader's reasons are of one kind if they differ only in their figures."""
    if values.dtype != object:
        return np.zeros(len(values), int)
    codes, reasons = pd.factorize(values.map(lambda value: value.why if isinstance(value, Unreadable) else ""))
    return pd.factorize(pd.Series([re.sub(r"[-+\d.e]*\d", "", reason) for reason in reasons]))[0][codes]


def as_share(given: pd.Series) -> Array:
    """0.98, 98 and "98%" are the same share. What is no number gives NaN."""
    texts = given.astype(object).map(str).str.strip()
    numbers = pd.to_numeric(texts.str.removesuffix("%").str.strip(), errors="coerce").to_numpy(float)
    return np.where(texts.str.endswith("%").to_numpy(bool) | (numbers > 1), numbers / 100, numbers)


def place(table: pd.DataFrame, row: int) -> str:
    item, channel = table["item"].iloc[row], table["channel"].iloc[row]
    name = "" if pd.isna(item) else f", item {str(item)!r}" + f" ({channel})" * (str(channel) in CHANNELS)
    return f"row {table.index[row]}{name}"
