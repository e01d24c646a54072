"""The catalogs that come with the package."""

from pathlib import Path

from tomoghost._support.storage import PathLike

_IN_A_WHEEL = Path(__file__).parent / "data"
_IN_A_CLONE = Path(__file__).parents[2] / "catalogs"


def shipped_catalogs() -> dict[str, Path]:
    """The folders of the shipped catalogs, by name."""
    root = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CLONE
    return {
        manifest.parent.name: manifest.parent for manifest in sorted(root.glob("*/manifest.json"))
    }


def located(folder: PathLike) -> Path:
    """The folder of this name if there is one, and otherwise any shipped catalog of the name."""
    if Path(folder).is_dir():
        return Path(folder)
    return shipped_catalogs().get(str(folder), Path(folder))


def shipped_advice() -> str:
    """A sentence for someone who named neither."""
    return f"The shipped catalogs are {', '.join(shipped_catalogs())}."
