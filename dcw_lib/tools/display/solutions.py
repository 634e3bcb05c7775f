"""A solution's output, folded. JupyterLab opens a hidden output whenever its cell runs, but not a <details> in it."""

import html
import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from IPython import display
from IPython.utils.capture import capture_output


def _as_html(data: dict[str, Any]) -> str:
    if "text/html" in data:
        return data["text/html"]
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"]}" alt="{html.escape(data["text/plain"])}">'
    if "text/latex" in data:
        return f'<p class="math">{html.escape(data["text/latex"])}</p>'
    return f"<pre>{html.escape(data['text/plain'])}</pre>"


@contextmanager
def folded_answer() -> Iterator[None]:
    """All that the block displays, and then all that it prints, opens only on a click."""
    with capture_output(stdout=False, stderr=False) as shown, redirect_stdout(io.StringIO()) as printed:
        yield
    parts = [output.data for output in shown.outputs]
    if printed.getvalue():
        parts.append({"text/plain": printed.getvalue().rstrip()})
    folded = f"<details><summary>What the code gives</summary>{''.join(map(_as_html, parts))}</details>"
    display.display({"text/html": folded, "text/plain": "\n".join(part["text/plain"] for part in parts)}, raw=True)
