"""Drawings of the two areas in series, and of the coupled plan."""

from typing import Any

import pandas as pd

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.tools.display import plots


def cost_by_lots(costs: pd.Series, papers: float, coupled: float) -> Any:
    title = f"Item 1 is cheapest at {costs.idxmin():g} lots in a cycle and a lead time"
    axes = plots.figure(
        title, "mean number of lots in a cycle and a lead time", "simulated cost a year, with the best S"
    )
    axes.plot(costs, "o-", color=plots.STORE)
    axes.axvline(papers, color=plots.PRINTED, linestyle=":", label="the paper's number of lots")
    axes.axvline(coupled, color=plots.OURS, linestyle="--", label="the coupled plan's")
    axes.legend()
    return axes


def reserve_paths(paths: dict[str, pd.Series]) -> Any:
    """For two policies, the reserve's net stock; and under it the same near zero, where the shortages are."""
    days = [(path < 0).mean() * 365 for path in paths.values()]
    first, second = paths
    title = f"Item 2's reserve is empty {days[0]:.1f} days a year ({first} policy), or {days[1]:.1f} ({second})"
    panels = plots.figure(title, panels=2, height=5.5, rows=2, sharey="row", sharex=True)
    reach = 1.3 * max(10, *(-path.min() for path in paths.values()))
    for (whole, close), (name, path) in zip(panels.T, paths.items(), strict=True):
        # With the point before it, a shortage of a single step is a line too.
        backlog = path.clip(upper=0).where((path < 0) | (path.shift(-1) < 0))
        for axes in (whole, close):
            axes.plot(path, color=plots.STORE, linewidth=1)
            axes.axhline(0, color=plots.GREY, linewidth=0.6)
            axes.plot(backlog, color=plots.PRINTED, linewidth=2.5, label="backlog")
        whole.set_title(f"{name} policy")
        close.set(title="the same, near zero", xlabel="years", ylim=(-reach, reach))
    for axes in panels[:, 0]:
        axes.set_ylabel("net stock (units)")
    panels[1, 1].legend(loc="lower right")
    return panels


def predicted_and_simulated(compared: pd.DataFrame) -> Any:
    title = "Raising S removes most of the excess cost; the coupled plan removes a little more"
    panels = plots.figure(title, y="total cost a year", panels=2, sharey=True)
    for axes, (reading, table) in zip(panels, compared.groupby("reading", sort=False), strict=True):
        bars = table.set_index(table["policy"].str.replace(" whole", "\nwhole"))[["predicted", "simulated"]]
        bars.plot.bar(ax=axes, color=[plots.GREY, plots.OURS], rot=0, xlabel="", width=0.85, legend=axes is panels[1])
        axes.set_title(reading)
        for container in axes.containers:
            axes.bar_label(container, fmt="{:,.0f}", fontsize=7.5)
    return panels


def validation(checks: pd.DataFrame) -> Any:
    saving, error = checks["best rival"].median(), checks["error"].abs().median()
    title = f"The coupled plan's median saving is {saving:.1f}%, its median error {error:.1f}%"
    axes = plots.figure(title, "predicted cost against simulated (%)", "saving over the best rival (%)")
    styles = zip("os^", (plots.OURS, plots.OTHER, plots.GREY), strict=True)
    for (level, group), (marker, colour) in zip(checks.groupby("σ/D"), styles, strict=False):
        label = f"σ/D about {level}"
        axes.plot(group["error"], group["best rival"], marker, color=colour, alpha=0.8, markersize=5, label=label)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.legend()
    return axes


def value_of_space(sweeps: dict[str, list[Plan]]) -> Any:
    title = "The first units of picking space are worth far more than the last"
    cost, value = panels = plots.figure(title, "picking space (units)", panels=2)
    for (method, plans), style, colour in zip(sweeps.items(), ("--", "-"), (plots.GREY, plots.OURS), strict=True):
        limits = [plan.options["online_capacity"] for plan in plans]
        cost.plot(limits, [plan.total_cost for plan in plans], style, color=colour, label=method)
        value.plot(limits, [plan.space_value for plan in plans], style, color=colour)
    cost.set_ylabel("predicted total cost a year")
    value.set_ylabel("λ: yearly value of one more unit")
    cost.legend()
    return panels
