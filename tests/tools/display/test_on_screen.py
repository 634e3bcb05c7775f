"""What a student sees, in an IPython shell."""

import re

import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import dcw_lib
from dcw_lib import InputError
from dcw_lib.tools.display import playground, plots, report_parts


@pytest.fixture
def shell():
    yield InteractiveShell.instance()
    InteractiveShell.clear_instance()


def test_an_input_error_shows_its_message_alone(shell, capsys):
    shell.run_cell("import dcw_lib; dcw_lib.plan(dcw_lib.paper.items(), -1)")
    assert capsys.readouterr().out == "InputError: joint_cost is -1; it must be a finite number of at least 0\n"


def test_all_that_a_solution_shows_is_inside_one_closed_fold(shell):
    shell.run_cell("import pandas as pd, sympy; from dcw_lib.tools.display.course import *")
    with capture_output() as seen:
        shell.run_cell("with folded_answer(): print('1 < 2'); show(pd.DataFrame({'k': [42]})); equation('x', sympy.pi)")
    (output,) = seen.outputs
    assert seen.stdout == ""
    assert re.fullmatch(r"(?s)<details><summary>.*42.*pi.*1 &lt; 2.*</details>", output.data["text/html"])
    assert output.data["text/plain"].split() == ["k", "42", "x", "=", "pi", "1", "<", "2"]


def test_long_names_that_differ_get_different_labels():
    coffee, tea = "Organic Arabica coffee beans from the high slopes of Huila ", "Green tea " * 5
    names = [coffee + "250g", coffee + "500g", coffee + "1kg", tea + "A" + tea, tea + "B" + tea, "x" * 300]
    items = dcw_lib.paper.items().replace({"item": dict(zip("123456", names, strict=True))})
    rows = report_parts.rows_by_cost(dcw_lib.plan(items, 300, "paper"))
    labels = [label.get_text() for label in report_parts.cost_figure(rows, 20).get_yticklabels()]
    assert len(set(labels)) == 12
    assert max(map(len, labels)) <= 50
    assert plots.shortened(pd.Series(["Organic Arabica coffee beans 250g"]))[0].endswith("250g")


def test_names_that_differ_in_two_places_show_both():
    kinds = [(roast, size) for roast in ("dark", "mild") for size in ("250g", "500g")]
    names = [
        f"Organic Arabica coffee beans, {roast} roast, from the high slopes of Huila, {size}" for roast, size in kinds
    ]
    for label, (roast, size) in zip(plots.shortened(pd.Series(names)), kinds, strict=True):
        assert roast in label
        assert size in label
        assert len(label) <= 40


def test_only_equal_names_share_a_label():
    names = ["x" * length + "y" + "x" * 50 for length in range(50, 70)]
    labels = plots.shortened(pd.Series(names * 2)).tolist()
    assert labels[:20] == labels[20:]
    assert len(set(labels)) == 20
    assert max(map(len, labels)) <= 45


@pytest.mark.parametrize("start", [0, 0.003, 37.5, 1e6])
def test_a_slider_starts_where_it_is_told(start):
    assert playground.slider("A", start, 1, 3000).value == start


def test_a_negative_start_is_named():
    with pytest.raises(InputError, match="starting value of joint cost A is -5"):
        playground.slider("joint cost A", -5, 1, 3000)


def test_without_a_joint_cost_the_playground_shows_own_cycles_and_no_base_cycle(monkeypatch):
    monkeypatch.setattr(plots, "png", lambda _: b"")
    items = pd.DataFrame({"item": ["a", "b"], "channel": "store", "demand": [400, 100], "order_cost": 50})
    items = items.assign(holding_cost=1, backorder_cost=10, demand_sd=0, lead_time=0)
    picture, paths = (
        playground.Picture(items["item"], ("a", "b")),
        pd.DataFrame({("a", "store"): [1], ("b", "store"): [1]}),
    )

    def drawn(joint_cost):
        plan = dcw_lib.plan(items, joint_cost, "optimal")
        picture.png(plan, plan.base_cycle or 0.5, np.ones(1), np.ones(1), paths)
        return picture.drawing.get_suptitle(), [bar.get_height() for bar in picture.bars]

    assert drawn(0) == (
        "With no joint cost, order each item on its own cycle, for 300 a year",
        pytest.approx([182.5, 365]),
    )
    title, multipliers = drawn(1)
    assert title.startswith("Order every 18")
    assert multipliers == pytest.approx([1, 2])
