"""The paper's tables as CSV, LaTeX and Markdown."""

from pathlib import Path

import pandas as pd

from dcw_lib.paper import audit
from dcw_lib.tools.display.outputs import show

SYMBOLS = {
    "order_cost": "a",
    "holding_cost": "h",
    "demand": "D",
    "demand_sd": "sigma",
    "lead_time": "L",
    "backorder_cost": "B",
    "lead_time_demand_sd": "sigma x",
    "lead_time_demand_mean": "mu",
}


DIFFERS = "≠ "
FIGURE_SPACE = "\u2007"  # as wide as a digit


def _cells(rows: pd.DataFrame) -> pd.Series:
    """One column's cells as "ours (printed)". All get the same decimals, so that the points line up."""
    printed_decimals = rows["printed"].str.partition(".")[2].str.len()
    decimals = 0 if (rows["recomputed"] % 1 == 0).all() else printed_decimals.max() + 1
    ours = rows["recomputed"].map(lambda value: "none" if pd.isna(value) else f"{value:.{decimals}f}")
    printed = ("(" + rows["printed"] + ")").map(
        lambda text: text.ljust(rows["printed"].str.len().max() + 2, FIGURE_SPACE)
    )
    return ours + " " + printed


def side_by_side(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of `paper.results` in the paper's shape, and its totals. A cell that differs from the print is marked."""
    texts = pd.concat(_cells(rows) for _, rows in table.groupby("quantity"))
    cells = table.assign(
        cell=texts.where(audit.agrees(table), DIFFERS + texts),
        quantity=table["quantity"].replace(SYMBOLS).str.replace("_", " "),
    )
    by_item, totals = cells[cells["item"] != ""], cells[cells["item"] == ""]
    wide = by_item.pivot(index="item", columns="quantity", values="cell")[by_item["quantity"].unique()]
    totals_in_a_row = pd.DataFrame([totals["cell"].to_numpy()], columns=totals["quantity"].to_numpy())
    return wide.rename_axis(columns=None).reset_index(), totals_in_a_row


def save_csv(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Write to `out_dir`/tables. An empty `out_dir` writes nothing."""
    if out_dir:
        (folder := Path(out_dir, "tables")).mkdir(parents=True, exist_ok=True)
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


def publish(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Show one of the paper's tables, and write it in all three formats."""
    parts = [part for part in side_by_side(table) if not part.empty]
    for part in parts:
        show(part, marked=DIFFERS)
    save_csv(table, name, out_dir)
    if out_dir:
        legend = "Each cell: recomputed (as printed). A star marks those that differ."
        parts = [part.replace({FIGURE_SPACE: "", DIFFERS: "* "}, regex=True) for part in parts]
        formats = {
            "md": [legend, *(part.to_markdown(index=False, disable_numparse=True) for part in parts)],
            "tex": [
                f"% {legend} Needs booktabs.",
                *(part.to_latex(index=False, escape=True).strip() for part in parts),
            ],
        }
        for suffix, blocks in formats.items():
            Path(out_dir, "tables", f"{name}.{suffix}").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
