"""Dates as people write them. A time zone is dropped: a sale belongs to its local day."""

import re

import pandas as pd

from dcw_lib.planning.tables import Unreadable

SPANISH = {"ene": "jan", "abr": "apr", "ago": "aug", "set": "sep", "dic": "dec"}
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
ZONE = r"(?<=:\d\d)(\.\d+)?\s*(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)$"
CLOCK = r"(?:[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)[.\d]*)?\s*(?P<half>[ap])?[.\sm]*)?$"
PARTS = r"^(?P<first>\d{1,4})[-/.]\s?(?P<middle>\d\d?)[-/.]\s?(?P<last>\d{4}|\d\d?)\.?" + CLOCK
EXCEL_DAYS = r"[2-6]\d{4}(?:[.,]\d+)?"  # a date that lost its format, 1954 to 2091
AMBIGUOUS = "the day or the month may come first; settle it with --day-first or --month-first (day_first=True or False)"


def _number_the_month(text: str) -> str:
    """'3 de abril de 2025' and 'Apr 3, 2025' become '2025-4-3'."""
    for word in re.findall("[a-z]{3,}", text)[::-1]:  # from the end: the weekday "martes" is not March
        name = SPANISH.get(word[:3], word[:3])
        if name in MONTHS and (found := re.fullmatch(r"\D*(\d\d?)\D+(\d{4}|\d\d)(\b.*)", text)):
            year = found[2] if len(found[2]) == 4 else f"20{found[2]}"
            return f"{year}-{MONTHS.index(name) + 1}-{found[1]}{found[3]}"
    return text


def _from_parts(texts: pd.Series, day_first: bool | None) -> tuple[pd.Series, pd.Series]:
    found = texts.map(_number_the_month).astype("str").str.extract(PARTS)
    afternoon, twelve_hour = found["half"] == "p", found.pop("half").notna()
    parts = found.astype(float)
    first, middle, last, year_first = parts["first"], parts["middle"], parts["last"], parts["first"] > 999
    if day_first is None and (first[~year_first] > 12).any() != (middle > 12).any():
        day_first = not (middle > 12).any()
    ambiguous = ~year_first & (first != middle) & first.notna() & (day_first is None)
    day, month = (first, middle) if day_first else (middle, first)
    fields = {
        "year": first.where(year_first, last.where(last > 99, last + 1900 + 100 * (last < 70))),
        "month": middle.where(year_first, month),
        "day": last.where(year_first, day),
        "hour": parts["hour"].mask(twelve_hour, parts["hour"] % 12 + 12 * afternoon).fillna(0),
    }
    fields |= {name: parts[name].fillna(0) for name in ("minute", "second")}
    return pd.to_datetime(pd.DataFrame(fields).fillna(0), errors="coerce").mask(ambiguous), ambiguous


def parse(column: pd.Series, day_first: bool | None = None) -> pd.Series:
    """Timestamps, with `Unreadable` in the place of what is no date. One date such as 25/03 settles the order."""
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None)
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    given = pd.Series(distinct, dtype=object).astype("str")
    texts = given.str.strip().str.lower().str.replace(ZONE, "", regex=True)
    iso = texts.where(texts.str.fullmatch(r"\d{4}-\d\d|(?:\d{4}-\d\d-\d\d|\d{8})(?:[t ][\d:.]+)?")).str.upper()
    dates = pd.to_datetime(iso, format="ISO8601", errors="coerce").dt.as_unit("us")
    why = pd.Series("it must be a date such as 2025-04-03", texts.index)
    if (serial := texts.str.fullmatch(EXCEL_DAYS)).any():
        days = texts[serial].str.replace(",", ".").astype(float)
        dates[serial] = pd.Timestamp("1899-12-30") + pd.to_timedelta((days * 86400).round(), unit="s")
    if (rest := dates.isna() & texts.notna()).any():
        dates[rest], ambiguous = _from_parts(texts[rest], day_first)
        why[ambiguous[ambiguous].index] = AMBIGUOUS
    if (bad := ~dates.dt.year.between(1900, 2200) & texts.notna()).any():
        dates = dates.astype(object)
        dates[bad] = list(map(Unreadable, given[bad], why[bad]))
    return dates.take(codes).set_axis(column.index)
