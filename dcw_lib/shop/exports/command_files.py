"""What a command learns only by holding a shop's files against each other."""

from datetime import datetime
from itertools import permutations
from typing import Any

from dcw_lib.errors import Remedy
from dcw_lib.tools.cli.input_files import InputFiles


class ShopFiles(InputFiles):
    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__(options)
        self._today, self._overdue = options.get("today"), options.get("overdue")

    def check_options_were_used(self) -> None:
        self._ask_about_packs()
        if self.questions and self._overdue is None:  # or else `order` asks, which knows the day better
            self._ask_about_overdue_deliveries()
        super().check_options_were_used()

    def _ask_about_packs(self) -> None:
        from dcw_lib.shop.exports import quantity_units

        for first, second in permutations(self.accounts, 2):
            for item, unit in first.unit_of.items():
                other = second.unit_of.get(item, unit)
                if quantity_units.is_a_pack(unit) and not quantity_units.is_a_pack(other):
                    fault = f"item {item!r} is counted in {unit!r} in {first.file}, but in {other!r} in {second.file}"
                    same = Remedy("If the units are the same", {"columns": {"unit": ""}})
                    self.questions += [f"The {fault}. {quantity_units.NOT_CONVERTED}", same]
                    return

    def _ask_about_overdue_deliveries(self) -> None:
        from dcw_lib.shop.ordering import inputs
        from dcw_lib.shop.sales import intake, sales_lines

        tables = {account.table: table for account, table in zip(self.accounts, self.tables, strict=True)}
        if {"costs", "sales", "on-order"} <= tables.keys() and len(tables["on-order"]):
            today = intake.day("today", self._today) or sales_lines.days_of(tables["sales"]).max() + 1
            self.questions += inputs.overdue_question(tables["costs"], tables["on-order"], today)

    def account_for_the_run(self, window: tuple[str, str] | None = None, today: datetime | None = None) -> None:
        """Count as left out also the sales outside the `window`, and the stock and deliveries that are too old."""
        from dcw_lib.shop.ordering import inputs
        from dcw_lib.shop.sales import intake

        super().account_for_the_run()
        day = intake.day("today", today)
        for account, table in zip(self.accounts, self.tables, strict=True):
            if account.table == "sales" and window:
                is_inside = table["date"].dt.normalize().between(*window).to_numpy()
                account.leave_out(table, ~is_inside, f"dated outside {' to '.join(window)}")
            elif account.table == "stock" and day:
                account.leave_out(table, inputs.is_expired(table, day), "past their expiry date")
            elif account.table == "on-order" and day and len(table) and self._overdue == "drop":
                account.leave_out(table, inputs.is_long_overdue(table, day), "long overdue, as asked")
