import pytest

from dcw_lib import InputError
from dcw_lib.beyond.items import examples
from dcw_lib.tools.display.course import check_parameters, own_input


def test_the_notebooks_own_check_names_a_bad_parameter():
    with pytest.raises(InputError, match="item is 7; choose"):
        check_parameters(item=7)
    with pytest.raises(InputError, match="leaves none of the history"):
        check_parameters(training_days=365, sales=examples.sales_history()[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"whole_unit": True}, "plan_options has the key 'whole_unit'. Did you mean 'whole_units'"),
        ({"method": "paper"}, "plan_options has the key 'method'.*parameters of their own"),
        (None, "plan_options is None; it must be a dict"),
    ],
)
def test_a_wrong_plan_option_is_named(options, message):
    with pytest.raises(InputError, match=message), own_input({"plan_options": options}):
        pass


@pytest.mark.parametrize(("name", "key"), [("read_options", "decimal"), ("table_options", "method")])
def test_a_misspelt_key_of_other_options_is_named(name, key):
    with pytest.raises(InputError, match=f"{name} .*Did you mean '{key}'"), own_input({name: {key + "s": 1}}):
        pass
