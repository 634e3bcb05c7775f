"""From sales to evidence of demand: without stock-outs, freak sales, and what happened once to the whole shop."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.item_table import warn_of_rows
from dcw_lib.beyond.items.messages import listing, note
from dcw_lib.errors import Remedy
from dcw_lib.formulas import Array
from dcw_lib.shop.forecasting import freaks, one_offs, stock_outs
from dcw_lib.shop.forecasting.freaks import Freaks
from dcw_lib.shop.forecasting.one_offs import OneOff
from dcw_lib.shop.forecasting.stock_outs import StockOuts
from dcw_lib.shop.sales.history import History


@dataclass(frozen=True)
class Evidence:
    """What a forecast learns from, and what was taken out.

    Attributes:
        to_replay: No forecast should follow a freak, but it does empty a shelf. So this has each, up to its limit.
        stock_outs: None unless they were inferred.
        rush_factors: Each row's factor, by period, where a rush that was taken out is expected again.
    """

    history: History
    to_replay: History
    stock_outs: StockOuts | None
    freaks: Freaks
    one_offs: list[OneOff]
    rush_factors: dict[int, Array]

    @classmethod
    def of(cls, sales: History, keep_freaks: bool, is_empty: Array | None = None) -> "Evidence":
        """Give `is_empty`, each row's shelf today, where customers who find no stock leave."""
        found_stock_outs = None
        if is_empty is not None and not sales.records_stock_outs:
            found_stock_outs = stock_outs.find(sales, is_empty)
            sales = stock_outs.as_demand(sales, found_stock_outs)
        without_freaks, found_freaks = freaks.set_aside(sales)
        if keep_freaks:
            return cls(sales, sales, found_stock_outs, found_freaks, [], {})
        history, found_one_offs = one_offs.set_aside(without_freaks)
        to_replay = sales
        if found_freaks.row.size:
            to_replay = replace(sales, sold=np.minimum(sales.sold, found_freaks.limit[:, None].astype(np.float32)))
        rush_factors = one_offs.rush_factors(found_one_offs, without_freaks, history)
        return cls(history, to_replay, found_stock_outs, found_freaks, found_one_offs, rush_factors)

    def tell_what_was_set_aside(self, rows: pd.DataFrame) -> None:
        keep = Remedy("To keep them", {"keep_freaks": True})
        warn_of_rows("Freak sales were set aside", rows.iloc[np.unique(self.freaks.row)], keep)
        if self.one_offs:
            dates = [each.dates(self.history) for each in self.one_offs]
            note(listing("Periods in which the whole shop was unusual were left out of its usual sales", dates), keep)
