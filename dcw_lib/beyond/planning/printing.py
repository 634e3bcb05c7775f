"""How a result shows itself, in a terminal and in Jupyter."""

import re
from itertools import cycle

import pandas as pd

from dcw_lib.errors import printable


class Report:
    """A result that shows as a few headline figures over a table, in a terminal and in Jupyter."""

    def headline(self) -> dict[str, str]:
        raise NotImplementedError

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _shown(self, rows: int = 24) -> tuple[pd.DataFrame, list[str]]:
        """The first rows, and the lines under them. Checks and notes are numbered, or the table would be too wide."""
        table = self.table()
        shown, below = as_text(table.head(rows)), []
        for name in ("check", "note"):
            if name in shown:
                numbers = {text: str(number) for number, text in enumerate(filter(None, shown[name].unique()), 1)}
                shown[name] = shown[name].replace(numbers)
                below += [f"{name.capitalize()} {number}: {text}" for text, number in numbers.items()]
        if len(table) > rows:
            below.append(f"... and {len(table) - rows:,} more rows")
        return shown.loc[:, (shown != "").any()], below

    def __repr__(self) -> str:
        shown, below = self._shown()
        figures = (f"{name}: {text}" for name, text in self.headline().items())
        return "\n".join([*figures, "", shown.to_string(index=False), *below])

    def _repr_html_(self) -> str:
        shown, below = self._shown()
        return (
            html_table(pd.DataFrame([self.headline()]))
            + html_table(shown)
            + "".join(f"<p>{line}</p>" for line in below)
        )


def as_text(table: pd.DataFrame, digits: int | None = None) -> pd.DataFrame:
    """Every cell as it is shown. By default a column gets two decimals if it has large numbers, else four."""

    def column_text(column: pd.Series) -> pd.Series:
        numbers = [abs(value) for value in column if isinstance(value, float)]
        places = digits if digits is not None else 2 if any(number >= 10 for number in numbers) else 4
        texts = (f"{value:z,.{places}f}" if isinstance(value, float) else str(value) for value in column)
        return pd.Series(list(map(printable, texts)), column.index).where(column.notna(), "")

    return pd.DataFrame({name: column_text(column) for name, column in table.items()})


def html_table(table: pd.DataFrame) -> str:
    """Escaped, and marked so that MathJax leaves dollar signs in names alone."""
    with pd.option_context("display.max_colwidth", None):
        html = table.replace("\u2007", "\ue000", regex=True).to_html(
            index=False, border=0, classes="tex2jax_ignore mathjax_ignore"
        )
    html = html.replace("\ue000", "&numsp;")  # pandas would strip this space, which lines up figures
    prose = '<td class="prose" style="text-align: left; min-width: 18em">'
    tags = cycle([prose if any(len(text) >= 40 for text in column) else "<td>" for _, column in table.items()])
    html = re.sub("<td>", lambda _: next(tags), html)
    html = re.sub(r"<th>[^<]*", lambda cell: cell[0].replace("_", "_<wbr>"), html)  # narrower columns
    # JupyterLab looks for maths in the text itself, so each dollar sign also gets an element of its own.
    return f'<div style="overflow-x: auto">{html.replace("$", "<span>$</span>")}</div>'
