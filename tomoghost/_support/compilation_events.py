"""Importing this makes numba tell the ``compilation_watchers`` when it compiles a kernel."""

from numba.core import event

from tomoghost._support.progress import compilation_watchers


class _Compilations(event.Listener):  # type: ignore[misc]
    """numba sends no such event for a kernel that it finds in the cache."""

    def on_start(self, _: object) -> None:
        for watcher in compilation_watchers:
            watcher(True)

    def on_end(self, _: object) -> None:
        for watcher in compilation_watchers:
            watcher(False)


event.register("numba:compile", _Compilations())
