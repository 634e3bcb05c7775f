"""The values of a grid's columns. Each distinct cell is parsed once."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import CHANNELS, EITHER_CHANNEL, Unreadable
from dcw_lib.beyond.items.item_table import LABELS
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array
from dcw_lib.tools.files import dates, headers
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.formats.grid import EDGE_SPACE, Grid, Shown, trim
from dcw_lib.tools.files.request import Request

NAMES = ("item", "channel", "supplier", "description", "supplier_code", "location", "lot")
TEXTS = (*NAMES, "status", "unit", "order_id", "movement", "date", "due_date", "expiry", "in_stock", "target_fill_rate")
NO_CHANNEL = "it must be 'store' or 'online'"
SPILT = "the row has more cells than the header; put quotation marks around a cell that holds the separator"
SAMPLE = 1000  # cells: enough to tell what a long column holds
SMALL_SAMPLE = 200  # where each cell has to be parsed, which is slow
LONGEST_FOOTER = 9  # rows. Any more that look like notes are named as faults


def first_texts(column: pd.Series) -> pd.Series:
    return column.head(SAMPLE).map(trim).map(str).astype("category")


def is_a_date(label: object) -> bool:
    """A date whose day and month could be either way round is one too."""
    return not isinstance(label, Unreadable) or label.why == dates.AMBIGUOUS


def holds_days(column: pd.Series, or_serials: bool = False) -> bool:
    """Whole dates, and no labels of periods. A spreadsheet's day numbers could be anything under another header."""
    texts = pd.Series([str(trim(cell)) for cell in column.head(SMALL_SAMPLE) if cell != ""], dtype=object)
    if not re.search(r"\d", "".join(texts)):  # most columns end here, and are spared the slow parsing
        return False
    if dates.labelled_period(texts) or (texts.str.fullmatch(r"\d+([.,]\d*)?").any() and not or_serials):
        return False
    return bool(dates.parse(texts).map(is_a_date).mean() > 0.5)


def table(grid: Grid, used: dict[str, int], request: Request) -> tuple[pd.DataFrame, dict[str, int]]:
    """Indexed by row number, without blank rows. Other rows that are no lines are counted, by reason."""
    codes, cells = {}, {}
    for name, place in used.items():
        codes[name], distinct = pd.factorize(grid.cells[place].to_numpy())
        cells[name] = list(map(trim, distinct))

    filled, as_in_header = np.zeros((2, len(grid.cells)), np.int8)
    deciding = {name: place for name, place in used.items() if name not in LABELS}
    for name, place in deciding.items():
        header = trim(grid.header[place])
        filled += np.array([cell != "" for cell in cells[name]], np.int8)[codes[name]]
        as_in_header += np.array([cell == header for cell in cells[name]], np.int8)[codes[name]]
    keep = (filled > 0) & (as_in_header < len(deciding))
    footer = _footer(grid.cells, used, keep)
    keep[footer] = False
    skipped = {
        "with nothing in the columns that are used": int(grid.cells[filled == 0].map(trim).ne("").any(axis=1).sum()),
        "repeating the header": int(np.sum(as_in_header == len(deciding))),
    }
    if footer:  # with its place, since it could be a broken row
        skipped[f"taken for a total or a note, from row {grid.cells.index[footer[-1]]} on"] = len(footer)
    if not keep.all():
        for name in used:
            codes[name], kept = pd.factorize(codes[name][keep])
            cells[name] = [cells[name][index] for index in kept]

    numeric = {name: cells[name] for name in used if name.split()[0] not in TEXTS}
    is_comma_separated = grid.delimiter == ","
    deciding_numbers = {name: numeric[name] for name in numeric if name in deciding}
    values = numbers.parse(deciding_numbers, request.decimal, is_comma_separated)
    if "unit_cost" in numeric:  # the other columns can show its decimal mark, but it has no say in theirs
        values["unit_cost"] = numbers.parse(numeric, request.decimal, is_comma_separated)["unit_cost"]
    for name in cells.keys() - values.keys():
        values[name] = _texts(name, cells[name], request.channel, request.path)
    found = pd.DataFrame({name: values[name][codes[name]] for name in used}, grid.cells.index[keep], copy=False)
    if len(spilt := found.index.intersection(grid.spilt)) and numeric:
        name = next(iter(numeric))
        found[name] = found[name].astype(object)
        found.loc[spilt, name] = [Unreadable(str(cell), SPILT) for cell in grid.cells.loc[spilt, used[name]]]
    return found, skipped


def _texts(name: str, cells: list[Any], channel: str | None, path: Path) -> Any:
    if name in ("date", "due_date", "expiry"):
        _refuse_half_converted_dates(cells, path)
        cells = [cell.value if isinstance(cell, Shown) and cell.value % 1 else cell for cell in cells]
    if name == "item":
        why = "a spreadsheet has turned this code into a date. Format the column as text, and type it again"
        cells = [Unreadable(str(cell), why) if isinstance(cell, date) else cell for cell in cells]
    texts = [cell if isinstance(cell, Unreadable) else str(cell) or None for cell in cells]
    if name == "target_fill_rate":
        texts = [numbers.as_percentage(text) if isinstance(text, str) else text for text in texts]
    if name == "channel":
        texts = [_channel(text, channel) for text in texts]
    return pd.Series(texts, dtype=None if any(texts) else object).array


def _channel(text: Any, otherwise: str | None) -> Any:
    if isinstance(text, Unreadable) or headers.channel(text) in CHANNELS:
        return headers.channel(text)
    return otherwise or (text and Unreadable(text, NO_CHANNEL, EITHER_CHANNEL))


def _refuse_half_converted_dates(cells: list[Any], path: Path) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
    converted = [cell for cell in cells if isinstance(cell, date)]
    texts = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d", cell) for cell in cells if isinstance(cell, str) and cell]
    if not converted or not any(texts) or any(cell.day > 12 for cell in converted):
        return
    could_not_be_swapped = all(max(int(text[1]), int(text[2])) > 12 for text in texts if text)
    if could_not_be_swapped and any(cell.day != cell.month for cell in converted):
        example = next(text for text in texts if text).string
        raise InputError(
            f"{path}: its date cells all have days up to 12, and its text dates (such as {example!r}) all later ones. "
            "So a spreadsheet has swapped day and month. Read the original export, without opening it first"
        )


def _footer(cells: pd.DataFrame, used: dict[str, int], keep: Array) -> list[int]:
    """The rows under the table that are a total or a note."""
    rows = []
    for row in np.flatnonzero(keep)[::-1][:LONGEST_FOOTER]:
        texts = [str(cell).strip(EDGE_SPACE) for cell in cells.iloc[row]]
        first, *others = filter(None, texts)
        in_a_channel = "channel" in used and headers.channel(texts[used["channel"]]) in CHANNELS
        if in_a_channel or not (is_total(first) or (" " in first and not others)):
            break
        rows.append(int(row))
    return rows


def is_total(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?i)(grand )?total(s|es| general)?:?", str(cell).strip()))
