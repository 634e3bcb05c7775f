"""Numbers with either decimal mark, thousands separators and currency signs."""

import re
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.errors import Remedy
from dcw_lib.tools.files.formats.grid import Shown

AMBIGUOUS = "it is ambiguous"
EITHER_MARK = Remedy("For a decimal point", {"decimal": "."}), Remedy("For a decimal comma", {"decimal": ","})
FEW_TEXTS = 0.2  # for each number. A column of numbers may hold a remark here and there
BLANKS = {"", "-", "–", "—", "na", "n/a", "n/d", "nan", "null", "none"}
NONE_HERE = "not stocked"  # as Shopify writes for a location that does not carry the item
CURRENCY = re.compile(r"[A-Z]{0,3}\$|[€£¥₹₡₲₱₩]|S/\.?|\b(?:USD|EUR|GBP|COP|MXN|CLP|ARS|PEN|BRL|CHF|CAD|AUD)(?![A-Z])")
TO_ASCII = str.maketrans("０１２３４５６７８９．，－−–", "0123456789.,---")
GROUP_GAP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other}]\d\d\d?)*[{other}]\d{{3}})([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
PLAIN_COLUMN = re.compile(r"[\d.eE+\n-]*")
CLEAR_POINT = re.compile(r"(?m)^[-+]?(0?\.\d+|\d{4,}\.\d+|\d+\.(\d\d?|\d{4,}))$")


def _bare(text: str) -> str:
    text = GROUP_GAP.sub("", CURRENCY.sub("", text.translate(TO_ASCII))).strip().removeprefix("'")
    return re.sub(r"^\(\s*(.*?)\s*\)$|^(.*\d)\s*-$|^-\s+(.*)$", r"-\1\2\3", text)


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text can have."""
    bare = _bare(text)
    return {
        mark: float(bare.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, spelling in SPELLINGS.items()
        if spelling.fullmatch(bare)
    }


def _value(cell: Any, by_mark: dict[str, float], mark: str | None, chosen: bool) -> Any:
    if isinstance(cell, Unreadable | Shown):
        return cell.value if isinstance(cell, Shown) else cell
    if not isinstance(cell, str):
        return cell if type(cell) in (int, float) else Unreadable(str(cell), "it must be a number")
    if cell.lower() in BLANKS:
        return np.nan
    if cell.lower() == NONE_HERE:
        return 0.0
    if mark in by_mark or (not chosen and len(set(by_mark.values())) == 1):
        return by_mark.get(mark or "", next(iter(by_mark.values())))
    if len(by_mark) == 2:
        return Unreadable(cell, f"{AMBIGUOUS}: {by_mark['.']:g} or {by_mark[',']:g}", EITHER_MARK)
    return Unreadable(cell, "it must be a number" + f" with the decimal mark {mark!r}" * bool(by_mark))


def parse(columns: dict[str, list[Any]], decimal: str | None, comma_separated: bool) -> dict[str, Any]:
    """Each column's cells as floats, or `Unreadable`. A file's clear cases (0,07) decide its unclear ones (2.900)."""
    if decimal != "," and all(isinstance(cell, str) for cells in columns.values() for cell in cells):
        text = "\n".join("\n".join(cells) for cells in columns.values())
        if PLAIN_COLUMN.fullmatch(text) and CLEAR_POINT.search(text):
            try:  # most large files are plain, and this is many times quicker
                return {name: np.array([float(cell or "nan") for cell in cells]) for name, cells in columns.items()}
            except ValueError:
                pass
    by_mark = {cell: readings(cell) for cells in columns.values() for cell in cells if isinstance(cell, str)}
    evidence = {next(iter(found)) for found in by_mark.values() if len(found) == 1}
    unclear = [cell for cell, found in by_mark.items() if len(set(found.values())) == 2]
    # Between commas, 2.675 was written by a program. A program would not have written 2.900.
    if not evidence and comma_separated and not any("," in cell or cell.endswith("0") for cell in unclear):
        evidence = {"."}
    if not unclear and len(evidence) == 1:  # the option may be meant for another of the command's files
        decimal = None
    mark = decimal or (evidence.pop() if len(evidence) == 1 else None)
    return {
        name: pd.Series([_value(cell, by_mark.get(cell, {}), mark, bool(decimal)) for cell in cells]).to_numpy()
        for name, cells in columns.items()
    }


def as_percentage(text: str) -> str:
    """With a decimal point, and the sign last: Turkish writes %97,5."""
    return re.sub(r"^%\s*(.*)", r"\1%", text).replace(",", ".")


def in_column(values: pd.Series, decimal: str | None = None) -> Any:
    """A column of categories as numbers, which a unit may follow. None unless nearly all its filled cells are such."""
    present, found = values.cat.remove_unused_categories(), []
    for text in present.cat.categories:
        by_mark = readings(re.sub(r"(?<=\d) [^\W\d_]{1,6}\.?$", "", text)) if not CURRENCY.search(text) else {}
        blank_or_not = 0.0 if text.lower() in (*BLANKS, NONE_HERE) else np.nan
        # 1.200 is more likely a count than a fraction.
        found.append(by_mark.get(decimal or "", max(by_mark.values(), key=abs, default=blank_or_not)))
    units = np.array(found, float)[present.cat.codes]
    return None if np.isnan(units).sum() > FEW_TEXTS * np.count_nonzero(units) else np.nan_to_num(units)
