"""Drawings for demand that is not normal."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm

from dcw_lib.beyond.planning.notes import LUMPY_VARIATION
from dcw_lib.formulas import Array
from dcw_lib.tools.display import plots

BANDS = [1, 3, 10, 30, 100]  # percent
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "pad": 2}


def good_enough(variation: Array, ratio: Array, excess: dict[str, pd.Series]) -> Any:
    """A map for each ratio of two costs, over the variation of lead-time demand and B/h."""
    title = "The normal loss is good enough only while demand in a lead time varies little"
    panels = plots.figure(title, "lead-time demand: standard deviation / mean", "B/h (years)", 2, sharey=True)
    for axes, (name, values) in zip(panels, excess.items(), strict=True):
        percent = 100 * np.abs(values.to_numpy().reshape(ratio.shape) - 1)
        mesh = axes.pcolormesh(variation, ratio, percent, norm=BoundaryNorm(BANDS, 256, extend="both"), cmap="YlOrBr")
        axes.axvline(LUMPY_VARIATION, color="black", linestyle=":")
        axes.annotate(
            "noted as lumpy →", (LUMPY_VARIATION, ratio.min()), (4, 4), textcoords="offset points", bbox=LABEL_BOX
        )
        axes.set(xscale="log", yscale="log", title=name)
    axes.figure.colorbar(mesh, label="difference (%)")
    return panels


def stock_for_fill_rate(stock: pd.Series) -> Any:
    """`stock` is indexed by the fill rate in percent."""
    title = f"99.9% takes {stock[99.9] / stock[90]:.1f} times the stock of 90%"
    axes = plots.figure(title, "fill rate (%)", "mean stock (units)", height=3.5)
    axes.plot(stock, "o-", color=plots.ONLINE)
    axes.set_ylim(bottom=0)
    return axes
