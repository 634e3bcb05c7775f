"""The library's layers, and the core standing alone."""

import ast
import io
import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import jedi
import nbformat
import pandas as pd
import pytest

import dcw_lib
from dcw_lib.tools.publishing.runner import COURSE

ROOT = Path(__file__).parents[1]
LIBRARY = sorted((ROOT / "dcw_lib").rglob("*.py"))
NOTEBOOKS = [ROOT / f"notebooks/{name}.ipynb" for name in COURSE]

CORE = ["errors", "symbolic", "formulas", "solvers", "paper"]
BEYOND = ["items", "optimum", "exact", "coupled", "planning", "simulation", "rivals"]
TOOLS = ["files", "display", "publishing", "lab", "cli"]
LAYERS = [*CORE, *(f"beyond.{name}" for name in BEYOND), *(f"tools.{name}" for name in TOOLS), "shop"]
SIMULATOR = "dcw_lib.beyond.simulation.continuous_time"


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def names_used(source, package=""):
    """The library's names that code imports, anywhere and in any way, or reaches as attributes of those."""
    nodes = list(ast.walk(ast.parse(source)))
    used, bound = set(), {"dcw_lib": "dcw_lib"}
    for node in nodes:
        if isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names}
            bound |= {alias.asname: alias.name for alias in node.names if alias.asname}
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            used |= {f"{module}.{alias.name}" for alias in node.names}
            bound |= {alias.asname or alias.name: f"{module}.{alias.name}" for alias in node.names}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound:
                used.add(f"{bound[first]}.{rest}")
    return {name for name in used if name.startswith("dcw_lib.")}


def used_by(path):
    text = path.read_text("utf-8")
    if path.suffix == ".py":
        return names_used(text, dotted(path).rpartition(".")[0])
    if path.suffix == ".ipynb":
        blocks = [cell.source for cell in nbformat.reads(text, 4).cells if cell.cell_type == "code"]
    else:
        blocks = re.findall(r"```python\n(.*?)```", text, re.S)
    return names_used("\n".join(blocks))


def layer(name):
    """A name's place in LAYERS. A public name such as `dcw_lib.plan` counts where it is defined."""
    below = name.removeprefix("dcw_lib.").replace("__version__", "errors")
    below = dcw_lib._HOMES.get(re.match(r"\w+", below)[0], below)
    places = [place for place, package in enumerate(LAYERS) if within(below, package)]
    return places[0] if places else len(LAYERS)


@pytest.mark.parametrize(
    "source",
    [
        "import dcw_lib.tools.cli",
        "import dcw_lib.tools.cli as commands",
        "from dcw_lib.tools import cli",
        "from ..tools import cli",
        "def later():\n    from dcw_lib.tools import cli",
        "import dcw_lib as library\nlibrary.tools.cli",
    ],
)
def test_every_kind_of_import_is_seen(source):
    assert "dcw_lib.tools.cli" in names_used(source, "dcw_lib.paper")


def test_a_package_imports_only_those_before_it():
    wrong = []
    for path in LIBRARY:
        module, used = dotted(path), used_by(path)
        if module == "dcw_lib.__init__":
            allowed = layer("dcw_lib.errors")
        elif module in ("dcw_lib.beyond.__init__", "dcw_lib.tools.__init__"):
            allowed = -1
        else:
            allowed = layer(module)
            assert allowed < len(LAYERS), f"{module} is in no layer"
        wrong += [(module, name) for name in used if layer(name) > allowed]
    # Only to replay a sales history does a simulation reach the shop, and then through the top-level names.
    assert {name for _, name in wrong} == {"dcw_lib.DailySales", "dcw_lib.read_sales"}, wrong


WITHOUT_THE_SHOP = """
import dcw_lib
from dcw_lib.tools.cli.main import dcw
from dcw_lib.tools.display import course
from dcw_lib.tools.lab import marking, workbench

dcw(["template", "--out", "items.xlsx"], standalone_mode=False)
dcw_lib.simulate(dcw_lib.plan(dcw_lib.read_items("items.xlsx"), 60, "paper"), years=1, replications=2)
print(dcw_lib.__file__)
"""


def test_the_rest_works_with_the_shop_deleted(tmp_path):
    shutil.copytree(ROOT / "dcw_lib", tmp_path / "dcw_lib", ignore=shutil.ignore_patterns("shop"))
    used = subprocess.check_output([sys.executable, "-c", WITHOUT_THE_SHOP], cwd=tmp_path, text=True)
    assert Path(used.splitlines()[-1]).is_relative_to(tmp_path)


def test_only_the_shops_notebooks_use_it():
    users = {path.stem[3:] for path in NOTEBOOKS for name in used_by(path) if layer(name) == LAYERS.index("shop")}
    assert users == {"sales_history", "forecast", "grocer"}


def test_the_continuous_time_simulator_stands_alone():
    used = {name for path in LIBRARY if within(dotted(path), SIMULATOR) for name in used_by(path)}
    assert used
    assert [name for name in used if not within(name, SIMULATOR)] == []


AUDIT = """
import json, sys
from dcw_lib.paper.audit import audit
table = audit().to_csv(index=False, float_format="%.8g")
files = {module.__file__ for name, module in sys.modules.items() if name.split(".")[0] == "dcw_lib"}
print(json.dumps({"table": table, "files": list(files)}))
"""


@pytest.fixture(scope="module")
def core_alone(tmp_path_factory):
    """The audit, and the files that it loads, in a copy of the library without beyond/ and tools/."""
    folder = tmp_path_factory.mktemp("core")
    shutil.copytree(ROOT / "dcw_lib", folder / "dcw_lib", ignore=shutil.ignore_patterns("beyond", "tools"))
    environment = os.environ | {"PYTHONPATH": str(folder)}
    found = json.loads(subprocess.check_output([sys.executable, "-c", AUDIT], cwd=folder, env=environment))
    assert all(Path(file).is_relative_to(folder) for file in found["files"])
    return found


def test_the_core_alone_gives_the_audit_and_all_74_results(core_alone):
    fresh = pd.read_csv(io.StringIO(core_alone["table"]))
    assert len(fresh) == 74
    pd.testing.assert_frame_equal(fresh, pd.read_csv(ROOT / "figures/tables/audit.csv"), check_exact=True)


@pytest.mark.parametrize("number", [2, 5, 7])
def test_the_papers_notebooks_compute_with_the_core_alone(number):
    (notebook,) = (path for path in NOTEBOOKS if path.name.startswith(f"{number:02}_"))
    outside = [name for name in used_by(notebook) if layer(name) >= len(CORE)]
    assert [name for name in outside if not within(name, "dcw_lib.tools.display")] == []


def test_editors_see_each_public_name_where_it_lives():
    seen = names_used((ROOT / "dcw_lib/__init__.pyi").read_text("utf-8"))
    assert seen == {"dcw_lib.paper", *(f"dcw_lib.{home}.{name}" for name, home in dcw_lib._HOMES.items())}
    (signature,) = jedi.Script("import dcw_lib\ndcw_lib.plan(", project=jedi.Project(ROOT)).get_signatures()
    assert [parameter.name for parameter in signature.params[:2]] == ["items", "joint_cost"]
