"""A remedy is data, which Python, the command line and a notebook each spell their way."""

import pickle
import shlex
import warnings

import pytest
from IPython.utils.capture import capture_output

import dcw_lib
from dcw_lib import InputError, InputWarning, read_items, read_sales
from dcw_lib.errors import Remedy
from dcw_lib.tools.cli import flags
from dcw_lib.tools.display.outputs import warnings_shown

HEADER = "item,demand,demand_sd,order_cost,holding_cost,backorder_cost,lead_time\n"


@pytest.fixture
def export(tmp_path):
    (tmp_path / "sales.csv").write_text("date,MSKU,quantity\n2025-01-06,MUG,3\n")
    return tmp_path / "sales.csv"


def test_python_is_offered_arguments_that_work(export):
    with pytest.raises(InputError, match="give columns={'item': 'MSKU'}") as refusal:
        read_sales(export)
    assert "--" not in str(refusal.value).removeprefix(str(export))
    (remedy,) = pickle.loads(pickle.dumps(refusal.value)).remedies  # as from a worker process
    assert read_sales(export, **remedy)["item"].tolist() == ["MUG"]


def test_the_command_line_is_offered_flags(export, dcw, tmp_path):
    (tmp_path / "costs.csv").write_text(HEADER + "MUG,9,1,5,1,9,0.1\n")
    command = "estimate", export, "--costs", tmp_path / "costs.csv", "--out", tmp_path / "items.csv"
    assert 'give --column "item=MSKU"' in dcw(*command, status=2).stderr


def test_simulate_names_the_faults_of_its_items(export, dcw):
    assert "there is no column 'demand'" in dcw("simulate", export, "--joint-cost", "1", status=2).stderr


def test_a_notebook_asks_a_header_only_of_the_file_that_lacks_it(export):
    with pytest.raises(InputError) as refusal, warnings_shown({"read_options": {}}):
        read_sales(export)
    assert "give read_options = {'columns': {'sales:item': 'MSKU'}}" in str(refusal.value)


def test_a_notebook_keeps_the_options_that_it_has(export):
    given = {"decimal": ",", "columns": {"costs:item": "Ref"}}
    with pytest.raises(InputError) as refusal, warnings_shown({"read_options": given}):
        read_sales(export)
    assert "read_options = {'decimal': ',', 'columns': {'costs:item': 'Ref', 'sales:item': 'MSKU'}}" in str(
        refusal.value
    )


def test_a_warning_carries_its_remedies_and_a_notebook_spells_them():
    warning = InputWarning("It may be a day", Remedy("If it is", {"day_first": True}))
    assert warning.remedies == [{"day_first": True}]
    with capture_output() as seen, warnings_shown({"read_options": {}}):
        warnings.warn(warning, stacklevel=1)
    assert "read_options = {'day_first': True}" in seen.stdout


def test_a_name_that_looks_like_a_flag_stays_as_it_is_and_is_no_remedy(tmp_path):
    (tmp_path / "items.csv").write_text(HEADER + "bolt --large,many,9,5,1,9,0.1\nnut,900,9,5,1,9,0.1\n")
    with pytest.raises(InputError, match="item 'bolt --large'") as refusal, warnings_shown({"read_options": {}}):
        read_items(tmp_path / "items.csv")
    assert str(refusal.value).endswith("read_options = {'drop': {'items:row': [2]}}")


def test_a_remedy_of_the_planner_names_the_notebooks_parameter():
    items = dcw_lib.paper.items().assign(backorder_cost_per_year=3)
    with pytest.raises(InputError) as refusal, warnings_shown({"plan_options": {}}):
        dcw_lib.plan(items, 300, "optimal")
    assert "plan_options = {'store_loss': 'gamma', 'online_loss': 'gamma'}" in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "typed"),
    [
        ({"day_first": True}, ["--day-first"]),
        ({"day_first": False}, ["--month-first"]),
        ({"sale_types": ...}, ["--sale-type"]),
        ({"sheet": 'In "$"'}, ["--sheet", 'In "$"']),
        ({"store_loss": "gamma", "decimal": ","}, ["--store-loss", "gamma", "--decimal", ","]),
        (
            {"columns": {"unit": "", "lot": ["A", "B\nC"]}},
            ["--column", "unit=", "--column", "lot=A", "--column", "lot=B C"],
        ),
        ({"keep": {"sales:a=b": ["x|y", "z"]}}, ["--keep", "sales:a b=x*y|z"]),
    ],
)
def test_flags_are_spelt_for_a_shell(arguments, typed):
    assert shlex.split(flags.as_flags(Remedy("", arguments))) == typed
