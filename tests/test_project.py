"""The project's own files agree with each other."""

import math
import os
import re
import shutil
import subprocess
import sys
import tomllib

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from histories import costs_for, weekly
from packaging.requirements import Requirement

import dcw_lib
from dcw_lib.paper import evidence
from dcw_lib.tools.files.reading import headers
from dcw_lib.tools.publishing import article, runner


def test_the_oldest_versions_are_the_lower_bounds_of_pyproject(root):
    bounds = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    assert (root / ".ci/oldest.txt").read_text().splitlines()[1:] == [bound.replace(">=", "==") for bound in bounds]


def test_every_package_that_the_library_imports_is_declared(root):
    sources = "\n".join(path.read_text("utf-8") for path in (root / "dcw_lib").rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:from (?=\S+ import )|import (?=[\w.]+(?: as \w+)?$))(\w+)", sources))
    bounds = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    declared = {Requirement(bound).name.replace("-", "_") for bound in bounds}
    assert {name.lower() for name in imported - sys.stdlib_module_names} - declared == {"dcw_lib"}


def test_environment_yml_has_the_ranges_of_pyproject_and_the_lock_file_lies_within_them(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"])
    ranges = {each.name: each.specifier for each in wanted}

    environment = yaml.safe_load((root / "environment.yml").read_text())
    *packages, by_pip = environment["dependencies"]
    # conda-forge's `matplotlib` would bring Qt, which nothing here uses.
    conda = {each.name.removesuffix("-base").replace("_", "-"): each.specifier for each in map(Requirement, packages)}
    assert conda == ranges | {"python": project["requires-python"], "pip": ""}
    assert (environment["channels"], by_pip) == (["conda-forge", "nodefaults"], {"pip": ["--editable ."]})

    pins = map(Requirement, (root / "requirements.lock").read_text().splitlines())
    locked = [(pin.name, str(pin.specifier).removeprefix("==")) for pin in pins if pin.name in ranges]
    assert {name for name, _ in locked} == ranges.keys()
    assert [name for name, version in locked if version not in ranges[name]] == []
    assert yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))["version"] == project["version"]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize("has_the_project", [True, False])
def test_make_uses_an_active_conda_environment_only_if_it_has_the_project(root, tmp_path, has_the_project):
    (conda := tmp_path / "conda/bin").mkdir(parents=True)
    if has_the_project:
        (conda / "dcw").touch()
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(root / name, tmp_path)
    environment = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(conda.parent)}
    steps = subprocess.check_output(["make", "--dry-run", "all", "test"], cwd=tmp_path, env=environment, text=True)
    assert (f"{conda}/dcw replicate" in steps, f"{conda}/pytest" in steps) == (has_the_project, has_the_project)
    assert ("venv" in steps) != has_the_project


