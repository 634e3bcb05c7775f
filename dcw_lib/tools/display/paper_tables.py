"""The paper's tables on screen, and as CSV, Markdown and LaTeX files."""

import re
from pathlib import Path

import pandas as pd

from dcw_lib.errors import printable
from dcw_lib.paper import audit
from dcw_lib.tools.display import latex_tables, table_text
from dcw_lib.tools.display.outputs import say, show
from dcw_lib.tools.files import writers

SYMBOLS = {name: plain for name, (plain, _) in table_text.HEADINGS.items()}
LEGEND = "Each cell: recomputed (as printed). A star marks those that differ."
DIFFERS = "≠ "
FIGURE_SPACE = "\u2007"  # as wide as a digit


def _with_printed(table: pd.DataFrame, ours: pd.Series) -> pd.Series:
    """Each cell as "ours (printed)", padded so that the points line up, and marked where the two differ."""
    printed = "(" + table["printed"] + ")"
    widths = printed.str.len().groupby(table["quantity"]).transform("max")
    padded = [text.ljust(width, FIGURE_SPACE) for text, width in zip(printed, widths, strict=True)]
    texts = ours + " " + pd.Series(padded, table.index)
    return texts.where(audit.agrees(table), DIFFERS + texts)


def side_by_side(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of `paper.results` or `paper.own_tables` in the paper's shape, and its totals."""
    texts = table_text.our_figures(table)
    if "printed" in table:
        texts = _with_printed(table, texts)
    cells = table.assign(cell=texts, quantity=table["quantity"].replace(SYMBOLS))
    wide, totals = table_text.by_item(cells[cells["item"] != ""], "cell"), cells[cells["item"] == ""]
    totals_in_a_row = pd.DataFrame([totals["cell"].to_numpy()], columns=totals["quantity"].to_numpy())
    return wide.rename_axis(columns=None).reset_index(), totals_in_a_row


def save_csv(table: pd.DataFrame, name: str, out_dir: str, **setting: str | float) -> None:
    """Write to `out_dir`/tables, with a column for each part of the setting. An empty `out_dir` writes nothing."""
    if out_dir:
        (folder := Path(out_dir, "tables")).mkdir(parents=True, exist_ok=True)
        rows = writers.without_formulas(table.assign(**setting))
        rows.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


def _as_plain_markdown(text: str) -> str:
    return re.sub(r"([][\\`*_<>|&$~#])", r"\\\1", printable(text))


def _markdown(caption: str, parts: list[pd.DataFrame]) -> str:
    blocks = [_as_plain_markdown(caption)]
    for part in parts:
        cells = part.replace({FIGURE_SPACE: "", DIFFERS: "* "}, regex=True)
        if "item" in part:
            cells["item"] = part["item"].astype(str).map(_as_plain_markdown)
        blocks.append(cells.to_markdown(index=False, disable_numparse=True))
    return "\n\n".join(blocks) + "\n"


def publish(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Show one of the paper's tables under its caption, and write its files."""
    caption, parts = table_text.caption(table), [part for part in side_by_side(table) if not part.empty]
    if caption:
        say(f"*{_as_plain_markdown(caption)}*")
    for part in parts:
        show(part, marked=DIFFERS)
    save_csv(table, name, out_dir)
    if out_dir:
        files = {
            f"{name}.md": _markdown(f"{caption} {LEGEND}" if "printed" in table else caption, parts),
            f"{name}.tex": latex_tables.to_latex(table, name),
            f"{name}_ours.tex": latex_tables.to_latex(table, f"{name}_ours", with_printed=False),
        }
        for file, text in files.items():
            Path(out_dir, "tables", file).write_text(text, encoding="utf-8")
