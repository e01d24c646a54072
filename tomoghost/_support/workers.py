"""Running independent tasks on threads, on processes, or on a Dask cluster."""

import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from tomoghost._support import limits
from tomoghost._support.errors import InputError, UndecidedError, quoted, require
from tomoghost._support.long_jobs import obey, raise_if_stopped
from tomoghost.version import __version__

T = TypeVar("T")
R = TypeVar("R")

POLL_SECONDS = 0.1  # a delay that a person who pressed Ctrl-C hardly notices
_STOP_SECONDS = (
    1.5  # for threads to end. One that is compiling takes longer, and is left to finish.
)
_CONNECT_SECONDS = 15  # long enough for workers that were started a moment ago to register
_TASKS_PER_SLOT = 2  # one that runs and one that waits, so that no worker idles and few results do
# Starting a thread, and moving its data to another core, takes some 0.3 ms. One core adds about
# this many numbers in twice that time.
_WORK_PER_THREAD = 3_000_000


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    import loky

    return int(loky.cpu_count())


def _wait_for_the_end_of(parent: int) -> None:
    if sys.platform == "win32":  # an orphan keeps its parent's number there
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and do not outlive it."""

    def watch() -> None:
        _wait_for_the_end_of(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def first_finished(futures: Collection[Future[R]]) -> set[Future[R]]:
    """Wait for some of the futures, in a way that Ctrl-C can end on Windows too."""
    while True:
        wait(futures, timeout=POLL_SECONDS, return_when=FIRST_COMPLETED)
        raise_if_stopped()
        # wait() does not report a future that was cancelled outside its executor.
        if finished := {future for future in futures if future.done()}:
            return finished


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C. A worker started meanwhile inherits this, and so prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _threads(count: int) -> Iterator[Executor]:
    """Threads that are told to stop, and are waited for, when the block ends for any reason."""
    flag = bytearray(1)
    started: list[threading.Thread] = []

    def begin() -> None:
        obey(flag)
        started.append(threading.current_thread())

    pool = ThreadPoolExecutor(count, initializer=begin)
    try:
        yield pool
    finally:
        flag[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)
        end = time.monotonic() + _STOP_SECONDS
        for thread in started:
            thread.join(max(end - time.monotonic(), 0))


def interruptibly(work: Callable[[], R], *, stop: Callable[[], object] | None = None) -> R:
    """Do native work on another thread, so that this one can still receive Ctrl-C.

    The work must release the GIL. It must watch its ``stop_flag``, or end when ``stop`` is called.
    """
    with _threads(1) as pool:
        future = pool.submit(work)
        try:
            first_finished([future])
            return future.result()
        finally:
            # Again and again, since a solver that has not yet begun would not hear it.
            while stop and not future.cancel() and not future.done():
                stop()
                wait([future], timeout=POLL_SECONDS)


def _version() -> str:
    return __version__


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    distributed = require("distributed", "cluster", "`scheduler`")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            versions = set(client.run(_version).values())
        except (TimeoutError, ImportError):
            versions = set()
        if versions != {__version__}:
            raise InputError(
                f"The cluster at {quoted(address)} needs at least one worker, and tomoghost "
                f"{__version__} installed on each. Start them with 'dask worker ADDRESS'."
            )
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except distributed.KilledWorker as error:
            raise UndecidedError("The cluster lost a task for good. Run this again.") from error
        except Exception as error:
            # A client that has lost its scheduler cancels its tasks, and then fails in many ways.
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise UndecidedError(
                f"The Dask scheduler at {quoted(address)} was lost, or cancelled the work. "
                "Start it again, and run this again: a catalog keeps its finished shards."
            ) from error


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Where tasks run: on ``jobs`` local cores (all by default), or on a scheduler's workers."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None:  # a missing extra is named before anything is written
            require("distributed", "cluster", "`scheduler`")
        if self.jobs is not None:
            limits.whole(self.jobs, "`jobs`", least=1, limit=limits.JOBS)
            if self.scheduler is not None:
                raise InputError("`jobs` is for local cores; with `scheduler`, leave it out.")

    def at_most(self, jobs: int) -> "Workers":
        """These local cores, or as few as memory allows, but always one."""
        return Workers(jobs=max(1, min(self.jobs or usable_cores(), jobs)))

    @contextmanager
    def _executor(self, tasks: int, compiled: bool) -> Iterator[tuple[Executor, int]]:
        jobs = max(1, min(self.jobs or usable_cores(), tasks))
        if self.scheduler is not None:
            with _cluster(self.scheduler) as cluster:
                yield cluster
        elif compiled or multiprocessing.current_process().daemon:
            # A daemon, such as a worker of a Pool or of Dask, is not allowed to start processes.
            with _threads(jobs) as threads:
                yield threads, jobs
        else:
            import loky

            processes = loky.ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),))
            try:
                yield processes, jobs
            except BrokenExecutor as error:
                raise UndecidedError(
                    "A worker process was killed, perhaps for lack of memory. "
                    "Run this again, with fewer `jobs`."
                ) from error
            finally:
                processes.shutdown(kill_workers=True)

    def run(
        self, function: Callable[[T], R], tasks: Sequence[T], *, compiled: bool
    ) -> Iterator[tuple[int, R]]:
        """Each task's index and result, as they finish, with few of them waiting at any time.

        ``compiled`` says that the tasks release the GIL, so that threads will do. Loop over the
        call itself: a name that held it would keep the workers alive in a traceback.
        """
        if self.scheduler is None and (self.jobs == 1 or len(tasks) <= 1):
            for index, task in enumerate(tasks):
                raise_if_stopped()  # this thread may itself be a worker
                yield index, function(task)
            return
        with self._executor(len(tasks), compiled) as (executor, slots):
            running: dict[Future[R], int] = {}
            submitted = 0
            while running or submitted < len(tasks):
                while submitted < len(tasks) and len(running) < _TASKS_PER_SLOT * slots:
                    with _interrupts_held():
                        running[executor.submit(function, tasks[submitted])] = submitted
                    submitted += 1
                for future in first_finished(running):
                    yield running.pop(future), future.result()


@cache
def cores() -> int:
    """``usable_cores`` once, since it reads the container's files, too slowly for every step."""
    return usable_cores()


def in_parts(task: Callable[[int, int], R], count: int, *, work: int) -> list[R]:
    """Call ``task(first, stop)`` on consecutive parts of ``range(count)``, each worth a core.

    This is for one step of an iteration. The task is a kernel, and ``work`` counts the additions
    of all its parts.
    """
    parts = min(cores(), count, work // _WORK_PER_THREAD)
    if parts <= 1:
        return [task(0, count)]
    ends = [count * part // parts for part in range(parts + 1)]
    own, *others = itertools.pairwise(ends)
    with _threads(len(others)) as pool:
        started = [pool.submit(task, *span) for span in others]
        return [task(*own), *(future.result() for future in started)]
