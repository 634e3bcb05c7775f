"""Which lines of a table of stock movements are sales."""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import phrase
from dcw_lib.shop.exports import statuses
from dcw_lib.tools.files.lines.tally import MOST_NAMED, Lines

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
# An order, its delivery note and its invoice are each a sale, but may be the same one.
STAGES = ("orders?|pedidos?", "shipments?|shipped|delivery note", "invoices?|facturas?")
VAGUE_HEADERS = ("type", "tipo")  # more often the product's


def _meaning(kind: str) -> str:
    return next((meaning for meaning, words in MEANINGS if re.search(rf"\b({words})\b", phrase(kind))), "unknown")


def _is_about_products(lines: Lines) -> bool:
    """A plain "Type" tells movements only if it differs within an item, and names sales and something else."""
    title = lines.file.header_of["movement"]
    if phrase(title) not in VAGUE_HEADERS or title in lines.kept_by or lines.request.chosen.get("movement"):
        return False
    meanings = set(map(_meaning, lines.values(title).unique()))
    if "sale" not in meanings or not meanings & {"other", "return"}:
        return True
    return bool(lines.table.groupby("item", sort=False)["movement"].nunique().max() <= 1)


def sales_only(lines: Lines) -> None:
    """The sales as positive lines, and the returns as negative ones. A line without a type stays."""
    if "movement" in lines.table and _is_about_products(lines):
        lines.table = lines.table.drop(columns="movement")
        lines.file.unused.append(lines.file.header_of.pop("movement"))
    if "movement" not in lines.table and not lines.chosen_by - {"row"}:
        return
    meaning = _meanings(lines) if "movement" in lines.table else pd.Series("sale", lines.table.index)
    quantity = pd.to_numeric(lines.table["quantity"], errors="coerce")
    if np.sign(quantity[meaning == "sale"]).sum() < 0:
        lines.is_ledger, quantity = True, -quantity
        lines.remarks.append("The sales are negative, as in a stock ledger, so their signs were turned")
    quantity = quantity.mask(meaning == "return", -quantity.abs())
    lines.table = lines.table.assign(quantity=lines.table["quantity"].mask(quantity.notna(), quantity))
    if (is_other := (meaning == "other").to_numpy()).any():
        lines.leave_out_by(lines.file.header_of["movement"], is_other, "that are no sales")


def _meanings(lines: Lines) -> pd.Series:
    title, kinds = lines.file.header_of["movement"], lines.table["movement"].astype("string").fillna("").astype(object)
    meanings = {kind: _meaning(kind) for kind in kinds.unique() if kind}
    if title in lines.kept_by or _are_ways_to_pay(meanings):
        return kinds.map({kind: "return" if meaning == "return" else "sale" for kind, meaning in meanings.items()})
    if doubted := _doubted(meanings):
        split = lines.split(lines.values(title))
        sure = [kind for kind in split.index if kind not in doubted and meanings.get(kind) != "other"]
        answers = [[*sure, kind] for kind in split.index if kind in doubted][:MOST_NAMED]
        if "sale" in map(meanings.get, sure):
            answers.insert(0, sure)
        if len(doubted) > 1 and "other" in meanings.values():
            answers.append([*sure, *doubted])
        lines.ask(
            f"it is not clear which lines are sales. From row {kinds.index[0]} on, {title!r} has {lines.named(split)}",
            *(lines.keeping(f"To count {' and '.join(map(repr, kept))}", title, *kept) for kept in answers),
            lines.keeping("If all count", title, "*"),
        )
    return kinds.map({kind: "sale" if kind in doubted else meaning for kind, meaning in meanings.items()})


def _are_ways_to_pay(meanings: dict[str, str]) -> bool:
    """A "Transfer" beside "Cash" is one."""
    others = [kind for kind, meaning in meanings.items() if meaning in ("sale", "other")]
    is_void = any(re.search(statuses.NOT_SOLD, phrase(kind)) for kind in meanings if meanings[kind] == "unknown")
    return "way to sell" in meanings.values() and not is_void and all("transfer" in phrase(kind) for kind in others)


def _doubted(meanings: dict[str, str]) -> list[str]:
    """The types that may or may not be sales. A "Purchase" beside no sale may be the customer's."""
    found = set(meanings.values())
    unclear = set() if list(meanings.values()) == ["unknown"] else {"unknown"}
    if "other" in found:
        unclear |= {"way to sell"} if "sale" in found else {"way to sell", "other"}
    sales = " ".join(phrase(kind) for kind, meaning in meanings.items() if meaning == "sale")
    if sum(bool(re.search(rf"\b({stage})\b", sales)) for stage in STAGES) > 1:
        unclear.add("sale")
    return [kind for kind, meaning in meanings.items() if meaning in unclear]
