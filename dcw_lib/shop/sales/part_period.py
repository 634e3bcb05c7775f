"""An export made within a period dates its last total like any other. Only the size gives it away."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.shop.sales.ledger import Ledger

RECENT = 3  # periods that say what is usual. A day is compared with its own weekday
FAR_BELOW = 0.75  # of the usual rate
SURELY_BELOW = 0.35  # for a short history, and for a period that is said to have ended
NEXT_TO_NOTHING = 0.1  # for a single day, which a holiday can bring low
NEARLY_ALL = 0.8  # of the items


class LowPeriod(NamedTuple):
    first_day: int
    share: float  # of the usual sales
    is_part: bool  # otherwise the history has been as low before, and there is no telling


def find(ledger: Ledger, is_said_to_have_ended: bool) -> LowPeriod | None:
    """The last period, if it is far below the others for nearly all items and the season does not explain it."""
    period, is_sale = ledger.period, ledger.signed >= 0
    step = 7 if period.is_daily else 1
    edges = period.edges(ledger.day[is_sale].min(), ledger.day[is_sale].max())
    lengths = np.diff(edges)
    if len(lengths) <= RECENT * step:
        return None
    cell = np.repeat(np.arange(len(lengths)), lengths)[ledger.day[is_sale] - edges[0]]
    rate_of_line = ledger.signed[is_sale] / lengths[cell]
    rates = pd.Series(np.bincount(cell, rate_of_line))
    recent = np.array([rates.shift(step * back) for back in range(1, RECENT + 1)])
    usual = pd.Series(np.median(recent, axis=0))
    shares = (rates / usual.where(usual > 0)).where(np.bincount(cell) > 0)

    surprises = shares / _seasonal_dip(shares, period.days)
    limit = NEXT_TO_NOTHING if period.is_daily else SURELY_BELOW if is_said_to_have_ended else FAR_BELOW
    expected, sold = usual.iloc[-1] * lengths[-1], rates.iloc[-1] * lengths[-1]
    is_beyond_chance = expected - sold > 4 * np.sqrt(expected) and rates.iloc[-1] < FAR_BELOW * recent[:, -1].min()
    if not (surprises.iloc[-1] < limit and is_beyond_chance):
        return None
    last, share = len(lengths) - 1, float(shares.iloc[-1])
    by_item = [
        np.bincount(ledger.owner[is_sale], rate_of_line * (cell == last - step * back)) for back in range(RECENT + 1)
    ]
    if not _are_nearly_all_low(by_item[0], np.array(by_item[1:]), share):
        return None
    return LowPeriod(int(edges[-2]), share, surprises.iloc[-1] < _lowest_by_chance(surprises.iloc[:-1].dropna()))


def _are_nearly_all_low(now: Array, recent: Array, share: float) -> bool:
    """Low is nearer to that share than to the usual. Slow items are low in most periods, so fewer of them must sell."""
    half_way, usual = (1 + share) / 2, recent.mean(axis=0)
    usual_sellers = (recent > 0).sum(axis=1).mean()
    are_slow = usual_sellers < (usual > 0).sum() / 2
    if are_slow and (now > 0).sum() > half_way * usual_sellers:
        return False
    return bool((now < half_way * usual)[usual > 0].mean() >= NEARLY_ALL)


def _seasonal_dip(shares: pd.Series, period_days: float) -> pd.Series:
    """The share a year before, if it was under 1. Days and weeks do not fall on the same dates, so neighbours count."""
    year, slack = round(365 / period_days), int(period_days < 28)
    a_year_before = pd.DataFrame({back: shares.shift(back) for back in range(year - slack, year + slack + 1)})
    return a_year_before.min(axis=1).fillna(1).clip(1e-9, 1)


def _lowest_by_chance(earlier: pd.Series) -> float:
    """Well below what the history's own ups and downs have brought."""
    if len(earlier) < 5:
        return SURELY_BELOW
    return float(min(earlier.quantile(0.02), earlier.quantile(0.1) ** 2) * FAR_BELOW**0.5)
