"""What every form of the paper's tables shares: symbols, digits and the caption."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

# Each quantity's heading, as plain text and in LaTeX.
HEADINGS = {
    "order_cost": ("a", "$a$"),
    "holding_cost": ("h", "$h$"),
    "demand": ("D", "$D$"),
    "demand_sd": ("σ", r"$\sigma$"),
    "lead_time": ("L", "$L$"),
    "backorder_cost": ("B", "$B$"),
    "lead_time_demand_sd": ("σₓ", r"$\sigma_x$"),
    "lead_time_demand_mean": ("μ", r"$\mu$"),
    **{name: (name, f"${name[0]}_{name[1]}$") for name in ("k1", "Z1", "Q1", "R1", "Z2", "Q2", "R2")},
    "T1": ("T1", "Base cycle $T_1$ (years)"),
    "store_cost": ("store cost", "Store cost a year"),
    "online_cost": ("online cost", "Online cost a year"),
    "total_cost": ("total cost", "Total cost a year"),
    "gap_percent": ("gap percent", r"Gap (\%)"),
}
TITLES = {
    "I": "The store channel's inputs.",
    "II": "The online channel's inputs.",
    "III": "The store channel's inputs, restated for continuous review.",
    "IV": "The mixed policy: joint replenishment for the stores (1) and continuous review online (2).",
    "V": "The baseline: continuous review for the stores (1) and online (2).",
}
INPUTS = {
    "recovered": "The inputs are the unrounded ones recovered from Torres and Sanabria (2022).",
    "printed": "The inputs are the rounded ones printed by Torres and Sanabria (2022).",
}
METHODS = {
    "paper": "the paper's heuristic",
    "paper-integer": "the paper's heuristic with whole multipliers",
    "optimal": "a numerical search for the optimum",
}
OWN_DECIMALS = {"T1": 4, "Z1": 3, "Z2": 3}  # where nothing is printed; other figures get two


def our_figures(table: pd.DataFrame) -> pd.Series:
    """As text, with one decimal more than the paper prints for that quantity, and none for whole numbers."""
    texts = []
    for quantity, rows in table.groupby("quantity"):
        ours = rows["recomputed"]
        if (ours % 1 == 0).all():
            decimals = 0
        elif "printed" in rows:
            decimals = printed_decimals(rows).max() + 1
        else:
            decimals = OWN_DECIMALS.get(quantity, 2)
        texts.append(ours.map(f"{{:.{decimals}f}}".format).where(ours.notna(), "none"))
    return pd.concat(texts)


def by_item(rows: pd.DataFrame, cells: str) -> pd.DataFrame:
    """A row for each item and a column for each quantity, in the table's order. An item may lack a channel."""
    wide = rows.pivot(index="item", columns="quantity", values=cells)
    return wide.loc[rows["item"].unique(), rows["quantity"].unique()].fillna("")


def printed_decimals(rows: pd.DataFrame) -> pd.Series:
    return rows["printed"].str.partition(".")[2].str.len()


def _setting(first: Mapping[str, Any]) -> list[str]:
    """The sentences of a caption that say what gave the table."""
    sentences = [INPUTS.get(first.get("inputs", ""), "")]
    if "joint_cost" in first:
        sentences.append(f"The mixed policy's joint cost is {first['joint_cost']:g}.")
    if "method" in first:
        sentences.append(
            f"Its stores are planned by {METHODS[first['method']]}, with the {first['store_loss']} loss function."
        )
        sentences.append(f"The online loss function is the {first['online_loss']} one.")
    if first.get("model"):
        sentences.append(f"The model is not the paper's: {first['model']}.")
    if first.get("left_out"):
        sentences.append(f"Left out of the item table: {first['left_out']}.")
    return sentences


def caption(table: pd.DataFrame) -> str:
    """What the table shows and the setting that gave it, as far as its columns tell."""
    first = table.iloc[0].to_dict()
    sentences = [TITLES.get(first.get("table"), "")]
    if first.get("table") == "V":
        pays = first.get("like_for_like")
        sentences.append("Each order for the stores pays the joint cost." if pays else "Its orders pay no joint cost.")
    sentences += _setting(first)
    if first.get("table") == "IV" and first.get("method") != "optimal":
        sentences.append("A store item's safety factor is that of its own best cycle, as in the paper.")
    for winner in filter(None, table.get("cheaper", [])):
        sentences.append(
            f"The gap is the difference from the mixed policy over the smaller total: {winner} is cheaper."
        )
    sentences.extend(table.get("remark", []))
    return " ".join(filter(None, sentences))


def sensitivity_caption(table: pd.DataFrame) -> str:
    setting = table.attrs.get("setting", {})
    sentences = ["The mixed policy as one parameter changes at a time. Costs are yearly, and T is in years."]
    sentences += _setting(setting)
    sentences.append("The gap is the difference from the baseline over the smaller total.")
    if setting.get("like_for_like"):
        sentences.append("The baseline's stores have the same loss function, and each order pays the joint cost.")
    elif setting:
        sentences.append("As in the paper, the baseline's stores have the online loss function and pay no joint cost.")
    return " ".join(filter(None, [*sentences, setting.get("remark")]))


def sensitivity_cells(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `own_tables.sensitivity` as text, under headings that are short enough for a page."""
    costs = {name.title(): table[f"{name}_cost"].map("{:.2f}".format) for name in ("store", "online", "total")}
    cells = {
        "Parameter": table["parameter"],
        "Change": table["change"].map(lambda share: f"{100 * share:+g}%" if share else "0%"),
        "T": table["base_cycle"].map("{:.4f}".format).replace("nan", "none"),
        **costs,
        "Gap": table["gap_percent"].map("{:.1f}%".format),
        "Cheaper": table["cheaper"].replace({"the mixed policy": "mixed", "the baseline": "baseline"}),
    }
    return pd.DataFrame(cells)
