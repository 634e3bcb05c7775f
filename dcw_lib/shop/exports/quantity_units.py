"""Nothing is converted, so an item's quantities must all be in one unit."""

import re

from dcw_lib.tools.files import headers
from dcw_lib.tools.files.lines.tally import Lines

PACK = re.compile(r"(?<![a-z])(box(es)?|(case|pack|carton|pallet|dozen|caja|paquete|docena)s?)(?![a-z])", re.I)
NOT_CONVERTED = "Nothing is converted: sales, costs, stock and orders must all count an item in the same unit"


def is_a_pack(unit: str) -> bool:
    return bool(PACK.search(unit))


def _is_in_the_stock_unit(title: str) -> bool:
    """ERPNext's "Stock Qty" is in one unit, whatever the line's own."""
    return "stock" in headers.key(title)


def check(lines: Lines, by: list[str]) -> None:
    """The lines that agree in `by` are added up."""
    title = lines.file.header_of[str(lines.quantity_name)]
    if lines.quantity_name == "quantity" and _is_in_the_stock_unit(title):
        return
    if is_a_pack(title) and not lines.request.names_as(str(lines.quantity_name), title):
        same = lines.request.naming("If all files count these packs", f"{lines.kind}:{lines.quantity_name}", title)
        lines.ask(f"the column {title!r} seems to count packs. {NOT_CONVERTED}", same)
    if "unit" not in lines.table:
        return
    pairs = lines.table[[*by, "unit"]].dropna().drop_duplicates().astype(object)
    pairs = pairs[~pairs.assign(unit=pairs["unit"].map(headers.key)).duplicated()]
    if len(mixed := pairs[pairs.duplicated(by, keep=False)]):
        item = mixed["item"].iloc[0]
        units = mixed.loc[mixed["item"] == item, "unit"]
        quantities = [other for other in lines.file.unused if headers.candidates([other], ["quantity"])]
        in_one_unit = list(filter(_is_in_the_stock_unit, quantities))[:1]
        remedies = [lines.request.naming("To count in the stock unit", "quantity", title) for title in in_one_unit]
        lines.ask(
            f"item {item!r} has two units in the column {lines.file.header_of['unit']!r}, "
            f"{' and '.join(map(repr, units))} (rows {units.index[0]} and {units.index[1]}). "
            "To add its quantities up, convert them in the file",
            *remedies,
            lines.request.naming("If the units are the same", "unit", ""),
        )
    lines.unit_of = dict(zip(pairs["item"], map(str, pairs["unit"]), strict=True))
