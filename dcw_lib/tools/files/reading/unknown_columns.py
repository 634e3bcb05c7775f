"""Columns that are not used, although they could change the result."""

import re

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import as_share
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.formulas import Array
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.reading import calendar_columns, headers, hints, numbers, repeated_totals
from dcw_lib.tools.files.reading.headers import option_to_name
from dcw_lib.tools.files.reading.lines import Lines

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


def name_them(lines: Lines) -> None:
    """`lines.table` is still as the file has it, with committed and received units."""
    quantities = {}
    for title in lines.unused:
        if title in lines.settled | lines.harmless or calendar_columns.part(title) or not len(lines.table):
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
        quiet = " ".join(option_to_name(f"{lines.kind}:unused", title) for title in largest)
        advice = f"{_advice(lines, largest[0])}. If they change nothing, give {quiet}"
        message = f"these quantities are not used: {named}. {advice}"
        lines.doubt(message, quantities[largest[0]])


def _not_allowed_for(title: str) -> str | None:
    words = phrase(title)
    if re.match("min(imum)? order|moq|pedido minimo", words) and headers.says_money(title):
        words = "minimum order value"
    return next((what for fits, what in NOT_ALLOWED_FOR.items() if re.search(rf"\b({fits})\b", words)), None)


def _shares(values: pd.Series) -> Array:
    """Of the filled cells. 0 for one that is no share from a half up."""
    shares = as_share(values[values != ""].astype(str).map(numbers.as_percentage))
    return np.where((shares >= 0.5) & (shares <= 1), shares, 0)


def _asks_for_service(lines: Lines, title: str) -> bool:
    """Under a header that does not say so, all must be shares, and mostly from 80% up."""
    is_said = hints.say(title, hints.SERVICE)
    is_other = hints.only_describes(title) or hints.say(title, hints.LIMIT, hints.NUMBERING)
    if "target_fill_rate" in lines.table or (
        not is_said and (is_other or headers.candidates([title], headers.COLUMNS))
    ):
        return False
    if np.count_nonzero(_shares(lines.sample(title)) == 0) > 100:
        return False
    shares = _shares(lines.values(title))
    if not shares.any() or not (is_said or (shares.all() and np.median(shares) >= 0.8 and shares.min() < 1)):
        return False
    shares = shares[shares > 0]
    asked = " to ".join(f"{100 * share:.4g}%" for share in sorted({shares.min(), shares.max()}))
    lines.doubt(
        f"the column {title!r} is not used, but seems to ask for a service level of {asked} in "
        f"{counted(len(shares), 'row')}. Without it they may get less. To aim for that share of units sold from "
        f"stock, give {option_to_name('target_fill_rate', title)}. "
        f"If not, give {option_to_name(f'{lines.kind}:unused', title)}",
        len(shares),
    )
    return True


def _second_quantity(lines: Lines, title: str) -> Array | None:
    """In a stock or on-order table, any column of whole numbers may be one. Elsewhere the header has to say so."""
    is_said = hints.say(title, hints.QUANTITY)
    may_be = lines.kind in ("stock", "on-order") and not (
        hints.only_describes(title) or hints.say(title, hints.NUMBERING)
    )
    is_other = hints.say(title, hints.PRICE, hints.STATUS) or (lines.quantity_name and hints.say(title, hints.LIMIT))
    if not (is_said or may_be) or is_other or headers.says_money(title) or "%" in title:
        return None
    if lines.sample(title).str.match(r"[^\W\d_]").mean() > 0.9:
        return None
    values = lines.values(title)
    units = numbers.in_column(values, lines.decimal)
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
    if repeated_totals.are_totals_of_the_stock(lines, units):
        return True
    if "available" in used:
        return bool(((units >= 0) & (units <= lines.units - used["available"] - committed)).all())
    return False


def _advice(lines: Lines, title: str) -> str:
    def named_as(name: str, *others: str) -> str:
        return " ".join(option_to_name(name, header) for header in (*others, title))

    if lines.kind == "stock":
        committed = [lines.header_of[name] for name in lines.table if name.startswith("committed")]
        return (
            "Units that are on their way belong in a table for --on-order, or they are ordered again. "
            f"If the first are a part of {lines.header_of['on_hand']!r} that cannot be sold, "
            f"give {named_as('committed', *committed)}; if they are what can be sold, {named_as('available')}"
        )
    if lines.kind == "on-order":
        return (
            f"If they have arrived, give {named_as('received')}; if they are still to come, {named_as('outstanding')}"
        )
    if lines.kind == "sales":
        instead = f"If they are the sales, not {lines.header_of['quantity']!r}, give {named_as('sales:quantity')}"
        return f"{instead}. Returns count only as lines of their own, with a negative quantity"
    return f"For the smallest order give {named_as('min_order')}, and for a pack size {named_as('pack_size')}"
