"""How long computations report to their caller, since the mathematics never prints."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the stage's name, the steps done, and the steps in all where that is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Report nothing."""


Remark = Callable[[str], object]
"""Called with a sentence that the user should see, though it is neither result nor error."""


def ignore(sentence: str) -> None:
    """Say nothing."""


compilation_watchers: list[Callable[[bool], None]] = []
"""Each is called with True when a kernel starts to compile, and with False when it is done."""
