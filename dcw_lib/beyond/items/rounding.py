"""The feasible neighbours of a quantity. A step of 0 means that any value is feasible."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array

SLACK = 1e-9  # in steps: a float may miss an exact multiple by this much


def _multiple(whole: Callable[[Array], Array], value: Array | float, step: Array | float) -> Array:
    unit = np.where(step, step, 1)
    return np.where(step, whole(value / unit) * unit, value) + 0.0  # the 0.0 turns -0 into 0


def down(value: Array | float, step: Array | float) -> Array:
    return _multiple(lambda steps: np.floor(steps + SLACK), value, step)


def up(value: Array | float, step: Array | float) -> Array:
    return _multiple(lambda steps: np.ceil(steps - SLACK), value, step)


def nearest(value: Array | float, step: Array | float) -> Array:
    return _multiple(np.round, value, step)


def neighbours(value: Array, step: Array | float, least: Array | float) -> Array:
    """The multiples of `step` just below and above, none under `least`, along a new first axis."""
    if not np.any(step):
        return value[None]
    multiples = np.stack([down(value, step), up(value, step)])
    return np.where(step, np.maximum(multiples, up(least, step)), value) + 0.0


def pick(choice: Array, *tables: Array) -> list[Array]:
    """From tables with a row for each candidate, each column's chosen entry."""
    return [
        table[0] if len(table) == 1 else np.take_along_axis(table, choice[None], axis=0)[0]
        for table in np.broadcast_arrays(*tables)
    ]
