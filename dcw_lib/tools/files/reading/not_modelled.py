"""Columns of a cost or stock table that would change the answer, but that no model here allows for."""

import re
from collections.abc import Collection
from pathlib import Path

from dcw_lib.beyond.items.messages import warn
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.tools.files.reading import columns, headers
from dcw_lib.tools.files.reading.cells import Grid

# Words of the header, and what is not allowed for. The first that fits counts.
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
    "min(imum)? (order|purchase) (value|amount|spend)|^mov$|(importe|valor|monto) minimo": (
        "A minimum in money is not allowed for: an order may be worth less"
    ),
    r"damaged|quarantined?|quality inspection|blocked stock|danad[oa]s?|cuarentena": (
        "Such units are not allowed for: they count as stock if the quantity on hand includes them"
    ),
}
MINIMUM_ORDER = "min(imum)? order|moq|pedido minimo"


def warn_of_columns(grid: Grid, used: Collection[int], path: Path) -> None:
    for place, header in enumerate(grid.header):
        words = phrase(header)
        if re.match(MINIMUM_ORDER, words) and headers.says_money(header):
            words = "minimum order value"
        what = next((what for fits, what in NOT_ALLOWED_FOR.items() if re.search(rf"\b({fits})\b", words)), None)
        if what and place not in used and not columns.is_blank(grid.cells[place]):
            warn(f"{path}: the column {str(header)!r} is not used. {what}")
