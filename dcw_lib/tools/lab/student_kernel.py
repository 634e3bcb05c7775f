"""A Jupyter kernel that runs a student's cells one at a time, and is stopped whatever happens.

It never listens to the cells' output, so a loop that prints for ever fills no memory here.
"""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

SECONDS_TO_OBEY = 3.0  # after an interrupt


class KernelLost(Exception):
    """The kernel died, or cannot be interrupted. The message says which."""


class StudentKernel:
    def __init__(self, manager: KernelManager) -> None:
        self.manager, self.client = manager, manager.client()
        self.client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def run(self, code: str, seconds: float) -> str:
        """What went wrong, or "" if nothing did. A cell that is interrupted keeps what it has defined so far."""
        self.client.execute(code, allow_stdin=False, stop_on_error=False)
        reply = self._reply_within(seconds)
        if reply is None:
            self.manager.interrupt_kernel()
            if self._reply_within(SECONDS_TO_OBEY) is None:
                raise KernelLost(f"ran for over {seconds:g} seconds and could not be interrupted")
            return f"was stopped after {seconds:g} seconds"
        if reply["status"] == "ok":
            return ""
        if reply.get("ename") == "StdinNotImplementedError":
            return "asked for input()"
        return f"raised {reply.get('ename')}: {reply.get('evalue', '')[:200]}"

    def _reply_within(self, seconds: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(Empty):
                return self.client.get_shell_msg(timeout=0.1)["content"]
            if not self.manager.is_alive():
                raise KernelLost("killed the kernel")
        return None


@contextmanager
def started_in(folder: Path) -> Iterator[StudentKernel]:
    # With no folders to search, Jupyter takes this Python, whatever other kernels the lecturer has.
    manager = KernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    kernel = None
    try:
        manager.start_kernel(
            cwd=str(folder),
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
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
