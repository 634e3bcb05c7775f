"""The feasible neighbours of a quantity. A step of 0 means that any value is feasible."""

import numpy as np

from dcw_lib.formulas import Array

NO_DEVIATION = 1e-100  # stands in for a deviation of 0, so that stock added by rounding has a z


def neighbours(value: Array, step: Array | float, least: Array | float) -> Array:
    """The multiples of `step` just below and above, none under `least`, along a new first axis."""
    if not np.any(step):
        return value[None]
    unit = np.where(step, step, 1)
    multiples = np.stack([np.floor(value / unit + 1e-9), np.ceil(value / unit - 1e-9)])
    return np.where(step, np.maximum(multiples, np.ceil(least / unit - 1e-9)) * unit, value) + 0.0


def levels(mean: Array, stock: Array, least: Array, step: Array | float) -> tuple[Array, Array]:
    """The feasible levels next to mean + safety stock, and the safety stock that each leaves."""
    if not np.any(step):
        return (mean + stock)[None], stock[None]
    level = neighbours(mean + stock, step, mean + least)
    return level, np.where(step, np.maximum(level - mean, least), stock)


def pick(choice: Array, *tables: Array) -> list[Array]:
    """From tables with a row for each candidate, each column's chosen entry."""
    return [
        table[0] if len(table) == 1 else np.take_along_axis(table, choice[None], axis=0)[0]
        for table in np.broadcast_arrays(*tables)
    ]
