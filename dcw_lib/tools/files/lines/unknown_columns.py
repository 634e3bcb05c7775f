"""Warnings about columns that are not used, although they could change the result."""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import as_share
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.errors import Remedy
from dcw_lib.formulas import Array
from dcw_lib.shop.exports import repeated_stock
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.columns import date_parts, hints, numbers
from dcw_lib.tools.files.lines.tally import Lines

# Words of the header, and what no model here allows for. The first that fits counts.
NOT_ALLOWED_FOR = {
    "shelf ?life|perishable|days to expir[ye]|expiration (time|calculation)|vida util|perecedero|dias de caducidad": (
        "Shelf life is not allowed for: an order may be more than sells while it keeps"
    ),
    r"expir\w+|exp date|best before|(use|sell) by|bbd|sled|caducidad|caducad[oa]s?|vencimiento|vencid[oa]s?|"
    "consumo preferente": "Expiry is not allowed for: expired units count as stock",
    r"successor|predecessor|replaced by|replaces|replacement( item| sku| code| product| part|$)|supersed\w+|"
    r"supersession|substitutes?|follow up material|sucesor|sustitut[oa]|(reemplazad|sustituid)[oa] por|reemplazo": (
        "Successors are not allowed for: each code is forecast on its own sales, and ordered for itself"
    ),
    "(discontinu[a-z]+|end of life|eol) (date|on|at|from)|fecha de baja": (
        "A last day is not allowed for: the item is ordered unless a column 'discontinued' says yes"
    ),
    "safety factor|factor de seguridad": "The safety factor is computed. To set the service, add a target_fill_rate",
    "min(imum)? (order|purchase) (value|amount|spend)|^mov$|(importe|valor|monto) minimo": (
        "A minimum in money is not allowed for: an order may be worth less"
    ),
}
LARGEST = 10**6  # a bar code or a date is larger
LOWEST_SERVICE, USUAL_SERVICE = 0.5, 0.8  # nobody aims under the first. Shares mostly under the second are margins
FEW_ODD_CELLS = 100  # of a column's first thousand that are no shares. With more, the rest need not be read
NEARLY_ALL = 0.9  # of a column's first cells. If so many are words, the rest need not be read


def warn_of(lines: Lines) -> None:
    """`lines.table` is still as the file has it, with committed and received units."""
    quantities = {}
    for title in lines.file.unused:
        is_settled = title in lines.chosen_by or lines.request.names_as("unused", title)
        if is_settled or date_parts.part(title) or not len(lines.table):
            continue
        if "quantity" not in lines.table and (what := _not_allowed_for(title)):
            if (lines.values(title) != "").any():
                lines.doubt(f"the column {title!r} is not used. {what}", 0)
        elif lines.quantity_name is None and _asks_for_service(lines, title):
            continue
        elif (units := _second_quantity(lines, title)) is not None:
            quantities[title] = float(np.abs(units).sum())
    if quantities:
        largest = sorted(quantities, key=lambda title: -quantities[title])
        named = ", ".join(f"{title!r} ({counted(quantities[title], 'unit')})" for title in largest)
        quiet = lines.request.naming("If they change nothing", f"{lines.kind}:unused", *largest)
        lines.doubt(
            f"these quantities are not used: {named}", quantities[largest[0]], *_advice(lines, largest[0]), quiet
        )


def _not_allowed_for(title: str) -> str | None:
    words = phrase(title)
    if re.match("min(imum)? order|moq|pedido minimo", words) and headers.says_money(title):
        words = "minimum order value"
    return next((what for fits, what in NOT_ALLOWED_FOR.items() if re.search(rf"\b({fits})\b", words)), None)


def _shares(values: pd.Series) -> Array:
    """Of the filled cells. 0 for one that is no share that could be a service level."""
    shares = as_share(values[values != ""].astype(str).map(numbers.as_percentage))
    return np.where((shares >= LOWEST_SERVICE) & (shares <= 1), shares, 0)


