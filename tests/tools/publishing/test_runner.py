import contextlib
import io
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from dcw_lib.tools.publishing import runner
from dcw_lib.tools.publishing.failure import NotebookError


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_during_a_notebook_prints_no_traceback_and_writes_nothing(tmp_path):
    command = [Path(sys.executable).with_name("dcw"), "replicate", "--only", "simulation", "--out", tmp_path / "out"]
    how = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
    running = subprocess.Popen(command, stderr=subprocess.PIPE, **how)
    running.stderr.read(len("Notebooks"))
    time.sleep(4)
    os.killpg(running.pid, signal.SIGINT)
    said = io.TextIOWrapper(running.stderr).read()
    assert running.wait(30) != 0
    assert "Aborted" in said
    assert "Traceback" not in said
    assert not list(tmp_path.iterdir())


def is_kernel(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return "ipykernel_launcher" in process.cmdline()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize(("name", "send"), [("SIGTERM", "kill"), ("SIGHUP", "killpg")])
def test_a_kill_or_a_closed_terminal_leaves_no_worker_no_kernel_and_no_file(tmp_path, name, send):
    """A terminal signals the command and its workers alike, but not the kernels."""
    command = [Path(sys.executable).with_name("dcw"), "replicate", "--only", "simulation", "--out", tmp_path / "out"]
    number, deadline = getattr(signal, name), time.monotonic() + 300
    how = {"start_new_session": True, "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    running = psutil.Popen(command, stderr=subprocess.DEVNULL, **how)
    while not any(map(is_kernel, running.children(recursive=True))):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    started = running.children(recursive=True)
    getattr(os, send)(running.pid, number)
    assert running.wait(30) == 128 + number
    _, alive = psutil.wait_procs(started, timeout=3)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "message"), [("import os; os._exit(1)", "kernel died"), ("import sys; sys.exit()", "cell 1: it exits")]
)
def test_a_notebook_that_ends_early_is_a_failure(tmp_path, source, message):
    notebook = runner.load(("tables",))["02_tables.ipynb"]
    notebook.cells[1:] = [nbformat.v4.new_code_cell(source)]
    with pytest.raises(NotebookError, match=f"'Tables' failed.*{message}"):
        runner.execute(notebook, {}, tmp_path)


def test_a_stray_notebook_is_left_alone(tmp_path, monkeypatch):
    course = runner.load().keys()
    shutil.copytree(runner.NOTEBOOKS, tmp_path, dirs_exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "Untitled.ipynb")
    shutil.copy(tmp_path / "02_tables.ipynb", tmp_path / "02_tables-Copy1.ipynb")
    monkeypatch.setattr(runner, "NOTEBOOKS", tmp_path)
    assert runner.load().keys() == course


@pytest.mark.parametrize("deaths", [1, runner.KERNEL_STARTS])
def test_a_kernel_that_dies_while_starting_is_started_again(tmp_path, monkeypatch, deaths):
    # Python runs this file at start-up, so it can end the first kernels before they reply.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, pathlib\n"
        "starts = pathlib.Path(__file__).with_name('starts')\n"
        "with starts.open('a') as file: file.write('x')\n"
        f"if len(starts.read_text()) <= {deaths}: os._exit(1)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    notebook = runner.load(("00_",))["00_start_here.ipynb"]
    notebook.cells = [nbformat.v4.new_code_cell("print(6 * 7)")]
    if deaths < runner.KERNEL_STARTS:
        assert runner.execute(notebook, {}, tmp_path).cells[0].outputs[0].text == "42\n"
    else:
        with pytest.raises(NotebookError, match="No kernel would start"):
            runner.execute(notebook, {}, tmp_path)


def test_a_kernel_that_is_too_slow_to_start_gets_a_message(tmp_path, monkeypatch):
    assert runner.START_SECONDS >= 300
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(30)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(runner, "START_SECONDS", 1)
    with pytest.raises(NotebookError, match="No kernel would start"):
        runner.execute(runner.load(("tables",))["02_tables.ipynb"], {}, tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("switch", "false", False),
        ("switch", "False", False),
        ("options", '{"a": true, "b": null, "c": "false"}', {"a": True, "b": None, "c": "false"}),
        ("options", " {'a': [false]}", {"a": [False]}),
        ("word", "false", "false"),
    ],
)
def test_a_parameter_may_be_spelt_as_in_json(name, text, value):
    cell = nbformat.v4.new_code_cell("switch = True\noptions = {}\nword = ''", metadata={"tags": ["parameters"]})
    assert runner.typed({name: text}, {"any": nbformat.v4.new_notebook(cells=[cell])}) == {name: value}
