"""What every form of the paper's tables shares: symbols, digits and the caption."""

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


def caption(table: pd.DataFrame) -> str:
    """What the table shows and the setting that gave it, as far as its columns tell."""
    first = table.iloc[0]
    sentences = [TITLES.get(first.get("table"), "")]
    if first.get("table") == "V":
        pays = first.get("like_for_like")
        sentences.append("Each order for the stores pays the joint cost." if pays else "Its orders pay no joint cost.")
    sentences.append(INPUTS.get(first.get("inputs"), ""))
    if "joint_cost" in table:
        sentences.append(f"The mixed policy's joint cost is {first['joint_cost']:g}.")
    if "method" in table:
        sentences.append(
            f"Its stores are planned by {METHODS[first['method']]}, with the {first['store_loss']} loss function."
        )
        sentences.append(f"The online loss function is the {first['online_loss']} one.")
    if "model" in table:
        sentences.append(f"The model is not the paper's: {first['model']}.")
    if first.get("left_out"):
        sentences.append(f"Left out of the item table: {first['left_out']}.")
    if first.get("table") == "IV" and first.get("method") != "optimal":
        sentences.append("A store item's safety factor is that of its own best cycle, as in the paper.")
    for winner in filter(None, table.get("cheaper", [])):
        sentences.append(
            f"The gap is the difference from the mixed policy over the smaller total: {winner} is cheaper."
        )
    sentences.extend(table.get("remark", []))
    return " ".join(filter(None, sentences))
