"""Which columns sort a table's lines into kinds, as a status, a type of document or a place does."""

import re

import pandas as pd

from dcw_lib.beyond.items import discontinued
from dcw_lib.beyond.items.wording import phrase
from dcw_lib.tools.files import headers
from dcw_lib.tools.files.columns import date_parts, hints, numbers
from dcw_lib.tools.files.columns.parsing import holds_days
from dcw_lib.tools.files.lines import statuses
from dcw_lib.tools.files.lines.tally import Lines

MOST_KINDS = 12  # a column with more values holds names or numbers
MOST_SERIES = 4  # of document numbers: quotes, orders, invoices and credit notes. More are codes of another kind
MOST_CODES = 6  # of three or four digits, such as SAP's movement types. More are quantities or prices
FEW_KINDS = 4  # so many may be statuses even in a table of a few orders
WORKING_DAYS = 5  # a column with so many values, one for each date, is a calendar
NEARLY_ALL = 0.9  # of a column's document numbers end in digits. A few may be typed by hand
MOSTLY_OWN_WORDS = 0.8  # names share few words, while statuses share many: "Order Open", "Order Closed"
LONG = 10**5  # lines, which are slow to go through where the first show one series
CODE = re.compile(r"\d{3,4}")
FILLED = "*"  # as `keep` and `drop` would write any date or number


def by_title(lines: Lines) -> dict[str, pd.Series]:
    """Each such column's kinds, line by line."""
    in_use = [title for name, title in lines.file.header_of.items() if re.match("status|movement|location", name)]
    in_use += list(filter(discontinued.is_status, lines.file.header_of.values()))
    found = {title: lines.values(title) for title in in_use}
    for title in [*lines.file.unused, *filter(None, [lines.file.header_of.get("order_id")])]:
        if not lines.request.names_as("unused", title) and (kinds := _kinds(lines, title)) is not None:
            found[title] = kinds
    return found


def _kinds(lines: Lines, title: str) -> pd.Series | None:
    sample = lines.file.sample(title)
    is_varied = sample.nunique() > MOST_KINDS + 1
    if hints.say(title, hints.STATUS) or (lines.quantity_name and headers.candidates([title], ["location"])):
        return lines.values(title)
    if lines.quantity_name is None or date_parts.part(title):  # an item's other columns describe it
        return None
    is_an_outcome = hints.say(title, hints.OUTCOME) and not hints.say(title, hints.PRICE)
    if not is_an_outcome and _only_describes(lines, title):
        return None
    if holds_days(sample):
        return _filled_or_blank(lines, title, is_an_outcome)
    if is_an_outcome and not is_varied:
        may_be_a_quantity = lines.kind != "sales" or hints.say(title, hints.QUANTITY)
        return None if may_be_a_quantity and numbers.in_column(sample) is not None else lines.values(title)
    if _are_document_numbers(sample):
        return _by_series(lines, title, sample)
    if is_varied:
        return None
    values = lines.values(title)
    return values if _sort_the_lines(lines, title, values) else None


def _only_describes(lines: Lines, title: str) -> bool:
    """A plain "Name" does. A "Document name" is left to its cells, where there are enough lines to tell."""
    rest = re.sub(rf"({hints.LABEL})(\w{{0,5}}\b)?|item|product|articul?o|artikel|short|long", "", phrase(title))
    is_a_label = hints.say(title, hints.LABEL) and (len(rest.strip()) < 3 or lines.kind == "on-order")
    return is_a_label or hints.say(title, hints.PRICE, hints.PARTY, hints.REMARK)


def _filled_or_blank(lines: Lines, title: str, is_an_outcome: bool) -> pd.Series | None:
    """A date or a document's number may be there because a line was cancelled, or has arrived."""
    if lines.kind != "on-order" and not (is_an_outcome and lines.kind == "sales"):
        return None
    is_filled = lines.values(title) != ""
    if lines.kind == "on-order" and is_filled.all() and hints.say(title, hints.PLACING):
        return None
    return is_filled.map({True: FILLED, False: ""}).astype("category")


