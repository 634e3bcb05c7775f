"""`dcw replicate`, and the tables that it has written to figures/."""

import os
import re
import shutil

import nbformat
import pandas as pd
import pytest

from dcw_lib import InputError
from dcw_lib.beyond.items import examples
from dcw_lib.tools.display.course import check_parameters


def test_the_papers_tables_equal_a_fresh_run_and_an_unchanged_figure_keeps_its_files(dcw, root, tmp_path):
    """CI compares all the other tables too. The user's own kernel must not be used."""
    (kernel := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "Mine", "language": "python"}')
    out = tmp_path / "out"
    out.mkdir()
    for name, source in (("verdict", "verdict"), ("break_even", "verdict")):
        shutil.copy(root / f"figures/{source}.png", out / f"{name}.png")
        (out / f"{name}.pdf").write_text("from another machine")
    home = {"JUPYTER_PATH": str(tmp_path / "jupyter"), "JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}
    done = dcw("replicate", "--out", out, "--only", "tables", "--only", "audit", env=os.environ | home)
    assert done.stdout.startswith("70 of the paper's 74")
    assert [(out / f"{name}.pdf").read_bytes()[:4] for name in ("verdict", "break_even")] == [b"from", b"%PDF"]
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


def test_the_notebooks_own_check_names_a_bad_parameter():
    with pytest.raises(InputError, match="item is '7'"):
        check_parameters(item=7)
    with pytest.raises(InputError, match="leaves none of the history"):
        check_parameters(training_days=365, sales=examples.sales_history()[0])


def test_the_article_is_one_page_with_drawn_maths_and_no_code(root):
    page = (root / "figures/article.html").read_text("utf-8")
    assert page.count("<svg") > 30
    assert re.findall(r'<script|<link|src="(?!data:)|url\(|\$|import ', page) == []
    assert "Questions that only the authors can answer" in page


def test_the_coupled_plan_meets_its_targets_on_a_hundred_instances(root):
    overall = pd.read_csv(root / "figures/tables/coupled_validation.csv").iloc[-1]
    assert overall["instances"] >= 100
    assert overall["median error %"] <= 3
    assert overall["confirmed"] == 0
