"""Drawings of the paper's model: joint replenishment and continuous review."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.formulas import Array
from dcw_lib.tools.display import plots


def taylor(cycles: Array, cases: dict[str, tuple[Array, Array]], centre: float) -> Any:
    """For each case, the true cost and its approximation."""
    title = "The expansion is exact at T₀, and drifts with erratic demand and cheap shortages"
    panels = plots.figure(title, "cycle t (years)", "cost a year", 2)
    for axes, (name, (true, approximate)) in zip(panels, cases.items(), strict=True):
        axes.plot(cycles, true, color=plots.STORE, linewidth=3, label="eq. 5")
        axes.plot(cycles, approximate, "--", color=plots.PRINTED, label="u/t + vt/2 + w")
        axes.axvline(centre, color=plots.GREY, linestyle=":", label="T₀")
        axes.set_title(name)
    panels[0].legend()
    return panels


def loss_functions(scarf: Callable[..., Array], normal: Callable[..., Array]) -> Any:
    title, z = "Eq. 8 lies above the normal loss, and far above it in the tail", np.linspace(-1, 4, 200)
    panels = plots.figure(title, "safety factor z", "G(z), in standard deviations", 2)
    for axes, scale in zip(panels, ("linear", "log"), strict=True):
        axes.plot(z, scarf(z=z), color=plots.PRINTED, label="eq. 8 (Scarf's bound)")
        axes.plot(z, normal(z=z), "--", color=plots.OURS, label="normal")
        axes.set(yscale=scale, title=f"{scale} scale")
    panels[0].legend()
    return panels


def sweep(runs: pd.DataFrame) -> Any:
    """The base cycle and the mixed policy's excess over the baseline: against c with a line for each A, or else A."""
    if "c" in runs:
        panels = plots.figure("How the cycle and the comparison move with c and A", "spoilage c", panels=2)
        varied, lines = "c", {f"A = {joint_cost:g}": rows for joint_cost, rows in runs.groupby("A")}
    else:
        panels = plots.figure("How the cycle and the comparison move with A", "joint cost A", panels=2)
        varied, lines = "A", {"mixed policy": runs.sort_values("A")}
    styles = cycle([(plots.STORE, "o-"), (plots.OURS, "s--"), (plots.OTHER, "^:"), (plots.GREY, "d-.")])
    for (label, rows), (colour, line) in zip(lines.items(), styles, strict=False):
        excess = 100 * (rows["mixed policy"] / rows["baseline"] - 1)
        panels[0].plot(rows[varied], rows["base cycle"], line, color=colour, label=label)
        panels[1].plot(rows[varied], excess, line, color=colour)
    panels[0].set(ylabel="base cycle T (years)", ylim=0)
    panels[0].legend()
    panels[1].axhline(0, color=plots.GREY, linewidth=0.8)
    panels[1].set_ylabel("mixed policy's cost over the baseline's (%)")
    return panels


def price_break(lots: Array, cost: Array, threshold: float, best: tuple[float, float]) -> Any:
    """The cost on each side of the break, and the lot and cost of the optimum."""
    axes = plots.figure("The cheapest lot is the least that earns the discount", "lot Q (units)", "cost a year")
    for side, label in ((lots < threshold, "full price"), (lots >= threshold, "with the discount")):
        axes.plot(lots[side], cost[side], "-" if label == "full price" else "--", color=plots.ONLINE, label=label)
    axes.axvline(threshold, color=plots.GREY, linestyle=":", label="price break")
    axes.plot(*best, "o", color=plots.OURS, label="optimum")
    axes.legend()
    return axes


def sensitivity(table: pd.DataFrame) -> Any:
    """A table of `own_tables.sensitivity`, with a line for each parameter."""
    panels = plots.figure("How the cost and the comparison move with each parameter", "change (%)", panels=2)
    colours, markers = cycle([plots.STORE, plots.OURS, plots.PRINTED, plots.OTHER, plots.GREY]), cycle("os^dvP")
    names, lines = table["parameter"].drop_duplicates(), []
    for name, colour, marker in zip(names, colours, markers, strict=False):
        rows = table[table["parameter"] == name].sort_values("change")
        lead = rows["gap_percent"].where(rows["cheaper"] != "the baseline", -rows["gap_percent"])
        lines += panels[0].plot(100 * rows["change"], rows["total_cost"], color=colour, marker=marker)
        panels[1].plot(100 * rows["change"], lead, color=colour, marker=marker)
    panels[0].set_ylabel("mixed policy's cost a year")
    panels[0].legend(lines, plots.labels(names))
    panels[1].axhline(0, color=plots.GREY, linewidth=0.8)
    panels[1].set_ylabel("gap (%); above 0, the mixed policy wins")
    return panels
