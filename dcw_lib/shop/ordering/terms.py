"""A cost table and the options of `order` as arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import item_table, terms_of_supply
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.items.messages import check_flag
from dcw_lib.errors import check_number
from dcw_lib.formulas import Array
from dcw_lib.paper.model_changes import require_the_papers_model
from dcw_lib.paper.notation import DAYS_PER_YEAR
from dcw_lib.shop.sales.history import NEVER, History

LONGEST_WAIT = 3650  # days, for a lead time and for a review period


@dataclass(frozen=True)
class Terms:
    """The arrays have an entry for each row of the cost table.

    Attributes:
        reserve: For a picking area, the row that it draws on. -1 for the rows that order from a supplier.
        family: The rows of a family share one joint cost. Online rows are in none, and have -1.
        target: A fill rate, or NaN where the shortage cost decides.
        step: The multiple in which a row is ordered, or 0.
        assumed_rate: Units a day for a row that has not sold.
        discontinued: Such a row is not ordered, and its demand counts in no fill rate.
    """

    order_cost: Array
    holding_cost: Array
    shortage_cost: Array
    waiting_cost: Array
    lead: Array
    lead_sd: Array
    reserve: Array
    family: Array
    joint_cost: Array
    target: Array
    step: Array
    least: Array
    assumed_rate: Array
    discontinued: Array
    review_days: int
    lost_sales: bool
    whole_units: bool
    keep_freaks: bool

    @cached_property
    def picking(self) -> Array:
        return self.reserve >= 0

    @property
    def supply_lead(self) -> Array:
        """The lead time of the supplier's order that covers the row."""
        return np.where(self.picking, self.lead[self.reserve], self.lead)

    def family_total(self, values: Array) -> Array:
        """For each row, the sum over its family."""
        return np.bincount(self.family + 1, values)[self.family + 1]

    def discontinuing(self, flags: Array) -> "Terms":
        """With these rows discontinued too, and the picking areas that draw on them."""
        flags = self.discontinued | flags | (self.picking & flags[self.reserve])
        return replace(self, discontinued=flags, assumed_rate=np.where(flags, 0, self.assumed_rate))

    def to_supply(self, history: History) -> History:
        """Without the sales of discontinued rows. The other rows would have to make up for their shortages."""
        if not self.discontinued.any():
            return history
        kept = ~self.discontinued[:, None]
        first_sale = np.where(self.discontinued, NEVER, history.first_sale)
        return replace(history, sold=history.sold * kept, evidence=history.evidence & kept, first_sale=first_sale)

    def with_both_channels(self, history: History) -> History:
        """As the reserves see it: each has its picking area's sales as well, unless that is discontinued."""
        picking = np.flatnonzero(self.picking & ~self.discontinued)
        if not picking.size:
            return history
        reserve, day = self.reserve[picking], np.arange(history.sold.shape[1])
        sold, evidence, first_sale = history.sold.copy(), history.evidence.copy(), history.first_sale.copy()
        unknown = [~evidence[rows] & (day >= first_sale[rows, None]) for rows in (reserve, picking)]
        sold[reserve] += sold[picking]
        evidence[reserve] = (evidence[reserve] | evidence[picking]) & ~unknown[0] & ~unknown[1]
        first_sale[reserve] = np.minimum(first_sale[reserve], first_sale[picking])
        return replace(history, sold=sold, evidence=evidence, first_sale=first_sale)

    def reserves_with_both(self, values: Array) -> Array:
        """For each row its own value, and for a reserve its picking area's as well."""
        both = values.copy()
        both[self.reserve[self.picking]] += values[self.picking]
        return both

    def take(self, rows: Array) -> "Terms":
        """Some of the rows. Each picking area's reserve must be among them."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        taken = replace(self, **{name: value[rows] for name, value in arrays.items() if np.ndim(value)})
        new_place = np.full(len(self.reserve) + 1, -1)
        new_place[rows] = np.arange(len(rows))
        return replace(taken, reserve=new_place[taken.reserve])


def checked(
    costs: pd.DataFrame,
    joint_cost: float,
    review_days: int,
    fill_rate: float | str | None,
    lost_sales: bool,
    whole_units: bool,
    by_supplier: bool,
    keep_freaks: bool = False,
) -> tuple[pd.DataFrame, Terms]:
    require_the_papers_model("order()")
    table = item_table.checked(costs, "The cost table", with_demand=False, has_target=fill_rate is not None)
    review_days = int(check_number("review_days", review_days, 1, whole=True, most=LONGEST_WAIT))
    online = item_table.is_online(table)
    lead = np.round(item_table.years(table, "lead_time") * DAYS_PER_YEAR)
    target = terms_of_supply.targets(table, fill_rate)
    check = Checker(table, "The cost table", ())
    check.flag(table["holding_cost"] == 0, "holding_cost", "with free storage no order is large enough")
    in_days = ~check.blank("lead_time_days")
    check.flag((lead > LONGEST_WAIT) & in_days, "lead_time_days", "it is over ten years")
    check.flag((lead > LONGEST_WAIT) & ~in_days, "lead_time", "it is over ten years; days belong in lead_time_days")
    check.flag(target == 1, "target_fill_rate", terms_of_supply.NO_CERTAINTY)
    if check_flag("lost_sales", lost_sales):
        why = "with lost sales nothing waits, so give the cost of a lost unit, or a target_fill_rate"
        check.flag(check.blank("backorder_cost") & np.isnan(target), "backorder_cost", why)
    check.finish()

    family, joint_costs = terms_of_supply.families(table, joint_cost, check_flag("by_supplier", by_supplier))
    step, least = terms_of_supply.steps(table, check_flag("whole_units", whole_units))
    waiting_cost = np.nan_to_num(item_table.column(table, "backorder_cost_per_year"))
    terms = Terms(
        order_cost=table["order_cost"].to_numpy(),
        holding_cost=table["holding_cost"].to_numpy(),
        shortage_cost=np.nan_to_num(item_table.column(table, "backorder_cost")),
        waiting_cost=np.where(np.isnan(target), waiting_cost, 0),  # a target takes its place
        lead=lead.astype(int),
        lead_sd=item_table.years(table, "lead_time_sd") * DAYS_PER_YEAR,
        reserve=np.where(online, item_table.suppliers(table), -1),
        family=family,
        joint_cost=np.append(joint_costs.to_numpy(), 0)[family],
        target=target,
        step=step,
        least=least,
        assumed_rate=np.nan_to_num(item_table.column(table, "demand")) / DAYS_PER_YEAR,
        discontinued=np.zeros(len(table), bool),
        review_days=review_days,
        lost_sales=bool(lost_sales),
        whole_units=bool(whole_units),
        keep_freaks=check_flag("keep_freaks", keep_freaks),
    )
    terms = terms.discontinuing(item_table.column(table, "discontinued") > 0)
    return item_table.with_labels(table, costs), terms
