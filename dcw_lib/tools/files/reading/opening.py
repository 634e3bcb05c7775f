"""From a file to its lines, under our own names for the columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.checker import CHANNELS, Unreadable
from dcw_lib.errors import InputError, check_choice
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.tools.files.reading import calendar_columns, finding, grid, headers, line_kinds, wide
from dcw_lib.tools.files.reading import columns as table_columns
from dcw_lib.tools.files.reading.cells import Columns, ForAllFiles, Grid, Wanted, table_and_rest
from dcw_lib.tools.files.reading.lines import Lines


def fill(
    lines: Lines,
    names: Sequence[str],
    required: Sequence[str],
    most_rows: int,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    channel: str | None = None,
    columns: Columns | None = None,
    own_columns: Sequence[str] = (),
) -> None:
    for name, value, choices in (("decimal", decimal, (".", ",")), ("channel", channel, CHANNELS)):
        if value is not None:
            check_choice(name, value, choices)
    lines.chosen, lines.decimal = _chosen(columns, lines.kind), decimal
    wanted = Wanted(names, lines.chosen, 4 if "order_cost" in names else 3, most_rows, lines.kind)
    source = _with_chosen_titles(grid.read(lines.path, wanted, encoding, sheet), lines.chosen)
    _check_chosen_headers(lines, source, names, columns)

    found, wanted = _in_the_usual_shape(lines, source, wanted)
    if "outstanding" in headers.candidates(found.header, names, wanted.chosen):
        required = [name for name in required if name != "quantity"]
    own = {name: place for place, cell in enumerate(found.header) if (name := str(cell).strip()) in own_columns}
    # Headers are matched without their case, so a model's own b or l must not be offered as the paper's B or L.
    reserved = [place for name, place in own.items() if name not in (*names, *INPUTS)]
    offered = found._replace(header=["" if place in reserved else cell for place, cell in enumerate(found.header)])
    places = finding.places(offered, wanted, required, lines.path, may_lack_channel=channel is not None)
    places = dict(sorted(places.items(), key=lambda pair: names.index(pair[0].split()[0])))
    if "quantity" not in places and "outstanding" in places:
        places["quantity"] = places.pop("outstanding")
    places |= {f"own {name}": place for name, place in own.items() if place not in places.values()}
    for name, cell in product(set(own_columns) - {*own, *INPUTS, *DECISIONS}, found.header):
        if headers.is_same(cell, name) and str(cell).strip() not in own:
            lines.doubt(f"the column {cell!r} is not used, since the model's {name!r} is spelt in another case", 0)
    lines.start(source, *table_columns.table(found, places, lines.path, decimal, channel))
    lines.header_of = {name: table_columns.title(found, place) for name, place in places.items()}
    _note_unused(lines, found, places)
    _give_a_channel(lines, channel)
    lines.table.attrs["read_as"] = lines.kind
    if "date" in places and (dated_by := headers.dated_by(lines.header_of["date"])):
        lines.table.attrs["dated_by"] = dated_by
    if "order_id" in places and len(lines.table):
        line_kinds.fill_orders_down(lines)


def _chosen(columns: Columns | None, kind: str) -> dict[str, list[str]]:
    if not isinstance(columns or {}, Mapping):
        raise InputError(f'columns is {columns!r}; it must be like {{"item": "Lineitem sku"}}')
    chosen = {}
    for key in sorted(columns or {}, key=lambda key: table_and_rest(key)[0]):  # what is said of one table wins
        (table, name), given = table_and_rest(key), (columns or {})[key]
        check_choice("A column's name", name, [*headers.COLUMNS, *calendar_columns.OF_A_DATE, "discontinued", "unused"])
        if table in ("", kind):
            chosen[name] = [given] if isinstance(given, str) else list(given)
    return {"due_date": chosen.get("date", [])} | chosen


def _with_chosen_titles(source: Grid, chosen: headers.Chosen) -> Grid:
    """A column whose header is blank or repeated can be chosen as "column 4"."""
    named = {header for each in chosen.values() for header in each}
    titles = [table_columns.title(source, place) for place in range(len(source.header))]
    return source._replace(
        header=[title if title in named else cell for title, cell in zip(titles, source.header, strict=True)]
    )


def _check_chosen_headers(lines: Lines, found: Grid, names: Sequence[str], columns: Columns | None) -> None:
    further = calendar_columns.OF_A_DATE if lines.kind == "sales" else () if "quantity" in names else ["discontinued"]
    for name in (*names, "unused", *further):
        for header in filter(None, lines.chosen.get(name, ())):
            is_there = any(headers.is_same(cell, header) for cell in found.header)
            if is_there and isinstance(columns, ForAllFiles):
                columns.found[header] = lines.kind
            elif not is_there and not isinstance(columns, ForAllFiles) and name != "unused":
                present = table_columns.listed(found, range(len(found.header)))
                raise InputError(f"{lines.path} has no column {header!r} to use as {name}. Its columns are {present}")


def _in_the_usual_shape(lines: Lines, found: Grid, wanted: Wanted) -> tuple[Grid, Wanted]:
    """With one column for the date, and one for the quantity."""
    if lines.kind == "stock":
        return wide.stock_as_lines(found, wanted), wanted
    if lines.kind == "sales":
        found, wanted = calendar_columns.with_one_date(found, wanted)
        if reshaped := wide.as_lines(found, wanted):
            found, lines.how_reshaped = reshaped
            return found, replace(wanted, chosen={})
    return found, wanted


def _note_unused(lines: Lines, found: Grid, places: dict[str, int]) -> None:
    rest = [place for place in range(len(found.header)) if place not in places.values()]
    rest = [place for place in rest if found.header[place] != "" or not table_columns.is_blank(found.cells[place])]
    lines.unused = [*(table_columns.title(found, place) for place in rest), *found.left_aside]
    lines.unused = [title for title in lines.unused if title in lines.titles]
    said_to_be_unused = lines.chosen.get("unused", ())
    lines.harmless = {title for title in lines.unused if any(headers.is_same(title, it) for it in said_to_be_unused)}


def _give_a_channel(lines: Lines, channel: str | None) -> None:
    """A column with one unknown name throughout, such as "Amazon.com", tells no more than none."""
    names = lines.table["channel"].dropna().unique() if "channel" in lines.table else []
    is_unknown = len(names) == 1 and isinstance(names[0], Unreadable) and names[0].why == table_columns.NO_CHANNEL
    if is_unknown:
        lines.doubt(f"the channel {names[0]} is not known. Say which it is with --channel store or --channel online", 0)
    if is_unknown or not len(names):
        lines.table["channel"] = channel or "store"
        lines.table.attrs["channel_is_assumed"] = channel is None


def flag_discontinued(lines: Lines) -> None:
    """From all the columns that tell which items are no longer bought."""
    chosen = lines.chosen.get("discontinued", ())
    table, stopped = lines.table_at_start, []
    for title in list(lines.unused):
        is_known = discontinued.can_tell(title) and "" not in chosen and title not in lines.kept_by | lines.harmless
        if is_known or any(headers.is_same(title, name) for name in chosen):
            cells = lines.values(title, table.index).astype(object).to_frame(title if is_known else "discontinued")
            if flags := discontinued.flags(cells, str(lines.path), is_stock=lines.kind == "stock"):
                stopped.append(flags["discontinued"])
                lines.header_of[f"discontinued {len(stopped)}"] = title
                lines.unused.remove(title)
    if stopped:
        lines.table_at_start = table.assign(discontinued=np.logical_or.reduce(stopped))
        by_row = lines.table_at_start["discontinued"][~table.index.duplicated()]  # a row may hold several locations
        lines.table = lines.table.assign(discontinued=by_row.loc[lines.table.index].to_numpy())
