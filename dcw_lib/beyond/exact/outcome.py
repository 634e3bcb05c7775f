"""What a solver reports for each row, and how the reports on several groups of rows become one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from dcw_lib.formulas import Array

Record = TypeVar("Record")  # a dataclass of arrays, with the rows along their last axis
ZERO: Any = 0.0  # for every row
NO: Any = False


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A policy and what it does in a year. The defaults describe a row that is never ordered."""

    cycle: Array = ZERO
    level: Array = ZERO  # S or R
    order_quantity: Array = ZERO
    safety_stock: Array = ZERO
    mean: Array = ZERO  # of the demand that the level must cover
    sd: Array = ZERO
    ordering_cost: Array = ZERO
    holding_cost: Array = ZERO
    backorder_cost: Array = ZERO
    short: Array = ZERO
    delayed: Array = ZERO  # the part of `short` that is due to an empty reserve
    stockout: Array = ZERO  # the chance that a delivery finds a backlog
    space_used: Array = ZERO
    implied_cost: Array = ZERO  # of a unit short, at which the level for a target would be the cheapest
    at_floor: Array = NO
    unstocked: Array = NO
    crowded_out: Array = NO  # not stocked, for lack of space alone
    fallback: Array = NO  # the Taylor expansion was not valid

    @property
    def cost(self) -> Array:
        return self.ordering_cost + self.holding_cost + self.backorder_cost


def each_field(function: Callable[..., Any], *records: Record) -> Record:
    """The record whose every field is the function of that field of these records."""
    fields = {name: function(*(getattr(record, name) for record in records)) for name in vars(records[0])}
    return type(records[0])(**fields)


def gather(count: int, parts: Sequence[tuple[Array, Record]]) -> Record:
    """One record for so many rows, from (some rows, their record). Later parts win, and other rows get zeros."""
    last_rows, _ = parts[-1]
    is_whole = np.array_equal(last_rows, np.arange(count))

    def whole(*fields: Array) -> Array:
        shape = (*np.shape(fields[0])[:-1], count)
        if is_whole:  # a copy of a million rows would take as long as solving them
            return np.broadcast_to(fields[-1], shape)
        found = np.zeros(shape, np.result_type(*fields))
        for (rows, _), values in zip(parts, fields, strict=True):
            found[..., rows] = values
        return found

    return each_field(whole, *(record for _, record in parts))
