import contextlib
import io
import subprocess
import sys
import warnings
from pathlib import Path

import nbformat
import pytest

from dcw_lib.tools.cli import main
from dcw_lib.tools.publishing import runner

SLOW_FILES = (
    "04_rivals.ipynb",
    "12_coupled.ipynb",
    "test_notebook_parameters.py",
    "test_manual.py",
    "test_exact.py",
    "test_order.py",
)

# These run as one more cell in nbval's kernel, so they judge a fresh experiment without running it again.
CHECKS_AFTER_NOTEBOOK = {
    "04_rivals.ipynb": """
assert len(step_check) == 36, step_check
assert not step_check["beyond the noise"].any(), step_check
""",
    "12_coupled.ipynb": """
overall = validation.iloc[-1]
assert overall["instances"] >= 100, overall
assert overall["median error %"] <= 1, overall
assert overall["confirmed"] == 0, overall
""",
}


def add_check(items, notebook, source):
    cells = [item for item in items if item.path.name == notebook]
    if cells:
        last, cell = cells[-1], nbformat.v4.new_code_cell(source, execution_count=len(cells) + 1)
        check = type(last).from_parent(
            last.parent, name="targets", cell_num=len(cells), cell=cell, options=last.options
        )
        items.insert(items.index(last) + 1, check)


class OnlyTheCourse:
    """Someone's own notebook in notebooks/ is no test."""

    def pytest_ignore_collect(self, collection_path):
        return (collection_path.suffix == ".ipynb" and collection_path.stem not in runner.COURSE) or None


def pytest_configure(config):
    config.pluginmanager.register(OnlyTheCourse())  # a hook of this file would see only tests/


def pytest_collection_modifyitems(items):
    for notebook, source in CHECKS_AFTER_NOTEBOOK.items():
        add_check(items, notebook, source)
    # The slow files go first, so that neither of `make test`'s two workers ends with one.
    items.sort(key=lambda item: item.path.name not in SLOW_FILES)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


def in_this_process(command, cwd="."):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(), contextlib.chdir(cwd):
        for name, value in {"argv": command, "stdout": out, "stderr": err}.items():
            patch.setattr(sys, name, value)
        try:
            main.main()
        except SystemExit as stop:
            status = stop.code
    return subprocess.CompletedProcess(command, status, out.getvalue(), err.getvalue())


@pytest.fixture(scope="session")
def dcw():
    """Run the command, and check its exit status. With `env` it gets a process of its own, which takes seconds."""

    def run(*arguments, status=0, **how):
        command = [str(Path(sys.executable).with_name("dcw")), *map(str, arguments)]
        if "env" in how:
            done = subprocess.run(command, capture_output=True, text=True, **how)
        else:
            done = in_this_process(command, **how)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def retail(root):
    folder = root.parent / "shared" / "data" / "online_retail"
    if not folder.is_dir():
        pytest.skip("the Online Retail data is not part of the project; docs/real-data.md says how to get it")
    return folder
