"""An item table as the arrays that the solvers take."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array, Items
from dcw_lib.planning import items as item_table
from dcw_lib.planning.tables import Checker
from dcw_lib.solvers import store


@dataclass(frozen=True)
class Problem:
    """A checked table, split into the two channels' rows that need ordering."""

    table: pd.DataFrame
    options: dict[str, Any]
    rows: Items
    store_rows: Array
    online_rows: Array
    supplier: Array  # for each online row, the store row that "coupled" plans it with, or -1

    @classmethod
    def of(cls, table: pd.DataFrame, options: dict[str, Any]) -> "Problem":
        values = item_table.symbols(table)
        is_online = values["online"]
        online_rows, needed = np.flatnonzero(is_online & (values["D"] > 0)), ~is_online & (values["D"] > 0)
        supplier = np.full(len(online_rows), -1)
        check = Checker(table, "The item table", ())
        if options["method"] == "coupled" and not is_online.all():
            supplier = item_table.suppliers(table)[online_rows]
            needed[supplier[supplier >= 0]] = True
            check.flag(needed & (values["h"] == 0), "holding_cost", "the reserve stocks this item for the picking area")
        space = item_table.column(table, "space")
        if options["online_capacity"] is not None and not np.isnan(space[online_rows]).all():
            check.flag(
                is_online & (values["D"] > 0) & np.isnan(space), "space", "online_capacity needs it on every online row"
            )
        check.finish()
        none = np.zeros(len(table))
        values |= {"s": np.where(np.isnan(space), 1.0, space), "pack": none, "unit": none}
        rows = Items(values, floor=options["min_safety_factor"])
        return cls(table, options, rows, np.flatnonzero(needed), online_rows, supplier)

    def rounded(self) -> "Problem":
        unit = np.full(len(self.table), float(self.options["whole_units"]))
        pack = item_table.column(self.table, "pack_size")
        check = Checker(self.table, "The item table", ())
        check.flag((pack % 1 > 0) & (unit > 0), "pack_size", "with whole_units it must be a whole number")
        check.finish()
        return replace(self, rows=self.rows.changed(unit=unit, pack=np.where(np.isnan(pack), unit, pack)))

    def channel(self, name: str) -> Items:
        positions = self.store_rows if name == "store" else self.online_rows
        rows = self.rows if len(positions) == len(self.rows) else self.rows.take(positions)
        rows = replace(rows, loss=self.options[f"{name}_loss"])
        return store.with_lead_time(rows) if name == "store" else rows


def channel(items: pd.DataFrame, name: str, loss: str = "normal", min_safety_factor: float = 0.0) -> Items:
    """One channel's rows as arrays, to call the solvers with directly."""
    options = {"method": "", "online_capacity": None, "min_safety_factor": min_safety_factor, f"{name}_loss": loss}
    return Problem.of(item_table.checked(items), options).channel(name)
