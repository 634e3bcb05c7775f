"""What a line's status columns say, word by word, and which lines that takes out of the count."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import NO, phrase
from dcw_lib.formulas import Array
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.lines.tally import Lines

CANCELLED = "cancel|cancell?ed|cancelad[oa]s?|anulad[oa]s?"
REFUNDED = "refund|refunded|returned|reembolsad[oa]|devuelt[oa]"
REJECTED = "rejected|declined|denied|refused|abandoned|expired|(rechaz|deneg|declin|abandon|expir)ad[oa]s?"
NEVER_PAID = f"void|voided|failed|fallid[oa]|trash|deleted|(checkout)?draft|quotation(sent)?|rfq|borrador|{REJECTED}"
NOT_SOLD = f"{CANCELLED}|{REFUNDED}|{NEVER_PAID}"
ARRIVED = "received|delivered|arrived|closed|completed?|done|recibid[oa]|entregad[oa]|cerrad[oa]|completad[oa]"
IN_PART = r"partial(ly)?|partly|(in )?part|parcial(mente)?"
# "Partially refunded", "not cancelled" and "refund requested" do not say what their main word does.
QUALIFIED = re.compile(
    rf"\b({IN_PART}|not( yet)?|non?|sin|pending|awaiting|to be) ({NOT_SOLD}|{ARRIVED})\b"
    rf"|\b({NOT_SOLD}|{ARRIVED}) ({IN_PART})$"
    r"|\b(cancel|cancell?ation|refund|return) (request(ed)?|pending|denied|declined|rejected|failed)\b"
)
IN_FORCE = "confirm(ed|ad[oa])|approved|aprobad[oa]|accepted|aceptad[oa]|submitted|open|abiert[oa]|active|activ[oa]"
ON_ITS_WAY = (
    "shipped|dispatched|sent|transit|late|delayed|overdue|back ?order(ed)?|(envi|despach|retras)ad[oa]|transito|camino"
)
# A status that has only these words, and small ones, plainly counts.
COUNTS = {
    "sales": f"{IN_FORCE}|{ARRIVED}|{ON_ITS_WAY}|{IN_PART}|order|pedido|ok|new|sales?|sold|payment|pending|a?waiting|"
    "(un|not |not yet )?(paid|shipped|fulfilled|invoiced|billed)|nothing to (invoice|bill)|to (invoice|bill|deliver)|"
    "on (hold|time)|processing|processed|progress|success(ful)?|succeeded|authori[sz]ed|captured|settled|posted|bill|"
    "finished|valid|ready|packed|picked( up)?|pick ?up|collect(ed|ion)|(out for )?delivery|shipment|shipping|locked|"
    "fulfill?ment|buyer|customer|pendiente|pago|venta|proceso|procesando|espera|vigente|complet[oa]|exitos[oa]|"
    "nuev[oa]|(pag|cobr|factur|finaliz|termin|proces|realiz|autoriz|prepar)ad[oa]|(vend|emit)id[oa]",
    "on-order": f"{IN_FORCE}|{ON_ITS_WAY}|{IN_PART}|order|pedido|purchase|ordered|placed|released|issued|acknowledged|"
    "outstanding|(pre|un)?paid|pending|awaiting|expected|due|scheduled|incoming|production|processing|progress|"
    "on (time|track|its way|the way)|route|supplier|receive|receipt|delivery|shipment|pendiente|recibir|entrega|curso|"
    "proceso|(solicit|orden)ad[oa]|emitid[oa]",
}
SMALL_WORDS = "goods|fully|yet|wc|in|on|to|for|and|by|the|en|de|a|al|por|para|y"
DOCSTATUS = {"0": "draft", "1": "submitted", "2": "cancelled"}  # ERPNext's codes
ABOUT_MONEY = re.compile("payment|financial|invoic|bill|pago|factura")


def _in_words(cell: Any, header: str) -> str:
    """A code is spelt out, and a yes or a date under a header such as "Is Cancelled" stands for that header."""
    value, subject = str(cell).lower().removesuffix(".0"), headers.key(header).removeprefix("is").removesuffix("at")
    if subject == "docstatus" and value in DOCSTATUS:
        return DOCSTATUS[value]
    if re.fullmatch(NOT_SOLD, subject):
        return "" if value in NO or value in numbers.BLANKS else subject
    return phrase(cell)


def is_understood(value: str, header: str, table: str) -> bool:
    """Of a value whose lines still count, so that words such as "refund" have had their effect."""
    if table == "on-order" and ABOUT_MONEY.search(headers.key(header)):
        return True
    said = _in_words(value, header)
    words = re.sub("to receive and bill|payment received", "", QUALIFIED.sub("", said))  # "to bill" alone has arrived
    is_plain = re.fullmatch(rf"(\s|({COUNTS[table]}|{SMALL_WORDS})\b)*", words) and not re.fullmatch(SMALL_WORDS, said)
    return bool(is_plain) or _is_not_sold(value, header)


def _is_not_sold(value: str, header: str, words: str = NOT_SOLD) -> bool:
    return bool(re.search(rf"\b({words})\b", QUALIFIED.sub("", _in_words(value, header))))


def _has_arrived(value: str, header: str) -> bool:
    """The word must come first: "Payment received" is not about the goods."""
    is_said = re.match(rf"((fully|all|goods) )?({ARRIVED})\b", QUALIFIED.sub("", _in_words(value, header)))
    return bool(is_said) and not ABOUT_MONEY.search(headers.key(header))


def is_partly_arrived(value: str, header: str) -> bool:
    is_said = re.fullmatch(rf"({IN_PART})( ({ARRIVED}))?|({ARRIVED}) ({IN_PART})", phrase(value))
    return bool(is_said) and not ABOUT_MONEY.search(headers.key(header))


def titles(lines: Lines) -> dict[str, str]:
    """Of the status columns, by name. One that the user keeps lines by has no say.

    A column such as "Cancelled at" comes first: its lines would stay out whatever is said of their status.
    """
    found = [(name, title) for name, title in lines.file.header_of.items() if name.startswith("status")]
    found.sort(key=lambda pair: not re.search(NOT_SOLD, headers.key(pair[1])))
    return {name: title for name, title in found if title not in lines.kept_by}


def where(lines: Lines, test: Callable[[str, str], bool], *names: str) -> Array:
    """The lines with a status that passes the test, in the named columns or else in any."""
    found = np.zeros(len(lines.table), bool)
    for name in names or titles(lines):
        codes, distinct = pd.factorize(lines.table[name])
        found |= np.array([*(test(cell, lines.file.header_of[name]) for cell in distinct), False])[codes]
    return found


def leave_out_arrived(lines: Lines) -> None:
    for name, title in titles(lines).items():
        lines.leave_out_by(title, where(lines, _has_arrived, name), "whose status is received or closed")


def leave_out_cancelled(lines: Lines, reason: str) -> None:
    is_cancelled = _is_cancelled(lines)
    for name, title in titles(lines).items():
        rows = is_cancelled & where(lines, _is_not_sold, name)
        lines.leave_out_by(title, rows, reason)
        is_cancelled = is_cancelled[~rows]


def _is_cancelled(lines: Lines) -> Array:
    """A negative line undoes a sale, so it stays, unless that sale is left out as well."""
    flagged = where(lines, _is_not_sold)
    if not (is_negative := lines.units[flagged] < 0).any():
        return flagged
    table, units = lines.table[flagged], lines.units[flagged]
    day = table["date" if "date" in table else "due_date"].map(str)
    keys = pd.DataFrame({"item": pd.factorize(table["item"])[0], "size": np.abs(units), "day": pd.factorize(day)[0]})
    is_refund = where(lines, partial(_is_not_sold, words=REFUNDED))[flagged]
    was_paid = ~where(lines, partial(_is_not_sold, words=NEVER_PAID))[flagged]
    paired = np.zeros(len(table), bool)
    for by in (keys, keys[["item", "size"]]):
        for undoing, undone in ((is_refund, was_paid), (~is_refund, True)):  # only what was paid can be refunded
            paired |= _one_to_one(by, is_negative & undoing & ~paired, (units > 0) & undone & ~paired)
    flagged[flagged] = paired | ~is_negative
    return flagged


def _one_to_one(keys: pd.DataFrame, left: Array, right: Array) -> Array:
    """The lines of either side that have a partner of their own, with the same keys, on the other."""
    group = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    pairs = np.minimum(*(np.bincount(group[side], minlength=len(keys)) for side in (left, right)))
    paired = np.zeros(len(keys), bool)
    for side in (left, right):
        paired[side] = pd.Series(group[side]).groupby(group[side]).cumcount().to_numpy() < pairs[group[side]]
    return paired
