import numpy as np
import pytest

import tomoghost as tg
from tests import oracles


@pytest.mark.parametrize("size", [1, 2, 3, 5])
@pytest.mark.parametrize("grid", [(1, 1), (2, 5), (8, 8), (9, 7)])
def test_valid_sets(grid, size):
    expected, kind = oracles.valid_sets(grid, size), {"kind": "valid", "size": size}
    assert list(tg.find_sets(grid, **kind)) == expected
    assert tg.count_sets(grid, **kind) == len(expected)
    assert tg.count_sets(grid, up_to_symmetry=True, **kind) == len(
        oracles.one_per_class(grid, expected)
    )
    some = [s for s in expected if (1, -1) in s and max(max(a, abs(b)) for a, b in s) <= 2]
    filters = kind | {"including": "1,-1", "max_entry": 2}
    assert list(tg.find_sets(grid, **filters)) == some
    assert tg.count_sets(grid, **filters) == len(some)
    bins = {s: sum(map(len, oracles.line_sums(np.zeros(grid[::-1]), s))) for s in expected}
    assert tg.best_sets(grid, "bins", 5, **kind) == sorted(expected, key=bins.get)[:5]
