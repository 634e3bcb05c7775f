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
    """The base cycle and the mixed policy's excess over the baseline, against c, with a line for each A."""
    panels = plots.figure("How the cycle and the comparison move with c and A", "spoilage c", panels=2)
    styles = cycle([(plots.STORE, "o-"), (plots.OURS, "s--"), (plots.OTHER, "^:"), (plots.GREY, "d-.")])
    for (joint_cost, rows), (colour, line) in zip(runs.groupby("A"), styles, strict=False):
        excess = 100 * (rows["mixed policy"] / rows["baseline"] - 1)
        panels[0].plot(rows["c"], rows["base cycle"], line, color=colour, label=f"A = {joint_cost:g}")
        panels[1].plot(rows["c"], excess, line, color=colour)
    panels[0].set(ylabel="base cycle T (years)", ylim=0)
    panels[0].legend()
    panels[1].axhline(0, color=plots.GREY, linewidth=0.8)
    panels[1].set_ylabel("mixed policy's cost over the baseline's (%)")
    return panels
