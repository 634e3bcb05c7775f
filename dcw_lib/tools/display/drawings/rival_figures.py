"""Drawings of the paper's policy and its rivals, one at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dcw_lib.tools.display import plots

LEVEL_STYLES = {"S": "-", "c": "--", "s": ":"}


def positions(
    title: str, before: pd.DataFrame, after: pd.DataFrame, levels: dict[str, pd.Series], reviews: Sequence[int] = ()
) -> Any:
    """A panel for each item, with its position in each week before and after ordering. Shading marks a delivery."""
    ordered = after > before
    delivery_weeks = ordered.index[ordered.any(axis=1)]
    panels = plots.figure(title, rows=len(before.columns), height=3.8, sharex=True)
    for axes, item in zip(panels, before.columns, strict=True):
        for week in delivery_weeks:
            axes.axvspan(week - 0.2, week + 0.2, color=plots.GREY, alpha=0.2, linewidth=0, label="delivery")
        for name, level in levels.items():
            axes.axhline(level[item], color="black", linewidth=0.8, linestyle=LEVEL_STYLES[name])
            axes.text(1.01, level[item], name, va="center", style="italic", transform=axes.get_yaxis_transform())
        path = np.column_stack([before[item], after[item]]).ravel()
        axes.plot(before.index.repeat(2), path, color=plots.STORE, label="position")
        axes.plot(before[item][ordered[item]], "o", color=plots.OURS, label="the item is ordered")
        if reviews:
            axes.plot(reviews, np.zeros(len(reviews)), "^", color="black", clip_on=False, label="review")
        axes.set(ylabel=f"{item} (units)", ylim=(0, 1.12 * after[item].max()), xticks=before.index)
    panels[-1].set_xlabel("week")
    handles, labels = panels[0].get_legend_handles_labels()
    once_each = dict(zip(labels, handles, strict=True))
    panels[0].figure.legend(once_each.values(), once_each.keys(), loc="outside lower center", ncols=len(once_each))
    return panels
