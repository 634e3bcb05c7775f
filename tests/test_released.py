"""The two promises: programs written for a release keep working, and its files keep opening.

`data/released/` holds what the first release wrote, and its notebooks' imports and parameters.
"""

import importlib
import inspect
import json

import pandas as pd
import pytest
from pytest import approx

import dcw_lib
from dcw_lib.tools.cli import main
from dcw_lib.tools.publishing import runner


@pytest.fixture
def stored(root):
    return root / "tests/data/released"


def test_released_names_arguments_flags_and_parameters_are_all_there(stored):
    released = json.loads((stored / "interface.json").read_text())
    for path, arguments in released["names"].items():
        module, _, name = path.partition(":")
        found = getattr(importlib.import_module(module), name)
        if arguments is not None:
            now = inspect.signature(found).parameters
            assert list(now)[: len(arguments["in order"])] == arguments["in order"], path
            assert set(arguments["by name"]) <= set(now), path
    for command, flags in released["flags"].items():
        assert set(flags) <= {flag for option in main.dcw.commands[command].params for flag in option.opts}
    for name, parameters in released["parameters"].items():
        assert set(parameters) <= set(runner.defaults(runner.load((name,))[name]))


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_version_1_files_open_whole_and_give_the_same_results(stored, dcw):
    items = dcw_lib.read_items(stored / "items.xlsx")
    estimated = dcw_lib.estimate(dcw_lib.read_sales(stored / "sales.csv.gz"), dcw_lib.read_costs(stored / "costs.csv"))
    pd.testing.assert_frame_equal(estimated, items, check_like=True)
    then = json.loads((stored / "plan.json").read_text())
    now = json.loads(dcw("plan", stored / "items.xlsx", "--joint-cost", 60, "--method", "optimal", "--json").stdout)
    assert now.keys() == then.keys()
    assert now["cost"] == approx(then["cost"])
    policy = pd.read_csv(stored / "policy.csv").drop(columns="note")
    pd.testing.assert_frame_equal(pd.DataFrame(now["policy"]).drop(columns="note"), policy, check_dtype=False)
