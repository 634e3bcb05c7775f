"""The paper's tables on screen, and as CSV, Markdown and LaTeX files."""

from pathlib import Path

import pandas as pd

from dcw_lib.paper import audit
from dcw_lib.tools.display import latex_tables, table_text
from dcw_lib.tools.display.outputs import say, show

SYMBOLS = {name: plain for name, (plain, _) in table_text.HEADINGS.items()}
DIFFERS = "≠ "
FIGURE_SPACE = "\u2007"  # as wide as a digit


def side_by_side(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of `paper.results` in the paper's shape, and its totals. A cell that differs from the print is marked."""
    printed = "(" + table["printed"] + ")"
    widths = printed.str.len().groupby(table["quantity"]).transform("max")
    padded = pd.Series(
        [text.ljust(width, FIGURE_SPACE) for text, width in zip(printed, widths, strict=True)], table.index
    )
    texts = table_text.our_figures(table) + " " + padded
    cells = table.assign(
        cell=texts.where(audit.agrees(table), DIFFERS + texts), quantity=table["quantity"].replace(SYMBOLS)
    )
    by_item, totals = cells[cells["item"] != ""], cells[cells["item"] == ""]
    wide = by_item.pivot(index="item", columns="quantity", values="cell")[by_item["quantity"].unique()]
    totals_in_a_row = pd.DataFrame([totals["cell"].to_numpy()], columns=totals["quantity"].to_numpy())
    return wide.rename_axis(columns=None).reset_index(), totals_in_a_row


def save_csv(table: pd.DataFrame, name: str, out_dir: str, **setting: str | float) -> None:
    """Write to `out_dir`/tables, with a column for each part of the setting. An empty `out_dir` writes nothing."""
    if out_dir:
        (folder := Path(out_dir, "tables")).mkdir(parents=True, exist_ok=True)
        table.assign(**setting).to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


def _markdown(caption: str, parts: list[pd.DataFrame]) -> str:
    legend = f"{caption} Each cell: recomputed (as printed). A star marks those that differ.".strip()
    parts = [part.replace({FIGURE_SPACE: "", DIFFERS: "* "}, regex=True) for part in parts]
    return "\n\n".join([legend, *(part.to_markdown(index=False, disable_numparse=True) for part in parts)]) + "\n"


def publish(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Show one of the paper's tables under its caption, and write its files."""
    caption, parts = table_text.caption(table), [part for part in side_by_side(table) if not part.empty]
    if caption:
        say(f"*{caption}*")
    for part in parts:
        show(part, marked=DIFFERS)
    save_csv(table, name, out_dir)
    if out_dir:
        files = {
            f"{name}.md": _markdown(caption, parts),
            f"{name}.tex": latex_tables.to_latex(table, name),
            f"{name}_ours.tex": latex_tables.to_latex(table, f"{name}_ours", with_printed=False),
        }
        for file, text in files.items():
            Path(out_dir, "tables", file).write_text(text, encoding="utf-8")
