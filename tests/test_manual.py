"""Every command and snippet of the README and the manual, as it is written there."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from dcw_lib.beyond.items import examples
from dcw_lib.tools.files import writers
from dcw_lib.tools.lab import sandbox
from dcw_lib.tools.publishing import runner

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# These have tests of their own, which also check their results: test_model.py and test_project.py.
SNIPPETS_RUN_ELSEWHERE = ("your-model.md", "real-data.md")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


def commands(page, program):
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    return [line[1:] for line in lines if Path(line[0]).name == program]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page not in SNIPPETS_RUN_ELSEWHERE]
)
def test_the_snippets_run(page, capsys):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert capsys.readouterr().out


@pytest.fixture
def users_folder(tmp_path, dcw):
    """The files that the pages tell their reader to have."""
    sales, costs = examples.seasonal_history(items=2, weeks=20)
    tables = {"sales": sales, "costs": costs, "stock": costs[["item", "channel"]].assign(on_hand=5)}
    for name, table in tables.items():
        writers.write_table(table, tmp_path / f"{name}.csv")
    (tmp_path / "handed_in").mkdir()
    shutil.copy(runner.NOTEBOOKS / "08_lab.ipynb", tmp_path / "handed_in/student.ipynb")
    return tmp_path


def run_page(page, folder, dcw):
    if not any(command[0] == "template" for command in commands(page, "dcw")):
        for name in ("items.csv", "items.xlsx"):
            dcw("template", "--out", folder / name)
    if page == "sales-history.md":
        (folder / "items.csv").unlink()
    for command in commands(page, "dcw"):
        said = dcw(*command, cwd=folder).stdout
        assert (folder / command[command.index("--out") + 1]).exists() if "--out" in command else said


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page, "dcw") and page != "tables.md"])
def test_the_commands_run(page, users_folder, dcw):
    if page == "lab.md" and (why := sandbox.problem()):
        pytest.skip(why)
    run_page(page, users_folder, dcw)


def test_the_commands_for_the_tables_give_what_their_page_says(tmp_path, dcw):
    run_page("tables.md", tmp_path, dcw)
    other_inputs, own = (pd.read_csv(tmp_path / f"mine/tables/{name}.csv") for name in ("table_5", "changed_table_5"))
    assert other_inputs[["inputs", "joint_cost"]].drop_duplicates().to_numpy().tolist() == [["printed", 50]]
    assert other_inputs.query("quantity == 'online_cost'")["recomputed"].item() == pytest.approx(4313.451, abs=1e-3)
    assert "Teapot" in set(own["item"]) and "model" not in own
    assert "Like for like" in own["remark"].iloc[-1]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_every_make_target_that_a_page_names_is_there():
    """A test cannot run `make test`. `.ci/run` runs the targets themselves."""
    in_prose = [shlex.split(line)[1:] for text in PAGES.values() for line in re.findall(r"`(make\b[^`]*)`", text)]
    for arguments in {tuple(line) for line in in_prose + [each for page in PAGES for each in commands(page, "make")]}:
        subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True)


def test_no_page_has_another_kind_of_command():
    """conda's file is solved in `.ci/run`, and uv would rewrite the lock file."""
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    assert {Path(line.split()[0]).name for line in lines} <= {"dcw", "make", "conda", "uv"}
