"""What a header that we do not know may still hint at, from parts of words in the larger European languages.

A hint decides what is asked about a column, and which column a message offers. A column's shape alone stops nothing.
"""

import re
from typing import Any

from dcw_lib.beyond.items.wording import phrase

PRICE = (
    r"pri[cxjs]|pre[cz]|preis|\bcena|цена|[价価]|c[ou]st\b|cost[oes]|custo\b|cout|kost|value|valor|valeur|wert|marg|"
    r"msrp|rrp|pvp|netto|brutto|\b[ev]k\b|discount|descuento|rabatt|tax|\b(vat|iva|gst)\b"
)
PARTY = (
    r"customer|client|klient|kund|klant|debitor|buyer|kaufer|compan|business|suppl|vend[oe][rdu]|provee|lieferant|"
    r"fourn|forn|leveranc|dostaw|seller|person|contact|\b(rep|first|last)\b|cashier|cajer|user|employ|staff|bearbeit|"
    r"\bby$|担当|billing|^ship(ping)?\b(?! status)|address|city|country"
)
REMARK = (
    r"note|comment|remark|observ|bemerk|備考|\btags?\b|brand|mar[ck]|[ck]ategor|gr[ou]+p|colou?r|size|talla|option|"
    r"modifier|currency|moneda|meth?od|terms|forma de|medio de|zahlungs?art|mode de|promo|coupon|risk|uom|einheit|unite"
)
# These fit "Document name" and "Amount received" too, so they say less.
LABEL = (
    r"descri|beschreib|bezeich|libell|designa|omschrij|opis|nam[en]|naam|nazwa|\bnom|titl|titul|text|назван|наимен|名|"
    "amount|betrag|montant"
)
STATUS = (
    r"stat(us|ut|o)\b|estado|\betat|situa[cz]|zustand|durum|статус|状[态態]|\b(state|stage|phase|fase|outcome|result|"
    r"resultado)$|belegart|belegtyp|bewegung|buchungsart|mouvement|movimento"
)
OF_THE_ITEM = r"product|articul|stock|inventor"  # a status of these is no sale's or order's
CONDITION = r"condition|condicion|disposition"  # of stock
# "State" is a status in one file, and a part of the address in the next.
STATE = r"\b(state|estado)\b"
ADDRESS = r"city|zip|post ?(al )?code|country|address|ciudad|municipio|cidade|pais|direccion|\bcp\b|codigo postal"
LARGE_STATES = "california|texas|florida|new york|illinois|ontario|victoria|queensland|jalisco|nuevo leon|puebla|cdmx"
# A status of these is not the line's. A declined refund leaves the sale as it was.
OTHER_SUBJECT = (
    r"mail|sms|sync|print|export|review|survey|fraud|loyal|member|marit|civil|warrant|garant|discount|"
    r"return|refund|devol|reembols|\b(date|fecha|time|at|on|reason|motivo)\b"
)
PLACING = (
    r"order|bestel|command|pedido|ordin|creat|erstell|post|docum|beleg|issue|modif|updat|^(date|fecha|datum|data)$"
    r"|^(po|p o|purchase) date$|^fecha (de )?compra$"
)
QUANTITY = (
    r"qty|quant|cantidad|\bqte|menge|anzahl|aantal|antal|ilosc|\bunits\b|unidades|колич|数量|on order|reserv|consign|"
    "incoming|transit|returned|delivered|shipped|received"
)
LIMIT = r"\b(min|max|reorder|melde|safety|weight|peso|poids|gewicht|grams|kg|volum|days|dias|lead|age\b|pack|per\b)"
NUMBERING = r"\b(line\b|linea|pos\b|position|shelf|aisle|id\b|no\b|nr\b|num|code|codigo|ref|(ean|upc|gtin)\b)|nummer"
EXPIRY = (
    r"expir|\bexp\b|best before|(use|sell) by|\b(bbd|bbe|sled|mhd|dlc|dluo|tht)\b|caduc|venc[ei]|consumo preferente|"
    "haltbar|verfall|ablauf|peremption|validade|scadenza"
)
OF_SEVERAL_LOTS = r"\b(next|first|earliest|nearest|last|latest|proxim[oa])\b"  # such a date is not the whole row's
YEARS = r"\b(years?|yrs?|y|anos?)\b"
LEAD_TIME = r"\blead|\blt\b|plazo|entrega|reposicion|delivery (time|days)|lieferzeit|delai|prazo"
TOTAL = r"\btotal|gesamt"
SERVICE = r"serv[ie][cz]|fill|csl|\bsla\b|availability|disponibilidad|lieferbereit|сервис"


def say(header: Any, *hints: str) -> bool:
    return bool(re.search("|".join(hints), phrase(header)))


def is_a_status(header: Any) -> bool:
    return say(header, STATUS) and not say(header, PRICE, PARTY, REMARK, OTHER_SUBJECT)


def only_describes(header: Any) -> bool:
    return say(header, PRICE, PARTY, REMARK, LABEL)
