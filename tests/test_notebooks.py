"""The notebooks as files and as handouts. nbval, run by `make test`, compares their outputs."""

import ast
import builtins
import re
import subprocess
import sys

import nbformat
import pytest
from conftest import CHECKS_AFTER_NOTEBOOK

from dcw_lib.tools.publishing import runner

NOTEBOOKS = runner.load_with_optional()


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nbval_has_something_to_compare_in_every_cell(name):
    cells = code(NOTEBOOKS[name])
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert runner.tagged(cells[0], "parameters")
    assert not re.search(r'(?i)nbval[-_]|injected-parameters|"stderr"|"%\w| noqa', nbformat.writes(NOTEBOOKS[name]))
    assert not any(
        re.search(r"\[\d+ rows x|/(home|Users|tmp|work)/", str(each)) for cell in cells for each in plain(cell)
    )


def plain(cell):
    return [output.get("text") or output.data["text/plain"] for output in cell.outputs]


def test_each_check_after_a_notebook_has_its_notebook():
    assert CHECKS_AFTER_NOTEBOOK.keys() <= NOTEBOOKS.keys()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebooks_go_by_name_and_not_by_number(name):
    cells = NOTEBOOKS[name].cells
    assert re.match(r"# \D", cells[0].source)
    assert [cell.source for cell in cells if re.search(r"(?i)notebooks? \[?\d", cell.source)] == []


def numbers(text):
    """Without their signs and thousands separators. The label of an equation or an exercise is no figure."""
    text = re.sub(r"(?i)\b(eq\.|exercise|solution) \d+(\.\d+)?", "", text)
    return [found.replace(",", "") for found in re.findall(r"\d+(?:,\d{3}(?!\d))*(?:\.\d+)?", text)]


def unsupported(prose, given, output):
    """The numbers in the prose that are neither given, nor in the output when that is rounded to their digits."""
    exact, printed = set(map(float, numbers(given))), list(map(float, numbers(output)))

    def is_printed(number):
        half_a_digit = 0.5 * 10 ** -len(number.partition(".")[2])
        return any(abs(value - float(number)) <= half_a_digit for value in printed)

    return [number for number in numbers(prose) if float(number) not in exact and not is_printed(number)]


def test_a_stale_number_in_prose_is_found_out():
    prose = "By eq. 9, A = 300 costs 11,068 or 11,067.7, which is 2.4% more and not 2.5%."
    assert unsupported(prose, "plan(items, 300.0)", "cost 11067.64, +2.41%") == ["11067.7", "2.5"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_number_in_a_solution_comes_from_its_exercise_its_code_or_its_output(name):
    exercises = [cell for cell in NOTEBOOKS[name].cells if runner.tagged(cell, "exercise")]
    solutions = [cell for cell in NOTEBOOKS[name].cells if runner.tagged(cell, "solution")][1:]
    for exercise, prose, answer in zip(exercises, solutions[::2], solutions[1::2], strict=True):
        given = f"{exercise.source}\n{answer.source}"
        assert unsupported(prose.source, given, "\n".join(plain(answer))) == [], prose.source


def test_nbval_fails_when_a_number_changes(tmp_path):
    text = nbformat.writes(nbformat.v4.new_notebook(cells=NOTEBOOKS["05_joint_replenishment.ipynb"].cells[:5]))
    (tmp_path / "stale.ipynb").write_text(text.replace("1,812", "1,813"), "utf-8")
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
        assert not any("solutions" in cell.source and "fold" in cell.source for cell in handout.cells)
        exercises = [cell for cell in notebook.cells if runner.tagged(cell, "exercise")]
        assert [cell.source for cell in handout.cells].count("# Your answer") == len(exercises)
        if exercises:
            heading, *solutions = notebook.cells[-2 - 2 * len(exercises) : -1]
            assert heading.source.startswith("## Solutions")
            for exercise, prose, answer in zip(exercises, solutions[::2], solutions[1::2], strict=True):
                assert re.search(rf"Exercise ({int(name[:2])}\.\d)", exercise.source)[1] in prose.source
                assert (prose.cell_type, answer.cell_type) == ("markdown", "code")
                assert answer.metadata.jupyter == {"source_hidden": True}
                assert answer.source.startswith("with folded_answer():")
                assert [output.data["text/html"][:9] for output in answer.outputs] == ["<details>"]
        assert all(cell.metadata.jupyter.source_hidden for cell in notebook.cells if runner.tagged(cell, "hide-input"))
        count += len(exercises)
    assert count >= 30
    for page in [*tmp_path.glob("*.ipynb"), *tmp_path.rglob("*.md")]:
        links = re.findall(r"\]\((?!http|#)([^)#=]+)[)#]", page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page.name


def test_every_committed_notebook_is_listed(root):
    done = subprocess.run(["git", "ls-files", "notebooks/*.ipynb"], cwd=root, capture_output=True, text=True)
    if done.returncode:
        pytest.skip("this is no git clone")
    assert done.stdout.split() == [f"notebooks/{name}" for name in NOTEBOOKS]


def names_bound(source):
    nodes = list(ast.walk(ast.parse(source)))
    bound = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    bound |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    return bound | {node.asname or node.name.partition(".")[0] for node in nodes if isinstance(node, ast.alias)}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_solution_needs_only_its_handout_and_what_its_exercise_names(name):
    """None may lean on another solution, or import a part of the library that students were not shown."""
    given = names_bound("\n".join(cell.source for cell in code(runner.student_copy(NOTEBOOKS[name]))))
    exercises = [cell.source for cell in NOTEBOOKS[name].cells if runner.tagged(cell, "exercise")]
    solutions = [cell.source for cell in code(NOTEBOOKS[name]) if runner.tagged(cell, "solution")]
    for exercise, solution in zip(exercises, solutions, strict=True):
        nodes = list(ast.walk(ast.parse(solution)))
        own = names_bound(solution) | {node.arg for node in nodes if isinstance(node, ast.arg)}
        assert {node.id for node in nodes if isinstance(node, ast.Name)} - {*given, *own, *dir(builtins)} == set()
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dcw_lib"):
                assert {alias.name for alias in node.names} <= given or node.module in exercise, exercise
