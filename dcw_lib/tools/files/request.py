"""What a reader is asked for: a file, a kind of table, and the user's options. All three stages consult it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from dcw_lib.beyond.items.checker import CHANNELS
from dcw_lib.errors import InputError, Remedy, check_choice
from dcw_lib.tools.files import headers

Headers = Mapping[str, str | Sequence[str]]  # the user's headers for some of our columns
Choice = Mapping[str, Any]  # for a header, a value or several
MOST_COLUMNS = 1000
HEADER_WITHIN = 100  # rows
PARTS_OF_A_DATE = ("year", "quarter", "month", "week", "day")
# What the user may call a column, beside the table's own names.
FURTHER_NAMES = {"sales": PARTS_OF_A_DATE, "stock": ("discontinued", "total")}
FURTHER_NAMES |= dict.fromkeys(["items", "costs"], ("discontinued",))
OF_STOCK = ("available", "committed", "incoming", "location", "lot", "expiry", "unit")
AUXILIARY = ("status", "order_id", "movement", *OF_STOCK)  # no table needs these


class ForAllFiles(dict[str, list[str]]):
    """An option for several files at once. A header need only be in one of them; `found` has the table it was in."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, str] = {}


@dataclass(frozen=True)
class Request:
    """`read_items` explains the options."""

    path: Path
    kind: str  # such as "items" or "sales"
    names: Sequence[str]  # the columns that it can have
    required: Sequence[str]
    most_rows: int
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    channel: str | None = None
    columns: Headers | None = None
    keep: Choice | None = None
    drop: Choice | None = None
    day_first: bool | None = None
    own_columns: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, value, choices in (("decimal", self.decimal, (".", ",")), ("channel", self.channel, CHANNELS)):
            if value is not None:
                check_choice(name, value, choices)
        if not isinstance(self.columns or {}, Mapping):
            raise InputError(f'columns is {self.columns!r}; it must be like {{"item": "Lineitem sku"}}')
        for _, name in map(table_and_rest, self.columns or {}):
            check_choice(
                "A column's name",
                name,
                [*headers.COLUMNS, *PARTS_OF_A_DATE, "discontinued", "total", "expiry", "unused"],
            )

    @cached_property
    def chosen(self) -> dict[str, list[str]]:
        """The `columns` that hold for this table. What is said of it alone wins over what is said of all."""
        chosen = {}
        for key, given in sorted((self.columns or {}).items(), key=lambda pair: table_and_rest(pair[0])[0]):
            table, name = table_and_rest(key)
            if table in ("", self.kind):
                chosen[name] = [given] if isinstance(given, str) else list(given)
        return {"due_date": chosen.get("date", [])} | chosen

    def names_as(self, name: str, title: str) -> bool:
        """Whether the user has given this title for that column."""
        return any(headers.is_same(title, header) for header in self.chosen.get(name, ()))

    def naming(self, purpose: str, name: str, *titles: Any) -> Remedy:
        """The remedy that says which header one of our columns has. With "" it has none."""
        texts = list(map(str, titles))
        return Remedy(purpose, {"columns": {name: texts[0] if len(texts) == 1 else texts}}, self.kind)

    def find_header(self, rows: Iterable[Sequence[Any]]) -> tuple[int, int, int]:
        """The row with most known names, or failing that most cells: those two counts, and its number."""
        names, best = [name for name in self.names if name not in AUXILIARY or name == "available"], (0, 0, 1)
        for number, row in enumerate(islice(rows, HEADER_WITHIN), 1):
            filled = [cell for cell in row if cell not in ("", None)][:MOST_COLUMNS]
            known = len(headers.candidates(filled, names, self.chosen)) if len(filled) > 1 else 0
            if known > best[0] or (known == best[0] <= 1 and len(filled) > best[1]):
                best = known, len(filled), number
        return best

    def may_be_wide(self, header: Sequence[Any]) -> bool:
        """Whether each cell could be a sales line."""
        known = headers.candidates(header, self.names, self.chosen)
        return self.kind == "sales" and "quantity" not in known and not ("date" in known and "item" in known)


def table_and_rest(key: str) -> tuple[str, str]:
    """An option holds for one table alone if it starts with its name, as in "sales:Status"."""
    table, rest = re.findall(r"(?is)(?:(sales|costs|stock|on[-_]order|items):)?(.*)", str(key))[0]
    return table.lower().replace("_", "-"), rest
