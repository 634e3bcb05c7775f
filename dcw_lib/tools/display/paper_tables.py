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
        for name in part.filter(["item", "Parameter"]):
            cells[name] = part[name].astype(str).map(_as_plain_markdown)
        blocks.append(cells.to_markdown(index=False, disable_numparse=True))
    return "\n\n".join(blocks) + "\n"


def _caption_and_parts(table: pd.DataFrame) -> tuple[str, list[pd.DataFrame]]:
    if "parameter" in table:
        return table_text.sensitivity_caption(table), [table_text.sensitivity_cells(table)]
    return table_text.caption(table), [part for part in side_by_side(table) if not part.empty]


def save(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Write a table of `paper.results` or `paper.own_tables` in all its forms. An empty `out_dir` writes nothing."""
    if not out_dir:
        return
    caption, parts = _caption_and_parts(table)
    save_csv(table, name, out_dir, **table.attrs.get("setting", {}))
    files = {f"{name}.md": _markdown(f"{caption} {LEGEND}" if "printed" in table else caption, parts)}
    if "parameter" in table:
        files[f"{name}.tex"] = latex_tables.cells_to_latex(parts[0], caption, name)
    else:
        files[f"{name}.tex"] = latex_tables.to_latex(table, name)
        files[f"{name}_ours.tex"] = latex_tables.to_latex(table, f"{name}_ours", with_printed=False)
    for file, text in files.items():
        Path(out_dir, "tables", file).write_text(text, encoding="utf-8")


def publish(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Show such a table under its caption, and `save` it."""
    caption, parts = _caption_and_parts(table)
    if caption:
        say(f"*{_as_plain_markdown(caption)}*")
    for part in parts:
        show(part, marked=DIFFERS)
    save(table, name, out_dir)
