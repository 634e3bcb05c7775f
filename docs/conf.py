"""The site: the README, docs/ and the committed notebooks, which it does not run again."""

from __future__ import annotations

import base64
import hashlib
import html
import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat

import dcw_lib
from dcw_lib.tools.publishing import tracks

if TYPE_CHECKING:  # the tests read this file without Sphinx
    from sphinx.application import Sphinx

project = html_title = "Dual-channel warehouse"
release = dcw_lib.__version__
author = "the dcw-lib contributors"
copyright = f"2026, {author}"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "*/README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show {type}"
nb_code_prompt_hide = "Hide {type}"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
myst_dmath_double_inline = True
myst_update_mathjax = False
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]}}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": True, "home_page_in_toc": True, "navbar_persistent": []}
html_context = {"default_mode": "light"}
html_static_path = ["site.css", "search_excerpts.js", "close_menus.js"]
html_css_files = ["site.css"]
html_js_files = ["close_menus.js"]
html_search_language = "en_with_figures"
ARTICLE = "figures/article.html"
ARTICLE_PAGE = "notebooks/01_article"
PRINTABLE = f'<p><a href="../{ARTICLE}">Open the article as one page, to print or to save as PDF.</a></p>'
WORD = r"\d+(?:[.,]\d+)+|\w+"  # to Sphinx, 11.44 would be two numbers, and it does not search for numbers
WORD_IN_JAVASCRIPT = WORD.replace(r"\w", r"[\p{L}\p{N}_]")  # whose \w has no accented letters


MANUAL = ["install", "tables", "your-model", "your-items", "files", "sales-history", "ordering", "forecasting"]
MANUAL += ["real-data", "optimum", "coupled", "exact", "simulation", "performance", "api"]
NAVIGATION = {
    "Start": [f"notebooks/{tracks.START}", "notebooks/README", "figures/README"],
    **{title: [f"notebooks/{name}" for name in names] for title, names in tracks.TRACKS.items()},
    "Manual": [f"docs/{page}" for page in MANUAL],
    "More": ["docs/teaching", "docs/lab", "docs/resumen", "docs/references", "docs/development", "CHANGELOG"],
}


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Added here, so that the README stays plain Markdown."""
    if name == root_doc:
        for caption, pages in NAVIGATION.items():
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def link_to_the_article(app: Sphinx, name: str, source: list[str]) -> None:
    """MyST would offer a file that is no page of the site as a download."""
    if name.endswith("README"):
        source[0] = re.sub(r"\[([^]]+)\]\(((?:figures/)?article\.html)\)", r'<a href="\2">\1</a>', source[0])


def add_search_for_figures(app: Sphinx) -> None:
    from sphinx.search.en import SearchEnglish

    class WithFigures(SearchEnglish):
        lang = html_search_language
        js_splitter_code = f"function splitQuery(query) {{ return query.match(/{WORD_IN_JAVASCRIPT}/gu) || []; }}"

        def split(self, text: str) -> list[str]:
            return re.findall(WORD, text)

    app.add_search_language(WithFigures)


def with_marked_lines(body: str) -> str:
    """Give each line of highlighted code an element that knows its indentation, so that site.css can wrap it there."""

    def marked_line(line: str) -> str:
        text = re.sub(r"<[^>]*>", "", line)
        indent = len(text) - len(text.lstrip(" "))
        return f'<span class="code-line" style="--indent: {indent}ch">{line}</span>'

    def marked_block(block: re.Match[str]) -> str:
        return re.sub(r".*\n", lambda line: marked_line(line[0]), block[0])

    return re.sub(r'(?s)(?<=<div class="highlight"><pre>).*?(?=</pre>)', marked_block, body)


def with_described_figures(body: str, notebook: nbformat.NotebookNode) -> str:
    """myst-nb names a figure's file by its hash, and gives that name as alt text. The output has the figure's title."""
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    for data in (data for data in outputs if "image/png" in data):
        file = hashlib.sha256(base64.b64decode(data["image/png"])).hexdigest()
        title = html.escape(data["text/plain"].removeprefix("Figure: "))
        body = body.replace(f'alt="../_images/{file}.png"', f'alt="{title}"')
    return body


def with_figures_that_enlarge(body: str) -> str:
    """A tap on a figure ticks a box, and site.css then shows it at its full size."""
    box = '<input type="checkbox" class="visually-hidden" aria-label="Enlarge the figure">'
    return re.sub(r"<img [^>]*>", rf'<label class="enlarges">{box}\g<0></label>', body)


def prepare_page(app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if "body" in context:
        context["body"] = with_figures_that_enlarge(with_marked_lines(context["body"]))
    if (notebook := Path(app.srcdir, f"{name}.ipynb")).is_file():
        context["body"] = with_described_figures(context["body"], nbformat.read(notebook, 4))
    if name == ARTICLE_PAGE:
        context["body"] = context["body"].replace("</h1>", f"</h1>{PRINTABLE}", 1)
    if name == "search":
        app.add_js_file("search_excerpts.js", loading_method="defer")
    # Sphinx loads MathJax only where it sees a formula, and it sees none in an HTML output or a search result.
    if name == "search" or name.startswith("notebooks/"):
        context["has_maths_elements"] = True


def add_index_and_article(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.srcdir, ARTICLE), Path(app.outdir, ARTICLE))
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.config.mathjax_path = "mathjax/tex-svg-full.js"  # one file, with no fonts to fetch
    add_search_for_figures(app)
    app.connect("source-read", add_navigation)
    app.connect("source-read", link_to_the_article)
    app.connect("html-page-context", prepare_page, priority=400)  # before MathJax's own handler
    app.connect("build-finished", add_index_and_article)
