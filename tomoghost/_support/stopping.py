"""Telling work on another thread to stop. Ctrl-C reaches only the main thread.

Each worker thread has a flag, which is raised when whoever waits for it gives up. Python code looks
at it through ``raise_if_stopped``, and a long kernel reads its one byte.
"""

import threading


class Stopped(BaseException):
    """Nobody waits for this work any longer. Like Ctrl-C, it passes every ``except Exception``."""


class _OwnFlag(threading.local):
    flag = bytearray(1)  # for a thread that is no worker, so it is never raised


_own = _OwnFlag()


def obey(flag: bytearray) -> None:
    """Make this the flag of the current thread."""
    _own.flag = flag


def stop_flag() -> bytearray:
    """The current thread's flag."""
    return _own.flag


def raise_if_stopped() -> None:
    """End the current thread's work, if it has been told to."""
    if _own.flag[0]:
        raise Stopped
