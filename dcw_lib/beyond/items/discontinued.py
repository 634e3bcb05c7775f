"""Which rows of a cost or stock table are no longer bought."""

import re
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import NO, YES, phrase
from dcw_lib.errors import InputError
from dcw_lib.formulas import Array

STOPPED = (
    "discontinued|inactive|obsolete|archived|disabled|delisted|retired|end of life|eol|phased? out|do not (re)?order|"
    "(des|dis)continuad[oa]|descatalogad[oa]|inactiv[oa]|obsolet[oa]|archivad[oa]|(dad[oa] )?de baja"
)
ACTIVE = "active|enabled|can be purchased|purchase ok|activ[oa]|habilitad[oa]|se puede comprar|puede ser comprado"
IN_USE = (
    f"{ACTIVE}|available|disponible|sellable|unrestricted|released|approved|ok|good|buen[oa]|new|nuev[oa]|used|usad[oa]|"
    "current|vigente|live|publish(ed)?|publicad[oa]|listed|core|regular|standard|normal|seasonal|temporada|stocked|"
    "(in|low|out of|over|no|en|sin|con) ?stock|(stock )?(low|bajo)|agotad[oa]|sold out|on hand|on order|reorder( now)?|"
    "(on )?back ?order(ed)?|open|draft|unlisted"
)
BLOCKED = "(purchasing )?blocked|deletion (flag|indicator)|(flagged|marked) for deletion|bloquead[oa]"
STATUS = "status|state|life ?cycle( status| state| stage)?|estado|estatus|situacion"
# Each kind of header, and what a yes under it says of the item. A status takes words, and no yes or no.
YES_MEANS_STOPPED = {f"{STOPPED}|{BLOCKED}": True, ACTIVE: False, STATUS: None}
HEADER = r"((is|item|product|sku|material|articulo|producto) )*({})( (flag|y n|yes no|s n|del (articulo|producto)))?"
TICKS = ("x", "t", "s", "✓", "✔")
BLANKS = ("", "na", "n a", "nan", "null", "none")


def _kind(header: Any) -> str | None:
    return next((kind for kind in YES_MEANS_STOPPED if re.fullmatch(HEADER.format(kind), phrase(header))), None)


def can_tell(header: Any) -> bool:
    return _kind(header) is not None


def is_known(status: str) -> bool:
    """Whether it says either that the item is sold as usual, or that it is no longer bought."""
    status = phrase(status)
    return status in BLANKS or bool(re.search(rf"^((not|no|non) ({ACTIVE})|{IN_USE})$|\b({STOPPED})\b", status))


def _is_stopped(cell: Any, yes_means_stopped: bool | None) -> bool | None:
    """None if the cell does not say."""
    words = phrase(str(cell).removesuffix(".0")) or str(cell).strip("-– ")
    if re.search(rf"\b({STOPPED})\b", words):
        return not re.search(rf"\b(not|no|non|to be) ({STOPPED})\b", words)
    if re.fullmatch(rf"(not|no|non) ({ACTIVE})", words):
        return True
    if yes_means_stopped is None or words in BLANKS or re.fullmatch(ACTIVE, words):
        return False
    if words in (*YES, *TICKS):
        return yes_means_stopped
    return not yes_means_stopped if words in (*NO, "f") else None


def _is_blocked_quantity(header: Any, cells: pd.Series) -> bool:
    filled = cells.dropna().astype(str).str.strip().loc[lambda texts: texts != ""]
    return bool(re.fullmatch("blocked|bloquead[oa]", phrase(header)) and filled.str.fullmatch(r"[-\d.,\s]+").all())


def flags(table: pd.DataFrame, source: str, is_stock: bool = False) -> dict[str, Array]:
    """The column `discontinued`, from all the columns that can tell. Nothing if none speaks of it.

    In a stock table, numbers under "Blocked" are units, even if they are all 0 or 1.
    """
    headers = list(filter(can_tell, table.columns))
    if is_stock:
        headers = [header for header in headers if not _is_blocked_quantity(header, table[header])]
    stopped = np.zeros(len(table), bool)
    for header in headers:
        codes, distinct = pd.factorize(table[header])
        answers = [_is_stopped(cell, YES_MEANS_STOPPED[str(_kind(header))]) for cell in distinct]
        if None in answers:
            first = answers.index(None)
            raise InputError(
                f"{source}, row {table.index[codes == first][0]}: {header!r} is {str(distinct[first])!r}, which is "
                "neither yes nor no. Write yes or no"
            )
        stopped |= np.array([*map(bool, answers), False])[codes]
    return {"discontinued": stopped} if stopped.any() or set(map(_kind, headers)) - {STATUS} else {}
