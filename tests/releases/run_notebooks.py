"""Run each release's notebooks and the Python in its docs, unchanged, on today's library.

They come from the git history, so this needs a full clone. `.ci/run` calls it; it is too slow for `make test`.
"""

import contextlib
import io
import re
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

import nbformat
import pandas as pd

from dcw_lib.symbolic import costs
from dcw_lib.tools.publishing import runner

RELEASES = ("f7bef7c", "a3c177c", "7c89df2", "1917e7c")
SMALL = {"instances": 6, "warehouses": 2, "years": 5.0, "replications": 2}
ROOT = Path(__file__).parents[2]


def git(*arguments):
    return subprocess.check_output(["git", "-C", ROOT, *arguments], encoding="utf-8")


def unpack(release):
    """The release's notebooks and pages, and made-up files under the names that its pages read."""
    for name in git("ls-tree", "-r", "--name-only", release, "notebooks", "docs", "README.md").splitlines():
        if name.endswith((".ipynb", ".md")):
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(git("show", f"{release}:{name}"), "utf-8")
    Path("sales.csv").write_text("date,ArtNr,quantity,status\n2025-01-13,A,2,x\n2025-01-14,A,1,x\n")
    lines = {"InvoiceNo": [1, 1, 2], "StockCode": [10001, "DOT", 10001], "Quantity": [2, 1, 12]}
    invoices = pd.DataFrame(lines).assign(InvoiceDate=pd.Timestamp("2011-01-05"), UnitPrice=4.0)
    invoices.to_excel("Online Retail.xlsx")
    with pd.ExcelWriter("online_retail_II.xlsx") as workbook:
        for year in ("first", "second"):
            invoices.rename(columns={"InvoiceNo": "Invoice", "UnitPrice": "Price"}).to_excel(workbook, sheet_name=year)


def run_notebook(path):
    names, model, losses = {}, dict(vars(costs)), dict(costs.LOSSES)
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names |= {name: value for name, value in SMALL.items() if name in names}
    vars(costs).update(model)  # a kernel of its own would forget its changes
    for added in costs.LOSSES.keys() - losses.keys():
        del costs.LOSSES[added]


def run_page(path, names):
    for block in re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.S):
        exec(block.replace("range(1, 31)", "range(1, 2)"), names)  # a class of one student


def passes(label, run, *arguments):
    output = io.StringIO()
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
            run(*arguments)
    except Exception:
        print(f"{label} fails:\n{traceback.format_exc()}", flush=True)
        return False
    return True


def check(release):
    unpack(release)
    notebooks = sorted(path for path in Path("notebooks").glob("*.ipynb") if path.name not in runner.OPTIONAL)
    pages = [page for page in [Path("README.md"), *Path("docs").glob("*.md")] if "```python" in page.read_text("utf-8")]
    names = {}  # the other pages go on from the README's example
    passed = [passes(f"{release}: {path}", run_notebook, path) for path in notebooks]
    passed += [passes(f"{release}: {path}", run_page, path, names) for path in pages]
    print(f"{release}: {len(notebooks)} notebooks and {len(pages)} pages, {passed.count(False)} failed.", flush=True)
    return bool(notebooks) and all(passed)


if __name__ == "__main__":
    results = []
    for release in sys.argv[1:] or RELEASES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            results.append(check(release))
    sys.exit(not all(results))
