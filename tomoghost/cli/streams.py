"""Standard output and error, which may be closed at any time without costing a file."""

import io
import os
import sys
from contextlib import suppress
from typing import Literal, TextIO


class ListingEnded(Exception):
    """Nobody reads the rows any longer, so there is no use in finding more."""


class Outlet:
    """A standard stream. Once a write has failed, later ones go nowhere, and the work goes on."""

    def __init__(self, name: Literal["stdout", "stderr"]) -> None:
        self._name = name
        self.is_closed = False
        self.fault: str | None = None  # why text was lost, unless its reader had all that it wanted

    @property
    def _stream(self) -> TextIO | None:
        """None if the process was started without it."""
        stream: TextIO | None = getattr(sys, self._name)
        return stream

    @property
    def is_terminal(self) -> bool:
        """Whether a person is watching."""
        return self._stream is not None and self._stream.isatty()

    def reset(self) -> None:
        """Forget an earlier command's failure."""
        self.is_closed, self.fault = False, None

    def write(self, text: str) -> None:
        """Print at once."""
        if self._stream is None:
            self.is_closed, self.fault = True, "it is closed"
        if self.is_closed or self._stream is None:
            return
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self.is_closed = True
            if not isinstance(error, BrokenPipeError):
                self.fault = error.strerror or str(error)
            # Python flushes the stream again when it exits, which must not fail too.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


results, remarks = Outlet("stdout"), Outlet("stderr")


def prepare() -> None:
    """Make both streams UTF-8, and keep the number of a closed one from being given to a file."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # the lowest free number is taken, and stays open
    os.close(descriptor)
    if sys.stderr is None:  # some libraries take its ``write`` when they are imported
        sys.stderr = io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="backslashreplace")
