"""The pages' statements, built again from the committed tables with their direction and their conditions."""

import math
import re
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

import dcw_lib
from dcw_lib import paper
from dcw_lib.paper import baselines, evidence, method, results


def against(percent, more="dearer", less="cheaper"):
    return f"{abs(percent):.1f}% {more if percent > 0 else less}"


@pytest.fixture(scope="module")
def found(root):
    def table(name):
        return pd.read_csv(root / f"figures/tables/{name}.csv")

    example = table("rivals_example").set_index("policy")
    total, bound = example["with the online cost"], example["store cost"]["lower bound"]
    grid = table("rivals").set_index(["policy", "joint cost", "times the example's σ"]).sort_index()
    assert grid.loc["can-order", 300]["over the cheapest, %"].max() == 0  # so "over the cheapest" is over can-order
    assert grid.loc["can-order", 30]["over the cheapest, %"][100] == 0
    assert grid.xs((300, 1), level=(1, 2))["cheapest or tied"].sum() == 3
    printed = paper.items("printed")
    rounded = dcw_lib.plan(printed, 300, "paper")
    separate = (method.solve_online(results.baseline_items("printed")), baselines.solve(printed, 300))
    return SimpleNamespace(
        table=table,
        claimed=results.printed_totals()["text", "gap_percent"],
        counts=table("evidence").set_index("kind of result").loc["all"].tolist(),
        results=len(table("audit")),
        excess=table("like_for_like")["mixed against baseline, %"].iloc[[0, -1]].tolist(),
        as_printed=[100 * (rounded.total_cost / (each.cost + rounded.online_cost) - 1) for each in separate],
        total=total,
        tie=example.loc["can-order", ["more than the paper's", "± paired"]].tolist(),
        paying_50=100 * (total["the paper's"] / total["separate, paying 50 for A"] - 1),
        bound=bound,
        over_bound=100 * (dcw_lib.plan(paper.items(), 300, "paper").store_cost / bound - 1),
        behind=grid.loc["the paper's"],
        repair=table("repair_elsewhere").iloc[0],
        simulated=table("simulation"),
        without_lots=table("without_lots")["simulated"][0],
        heuristic=table("heuristic_excess"),
    )


def readme(found):
    assert max(abs(ours - printed) for ours, printed in zip(found.excess, found.as_printed, strict=True)) < 0.2
    return [
        f"a saving of {found.claimed}% over",
        f"which is {'more' if -found.excess[1] > found.claimed else 'less'} than the authors claim",
        f"{found.counts[0]} of the {found.results} printed results reproduce",
        f"as printed reproduce {found.counts[1]} results",
        f"{against(found.excess[0])} than Table V",
        f"separate orders that do pay it, with the same demand model, the method is {against(found.excess[1])}",
    ]


def resumen(found):
    def compared(percent):
        return against(percent, "más caro", "más barato")

    behind, repair = found.behind["over the cheapest, %"], found.repair
    heuristic, fallback, *_ = found.heuristic.itertuples()
    held_out, (unrepaired, _, repaired) = found.table("held_out"), found.simulated["simulated"][:3]
    return [
        f"un ahorro de {found.claimed}%",
        f"{found.counts[0]} de los {found.results} resultados publicados se reproducen",
        f"con los impresos. {found.counts[1]}.",
        f"en {held_out['of which agree'].sum()} de {held_out['results predicted'].sum()} casos",
        f"son 42 cifras. cada una predicha {held_out['results predicted'].sum() // 42} veces",
        f"aplicable solo al {heuristic.instances / (heuristic.instances + fallback.instances):.0%} de",
        f"{compared(found.excess[0])} que la tabla V",
        f"modelo de demanda. es {compared(found.excess[1])}",
        f"resulta {compared(found.as_printed[0])} y {compared(found.as_printed[1])}",
        f"empata: {found.total['can-order']:,.0f} frente a {found.total[PAPERS]:,.0f}",
        f"siguiera pagando 300. la política del artículo sería {against(found.paying_50, 'más cara', 'más barata')}",
        f"áreas por separado. ninguna política cuesta menos de {found.bound:,.1f}",
        f"queda {against(found.over_bound, 'por encima', 'por debajo')}",
        f"cuesta {math.floor(behind[300, 100])} a {math.ceil(behind[300, 100])}% más que con can-order si A = 300",
        f"{behind[30, 100]:.0f}% más si A = 30.",
        f"en promedio {heuristic.mean:.2f}% más que el óptimo",
        f"En nuestra muestra. el peor caso es {heuristic.worst:.1f}%",
        f"cuesta {unrepaired:,.0f} al año. aunque el modelo predice {found.simulated['predicted'][0]:,.0f}",
        f"lo baja a {repaired:,.0f}",
        f"más barato en {repair['cheaper in']:.0f} y más caro en {repair['dearer in']:.0f}.",
    ]


def audit(found):
    assert found.paying_50 > 0
    return [
        "Separate orders win if each pays 50 while a shared delivery still pays 300",
        f"with the areas apart, no policy serves the stores for less than {found.bound:,.1f} a year",
        f"on {found.repair['warehouses']:.0f} random warehouses, beyond the noise",
        f"cheaper than none in {found.repair['cheaper in']:.0f} and dearer in {found.repair['dearer in']:.0f}.",
        f"for {found.without_lots:,} a year against the repair's {found.simulated['simulated'][2]:,.0f}",
    ]


