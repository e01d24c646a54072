"""The records of the releases, and what it means for a later version to agree with one.

Each folder here was written by the release that it is named after. Never edit one.
"""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/names.json"))

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def paths(pattern):
    """Each such file of any release."""
    return [path for release in RELEASES for path in sorted(release.glob(pattern))]


def short_name(path):
    return str(path.relative_to(HERE))


def each_file(pattern):
    return pytest.mark.parametrize("path", paths(pattern), ids=short_name)


def case(value, *, name, is_slow):
    return pytest.param(value, id=name, marks=[pytest.mark.slow] if is_slow else [])


def assert_contains(now, then, place):
    """Everything of ``then`` is in ``now``. Only an object may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} lost {key}"
            assert_contains(now[key], value, f"{place}: {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for item_now, item_then in zip(now, then, strict=True):
            assert_contains(item_now, item_then, place)
    elif isinstance(then, float):
        assert now == pytest.approx(then), place
    else:
        assert (type(now), now) == (type(then), then), place
