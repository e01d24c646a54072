"""Ending the process on Ctrl-C, also while the main thread is deep in a library's native code."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

from tomoghost._support.storage import remove_unfinished_files

INTERRUPTED = 130  # the shell's status for Ctrl-C
_PATIENCE_SECONDS = 1.0  # for the main thread to end the command in the usual way

is_announced = threading.Event()
"""Set once the user has been told that the command was interrupted."""


def end_at_once() -> NoReturn:
    """Exit without waiting for other threads. Each file is whole, or is not there."""
    remove_unfinished_files()
    os._exit(INTERRUPTED)


def _watch(signals: int) -> None:
    while os.read(signals, 1) != bytes([signal.SIGINT]):
        pass
    time.sleep(_PATIENCE_SECONDS)
    with suppress(OSError):
        if os.isatty(2):  # a progress bar may be showing, with the cursor hidden
            os.write(2, b"\r\x1b[K\x1b[?25h")
        if not is_announced.is_set():
            os.write(2, b"Interrupted.\n")
    end_at_once()


def watch_for_ctrl_c() -> None:
    """Python handles a signal only between two of its own steps, but tells a pipe at once."""
    if sys.platform == "win32":  # where that would have to be a socket
        return
    reading_end, writing_end = os.pipe()
    os.set_blocking(writing_end, False)
    signal.set_wakeup_fd(writing_end, warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=[reading_end], daemon=True).start()
