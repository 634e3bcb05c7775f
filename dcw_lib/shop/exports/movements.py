"""Which lines of a table of stock movements are sales."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import phrase
from dcw_lib.tools.files.lines import statuses
from dcw_lib.tools.files.lines.tally import Lines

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


def _is_about_products(lines: Lines) -> bool:
    """A plain "Type" tells movements only if it differs within an item, and names sales and something else."""
    table, title = lines.table, lines.file.header_of["movement"]
    if phrase(title) not in VAGUE_HEADERS or title in lines.kept_by or lines.request.chosen.get("movement"):
        return False
    meanings = set(map(_meaning, _kinds(table).unique()))
    if "sale" not in meanings or not meanings & {"other", "return"}:
        return True
    return bool(table.groupby("item", sort=False)["movement"].nunique().max() <= 1)


def sales_only(lines: Lines) -> None:
    """The sales as positive lines, and the returns as negative ones. A line without a type stays."""
    if "movement" in lines.table and _is_about_products(lines):
        lines.table = lines.table.drop(columns="movement")
        header_of = dict(lines.file.header_of)
        unused = [*lines.file.unused, header_of.pop("movement")]
        lines.file = replace(lines.file, header_of=header_of, unused=unused)
    if "movement" not in lines.table and not lines.chosen_by - {"row"}:
        return
    meaning = _meanings(lines) if "movement" in lines.table else pd.Series("sale", lines.table.index)
    quantity = pd.to_numeric(lines.table["quantity"], errors="coerce")
    if np.sign(quantity[meaning == "sale"]).sum() < 0:
        lines.is_ledger, quantity = True, -quantity
        if not lines.chosen_by:
            lines.doubt("the sales are negative, as in a stock ledger, so their signs were turned", 0)
    quantity = quantity.mask(meaning == "return", -quantity.abs())
    lines.table = lines.table.assign(quantity=lines.table["quantity"].mask(quantity.notna(), quantity))
    if (is_other := (meaning == "other").to_numpy()).any():
        lines.leave_out_by(lines.file.header_of["movement"], is_other, "that are no sales")


def _meanings(lines: Lines) -> pd.Series:
    title, kinds = lines.file.header_of["movement"], _kinds(lines.table)
    meanings = {kind: _meaning(kind) for kind in kinds.unique() if kind}
    if title in lines.chosen_by:
        stay = ("return",) if title in lines.kept_by else ("return", "other")
        meanings = {kind: meaning if meaning in stay else "sale" for kind, meaning in meanings.items()}
    elif not _are_clear(list(meanings.values())):
        split = lines.split(lines.values(title))
        likely = [kind for kind in split.index if meanings.get(kind) in ("sale", "return")] or [split["lines"].idxmax()]
        some = lines.keeping(f"If the sales and returns are {' and '.join(map(repr, likely))}", title, *likely)
        every = lines.keeping("If all lines are sales", title, "*")
        found = f"From row {kinds.index[0]} on, the column {title!r} has {lines.named(split)}"
        raise lines.error(f"it is not clear which lines are sales. {found}", some, every)
    return kinds.map(meanings)


def are_understood(kinds: list[str]) -> list[bool]:
    """Of the types that count. An order and its invoice are each a sale, but may be the same one."""
    sales = [kind for kind in kinds if kind and _meaning(kind) in ("sale", "unknown")]
    return [kind not in sales or len(sales) == 1 for kind in kinds]


def _are_clear(meanings: list[str]) -> bool:
    """A "Purchase" beside no sale may be the customer's, and a "Transfer" beside "Cash" a way to pay."""
    if meanings == ["unknown"] or not meanings:
        return True
    if "other" in meanings:
        return "sale" in meanings and not {"unknown", "way to sell"} & set(meanings)
    return "unknown" not in meanings
