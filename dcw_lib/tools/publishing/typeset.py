"""Mathematics in a page as drawn outlines, so that it needs no script, font or network."""

import html
import re

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

EM = 100  # the font's size, in the drawing's units
COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C", Path.CLOSEPOLY: "Z"}


def svg(latex: str) -> str:
    """A formula that sits on the line of the text around it, and grows with that text."""
    outline = TextPath((0, 0), f"${latex}$", EM, FontProperties(math_fontfamily="stix"))
    steps = []
    for points, code in outline.iter_segments(simplify=False):
        numbers = "" if code == Path.CLOSEPOLY else " ".join(f"{number:z.1f}" for number in points)
        steps.append(COMMANDS[code] + numbers)
    box = outline.get_extents().padded(3)
    view = f"{box.x0:.1f} {-box.y1:.1f} {box.width:.1f} {box.height:.1f}"
    style = f"height: {box.height / EM:.2f}em; vertical-align: {box.y0 / EM:z.2f}em"
    return (
        f'<svg role="img" aria-label="{html.escape(latex)}" viewBox="{view}" style="{style}">'
        f'<path transform="scale(1 -1)" fill="currentColor" d="{"".join(steps)}"/></svg>'
    )


def with_drawn_maths(body: str) -> str:
    """Replace $$...$$ and $...$ in our own HTML. Users' text must not be in it."""

    def replace(found: re.Match[str]) -> str:
        latex = " ".join(html.unescape(found["latex"]).split())
        if found["marks"] == "$":
            return svg(latex)
        return '<span class="displayed">' + svg(latex.replace(r"\frac", r"\dfrac")) + "</span>"

    return re.sub(r"(?P<marks>\$\$?)(?P<latex>[^$]+)(?P=marks)", replace, body)
