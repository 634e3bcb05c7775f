"""What a student sees, in an IPython shell."""

import re

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import dcw_lib
from dcw_lib import InputError
from dcw_lib.tools.display import playground, plots, report_parts
from dcw_lib.tools.publishing import runner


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


def test_a_faulty_file_never_shows_the_plan_before_it_and_its_advice_works(shell, tmp_path):
    (notebook,) = runner.load(("plan_report",)).values()
    parameters, *cells = (cell.source for cell in runner.student_copy(notebook).cells if cell.cell_type == "code")
    header = "item;channel;demand;order_cost;holding_cost;backorder_cost;demand_sd;lead_time\n"
    (tmp_path / "good.csv").write_text(header + "saffron;store;900;5;1;9;10;0\n")
    (tmp_path / "unclear.csv").write_text(header + "rice;store;1,125;5;1;9;0;0\n")

    def run_on(name, remedy=""):
        with capture_output() as seen:
            for source in [parameters, f"items_file = {str(tmp_path / name)!r}", remedy, *cells]:
                shell.run_cell(source)
        return seen.stdout + "".join(output.data["text/plain"] for output in seen.outputs)

    assert "saffron" in run_on("good.csv")
    after_the_error = run_on("unclear.csv")
    assert "saffron" not in after_the_error
    assert "Total a year" not in after_the_error
    remedy = re.search(r"read_options = \{.*?\}", after_the_error)[0]
    assert "rice" in run_on("unclear.csv", remedy).partition("Total a year")[2]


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
