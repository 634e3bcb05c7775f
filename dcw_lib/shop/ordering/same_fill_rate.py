"""The stock that a simple rule needs for the fill rate that `order` realised. Only then can stocks be compared."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

SAFETY_FACTORS = np.linspace(-3, 12, 61)
DIGITS = 6  # of a fill rate. Beyond them, two replays differ by rounding


@dataclass(frozen=True)
class SameFillRate:
    """The rule with one safety factor for all rows, chosen with hindsight to give `order`'s fill rate.

    Attributes:
        method: The rule's name.
        safety_factor: That factor, or the end of the range if none in it gives that fill rate.
        fill_rate: What the rule then realises.
        stock: Its mean stock, in units.
        stock_ratio: `order`'s mean stock over that. None if the two fill rates could not be made the same.
    """

    method: str
    safety_factor: float
    fill_rate: float
    stock: float
    stock_ratio: float | None

    def __str__(self) -> str:
        if self.stock_ratio is not None:
            return f"{self.stock_ratio:.2f} times the {self.method}'s"
        reach = "only" if self.safety_factor == SAFETY_FACTORS[-1] else "already"
        return (
            f"not comparable: with a safety factor of {self.safety_factor:g}, the {self.method} "
            f"{reach} gives {self.fill_rate:.2%}, on a stock of {self.stock:,.0f}"
        )


def match(method: str, replay: Callable[[float], tuple[float, float]], fill_rate: float, stock: float) -> SameFillRate:
    """Find the two neighbouring safety factors whose fill rates enclose the given one, and interpolate.

    `replay` gives the rule's fill rate and stock for a safety factor.
    """
    replay = cache(replay)
    above = bisect_left(SAFETY_FACTORS, round(fill_rate, DIGITS), key=lambda z: round(replay(z)[0], DIGITS))
    if above in (0, len(SAFETY_FACTORS)):
        end = float(SAFETY_FACTORS[-1 if above else 0])
        return SameFillRate(method, end, *replay(end), stock_ratio=None)
    factors = SAFETY_FACTORS[above - 1 : above + 1]
    fill_rates, stocks = np.transpose([replay(z) for z in factors])
    factor, its_stock = (float(np.interp(fill_rate, fill_rates, values)) for values in (factors, stocks))
    return SameFillRate(method, factor, fill_rate, its_stock, stock / its_stock)
