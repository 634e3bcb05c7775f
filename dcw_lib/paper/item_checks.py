"""What the paper's method asks of an item table. Each function gives the problems that it finds."""

import pandas as pd
import sympy as sp

from dcw_lib.errors import LARGEST
from dcw_lib.formulas import Array
from dcw_lib.paper import notation

ABOVE_ZERO = ("a", "h", "D")
NOT_IN_THE_PAPER = ("pack_size", "min_order", "target_fill_rate", "backorder_cost_per_year")
OPTIONAL = ("demand_sd", "lead_time", "lead_time_days", "lead_time_sd", "lead_time_sd_days")


def outside_the_paper(rows: pd.DataFrame, values: dict[str, Array], channel: str) -> list[str]:
    filled = rows.columns[rows.notna().any()]
    problems = [f"the paper's model has no {name}; use plan()" for name in NOT_IN_THE_PAPER if name in filled]
    if channel == "store" and values["sigma_L"].any():
        problems.append("eq. 5 has no lead_time_sd; use plan()")
    return problems


def _out_of_range(names: Array, column: str, values: Array, least: float) -> list[str]:
    wrong = ~((values >= least) & (values <= LARGEST))
    return [f"item {name!r}: {column} must be a number from {least:g} to {LARGEST:g}" for name in names[wrong]]


def bad_lead_time_cells(rows: pd.DataFrame, numbers: pd.DataFrame, names: Array) -> list[str]:
    """These may be blank. They must be checked as given, because eq. 2 squares a minus sign away."""
    problems = []
    for column in rows.filter(OPTIONAL):
        given = rows[column].notna().to_numpy()
        problems += _out_of_range(names[given], column, numbers[column].to_numpy()[given], 0)
    return problems


def bad_values(values: dict[str, Array], needed: dict[str, sp.Expr], names: Array) -> list[str]:
    """The paper's symbols are never negative. A symbol that a changed model adds may be."""
    problems = []
    for symbol, term in needed.items():
        column = notation.COLUMNS.get(symbol, symbol)
        if symbol not in values:
            problems.append(f"the cost has the term {term}, so the table needs a column {symbol!r}")
        elif symbol in ABOVE_ZERO:
            problems += _out_of_range(names, column, values[symbol], 1 / LARGEST)
        else:
            problems += _out_of_range(names, column, values[symbol], 0 if symbol in notation.COLUMNS else -LARGEST)
    return problems
