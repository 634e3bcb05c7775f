"""The two folders' indexes, the first notebook and the closing links all follow `tracks.py`."""

import re

import pytest

from dcw_lib.tools.publishing import runner
from dcw_lib.tools.publishing.tracks import START, TRACKS

NOTEBOOKS = {name.removesuffix(".ipynb"): notebook for name, notebook in runner.load_with_optional().items()}


def linked(text):
    """The notebooks that a text links to, each of which must go by its own title."""
    links = re.findall(r"\[([^]]+)\]\((?:\.\./notebooks/)?(\w+)\.ipynb\)", text)
    assert [title for title, name in links if not NOTEBOOKS[name].cells[0].source.startswith(f"# {title}\n")] == []
    return tuple(name for _, name in links)


def test_the_notebooks_index_has_the_tracks_in_order_with_a_line_and_a_time_each(root):
    opening, *sections = (root / "notebooks/README.md").read_text("utf-8").split("\n## ")
    assert linked(opening) == (START,)
    assert [(section.partition("\n")[0], linked(section)) for section in sections] == list(TRACKS.items())
    assert len(re.findall(r"ipynb\) \| \w.+ \| \d+ \|", "".join(sections))) == len(NOTEBOOKS) - 1


def test_the_first_notebook_has_the_tracks_in_order():
    rows = re.findall(r"\| \*\*(.+?)\*\* \| (.+) \|", NOTEBOOKS[START].cells[0].source)
    assert [(title, linked(row)) for title, row in rows] == list(TRACKS.items())
    assert linked(NOTEBOOKS[START].cells[-1].source) == tuple(track[0] for track in TRACKS.values())


@pytest.mark.parametrize("track", TRACKS.values(), ids=TRACKS)
def test_each_notebook_ends_with_a_link_to_the_next(track):
    assert [linked(NOTEBOOKS[name].cells[-1].source) for name in track] == [(name,) for name in (*track[1:], START)]


def test_the_figures_index_has_every_file_under_the_notebook_that_writes_it(root):
    folder, listed = root / "figures", set()
    _, *sections = (folder / "README.md").read_text("utf-8").split("\n## ")
    assert linked(sections[0]) == ("02_tables",)
    for section in sections:
        (name,) = linked(section)
        code = "".join(cell.source for cell in NOTEBOOKS[name].cells)
        for file in re.findall(r"(?m)^\| \[.+?\]\((.+?)\) \| \S", section):
            stem = (folder / file).stem
            assert (folder / file).is_file()
            assert f'"{stem}"' in code or f'"{stem[:-1]}{{number}}"' in code or f"figures/{file}" in code, file
            listed.add((folder / file).with_suffix(""))
    files = [path for path in [*folder.glob("*.*"), *folder.glob("tables/*")] if path.name != "README.md"]
    assert {path.with_name(path.stem.removesuffix("_ours")) for path in files} == listed
