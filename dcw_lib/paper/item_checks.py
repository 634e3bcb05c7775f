"""What the paper's method asks of an item table."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import sympy as sp

from dcw_lib.errors import LARGEST, InputWarning, refuse
from dcw_lib.formulas import Array
from dcw_lib.paper import model_changes, notation
from dcw_lib.paper.notation import COLUMNS, DAYS_PER_YEAR, column
from dcw_lib.symbolic import current, rewriting, terms
from dcw_lib.symbolic.symbols import DECISIONS, NOTATION, mu, sigma_L

NUMBERS = (*COLUMNS.values(), "lead_time_days", "lead_time_sd_days")
ABOVE_ZERO = ("holding_cost", "demand")
NOT_IN_THE_PAPER = ("pack_size", "min_order", "target_fill_rate", "backorder_cost_per_year")
RESERVED = ("item", "channel", "z_floor")


def contradictions(numbers: pd.DataFrame, online: Array | bool) -> Iterator[tuple[Array, str, str]]:
    """Rows whose lead time cannot be told, with the column and the reason. `plan` refuses the same."""
    no_mean, no_sd = (np.isnan(column(numbers, COLUMNS[symbol])) for symbol in ("mu", "sigma_x"))
    why = "give both the mean and the deviation of lead-time demand, or neither"
    yield online & no_mean & ~no_sd, COLUMNS["mu"], why
    yield online & no_sd & ~no_mean, COLUMNS["sigma_x"], why
    for name in ("lead_time", "lead_time_sd"):
        differs = np.abs(column(numbers, name) * DAYS_PER_YEAR - column(numbers, f"{name}_days")) > 0.5
        yield differs, name, f"{name}_days says otherwise; keep one of the two"


def outside_the_model(rows: pd.DataFrame, channel: str) -> list[str]:
    """The columns that one channel's rows fill, and that its cost has no place for."""
    names = [name for name in NOT_IN_THE_PAPER if name in rows and rows[name].notna().any()]
    if channel == "store" and not current.equations()["store_cost"].has(sigma_L):
        deviations = rows.filter(["lead_time_sd", "lead_time_sd_days"]).items()
        names += [name for name, cells in deviations if (notation.as_numbers(cells) > 0).any()]
    return [name for name in names if name not in model_changes.own_symbols()]


def _needed_symbols(channel: str) -> dict[str, sp.Expr]:
    """The symbols that the table must give values for, each with a term that has it."""
    equations = current.equations()
    variable, level = ("t", "order_up_to") if channel == "store" else ("Q", "reorder_point")
    cost = current.checked_cost(f"{channel}_cost", NOTATION[variable])
    used = {symbol.name: term for term in (equations[level], *sp.Add.make_args(cost)) for symbol in term.free_symbols}
    needed = {name: term for name, term in used.items() if name not in (variable, "z", "mu", "sigma_x")}
    for derived, name in {"mu": "lead_time_mean", "sigma_x": "lead_time_sd"}.items():
        if derived in used:
            needed |= {symbol.name: equations[name] for symbol in equations[name].free_symbols}
    return dict(sorted(needed.items()))


def _without_a_column(symbol: str, term: sp.Expr, rows: pd.DataFrame) -> str:
    if symbol in COLUMNS:
        return f"there is no column {COLUMNS[symbol]!r} (found: {', '.join(map(str, rows.columns))})"
    if symbol in DECISIONS:
        return f"{symbol} is {DECISIONS[symbol]}, so the solver cannot follow it in {term}"
    hint = terms.did_you_mean(symbol, [*map(str, rows.columns), *rewriting.PARTS, *COLUMNS, *DECISIONS])
    if repr(symbol) in rows.attrs.get("columns", ""):
        hint = f". To take it from the file, use read_items(..., own_columns=[{symbol!r}])"
    return f"the model has the term {term}, so the table needs a column {symbol!r}{hint}"


