"""What notebooks show. Each output has a plain-text twin, which nbval compares in full."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import sympy as sp
from IPython.display import display

from dcw_lib.errors import InputWarning
from dcw_lib.planning.result import as_text, html_table

MOST_ROWS = 10_000


def show(table: pd.DataFrame, digits: int | None = None, folded: bool = False) -> None:
    """Display a table with nothing elided. A named index counts as columns."""
    text = as_text((table.reset_index() if any(table.index.names) else table).head(MOST_ROWS), digits)
    html = html_table(text)
    if folded:
        label = f"All {len(table):,} rows" if len(table) <= MOST_ROWS else f"{MOST_ROWS:,} of {len(table):,} rows"
        html = f"<details><summary>{label}</summary>{html}</details>"
    display({"text/html": html, "text/plain": text.to_string(index=False)}, raw=True)


def say(sentence: str) -> None:
    """Display computed prose. It is Markdown, so users' text must not go into it."""
    display({"text/markdown": sentence, "text/plain": sentence}, raw=True)


def equation(name: str, expression: sp.Basic) -> None:
    latex = rf"$\displaystyle {name} = {sp.latex(expression)}$"
    display({"text/latex": latex, "text/plain": f"{name} = {expression}"}, raw=True)


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Show the warnings of a block as a table, without the paths that Python prints with them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    if caught:
        show(pd.DataFrame({"warning": [str(warning.message) for warning in caught]}))
