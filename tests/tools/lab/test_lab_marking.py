"""`dcw mark`. A kernel takes seconds to start, so each notebook here has several faults."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from lab_notebooks import AS_IT_CAN, SOLUTION, WORKED, handout, of_cells, save
from nbformat.v4 import new_output

from dcw_lib.tools.lab import marking, same_answers, steps, submissions

EOQ = "def eoq_cycle(a, h, D): return (2 * a / h / D) ** 0.5\n"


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
    answers["eoq_cycle"] = answers["eoq_cycle"].replace("= sp.solve", "= %time sp.solve")
    answers["multipliers"] = "%%capture\n" + answers["multipliers"]
    lab = handout(**answers)
    lab.cells[1].source = "seed = 0\n1 / 0"
    lab.cells[2].source = "from google.colab import files\nfiles.upload()\n" + lab.cells[2].source
    save(folder / "Ana/work/lab.ipynb", lab)
    (folder / "Ana/work/mine.py").write_text("from scipy.special import *\nsafety_factor = lambda h,B,t: -ndtri(h*t/B)")
    before = contents(folder)

    dcw("mark", folder, "--out", tmp_path / "marks.csv", "--seed", 5, *AS_IT_CAN)
    (row,) = pd.read_csv(tmp_path / "marks.csv").itertuples()
    assert (row.student, row.passed, row.borrowed, row.uvw, row.halving) == ("Ana", 6, 1, "wrong", "borrowed")
    assert "Cell 3 raised ModuleNotFoundError: No module named 'google'. Step 2: It is marked as" in row.notes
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
        "import numpy as np\nnp.log2",
        "'not shown';",
        "log = _\nassert Out[len(In) - 3] is log\n" + SOLUTION["multipliers"].replace("np.log2", "log"),
        "from dcw_lib.tools.lab.our_steps import taylor_coefficients",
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

    dcw("mark", tmp_path, "--out", tmp_path / "marks.xlsx", "--timeout", 2, *AS_IT_CAN)
    marks = pd.read_excel(tmp_path / "marks.xlsx", index_col="student", engine="openpyxl")
    assert set(marks.loc["=Bo", ["eoq_cycle", "multipliers"]]) <= {"passed", "too slow"}  # on a busy machine
    assert marks.loc["=Bo", ["safety_factor", "online_policy"]].tolist() == ["to do", "wrong"]
    assert marks.loc["=Bo", "taylor_coefficients"] == "borrowed"
    assert "Step 8: Your function was stopped before it gave an answer" in marks.loc["=Bo", "notes"]
    assert "AssertionError" not in marks.loc["=Bo", "notes"]
    for note in ("1 killed the kernel", "2 was stopped", "3 asked for input", "4 raised SystemExit", "5 raised Syntax"):
        assert f"Cell {note}" in marks.loc["=Bo", "notes"]
    assert "Step 4: Your uvw was replaced by the empty one" in marks.loc["=Bo", "notes"]
    assert marks.loc["=Bo", "halving"] == "wrong"
    assert "'(' was never closed (line 1)." in marks.loc["=Bo", "notes"]
    assert "Step 7: Python cannot read its cell: '(' was never closed, in line 1." in marks.loc["=Bo", "notes"]
    assert "A cell after its check defines frequent_items again" in marks.loc["=Bo", "notes"]
    assert set(marks.loc["Cy", steps.NAMES]) == {"not run"}


def test_each_student_gets_a_row_and_nothing_else_does(tmp_path):
    labs = ["a.ipynb", "b/lab.ipynb", "c/new.ipynb", "c/old.ipynb", ".ipynb_checkpoints/a-checkpoint.ipynb"]
    for name in [*labs, "b/.ipynb_checkpoints/lab-checkpoint.ipynb", "__MACOSX/b/lab.ipynb"]:
        save(tmp_path / name, of_cells(EOQ))
    save(tmp_path / "b/other.ipynb", of_cells("1"))
    (tmp_path / "d").mkdir()
    for name, text in {"e.pdf": "%PDF", "f.ipynb": "[]", "g.ipynb": '{"nbformat": 4}'}.items():
        (tmp_path / name).write_text(text)
    found = submissions.find(tmp_path)
    assert [work.student for work in found if not work.problem] == ["a", "b", "c/new", "c/old"]
    assert [work.student for work in found if work.problem] == ["d", "e.pdf", "f", "g"]


def test_names_stay_text_in_a_csv_file(dcw, tmp_path):
    for name in ("=1+1", "007"):
        (tmp_path / f"{name}.ipynb").touch()
    dcw("mark", tmp_path, "--out", tmp_path / "marks.csv", "--no-sandbox")
    assert pd.read_csv(tmp_path / "marks.csv", dtype=str)["student"].tolist() == ["007", "'=1+1"]
    assert (tmp_path / "marks.csv").read_bytes().startswith(b"\xef\xbb\xbfstudent,passed,borrowed,safety_factor,")


def test_a_table_of_marks_is_never_replaced(dcw, tmp_path):
    save(tmp_path / "class/a.ipynb", of_cells(EOQ))
    (tmp_path / "marks.csv").write_text("edited")
    assert "marks.csv exists already" in dcw("mark", "class", status=2, cwd=tmp_path).stderr
    assert (tmp_path / "marks.csv").read_text() == "edited"


def test_a_call_of_our_solvers_is_noted_and_the_worked_lab_is_not():
    def notes(notebook):
        cells = {number: cell.source for number, cell in enumerate(notebook.cells) if cell.cell_type == "code"}
        return marking.Marking(submissions.Submission("Ana", cells), 1, 0, None).notes()

    assert notes(handout(**SOLUTION)) == []
    innocent = "# importante: el canal online usa la cota de Scarf\ndef plan(store): return 'solve_stores'\nplan(1)"
    assert notes(handout(uvw=innocent)) == []
    for code in (
        "%time 1\nfrom dcw_lib.symbolic import store",
        "paper.method.solve_online",
        "%%time\nfrom dcw_lib.solvers import heuristic",
        "%%capture --no-stderr out\n%%time\nfrom dcw_lib.solvers import heuristic",
        "found = %time paper.method.solve_online(items)",
        "import dcw_lib as d\nd.plan",
    ):
        assert "library's solvers" in notes(handout(uvw=code))[0]


def test_another_notebook_is_not_marked_as_an_empty_lab(tmp_path):
    other = of_cells("x = 1")
    other.cells.insert(0, nbformat.v4.new_markdown_cell("# Assignment"))
    save(tmp_path / "Di.ipynb", other)
    row = marking.mark(*submissions.find(tmp_path), 60, seed=0, sealed_from=None)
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
        hand_in("Bo", halving="%%time\n" + disguised),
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
    save(tmp_path / "class/a.ipynb", of_cells("open('running', 'w')\nwhile True: pass"))
    command = [sys.executable, "-c", COMMAND, "mark", "class", *AS_IT_CAN]
    with (
        tempfile.TemporaryDirectory() as scratch,  # tmp_path is too long for a socket's name
        subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": scratch}, stderr=subprocess.PIPE) as run,
    ):
        while run.poll() is None and not any(Path(scratch).glob("*/work/running")):
            time.sleep(0.05)
        started = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(stop)
        assert b"Traceback" not in run.communicate(timeout=30)[1]
        assert not any(Path(scratch).iterdir())
    assert started and run.returncode != 0
    assert not (tmp_path / "marks.csv").exists()
    assert [each for each in psutil.wait_procs(started, timeout=5)[1] if each.status() != psutil.STATUS_ZOMBIE] == []
