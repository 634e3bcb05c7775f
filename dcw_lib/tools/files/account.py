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
        units = None if self.units is None else round(self.units + (other.units or 0), 6)
        return Amount(self.lines + other.lines, units)

    def __str__(self) -> str:
        lines = counted(self.lines, "line")
        if self.units is None:
            return lines
        units = counted(self.units, "unit")
        return units if self.units and not self.lines else f"{lines} ({units})"


def counted(number: float, noun: str) -> str:
    return f"{number:z,.10g} {noun}" + ("" if number == 1 else "s")


@dataclass
class Account:
    """The lines and units that were `read` are those `counted` and those `left_out`.

    Attributes:
        table: "sales", "costs", "stock", "on-order" or "items".
        left_out: By reason. Committed and received units are left out of lines that still count.
        warnings: Of a `keep` or `drop` with a value that no line has.
        remarks: What else is worth knowing about how the file was read and used.
        assumed_channel: What a file that names no channel is taken as.
    """

    table: str
    file: str
    read: Amount
    counted: Amount
    left_out: dict[str, Amount]
    warnings: list[str] = field(default_factory=list)
    assumed_channel: str | None = None
    remarks: list[str] = field(default_factory=list)
    unit_of: dict[str, str] = field(default_factory=dict, repr=False)  # by item, where the file names a unit
    _is_gone: Array | bool = field(default=False, repr=False, init=False)  # the rows that a later step has left out
    lines_per_row: Array | None = field(default=None, repr=False)  # where a row of the table adds up several lines

    def leave_out(self, table: pd.DataFrame, rows: Array, reason: str) -> None:
        """For rows of the table as it was read, which a later step does not use."""
        rows, self._is_gone = rows & np.logical_not(self._is_gone), rows | self._is_gone
        if rows.any():
            lines = int(rows.sum() if self.lines_per_row is None else self.lines_per_row[rows].sum())
            units = round(float(np.sum(table["on_hand" if "on_hand" in table else "quantity"].to_numpy()[rows])), 6)
            self.left_out[reason] = Amount(lines, units)
            self.counted += Amount(-lines, -units)

    def __str__(self) -> str:
        reasons = "; ".join(f"{amount} {reason}" for reason, amount in self.left_out.items())
        figures = f"counted {self.counted}. Left out: {reasons}" if reasons else "and all count"
        channel = f". It names no channel, so all is taken as {self.assumed_channel}" if self.assumed_channel else ""
        return "\n  ".join([f"{self.file}: read {self.read}, {figures}{channel}", *self.remarks])

    def as_json(self) -> dict[str, Any]:
        left_out = [{"reason": reason, **asdict(amount)} for reason, amount in self.left_out.items()]
        figures = {"read": asdict(self.read), "counted": asdict(self.counted), "left_out": left_out}
        further = {"assumed_channel": self.assumed_channel, "warnings": self.warnings}
        remarks = {"remarks": self.remarks} if self.remarks else {}
        return {"table": self.table, "file": self.file} | figures | further | remarks


def as_sheet(accounts: Sequence[Account]) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for account in accounts:
        parts = [("read", account.read, ""), ("counted", account.counted, "")]
        parts += [("left out", amount, reason) for reason, amount in account.left_out.items()]
        rows += [(account.table, account.file, part, amount.lines, amount.units, why) for part, amount, why in parts]
        rows += [(account.table, account.file, "warning", None, None, message) for message in account.warnings]
        rows += [(account.table, account.file, "remark", None, None, remark) for remark in account.remarks]
    return pd.DataFrame(rows, columns=["table", "file", "part", "lines", "units", "reason"])