def _missing_columns(rows: pd.DataFrame, values: dict[str, Array], needed: dict[str, sp.Expr]) -> Iterator[str]:
    for symbol, term in needed.items():
        name = COLUMNS.get(symbol, symbol)
        if symbol in RESERVED:
            yield f"the model has the term {term}, but the name {symbol} is taken. Use another"
        elif symbol in DECISIONS or (np.isnan(values[symbol]).any() and rows.filter([name, f"{name}_days"]).empty):
            yield _without_a_column(symbol, term, rows)


def _bad_cells(rows: pd.DataFrame, numbers: pd.DataFrame, needed: dict[str, Array]) -> Iterator[tuple[Array, str]]:
    """A cell must be right if it is filled, and filled if it is needed. Only a model's own symbol may be negative."""
    is_lacking = {COLUMNS.get(symbol, symbol): np.isnan(values) for symbol, values in needed.items()}
    for name in dict.fromkeys([*is_lacking, *numbers.filter(NUMBERS)]):
        least = 1 / LARGEST if name in ABOVE_ZERO else 0 if name in NUMBERS else -LARGEST
        cells = column(numbers, name)
        is_in_range = (cells >= least) & (cells <= LARGEST)
        is_wrong = (pd.notna(column(rows, name)) & ~is_in_range) | is_lacking.get(name, False)
        yield is_wrong, f"{name} must be a number from {least:g} to {LARGEST:g}"


def refuse_faults(rows: pd.DataFrame, numbers: pd.DataFrame, values: dict[str, Array], channel: str) -> None:
    """One channel's `rows` as given, its columns of `numbers`, and the `values` of the symbols that follow."""
    needed, online = _needed_symbols(channel), channel == "online"
    extra = [
        f"the model has no {name} for {channel} rows. Drop that column, or use plan()"
        for name in outside_the_model(rows, channel)
    ]
    faults = [(wrong, f"{name}: {why}") for wrong, name, why in contradictions(numbers, online)]
    if missing := list(_missing_columns(rows, values, needed)):
        extra += missing
    else:
        faults += _bad_cells(rows, numbers, {symbol: values[symbol] for symbol in needed})
    names = np.asarray(rows.get("item", rows.index), object)
    refuse(extra + [f"item {name!r}: {why}" for wrong, why in faults for name in names[wrong]], "The item table")

    if model_changes.lead_time_demand_is_changed():
        has_no_lead_time = notation.gives_lead_time_demand(numbers, online) & (values["L"] == 0)
        wrong = (values["mu"] < 0) | (has_no_lead_time & (column(numbers, COLUMNS["sigma_x"]) > 0))
        why = f"its lead-time demand is negative or undefined where {model_changes.describe()}"
        refuse([f"item {name!r}: {why}" for name in names[wrong]], "The item table")


def warn_of_shadowed_columns(rows: pd.DataFrame, channel: str) -> None:
    """A column of one's own has no effect under a name that the model has taken."""
    model = current.model()
    meanings = {symbol: f"the column {name}" for symbol, name in COLUMNS.items()}
    meanings |= {"mu": "the mean lead-time demand", "sigma_x": "the deviation of lead-time demand"}
    if model_changes.describe():
        meanings |= DECISIONS | {
            name: "a part of the model" for name in rewriting.PARTS if model and name in model.names
        }
    shadowed = {name: f"{name} is {meaning}" for name, meaning in meanings.items()}
    if "lead_time_sd" in shadowed:
        shadowed["lead_time_sd"] = "lead_time_sd is the deviation of lead-time demand, and the column is called sigma_L"
    if channel == "store" and current.equations()["store_cost"].has(mu):  # a reader takes the header mu for this
        shadowed[COLUMNS["mu"]] = "mu is D*L for a store row, whatever the table has under that name or as mu"
    for name, meaning in shadowed.items():
        if name in rows and rows[name].notna().any():
            message = f"The column {name!r} is not what the model means by that name: there, {meaning}"
            warnings.warn(f"{message}. Give a column of your own another name", InputWarning, stacklevel=4)
