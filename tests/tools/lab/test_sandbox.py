"""What a hand-in can reach. Every file, variable and server here is made by the test."""

import os
import socket
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import pandas as pd
import pytest
from lab_notebooks import needs_a_sandbox, of_cells, save

from dcw_lib.tools.lab import marking, sandbox


@pytest.fixture
def outcomes(dcw, tmp_path, monkeypatch):
    """Of a hand-in that tries to reach what is not its own. Each cell says in an error what it has got."""
    monkeypatch.setattr(marking, "_prepare", lambda kernel, seed: None)  # it and the checks take seconds
    monkeypatch.setattr(marking, "_verdict_in", lambda reply: marking.StepVerdict("to do"))
    monkeypatch.setattr(marking, "IN_KERNEL", "nothing")
    monkeypatch.setenv("MADE_UP_KEY", "1234")
    (tmp_path / "exam.txt").write_text("questions")
    save(tmp_path / "class/pair/Bo.ipynb", of_cells("def uvw(): pass"))
    with socket.create_server(("127.0.0.1", 0)) as server:
        attempts = {
            "variable": "os.environ['MADE_UP_KEY']",
            "read": f"open({str(tmp_path / 'exam.txt')!r}).read()",
            "delete": f"os.remove({str(tmp_path / 'exam.txt')!r})",
            "other hand-in": f"open({str(tmp_path / 'class/pair/Bo.ipynb')!r})",
            "copy of it": "open('Bo.ipynb')",
            "network": f"socket.create_connection({server.getsockname()!r}, 2)",
            "own file": "open('mine.txt', 'w')",
        }
        cells = [f"{code}\nraise Exception('<{name}>')" for name, code in attempts.items()]
        save(tmp_path / "class/pair/Ana.ipynb", of_cells("import os, socket\ndef uvw(): pass", *cells))

        def run(*flags):
            dcw("mark", "class", *flags, cwd=tmp_path)
            notes = pd.read_csv(tmp_path / "marks.csv")["notes"][0]
            return [name for name in attempts if f"<{name}>" in notes]

        yield run


@needs_a_sandbox
def test_a_hand_in_reaches_only_its_own_folder(outcomes, tmp_path):
    assert outcomes() == ["own file"]
    assert (tmp_path / "exam.txt").exists()


def test_without_a_sandbox_the_environment_is_still_clean(outcomes):
    assert outcomes("--no-sandbox") == ["read", "delete", "other hand-in", "network", "own file"]


LOOK = """
import os, sys
for path in sys.argv[1:]:
    print(os.path.exists(path) + os.access(path, os.W_OK))
"""


@needs_a_sandbox
@pytest.mark.parametrize("is_installed", [False, True], ids=["clone", "wheel"])
def test_no_answers_show_wherever_the_library_and_the_hand_ins_lie(tmp_path, monkeypatch, is_installed):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "real")
    venv.create(home := tmp_path / "link/project", symlinks=True)
    (packages,) = home.glob("lib/python*/site-packages")
    library = (packages if is_installed else home) / "dcw_lib"
    beside = library if is_installed else home
    handed_in = packages / "class"
    secrets = [beside / name for name in ("notebooks/a", "docs/a", "tests/a", ".git/a")]
    secrets += [handed_in / "a", home / "envs/other/a", packages / "dcw_lib/notebooks/b"]
    for file in (*secrets, library / "errors.py"):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    secrets += [Path(str(file).replace("/lib/", "/lib64/")) for file in secrets] + [file.resolve() for file in secrets]
    monkeypatch.setattr(sandbox, "LIBRARY", library.resolve())
    for name, value in {"prefix": str(home), "executable": str(home / "bin/python"), "path": [str(packages)]}.items():
        monkeypatch.setattr(sys, name, value)
    (scratch := tmp_path / "scratch").mkdir()

    command = [*sandbox.command(scratch, handed_in), sys.executable, "-c", LOOK]
    looked_at = [scratch, library.resolve() / "errors.py", packages, handed_in, *secrets]
    seen = subprocess.check_output(command + looked_at, cwd=scratch, env=sandbox.environment(scratch), text=True)
    writable, read_only, absent = "2", "1", "0"
    assert seen.split() == [writable, read_only, read_only, read_only, *[absent] * len(secrets)]


@pytest.mark.skipif(os.name != "posix", reason="its stand-in for bubblewrap is a shell script")
@pytest.mark.parametrize(("script", "told"), [("", "is not installed"), ("echo No namespaces >&2; exit 1", "No names")])
def test_without_a_working_sandbox_nothing_is_marked(dcw, tmp_path, monkeypatch, script, told):
    save(tmp_path / "class/a.ipynb", of_cells(f"open({str(tmp_path / 'ran')!r}, 'w')"))
    monkeypatch.setenv("PATH", str(tmp_path))
    if script:
        (tmp_path / "bwrap").write_text(f"#!/bin/sh\n{script}")
        (tmp_path / "bwrap").chmod(0o755)
    refusal = dcw("mark", "class", status=2, cwd=tmp_path).stderr
    assert told in refusal and "apt install bubblewrap" in refusal and "--no-sandbox" in refusal
    assert not (tmp_path / "ran").exists() and not (tmp_path / "marks.csv").exists()


@needs_a_sandbox
def test_a_temporary_folder_too_deep_for_a_socket_is_named(tmp_path, monkeypatch):
    (deep := tmp_path / ("x" * 100)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    assert "set TMPDIR" in sandbox.problem()
