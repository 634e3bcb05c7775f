"""`dcw replicate`, and what it writes."""

import os
import re
import shutil

import nbformat
import pandas as pd
import pytest


@pytest.fixture(scope="module")
def fresh(dcw, root, tmp_path_factory):
    """The folder and message of one run, over two earlier figures. The user's own kernel must not be used."""
    jupyter, out = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("out")
    (kernel := jupyter / "kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "Mine", "language": "python"}')
    for name in ("verdict", "break_even"):
        shutil.copy(root / "figures/verdict.png", out / f"{name}.png")
        (out / f"{name}.pdf").write_text("from another machine")
    home = {"JUPYTER_PATH": str(jupyter), "JUPYTER_DATA_DIR": str(jupyter)}
    only = ["--only", "tables", "--only", "audit", "--only", "article"]
    return out, dcw("replicate", "--out", out, *only, env=os.environ | home).stdout


def test_an_unchanged_figure_keeps_its_files(fresh):
    out, _ = fresh
    assert [(out / f"{name}.pdf").read_bytes()[:4] for name in ("verdict", "break_even")] == [b"from", b"%PDF"]


def test_the_papers_tables_equal_a_fresh_run(fresh, root):
    """CI compares all the other tables too."""
    out, message = fresh
    assert message.startswith("70 of the paper's 74")
    written = {table.name: table.read_text("utf-8") for table in (out / "tables").iterdir()}
    assert {f"table_{n}.{kind}" for n in range(1, 6) for kind in ("csv", "tex", "md")} < set(written)
    assert written == {name: (root / "figures/tables" / name).read_text("utf-8") for name in written}


def test_other_parameters_give_other_and_true_statements(dcw, tmp_path):
    only = ["--only", "tables", "--only", "audit"]
    done = dcw("replicate", "--out", tmp_path, "--inputs", "printed", "-p", "joint_cost", 0, *only, env=os.environ)
    audit = pd.read_csv(tmp_path / "tables/audit.csv")
    assert done.stdout.startswith(f"{(audit['verdict'] == 'reproduced').sum()} of")
    assert audit.query("quantity == 'online_cost'")["recomputed"].tolist() == pytest.approx([4313.451] * 2, abs=1e-3)
    notebooks = (tmp_path / "notebooks").iterdir()
    text = "".join(nbformat.writes(nbformat.read(path, 4)) for path in notebooks)
    assert "70 of" not in text
    assert "in favour of the mixed policy**" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "joint_cots", "5"], "Did you mean 'joint_cost'"),
        (["-p", "joint_cost", "lots"], "joint_cost is 'lots'"),
        (["-p", "inputs", "rounded"], "inputs is 'rounded'"),
        (["--only", "continuous", "-p", "item", "7"], "item is '7'"),
        (["--only", "tabels"], "'tabels'"),
    ],
)
def test_a_bad_parameter_is_an_error_and_writes_nothing(dcw, tmp_path, arguments, message):
    assert message in dcw("replicate", "--out", tmp_path / "out", *arguments, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_the_article_is_one_page_with_drawn_maths_and_no_code(fresh):
    out, _ = fresh
    page = (out / "article.html").read_text("utf-8")
    assert page.count("<svg") > 30
    assert re.findall(r'<script|<link|src="(?!data:)|url\(|\$|import ', page) == []
    assert "Questions that only the authors can answer" in page
