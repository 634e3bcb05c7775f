import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest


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
