"""What docs/conf.py does to a page."""

import re
import runpy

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