@pytest.fixture(scope="module")
def quoted(root):
    """The figures that pages quote, as the committed tables have them."""

    def table(name):
        return pd.read_csv(root / f"figures/tables/{name}.csv")

    simulated, excess, kinds = table("simulation"), table("heuristic_excess"), table("evidence")
    reproduced, as_printed = kinds.set_index("kind of result").loc["all"]
    repeats = kinds.set_index("kind of result").iloc[:, 0]["repeats of Table IV in Table V"]
    example = table("rivals_example").set_index("policy")
    total, bound = example["with the online cost"], example["store cost"]["lower bound"]
    gap, margin = example.loc["can-order", ["more than the paper's", "± paired"]]
    grid = table("rivals").set_index(["policy", "joint cost", "times the example's σ"]).sort_index()
    assert grid.loc["can-order", 300]["over the cheapest, %"].max() == 0  # so "over the cheapest" is over can-order
    assert grid.xs((300, 1), level=(1, 2))["cheapest or tied"].sum() == 3
    papers = grid.loc["the paper's", 300]
    behind, error = papers["over the cheapest, %"], papers["±"]
    stores = dcw_lib.plan(dcw_lib.paper.items(), 300, "paper").store_cost
    loss = total["the paper's"] / total["separate, paying 50 for A"] - 1
    against, repair = table("like_for_like")["mixed against baseline, %"], table("repair_elsewhere").iloc[0]
    slack = (table("expansion_evidence").set_index("coefficient").loc[["b", "b′"]] - 1).abs().max(axis=None)
    return {
        "counts": [
            f"**{(table('audit')['verdict'] == 'reproduced').sum()} ",
            f" {as_printed}",
            f" {reproduced - repeats} ",
        ],
        "saving": [f"{-against.iloc[-1]:.1f}%", f"{against.iloc[0]:.1f}%"],
        "baselines": list(map("{:,.0f}".format, table("printed_policy").iloc[0, :2])),
        "bound": [f"{bound:,.1f}"],
        "last digits": [f"{table('last_digits')['ours, cut off'][0]} ", f"{100 * slack:.0f}%"],
        "repair": [f" {repair['dearer in']:.0f} ", f"{simulated['simulated'][2]:,.0f}"],
        "repair's range": [f"{-repair['least, %']:.0f}%", f"{repair['most, %']:.0f}%"],
        "without lots": [f"{table('without_lots')['simulated'][0]:,}"],
        "held out": [f" {table('held_out').iloc[:, -1].sum()} "],
        "in series": [f"{cost:,.0f}" for cost in (simulated["predicted"][0], *simulated["simulated"][[0, 2]])],
        "coupled": [f"{simulated['simulated'][3]:,.0f}"],
        "heuristic": [f"{excess['mean'][0]:.2f}%", f"{excess['worst'][0]:.1f}%"],
        "fallback": [f"{excess['worst'][1]:.1f}%", f" {excess['instances'][1]} of {excess['instances'][:2].sum():,}"],
        "rivals": [f"{loss:.1%}", f"{stores / bound - 1:.1%}"],
        "behind": [f" {math.floor(behind[100])} ", f" {math.ceil(behind[100])}%"],
        "tie": [f"{total[policy]:,.0f}" for policy in ("can-order", "the paper's")],
        "intervals": [
            f"{-gap:.0f} ± {margin:.0f}",
            f"{behind[10]:.1f} ± {error[10]:.1f}%",
            f"{behind[100]:.1f} ± {error[100]:.1f}%",
        ],
    }


EVERYWHERE = ["bound", "repair", "without lots"]
IN_SUMMARIES = [*EVERYWHERE, "counts", "saving", "in series", "rivals", "behind", "last digits", "repair's range"]
QUOTED_IN = {
    "README.md": IN_SUMMARIES,
    "docs/resumen.md": [*IN_SUMMARIES, "baselines", "held out", "coupled", "heuristic", "tie"],
    "notebooks/04_audit.ipynb": EVERYWHERE,
    "notebooks/11_article.ipynb": [
        *EVERYWHERE,
        *["heuristic", "fallback", "rivals", "tie", "intervals", "last digits", "repair's range"],
    ],
}


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("page", QUOTED_IN)
def test_headline_figures_are_those_of_the_tables(root, quoted, page):
    text = prose(root / page)
    if "resumen" in page:
        text = text.replace(",", ".").replace("\u202f", ",").replace("\xa0%", "%")
    assert [figure for topic in QUOTED_IN[page] for figure in quoted[topic] if figure not in text] == []


def test_the_readme_quotes_the_grocers_notebook(root):
    cells = nbformat.read(root / "notebooks/16_grocer.ipynb", 4).cells
    shown = "\n".join(output.data["text/plain"] for cell in cells for output in cell.get("outputs", []))
    goods, target = re.search(r"(?s)There are (\d+) goods.*asks for a fill rate of ([\d.]+%)", shown).groups()
    ours, rule = re.findall(r"(?m)^ *(?:order +[\d.]+|13-week rule, tuned) +([\d.]+) +([\d,.]+)$", shown)
    ratio = float(ours[1].replace(",", "")) / float(rule[1].replace(",", ""))
    assert ours[0] == rule[0]
    figures = [f"of {goods} goods", f"sell {target} of", f"realised {ours[0]}%", f"{ratio:.2f} times the stock"]
    assert [figure for figure in figures if figure not in prose(root / "README.md")] == []


def test_the_heuristics_worst_cases_are_quoted_with_their_variability(root):
    cells = nbformat.read(root / "notebooks/05_heuristic_quality.ipynb", 4).cells
    shown = "\n".join(
        output.data["text/plain"] for cell in cells for output in cell.get("outputs", []) if "data" in output
    )
    rows = re.findall(r"(?m)^the paper's expansion +[\d.]+ +\d+ +[\d.]+ +([\d.]+) +(\d+)$", shown)
    _, times = max((float(worst), times) for worst, times in rows)
    (other_sample,) = re.findall(r"the paper's method is (\d+%) over", shown)
    text = prose(root / "notebooks/11_article.ipynb")
    assert (
        f"at {times} times the example's variability. At {rows[-1][1]} times, another sample gave {other_sample}"
        in text
    )
    assert f"con {times} veces" in prose(root / "docs/resumen.md")


