"""The notebooks as files and as handouts. nbval, run by `make test`, compares their outputs."""

import re
import subprocess
import sys

import nbformat
import pytest
from conftest import CHECKS_AFTER_NOTEBOOK

from dcw_lib.tools.publishing import runner

NOTEBOOKS = runner.load()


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


def test_each_check_after_a_notebook_has_its_notebook():
    assert CHECKS_AFTER_NOTEBOOK.keys() <= NOTEBOOKS.keys()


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


def test_the_teachers_recipe_gives_each_student_an_instance_and_a_key(root, tmp_path):
    recipe = re.search(r"```python\n(.*?)```", (root / "docs/teaching.md").read_text("utf-8"), re.S)[1]
    recipe = recipe.replace("range(1, 31)", "(1, 2)").replace('"notebooks/', f'"{root}/notebooks/')
    subprocess.run([sys.executable, "-c", recipe], cwd=tmp_path, check=True)
    first, second = (nbformat.read(tmp_path / f"build/class/key_{seed}.ipynb", 4) for seed in (1, 2))
    assert plain(first.cells[-1]) != plain(second.cells[-1])
    sheet = nbformat.writes(nbformat.read(tmp_path / "build/class/student_2.ipynb", 4))
    assert "seed = 2" in sheet
    assert "Solution" not in sheet
