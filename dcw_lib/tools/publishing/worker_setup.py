"""What a notebook's worker process does first, before it imports the runner."""

import os
import signal
import sys


def prepare() -> None:
    """A worker's failures come back as exceptions. What it would print is only the noise of being stopped."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    if hasattr(signal, "SIGHUP"):  # the command finds a kernel through its worker, and then stops both
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # The matrices are small, so threads of their own would only take the other worker's core.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    # nbformat would spend two seconds loading this optional checker of web addresses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