def test_the_held_out_predictions_are_42_numbers_of_which_6_use_the_fitted_reading():
    """The audit, the article and the summary say so. Three pairs are enough to leave out every item twice."""
    predicted = pd.concat(evidence.held_out(list(pair)) for pair in ("12", "34", "56"))
    assert predicted.index.value_counts().tolist() == [2] * 42
    assert evidence.kinds(predicted[~predicted.index.duplicated()]).str.startswith("safety factors").sum() == 6


def test_the_article_names_the_projects_version_and_the_locked_environment(root):
    text, lock = prose(root / "notebooks/11_article.ipynb"), (root / "requirements.lock").read_text()
    assert f"version {tomllib.loads((root / 'pyproject.toml').read_text())['project']['version']}," in text
    named = re.findall(r"(NumPy|SciPy|SymPy|pandas) (\d[\d.]*\d)", text)
    assert len(named) == 4
    assert [name for name, version in named if f"{name.lower()}=={version}" not in lock] == []


def test_every_citation_has_an_entry_and_every_entry_is_cited(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *(root / f"notebooks/{name}.ipynb" for name in runner.COURSE)]
    text = "".join(page.read_text("utf-8") for page in pages if page.name != "references.md")
    entries = [name.removesuffix(".") for name in article.bibliography()]
    cited = set(re.findall(r"[A-Z][a-z]+ \((?:19\d\d|20\d\d|n\.d\.)\)", text))
    assert [name for name in cited if not any(entry.endswith(name) for entry in entries)] == []
    assert [entry for entry in entries if entry not in text] == []


def test_the_spanish_headers_in_the_docs_are_accepted(root):
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| ([^|`]+) \|$", (root / "docs/your-items.md").read_text("utf-8"))
    aliases = [(column, alias) for column, text in rows if column in headers.COLUMNS for alias in text.split(", ")]
    assert len(aliases) > 15
    assert [alias for column, alias in aliases if headers.candidates([alias], [column, "sigma"]) == {}] == []


def test_the_recipe_for_the_real_data_gives_readable_files(root, tmp_path, monkeypatch):
    """On made-up lines in the source's layout."""
    monkeypatch.chdir(tmp_path)
    lines = pd.DataFrame(
        [
            (1, 10001, 5, "2009-12-01", 2.0),
            (2, 10001, 2, "2010-12-05", 4.0),
            (2, "DOT", 1, "2010-12-05", 4.0),
            (3, 10001, 12, "2011-01-05", 4.0),
            ("C4", 10001, -1, "2011-01-06", 4.0),
        ],
        columns=["Invoice", "StockCode", "Quantity", "InvoiceDate", "Price"],
    ).astype({"InvoiceDate": "datetime64[s]"})
    with pd.ExcelWriter("online_retail_II.xlsx") as workbook:  # invoice 2 is on both sheets
        lines[:3].to_excel(workbook, sheet_name="Year 2009-2010", index=False)
        lines[1:].to_excel(workbook, sheet_name="Year 2010-2011", index=False)
    exec(re.search(r"```python\n(.*?)```", (root / "docs/real-data.md").read_text("utf-8"), re.S)[1], {})
    sales = dcw_lib.read_sales("sales.csv.gz")
    assert sales["quantity"].tolist() == [5, 2, 1, 12, -1]
    assert sales["channel"].tolist() == ["store", "online", "online", "store", "store"]
    assert dcw_lib.read_costs("costs.csv")["holding_cost"].tolist() == [1.0, 2.4]


@pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")
def test_the_manuals_worked_row(root):
    page = (root / "docs/forecasting.md").read_text("utf-8")
    sold = np.array([re.search(r"last ten weeks it sold ([\d, ]+)\.", page)[1].split(", ")], float)
    costs = costs_for(1, lead_time_days=7).drop(columns="backorder_cost")
    found = dcw_lib.order(weekly(sold), costs, costs.assign(on_hand=90), fill_rate=0.95, whole_units=True)
    for column in ("forecast", "forecast_sd", "level", "quantity"):
        assert f"| `{column}` | {found.orders[column][0]:.0f} |" in page
