"""Dates as people write them. A time zone is dropped: a sale belongs to its local day."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.checker import Unreadable
from dcw_lib.errors import Remedy

MONTH_NAMES = (
    "january enero, february febrero, march marzo, april abril, may mayo, june junio, july julio, august agosto, "
    "september septiembre setiembre, october octubre, november noviembre, december diciembre"
)
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES.split(", "), 1) for name in names.split()}
MONTHS |= {name[:3]: number for name, number in MONTHS.items()} | {"sept": 9}
ZONE = r"(?<=:\d\d)(\.\d+)?\s*(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)$"
NAMED_ZONE = r"(:\d\d(?:\s*[ap]\.?\s?m\.?)?)\s+(?:[a-z]{1,3}t|utc|(?:utc|gmt)[+-][\d:]+)$"  # PST, CEST, GMT-5
YEAR = r"(?P<year>(?:19|20)\d\d)"
LABELS = {
    "week": [
        rf"{YEAR}[-/ ]?(?:w|wk|week|s|sem|semana) ?(?P<number>\d\d?)",
        rf"(?:w|wk|week|s|sem|semana)\.? ?(?P<number>\d\d?)(?:[-/, ]+| de | of ){YEAR}",
    ],
    "quarter": [rf"{YEAR}[-/ ]?[qt](?P<number>[1-4])", rf"[qt](?P<number>[1-4])[-/ ]?{YEAR}"],
    "month": [
        rf"{YEAR}(?:[-/. ]|[- ]?m|(?=\d\d$))(?P<number>\d\d?)",
        rf"(?P<number>\d\d?)[-/.]{YEAR}",
        r"(?P<name>[a-z]{3,})\.?(?:[-/, ]+| del? )'?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d\d)[-/ ](?P<name>[a-z]{3,})\.?",
        rf"{YEAR}[-/ ](?P<name>[a-z]{{3,}})",
    ],
    "year": [YEAR],
}
CLOCK = r"(?:[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)[.\d]*)?\s*(?P<half>[ap])?[.\sm]*)?$"
PARTS = r"^(?P<first>\d{1,4})[-/.]\s?(?P<middle>\d\d?)[-/.]\s?(?P<last>\d{4}|\d\d?)\.?" + CLOCK
EXCEL_DAYS = r"[2-6]\d{4}(?:[.,]\d+)?"  # a date that lost its format, 1954 to 2091
MONTH_AND_NUMBER = r"[a-z]{3,}\.?[-/, ]+\d\d?|\d\d?[-/ ][a-z]{3,}\.?"  # the number may be a year or a day
NO_SLIP = 3  # dates such as 25/03. So many overrule `day_first`, which may be meant for another of a command's files
NO_YEAR = "it may be a day without a year; write the year in full, as in 2025-12-28, or 2025-12 for a month"
GIVE_DAYS = "For a retail or fiscal calendar, give each period's last day, in a column 'Period ending'"
GIVE_PARTS = "For calendar months or ISO weeks, name that column 'Month' or 'Week', beside one called 'Year'"
NO_SUCH_WEEK = f"weeks are taken as ISO weeks, and that year has no such week. {GIVE_DAYS}"
ONLY_A_NUMBER = f"it numbers a period, and is no date. {GIVE_PARTS}. {GIVE_DAYS}"
AMBIGUOUS = "the day or the month may come first; write the year first, or say which"
EITHER_ORDER = Remedy("If the day is first", {"day_first": True}), Remedy("If the month is", {"day_first": False})


def _full_year(year: Any) -> Any:
    """Two digits stand for 1970 to 2069. It takes a number or a column of them."""
    return year + 1900 * (year < 100) + 100 * (year < 70)


def _number_the_month(text: str) -> str:
    """'3 de abril de 2025' and 'Apr 3, 2025' become '2025-4-3'."""
    for word in re.findall("[a-z]{3,}", text)[::-1]:  # from the end: the weekday "martes" is not March
        if word[:3] in MONTHS and (found := re.fullmatch(r"\D*(\d\d?)\D+(\d{4}|\d\d)(\b.*)", text)):
            return f"{_full_year(int(found[2]))}-{MONTHS[word[:3]]}-{found[1]}{found[3]}"
    return text


def _label(text: str, six_digits: str) -> tuple[str, str] | None:
    """For "Jan-25" or "2025-W02": the kind of period, and its first day. `six_digits` is the kind of "202501"."""
    for kind, patterns in LABELS.items():
        if found := next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None):
            parts = found.groupdict()
            name = parts.get("name", "")[:3]
            if name and name not in MONTHS:
                return None
            year = _full_year(int(parts["year"]))
            number = MONTHS[name] if name else int(parts.get("number", 1))
            kind = six_digits if re.fullmatch(r"\d{6}", text) else kind
            try:
                if kind == "week":
                    return kind, date.fromisocalendar(year, number, 1).isoformat()
                return kind, date(year, 3 * number - 2 if kind == "quarter" else number, 1).isoformat()
            except ValueError:
                return None
    return None


def _are_months(labels: pd.Series, texts: pd.Series) -> bool:
    """Whether the numbers in "24-Jan" or "Dec 28" are years. Read so, days would scatter over decades."""
    months = np.unique(np.array([first_day for _, first_day in labels], "datetime64[M]")).astype(int)
    years = np.unique(months // 12)
    is_a_run = len(months) > 2 and np.median(np.diff(months)) <= 3 and len(years) < 28
    is_as_spreadsheets_write = texts.str.fullmatch(r"[a-z]+\.?-\d\d").all() and np.ptp(years) < 7
    return bool(is_a_run or is_as_spreadsheets_write or texts.str.contains(r"3[2-9]|[4-9]\d").any())


def _labels(texts: pd.Series, short_years: bool = True) -> pd.Series:
    """Of the texts that name a period. A column in which 202513 occurs counts in weeks."""
    short = texts[~texts.str.contains(r":|\d{8}|\d[-/.]\d+[-/.]\d", na=True)]
    if short.empty:
        return short
    six_digits = "week" if short.str.fullmatch(r"\d{4}(?:1[3-9]|[2-5]\d)").any() else "month"
    labels = pd.Series([_label(text, six_digits) for text in short], short.index, object).dropna()
    unsure = short[labels.index][short[labels.index].str.fullmatch(MONTH_AND_NUMBER).astype(bool)]
    if len(unsure) and not (short_years and _are_months(labels[unsure.index], unsure)):
        return labels.drop(unsure.index)
    return labels


def _distinct_texts(column: pd.Series) -> tuple[Any, pd.Series]:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return codes, pd.Series([None if pd.isna(value) else str(value) for value in distinct], dtype=object)


def labelled_period(column: pd.Series) -> str | None:
    """The kind of period, if every date is the label of one."""
    if column.dtype.kind == "M" or column.empty or not _label(str(column.iloc[0]).strip().lower(), "month"):
        return None
    texts = _distinct_texts(column)[1].str.strip().str.lower()
    kinds = [kind for kind, _ in _labels(texts)]
    return kinds[0] if len(kinds) == len(texts) and len(set(kinds)) == 1 else None


def _from_parts(texts: pd.Series, day_first: bool | None) -> tuple[pd.Series, pd.Series]:
    found = texts.map(_number_the_month).astype("str").str.extract(PARTS)
    afternoon, twelve_hour = found["half"] == "p", found.pop("half").notna()
    parts = found.astype(float)
    first, middle, last, year_first = parts["first"], parts["middle"], parts["last"], parts["first"] > 999
    days_first, months_first = (first[~year_first] > 12).sum(), (middle > 12).sum()
    if not (days_first and months_first) and days_first + months_first >= (1 if day_first is None else NO_SLIP):
        day_first = bool(days_first)
    ambiguous = ~year_first & (first != middle) & first.notna() & (day_first is None)
    day, month = (first, middle) if day_first else (middle, first)
    fields = {
        "year": first.where(year_first, _full_year(last)),
        "month": middle.where(year_first, month),
        "day": last.where(year_first, day),
        "hour": parts["hour"].mask(twelve_hour, parts["hour"] % 12 + 12 * afternoon).fillna(0),
    }
    fields |= {name: parts[name].fillna(0) for name in ("minute", "second")}
    return pd.to_datetime(pd.DataFrame(fields).fillna(0), errors="coerce").mask(ambiguous), ambiguous


def _unreadable(given: str, text: str, is_ambiguous: bool) -> Unreadable:
    return Unreadable(given, AMBIGUOUS, EITHER_ORDER) if is_ambiguous else Unreadable(given, _why_no_date(text))


def _why_no_date(text: str) -> str:
    if re.fullmatch(rf"{YEAR}53|.*(?<![a-z])(?:w|wk|week|s|sem|semana)\.? ?53\b.*", text):
        return NO_SUCH_WEEK
    if re.fullmatch(MONTH_AND_NUMBER, text):
        return NO_YEAR
    return ONLY_A_NUMBER if re.fullmatch(r"(?:[a-z]+ ?)?\d\d?", text) else "it must be a date such as 2025-04-03"


def parse(column: pd.Series, day_first: bool | None = None, short_years: bool = True) -> pd.Series:
    """Timestamps, with `Unreadable` in the place of what is no date. One date such as 25/03 settles the order.

    Without `short_years`, "Dec-28" is never a month.
    """
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None)
    codes, given = _distinct_texts(column)
    texts = given.fillna("").str.strip().str.lower()
    texts = texts.str.replace(NAMED_ZONE, r"\1", regex=True).str.replace(ZONE, "", regex=True)
    if len(labels := _labels(texts, short_years)):
        texts[labels.index] = [first_day for _, first_day in labels]
    iso = texts.where(texts.str.fullmatch(r"(?:\d{4}-\d\d-\d\d|\d{8})(?:[t ][\d:.]+)?"), "").str.upper()
    dates = pd.to_datetime(iso, format="ISO8601", errors="coerce").dt.as_unit("us")
    if (serial := texts.str.fullmatch(EXCEL_DAYS)).any():
        days = texts[serial].str.replace(",", ".").astype(float)
        dates = dates.mask(serial, pd.Timestamp("1899-12-30") + pd.to_timedelta((days * 86400).round(), unit="s"))
    ambiguous = np.zeros(len(texts), bool)
    if (rest := dates.isna() & given.notna()).any():
        from_parts, ambiguous[rest] = _from_parts(texts[rest], day_first)
        dates = dates.mask(rest, from_parts)
    dates = dates.dt.as_unit("us")
    if (bad := ~dates.dt.year.between(1900, 2200) & given.notna()).any():
        faults = pd.Series(list(map(_unreadable, given[bad], texts[bad], ambiguous[bad])), given.index[bad], object)
        dates = dates.astype(object).mask(bad, faults)
    return dates.take(codes).set_axis(column.index)
