"""What a line's status columns say, word by word."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import NO, phrase
from dcw_lib.formulas import Array
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import numbers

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
    return bool(is_plain or re.search(rf"\b({NOT_SOLD})\b", words))


def columns(table: pd.DataFrame, header_of: dict[str, str]) -> list[str]:
    """A column such as "Cancelled at" comes first: its lines would stay out whatever is said of their status."""
    names = [name for name in table if name.startswith("status")]
    return sorted(names, key=lambda name: not re.search(NOT_SOLD, headers.key(header_of[name])))


def _any_column(table: pd.DataFrame, header_of: dict[str, str], test: Callable[[str, str], Any]) -> Array:
    """The lines with a status that passes the test, which is given its words and its header."""
    found = np.zeros(len(table), bool)
    for name in columns(table, header_of):
        codes, distinct = pd.factorize(table[name])
        header = header_of[name]
        found |= np.array([*(bool(test(_in_words(cell, header), header)) for cell in distinct), False])[codes]
    return found


def say(table: pd.DataFrame, header_of: dict[str, str], what: str) -> Array:
    """The lines whose status has one of these words, anywhere in it."""
    return _any_column(table, header_of, lambda words, _: re.search(rf"\b({what})\b", QUALIFIED.sub("", words)))


def say_arrived(table: pd.DataFrame, header_of: dict[str, str]) -> Array:
    """The word must come first: "Payment received" is not about the goods."""

    def test(words: str, header: str) -> bool:
        is_said = re.match(rf"((fully|all|goods) )?({ARRIVED})\b", QUALIFIED.sub("", words))
        return bool(is_said) and not ABOUT_MONEY.search(headers.key(header))

    return _any_column(table, header_of, test)


def say_partly_arrived(table: pd.DataFrame, header_of: dict[str, str]) -> Array:
    return _any_column(table, header_of, is_partly_arrived)


def is_partly_arrived(value: str, header: str) -> bool:
    is_said = re.fullmatch(rf"({IN_PART})( ({ARRIVED}))?|({ARRIVED}) ({IN_PART})", phrase(value))
    return bool(is_said) and not ABOUT_MONEY.search(headers.key(header))
