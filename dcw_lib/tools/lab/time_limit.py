"""Stop Python code that runs for too long. An alarm signal would be plainer, but Windows has none."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")


class OutOfTime(BaseException):
    """No `Exception`, so that a student's `except Exception` lets it through.

    A bare `except:` does catch it. Python deletes it at the end of that clause, and we then raise it again at the
    next line, which lies outside that `try`.
    """

    def __del__(self) -> None:
        inner_frames: list[FrameType] = []
        frame = sys._getframe().f_back
        while frame and frame.f_code is not call_within.__code__:
            inner_frames.append(frame)
            frame = frame.f_back
        if frame:  # or else the call is over
            for each in inner_frames:
                each.f_trace = _raise_again
            sys.settrace(lambda *_: None)


def _raise_again(*_: Any) -> None:
    raise OutOfTime


def call_within(seconds: float, function: Callable[[], Result]) -> Result:
    this_thread, debugger = threading.get_ident(), sys.gettrace()
    deadlines = _watched_deadlines()
    deadlines[this_thread] = time.monotonic() + seconds
    try:
        return function()
    finally:
        deadlines.pop(this_thread, None)
        sys.settrace(debugger)


@cache
def _watched_deadlines() -> dict[int, float]:
    """By thread. One thread watches them all, since starting one for each call would take longer than the calls."""
    deadlines: dict[int, float] = {}

    def watch() -> None:
        while True:
            time.sleep(0.1)
            for thread, deadline in list(deadlines.items()):
                if time.monotonic() > deadline and deadlines.pop(thread, None) is not None:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))

    threading.Thread(target=watch, daemon=True).start()
    return deadlines
