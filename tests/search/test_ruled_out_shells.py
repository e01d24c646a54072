"""The shells that a lemma skips, against a verdict on each of their sets."""

import pytest

import tomoghost as tg
from tomoghost.search.engine import Ceiling, Piece
from tomoghost.search.engines import engine_from
from tomoghost.search.query import Filters


@pytest.mark.parametrize("grid", [(6, 19), (12, 22)])
def test_five_directions(grid):
    engine = engine_from(grid, Filters(size=5))
    pieces = [Piece(h, k) for h, ks in engine.shells() for k in ks if engine.is_ruled_out(h, k)]
    batches = [sets for one in pieces for sets in engine.candidates(one, Ceiling(), ordered=True)]
    verdicts = [tg.check(grid, pairs).verdict for sets in batches for pairs in sets.tolist()]
    assert len(verdicts) > 20
    assert set(verdicts) == {"ambiguous"}
