"""The project's own files agree with each other."""

import re
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

import dcw_lib
from dcw_lib.tools.files.reading import headers
from dcw_lib.tools.publishing import article


def test_environment_yml_has_the_locked_version_of_every_dependency(root):
    pins = map(Requirement, (root / "requirements.lock").read_text().splitlines())
    python = {"python_full_version": "3.11.7", "python_version": "3.11"}
    locked = {pin.name: str(pin.specifier)[2:] for pin in pins if not pin.marker or pin.marker.evaluate(python)}
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = [Requirement(text) for text in project["dependencies"] + project["optional-dependencies"]["test"]]
    conda = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    found = dict(entry.split("=") for entry in conda if "=" in entry)
    assert found == {"python": "3.11"} | {each.name: locked[each.name] for each in wanted}
    assert all(locked[each.name] in each.specifier for each in wanted)
    assert yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))["version"] == project["version"]


@pytest.mark.parametrize("page", ["README.md", "docs/resumen.md"])
def test_headline_figures_are_those_of_the_tables(root, page):
    text = (root / page).read_text("utf-8")
    if "resumen" in page:
        text = text.replace(",", ".").replace("\u202f", ",").replace("\xa0%", "%")

    def table(name):
        return pd.read_csv(root / f"figures/tables/{name}.csv")

    audit, simulated, excess = table("audit"), table("simulation"), table("heuristic_excess")
    kinds = table("evidence").set_index("kind of result")
    reproduced, as_printed = kinds.loc["all"]
    figures = [f"{abs(table('like_for_like').iloc[row, -1]):.1f}%" for row in (0, -1)]
    figures += [f"{value:,.0f}" for value in (simulated["predicted"][0], *simulated["simulated"][:4])]
    figures += [f"{value:,.0f}" for value in table("printed_policy").iloc[0]]
    figures += [f"{excess['mean'][0]:.2f}%", f"{excess['worst'][0]:.1f}%", f"{excess['worst'][1]:.1f}%"]
    figures += [f"{table('joined_comparison').iloc[-1, -1]}%", f"{table('coupled_savings')['median'].iloc[-1]}%"]
    distinct = reproduced - kinds.iloc[:, 0]["repeats of Table IV in Table V"]
    figures += [
        f" {count}" for count in (as_printed, distinct, table("held_out").iloc[:, -1].sum(), excess["instances"][1])
    ]
    figures += [f"**{(audit['verdict'] == 'reproduced').sum()} "]
    assert [figure for figure in figures if figure not in text] == []


def test_every_citation_has_an_entry_and_every_entry_is_cited(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("notebooks/*.ipynb")]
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
