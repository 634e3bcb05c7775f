"""Leave a figure's files alone where its picture is the same. Their bytes differ from machine to machine."""

import re
from pathlib import Path

import numpy as np
from matplotlib.image import imread

EMBEDDED_IMAGE = re.compile(r"base64,[^\"]+")


def _looks_the_same(new: Path, old: Path) -> bool:
    try:
        first, second = imread(new), imread(old)
    except (OSError, SyntaxError):
        return False
    return first.shape == second.shape and bool(np.abs(first - second).max() < 0.02)


def drop(new_folder: Path, old_folder: Path) -> None:
    """Delete from the new folder what the old one already shows."""
    for image in list(new_folder.glob("*.png")):
        pdf = image.with_suffix(".pdf")
        if (old_folder / pdf.name).is_file() and _looks_the_same(image, old_folder / image.name):
            image.unlink()
            pdf.unlink()
    pages = [folder / "article.html" for folder in (new_folder, old_folder)]
    if all(page.is_file() for page in pages) and not list(new_folder.glob("article_*.png")):
        new, old = (EMBEDDED_IMAGE.sub("", page.read_text(encoding="utf-8", errors="replace")) for page in pages)
        if new == old:
            pages[0].unlink()
