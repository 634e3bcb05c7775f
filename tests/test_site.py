"""What docs/conf.py does to a page."""

import base64
import hashlib
import re
import runpy
from types import SimpleNamespace

import nbformat

CODE = (
    '<div class="highlight"><pre><span></span><span class="k">if</span> a &lt; b:\n'
    '<span class="w">    </span><span class="sd">"""Why."""</span>\n'
    "\n"
    "        go()\n"
    "</pre></div>"
)


def test_each_line_of_code_is_marked_with_its_indentation_and_keeps_its_text(root):
    with_marked_lines = runpy.run_path(str(root / "docs/conf.py"))["with_marked_lines"]
    page = f"{CODE}\n<p>Prose\n  stays.</p>\n{CODE}"
    marked = with_marked_lines(page)
    assert re.findall(r"--indent: (\d+)ch", marked) == ["0", "4", "0", "8"] * 2
    assert re.sub(r"<[^>]*>", "", marked) == re.sub(r"<[^>]*>", "", page)


def test_the_articles_page_links_to_the_printable_one_and_its_figure_has_a_title_and_enlarges(root):
    notebook = nbformat.read(root / "notebooks/01_article.ipynb", 4)
    (figure,) = (out.data for cell in notebook.cells for out in cell.get("outputs", []) if "image/png" in out.data)
    file = f"../_images/{hashlib.sha256(base64.b64decode(figure['image/png'])).hexdigest()}.png"
    page = {"body": f'<h1>The article</h1><img alt="{file}" src="{file}" />'}  # as myst-nb writes it
    prepare_page = runpy.run_path(str(root / "docs/conf.py"))["prepare_page"]
    prepare_page(SimpleNamespace(srcdir=root), "notebooks/01_article", "", page, None)
    assert re.findall(r'href="(.*?)"', page["body"]) == ["../figures/article.html"]
    assert re.search(r'<label class="enlarges"><input [^>]*><img alt="The printed store cost', page["body"])
