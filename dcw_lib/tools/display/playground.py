"""The playground's picture and sliders."""

import base64
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython import display

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.errors import check_number
from dcw_lib.formulas import Array
from dcw_lib.tools.display import plots
from dcw_lib.tools.display.outputs import say

WIDGET = "application/vnd.jupyter.widget-view+json"
HINT = '*No sliders, or "model not found"? They need a running notebook: choose Run > Run All Cells.*'


class Picture:
    """It is built once. A redraw only changes its data, which keeps that quick."""

    def __init__(self, items: pd.Series, followed: tuple[str, str]) -> None:
        self.drawing, self.followed = plots.Figure((9, 5.4), dpi=90), followed
        layout = {"left": 0.09, "right": 0.98, "top": 0.88, "bottom": 0.09, "hspace": 0.45, "wspace": 0.22}
        self.panels = self.drawing.subplots(2, 2, gridspec_kw=layout)
        cost, multipliers = self.panels[0]
        cost.set(title="Cost with the best multipliers", xlabel="base cycle T (days)", ylabel="cost a year")
        (self.curve,) = cost.plot([], color=plots.STORE)
        (self.optimum,) = cost.plot([], "o", color="black")
        self.bars = multipliers.bar(items, 1, color=plots.STORE)
        self.numbers = [multipliers.text(place, 1, "", ha="center", va="bottom") for place in range(len(items))]
        for axes, name in zip(self.panels[1], followed, strict=True):
            plots.stock_path(axes, pd.Series([0.0]), "store")
            axes.set(title=f"Stock of {name}; a backlog is orange", xlabel="years", ylabel="units")
        for axes in self.panels.flat:
            axes.margins(y=0.12)
            axes.locator_params(axis="y", nbins=4)
            axes.set_title(axes.get_title(), y=1)  # a fixed place saves measuring it at every redraw

    def png(self, plan: Plan, base_cycle: float, cycles: Array, costs: Array, paths: pd.DataFrame) -> bytes:
        self.curve.set_data(cycles * 365, costs)
        if plan.base_cycle:
            title, heights = f"Order every {base_cycle * 365:.1f} days", plan.policy["cycle"] / base_cycle
            self.optimum.set_data([base_cycle * 365], [plan.store_cost])
            heading, unit = "Multipliers", "k"
        else:
            title, heights = "With no joint cost, order each item on its own cycle", plan.policy["cycle"] * 365
            self.optimum.set_data([], [])
            heading, unit = "Each item's own cycle", "days"
        self.panels[0, 1].set_title(heading, y=1)
        self.panels[0, 1].set_ylabel(unit)
        for bar, number, height in zip(self.bars, self.numbers, heights, strict=True):
            bar.set_height(height)
            number.set(y=height, text=f"{height:,.0f}")
        for axes, name in zip(self.panels[1], self.followed, strict=True):
            path, (line, _, backlog) = paths[name, "store"], axes.lines
            line.set_data(path.index, path)
            backlog.set_data(path.index, path.where(path < 0))
        for axes in self.panels.flat:
            axes.relim()
            axes.autoscale_view()
        self.drawing.suptitle(f"{title}, for {plan.store_cost:,.0f} a year", fontweight="bold")
        return plots.png(self.drawing)


def slider(label: str, value: float, low: float, high: float) -> Any:
    """Round values from `low` to `high`, evenly spaced on a log scale; and the starting value, wherever it lies."""
    value = check_number(f"The starting value of {label}", value, 0)
    steps = {value, *(float(f"{step:.2g}") for step in np.geomspace(low, high, 60))}
    look = {"description": label, "style": {"description_width": "11em"}, "layout": {"width": "32em"}}
    options = [(f"{step:g}", step) for step in sorted(steps)]
    return widgets.SelectionSlider(options=options, value=value, **look, continuous_update=False)


def show(picture: Picture, redraw: Callable[..., bytes], sliders: list[Any], start: tuple[float, ...]) -> None:
    """One output with two faces: the sliders where a kernel runs, and the first picture elsewhere."""
    image = widgets.Image(value=redraw(*start), format="png", layout={"width": "810px", "max_width": "100%"})

    def on_move(change: dict[str, Any]) -> None:
        image.value = redraw(*(control.value for control in sliders))

    for control in sliders:
        control.observe(on_move, "value")
    # Written out, since ipywidgets 7 and 8 have different methods for it.
    live = {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": widgets.VBox([*sliders, image]).model_id}}
    still = {"image/png": base64.b64encode(image.value).decode(), "text/plain": picture.drawing.get_suptitle()}
    say(HINT)
    display.display(live | still, raw=True)
