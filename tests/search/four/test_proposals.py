import random
from collections import Counter

import pytest
from scipy.stats import chisquare

import tomoghost as tg
from tomoghost.search.four.shells import PlanarProposals
from tomoghost.search.query import Filters, query_from
from tomoghost.search.set_arrays import as_sets


@pytest.mark.parametrize(
    ("grid", "filters"),
    [
        (9, {}),
        ((13, 9), {"max_entry": 4}),
        (15, {"including": "1,-2"}),
        (19, {"including": "0,1 1,2"}),
    ],
)
def test_the_draws_that_large_grids_use_are_uniform(grid, filters):
    rows = PlanarProposals(query_from(grid, Filters(**filters))).draw(100_000, random.Random(0))
    counts = Counter(as_sets([rows]))
    assert set(counts) == set(tg.find_sets(grid, **filters))
    assert chisquare(list(counts.values())).pvalue > 0.01
