"""The second stage of reading: from a file's cells to our columns. Its entry point is `identify`."""

from dataclasses import replace

import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.beyond.items.messages import warn
from dcw_lib.errors import InputError
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import date_parts, matching, parsing, wide_tables
from dcw_lib.tools.files.columns.identified import Identified
from dcw_lib.tools.files.formats.grid import Grid
from dcw_lib.tools.files.request import PARTS_OF_A_DATE, ForAllFiles, Request


def identify(source: Grid, request: Request) -> Identified:
    source = _with_chosen_titles(source, request)
    _check_chosen_headers(source, request)
    grid, to_match = source, request
    how_reshaped = ""
    left_aside: list[str] = []
    if request.kind == "stock":
        grid = wide_tables.stock_as_lines(source, request)
    if request.kind == "sales":
        grid, to_match = date_parts.with_one_date(source, request)
        if reshaped := wide_tables.sales_as_lines(grid, to_match):
            grid, how_reshaped, left_aside = reshaped
            to_match = replace(request, columns=None)  # the new grid has our own headers

    places = matching.places(grid, to_match)
    header_of = {name: grid.title(place) for name, place in places.items()}
    table, skipped = parsing.table(grid, places, request)
    _give_a_channel(table, request)
    table.attrs["read_as"] = request.kind
    if "date" in places and (dated_by := headers.dated_by(header_of["date"])):
        table.attrs["dated_by"] = dated_by
    table, first_row_of_order = parsing.with_orders_filled_down(table, header_of)

    titles = {source.title(place): place for place in range(len(source.header))}
    rest = [place for place in range(len(grid.header)) if place not in places.values()]
    unused = [grid.title(place) for place in rest if grid.header[place] != "" or not grid.is_blank(place)]
    unused = [title for title in unused + left_aside if title in titles]
    return Identified(table, header_of, unused, source, titles, skipped, how_reshaped, first_row_of_order)


def _with_chosen_titles(source: Grid, request: Request) -> Grid:
    """A column whose header is blank or repeated can be chosen as "column 4"."""
    named = {header for each in request.chosen.values() for header in each}
    header = [source.title(at) if source.title(at) in named else cell for at, cell in enumerate(source.header)]
    return source._replace(header=header)


def _check_chosen_headers(source: Grid, request: Request) -> None:
    further = {"sales": PARTS_OF_A_DATE, "on-order": ()}.get(request.kind, ("discontinued",))
    for name in (*request.names, "unused", *further):
        for header in filter(None, request.chosen.get(name, ())):
            is_there = any(headers.is_same(cell, header) for cell in source.header)
            if is_there and isinstance(request.columns, ForAllFiles):
                request.columns.found[header] = request.kind
            elif not is_there and not isinstance(request.columns, ForAllFiles) and name != "unused":
                raise InputError(
                    f"{request.path} has no column {header!r} to use as {name}. Its columns are {source.listed()}"
                )


def _give_a_channel(table: pd.DataFrame, request: Request) -> None:
    """A column with one unknown name throughout, such as "Amazon.com", tells no more than none."""
    names = table["channel"].dropna().unique() if "channel" in table else []
    is_unknown = len(names) == 1 and isinstance(names[0], Unreadable) and names[0].why == parsing.NO_CHANNEL
    if is_unknown:
        warn(f"{request.path}: the channel {names[0]} is not known", *parsing.EITHER_CHANNEL)
    if is_unknown or not len(names):
        table["channel"] = request.channel or "store"
        table.attrs["channel_is_assumed"] = request.channel is None
