"""What a line's status columns say, word by word."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.wording import NO, phrase
from dcw_lib.formulas import Array
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import numbers

CANCELLED = "cancel|cancell?ed|cancelad[oa]|anulad[oa]"
REFUNDED = "refund|refunded|returned|reembolsad[oa]|devuelt[oa]"
NEVER_PAID = "void|voided|failed|fallid[oa]|trash|(checkout)?draft|quotation(sent)?|rfq|borrador"
NOT_SOLD = f"{CANCELLED}|{REFUNDED}|{NEVER_PAID}"
ARRIVED = "received|delivered|arrived|closed|completed?|done|recibid[oa]|entregad[oa]|cerrad[oa]|completad[oa]"
IN_PART = r"partial(ly)?|partly|(in )?part|parcial(mente)?"
# "Partially refunded", "not cancelled" and "refund requested" do not say what their main word does.
QUALIFIED = re.compile(
    rf"\b({IN_PART}|not( yet)?|non?|sin|pending|awaiting|to be) ({NOT_SOLD}|{ARRIVED})\b"
    rf"|\b({NOT_SOLD}|{ARRIVED}) ({IN_PART})$"
    r"|\b(cancel|refund) (request(ed)?|pending|denied|declined|rejected|failed)\b"
)
# For each table, the statuses that plainly count. Any other counts too, but is named.
IN_FORCE = "confirm(ed|ad[oa])|approved|aprobad[oa]|submitted|open|abiert[oa]"
ON_THE_SHELF = f"{discontinued.ACTIVE}|available|disponible|sellable|unrestricted|ok|(in|low|out of) stock"
COUNTS = {
    "sales": f"(wc )?({IN_FORCE}|{ARRIVED}|paid|payment|pagad[oa]|sales?( order)?|"
    "(un)?(shipped|fulfilled)|processing|overdue)",
    "on-order": f"{IN_FORCE}|(purchase )?order(ed)?|released|issued|pending( receipt)?|pendiente|"
    "in transit|shipped|to receive( and bill)?|(yet )?to be received",
} | dict.fromkeys(["stock", "costs", "items"], ON_THE_SHELF)
DOCSTATUS = {"0": "draft", "1": "submitted", "2": "cancelled"}  # ERPNext's codes
ABOUT_MONEY = re.compile("payment|financial|invoice|pago")


def _in_words(cell: Any, header: str) -> str:
    """A code is spelt out, and a yes or a date under a header such as "Is Cancelled" stands for that header."""
    value, subject = str(cell).lower().removesuffix(".0"), headers.key(header).removeprefix("is").removesuffix("at")
    if subject == "docstatus" and value in DOCSTATUS:
        return DOCSTATUS[value]
    if re.fullmatch(NOT_SOLD, subject):
        return "" if value in NO or value in numbers.BLANKS else subject
    return phrase(cell)


def is_understood(value: str, header: str, table: str, is_used: bool) -> bool:
    """Of a value whose lines count. In a column that `is_used`, words such as "refund" have had their effect."""
    words = _in_words(value, header)
    if not words:  # a blank, or else a sign or a no, which we can read only in a column that we know
        return not value.strip() or is_used
    if re.fullmatch(COUNTS[table], words):
        return True
    acted_on = {"sales": rf"{NOT_SOLD}|{IN_PART}", "on-order": rf"not( yet)? ({ARRIVED})|{IN_PART}"}
    return is_used and bool(re.search(rf"\b({acted_on.get(table, discontinued.STOPPED)})\b", words))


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
    pattern = rf"({IN_PART})( ({ARRIVED}))?|({ARRIVED}) ({IN_PART})"
    return _any_column(table, header_of, lambda words, _: re.fullmatch(pattern, words))
