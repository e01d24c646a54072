import pytest

import tomoghost as tg
from tests import oracles


def test_corollary_5():
    for side in range(5, 202, 2):
        assert not oracles.has_ghost((side, side), tg.corollary_5(side))
    for side in (3, 8):
        with pytest.raises(tg.InputError):
            tg.corollary_5(side)


def test_corollary_6():
    made, causes = 0, set()
    for width in range(16, 26):
        for height in range(14, 24):
            try:
                directions = tg.corollary_6((width, height), (2, 1), (3, 4), (4, 3))
            except tg.InputError as error:
                causes.add(str(error)[:22])
            else:
                assert not oracles.has_ghost((width, height), directions)
                made += 1
    assert made == 2 * 1
    assert len(causes) == 3
