"""F_S with no grid."""

import json

import pytest
import sympy

import tomoghost as tg

BOUNDARY = (
    "0,1 1,0 1,1 -1,1 -3,-1 -1,-3 5,-1 7,5 -3,7 -17,-3 -11,-17 23,-11 45,23 -1,45 -91,-1 -89,-91 "
    "93,-89 271,93 85,271"
)


def test_it_is_the_product_of_the_binomials():
    x, y, z = sympy.symbols("x y z")
    assert tg.ghost("2,1 1,-3").expression() == sympy.expand((x**2 * y - 1) * (x - y**3))
    assert tg.ghost("1,0,1 0,1,0").expression() == sympy.expand((x * z - 1) * (y - 1))


def test_the_command_gives_the_terms_that_check_does(run):
    found = json.loads(run("ghost -1,2 1,0 3,1 --json").stdout)
    assert found["polynomial"] == tg.check(9, "-1,2 1,0 3,1").to_dict()["polynomial"]
    assert (found["size"], found["weights"]) == ([6, 4], [[-1, 4], [1, 4]])


def test_only_the_terms_that_remain_count_towards_the_limit():
    found = tg.ghost(BOUNDARY)
    assert found.weights == ((-1, 2363), (1, 2363))
    for a, b in found.directions:
        sums = {}
        for i, j, weight in found.polynomial:
            sums[a * j - b * i] = sums.get(a * j - b * i, 0) + weight
        assert not any(sums.values())
    assert tg.check(1000, BOUNDARY).witness == found.polynomial


def test_too_many_real_terms_are_refused(monkeypatch):
    monkeypatch.setattr(tg._support.limits, "TERMS", 100)
    with pytest.raises(tg.InputError, match="number of terms"):
        tg.ghost([(1, 2**power) for power in range(7)])
