"""The paper's example: its inputs, and the results that it prints.

The files in `data/` hold figures from Torres and Sanabria (2022), doi:10.31908/19098367.2799, except
`ratios.csv`, which is recovered from them in the audit notebook.
"""

from functools import cache
from importlib.resources import files
from typing import TypeAlias

import pandas as pd

from dcw_lib.errors import check_choice

JOINT_COST = 300.0
INPUTS = ("recovered", "printed")
Inputs: TypeAlias = str | pd.DataFrame  # one of INPUTS, or other ratios in the form of `ratios()`


@cache
def _read(name: str) -> pd.DataFrame:
    with (files(__name__) / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


def printed_inputs(number: int) -> pd.DataFrame:
    """Table I, II or III as text, so that the printed digits are kept."""
    return _read(f"table_{number}").set_index("item")


def printed_results() -> pd.DataFrame:
    """The 74 results of Tables IV and V and the text, as text."""
    return _read("printed_results").copy()


def ratios() -> pd.DataFrame:
    """Each unrounded input as a multiple of demand."""
    return _read("ratios").astype({"table": int, "numerator": float, "denominator": float})


def input_table(number: int, inputs: Inputs = "recovered") -> pd.DataFrame:
    """Table I, II or III as numbers: "printed", or "recovered" from before they were rounded."""
    printed = printed_inputs(number)
    columns = dict(zip(printed.columns, printed.to_numpy(float).T, strict=True))
    if not isinstance(inputs, pd.DataFrame):
        check_choice("inputs", inputs, INPUTS)
        if inputs == "printed":
            return pd.DataFrame(columns, printed.index)
        inputs = ratios()
    for ratio in inputs.itertuples():
        if ratio.table == number:
            columns[ratio.column] = columns["demand"] * ratio.numerator / ratio.denominator
    return pd.DataFrame(columns, printed.index)


def items(inputs: Inputs = "recovered") -> pd.DataFrame:
    """The example as an item table: the store rows, then the online rows.

    >>> float(items("printed").loc[0, "holding_cost"])
    3.2
    """
    rows = [input_table(1, inputs).assign(channel="store"), input_table(2, inputs).assign(channel="online")]
    table = pd.concat(rows).reset_index()
    first = ["item", "channel", "demand", "order_cost", "holding_cost", "backorder_cost", "demand_sd", "lead_time"]
    return table[[*first, "lead_time_demand_mean", "lead_time_demand_sd"]]


def items_net_of_online(inputs: str = "recovered") -> pd.DataFrame:
    """The example if the paper's D₁ includes the online demand: the stores then ask for D₁ - D₂."""
    table = items(inputs)
    table.loc[table["channel"] == "store", "demand"] -= input_table(2, inputs)["demand"].to_numpy()
    return table
