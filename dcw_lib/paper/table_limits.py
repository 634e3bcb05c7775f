"""The columns of an item table that are limits on an item's policy."""

import numpy as np
import pandas as pd

from dcw_lib.errors import LARGEST, refuse
from dcw_lib.paper import item_checks, model_changes, notation
from dcw_lib.symbolic.model import Model

LIMITS = {  # for each column: the most that it may hold, and its limit in the stores and online
    "min_order": (LARGEST, "D*t >= min_order", "Q >= min_order"),
    "target_fill_rate": (1, "store_short <= (1 - target_fill_rate)*D", "online_short <= (1 - target_fill_rate)*D"),
    "z_floor": (LARGEST, "z >= z_floor", "z >= z_floor"),
}


def split(rows: pd.DataFrame, channel: str) -> tuple[pd.DataFrame, Model]:
    """A model with the limits that one channel's rows have, and the rows with a value wherever it needs one."""
    limits, taken = [], set(model_changes.own_symbols()) - {"z_floor"}  # a model may give them another meaning
    for name, (most, in_stores, online) in LIMITS.items():
        is_blank = item_checks.blank(rows, name)
        if is_blank.all() or name in taken:
            continue
        values = notation.as_numbers(rows[name])
        wrong = notation.names(rows)[~is_blank & ~((values >= 0) & (values <= most))]
        refuse([f"item {item!r}, {name}: it must be a number from 0 to {most:g}" for item in wrong], "The item table")
        limits.append(in_stores if channel == "store" else online)
        rows = rows.assign(**{name: np.where(is_blank, -LARGEST, values)})  # which every policy meets
        if name == "target_fill_rate":
            needs_no_cost = ~is_blank & item_checks.blank(rows, "backorder_cost")
            rows = rows.assign(backorder_cost=np.where(needs_no_cost, 0, notation.column(rows, "backorder_cost")))
    return rows, Model(subject_to=limits)
