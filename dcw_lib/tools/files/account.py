"""What became of a file's lines: those read, those that count, and those left out, by reason."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array


@dataclass(frozen=True)
class Amount:
    """An item or cost table has lines, but no units."""

    lines: int
    units: float | None

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(
            self.lines + other.lines, None if self.units is None else round(self.units + (other.units or 0), 6)
        )

    def __str__(self) -> str:
        lines = counted(self.lines, "line")
        if self.units is None:
            return lines
        return (
            f"{lines} ({counted(self.units, 'unit')})" if self.lines or not self.units else counted(self.units, "unit")
        )


def counted(number: float, noun: str) -> str:
    return f"{number:z,.10g} {noun}" + ("" if number == 1 else "s")


@dataclass
class Account:
    """The lines and units that were `read` are those `counted` and those `left_out`. Print it for one line.

    Attributes:
        table: "sales", "costs", "stock", "on-order" or "items".
        left_out: By reason. Committed and received units are left out of lines that still count.
        warnings: All of the file's warnings in full, the largest first.
    """

    table: str
    file: str
    read: Amount
    counted: Amount
    left_out: dict[str, Amount]
    warnings: list[str] = field(default_factory=list)
    lines_per_row: Array | None = field(default=None, repr=False)  # where a row of the table adds up several lines

    def leave_out(self, table: pd.DataFrame, rows: Array, reason: str) -> None:
        """For rows of the table as it was read, which a later step does not use."""
        if rows.any():
            lines = int(rows.sum() if self.lines_per_row is None else self.lines_per_row[rows].sum())
            units = round(float(np.sum(table["on_hand" if "on_hand" in table else "quantity"].to_numpy()[rows])), 6)
            self.left_out[reason] = Amount(lines, units)
            self.counted += Amount(-lines, -units)

    def __str__(self) -> str:
        if not self.left_out:
            return f"{self.file}: read {self.read}, and all count"
        reasons = "; ".join(f"{tally} {reason}" for reason, tally in self.left_out.items())
        return f"{self.file}: read {self.read}, counted {self.counted}. Left out: {reasons}"

    def as_json(self) -> dict[str, Any]:
        left_out = [{"reason": reason, **asdict(tally)} for reason, tally in self.left_out.items()]
        figures = {"read": asdict(self.read), "counted": asdict(self.counted), "left_out": left_out}
        return {"table": self.table, "file": self.file, **figures, "warnings": self.warnings}


def as_sheet(accounts: Sequence[Account]) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for account in accounts:
        parts = [("read", account.read, ""), ("counted", account.counted, "")]
        parts += [("left out", tally, reason) for reason, tally in account.left_out.items()]
        rows += [(account.table, account.file, part, tally.lines, tally.units, why) for part, tally, why in parts]
        rows += [(account.table, account.file, "warning", None, None, message) for message in account.warnings]
    return pd.DataFrame(rows, columns=["table", "file", "part", "lines", "units", "reason"])
