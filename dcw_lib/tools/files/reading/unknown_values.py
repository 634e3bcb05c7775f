"""Columns that sort the lines into kinds. Where we do not know that a kind counts, it is named.

A column is told by its cells, in any language. The words here only keep quiet, or speak for a column that the cells
alone would not give away.
"""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.tools.files.reading import calendar_columns, columns, headers, movements, numbers, statuses
from dcw_lib.tools.files.reading.lines import Lines

MOST_KINDS = 12  # a column with more values holds names or numbers
ITEM_STATUS = r"stat(us|ut|o)\b|estado|\betat|situa[cz]|zustand|durum|статус|状[态態]"
STATUS = re.compile(
    rf"{ITEM_STATUS}|dispos|condition|damaged|quarantin|storn|annul|cancel|receiv|recib|recep|receb|\brecu"
)
TYPE = re.compile(r"typ|\btip|art$|beleg|soort|тип|类型")


def _sorts_the_lines(lines: Lines, title: str, values: pd.Series) -> bool:
    """A category goes with the item, and a weekday with the date. A status or a place does neither."""
    kinds = [value for value in values.unique() if value]
    is_worded = all(re.search(r"[^\W\d_]", numbers.CURRENCY.sub("", kind)) for kind in kinds)
    is_coded = set(kinds) <= {"0", "1"} or TYPE.search(phrase(title))
    if not 0 < len(kinds) <= MOST_KINDS or not (is_worded or is_coded) or _are_names(kinds):
        return False
    if lines.kind == "on-order":  # it has too few lines to tell by the items
        is_repeated = len(kinds) <= max(len(values) / 2, 4)
        return is_repeated and (bool(is_coded) or not re.search(r"\d", "".join(kinds)))
    for name in lines.table.columns.intersection(["item", "date"]):
        groups = pd.Series(values.cat.codes.to_numpy()).groupby(pd.factorize(lines.table[name])[0])
        if (groups.min() == groups.max()).all() and (name == "item" or groups.size().mean() >= 2):
            return False
    return len(kinds) <= max(len(values) / 2, 2)


def _are_names(kinds: list[str]) -> bool:
    """Of people or firms: two or more words in capitals, most of which no other value has."""
    words = " ".join(kinds).split()
    are_titles = all(" " in kind and all(word[0].isupper() or word == "&" for word in kind.split()) for kind in kinds)
    return are_titles and len(kinds) > 2 and len(set(words)) > 0.8 * len(words)


def _kinds_of_line(lines: Lines, title: str) -> pd.Series | None:
    """The values of an unused column, if it could be a status, a type of document or a place."""
    sample = lines.sample(title)
    if lines.quantity_name is None:  # an item's other columns describe it
        return lines.values(title) if re.search(ITEM_STATUS, phrase(title)) and sample.nunique() <= MOST_KINDS else None
    if headers.candidates([title], ["status", "location"]):
        return lines.values(title)
    says_status = bool(STATUS.search(phrase(title)))
    if lines.kind == "on-order" and columns.holds_days(sample):  # it may be the day on which a line came
        is_dated = lines.values(title) != ""
        return is_dated.map({True: "*", False: ""}).astype("category") if says_status or not is_dated.all() else None
    if sample.nunique() > MOST_KINDS + 1 or calendar_columns.part(title):
        return None
    if says_status:
        values = lines.values(title)
        is_a_quantity = lines.kind != "sales" and not re.search(ITEM_STATUS, phrase(title))
        return None if is_a_quantity and numbers.in_column(values) is not None else values
    if headers.only_describes(title):
        return None
    return values if _sorts_the_lines(lines, title, values := lines.values(title)) else None


def candidates(lines: Lines) -> dict[str, pd.Series]:
    """By title, the values of those columns, and of the used ones of the same kinds."""
    in_use = [title for name, title in lines.header_of.items() if re.match("status|movement|location", name)]
    in_use += list(filter(discontinued.is_status, lines.header_of.values()))
    found = {title: lines.values(title) for title in in_use}
    for title in lines.unused:
        if title not in lines.harmless and (values := _kinds_of_line(lines, title)) is not None:
            found[title] = values
    return found


def _is_a_place(lines: Lines, title: str) -> bool:
    return bool(headers.candidates([title], ["location"])) or title == lines.header_of.get("location")


def _are_understood(lines: Lines, title: str, kinds: list[str]) -> list[bool]:
    if title == lines.header_of.get("movement"):
        return movements.are_understood(kinds)
    is_used = title in lines.header_of.values() and not _is_a_place(lines, title)
    return [statuses.is_understood(kind, title, lines.kind, is_used) for kind in kinds]


def name_them(lines: Lines) -> None:
    """Only `keep` settles a column for good: after a `drop`, next week's file may bring a new value."""
    found, seen = candidates(lines), []
    for title in sorted(found, key=lambda title: title not in lines.kept_by):
        split = lines.split(found[title]).query("units > 0")
        is_like_another = len(split) > 1 and split.to_numpy().tolist() in seen  # as "From" and "To" are
        seen.append(split.to_numpy().tolist())
        unknown = split[~np.array(_are_understood(lines, title, list(split.index)), bool)]
        if title in lines.kept_by or is_like_another or unknown.empty:
            continue
        keep = f"If all should count, give {lines.option('keep', title, *found[title].unique())}"
        if lines.kind == "on-order" and not _is_a_place(lines, title):  # here even one value throughout may be wrong
            is_dated = list(unknown.index) == ["*"]
            drop = lines.option("keep", title, "") if is_dated else lines.option("drop", title, *unknown.index)
            counted = lines.named(split.rename({"*": "a date"}))
            lines.doubt(
                f"the column {title!r} may mark orders that have arrived or were never placed. "
                f"All these count as coming: {counted}. To leave out what will not come, give {drop}. {keep}",
                unknown["units"].sum(),
            )
        elif len(split) > 1:
            what = f"the column {title!r} splits the lines"
            if lines.kind == "stock" and _is_a_place(lines, title):
                what = f"the stock was added up over its locations, in the column {title!r}"
            drop = lines.option("drop", title, unknown["lines"][::-1].idxmin())
            lines.doubt(
                f"{what}. All these count: {lines.named(split)}. To leave one out, give an option such as {drop}. "
                + keep,
                min(unknown["units"].sum(), split["units"].iloc[1:].sum()),
            )


def how_to_keep_what_goes_out(lines: Lines) -> str:
    """For a stock ledger: by the column whose values best tell the lines that go out, or else by their sign."""
    goes_out, best, fewest_misses = lines.units < 0, (lines.header_of["quantity"], "-*"), 0.1 * len(lines.table)
    for title, values in candidates(lines).items():
        usual = values[goes_out].mode().iloc[0]
        if (misses := np.sum((values == usual).to_numpy() != goes_out)) < fewest_misses:
            best, fewest_misses = (title, usual), misses
    first = lines.table.index[goes_out][0]
    return f"To count only the lines that go out, such as row {first}, give {lines.option('keep', *best)}"