def _asks_for_service(lines: Lines, title: str) -> bool:
    """Under a header that does not say so, all must be shares, and mostly high ones."""
    is_said = hints.say(title, hints.SERVICE)
    is_other = hints.only_describes(title) or hints.say(title, hints.LIMIT, hints.NUMBERING)
    is_other = is_other or bool(headers.candidates([title], headers.COLUMNS))
    if "target_fill_rate" in lines.table or (is_other and not is_said):
        return False
    if np.count_nonzero(_shares(lines.file.sample(title)) == 0) > FEW_ODD_CELLS:
        return False
    shares = _shares(lines.values(title))
    if not shares.any() or not (is_said or (shares.all() and np.median(shares) >= USUAL_SERVICE and shares.min() < 1)):
        return False
    shares = shares[shares > 0]
    asked = " to ".join(f"{100 * share:.4g}%" for share in sorted({shares.min(), shares.max()}))
    fault = f"is not used, but seems to ask for a service level of {asked} in {counted(len(shares), 'row')}"
    aim = lines.request.naming("To aim for that share of units sold from stock", "target_fill_rate", title)
    ignore = lines.request.naming("If not", f"{lines.kind}:unused", title)
    lines.doubt(f"the column {title!r} {fault}. Without it they may get less", len(shares), aim, ignore)
    return True


def _second_quantity(lines: Lines, title: str) -> Array | None:
    """In a stock or on-order table, any column of whole numbers may be one. Elsewhere the header has to say so."""
    is_said = hints.say(title, hints.QUANTITY)
    is_a_label = hints.only_describes(title) or hints.say(title, hints.NUMBERING)
    may_be = lines.kind in ("stock", "on-order") and not is_a_label
    is_other = hints.say(title, hints.PRICE, hints.STATUS) or (lines.quantity_name and hints.say(title, hints.LIMIT))
    if not (is_said or may_be) or is_other or headers.says_money(title) or "%" in title:
        return None
    if lines.file.sample(title).str.match(r"[^\W\d_]").mean() > NEARLY_ALL:
        return None
    values = lines.values(title)
    units = numbers.in_column(values, lines.request.decimal)
    if units is None or not units.any() or units.max() >= LARGEST or values.str.match(r"0\d").any():
        return None
    is_like_a_price = np.mean(units[units != 0] % 1 != 0) > 0.5 and not (lines.units % 1).any()
    if not is_said and (is_like_a_price or (len(units) > 3 and (np.diff(units) == 1).all())):
        return None
    if lines.kind == "on-order":  # it could be what has arrived
        is_known = lines.table.columns.isin(["received", "outstanding"]).any()
        return None if is_known or np.mean(units > lines.units) > 0.5 else units
    return None if _is_accounted_for(lines, units) else units


def _is_accounted_for(lines: Lines, units: Array) -> bool:
    """Whether it repeats or totals a column that is used, or is a part of what `available` has taken off."""
    used = lines.table.select_dtypes("number").fillna(0)
    committed = used.filter(regex="^committed").abs().sum(axis=1).to_numpy()
    if any(np.array_equal(units, other) for other in (lines.units - committed, *used.to_numpy().T)):
        return True
    if repeated_stock.are_totals_of_the_stock(lines, units):
        return True
    if "available" in used:
        return bool(((units >= 0) & (units <= lines.units - used["available"] - committed)).all())
    return False


def _advice(lines: Lines, title: str) -> list[Remedy]:
    naming, header_of = lines.request.naming, lines.file.header_of
    if lines.kind == "stock":
        committed = [header_of[name] for name in lines.table if name.startswith("committed")]
        return [
            Remedy("If they are on their way", {"on_order": ...}),
            naming(
                f"If the first are a part of {header_of['on_hand']!r} that cannot be sold",
                "committed",
                *committed,
                title,
            ),
            naming("If they are what can be sold", "available", title),
        ]
    if lines.kind == "on-order":
        return [naming("If they have arrived", "received", title), naming("If they are to come", "outstanding", title)]
    if lines.kind == "sales":
        return [naming(f"If they are the sales, not {header_of['quantity']!r}", "sales:quantity", title)]
    return [naming("For the smallest order", "min_order", title), naming("For a pack size", "pack_size", title)]
