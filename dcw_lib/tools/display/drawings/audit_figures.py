"""Drawings of the audit's findings, which the article shares."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from dcw_lib import paper
from dcw_lib.paper import audit, results
from dcw_lib.tools.display import plots
from dcw_lib.tools.display.paper_tables import SYMBOLS


def verdict(inputs: str, height: float = 4) -> Any:
    """Eq. 5 against the base cycle, with the printed point and the bound that it lies under."""
    printed, bound = results.printed_totals(), audit.eoq_bound(inputs)
    cycle, cost = printed["IV", "T1"], printed["IV", "store_cost"]
    cycles = np.linspace(0.06, 0.45, 400)
    curve, at_printed_cycle = results.store_cost_at(cycles, inputs), results.store_cost_at(cycle, inputs)

    title = "The printed store cost lies below the least that eq. 5 can give"
    axes = plots.figure(title, "base cycle T (years)", "store cost a year", height=height)
    axes.plot(cycles, curve, color=plots.STORE, linewidth=2)
    axes.axhspan(5000, bound, color=plots.GREY, alpha=0.15, linewidth=0)
    axes.plot([cycle, cycle], [cost, at_printed_cycle], ":", color=plots.PRINTED)
    points = {
        f"printed: {cost:,.2f}": (cycle, cost, plots.PRINTED, (8, -6)),
        f"eq. 5 at the printed T: {at_printed_cycle:,.0f}": (cycle, at_printed_cycle, plots.STORE, (8, 0)),
        f"minimum of eq. 5: {curve.min():,.0f}": (cycles[curve.argmin()], curve.min(), plots.STORE, (-55, 12)),
    }
    for text, (x, y, colour, offset) in points.items():
        axes.plot(x, y, "o", color=colour)
        axes.annotate(text, (x, y), offset, textcoords="offset points", color=colour)
    impossible = f"impossible: six separate EOQs, with no joint\ncost and no uncertainty, cost {bound:,.0f}"
    axes.text(0.445, bound - 200, impossible, ha="right", va="top")
    axes.set(xlim=(0.05, 0.45), ylim=(5000, 16000), title=f"{inputs} inputs, A = {paper.JOINT_COST:g}, all k = 1")
    return axes


def counts_by_choice(free: pd.DataFrame, count_with: Callable[[int, float], int]) -> Any:
    """A panel for each row of `evidence.choices()`: the results reproduced as it moves through its interval."""
    title = "The count depends on where in its interval a ratio lies; dots mark our choices"
    panels = plots.figure(title, panels=5, rows=2, height=4.4, sharex=True, sharey=True)
    for axes, choice in zip(panels.flat, free.itertuples(), strict=True):
        width = choice.most - choice.least
        chosen = (choice.chosen - choice.least) / width
        shares = np.union1d(np.linspace(0, 1, 9), np.clip([chosen - 0.03, chosen, chosen + 0.03], 0, 1))
        channel = "online" if choice.table == 2 else "store"
        counts = [count_with(choice.Index, choice.least + share * width) for share in shares]
        axes.plot(shares, counts, color=plots.CHANNEL[channel])
        axes.plot(chosen, count_with(choice.Index, choice.chosen), "o", color="black", markersize=4)
        axes.set(title=f"{channel} {SYMBOLS[choice.column]}", ylim=(0, 78), xticks=[0, 0.5, 1])
    panels[0, 0].figure.supxlabel("place of the ratio in its interval", fontsize=10)
    panels[0, 0].figure.supylabel("results reproduced", fontsize=10)
    return panels


def break_even(joint: Callable[[float], float], fair: Callable[[float], float], table_v: float, even: float) -> Any:
    """The store cost of both policies against the joint cost: around their crossing, and up to the paper's A."""
    title = f"The paper's method beats separate orders once A exceeds {even:.1f}"
    panels = plots.figure(title, "joint cost A", "store cost a year", 2)
    for axes, (name, last) in zip(
        panels, {"around the crossing": 3 * even, "up to the paper's A": 320}.items(), strict=True
    ):
        costs = np.linspace(0.01, last, 17)
        axes.plot(costs, list(map(fair, costs)), "--", color=plots.OURS, label="separate orders, like for like")
        axes.plot(costs, list(map(joint, costs)), color=plots.STORE, label="joint replenishment")
        axes.plot(even, joint(even), "o", color="black", label="break-even")
        axes.set_title(name)
    panels[1].axhline(table_v, color=plots.PRINTED, linestyle=":", label="Table V, which never pays A")
    panels[1].set_ylim(top=1.15 * panels[1].get_ylim()[1])  # room for the legend
    panels[1].legend(loc="upper left")
    return panels


def cheapest_policy(grid: pd.DataFrame, papers: str) -> Any:
    """A box for each variability and joint cost, with every policy's excess over the cheapest."""
    across, up = "times the example's σ", "joint cost"
    times, joint_costs = sorted(set(grid[across])), sorted(set(grid[up]))
    title = "The paper's policy ties for cheapest only where demand is steady"
    axes = plots.figure(title, "standard deviation of demand, in multiples of the example's", "joint cost A", height=5)
    for (variability, joint_cost), case in grid.groupby([across, up]):
        x, y = times.index(variability), joint_costs.index(joint_cost)
        case = case.set_index("policy").sort_values("over the cheapest, %", kind="stable")
        in_front = case["cheapest or tied"]
        colour = plots.STORE if in_front[papers] else plots.PRINTED
        axes.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, color=colour, alpha=0.16, linewidth=0))
        for line, (policy, row) in enumerate(case.iterrows()):
            standing = f"+{row['over the cheapest, %']:.1f} ± {np.ceil(10 * row['±']) / 10:.1f}%"
            if in_front[policy]:
                standing = "tie" if in_front.sum() > 1 else "cheapest"
            style = {"va": "center", "fontsize": 9, "fontweight": "bold" if in_front[policy] else "normal"}
            axes.text(x - 0.45, y + 0.3 - 0.2 * line, policy, **style)
            axes.text(x + 0.45, y + 0.3 - 0.2 * line, standing, ha="right", **style)
        if (variability, joint_cost) == (1, paper.JOINT_COST):
            axes.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, fill=False, linewidth=2))
    key = "Store cost over the cheapest. Blue: the paper's policy is in the tie. Framed: the paper's example."
    axes.set(xlim=(-0.5, len(times) - 0.5), ylim=(-0.5, len(joint_costs) - 0.5), title=key)
    axes.set_xticks(range(len(times)), [f"{value:g}" for value in times])
    axes.set_yticks(range(len(joint_costs)), [f"{value:g}" for value in joint_costs])
    axes.spines[:].set_visible(False)
    return axes
