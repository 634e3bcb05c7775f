import pytest

from dcw_lib import InputError
from dcw_lib.beyond.items import examples
from dcw_lib.tools.display.course import check_parameters


def test_the_notebooks_own_check_names_a_bad_parameter():
    with pytest.raises(InputError, match="item is '7'"):
        check_parameters(item=7)
    with pytest.raises(InputError, match="leaves none of the history"):
        check_parameters(training_days=365, sales=examples.sales_history()[0])
