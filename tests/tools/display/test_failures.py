"""What the cells below a failed one show, in an IPython shell. Without a cell's id, it is a front end like Colab."""

import re

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from dcw_lib.tools.publishing import runner

NOTEBOOKS = {name[3:].removesuffix(".ipynb"): notebook for name, notebook in runner.load_with_optional().items()}


class Session:
    def __init__(self, shell, name, with_ids):
        self.shell, self.with_ids = shell, with_ids
        self.cells = [cell for cell in NOTEBOOKS[name].cells if cell.cell_type == "code"]

    def run_text(self, text, cell_id="a-readers-cell"):
        with capture_output() as seen:
            self.shell.run_cell(text, cell_id=cell_id if self.with_ids else None)
        return seen.stdout + "".join(output.data["text/plain"] for output in seen.outputs)

    def run(self, number, old="", new=""):
        assert old in self.cells[number].source
        return self.run_text(self.cells[number].source.replace(old, new), self.cells[number].id)

    def run_from(self, number):
        return [self.run(later) for later in range(number, len(self.cells))]

    def assert_stopped_from(self, number, fault):
        (line,) = set(self.run_from(number))
        assert re.fullmatch(rf"Not run\. .*{fault}.*\n", line)


@pytest.fixture
def start():
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    yield lambda name, with_ids=False: Session(shell, name, with_ids)
    InteractiveShell.clear_instance()


@pytest.fixture(params=[True, False], ids=["with ids", "without ids"])
def tables(request, start):
    """After its first table."""
    session = start("tables", request.param)
    assert "2900" in "".join(session.run(number) for number in range(3))
    return session


def fail_with_printed(tables):
    assert tables.run(0, '= "recovered"', '= "Printed"') + tables.run(1) == ""
    assert tables.run(2).startswith("InputError: inputs is 'Printed'")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_after_a_slip_in_the_parameters_every_cell_repeats_it(start, name):
    session = start(name)
    session.run_text(session.cells[0].source + "\nslip")
    session.assert_stopped_from(1, "name 'slip' is not defined")


def test_no_table_of_an_earlier_run_is_shown_until_the_failed_cell_has_run(tables):
    fail_with_printed(tables)
    tables.assert_stopped_from(3, "inputs is 'Printed'")
    assert tables.run(0, '= "recovered"', '= "Printed"') + tables.run(1) == ""
    tables.assert_stopped_from(3, "inputs is 'Printed'")
    assert "2900" in tables.run(0) + tables.run(2)
    assert "290" in tables.run(3)


def test_mending_one_of_two_faults_leaves_the_other(tables):
    assert "NameError" in tables.run(4, "3, inputs", "3, slip")
    fail_with_printed(tables)
    assert "290" in tables.run(0) + tables.run(2) + tables.run(3)
    tables.assert_stopped_from(5, "'slip' is not defined")


def test_other_cells_run_meanwhile_and_change_nothing(tables):
    fail_with_printed(tables)
    assert tables.run_text("print(inputs)") == "Printed\n"
    assert tables.run_text("# Your answer") + tables.run(1) == ""
    assert "SyntaxError" in tables.run(5, "items =", "items = =")
    tables.assert_stopped_from(3, "inputs is 'Printed'")


def test_the_failed_cell_can_be_edited(tables):
    fail_with_printed(tables)
    assert "2900" in tables.run(2, "1, inputs", '1, "printed"')
    assert "290" in tables.run(3, "2, inputs", '2, "printed"')


def test_a_readers_own_slip_stops_nothing(tables):
    near_copy = [tables.cells[2].source.replace("1, inputs", '1, "mine"')] if tables.with_ids else []
    for slip in ("1 / 0", "def", 'paper.items("mine")', *near_copy):
        assert "Error" in tables.run_text(slip)
        assert "290" in tables.run(3)


def test_a_failed_solution_does_not_stop_the_next(tables):
    assert "NameError" in tables.run_text("del method") + tables.run(-2)
    assert "eq. 24" in tables.run(-1)


def test_a_cell_rewritten_beyond_recognition_clears_its_fault(start):
    session = start("assignment")
    session.run(0, "= 0", "= seven")
    session.assert_stopped_from(1, "seven")
    assert session.run_text("seed=7") + session.run(1) == ""


def test_a_slip_in_a_term_is_repeated(start):
    session = start("change_the_model")
    session.run(0, "c * D * t**2", "c * D * t**")
    assert session.run(1).startswith("InputError")
    session.assert_stopped_from(2, "InputError: .*store_term")


def test_a_faulty_file_never_shows_the_plan_before_it_and_its_advice_works(start, tmp_path):
    header = "item;channel;demand;order_cost;holding_cost;backorder_cost;demand_sd;lead_time\n"
    (tmp_path / "good.csv").write_text(header + "saffron;store;900;5;1;9;10;0\n")
    (tmp_path / "unclear.csv").write_text(header + "rice;store;1,125;5;1;9;0;0\n")
    session = start("plan_report")
    planning = next(number for number, cell in enumerate(session.cells) if runner.tagged(cell, "planning"))

    def plan(name):
        session.run(0, 'items_file = ""', f"items_file = {str(tmp_path / name)!r}")
        return "".join(session.run(number) for number in range(1, planning + 1))

    plan("good.csv")
    assert "good.csv" in session.run(planning + 1)
    remedy = re.search(r"read_options = \{.*?\}", plan("unclear.csv"))[0]
    session.assert_stopped_from(planning + 1, "InputError")
    session.run(0, 'items_file = ""', f"items_file = {str(tmp_path / 'unclear.csv')!r}")
    session.assert_stopped_from(planning + 1, "InputError")
    session.run_text(remedy)
    session.run(planning)
    assert "unclear.csv" in session.run(planning + 1)


def test_a_slip_in_a_step_of_the_lab_stops_nothing(start):
    session = start("lab", with_ids=True)
    session.run(0)
    session.run(1)
    assert "NameError" in session.run(2, "g = shared", "g = slip")
    assert "Not run" not in session.run(3)
