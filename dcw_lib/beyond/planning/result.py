"""What plan() returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dcw_lib.beyond.items import item_table
from dcw_lib.beyond.planning import edits, notes
from dcw_lib.beyond.planning.printing import Report
from dcw_lib.paper.notation import DAYS_PER_YEAR

TOTALS = ("store_cost", "online_cost", "lower_bound", "space_value", "rounding_cost")


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Report):
    """A policy for every row of an item table, and its yearly cost by the full model.

    The policy may be edited, and then simulated. The predictions for the edited items are then empty, and the plan's
    costs are None.

    Attributes:
        base_cycle: T, in years. None without store items, and where each item or supplier has its own cycle.
        store_cost: A/T and the store rows' cost.
        online_cost: The online rows' cost.
        total_cost: The two together.
        lower_bound: No store policy costs less. None unless the store channel was solved exactly.
        policy: A row for each input row, with its index. Columns that do not apply to a row are empty.
        details: For the same rows: the parts of the cost, the demand to be covered, cycle service, and the
            multiplier, cycle, level and quantity for which the predictions hold.
        space_value: What one more unit of picking space saves in a year. None without a limit.
        rounding_cost: What whole units, packs and `cycle_days` add to the total. None if none was asked for.
        items: The checked item table. A discontinued row has no demand in it.
        options: The arguments of `plan()`.
        suppliers: With `by_supplier`, each `supplier` with its `joint_cost` and `base_cycle`.
    """

    base_cycle: float | None
    store_cost: float
    online_cost: float
    lower_bound: float | None
    policy: pd.DataFrame
    details: pd.DataFrame
    space_value: float | None
    rounding_cost: float | None
    items: pd.DataFrame
    options: dict[str, Any]
    suppliers: pd.DataFrame | None = None

    def __getattribute__(self, name: str) -> Any:
        """A DataFrame does not tell us when it is edited, so look whenever a prediction is read."""
        value = super().__getattribute__(name)
        if name in ("policy", "details", *TOTALS):
            is_stale = edits.empty_stale_rows(vars(self)["policy"], vars(self)["details"])
            if is_stale.any() and name != "policy":
                return edits.without_predictions(value, is_stale) if name == "details" else None
        return value

    @property
    def base_cycles(self) -> list[float]:
        """Each supplier's T, or the one T. NaN where there is none."""
        return [self.base_cycle or float("nan")] if self.suppliers is None else list(self.suppliers["base_cycle"])

    @property
    def total_cost(self) -> float:
        return None if self.store_cost is None else self.store_cost + self.online_cost

    @property
    def in_series(self) -> bool:
        """Whether it was planned for a picking area that draws on the reserve."""
        return self.options["method"] == "coupled" and not item_table.shared_codes(self.items).is_unique

    @property
    def gap(self) -> float | None:
        """The share of `store_cost` that a better policy could save, at the most."""
        if self.lower_bound is None:
            return None
        return (self.store_cost - self.lower_bound) / abs(self.store_cost or 1)

    def headline(self) -> dict[str, str]:
        lines = {"Method": self.options["method"]}
        if self.total_cost is None:
            return lines | {"Cost": "not known, since the policy was edited. Simulate it"}
        if self.base_cycle is not None:
            lines["Base cycle"] = f"{self.base_cycle:.4f} years ({self.base_cycle * DAYS_PER_YEAR:.1f} days)"
        elif self.suppliers is not None:
            lines["Suppliers"] = f"{len(self.suppliers):,}, each with its own base cycle"
        if unstocked := (self.policy["note"] == notes.NOTES["unstocked"]).sum():
            lines["Not worth stocking"] = f"{unstocked:,} of {len(self.policy):,} rows"
        amounts = {
            "Store cost": self.store_cost,
            "Online cost": self.online_cost,
            "Total a year": self.total_cost,
            "Lower bound on store cost": self.lower_bound,
            "Cost of rounding": self.rounding_cost,
            "Value of one more unit of space": self.space_value,
        }
        return lines | {name: f"{amount:z,.2f}" for name, amount in amounts.items() if amount is not None}

    def table(self) -> pd.DataFrame:
        return self.policy
