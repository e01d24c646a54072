import pytest

import tomoghost as tg
from tests import oracles


@pytest.mark.parametrize(
    ("grid", "size", "levels"), [((9, 8), 5, 2), ((10, 9), 6, 2), ((10, 10), 6, 3)]
)
def test_more_directions_and_levels(grid, size, levels):
    expected, kind = oracles.unique_sets(grid, size, levels), {"size": size, "levels": levels}
    found = list(tg.find_sets(grid, **kind))
    assert found == expected != []
    assert tg.count_sets(grid, **kind) == len(expected)
    assert (
        tg.best_sets(grid, "length", 4, **kind)
        == sorted(found, key=lambda s: s.longest_squared)[:4]
    )
    sample = tg.sample_sets(grid, 3, **kind)
    assert len(set(sample) & set(expected)) == len(sample) == min(3, len(expected))


def test_four_directions_never_determine_three_levels():
    assert oracles.unique_sets((9, 9), 4, 3) == list(tg.find_sets(9, levels=3)) == []


def test_undecided_sets_are_never_dropped_in_silence():
    with pytest.raises(tg.UndecidedError):
        tg.count_sets((10, 9), size=6, time_limit=0)
    undecided = []
    found = list(tg.find_sets((10, 9), size=6, time_limit=0, on_undecided=undecided.append))
    assert set(found) < set(oracles.unique_sets((10, 9), 6, 2)) <= {*found, *undecided}
