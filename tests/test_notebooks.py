"""The notebooks as files and as programs. nbval, run by `make test`, compares their outputs."""

import re
import subprocess
import sys
from itertools import zip_longest

import nbformat
import pytest

from dcw_lib.beyond.items import examples
from dcw_lib.tools.display import outputs, plots
from dcw_lib.tools.files import writers
from dcw_lib.tools.publishing import runner

NOTEBOOKS = runner.load()
SMALL = {"instances": 6, "warehouses": 2, "years": 5.0, "replications": 2}
UNUSUAL = {"inputs": "printed", "joint_cost": 0.0}  # nbval runs the defaults
OTHER = {"inputs": "recovered", "method": "paper", "top": 3, "target": 0.9, "training_days": 200}
OTHER |= {"plan_options": {"whole_units": True}, "read_options": {"decimal": ","}}


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nbval_has_something_to_compare_in_every_cell(name):
    cells = code(NOTEBOOKS[name])
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert runner.tagged(cells[0], "parameters")
    assert not re.search(r'(?i)nbval[-_]|injected-parameters|"stderr"|"%\w', nbformat.writes(NOTEBOOKS[name]))
    assert not any(
        re.search(r"\[\d+ rows x|/(home|Users|tmp|work)/", str(each)) for cell in cells for each in plain(cell)
    )


def plain(cell):
    return [output.get("text") or output.data["text/plain"] for output in cell.outputs]


def test_nbval_fails_when_a_number_changes(tmp_path):
    text = nbformat.writes(NOTEBOOKS["03_tables.ipynb"])
    (tmp_path / "stale.ipynb").write_text(text.replace("547.722", "547.723"), "utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "stale.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.search(r"1 failed, \d+ passed", done.stdout)


def test_every_exercise_has_a_folded_solution_at_the_end_that_handouts_leave_out(dcw, tmp_path):
    dcw("handouts", "--out", tmp_path)
    count = 0
    for name, notebook in NOTEBOOKS.items():
        handout = nbformat.read(tmp_path / name, 4)
        assert not any(cell.get("outputs") or "Solution" in cell.source[:30] for cell in handout.cells)
        exercises = [cell for cell in notebook.cells if runner.tagged(cell, "exercise")]
        assert [cell.source for cell in handout.cells].count("# Your answer") == len(exercises)
        if exercises:
            heading, *solutions = notebook.cells[-1 - 2 * len(exercises) :]
            assert heading.source.startswith("## Solutions")
            for exercise, prose, answer in zip(exercises, solutions[::2], solutions[1::2], strict=True):
                assert re.search(r"Exercise (\d+\.\d)", exercise.source)[1] in prose.source
                assert (prose.cell_type, answer.cell_type) == ("markdown", "code")
                assert answer.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
                assert answer.outputs
        assert all(cell.metadata.jupyter.source_hidden for cell in notebook.cells if runner.tagged(cell, "hide-input"))
        count += len(exercises)
    assert count >= 30
    for page in [*tmp_path.glob("*.ipynb"), *tmp_path.glob("docs/*.md")]:
        links = re.findall(r"\]\((?!http|#)([^)#=]+)[)#]", page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page.name


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_handout_runs_and_each_parameter_changes_its_output(name, tmp_path, monkeypatch, capsys):
    """In this process, and only up to the first difference: a kernel for each parameter would take minutes."""
    shown = []
    for module in (outputs.__name__, plots.__name__, "IPython.display"):
        monkeypatch.setattr(f"{module}.display", lambda data, **_: shown.append(data["text/plain"]))
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # nbval renders the figures
    sales, costs = examples.sales_history(1)
    files = {"sales_file": sales, "costs_file": costs, "other_costs": costs.assign(order_cost=9)}
    for key, table in files.items():
        writers.write_table(table, tmp_path / f"{key}.csv")
    (tmp_path / "items_file.csv").write_text("item,channel,D,a,h,B,σ,L\nA,store,1.125,1,1,9,0,0\n", "utf-8")
    given = {key: str(tmp_path / f"{key}.csv") for key in ("sales_file", "costs_file", "items_file")}

    def run_cells(parameters):
        names = {}
        for cell in code(runner.student_copy(NOTEBOOKS[name])):
            exec(cell.source, names)
            names |= parameters if runner.tagged(cell, "parameters") else {}
            yield [*shown, capsys.readouterr().out]
            shown.clear()

    def differ(first, second):
        shown.clear()
        return any(one != other for one, other in zip_longest(first, run_cells(second)))

    defaults = runner.defaults(NOTEBOOKS[name])
    base = {key: (SMALL | UNUSUAL).get(key, value) for key, value in defaults.items()}
    baseline = list(run_cells(base | ({"out_dir": str(tmp_path / "out")} if "out_dir" in base else {})))
    assert (tmp_path / "out").is_dir() == ("out_dir" in base)
    prose = "".join(cell.source for cell in NOTEBOOKS[name].cells)
    assert "inputs" not in base or "70 of" not in prose + str(baseline)
    for key in sorted(base.keys() - {"out_dir"}):
        if key in ("costs_file", "read_options"):  # these count only together with a file
            change = {key: OTHER.get(key, str(tmp_path / "other_costs.csv"))}
            assert differ(list(run_cells(base | given)), base | given | change), key
        else:
            assert differ(baseline, base | (given if key in given else {key: OTHER.get(key) or base[key] + 1})), key


def test_the_teachers_recipe_gives_each_student_an_instance_and_a_key(root, tmp_path):
    recipe = re.search(r"```python\n(.*?)```", (root / "docs/teaching.md").read_text("utf-8"), re.S)[1]
    recipe = recipe.replace("range(1, 31)", "(1, 2)").replace('"notebooks/', f'"{root}/notebooks/')
    subprocess.run([sys.executable, "-c", recipe], cwd=tmp_path, check=True)
    first, second = (nbformat.read(tmp_path / f"build/class/key_{seed}.ipynb", 4) for seed in (1, 2))
    assert plain(first.cells[-1]) != plain(second.cells[-1])
    sheet = nbformat.writes(nbformat.read(tmp_path / "build/class/student_2.ipynb", 4))
    assert "seed = 2" in sheet
    assert "Solution" not in sheet
