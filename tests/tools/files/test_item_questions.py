"""What is asked about an item table, and what only its account says."""

import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib import InputError, read_items
from dcw_lib.paper import notation

pytestmark = pytest.mark.filterwarnings("error")
ITEMS = pd.DataFrame({"item": ["A", "B"]}).assign(
    demand=900, demand_sd=9, order_cost=8, holding_cost=3, backorder_cost=4
)


@pytest.fixture
def saved(tmp_path):
    def save(columns):
        ITEMS.assign(**columns).to_csv(tmp_path / "items.csv", index=False)
        return tmp_path / "items.csv"

    return save


def answers(file):
    with pytest.raises(InputError) as refusal:
        read_items(file)
    return refusal.value.remedies


@pytest.mark.parametrize(
    ("header", "value"), [("Lead time", 7), ("lead_time", 7), ("Lead-time", 1), ("Plazo de entrega", 2.5), ("L", 30)]
)
def test_a_lead_time_without_a_unit_is_days_or_years(saved, header, value):
    file = saved({header: [0.1, value]})
    years = [notation.years(read_items(file, **answer), "lead_time")[1] for answer in answers(file)]
    assert years == approx([value / 365, value])


def test_the_deviation_is_asked_about_with_its_lead_time(saved):
    file = saved({"Lead time": 7, "Lead time sd": 0.5})
    in_days, _, deviation_in_days, _ = answers(file)
    items = read_items(file, columns=in_days["columns"] | deviation_in_days["columns"])
    assert items[["lead_time_days", "lead_time_sd_days"]].to_numpy().tolist() == [[7, 0.5]] * 2


@pytest.mark.parametrize(
    ("columns", "name", "value"),
    [
        ({"lead_time_days": 0.02}, "lead_time_days", 0.02),
        ({"lead_time": 0.1, "Service level": "99%"}, "target_fill_rate", 0.99),
        ({"lead_time": 0.1, "Nivel de servicio": 95}, "target_fill_rate", 0.95),
        ({"lead_time": 0.1, "Lieferbereitschaft": ["97,5 %", ""]}, "target_fill_rate", 0.975),
        ({"lead_time": 0.1, "pak size": 6}, "pack_size", 6),
    ],
)
def test_a_column_is_used_or_not_as_the_user_says(saved, columns, name, value):
    use, other = answers(saved(columns))
    assert read_items(saved(columns), **use)[name][0] == approx(value)
    assert name not in read_items(saved(columns), **other)


def test_an_unknown_status_counts_or_not_and_a_known_one_keeps_its_meaning(tmp_path):
    items = ITEMS.iloc[[0, 0, 0]].assign(item=list("ABC"), lead_time=0.1, Status=["Active", "Obsolete", "Auslauf"])
    items.to_csv(file := tmp_path / "items.csv", index=False)
    stopped = [read_items(file, **answer)["discontinued"].tolist() for answer in answers(file)]
    assert stopped == [[False, True], [False, True, False]]


def test_a_flag_must_be_yes_or_no(saved):
    file = saved({"lead_time": 0.1, "Discontinued": ["perhaps", "no"]})
    assert "discontinued" not in read_items(file, **answers(file)[0])
    with pytest.raises(InputError, match="row 0: 'Discontinued' is 'perhaps'"):
        dcw_lib.plan(pd.read_csv(file).assign(channel="store"), 9)


@pytest.mark.parametrize(
    ("columns", "remark"),
    [
        ({"Lead time (years)": 1.5}, "a year or more"),
        ({"lead_time": [0.05, 1.25]}, "a year or more"),
        ({"lead_time_days": 400}, "a year or more"),
        ({"lead_time": 2, "lead_time_days": 730}, "a year or more"),
        ({"lead_time": 0.1, "Margin": "85%", "Ausbeute": 0.9, "Supplier fill rate": 0.9, "Service": "Express"}, ""),
        (
            {
                "lead_time": 0.1,
                "Max order": 9,
                "Place": 4,
                "State": ["OK", "TX"],
                "Supplier ID": 7,
                "Status": ["Active", "Seasonal"],
            },
            "",
        ),
        ({"lead_time": 0.1, "Shelf life": 30}, ""),
        ({"lead_time": 0.1, "item": ["Tea", "TEA"]}, "'Tea', 'TEA'"),
        ({"lead_time": 0.1, "demand_sd": 9000}, "over five times"),
    ],
)
def test_what_is_harmless_is_at_most_in_the_account(saved, columns, remark):
    accounts = []
    assert len(read_items(saved(columns), account=accounts.append)) == 2
    assert [remark in said for said in accounts[0].remarks] == [True] * bool(remark)
