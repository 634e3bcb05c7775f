"""The lines of a sales history that are sales or returns."""

import pandas as pd

from dcw_lib.beyond.items.wording import NO
from dcw_lib.errors import ANY_HEADER, Remedy
from dcw_lib.shop.exports import doubts, movements, quantity_units, statuses
from dcw_lib.shop.sales import sales_lines
from dcw_lib.tools.files import hints
from dcw_lib.tools.files.lines import user_choice
from dcw_lib.tools.files.lines.tally import Lines


def sold(lines: Lines, sale_types: list[str]) -> pd.DataFrame:
    if sale_types:
        if not (title := lines.file.header_of.get("movement")):
            keep = Remedy("To choose by another", {"keep": {ANY_HEADER: sale_types[:1]}})
            raise lines.error("there is no column of movement types", keep)
        user_choice.choose(lines, "keep", title, lines.values(title), sale_types)
    movements.sales_only(lines)
    if "in_stock" in lines.table:  # a day without stock needs no quantity
        quantity, in_stock = lines.table["quantity"], lines.table["in_stock"].astype(object)
        is_out = in_stock.map(lambda cell: str(cell).lower() in NO).astype(bool)
        lines.table = lines.table.assign(quantity=quantity.mask(is_out & quantity.isna(), 0.0))
    statuses.leave_out_cancelled(lines, "whose status says no sale")
    lines.leave_out_blanks("item", "without a code")
    lines.leave_out_blanks("quantity", "without a quantity")
    if names := list(lines.table.filter(like="units_to_subtract")):
        less = sum(lines.amounts(name).fillna(0).abs() for name in names)
        is_sale = pd.to_numeric(lines.table["quantity"], errors="coerce") >= 0
        lines.lower_to(lines.table["quantity"].mask(is_sale, lines.units - less).to_numpy(), "returned or cancelled")
    quantity_units.check(lines, by=["item"])
    doubts.about_statuses(lines)
    doubts.about_marks(lines, doubts.CANCELLING, "may mark lines that are no sales")
    if not hints.say(lines.file.header_of["quantity"], doubts.NET):
        doubts.about_marks(lines, doubts.RETURNING, "may count units that came back")
    sales = sales_lines.checked(lines.table, str(lines.request.path), lines.request.day_first)
    if sales_lines.is_a_ledger(lines.units):
        title = lines.file.header_of["quantity"]
        sales.attrs["ledger_remedy"] = lines.keeping("To count only the lines that go out", title, "-*")
    return sales
