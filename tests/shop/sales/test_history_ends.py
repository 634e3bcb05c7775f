"""Stray dates, part periods, totals dated by their last day, dates without a year, and the limits on size."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx

import dcw_lib
from dcw_lib import InputError
from dcw_lib.shop.commands import order
from dcw_lib.shop.ordering import inputs, terms
from dcw_lib.shop.sales import intake
from dcw_lib.tools.files import dates

CASES = Path(__file__).parents[2] / "data" / "history_ends"


def run(case, *options, sales=None):
    """The order as JSON, and all that was said. A case holds only the files that differ from the base."""
    files = {path.name.split(".")[0]: str(path) for folder in ("base", case) for path in (CASES / folder).iterdir()}
    tables = [str(sales or files["sales"]), "--costs", files["costs"], "--stock", files["stock"]]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        done = CliRunner().invoke(order, [*tables, "--channel", "store", "--json", *options], catch_exceptions=False)
    return json.loads(done.stdout), done.stderr + " ".join(str(warning.message) for warning in caught)


def column(found, name):
    return [row[name] for row in found["orders"]]


def history(frequency, count, items=2, rate=300):
    days = pd.DataFrame({"date": pd.date_range("2023-01-01", periods=count, freq=frequency)})
    sales = days.merge(pd.DataFrame({"item": [f"I{number}" for number in range(items)]}), "cross")
    return sales.assign(channel="store", quantity=np.random.default_rng(0).poisson(rate, len(sales)).astype(float))


def read(sales, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ledger, span = intake.read(sales, None, None, **options)
    return (ledger.period.name, *span.dates()), " ".join(str(warning.message) for warning in caught)


def with_lines(sales, days):
    return pd.concat([sales, *(sales.tail(1).assign(date=pd.Timestamp(day)) for day in days)], ignore_index=True)


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        ("base", [], "Today is 2025-06-02, the day after the last sale"),
        ("future-dated-line", [], "row 282 (B, 2025-06-19)"),
        ("week-ending", [], "dated by their last days"),
        ("week-ending-unnamed", ["--dated-by", "end"], "dated by their last days"),
    ],
)
def test_the_same_sales_give_the_same_order(case, options, said):
    found, messages = run(case, "--whole-units", *options)
    assert (found["today"], column(found, "quantity")) == ("2025-06-02", pytest.approx([75, 30], abs=1))
    assert said in messages


def test_weeks_without_a_telling_header_say_what_was_assumed():
    found, messages = run("week-ending-unnamed")
    assert found["sales_taken_as"] == "weekly totals, dated by their first days"
    assert "--dated-by end" in messages


@pytest.mark.parametrize("header", ["Semana terminada el", "W/E", "Period end date", "Week Ending (Sun)"])
def test_other_headers_for_last_days(header, tmp_path):
    (tmp_path / "s.csv").write_text((CASES / "week-ending/sales.csv").read_text().replace("Week ending", header))
    assert run("base", sales=tmp_path / "s.csv")[0]["today"] == "2025-06-02"


@pytest.mark.parametrize("options", [[], ["--today", "2025-06-03"], ["--today", "2025-07-01"]])
def test_a_part_month_is_not_learnt_from(options):
    found, messages = run("part-last-month", *options)
    assert column(found, "forecast") == approx([140, 56], rel=0.03)
    assert "left out" in messages


def test_a_line_of_1900_changes_nothing():
    found, messages = run("stray-early-date")
    sales, costs, stock = (pd.read_csv(next((CASES / "stray-early-date").glob(f"{n}*"))) for n in ("sa", "co", "st"))
    assert column(found, "quantity") == approx(list(dcw_lib.order(sales[:-1], costs, stock).orders["quantity"]), 1e-3)
    assert "row 11892 (I00000, 1900-01-15)" in messages


def test_a_delivery_needs_a_year():
    with pytest.raises(InputError, match="row 2.*Dec 28.*without a year"):
        dcw_lib.read_on_order(CASES / "eta-without-year/coming.csv")


@pytest.mark.parametrize(("frequency", "count"), [("D", 200), ("B", 200), ("W", 60), ("MS", 30), ("ME", 30)])
@pytest.mark.parametrize("items", [1, 2, 30])
@pytest.mark.parametrize(
    "days", [["1925-03-04"], ["2052-01-01", "2052-01-02"], ["1900-01-01", "2027-05-05", "2031-02-11"]]
)
def test_strays_leave_the_span_and_the_period_as_they_were(frequency, count, items, days):
    sales = history(frequency, count, items)
    found, said = read(with_lines(sales, days))
    assert read(sales) == (found, "")
    assert f"({len(days)}): row {len(sales)} " in said


@pytest.mark.parametrize(("frequency", "count"), [("W", 60), ("MS", 30)])
def test_lines_between_totals_do_not_make_them_daily(frequency, count):
    sales = history(frequency, count)
    found, said = read(with_lines(sales, ["2023-03-15", "2023-08-10"]))
    assert found == read(sales)[0]
    assert f"row {len(sales)} " in said


def test_a_slow_item_keeps_its_first_and_last_sale():
    random = np.random.default_rng(1)
    for count in [3, 6, 12, 25, 60] * 20:
        sales = history("D", 900, 1, 3).sample(count, random_state=random)
        assert "left out" not in read(sales)[1]


def test_a_reopening_is_no_stray():
    sales = history("D", 200, 30)
    assert read(sales[~sales["date"].between("2023-07-01", "2023-07-18")])[0][2] == "2023-07-19"


@pytest.mark.parametrize(("frequency", "count", "year"), [("W", 80, 52), ("MS", 20, 12)])
def test_a_low_last_period_is_whole_if_the_season_or_one_item_explains_it(frequency, count, year):
    sales = history(frequency, count, 5)
    days = sales["date"].unique()

    def end(is_low):
        return read(sales.assign(quantity=sales["quantity"].mask(is_low, 130)))[0][2]

    whole = read(sales)[0][2]
    assert end(sales["date"] == days[-1]) == f"{days[-1] - pd.Timedelta(days=1):%Y-%m-%d}"
    assert end(sales["date"].isin(days[[-1, -1 - year]])) == whole
    assert end((sales["date"] == days[-1]) & (sales["item"] < "I3")) == whole


@pytest.mark.parametrize("form", ["%y-%b", "%b-%y", "%b %y", "%Y-M%m"])
def test_labels_of_months(form):
    months = pd.Series(pd.date_range("2023-11-01", periods=14, freq="MS"))
    assert list(dates.parse(months.dt.strftime(form))) == list(months)
    assert dates.labelled_period(months.dt.strftime(form)) == "month"


@pytest.mark.parametrize("form", ["%d-%b", "%b %d", "%b-%d"])
@pytest.mark.parametrize(("frequency", "count"), [("D", 10), ("D", 365), ("W", 8), ("W", 52), ("B", 130)])
def test_days_without_a_year_are_no_months(form, frequency, count):
    days = pd.Series(pd.date_range("2025-01-01", periods=count, freq=frequency).strftime(form))
    assert {fault.why for fault in dates.parse(days)} == {dates.NO_YEAR}


@pytest.mark.filterwarnings("ignore:Due over a year beyond")
@pytest.mark.parametrize(("wait", "days"), [(100, 101), (9000, 1)])
def test_a_far_delivery_takes_no_memory(wait, days):
    table, checked = terms.checked(
        dcw_lib.read_costs(CASES / "base/costs.csv", channel="store"), 0, 7, None, *[False] * 3
    )
    coming = table.head(1).assign(date=pd.Timestamp(wait, unit="D"), quantity=5)
    assert len(inputs.stock_today(table, table.assign(on_hand=0), coming, 0, checked).due) == days


def test_what_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setenv("DCW_MEMORY_GB", "1")
    costs = history("D", 1, 20_000).assign(order_cost=1, holding_cost=1, backorder_cost=5, lead_time_days=7, on_hand=0)
    sales = costs.assign(date=pd.Timestamp("2023-01-01") + pd.to_timedelta(costs.index % 730, unit="D"))
    for command, tables in ((dcw_lib.forecast, []), (dcw_lib.backtest, [costs]), (dcw_lib.order, [costs, costs])):
        with pytest.raises(InputError, match=r"20,000 rows with .* over the limit"):
            command(sales, *tables)


def test_a_low_last_period_stays_with_a_warning_where_sales_vary_as_much():
    sales = history("W", 40, 5)
    sales.loc[sales["date"].isin(sales["date"].unique()[[9, 17, 25, -1]]), "quantity"] = 150
    found, said = read(sales)
    assert found == read(history("W", 40, 5))[0]
    assert "taken as whole" in said
