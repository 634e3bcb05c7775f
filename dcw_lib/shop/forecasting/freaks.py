"""Sales so far beyond a row's own history, and beyond that of similar rows, that no forecast should follow them."""

from dataclasses import dataclass, replace

import numpy as np

from dcw_lib.formulas import Array
from dcw_lib.shop.sales.history import History

RANK = 3  # a row's third largest sale is its yardstick, so that two freaks cannot hide each other
FACTORS = (4, 100)  # a freak is at least so many yardsticks; and so many are always one
SIMILAR_ROWS = 300  # in a group at least, if there are so many: enough to know their 95th percentile
USUAL_REACH, BEYOND = 0.95, 2  # that percentile of similar rows' largest sales, and how far beyond it a freak lies


@dataclass(frozen=True)
class Freaks:
    """An entry for each day, or period of totals, that was cut down from `sold` to `counted`.

    `limit` has an entry for each row: the units a day from which a sale is a freak.
    """

    row: Array
    day: Array
    sold: Array
    counted: Array
    limit: Array


def _yardsticks(sold: Array) -> tuple[Array, Array]:
    """Each row's largest sale, and a large one that it has repeated. With a single sale, that of the other rows."""
    largest = -np.sort(np.partition(-np.pad(sold, ((0, 0), (0, RANK))), RANK - 1)[:, :RANK])
    sales = (largest > 0).sum(axis=1)
    yardstick = largest[np.arange(len(sold)), np.maximum(sales - 1, 0)]
    if (sales > 1).any():
        yardstick[sales <= 1] = yardstick[sales > 1].max()
    return largest[:, 0], yardstick


def _limits(sold: Array) -> tuple[Array, Array]:
    """Each row's yardstick, and the sale beyond which it is a freak.

    Where similar rows, those that sell about as often, have large sales too, the limit is twice what they reach.
    """
    largest, yardstick = _yardsticks(sold)
    reach, factor = largest / np.maximum(yardstick, 1e-30), np.full(len(sold), np.inf)
    by_frequency = np.lexsort((reach, (sold > 0).sum(axis=1)))
    by_frequency = by_frequency[largest[by_frequency] > 0]
    for similar in np.array_split(by_frequency, max(len(by_frequency) // SIMILAR_ROWS, 1)):
        without_the_farthest = np.append(np.sort(reach[similar])[:-1], 1)
        factor[similar] = np.clip(BEYOND * np.quantile(without_the_farthest, USUAL_REACH, method="lower"), *FACTORS)
    return yardstick, factor * np.maximum(yardstick, 1e-30)


def set_aside(history: History) -> tuple[History, Freaks]:
    """The history with each freak cut down to its row's yardstick."""
    cells = np.arange(history.edges[-1] + 1) if history.period.is_daily else history.edges
    days = np.diff(cells)
    rate = history.sold if history.period.is_daily else history.sold[:, cells[:-1]]
    yardstick, limit = _limits(rate)
    row, cell = np.nonzero(rate > limit[:, None])
    freaks = Freaks(row, cells[cell], rate[row, cell] * days[cell], yardstick[row] * days[cell], limit)
    if row.size:
        history = replace(history, sold=np.where(history.sold > limit[:, None], yardstick[:, None], history.sold))
    return history, freaks
