"""An item table as the arrays that the solvers take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, terms_of_supply
from dcw_lib.beyond.items.checker import CHANNELS, Checker
from dcw_lib.beyond.items.lead_times import with_lead_time
from dcw_lib.beyond.optimum.optimal import WORK_LIMIT
from dcw_lib.errors import Remedy, check_choice
from dcw_lib.formulas import EXACT_LOSSES, Array, Items
from dcw_lib.paper.model_changes import require_the_papers_model
from dcw_lib.symbolic.costs import LOSSES

CERTAIN = 1e-7  # the share of a certain demand that may go short under a target of 100%, for rounding errors


@dataclass(frozen=True)
class PlanOptions:
    """The checked arguments of `plan`."""

    joint_cost: float | None = 0.0
    method: str = "optimal"
    store_loss: str = "normal"
    online_loss: str = "distribution-free"
    min_safety_factor: float | None = None
    online_capacity: float | None = None
    fill_rate: float | str | None = None
    by_supplier: bool = False
    whole_units: bool = False
    cycle_days: float | None = None
    work_limit: int = WORK_LIMIT

    @property
    def is_heuristic(self) -> bool:
        return self.method.startswith("paper")

    def is_exact(self, online: Array) -> Array:
        """For each row, whether its channel has gamma or Poisson demand."""
        return np.where(online, self.online_loss in EXACT_LOSSES, self.store_loss in EXACT_LOSSES)


@dataclass(frozen=True)
class Family:
    """Store rows that are ordered together. `rows` are their places among the store rows."""

    number: int
    rows: Array
    joint_cost: float
    supplies_picking_area: bool


@dataclass(frozen=True)
class Problem:
    """A checked table, split into the two channels' rows that need ordering.

    Beside the paper's symbols, `rows` has: `p_b`, the yearly cost of a backorder; `allowed`, the units that a target
    lets go short in a year; each row's `floor` on z; and `unit`, `pack` and `least`, which are 0 until `rounded`.
    """

    table: pd.DataFrame
    options: PlanOptions
    rows: Items
    store_rows: Array
    online_rows: Array
    supplier: Array  # for each online row, the store row that "coupled" plans it with, or -1
    family: Array  # for each row, its place in `joint_costs`, or -1
    joint_costs: pd.Series

    @classmethod
    def of(cls, table: pd.DataFrame, options: PlanOptions) -> "Problem":
        require_the_papers_model("plan()")
        values = item_table.symbols(table)
        is_online = values["online"]
        online_rows, needed = np.flatnonzero(is_online & (values["D"] > 0)), ~is_online & (values["D"] > 0)
        supplier = np.full(len(online_rows), -1)
        check = Checker(table, "The item table", ())
        if options.method == "coupled" and not is_online.all():
            supplier = item_table.suppliers(table)[online_rows]
            needed[supplier[supplier >= 0]] = True
            check.flag(needed & (values["h"] == 0), "holding_cost", "the reserve stocks this item for the picking area")
        space = item_table.column(table, "space")
        if options.online_capacity is not None and not np.isnan(space[online_rows]).all():
            check.flag(
                is_online & (values["D"] > 0) & np.isnan(space), "space", "online_capacity needs it on every online row"
            )
        # A lead time cannot be negative, so one that averages 0 cannot vary. Only the paper's losses let it.
        values["sigma_L"] = np.where(options.is_exact(is_online) & (values["lead"] == 0), 0, values["sigma_L"])
        values |= _service(values, options, check)
        check.finish()
        none = np.zeros(len(table))
        values |= {"s": np.where(np.isnan(space), 1.0, space), "pack": none, "unit": none, "least": none}
        family, joint_costs = terms_of_supply.families(table, options.joint_cost, options.by_supplier)
        rows = Items(values, floor=options.min_safety_factor or 0.0)
        return cls(table, options, rows, np.flatnonzero(needed), online_rows, supplier, family, joint_costs)

    def rounded(self) -> "Problem":
        whole_units = self.options.whole_units
        step, least = terms_of_supply.steps(self.table, whole_units)
        pack = np.nan_to_num(item_table.column(self.table, "pack_size"))
        has_minimum = np.nan_to_num(item_table.column(self.table, "min_order")) > 0
        # An item that comes in packs of 2.5 is not counted in whole units.
        unit = (whole_units & (pack % 1 == 0)) * 1.0
        return replace(self, rows=self.rows.changed(unit=unit, pack=pack, least=least * ((pack > 0) | has_minimum)))

    def channel(self, name: str) -> Items:
        positions = self.store_rows if name == "store" else self.online_rows
        rows = self.rows if len(positions) == len(self.rows) else self.rows.take(positions)
        if name == "store":
            return with_lead_time(replace(rows, loss=self.options.store_loss))
        return replace(rows, loss=self.options.online_loss)

    @property
    def has_store_packs(self) -> bool:
        """Or minimum orders."""
        return bool(self.rows["least"][self.store_rows].any())

    @cached_property
    def search_stores(self) -> bool:
        """Whether a search takes the place of eq. 5, which knows no gamma or Poisson demand, targets or packs."""
        return self.has_store_packs or self._needs_search(self.store_rows, self.options.store_loss)

    @cached_property
    def search_online(self) -> bool:
        """The same for eq. 9, except that an online pack only rounds Q."""
        return self._needs_search(self.online_rows, self.options.online_loss)

    def _needs_search(self, rows: Array, loss: str) -> bool:
        has_target = np.isfinite(self.rows["allowed"][rows]).any()
        return bool(len(rows) and (loss in EXACT_LOSSES or has_target))

    @cached_property
    def families(self) -> list[Family]:
        """Each family that orders."""
        family = self.family[self.store_rows]
        supplying = set(self.family[self.supplier[self.supplier >= 0]])
        members = pd.Series(family).groupby(family).indices
        joint_costs = self.joint_costs.tolist()
        return [Family(number, rows, joint_costs[number], number in supplying) for number, rows in members.items()]


def _service(values: dict[str, Array], options: PlanOptions, check: Checker) -> dict[str, Array]:
    """What prices or limits each row's shortages. The table's targets have already replaced their backorder costs."""
    exact = options.is_exact(values["online"])
    target = item_table.column(check.given, "target_fill_rate")
    waiting_cost = np.nan_to_num(item_table.column(check.given, "backorder_cost_per_year"))
    uncertain = terms_of_supply.is_uncertain(values)
    check.flag((target == 1) & uncertain, "target_fill_rate", terms_of_supply.NO_CERTAINTY)
    only_exact = "needs the loss 'gamma' or 'poisson' for this channel"
    gamma = Remedy("For the gamma loss", {"store_loss": "gamma", "online_loss": "gamma"})
    check.flag((waiting_cost > 0) & ~exact, "backorder_cost_per_year", f"it {only_exact}", remedy=gamma)
    check.flag((target <= 0.5) & ~exact, "target_fill_rate", f"a target of 50% or less {only_exact}", remedy=gamma)

    floor = options.min_safety_factor
    default_floor = np.where(exact | (target > 0), -np.inf, 0.0)
    return {
        "p_b": waiting_cost,
        "allowed": np.where(target > 0, np.maximum(1 - target, CERTAIN) * values["D"], np.inf),
        "floor": default_floor if floor is None else np.full(len(exact), floor),
    }


def channel(items: pd.DataFrame, name: str, loss: str = "normal", min_safety_factor: float | None = 0.0) -> Items:
    """One channel's rows as arrays, to call the solvers with directly."""
    check_choice("name", name, CHANNELS)
    check_choice("loss", loss, [*LOSSES, *EXACT_LOSSES])
    options = PlanOptions(store_loss=loss, online_loss=loss, min_safety_factor=min_safety_factor)
    return Problem.of(item_table.checked(items), options).channel(name)
