"""The figures' common style, and the drawings that would crowd a notebook."""

import base64
import io
import re
import warnings
from os.path import commonprefix
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

# Okabe and Ito's colours, which colour-blind readers can tell apart.
STORE, ONLINE, PRINTED, OURS, OTHER, GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#666666"
CHANNEL = {"store": STORE, "online": ONLINE}

mpl.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False})
mpl.rcParams.update({"axes.titlesize": 10, "axes.formatter.min_exponent": 5, "figure.dpi": 110})
mpl.rcParams["text.usetex"] = False  # a user's matplotlibrc may ask for LaTeX, for which our labels are not written


def figure(
    title: str, x: str = "", y: str = "", panels: int = 1, height: float = 4, rows: int = 1, **share: Any
) -> Any:
    """Labelled axes, or a grid of them, under a title that states the figure's point."""
    drawing = Figure((7.5 if panels == 1 else 9, height), layout="constrained")
    drawing.suptitle(title, fontweight="bold", fontsize=11)
    return drawing.subplots(rows, panels, subplot_kw={"xlabel": x, "ylabel": y}, **share)


def png(drawing: Any) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables give every name in full
        drawing.savefig(file, format="png", metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return file.getvalue()


def finish(axes: Any, name: str, out_dir: str) -> None:
    """Show the figure, and save it as PNG and PDF unless `out_dir` is empty."""
    drawing = np.ravel(axes)[0].figure
    image, title = png(drawing), drawing.get_suptitle()
    data = {"image/png": base64.b64encode(image).decode(), "text/plain": f"Figure: {title}"}
    display(data, metadata={"image/png": {"alt": title}}, raw=True)
    if out_dir:
        Path(out_dir).mkdir(parents=True, exist_ok=True)
        Path(out_dir, f"{name}.png").write_bytes(image)
        drawing.set_layout_engine(None)  # keep the PNG's layout; finding it again takes as long as drawing
        drawing.savefig(Path(out_dir, f"{name}.pdf"), metadata={"CreationDate": None})


def shortened(names: pd.Series, most: int = 40) -> pd.Series:
    """A long name keeps its start, and the places at which it parts from others. Labels still alike get a number."""
    distinct, start = names.drop_duplicates(), most // 2 - 2

    def shorten(name: str) -> str:
        if len(name) <= most:
            return name
        forks = {len(commonprefix([name, other])) for other in distinct if other != name}
        if max(forks, default=0) < most - 8:
            return name[: most - 1] + "…"
        shown = sorted(fork for fork in forks if fork >= start)[-3:]  # more would leave no room to read them
        width, kept = (most - start - 1) // len(shown) - 1, set(range(start))
        for fork in shown:
            end = min(fork + max(width // 2, min(width, 6)), len(name))
            kept.update(range(end - width, end))
        return re.sub("…+", "…", "".join(letter if place in kept else "…" for place, letter in enumerate(name)))

    short = distinct.map(shorten)
    numbers = short.groupby(short.to_numpy()).cumcount() + 1
    short = short.mask(short.duplicated(keep=False), short + " #" + numbers.astype(str))
    return names.map(dict(zip(distinct, short, strict=True)))


def labels(names: pd.Series) -> list[str]:
    """Users' names as tick labels: on one line, and never read as mathematics."""
    return list(names.str.replace(r"\s", " ", regex=True).str.replace("$", r"\$"))


def stacked_bars(axes: Any, names: pd.Series, parts: pd.DataFrame, colours: list[str]) -> None:
    """A bar for each row, from the top down, with a piece for each column."""
    starts = parts.cumsum(axis=1) - parts
    for name, colour in zip(parts, colours, strict=True):
        axes.barh(range(len(parts)), parts[name], left=starts[name], color=colour, label=name)
    axes.set_yticks(range(len(parts)), labels(names))
    axes.invert_yaxis()
    axes.figure.legend(loc="outside lower center", ncols=len(colours))


def stock_path(axes: Any, path: pd.Series, channel: str) -> None:
    """Net stock over time, in another colour where it is a backlog."""
    axes.plot(path.index, path, color=CHANNEL[channel], linewidth=1)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(path.index, path.where(path < 0), ".-", color=PRINTED, linewidth=2, markersize=2, label="out of stock")


def warehouse() -> Any:
    axes = figure("One warehouse, two areas: the reserve serves the stores and refills the picking area", height=3.3)
    axes.set(xlim=(0, 15), ylim=(0, 6))
    axes.axis("off")
    axes.add_patch(FancyBboxPatch((4.6, 0.4), 5.6, 5.2, "round,pad=0.2", fill=False, color=GREY, linestyle="--"))
    boxes = {
        "Supplier": (1.1, 4.5, GREY),
        "Reserve (stage 1)\nup to S every kT": (7.4, 4.5, STORE),
        "Picking area (stage 2)\norders Q units at R": (7.4, 1.4, ONLINE),
        "Stores": (13.5, 4.5, STORE),
        "Online\ncustomers": (13.5, 1.4, ONLINE),
    }
    for text, (x, y, colour) in boxes.items():
        style = {"boxstyle": "round,pad=0.7", "facecolor": (colour, 0.15), "edgecolor": colour}
        axes.text(x, y, text, ha="center", va="center", bbox=style)
    arrows = {
        "joint orders": ((2.2, 4.5), (5.7, 4.5), (3.3, 4.7)),
        "bulk demand": ((9.1, 4.5), (12.6, 4.5), (11.5, 4.7)),
        "whole lots": ((7.4, 3.7), (7.4, 2.2), (8.4, 2.9)),
        "single units": ((9.4, 1.4), (12.3, 1.4), (11.4, 1.6)),
    }
    for text, (start, end, place) in arrows.items():
        axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": "black"})
        axes.text(*place, text, ha="center", fontsize=9)
    return axes


def two_policies() -> Any:
    """A sketch of both rules on the same made-up demand."""
    panels = figure("The reserve orders by the clock, the picking area by the stock level", "days", "units", 2, 3.6)
    day = np.arange(1200) / 10
    sold = np.random.default_rng(4).gamma(0.1, 4, len(day)).cumsum()
    rules = {
        "store": ("Reserve: order up to S every 30 days", "S", 200, 200, sold[(day // 30 * 300).astype(int)]),
        "online": ("Picking area: order Q on reaching R", "R", 50, 140, sold // 90 * 90),
    }
    for axes, (channel, (title, name, level, start, ordered)) in zip(panels, rules.items(), strict=True):
        arrived = np.concatenate([np.zeros(80), ordered[:-80]])
        axes.plot(day, start + ordered - sold, color=GREY, linewidth=0.8, label="on hand and on order")
        axes.plot(day, start + arrived - sold, color=CHANNEL[channel], label="on hand")
        axes.axhline(level, color="black", linestyle=":", label=name)
        axes.set(title=title, ylim=(0, 245))
        axes.legend(ncols=3, loc="upper center", fontsize=9, columnspacing=1)
    return panels
