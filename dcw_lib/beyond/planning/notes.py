"""What a plan has to say about single items."""

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array

NOTES = {
    "no demand": "No demand: not ordered.",
    "discontinued": "Discontinued: not ordered.",
    "supply only": "No store demand: stocked only to supply the picking area.",
    "fallback": "The Taylor expansion is not valid here, so a curve that touches the true cost was used.",
    "floor": "Safety factor at the floor: more stock costs more than it saves. Check backorder_cost, or space.",
    "free orders": "Orders cost nothing, so no cycle is too short. Give an order cost or a smallest order.",
    "lumpy": "Lumpy or slow demand, which this loss fits poorly: choose the gamma loss for its channel.",
    "unstocked": "Not worth stocking: never ordered, as paying backorder_cost on every unit costs less. To stock it, "
    "give it a target_fill_rate.",
    "crowded out": "Not stocked for lack of space: it would be with a larger online_capacity.",
    "starved": "The reserve is often empty, so these figures are rough.",
}
EDITED = "Edited: simulate the plan to see what it does."
LUMPY_VARIATION = 0.5  # deviation over mean; beyond it a normal demand is negative more than 2% of the time
STARVED_SHARE = 0.2  # of the online demand, short because the reserve is empty
LUMPY_DAYS = 10  # mean days between days with a sale


def write(flags: dict[str, Array]) -> pd.api.extensions.ExtensionArray:
    """Each row's notes as one text. Every combination is joined once, however many rows have it."""
    code = sum(flags[name].astype(np.uint16) << bit for bit, name in enumerate(NOTES))  # a bit for each note
    combination_of_row, combinations = pd.factorize(code)
    texts = [_joined(combination) for combination in combinations]
    return pd.array(texts, dtype="str").take(combination_of_row)


def _joined(code: int) -> str:
    return " ".join(text for bit, text in enumerate(NOTES.values()) if code & (1 << bit))
