"""Which lines of a table of stock movements are sales."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.messages import listing, warn
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.errors import InputError
from dcw_lib.tools.files.reading import statuses

# The first row with a word of the type decides: a "Purchase return" is no return, and a "Sales receipt" is a sale.
MEANINGS = (
    ("unknown", f"{statuses.CANCELLED}|{statuses.NEVER_PAID}"),  # the sale itself, or a line that undoes it
    ("sale", "customer (purchase|receipt)s?"),
    (
        "other",
        r"purchas\w+|suppliers?|vendors?|transfers?|adj(mt|ust\w*)?|compras?|proveedor|traspasos?|traslados?|"
        "transferencias?|ajustes?|quotes?|estimate|presupuesto|production",
    ),
    ("return", rf"returns?|refunds?|credit (memo|note)|devolucion(es)?|abono|nota de credito|{statuses.REFUNDED}"),
    ("sale", "sales?|sold|sell|ventas?|vendid[oa]"),
    (
        "other",
        r"receipts?|receiv\w+|restock\w*|replenish\w*|inbound|^(stock )?in$|count|stock ?take|reconciliation|opening|"
        r"scrap\w*|waste|damaged?|shrink\w*|write off|output|assembly|fees?|recepcion(es)?|entradas?|mermas?|"
        "recuento|inventario|produccion",
    ),
    ("sale", "invoices?|orders?|shipments?|shipped|delivery note|facturas?|pedidos?|ticket|boleta"),
    ("way to sell", "cash|card|credit|debit|online|web|store|pos|retail|wholesale|efectivo|tarjeta|contado|credito"),
)
VAGUE_HEADERS = ("type", "tipo")  # more often the product's


def _meaning(kind: str) -> str:
    return next((meaning for meaning, words in MEANINGS if re.search(rf"\b({words})\b", phrase(kind))), "unknown")


def _kinds(table: pd.DataFrame) -> pd.Series:
    return table["movement"].astype("string").fillna("").astype(object)


def is_about_products(table: pd.DataFrame, header: str) -> bool:
    """A plain "Type" tells movements only if it differs within an item, and names sales and something else."""
    if phrase(header) not in VAGUE_HEADERS:
        return False
    meanings = set(map(_meaning, _kinds(table).unique()))
    if "sale" not in meanings or not meanings & {"other", "return"}:
        return True
    return bool(table.groupby("item", sort=False)["movement"].nunique().max() <= 1)


def sales_only(table: pd.DataFrame, header: str, chosen: Sequence[str], path: Path) -> pd.DataFrame:
    """The sales as positive lines, and the returns as negative ones. A line without a type stays."""
    kinds = _kinds(table)
    meanings = {kind: _meaning(kind) for kind in kinds.unique() if kind}
    choice = listing(f"The types in the column {header!r}", list(map(repr, meanings)), most=40)
    if absent := [kind for kind in chosen if phrase(kind) not in map(phrase, meanings)]:
        raise InputError(f"{path} has no line of the type {absent[0]!r}. {choice}")
    if chosen:
        for kind, meaning in meanings.items():
            is_chosen = phrase(kind) in map(phrase, chosen)
            meanings[kind] = "other" if not is_chosen else "return" if meaning == "return" else "sale"
    elif not _are_clear(list(meanings.values())):
        raise InputError(
            f"{path}: it is not clear which lines are sales. {choice}. Name each type of sale with --sale-type TYPE "
            "(in Python, sale_types=[...]). If all lines are sales, give --column movement="
        )

    meaning = kinds.map(meanings)
    if (is_other := meaning == "other").any():
        title = f"{path}: left out {is_other.sum():,} line(s) that are no sales by the column {header!r}, of the types"
        warn(listing(title, list(map(repr, kinds[is_other].unique())), most=20))
    quantity = pd.to_numeric(table["quantity"], errors="coerce")
    if np.sign(quantity[meaning == "sale"]).sum() < 0:
        warn(f"{path}: the sales are negative, as in a stock ledger, so their signs were turned")
        quantity = -quantity
    quantity = quantity.mask(meaning == "return", -quantity.abs())
    return table.assign(quantity=table["quantity"].mask(quantity.notna(), quantity))[~is_other]


def _are_clear(meanings: list[str]) -> bool:
    """A "Purchase" beside no sale may be the customer's, and a "Transfer" beside "Cash" a way to pay."""
    if meanings == ["unknown"] or not meanings:
        return True
    if "other" in meanings:
        return "sale" in meanings and not {"unknown", "way to sell"} & set(meanings)
    return "unknown" not in meanings
