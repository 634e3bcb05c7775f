"""Each exported table says what gave it, and the LaTeX ones fit a page."""

import shutil
import subprocess

import pandas as pd
import pytest

from dcw_lib.paper import audit, results
from dcw_lib.tools.display import latex_tables, paper_tables


@pytest.mark.parametrize(("joint_cost", "winner"), [(50, "the mixed policy"), (300, "the baseline")])
def test_every_file_names_its_setting_and_the_cheaper_policy(tmp_path, joint_cost, winner):
    paper_tables.publish(results.table(5, "printed", joint_cost), "five", tmp_path)
    rows = pd.read_csv(tmp_path / "tables/five.csv")
    assert list(rows)[:4] == ["item", "quantity", "printed", "recomputed"]
    assert set(zip(rows["inputs"], rows["joint_cost"], strict=True)) == {("printed", joint_cost)}
    assert rows.set_index("quantity")["cheaper"].dropna().to_dict() == {"gap_percent": winner}
    assert audit.audit("printed", joint_cost).iloc[-1][["cheaper", "inputs"]].tolist() == [winner, "printed"]
    for name in ("five.md", "five.tex", "five_ours.tex"):
        text = (tmp_path / "tables" / name).read_text("utf-8")
        assert all(words in text for words in ("the rounded ones", f"cost is {joint_cost}.", f"{winner} is cheaper"))
        assert ("11.44" in text) == (name != "five_ours.tex")


def test_a_table_with_the_released_columns_alone_is_still_published(tmp_path):
    paper_tables.publish(results.table(4)[["item", "quantity", "printed", "recomputed"]], "old", tmp_path)
    assert "8876.914" in (tmp_path / "tables/old.tex").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_compile_and_fit_a_12_pt_a4_page(tmp_path):
    tables = [
        latex_tables.to_latex(results.table(n), f"{n}{both}", both) for n in range(1, 6) for both in (True, False)
    ]
    odd_names = results.table(4).replace({"item": {"1": r"5% & \b_$#", "2": "[a] {~^}", "3": "*"}})
    body = "\\clearpage\n".join([*tables, latex_tables.to_latex(odd_names, "odd")])
    preamble = r"\documentclass[12pt,a4paper]{article}\usepackage{booktabs}"
    (tmp_path / "thesis.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}", "utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "thesis"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "Float too large" not in done.stdout
