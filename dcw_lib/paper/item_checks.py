"""What an item table must hold. `faults` has the rules, for the paper's method and for `plan` alike."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import sympy as sp

from dcw_lib.errors import LARGEST, refuse
from dcw_lib.formulas import Array
from dcw_lib.paper import model_changes, notation
from dcw_lib.paper.notation import COLUMNS, DAYS_PER_YEAR, column
from dcw_lib.symbolic import costs, current, model, parsing
from dcw_lib.symbolic.channels import CHANNELS
from dcw_lib.symbolic.symbols import DECISIONS, mu, sigma_L
from dcw_lib.symbolic.terms import as_text

NUMBERS = (*COLUMNS.values(), "lead_time_days", "lead_time_sd_days")
NOT_IN_THE_PAPER = ("pack_size", "min_order", "target_fill_rate", "z_floor", "backorder_cost_per_year")
RESERVED = ("item", "channel")
REPEATED = "it is a duplicate: one row for each item and channel"

Fault = tuple[Array, str, str]  # which rows have it, their column, and the reason


def blank(table: pd.DataFrame, name: str) -> Array:
    return pd.isna(table[name].array) if name in table else np.ones(len(table), bool)


def number_faults(table: pd.DataFrame, name: str, values: Array, signed: bool = False) -> Iterator[Fault]:
    is_finite = np.isfinite(values)
    yield ~is_finite & ~blank(table, name), name, "it must be a finite number"
    yield is_finite & (values < 0) & (not signed), name, "it cannot be negative"
    yield is_finite & (np.abs(values) > LARGEST), name, "it is too large to compute with"


def _repeated(table: pd.DataFrame, online: Array) -> Array:
    codes = np.asarray(table["item"].astype("str"))
    # Sorting hashes is several times quicker than looking for equal texts, and nearly always finds none.
    hashes = np.sort(np.fromiter(map(hash, codes), np.int64, len(codes)) ^ online)
    if (hashes[1:] != hashes[:-1]).all():
        return np.zeros(len(codes), bool)
    return pd.DataFrame({"item": codes, "online": online}).duplicated(keep=False).to_numpy() & ~blank(table, "item")


def faults(
    table: pd.DataFrame, numbers: pd.DataFrame, required: Collection[str], signed: Collection[str] = ()
) -> Iterator[Fault]:
    """Of the `table` as it was given, whose columns of `numbers` are NaN where a cell is no number."""
    online = table["channel"].isin(["online"]).to_numpy()
    for name, values in numbers.items():
        yield from number_faults(table, name, values.to_numpy(), name in signed)
    for name in ("demand", "holding_cost", "pack_size"):
        values = column(numbers, name)
        yield (values > 0) & (values < 1 / LARGEST), name, "it is too small to compute with"
    is_free = (column(numbers, "holding_cost") == 0) & (column(numbers, "demand") > 0)
    yield is_free & ("demand" in required), "holding_cost", "with free storage no order is large enough"
    yield column(numbers, "pack_size") == 0, "pack_size", "leave it blank where any quantity can be ordered"

    for name in ("lead_time", "lead_time_sd"):
        differs = np.abs(column(numbers, name) * DAYS_PER_YEAR - column(numbers, f"{name}_days")) > 0.5
        yield differs, name, f"{name}_days says otherwise; keep one of the two"
    no_mean, no_sd = blank(table, COLUMNS["mu"]), blank(table, COLUMNS["sigma_x"])
    why = "give both the mean and the deviation of lead-time demand, or neither"
    yield online & no_mean & ~no_sd, COLUMNS["mu"], why
    yield online & no_sd & ~no_mean, COLUMNS["sigma_x"], why

    # With the demand, an online row's μ and σₓ say what its lead time and σ are.
    is_implied = online & ~(no_mean & no_sd) & ("demand" in required)
    for name in required:
        if name == "lead_time":
            is_lacking = blank(table, name) & blank(table, "lead_time_days") & ~is_implied
            yield is_lacking, name, "give it in years, or give lead_time_days"
        elif name == "demand_sd":
            yield blank(table, name) & ~is_implied, name, "write 0 if demand is certain"
        else:
            yield blank(table, name), name, "every row needs one"
    if "item" in table:
        yield _repeated(table, online), "item", REPEATED


def outside_the_model(rows: pd.DataFrame, channel: str) -> list[str]:
    """The columns that one channel's rows fill, and that its cost has no place for."""
    names = [name for name in NOT_IN_THE_PAPER if name in rows and rows[name].notna().any()]
    if channel == "store" and not current.equations()["store_cost"].has(sigma_L):
        deviations = rows.filter(["lead_time_sd", "lead_time_sd_days"]).items()
        names += [name for name, cells in deviations if (notation.as_numbers(cells) > 0).any()]
    return [name for name in names if name not in model_changes.own_symbols()]


