"""The rows of an item or cost table, and which of its items are no longer bought."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued, item_table
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.formulas import Array
from dcw_lib.tools.files.lines import unknown_columns, unknown_values
from dcw_lib.tools.files.lines.tally import Lines


def item_rows(lines: Lines, has_target: bool) -> pd.DataFrame:
    table, source = _with_doubts_named(lines), str(lines.request.path)
    if "sigma" in table:  # of demand in Table I, of lead-time demand in Table II
        sigma, mean = table.pop("sigma"), table.get("lead_time_demand_mean", pd.Series(np.nan, table.index))
        for name, rows in (("demand_sd", mean.isna()), ("lead_time_demand_sd", mean.notna())):
            if name not in table and rows.any():
                table[name] = sigma.where(rows)
        if "sigma" in lines.request.own_columns and "demand_sd" in lines.file.header_of:
            table["own sigma"] = sigma
    items = item_table.checked(table, source, has_target=has_target or "backorder_cost" not in table)
    items = items.assign(**_own_numbers(table, source))
    item_table.warn_of_units(items, source)
    item_table.warn_of_lookalikes(items["item"])
    return items


def cost_rows(lines: Lines, has_target: bool) -> pd.DataFrame:
    table, source = _with_doubts_named(lines), str(lines.request.path)
    costs = item_table.checked(table, source, with_demand=False, has_target=has_target or "backorder_cost" not in table)
    item_table.warn_of_lead_times(costs, source)
    return item_table.with_labels(costs, table, source)


def _with_doubts_named(lines: Lines) -> pd.DataFrame:
    flag_discontinued(lines)
    unknown_values.warn_of(lines)
    unknown_columns.warn_of(lines)
    return lines.table


def _own_numbers(table: pd.DataFrame, source: str) -> dict[str, Array]:
    names = {name: name.removeprefix("own ") for name in table if name.startswith("own ")}
    check = Checker(table.rename(columns=names), source, ())
    numbers = {name: check.numbers(name, signed=True) for name in names.values()}
    check.finish()
    return numbers


def flag_discontinued(lines: Lines) -> None:
    """From all the columns that can tell. It cannot be done earlier, since `keep` takes a column's say away."""
    file, request, stopped = lines.file, lines.request, {}
    for title in file.unused:
        is_overruled = "" in request.chosen.get("discontinued", ()) or title in lines.kept_by
        is_known = discontinued.can_tell(title) and not is_overruled and not request.names_as("unused", title)
        if is_known or request.names_as("discontinued", title):
            cells = file.values(title).loc[file.table.index].astype(object)
            column = cells.to_frame(title if is_known else "discontinued")
            if flags := discontinued.flags(column, str(request.path), is_stock=lines.kind == "stock"):
                stopped[title] = flags["discontinued"]
    if stopped:
        table = file.table.assign(discontinued=np.logical_or.reduce(list(stopped.values())))
        header_of = file.header_of | {f"discontinued {number}": title for number, title in enumerate(stopped)}
        unused = [title for title in file.unused if title not in stopped]
        lines.file = replace(file, table=table, header_of=header_of, unused=unused)
        by_row = table["discontinued"][~table.index.duplicated()]  # a row may hold several locations
        lines.table = lines.table.assign(discontinued=by_row.loc[lines.table.index].to_numpy())
