"""The paper's tables as CSV, LaTeX and Markdown."""

from pathlib import Path

import pandas as pd

from dcw_lib.edge.display import show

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


def side_by_side(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of `paper.results` in the paper's shape, each cell as "ours (printed)"; and its totals."""

    def cell(ours: float, printed: str) -> str:
        decimals = len(printed.partition(".")[2])
        return f"{'none' if pd.isna(ours) else f'{round(ours, decimals + 2):.10g}'} ({printed})"

    cells = table.assign(
        cell=list(map(cell, table["recomputed"], table["printed"])),
        quantity=table["quantity"].replace(SYMBOLS).str.replace("_", " "),
    )
    by_item, totals = cells[cells["item"] != ""], cells[cells["item"] == ""]
    wide = by_item.pivot(index="item", columns="quantity", values="cell")[by_item["quantity"].unique()]
    return wide.rename_axis(columns=None).reset_index(), pd.DataFrame(
        [totals["cell"].to_numpy()], columns=totals["quantity"].to_numpy()
    )


def save_csv(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Write to `out_dir`/tables. An empty `out_dir` writes nothing."""
    if out_dir:
        (folder := Path(out_dir, "tables")).mkdir(parents=True, exist_ok=True)
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


def publish(table: pd.DataFrame, name: str, out_dir: str) -> None:
    """Show one of the paper's tables, and write it in all three formats."""
    parts = [part for part in side_by_side(table) if not part.empty]
    for part in parts:
        show(part)
    save_csv(table, name, out_dir)
    if out_dir:
        legend = "Each cell: recomputed (as printed)."
        formats = {
            "md": [legend, *(part.to_markdown(index=False, disable_numparse=True) for part in parts)],
            "tex": [
                f"% {legend} Needs booktabs.",
                *(part.to_latex(index=False, escape=True).strip() for part in parts),
            ],
        }
        for suffix, blocks in formats.items():
            Path(out_dir, "tables", f"{name}.{suffix}").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
