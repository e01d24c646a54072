"""Refusing a job before it takes more memory than there is."""

import sys
from contextlib import suppress
from pathlib import Path

from tomoghost._support.errors import LimitError

_ALWAYS_THERE = 2**28  # bytes. For less it is not worth asking.
_CONTAINER = Path("/sys/fs/cgroup")
# A container's limit, its statistics, and the use that cannot be freed, in Linux's two namings.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def available_bytes() -> int:
    """What this process can still take: within the machine, its container and its own limit."""
    import psutil

    amounts = [psutil.virtual_memory().available + psutil.swap_memory().free]
    for limit, statistics, used in _CONTAINER_FILES:
        with suppress(OSError, ValueError, KeyError):  # there is no such container, or no limit
            counts = dict(map(str.split, (_CONTAINER / statistics).read_text().splitlines()))
            amounts.append(int((_CONTAINER / limit).read_text()) - int(counts[used]))
    if sys.platform == "linux":  # which alone enforces a limit on the address space
        import resource

        own_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if own_limit != resource.RLIM_INFINITY:
            amounts.append(own_limit - psutil.Process().memory_info().vms)
    return max(int(min(amounts)), 0)


def has_memory(needed: int) -> bool:
    """Whether so many more bytes can be had."""
    return needed <= _ALWAYS_THERE or needed <= available_bytes()


def require_memory(needed: int, what: str) -> None:
    """Refuse work that needs about so many more bytes, if they cannot be had."""
    if not has_memory(needed):
        raise LimitError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and "
            f"{available_bytes() / 1e9:.1f} GB are free."
        )
