"""What a person should look at before sending an order."""

import numpy as np

from dcw_lib.beyond.forecasting.freaks import Freaks
from dcw_lib.beyond.sales.history import History
from dcw_lib.formulas import Array


def freak_lines(freaks: Freaks, history: History, are_kept: bool) -> Array:
    """For each row, a sentence on its largest freak, or ""."""
    texts = np.full(len(history.sold), "", object)
    count = np.bincount(freaks.row, minlength=len(texts))
    when = "on" if history.period.is_daily else "in the period from"
    for freak in np.argsort(freaks.sold, kind="stable"):
        row, date = freaks.row[freak], history.date(freaks.day[freak])
        treated = "kept" if are_kept else f"counted as {freaks.counted[freak]:,.0f}"
        more = f" (and {count[row] - 1} more)" if count[row] > 1 else ""
        texts[row] = f"Freak sale of {freaks.sold[freak]:,.0f} {when} {date:%Y-%m-%d}, {treated}{more}."
    return texts
