"""What a command says: results to standard output, and all else to standard error.

The library's messages name Python arguments in backticks. Remarks and errors show each such
argument as the flag that stands for it.
"""

import contextlib
import functools
import json
import math
import re
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from tomoghost._support.errors import InputError, TomoghostError, UnusedArgumentWarning
from tomoghost._support.long_jobs import compilation_watchers
from tomoghost.cli import process

_REDRAW_SECONDS = 0.05  # as often as an eye can follow
_PAUSE_SECONDS = 0.5  # so that the bar does not flicker between rows that keep coming

COMPILING = "Compiling kernels, which takes some seconds."
NO_CACHE = (
    "There is no folder that they can be saved in, so every run compiles them again. "
    "Set the variable NUMBA_CACHE_DIR to one that can be written."
)

_OTHER_NAMES = {
    "by": "best",
    "file_format": "format",
    "including": "with",
    "n": "sample",
    "start": "from",
}
# `name` or `name=value`, as a word of its own: not as part of a file's name or of a quoted cell.
ARGUMENT = re.compile(r"(?<![^\s(])`(?P<name>[a-z_]+)(?:=(?P<value>[^`]+))?`(?=[.,;:)]*(?:\s|$))")

_typed_words: list[str] = []
"""The running command's arguments. A message that quotes one keeps its backticks."""


def _as_flag(argument: re.Match[str]) -> str:
    name, value = argument["name"], argument["value"]
    flag = "--" + _OTHER_NAMES.get(name, name).replace("_", "-")
    if value is None or value == "True":
        return flag
    value = value.strip("'")
    return f'{flag} "{value}"' if " " in value else f"{flag} {value}"


def with_flags(message: str) -> str:
    """The message as the command line gives it.

    >>> with_flags("Raise `time_limit`, or use `method='bra'`.")
    'Raise --time-limit, or use --method bra.'
    """
    typed_spans = [
        found.span()
        for word in _typed_words
        if "`" in word
        for found in re.finditer(re.escape(word), message)
    ]

    def shown(argument: re.Match[str]) -> str:
        is_typed = any(start <= argument.start() < end for start, end in typed_spans)
        return argument[0] if is_typed else _as_flag(argument)

    return ARGUMENT.sub(shown, message)


class _Bar:
    """A progress bar, on a terminal only, that gets out of the way of other output."""

    def __init__(self) -> None:
        self._display: Any = None
        self._stage: str | None = None
        self._task: Any = None  # rich's handle for the stage
        self._next_redraw = 0.0
        self.lock = threading.RLock()  # a forecast speaks from a thread of its own
        self.last_result = -math.inf  # the time at which a result was last printed

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        changed = self._stage not in (None, stage)
        if (now < self._next_redraw and not changed) or not process.remarks.is_terminal:
            return
        self._next_redraw = now + _REDRAW_SECONDS
        with self.lock:
            self._draw(stage, done, total)

    def _draw(self, stage: str, done: int, total: int | None) -> None:
        if self._display is None:
            from rich import console, progress

            self._display = progress.Progress(
                progress.SpinnerColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._display.start()
        if self._stage != stage:
            if self._stage is not None:
                self._display.remove_task(self._task)
            self._stage, self._task = stage, self._display.add_task(stage, total=total)
        self._display.update(self._task, completed=done, total=total)

    def clear(self, pause: float = 0.0) -> None:
        """Take the bar away, for at least ``pause`` seconds."""
        with self.lock:
            if self._display is not None:
                self._display.stop()
            self._display = self._stage = None
            self._next_redraw = time.monotonic() + pause


progress = _Bar()


def emit(text: object, end: str = "\n") -> None:
    """Print a result."""
    if process.results.is_terminal:
        progress.clear(pause=_PAUSE_SECONDS)
    process.results.write(f"{text}{end}")
    progress.last_result = time.monotonic()


def emit_json(record: dict[str, Any]) -> None:
    """Print one JSON object, a key to a line."""
    from tomoghost._support.records import integer_text

    lines = (
        f" {json.dumps(key)}: {integer_text(value) if type(value) is int else json.dumps(value)}"
        for key, value in record.items()
    )
    emit("{\n" + ",\n".join(lines) + "\n}")


def emit_report(report: Any, *, as_json: bool, latex: bool) -> None:
    """Print a report as JSON, as a LaTeX document, or else as text."""
    if as_json:
        emit_json(report.to_dict())
    else:
        emit(report.to_latex() if latex else report)


def remark(sentence: str) -> None:
    """Tell the user something that is not the result."""
    with progress.lock:
        progress.clear()
        process.remarks.write(with_flags(sentence) + "\n")


def save_files(answer: Any, *files: tuple[Path | None, Callable[[Path, Any], object]]) -> None:
    """Write the files that were asked for, each by its function, once the answer is printed.

    One that cannot be written is an error, but costs none of the others.
    """
    faults = []
    for path, save in files:
        try:
            if path is not None:
                save(path, answer)
        except InputError as fault:
            faults.append(fault)
    if faults:
        raise InputError("\n".join(map(str, faults)))


@contextlib.contextmanager
def _compilations_announced() -> Iterator[None]:
    """Say once why a first run is slow."""
    is_due = True

    def announce(_: bool) -> None:
        nonlocal is_due
        if is_due:
            from tomoghost._support.compiling import cache_folder

            is_due = False
            remark(f"{COMPILING} {'Later runs find them ready.' if cache_folder() else NO_CACHE}")

    compilation_watchers.append(announce)
    try:
        yield
    finally:
        compilation_watchers.remove(announce)


@contextlib.contextmanager
def _warnings_as_remarks() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=UnusedArgumentWarning):
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, UnusedArgumentWarning):
                remark(str(message))
            else:
                show_others(message, category, *place, **more)

        warnings.showwarning = show
        yield


def _words_in(values: Iterable[object]) -> Iterator[str]:
    """The texts among a command's arguments. Other files are named after a path's stem."""
    for value in values:
        if isinstance(value, list | tuple):
            yield from _words_in(value)
        elif isinstance(value, str | Path):
            yield from (str(value), str(Path(value).parent / Path(value).stem))


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, so that an error becomes a message and an exit status."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        process.results.reset()
        process.remarks.reset()
        _typed_words[:] = _words_in(arguments.values())
        try:
            with _warnings_as_remarks(), _compilations_announced():
                with contextlib.suppress(process.ListingEnded):
                    command(**arguments)
                if process.results.fault:
                    raise InputError(f"Cannot print to standard output: {process.results.fault}.")
        except TomoghostError as error:
            remark(f"Error: {error}")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except OSError as error:
            remark(f"Error: {error}.")
            raise typer.Exit(2) from None
        except MemoryError:
            remark("Error: this needs more memory than there is. Try a smaller input.")
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            process.is_announced.set()
            remark("Interrupted.")
            raise typer.Exit(process.INTERRUPTED) from None
        finally:
            progress.clear()

    return run
