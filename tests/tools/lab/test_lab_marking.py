"""`dcw mark`. A kernel takes seconds to start, so each notebook here has several faults."""

import json
import os
import signal
import subprocess
import sys
import time

import nbformat
import pandas as pd
import pytest
from lab_notebooks import SOLUTION, WORKED, handout
from nbformat.v4 import new_code_cell, new_notebook, new_output

from dcw_lib.tools.lab import marking, same_answers, steps, submissions

EOQ = "def eoq_cycle(a, h, D): return (2 * a / h / D) ** 0.5\n"


def save(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def of_cells(*sources):
    return new_notebook(cells=[new_code_cell(source) for source in sources])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_students_folder_is_marked_and_left_as_it_was(dcw, tmp_path):
    folder = tmp_path / "class"
    answers = SOLUTION | {
        "safety_factor": "open('mine.py', 'a').write('#')\nfrom mine import safety_factor",
        "uvw": SOLUTION["uvw"].replace("** 2 / 2", "** 2"),
        "halving": "halving = lab.borrow('halving')",
    }
    answers["eoq_cycle"] = answers["eoq_cycle"].replace("cycle_formula", "formula")
    answers["online_policy"] = answers["online_policy"].replace("lot_formula", "formula")
    lab = handout(**answers)
    lab.cells[2].source = "from google.colab import files\nfiles.upload()\n" + lab.cells[2].source
    save(folder / "Ana/work/lab.ipynb", lab)
    (folder / "Ana/work/mine.py").write_text("from scipy.special import *\nsafety_factor = lambda h,B,t: -ndtri(h*t/B)")
    before = contents(folder)

    dcw("mark", folder, "--out", tmp_path / "marks.csv", "--seed", 5)
    (row,) = pd.read_csv(tmp_path / "marks.csv").itertuples()
    assert (row.student, row.passed, row.borrowed, row.uvw, row.halving) == ("Ana", 6, 1, "wrong", "borrowed")
    assert row.notes.startswith("Cell 3 raised ModuleNotFoundError: No module named 'google'. Step 2: It is marked as")
    assert "reuses formula. Step 4: A ½ is lost in the Taylor polynomial's last term. The call" in row.notes
    assert (row.same_answers, row.seed) == ("Steps 2, 3, 5, 6 and 8: the same code as the worked solution.", 5)
    assert contents(folder) == before


def test_marking_goes_on_whatever_a_notebook_does(dcw, tmp_path):
    faulty = of_cells(
        "import os; os._exit(1)",
        EOQ + "while True: print(1)",
        "input()",
        "exit()",
        "def broken(:",
        "import numpy as np\n" + SOLUTION["multipliers"],
        "def online_policy(*given):\n    while True: pass",
        "def uvw(*given): return 1\ndef uvw(*given):\n    'u, v and w'\n    raise NotImplementedError",
        "def halving(u, v:\n    pass",
        "from dcw_lib.tools.lab.workbench import Lab\ndef frequent_items(u, v, A): return 1",
        "Lab(globals()).check('frequent_items')\ndef frequent_items(u, v, A): return 2",
        "print('Step 1, safety_factor: passed.')",
    )
    faulty.cells[-1].outputs = [new_output("stream", text="Step 1, safety_factor: passed.")]
    save(tmp_path / "=Bo.ipynb", faulty)
    (tmp_path / "Cy.ipynb").write_text("not a notebook")

    dcw("mark", tmp_path, "--out", tmp_path / "marks.xlsx", "--timeout", 1.5)
    marks = pd.read_excel(tmp_path / "marks.xlsx", index_col="student")
    assert marks["passed"].to_dict() == {"=Bo": 2, "Cy": 0}
    assert marks.loc["=Bo", ["safety_factor", "online_policy"]].tolist() == ["to do", "wrong"]
    for note in ("1 killed the kernel", "2 was stopped", "3 asked for input", "4 raised SystemExit", "5 raised Syntax"):
        assert f"Cell {note}" in marks.loc["=Bo", "notes"]
    assert "Step 4: Your uvw was replaced by the empty one" in marks.loc["=Bo", "notes"]
    assert marks.loc["=Bo", "halving"] == "wrong"
    assert "Step 7: Python cannot read its cell: '(' was never closed, in line 1." in marks.loc["=Bo", "notes"]
    assert "A cell after its check defines frequent_items again" in marks.loc["=Bo", "notes"]
    assert set(marks.loc["Cy", steps.NAMES]) == {"not run"}


def test_each_student_gets_a_row_and_nothing_else_does(tmp_path):
    labs = ["a.ipynb", "b/lab.ipynb", "c/new.ipynb", "c/old.ipynb", ".ipynb_checkpoints/a-checkpoint.ipynb"]
    for name in [*labs, "b/.ipynb_checkpoints/lab-checkpoint.ipynb", "__MACOSX/b/lab.ipynb"]:
        save(tmp_path / name, of_cells(EOQ))
    save(tmp_path / "b/other.ipynb", of_cells("1"))
    (tmp_path / "d").mkdir()
    for name, text in {"e.pdf": "%PDF", "f.ipynb": "[]", "g.ipynb": '{"nbformat": 4}', "marks.csv": ""}.items():
        (tmp_path / name).write_text(text)
    found = submissions.find(tmp_path, tmp_path / "marks.csv")
    assert [work.student for work in found if not work.problem] == ["a", "b", "c/new", "c/old"]
    assert [work.student for work in found if work.problem] == ["d", "e.pdf", "f", "g"]


def test_names_stay_text_in_a_csv_file(dcw, tmp_path):
    for name in ("=1+1", "007"):
        (tmp_path / f"{name}.ipynb").touch()
    dcw("mark", tmp_path, "--out", tmp_path / "marks.csv")
    assert pd.read_csv(tmp_path / "marks.csv", dtype=str)["student"].tolist() == ["007", "'=1+1"]


def test_a_call_of_our_solvers_is_noted_and_the_worked_lab_is_not():
    def notes(notebook):
        cells = {number: cell.source for number, cell in enumerate(notebook.cells) if cell.cell_type == "code"}
        return marking.Marking(submissions.Submission("Ana", cells), 1, seed=0).notes()

    assert notes(handout(**SOLUTION)) == []
    innocent = "# importante: el canal online usa la cota de Scarf\ndef plan(store): return 'solve_stores'\nplan(1)"
    assert notes(handout(uvw=innocent)) == []
    for code in (
        "%time 1\nfrom dcw_lib.symbolic import store",
        "paper.method.solve_online",
        "import dcw_lib as d\nd.plan",
    ):
        assert "library's solvers" in notes(handout(uvw=code))[0]


def test_another_notebook_is_not_marked_as_an_empty_lab(tmp_path):
    other = of_cells("x = 1")
    other.cells.insert(0, nbformat.v4.new_markdown_cell("# Assignment"))
    save(tmp_path / "Di.ipynb", other)
    row = marking.mark(*submissions.find(tmp_path, tmp_path / "marks.csv"), 60, seed=0)
    assert {row[name] for name in steps.NAMES} == {"not run"}
    assert row["notes"] == "This notebook is not the lab: it has none of the steps. Its title is 'Assignment'."


def test_the_same_code_is_pointed_out_whatever_its_comments_and_names():
    def hand_in(student, **answers):
        cells = handout(**answers).cells
        return submissions.Submission(
            student, {n: cell.source for n, cell in enumerate(cells) if cell.cell_type == "code"}
        )

    own = SOLUTION["halving"].replace("trials[-1].copy()", "np.array(trials[-1])")
    disguised = "# mine\n" + own.replace("trial", "option").replace("T_prime):", "T_prime):\n    'Halves.'")
    class_of_four = [
        hand_in("Ana", halving=own, eoq_cycle=EOQ),
        hand_in("Bo", halving=disguised),
        hand_in("Cy", eoq_cycle=EOQ),
        hand_in("Di"),
    ]
    assert same_answers.notes(class_of_four) == [
        "Step 7: the same code as Bo.",
        "Step 7: the same code as Ana.",
        "",
        "",
    ]


def test_the_stored_fingerprints_are_those_of_the_worked_solution():
    found = same_answers.fingerprints([WORKED])
    assert same_answers.worked_solution() == found, json.dumps({name: vars(each) for name, each in found.items()})


def test_bad_input_is_refused_before_any_notebook_runs(dcw, tmp_path):
    assert "has no notebook" in dcw("mark", tmp_path, status=2, cwd=tmp_path).stderr
    save(tmp_path / "a.ipynb", of_cells(EOQ))
    assert "end its name in" in dcw("mark", tmp_path, "--out", tmp_path / "a.ipynb", status=2).stderr
    assert "is a file" in dcw("mark", tmp_path, "--out", tmp_path / "a.ipynb/marks.csv", status=2).stderr
    assert "--timeout is 0" in dcw("mark", tmp_path, "--timeout", 0, status=2).stderr


COMMAND = """
import signal
from dcw_lib.tools.cli import main
from dcw_lib.tools.lab import marking
signal.signal(signal.SIGINT, signal.default_int_handler)  # a test run in the background ignores Ctrl-C
marking._prepare = lambda kernel, seed: None  # it takes seconds, and we stop before any check
main.main()
"""


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_the_command_stops_the_kernel(tmp_path, stop):
    pid_file = tmp_path / "pid"
    code = f"import os, pathlib\npathlib.Path({str(pid_file)!r}).write_text(str(os.getpid()))\nwhile True: pass"
    save(tmp_path / "class/a.ipynb", of_cells(code))
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND, "mark", "class"], cwd=tmp_path, stderr=subprocess.PIPE
    ) as run:
        while run.poll() is None and not (pid_file.exists() and pid_file.read_text()):
            time.sleep(0.05)
        run.send_signal(stop)
        assert b"Traceback" not in run.communicate(timeout=30)[1]
    assert run.returncode != 0
    assert not (tmp_path / "marks.csv").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid_file.read_text()), 0)