def _are_document_numbers(sample: pd.Series) -> bool:
    """Such as WH/OUT/00012: nearly all end in digits, and many differ."""
    filled = sample[sample != ""].astype(str)
    are_numbered = filled.str.contains(r"\d\d$").mean() > NEARLY_ALL and filled.str.match(r"[^\W\d_]").any()
    return bool(are_numbered and filled.nunique() > min(MOST_KINDS, len(filled) / 2))


def _by_series(lines: Lines, title: str, sample: pd.Series) -> pd.Series | None:
    """Each type of document has its own series of numbers, which is told by the letters before them."""
    if lines.kind == "on-order" and (lines.values(title) == "").any():
        return _filled_or_blank(lines, title, is_an_outcome=False)
    if len(lines.table) > LONG and sample.astype(str).str.extract(r"^(\D*)")[0].nunique() == 1:
        return None
    series = lines.values(title).astype(str).str.replace(r"\d.*", FILLED, regex=True).astype("category")
    if not 1 < series.nunique() <= MOST_SERIES:
        return None
    return series if lines.kind == "on-order" or _cross_the_items(lines, series) else None


def _sort_the_lines(lines: Lines, title: str, values: pd.Series) -> bool:
    kinds = [value for value in values.unique() if value]
    is_a_flag = set(kinds) <= {"0", "1"}
    are_words = all(re.search(r"[^\W\d_]", numbers.CURRENCY.sub("", kind)) for kind in kinds)
    if not 0 < len(kinds) <= MOST_KINDS:
        return False
    if lines.kind == "on-order":  # it has too few lines to tell by the items, and its numbers may be quantities
        are_few = len(kinds) <= max(len(values) / 2, FEW_KINDS)
        return are_few and (hints.say(title, hints.TYPE) or (are_words and not re.search(r"\d", "".join(kinds))))
    are_codes = lines.kind == "sales" and len(kinds) <= MOST_CODES and all(map(CODE.fullmatch, kinds))
    if not (are_words or is_a_flag or are_codes or hints.say(title, hints.TYPE)) or _are_names(kinds):
        return False
    # Weekdays, months and holidays go with the date. But so may receipts, on a day without sales.
    if "date" in lines.table and (is_a_flag or len(kinds) >= WORKING_DAYS) and _goes_with(lines.table["date"], values):
        return False
    return _cross_the_items(lines, values)


def _goes_with(keys: pd.Series, values: pd.Series) -> bool:
    """Whether keys repeat, and each has one value."""
    groups = pd.Series(pd.factorize(values)[0]).groupby(pd.factorize(keys)[0])
    return bool((groups.min() == groups.max()).all() and groups.ngroups <= len(keys) / 2)


def _cross_the_items(lines: Lines, values: pd.Series) -> bool:
    """An item has one category, and a description or a price one item. A status is bound neither way."""
    pairs = pd.DataFrame({"item": pd.factorize(lines.table["item"])[0], "value": pd.factorize(values)[0]})
    is_repeated = pairs.drop_duplicates().apply(lambda column: column.duplicated().any())
    return bool(is_repeated["item"] and (is_repeated["value"] or pairs["item"].nunique() == 1))


def _are_names(kinds: list[str]) -> bool:
    """Of people or firms: two or more words in capitals, most of which no other value has, and none of a status."""
    words = " ".join(kinds).split()
    are_titles = all(" " in kind and all(word[0].isupper() or word == "&" for word in kind.split()) for kind in kinds)
    has_status_word = re.search(rf"\b({statuses.NOT_SOLD}|{statuses.COUNTS['sales']})\b", phrase(" ".join(kinds)))
    return are_titles and len(kinds) > 2 and len(set(words)) > MOSTLY_OWN_WORDS * len(words) and not has_status_word
