"""Compiled kernels on the disk, kept so that a faulty cache costs a compilation and no more.

numba's own cache has an index that points to numbered files, and writes the index first. One
failed write can then bind old machine code to a new signature. Here there is no index. Each entry
is one file, written whole, that starts with a digest of what it is for and of what it holds.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

from tomoghost._support.long_jobs import off_the_clock
from tomoghost._support.storage import writing

_DIGEST_BYTES = hashlib.sha256().digest_size
_NAME_DIGITS = 16  # of a digest, in a file's name; the whole digest inside guards against a clash


def _stamp() -> str:
    """A digest of the compiler, and of every module with kernels, since one may call another."""
    digest = hashlib.sha256()
    for version in (sys.version, numba.__version__, llvmlite.__version__, np.__version__):
        digest.update(version.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if (
            path.name in ("compiling.py", "kernel_cache.py")
            or b"_support.compiling import" in source
        ):
            digest.update(source)
    return digest.hexdigest()


_STAMP = _stamp()


class _Entries:
    """One kernel's files. The methods are those that numba calls on its index."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name
        self._prefix = f"{name}.{_STAMP[:_NAME_DIGITS]}"

    def _purpose(self, key: object) -> bytes:
        """numba's key has the signature, the processor and the kernel's bytecode."""
        return f"{self._name} {_STAMP} {key!r}".encode()

    def _path(self, purpose: bytes) -> Path:
        digest = hashlib.sha256(purpose).hexdigest()
        return self._folder / f"{self._prefix}.{digest[:_NAME_DIGITS]}.kernel"

    def load(self, key: object) -> object:
        purpose = self._purpose(key)
        content = self._path(purpose).read_bytes()
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(purpose + payload).digest() != digest:
            return None
        return pickle.loads(payload)

    def save(self, key: object, data: object) -> None:
        for path in self._folder.glob(f"{self._name}.*.kernel"):
            if not path.name.startswith(self._prefix):  # it is for another version
                path.unlink(missing_ok=True)
        purpose, payload = self._purpose(key), serialize.dumps(data)
        with writing(self._path(purpose)) as stream:
            stream.write(hashlib.sha256(purpose + payload).digest() + payload)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.kernel"):
            path.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache, in the folder that numba chooses, with other files and with no failures."""

    on_failure: Callable[[Exception], object]  # is told why a kernel could not be saved

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        # Left with its own index, numba would not notice a change to a kernel that this one calls.
        if not hasattr(self, "_cache_file"):
            raise NotImplementedError("This numba keeps a cache's index in another place.")
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Entries(Path(self.cache_path), name)

    def load_overload(self, *arguments: object, **keywords: object) -> object:
        with off_the_clock(), suppress(Exception):  # whatever went wrong, compiling is the cure
            return super().load_overload(*arguments, **keywords)
        return None

    def save_overload(self, *arguments: object, **keywords: object) -> None:
        try:
            super().save_overload(*arguments, **keywords)
        except Exception as error:  # the kernel runs all the same
            self.on_failure(error)


def attach_cache(
    dispatcher: Any, function: Callable[..., object], on_failure: Callable[[Exception], object]
) -> None:
    """Have a new dispatcher keep its kernels in this cache."""
    if not isinstance(dispatcher._cache, caching.NullCache):
        raise NotImplementedError("This numba keeps a dispatcher's cache in another place.")
    dispatcher._cache = KernelCache(function)
    dispatcher._cache.on_failure = on_failure
