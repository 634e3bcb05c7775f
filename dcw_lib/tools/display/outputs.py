"""What notebooks show. Each output has a plain-text twin, which nbval compares in full."""

import difflib
import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import sympy as sp
from IPython.display import display
from sympy.printing.latex import LatexPrinter

import dcw_lib
from dcw_lib.beyond.planning.printing import as_text, html_table
from dcw_lib.errors import InputError, InputWarning, Remedy
from dcw_lib.paper import own_tables

MOST_ROWS = 10_000
# The notebook parameter that takes each argument, where a notebook has that parameter.
READING = ("decimal", "encoding", "sheet", "channel", "columns", "keep", "drop", "day_first")
PARAMETERS = dict.fromkeys(READING, "read_options")
PARAMETERS |= dict.fromkeys(["store_loss", "online_loss", "fill_rate"], "plan_options")


def show(table: pd.DataFrame, digits: int | None = None, folded: bool = False, marked: str = "") -> None:
    """Display a table with nothing elided. A named index counts as columns. Cells starting with `marked` stand out."""
    text = as_text((table.reset_index() if any(table.index.names) else table).head(MOST_ROWS), digits)
    html = html_table(text)
    if marked:
        html = re.sub(f"(?<=>)({re.escape(marked)}[^<]*)", r"<mark><b>\1</b></mark>", html)
    if folded:
        label = f"All {len(table):,} rows" if len(table) <= MOST_ROWS else f"{MOST_ROWS:,} of {len(table):,} rows"
        html = f"<details><summary>{label}</summary>{html}</details>"
    display({"text/html": html, "text/plain": text.to_string(index=False)}, raw=True)


def say(sentence: str) -> None:
    """Display computed prose. It is Markdown, so users' text must not go into it."""
    display({"text/markdown": sentence, "text/plain": sentence}, raw=True)


def _under_one_root(product: sp.Expr) -> sp.Expr:
    """SymPy splits √(2a/(Dh)) into four roots. A textbook would not."""
    roots = [factor for factor in product.args if factor.is_Pow and abs(factor.exp) == sp.S.Half]
    if len(roots) < 2:
        return product
    inside = sp.Mul(*(root.base ** (2 * root.exp) for root in roots))
    rest = sp.Mul(*(factor for factor in product.args if factor not in roots))
    return rest * sp.Pow(sp.UnevaluatedExpr(inside), sp.S.Half)


class _TextbookPrinter(LatexPrinter):
    """Writes t - T₀ and not -T₀ + t, or else a polynomial by falling powers."""

    def __init__(self, powers_of: sp.Symbol | None) -> None:
        super().__init__()
        self.powers_of = powers_of

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = super()._as_ordered_terms(expr, order)
        if self.powers_of in expr.free_symbols:
            return sorted(terms, key=lambda term: -sp.degree(term, self.powers_of))
        return sorted(terms, key=lambda term: term.could_extract_minus_sign())


def equation(name: str, expression: sp.Basic, powers_of: sp.Symbol | None = None) -> None:
    expression = expression.replace(lambda part: part.is_Mul, _under_one_root)
    latex = rf"$\displaystyle {name} = {_TextbookPrinter(powers_of).doprint(expression)}$"
    display({"text/latex": latex, "text/plain": f"{name} = {expression}"}, raw=True)


def quietly() -> warnings.catch_warnings:
    """For a block whose warnings about the input would only repeat earlier ones."""
    return warnings.catch_warnings(action="ignore", category=InputWarning)


def _as_a_parameter(remedy: Remedy, parameters: Mapping[str, object]) -> str:
    arguments, parameter = remedy.arguments, PARAMETERS.get(next(iter(remedy.arguments)), "")
    if "columns" in arguments and remedy.table in ("sales", "costs"):
        # These two files share the options, and a header must be asked only of the one that has it.
        columns = arguments["columns"].items()
        arguments = {"columns": {f"{remedy.table}:{name.rpartition(':')[2]}": header for name, header in columns}}
    given = parameters.get(parameter)
    if not isinstance(given, Mapping):
        return remedy.in_python()
    merged = dict(given)  # or the pasted line would undo the answers to earlier questions
    for name, value in arguments.items():
        merged[name] = {**merged[name], **value} if isinstance(merged.get(name), Mapping) else value
    return f"{parameter} = {merged!r}"


@contextmanager
def warnings_shown(parameters: Mapping[str, object] | None = None) -> Iterator[None]:
    """Show a block's warnings as a table, without Python's paths. Remedies name the notebook's `parameters`."""
    spell = partial(_as_a_parameter, parameters=parameters or {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield
        except InputError as error:
            error.args = (error.spelt(spell),)
            raise
    if caught:
        heard = [warning.message for warning in caught]
        messages = [said.spelt(spell) if isinstance(said, InputWarning) else str(said) for said in heard]
        show(pd.DataFrame({"warning": list(dict.fromkeys(messages))}))


def _check_keys(
    notebook: Mapping[str, object],
    name: str,
    function: Callable[..., Any],
    without: Sequence[str],
    further: Sequence[str] = (),
) -> None:
    """The parameter `name` holds keyword arguments of the function, `without` those that the notebook gives itself."""
    options = notebook.get(name, {})
    if not isinstance(options, Mapping):
        raise InputError(f"{name} is {options!r}; it must be a dict of keyword arguments for {function.__name__}()")
    known = [key for key in (*inspect.signature(function).parameters, *further) if key not in without]
    for key in options:
        if key not in known:
            near = difflib.get_close_matches(str(key), known, 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(
                f"{name} has the key {key!r}.{hint} It takes: {', '.join(known)}. "
                "Other arguments have parameters of their own"
            )


@contextmanager
def own_input(notebook: dict[str, Any], step: str = "reading") -> Iterator[None]:
    """For a block that takes the user's options, which it checks first. Give it `globals()`; `step` is only a label."""
    _check_keys(notebook, "plan_options", dcw_lib.plan, without=["items", "joint_cost", "method"])
    _check_keys(notebook, "table_options", own_tables.table, without=["number", "items", "joint_cost"])
    of_sales = ["day_first"] if "sales_file" in notebook else []
    _check_keys(notebook, "read_options", dcw_lib.read_items, without=["path"], further=of_sales)
    with warnings_shown(notebook):
        yield
