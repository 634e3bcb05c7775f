"""The second stage of reading: from a file's cells to our columns. Its entry point is `identify`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.errors import InputError
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import matching, parsing
from dcw_lib.tools.files.formats.grid import Grid, trim
from dcw_lib.tools.files.request import FURTHER_NAMES, ForAllFiles, Request


@dataclass
class Identified:
    """Our columns, and the way back to the file's own."""

    table: pd.DataFrame  # our columns, by the file's row numbers
    header_of: dict[str, str]  # the title of each in the file
    unused: list[str]  # the titles of the file's other columns
    source: Grid  # the file as it was, before any change of shape
    titles: dict[str, int]  # each title's place in it
    skipped: dict[str, int]  # how many rows are not in the table, by reason
    how_reshaped: str = ""
    first_row_of_order: pd.Series = field(default_factory=pd.Series)  # for an order's further rows

    def values(self, title: str) -> pd.Series:
        """A column of the file, as categories of text. What stands only on an order's first row holds for all."""
        codes, distinct = pd.factorize(self.source.cells[self.titles[title]].to_numpy())
        texts = [cell.text if hasattr(cell, "text") else str(cell) for cell in map(trim, distinct)]
        merged, names = pd.factorize(np.array(texts, object))
        by_row = pd.Series(pd.Categorical.from_codes(merged[codes], names), self.source.cells.index)
        further = self.first_row_of_order
        if len(further) and (by_row.loc[further.index] == "").all():
            by_row.loc[further.index] = by_row.loc[further].array
        return by_row


def identify(grid: Grid, request: Request, source: Grid | None = None) -> Identified:
    """`source` is the file as it was, if the grid has another shape."""
    source = source or grid
    places = matching.places(grid, request)
    header_of = {name: grid.title(place) for name, place in places.items()}
    table, skipped = parsing.table(grid, places, request)
    _give_a_channel(table, request)
    table.attrs["read_as"] = request.kind

    titles = {source.title(place): place for place in range(len(source.header))}
    rest = [place for place in range(len(grid.header)) if place not in places.values()]
    unused = [grid.title(place) for place in rest if grid.header[place] != "" or not grid.is_blank(place)]
    return Identified(table, header_of, [title for title in unused if title in titles], source, titles, skipped)


def with_chosen_headers(source: Grid, request: Request) -> Grid:
    """The file must have them. A column whose header is blank or repeated can be chosen as "column 4"."""
    named = {header for each in request.chosen.values() for header in each}
    titles = [source.title(at) if source.title(at) in named else cell for at, cell in enumerate(source.header)]
    for name in (*request.names, "unused", *FURTHER_NAMES.get(request.kind, ())):
        for header in filter(None, request.chosen.get(name, ())):
            is_there = any(headers.is_same(cell, header) for cell in titles)
            if is_there and isinstance(request.columns, ForAllFiles):
                request.columns.found[header] = request.kind
            elif not is_there and not isinstance(request.columns, ForAllFiles) and name != "unused":
                raise InputError(
                    f"{request.path} has no column {header!r} to use as {name}. Its columns are {source.listed()}"
                )
    return source._replace(header=titles)


def _give_a_channel(table: pd.DataFrame, request: Request) -> None:
    """One unknown name throughout, such as "Amazon.com", matters only beside a cost table with both channels."""
    names = table["channel"].dropna().unique() if "channel" in table else []
    is_unknown = len(names) == 1 and isinstance(names[0], Unreadable) and names[0].why == parsing.NO_CHANNEL
    if is_unknown:
        table.attrs["unknown_channel"] = names[0].text
    if is_unknown or not len(names):
        table["channel"] = request.channel or "store"
        if request.channel is None:
            table.attrs["channel_is_assumed"] = True
