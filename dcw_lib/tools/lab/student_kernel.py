"""A Jupyter kernel that runs a student's cells one at a time, and is stopped whatever happens.

It never listens to the cells' output, so a loop that prints for ever fills no memory here.
"""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from dcw_lib.tools.lab import sandbox

INTERRUPTS, SECONDS_TO_OBEY = 3, 2.0  # a check may meet the same endless loop again, and a bare `except:` swallows one


class KernelLost(Exception):
    """The kernel died, or cannot be interrupted. The message says which."""


class StudentKernel:
    def __init__(self, manager: KernelManager) -> None:
        self.manager, self.client = manager, manager.client()
        self.client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def run(self, code: str, seconds: float) -> str:
        """What went wrong, or "" if nothing did. A cell that is interrupted keeps what it has defined so far."""
        self.client.execute(code, allow_stdin=False, stop_on_error=False)
        if reply := self._reply_within(seconds):
            return problem_in(reply)
        self._reply_to_an_interrupt(seconds)
        return f"was stopped after {seconds:g} seconds"

    def evaluate(self, expression: str, seconds: float) -> dict[str, Any]:
        """Jupyter's reply. This is no cell, so the student's `_`, `In` and `Out` stay as they are."""
        self.client.execute("", silent=True, user_expressions={"ours": expression}, allow_stdin=False)
        reply = self._reply_within(seconds) or self._reply_to_an_interrupt(seconds)
        return reply.get("user_expressions", {}).get("ours", reply)

    def _reply_to_an_interrupt(self, seconds: float) -> dict[str, Any]:
        for _ in range(INTERRUPTS):
            self.manager.interrupt_kernel()
            if reply := self._reply_within(SECONDS_TO_OBEY):
                return reply
        raise KernelLost(f"ran for over {seconds:g} seconds and could not be interrupted")

    def _reply_within(self, seconds: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(Empty):
                return self.client.get_shell_msg(timeout=0.1)["content"]
            if not self.manager.is_alive():
                raise KernelLost("killed the kernel")
        return None


def problem_in(reply: dict[str, Any]) -> str:
    if reply["status"] == "ok":
        return ""
    if reply.get("ename") == "StdinNotImplementedError":
        return "asked for input()"
    message = re.sub(r"\(\d+\.py, line", "(line", reply.get("evalue", "")[:200])  # the kernel's name for the cell
    return f"raised {reply.get('ename')}: {message}"


@contextmanager
def started_in(folder: Path, sealed_from: Path | None) -> Iterator[StudentKernel]:
    """`folder` lies in a scratch folder. The kernel gets a sandbox if `sealed_from` names the class's hand-ins."""
    scratch, kernel = folder.parent, None
    # With no folders to search, Jupyter takes this Python, whatever other kernels the lecturer has.
    manager = KernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.connection_file = str(scratch / "kernel.json")
    if sealed_from and (spec := manager.kernel_spec):
        manager.transport, manager.ip = "ipc", str(scratch / "k")  # there is no network
        spec.argv = [*sandbox.command(scratch, sealed_from), sys.executable, *spec.argv[1:]]
        spec.interrupt_mode = "message"  # a signal would end bubblewrap itself
    try:
        manager.start_kernel(
            cwd=str(folder),
            env=sandbox.environment(scratch),
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        kernel = StudentKernel(manager)
        yield kernel
    finally:
        if manager.has_kernel:
            manager.shutdown_kernel(now=True)
        if kernel:
            kernel.client.stop_channels()
