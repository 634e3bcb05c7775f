"""`dcw replicate`, and what it writes."""

import os
import re
import shutil

import pytest

from dcw_lib.tools.publishing import runner


def test_the_papers_tables_equal_a_fresh_run_whatever_kernel_the_user_has(dcw, root, tmp_path):
    """CI compares all the other tables too."""
    (kernel := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "Mine", "language": "python"}')
    home = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_DATA_DIR"], str(tmp_path / "jupyter"))
    dcw("replicate", "--out", tmp_path / "out", "--only", "tables", env=os.environ | home)
    written = {table.name: table.read_text("utf-8") for table in (tmp_path / "out/tables").iterdir()}
    assert {f"table_{n}.{kind}" for n in range(1, 6) for kind in ("csv", "tex", "md")} < set(written)
    assert written == {name: (root / "figures/tables" / name).read_text("utf-8") for name in written}


@pytest.fixture
def stored_run(monkeypatch, root):
    """nbval has run the notebooks. Their committed files stand in for another run."""

    def copy_them(notebooks, parameters, folder):
        folder.mkdir()
        for name in notebooks:
            shutil.copy(runner.NOTEBOOKS / name, folder)
        for name in ("verdict.png", "verdict.pdf", "break_even.png", "break_even.pdf"):
            shutil.copy(root / "figures" / name, folder.parent)

    monkeypatch.setattr(runner, "run_all", copy_them)


def test_an_unchanged_figure_keeps_its_files(dcw, root, tmp_path, stored_run):
    for name in ("verdict", "break_even"):
        shutil.copy(root / "figures/verdict.png", tmp_path / f"{name}.png")
        (tmp_path / f"{name}.pdf").write_text("from another machine")
    dcw("replicate", "--out", tmp_path, "--only", "audit")
    assert [(tmp_path / f"{name}.pdf").read_bytes()[:4] for name in ("verdict", "break_even")] == [b"from", b"%PDF"]


@pytest.mark.parametrize(("inputs", "count"), [("recovered", 70), ("printed", 16)])
def test_the_verdict_is_that_of_the_runs_inputs(dcw, tmp_path, stored_run, inputs, count):
    said = dcw("replicate", "--out", tmp_path, "--only", "audit", "--inputs", inputs).stdout
    assert said.startswith(f"{count} of the paper's 74")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "joint_cots", "5"], "Did you mean 'joint_cost'"),
        (["-p", "joint_cost", "lots"], "joint_cost is 'lots'"),
        (["--only", "tables", "-p", "inputs", "rounded"], "inputs is 'rounded'"),
        (["--only", "continuous", "-p", "item", "7"], "item is 7; choose 1, 2,"),
        (["--only", "tabels"], "'tabels'"),
    ],
)
def test_a_bad_parameter_is_an_error_and_writes_nothing(dcw, tmp_path, arguments, message):
    assert message in dcw("replicate", "--out", tmp_path / "out", *arguments, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_the_article_is_one_page_with_drawn_maths_and_no_code(dcw, tmp_path, stored_run):
    dcw("replicate", "--out", tmp_path, "--only", "article")
    page = (tmp_path / "article.html").read_text("utf-8")
    assert page.count("<svg") > 30
    assert re.findall(r'<script|<link|src="(?!data:)|url\(|\$|import ', page) == []
    assert "Questions that only the authors can answer" in page
