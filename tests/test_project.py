"""The project's own files agree with each other."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import yaml
from histories import costs_for, weekly
from packaging.requirements import Requirement

import dcw_lib
from dcw_lib.tools.files import headers
from dcw_lib.tools.publishing import article, runner


def test_the_oldest_versions_are_the_lower_bounds_of_pyproject(root):
    bounds = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = [bound.split(",")[0].replace(">=", "==") for bound in bounds]
    assert (root / ".ci/oldest.txt").read_text().splitlines()[1:] == oldest


def test_every_package_that_the_library_imports_is_declared(root):
    sources = "\n".join(path.read_text("utf-8") for path in (root / "dcw_lib").rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:from (?=\S+ import )|import (?=[\w.]+(?: as \w+)?$))(\w+)", sources))
    bounds = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    declared = {Requirement(bound).name.replace("-", "_").replace("beautifulsoup4", "bs4") for bound in bounds}
    assert {name.lower() for name in imported - sys.stdlib_module_names} - declared == {"dcw_lib"}


def test_environment_yml_has_the_ranges_of_pyproject_and_the_lock_file_lies_within_them(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"])
    ranges = {each.name: each.specifier for each in wanted}

    environment = yaml.safe_load((root / "environment.yml").read_text())
    *packages, by_pip = environment["dependencies"]
    *from_pypi, itself = by_pip["pip"]
    packages += from_pypi
    # conda-forge's `matplotlib` would bring Qt, which nothing here uses.
    conda = {each.name.removesuffix("-base").replace("_", "-"): each.specifier for each in map(Requirement, packages)}
    assert conda == ranges | {"python": project["requires-python"], "pip": ""}
    assert (environment["channels"], itself) == (["conda-forge", "nodefaults"], "--editable .")

    pins = map(Requirement, (root / "requirements.lock").read_text().splitlines())
    locked = [(pin.name, str(pin.specifier).removeprefix("==")) for pin in pins if pin.name in ranges]
    assert {name for name, _ in locked} == ranges.keys()
    assert [name for name, version in locked if version not in ranges[name]] == []


def test_the_citation_and_the_command_have_the_librarys_version(root, dcw):
    assert yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))["version"] == dcw_lib.__version__
    assert dcw("--version").stdout.split()[-1] == dcw_lib.__version__
    assert f"dcw_lib-{dcw_lib.__version__}-py3" in (root / "docs/install.md").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize("has_the_project", [True, False])
def test_make_uses_an_active_conda_environment_only_if_it_has_the_project(root, tmp_path, has_the_project):
    (conda := tmp_path / "conda/bin").mkdir(parents=True)
    if has_the_project:
        (conda / "dcw").touch()
    (tmp_path / "dcw_lib").mkdir()
    for name in ("Makefile", "pyproject.toml", "requirements.lock", "dcw_lib/__init__.py"):
        shutil.copy(root / name, tmp_path / name)
    environment = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(conda.parent)}
    steps = subprocess.check_output(["make", "--dry-run", "all", "test"], cwd=tmp_path, env=environment, text=True)
    assert (f"{conda}/dcw replicate" in steps, f"{conda}/pytest" in steps) == (has_the_project, has_the_project)
    assert ("venv" in steps) != has_the_project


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


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize(("force", "forces"), [("0", False), ("1", True)])
def test_make_handouts_forces_only_when_told(root, force, forces):
    steps = subprocess.check_output(
        ["make", "--dry-run", "handouts", f"FORCE={force}", "ONLY=lab"], cwd=root, text=True
    )
    assert ("--force" in steps, "--only lab" in steps) == (forces, True)
