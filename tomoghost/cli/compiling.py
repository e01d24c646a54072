"""``tomoghost compile``: small jobs that meet each kernel, with the types that are usual."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from tomoghost._support.errors import InputError, TomoghostError
from tomoghost.cli.console import NO_CACHE, emit
from tomoghost.cli.forecast import Forecast

_FOUR, _PAPER = "1,0 0,1 1,1 1,-1", "3,5 5,3 16,15 24,23"
_ADVICE = "Make room, or set the variable NUMBA_CACHE_DIR to another folder."


def _searches() -> Iterator[object]:
    import tomoghost as tg

    for grid in ("30", "disc:20", "8x8x8"):
        yield tg.count_sets(grid), tg.count_sets(grid, up_to_symmetry=True)
        yield next(tg.find_sets(grid)), tg.sample_sets(grid, 2)
        yield [tg.best_sets(grid, by, 2) for by in ("bins", "length")]
    yield tg.sample_sets("disc:300", 2), tg.sample_sets(300, 2), tg.sample_sets("40x40x40", 2)
    yield [tg.best_sets(30, by, 2, including="1,2") for by in ("bins", "length")]
    yield tg.count_sets(20, rounding_safe=True), tg.count_sets(9, size=5)
    yield next(tg.find_sets(9, kind="valid")), tg.hunt_sets(64, size=6, effort=1)


def _checks() -> Iterator[object]:
    import tomoghost as tg

    yield tg.check(33, "shortest:16"), tg.check((99, 11), "-6,1 -3,1 -1,1 1,1 3,1 -1,2 1,2")
    yield tg.check_rounding(51, _PAPER), tg.check_rounding(128, "1,-55 1,-19 1,-18 1,18", 9)


def _reconstructions() -> Iterator[object]:
    import tomoghost as tg

    shape = tg.phantom("ragged", 51)
    for levels in (2, 3, 256, 300):  # whose sums and ranges have different widths
        image = shape.astype(int) * (levels - 1)
        for directions in ("1,0 0,1", "shortest:12", "1,51"):
            yield tg.reconstruct(tg.project(image, directions, levels=levels), time_limit=1)
    for method in ("exact", "bra", "bra-printed"):
        yield tg.reconstruct(tg.project(shape, _PAPER), method)
    yield tg.reconstruct(tg.project(tg.phantom("blob", "12x12x12"), "shortest:7"))
    yield tg.reconstruct(tg.project(shape, _FOUR, noise=1), "estimate", outliers=True)
    yield tg.reconstruct(tg.project(tg.phantom("porous", 24), _FOUR), time_limit=1)
    yield tg.solutions(tg.LineSums.from_rows_and_columns([4] * 8, [4] * 8))
    with suppress(TomoghostError):  # no image has these sums
        yield tg.reconstruct(tg.LineSums.from_rows_and_columns([3, 3, 0, 0], [3, 3, 0, 0]))


def compile() -> None:
    """Compile all kernels now, as for a container or a cluster.

    \b
    Example:
      tomoghost compile
    """
    from tomoghost._support.compiling import cache_folder, compile_from_now_on, unsaved

    if cache_folder() is None:
        raise InputError(f"No kernel was compiled. {NO_CACHE}")
    compile_from_now_on()
    unsaved.clear()  # only this command's failures count
    jobs: dict[str, Callable[[], Iterator[object]]] = {
        "searches": _searches,
        "checks": _checks,
        "reconstructions": _reconstructions,
    }
    with Forecast("Compiling") as progress:
        for subject, job in jobs.items():
            for done, _ in enumerate(job()):
                progress(f"Compiling for {subject}", done, None)
                for name, cause in unsaved.items():
                    raise InputError(f"The kernel {name} could not be saved. {cause} {_ADVICE}")
            emit(f"The kernels for {subject} are ready.")
