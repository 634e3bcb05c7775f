"""The rows of an item or cost table: what is asked about them, and which items are no longer bought."""

import difflib

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import codes, discontinued, item_table
from dcw_lib.beyond.items.checker import Checker, as_share, place
from dcw_lib.beyond.items.messages import listing
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.paper import notation
from dcw_lib.tools.files import headers, hints
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.lines.tally import Lines

LONGEST = 3  # years of lead time
HOUR = 1 / 24  # of a day
LOWEST_SERVICE = 0.5  # nobody aims for less
MISSPELT = 0.85  # difflib's ratio, which one wrong letter in a header still reaches


def item_rows(lines: Lines, has_target: bool) -> pd.DataFrame:
    table, source = questioned(lines), str(lines.request.path)
    if "sigma" in table:  # of demand in Table I, of lead-time demand in Table II
        sigma, mean = table.pop("sigma"), table.get("lead_time_demand_mean", pd.Series(np.nan, table.index))
        for name, rows in (("demand_sd", mean.isna()), ("lead_time_demand_sd", mean.notna())):
            if name not in table and rows.any():
                table[name] = sigma.where(rows)
        if "sigma" in lines.request.own_columns and "demand_sd" in lines.file.header_of:
            table["own sigma"] = sigma
    items = item_table.checked(table, source, has_target=has_target or "backorder_cost" not in table)
    items = items.assign(**_own_numbers(table, source))
    if alike := codes.lookalikes(item_table.shared_codes(items).unique()):
        lines.remarks.append(listing("Codes that look alike but have rows of their own", alike))
    for sign, found in item_table.unusual_units(items).items():
        if found.any():
            lines.remarks.append(f"From {place(items, int(found.argmax()))} on, {sign}")
    return items


def questioned(lines: Lines) -> pd.DataFrame:
    """The table, after all that is asked of an item table and a cost table alike."""
    flag_discontinued(lines)
    _ask_for_the_lead_times_unit(lines)
    lacks_a_lead_time = lines.table.filter(["lead_time", "lead_time_days", "lead_time_demand_mean"]).columns.empty
    for title in lines.open_titles:
        if lacks_a_lead_time and hints.say(title, hints.LEAD_TIME) and np.any(lines.numbers(title)):
            _ask_for_days_or_years(lines, f"the column {title!r} may be the lead time", "lead_time", title)
        elif hints.say(title, hints.SERVICE) and not hints.only_describes(title):
            _ask_about_a_service_level(lines, title)
        else:
            _ask_about_a_misspelling(lines, title)
    return lines.table


def _own_numbers(table: pd.DataFrame, source: str) -> dict[str, Array]:
    names = {name: name.removeprefix("own ") for name in table if name.startswith("own ")}
    check = Checker(table.rename(columns=names), source, ())
    values = {name: check.numbers(name, signed=True) for name in names.values()}
    check.finish()
    return values


def _ask_for_the_lead_times_unit(lines: Lines) -> None:
    """Times are in years, but a 7 under "Lead time" is more likely days."""
    request, header_of = lines.request, lines.file.header_of
    if "days_between_sales" in lines.file.titles:  # `estimate` wrote this table
        return
    is_in_years = "lead_time_days" not in header_of
    for name in ("lead_time", "lead_time_sd"):
        in_days = f"{name}_days"
        if (name in header_of) == (in_days in header_of):  # with both, the checks hold one against the other
            continue
        given = name if name in header_of else in_days
        title, values = header_of[given], notation.as_numbers(lines.table[given])
        if request.names_as(given, title) or hints.say(title, hints.YEARS):
            continue
        if given == name and headers.in_another_unit(title):  # such as "(working days)"
            is_odd = values > 0
        elif given == in_days:
            is_odd = (values > 0) & ~(values >= HOUR).any()
        elif name == "lead_time":
            shows_years = title == name and ((values > 0) & (values < 0.5)).any()  # 0.05 beside 1.25
            is_odd = values >= (LONGEST if shows_years else 1)
        else:  # beside a lead time in days, a deviation of 0.5 is hardly half a year
            is_odd = values >= (1 if is_in_years else 0.25)
        if is_odd.any():
            is_in_years = False
            row = int(is_odd.argmax())
            _ask_for_days_or_years(lines, f"{title!r} is {values[row]:g} in row {lines.table.index[row]}", name, title)


def _ask_for_days_or_years(lines: Lines, seen: str, name: str, title: str) -> None:
    lines.ask(
        f"{seen}. Is that days or years? Weeks or months must be converted in the file",
        lines.request.naming("For days", f"{name}_days", title),
        lines.request.naming("For years", name, title),
    )


def _ask_about_a_service_level(lines: Lines, title: str) -> None:
    """It may be the share of units that is aimed for, a share of cycles, or what was measured."""
    if "target_fill_rate" in lines.table:
        return
    shares = as_share(lines.values(title).astype(str).map(numbers.as_percentage))
    if len(shares := shares[(shares >= LOWEST_SERVICE) & (shares <= 1)]):
        asked = " to ".join(f"{100 * share:.4g}%" for share in sorted({shares.min(), shares.max()}))
        aim = lines.request.naming("To aim for that share of units sold from stock", "target_fill_rate", title)
        lines.ask(f"the column {title!r} may ask for a service level of {asked}", aim, lines.ignoring(title))


def _ask_about_a_misspelling(lines: Lines, title: str) -> None:
    used = {name.removesuffix("_days") for name in lines.table}
    absent = [
        name for name in item_table.NUMBERS if name in lines.request.names and name.removesuffix("_days") not in used
    ]
    by_key = {headers.key(name): name for name in absent}
    near = difflib.get_close_matches(headers.key(title), by_key, 1, MISSPELT)
    if near and not headers.candidates([title], headers.COLUMNS) and np.any(lines.numbers(title)):
        use = lines.request.naming("If it is", by_key[near[0]], title)
        lines.ask(f"the column {title!r} may be meant for {by_key[near[0]]!r}", use, lines.ignoring(title))


def flag_discontinued(lines: Lines) -> None:
    """From all the columns that can tell. An unknown status may mean the same, or stock that is not for sale."""
    file, request, stopped = lines.file, lines.request, {}
    if "" in request.chosen.get("discontinued", ()):
        return
    for title in lines.open_titles:
        is_a_status = hints.is_a_status(title) or (lines.kind == "stock" and hints.say(title, hints.CONDITION))
        if is_a_status and not lines.is_an_address(title, discontinued.is_known):
            lines.ask_which_count(title, lambda value: not discontinued.is_known(value), "which is no known status")
    for title in file.unused:
        is_overruled = lines.kept_by.get(title) == ["*"] or request.names_as("unused", title)
        is_known = discontinued.can_tell(title) and not is_overruled
        if is_known or request.names_as("discontinued", title):
            cells = file.values(title).loc[file.table.index].astype(object)
            column = cells.to_frame(title if is_known else "discontinued")
            try:
                if flags := discontinued.flags(column, "", is_stock=lines.kind == "stock"):
                    stopped[title] = flags["discontinued"]
            except InputError as error:
                lines.ask(str(error).lstrip(", "), lines.ignoring(title))
    if stopped:
        file.table = file.table.assign(discontinued=np.logical_or.reduce(list(stopped.values())))
        file.header_of |= {f"discontinued {number}": title for number, title in enumerate(stopped)}
        file.unused = [title for title in file.unused if title not in stopped]
        by_row = file.table["discontinued"][~file.table.index.duplicated()]  # a row may hold several locations
        lines.table = lines.table.assign(discontinued=by_row.loc[lines.table.index].to_numpy())
