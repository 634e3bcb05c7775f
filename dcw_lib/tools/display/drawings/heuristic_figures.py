"""Drawings of the proof and of the heuristic's quality."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch

from dcw_lib.formulas import Array
from dcw_lib.tools.display import plots


def concavity(cycles: Array, cost: Array, ends: tuple[int, int], bound: Array) -> Any:
    """The same cost and chord in both coordinates. `bound` is the chord's cost, and `ends` are places in `cycles`."""
    panels = plots.figure("In the right coordinates the cost is concave, so a chord lies below it", panels=2)
    between = slice(ends[0], ends[1] + 1)
    views = [
        ("T²", "T × cost", cycles**2, cycles),
        ("base cycle T (years)", "store cost a year", cycles, 1 + 0 * cycles),
    ]
    for axes, (x_name, y_name, x, factor) in zip(panels, views, strict=True):
        axes.plot(x, factor * cost, color=plots.STORE, linewidth=2, label="true cost")
        axes.plot(x[between], (factor * bound)[between], "--", color=plots.PRINTED, label="chord")
        axes.plot(x[list(ends)], (factor * cost)[list(ends)], "o", color="black")
        axes.set(xlabel=x_name, ylabel=y_name)
    panels[0].legend()
    return panels


def lower_bounds(cycles: Array, cost: Array, bounds: list[tuple[Array, Array, Array]]) -> Any:
    """Each bound comes as the known cycles, their costs, and the bound at all `cycles`."""
    title = "Curves through known points bound the cost from below, and tighten fast"
    panels = plots.figure(title, "base cycle T (years)", "store cost a year", 2, sharey=True)
    for axes, (known, values, below) in zip(panels, bounds, strict=True):
        axes.plot(cycles, cost, color=plots.STORE, linewidth=2, label="F(T)")
        axes.plot(cycles, below, color=plots.PRINTED, linewidth=1, label="lower bound")
        axes.plot(known, values, "o", color="black", markersize=3)
        axes.axhline(values.min(), color=plots.GREY, linestyle=":", label="best known")
        axes.set_title(f"{len(known)} points known")
    panels[0].legend()
    return panels


def sensitivity(measures: dict[str, pd.DataFrame]) -> Any:
    title = "Misjudging a cost adds little, even where that cost matters much"
    panels = plots.figure(title, "input × factor", "store cost, % above the optimum", 2, sharey=True)
    styles = {
        "holding_cost": "-",
        "order_cost": "--",
        "joint_cost": "-.",
        "demand_sd": (0, (1, 1)),
        "backorder_cost": ":",
    }
    colours = [plots.OURS, plots.OTHER, plots.STORE, plots.PRINTED, plots.GREY]
    for axes, (measure, table) in zip(panels, measures.items(), strict=True):
        for (name, style), colour in zip(styles.items(), colours, strict=True):
            axes.semilogx(table[name], linestyle=style, color=colour, label=name)
        axes.set_xticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
        axes.minorticks_off()
        axes.set_title(measure)
    panels[0].legend()
    return panels


def mean_excess(runs: pd.DataFrame) -> Any:
    panels = plots.figure(
        "Where the expansion is valid, it pays only when demand is variable", panels=3, height=3.5, sharey=True
    )
    for axes, factor in zip(panels, ("items", "joint cost", "σ/D"), strict=True):
        means = runs.pivot_table("excess", factor, "method")
        means.plot.bar(ax=axes, color=[plots.PRINTED, plots.OURS, plots.GREY], rot=0, legend=axes is panels[0])
    panels[0].set_ylabel("mean excess cost (%)")
    return panels


def breakdown(variability: Array, ratio: Array, excess: Array, invalid: Array, example: tuple[float, float]) -> Any:
    title = "The expansion fails where demand is erratic or shortages are cheap"
    axes = plots.figure(title, "variability σ/D", "B/h (years)", height=4.6)
    shown = np.ma.masked_where(invalid, np.maximum(excess, 1e-3)).reshape(ratio.shape)
    mesh = axes.pcolormesh(variability, ratio, shown, norm=LogNorm(1e-3, 100), cmap="viridis", rasterized=True)
    axes.set(xscale="log", yscale="log", facecolor="#dddddd")
    axes.plot(*example, "*", color="white", markersize=14)
    axes.figure.colorbar(mesh, label="excess cost of T* (%)", extend="both")
    axes.figure.legend(handles=[Patch(color="#dddddd", label="our fallback")], loc="outside lower left")
    return axes