def _needed_symbols(channel: str) -> dict[str, sp.Expr]:
    """The symbols that the table must give values for, each with a term that has it."""
    equations, own = current.equations(), CHANNELS[channel]
    limits = (sp.Add(*terms) for terms in own.excesses())
    terms = (*limits, equations[own.level], *sp.Add.make_args(own.cost()))
    used = {symbol.name: term for term in terms for symbol in term.free_symbols}
    needed = {name: term for name, term in used.items() if name not in (own.decision.name, "z", "mu", "sigma_x")}
    for derived, name in {"mu": "lead_time_mean", "sigma_x": "lead_time_sd"}.items():
        if derived in used:
            needed |= {symbol.name: equations[name] for symbol in equations[name].free_symbols}
    return dict(sorted(needed.items()))


def _without_a_column(symbol: str, term: sp.Expr, rows: pd.DataFrame) -> str:
    if symbol in COLUMNS:
        return f"there is no column {COLUMNS[symbol]!r} (found: {', '.join(map(str, rows.columns))})"
    if symbol in DECISIONS:
        return f"{symbol} is {DECISIONS[symbol]}, so the solver cannot follow it in {term}"
    hint = parsing.did_you_mean(symbol, [*map(str, rows.columns), *costs.PARTS, *COLUMNS, *DECISIONS])
    if repr(symbol) in rows.attrs.get("columns", ""):
        hint = f". To take it from the file, use read_items(..., own_columns=[{symbol!r}])"
    return f"the model has the term {as_text(term)}, so the table needs a column {symbol!r}{hint}"


def _missing_columns(rows: pd.DataFrame, values: dict[str, Array], needed: dict[str, sp.Expr]) -> Iterator[str]:
    for symbol, term in needed.items():
        name = COLUMNS.get(symbol, symbol)
        if symbol in RESERVED:
            yield f"the model has the term {term}, but the name {symbol} is taken. Use another"
        elif symbol in DECISIONS or (np.isnan(values[symbol]).any() and rows.filter([name, f"{name}_days"]).empty):
            yield _without_a_column(symbol, term, rows)


def refuse_faults(rows: pd.DataFrame, numbers: pd.DataFrame, values: dict[str, Array], channel: str) -> None:
    """One channel's `rows` as given, its columns of `numbers`, and the `values` of the symbols that follow."""
    needed, online = _needed_symbols(channel), channel == "online"
    extra = [
        f"the model has no {name} for {channel} rows. Drop that column, or use plan()"
        for name in outside_the_model(rows, channel)
    ]
    names = notation.names(rows)
    refuse(extra + list(_missing_columns(rows, values, needed)), "The item table")
    required = [COLUMNS.get(symbol, symbol) for symbol in needed if symbol != "sigma_L"]  # a blank σ_L is 0
    found = faults(rows, numbers, required, signed=model_changes.own_symbols())
    refuse([f"item {item!r}, {name}: {why}" for wrong, name, why in found for item in names[wrong]], "The item table")

    if model_changes.lead_time_demand_is_changed():
        has_no_lead_time = notation.gives_lead_time_demand(numbers, online) & (values["L"] == 0)
        wrong = (values["mu"] < 0) | (has_no_lead_time & (column(numbers, COLUMNS["sigma_x"]) > 0))
        why = f"its lead-time demand is negative or undefined where {model_changes.describe()}"
        refuse([f"item {name!r}: {why}" for name in names[wrong]], "The item table")


def refuse_shadowed_columns(rows: pd.DataFrame, channel: str) -> None:
    """Where a column has the name of a symbol or a part, a model that uses the name could mean either."""
    meanings = dict.fromkeys(costs.PARTS, "a part of the model") | DECISIONS
    meanings |= {symbol: f"what the table has as {name}" for symbol, name in COLUMNS.items()}
    meanings["lead_time_sd"] = "the deviation of lead-time demand. Write sigma_x for that, and sigma_L for the column"
    changed = model.in_force()
    used = {name: name for name in changed.names & meanings.keys()}  # each with the column that it could be taken for
    if "lead_time_sd" in changed.replace:
        used.pop("lead_time_sd", None)
    if channel == "store" and current.equations()["store_cost"].has(mu) and not blank(rows, COLUMNS["mu"]).all():
        meanings["mu"], used["mu"] = "D*L for a store row", COLUMNS["mu"]  # a reader takes the header mu for this
    problems = [
        f"rename or drop the column {header!r}: in the model, {name} is {meanings[name]}"
        for name, header in sorted(used.items())
        if not blank(rows, header).all()
    ]
    refuse(problems, "The item table")