def article(found):
    def behind(joint_cost, times):
        return "{:.1f} ± {:.1f}% more".format(*found.behind.loc[(joint_cost, times), ["over the cheapest, %", "±"]])

    repair, (own, fallback, *_) = found.repair, found.heuristic.itertuples()
    slack = (found.table("expansion_evidence").set_index("coefficient").loc[["b", "b′"]] - 1).abs().max(axis=None)
    return [
        f"gives {found.table('last_digits')['ours, cut off'][0]} of its 18",
        f"more than about {slack:.0%} in the Taylor coefficient",
        f"a total of {found.total['can-order']:,.0f} a year, and the paper's policy {found.total[PAPERS]:,.0f}",
        f"(difference {-found.tie[0]:.0f} ± {found.tie[1]:.0f},",
        f"still pays 300, the paper's policy would be {against(found.paying_50)} in total",
        f"that is {found.bound:,.1f}, and by eq. 5 the paper's method is {against(found.over_bound, 'above', 'below')}",
        f"A = 300 and 10 times the example's \\sigma, the paper's policy costs the stores {behind(300, 10)}",
        f"with 100 times, {behind(300, 100)}",
        f"A = 30 and 100 times the \\sigma, it costs {behind(30, 100)}",
        f"the repair's {found.simulated['simulated'][2]:,.0f}",
        f"simulates to {found.without_lots:,} a year",
        f"On {repair['warehouses']:.0f} random warehouses",
        f"cheaper than no repair in {repair['cheaper in']:.0f} and dearer in {repair['dearer in']:.0f},",
        f"a saving of {-repair['least, %']:.0f}% to an added cost of {repair['most, %']:.0f}%",
        f"is {own.mean:.2f}% above a proven optimum on average and {own.worst:.1f}% at worst",
        f"applies to {own.instances} of {own.instances + fallback.instances:,} random instances",
        f"The other {fallback.instances} need",
        f"which is {fallback.worst:.1f}% over at worst",
    ]


PAPERS = "the paper's"
STATEMENTS = {
    "README.md": readme,
    "docs/resumen.md": resumen,
    "notebooks/03_audit.ipynb": audit,
    "notebooks/01_article.ipynb": article,
}


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("page", STATEMENTS)
def test_a_pages_statements_are_those_of_the_tables(root, found, page):
    text = re.sub(r"[*$]", "", prose(root / page))
    if "resumen" in page:  # its decimal commas become points, and so do all its other commas
        text = text.replace(",", ".").replace("\u202f", ",").replace("\xa0%", "%")

    def is_stated(statement):
        """Not as a part of a longer number."""
        return re.search(rf"(?<![\d.,]){re.escape(statement)}(?!\d)", text)

    assert [statement for statement in STATEMENTS[page](found) if not is_stated(statement)] == []


def test_the_manual_quotes_the_grocers_notebook(root):
    cells = nbformat.read(root / "notebooks/18_grocer.ipynb", 4).cells
    shown = "\n".join(output.data["text/plain"] for cell in cells for output in cell.get("outputs", []))
    goods, target = re.search(r"(?s)There are (\d+) goods.*asks for a fill rate of ([\d.]+%)", shown).groups()
    ours, rule = re.findall(r"(?m)^ *(?:order +[\d.]+|13-week rule, tuned) +([\d.]+) +([\d,.]+)$", shown)
    ratio = float(ours[1].replace(",", "")) / float(rule[1].replace(",", ""))
    assert ours[0] == rule[0]
    figures = [f"of {goods} goods", f"sell {target} of", f"realised {ours[0]}%", f"{ratio:.2f} times the stock"]
    assert [figure for figure in figures if figure not in prose(root / "docs/real-data.md")] == []


def test_the_heuristics_worst_cases_are_quoted_with_their_variability(root):
    cells = nbformat.read(root / "notebooks/10_heuristic_quality.ipynb", 4).cells
    shown = "\n".join(
        output.data["text/plain"] for cell in cells for output in cell.get("outputs", []) if "data" in output
    )
    rows = re.findall(r"(?m)^the paper's expansion +[\d.]+ +\d+ +[\d.]+ +([\d.]+) +(\d+)$", shown)
    _, times = max((float(worst), times) for worst, times in rows)
    (other_sample,) = re.findall(r"the paper's method is (\d+%) over", shown)
    text = prose(root / "notebooks/01_article.ipynb")
    assert (
        f"at {times} times the example's variability. At {rows[-1][1]} times, another sample gave {other_sample}"
        in text
    )
    assert f"con {times} veces" in prose(root / "docs/resumen.md")


def test_the_held_out_predictions_are_42_numbers_of_which_6_use_the_fitted_reading():
    """The audit and the article say so. Three pairs are enough to leave out every item twice."""
    predicted = pd.concat(evidence.held_out(list(pair)) for pair in ("12", "34", "56"))
    assert predicted.index.value_counts().tolist() == [2] * 42
    assert evidence.kinds(predicted[~predicted.index.duplicated()]).str.startswith("safety factors").sum() == 6


def test_the_article_names_the_locked_environment(root):
    text, lock = prose(root / "notebooks/01_article.ipynb"), (root / "requirements.lock").read_text()
    named = re.findall(r"(NumPy|SciPy|SymPy|pandas) (\d[\d.]*\d)", text)
    assert len(named) == 4
    assert [name for name, version in named if f"{name.lower()}=={version}" not in lock] == []
