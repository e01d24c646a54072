import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import examples, oracles
from tests.examples import (
    COUNTEREXAMPLE,
    EXAMPLE_12,
    OVERLAPPED,
    SMALL,
    SMALLEST_FAILURE,
    random_image,
    seeds,
)
from tomoghost._support import limits
from tomoghost.numeric.cgls import cgls
from tomoghost.numeric.peeling import plan_elimination
from tomoghost.numeric.projection.projector import projector_of

PAPER_IMAGE = np.array([[0, 1, 1, 1, 1], [0, 1, 1, 1, 1], [0, 0, 1, 1, 0], [0] * 5, [0] * 5])


def test_the_papers_small_example():
    sums = tg.project(PAPER_IMAGE, "0,1 2,1 1,0 1,2")
    assert "".join(map(str, sums.vector)) == "23320" + "1122121000000" + "44200" + "1111212100000"
    iterates = []
    result = tg.reconstruct(
        sums, "bra-printed", 2, callback=lambda s: iterates.append(s.iterate.copy())
    )
    assert np.round(iterates[1], 4).tolist() == [
        [0.2001, 1.0044, 1.1276, 0.8812, 0.8075],
        [0.2892, 0.9208, 0.8217, 1.0044, 0.9010],
        [-0.1200, 0.0967, 0.6688, 0.8415, 0.3332],
        [-0.2872, -0.1200, 0.1363, 0.1363, 0.0967],
        [-0.2575, -0.0408, 0.0032, 0.2595, 0.0670],
    ]
    # The paper rounds x₂* directly. Its Algorithm 1 also takes 2α = 0.4002 off the double point,
    # which that leaves wrong until the third step.
    assert np.array_equal(np.round(iterates[1]), PAPER_IMAGE)
    assert np.argwhere(result.image != PAPER_IMAGE).tolist() == [[2, 2]]
    assert np.array_equal(tg.reconstruct(sums, "bra-printed", 3).image, PAPER_IMAGE)


@given(st.integers(9, 40), st.integers(9, 40), seeds, st.sampled_from(["exact", "exact", "bra"]))
def test_round_trip_with_sets_of_binary_uniqueness(width, height, seed, method):
    image = random_image((width, height), seed)
    for directions in [*tg.sample_sets((width, height), 1, seed), *tg.best_sets((width, height))]:
        result = tg.reconstruct(tg.project(image, directions), method)
        assert np.array_equal(result.image, image)
        assert result.unique is result.reproduces_sums is True


@given(seeds, st.sampled_from(["exact", "bra"]))
def test_round_trip_where_lambda_0_is_overlapped(seed, method):
    image = random_image((14, 14), seed)
    assert np.array_equal(tg.reconstruct(tg.project(image, OVERLAPPED), method).image, image)


@given(
    examples.direction_sets(6, most=7),
    st.integers(1, 25),
    seeds,
    st.sampled_from([2, 256, 257, 2**40]),
)
def test_round_trip_under_katz(directions, height, seed, levels):
    image = random_image((max(1, sum(a for a, _ in directions)), height), seed, levels)
    if directions == [(0, 1)]:
        image = image[:1]
    assert np.array_equal(tg.reconstruct(tg.project(image, directions)).image, image)


@pytest.mark.parametrize(
    ("grid", "directions", "levels", "reason"),
    [
        ((66, 64), "8,-9 7,-3 4,-1 19,-13 6,-11 21,-23", 3, "elimination"),
        ((66, 64), "8,-7 8,-1 1,-7 17,-15 6,-11 22,-19", 3, "elimination"),
        ((11, 15), "1,-4 1,1 1,2 1,4 3,-1 3,1", 3, "elimination"),
        ((12, 15), "0,1 1,4 2,-3 3,2 3,4", 2, "elimination"),
        ((16, 17), examples.SOLVER_UNIQUE, 2, "solver"),
    ],
)
def test_round_trip_with_more_directions(grid, directions, levels, reason):
    report = tg.check(grid, directions, levels=levels)
    assert (report.verdict, report.reason) == ("unique", reason)
    for seed in range(3):
        image = random_image(grid, seed, levels)
        result = tg.reconstruct(tg.project(image, directions, levels=levels))
        assert np.array_equal(result.image, image)
        assert result.unique


@pytest.mark.parametrize("seed", range(3))
def test_a_one_sided_point_eliminates_in_bands_where_g_cannot_be_listed(seed, monkeypatch):
    image = random_image((512, 512), seed)
    sums = tg.project(image, "1,-173 1,-46 1,-42 1,85 2,39 2,43")
    monkeypatch.setattr(limits, "COVER", 1)
    assert len(plan_elimination(tg.GhostSpace(512, sums.directions), 2).rounds) > 1
    result = tg.reconstruct(sums)
    assert np.array_equal(result.image, image)
    assert tg.verify(result.certificate()).endswith("No other such image does.")


def test_the_minimal_weights_where_translates_survive_elimination():
    image = random_image((16, 17))
    sums = tg.project(image, examples.SOLVER_UNIQUE)
    a = oracles.matrix((16, 17), sums.directions)
    expected = np.linalg.pinv(a, rcond=1e-10) @ sums.vector - image.ravel()
    assert np.allclose(tg.central_solution(sums).weights().astype(float).ravel(), expected)
    for pixel in ((0, 0), (8, 8)):  # outside the ghosts' reach, and within it
        grey = image.copy()
        grey[pixel] = 9
        lists = oracles.line_sums(grey, sums.directions)
        with pytest.raises(tg.DataError, match="No binary image fits"):
            tg.central_solution(tg.LineSums((16, 17), sums.directions, lists)).weights()


def test_the_printed_algorithm_fails_on_the_counterexample():
    sums = tg.project(COUNTEREXAMPLE, SMALLEST_FAILURE)
    converged = tg.reconstruct(sums, "bra-printed", 500)
    assert converged.iterations < 500
    assert not np.array_equal(converged.image, COUNTEREXAMPLE)
    assert converged.unique is None
    for method in ("exact", "bra"):
        assert np.array_equal(tg.reconstruct(sums, method).image, COUNTEREXAMPLE)


def test_a_bra_that_cannot_get_there_gives_up():
    sums = tg.project(random_image((44, 44)), "1,-19 1,-7 1,-6 1,6")
    with pytest.raises(tg.UndecidedError, match="gave up"):
        tg.reconstruct(sums, "bra-printed")


@pytest.mark.parametrize(
    "changes", [[1], [256], [1, -1], [256, -256], [2**64, -(2**64)], [0.5, -0.5]]
)
@pytest.mark.parametrize(("side", "method"), [(51, "exact"), (51, "bra"), (40, "exact")])
def test_changed_sums_are_caught(changes, side, method):
    lists = oracles.line_sums(tg.phantom("blob", side), EXAMPLE_12)
    for index, change in enumerate(changes, 100):
        lists[0][index] += change
    with pytest.raises(tg.DataError, match=r"No .*image"):
        tg.reconstruct(tg.LineSums(side, EXAMPLE_12, lists), method)


@pytest.mark.parametrize("value", [2, 128, 256, -1])
def test_the_sums_of_a_grey_image_fit_no_binary_one(value):
    image = PAPER_IMAGE.copy()
    image[4, 0] = value
    with pytest.raises(tg.DataError, match="No binary image fits"):
        tg.reconstruct(tg.LineSums(5, SMALL, oracles.line_sums(image, SMALL)))


@pytest.mark.parametrize("method", ["bra", "bra-printed"])
@pytest.mark.parametrize(
    "image", [np.zeros((5, 5), int), np.ones((5, 5), int), np.ones((1, 1), int)]
)
def test_cgls_survives_exact_convergence(method, image):
    result = tg.reconstruct(tg.project(image, SMALL), method, 1000)
    assert np.array_equal(result.image, image)
    assert np.isfinite(result.residuals).all()


@given(examples.grids(9), examples.direction_sets(11), seeds)
def test_cgls_converges_to_the_least_squares_solution(grid, directions, seed):
    rng = np.random.default_rng(seed)
    lists = [rng.random(len(s)) for s in oracles.line_sums(np.zeros(grid[::-1]), directions)]
    sums = tg.LineSums(grid, directions, lists)
    *_, last = cgls(projector_of(sums), sums.vector)
    expected = np.linalg.pinv(oracles.matrix(grid, directions), rcond=1e-10) @ sums.vector
    assert np.allclose(last.iterate.ravel(), expected)


def test_noisy_sums_get_a_best_effort():
    image, rng = tg.phantom("blob", 51), np.random.default_rng(0)
    lists = [s + rng.normal(0, 0.02, len(s)) for s in tg.project(image, EXAMPLE_12).sums]
    result = tg.reconstruct(tg.LineSums(51, EXAMPLE_12, lists), "bra", 60)
    assert result.missed_sums == 3972
    assert (result.image != image).mean() < 0.01


def test_bra_refuses_an_ambiguous_set():
    with pytest.raises(tg.InputError, match="binary uniqueness"):
        tg.reconstruct(tg.project(PAPER_IMAGE, "1,0 0,1"), "bra", 5)


@pytest.mark.parametrize("kind", ["blob", "ragged", "porous"])
def test_phantoms_are_seeded(kind):
    first, again, other = (tg.phantom(kind, (90, 70), seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert 0.15 < first.mean() < 0.6


@pytest.mark.parametrize("image", [[[1, -1], [-1, 1]], [[70_000, 0], [0, 1]]])
@pytest.mark.parametrize("name", ["s.json", "s.npz"])
def test_sums_of_unbounded_pixels_are_not_taken_for_binary(tmp_path, image, name):
    tg.write_sums(tmp_path / name, tg.project(image, "1,0 0,1"))
    sums = tg.read_sums(tmp_path / name)
    result = tg.reconstruct(sums)
    assert (result.levels, result.unique) == (None, False)
    assert (result.image != result.second_image).any()
    for fit in (result.image, result.second_image):
        assert oracles.line_sums(fit, sums.directions) == [part.tolist() for part in sums.sums]


def test_unbounded_pixels_are_beyond_a_set_of_binary_uniqueness():
    sums = tg.project(-random_image((5, 5)).astype(int), "1,0 1,2 0,1 2,1")
    with pytest.raises(tg.InputError, match="of any integers"):
        tg.reconstruct(sums, "bra", 3)
    with pytest.raises(tg.InputError, match="depends on the image"):
        tg.central_solution(sums).weights()


def test_a_claim_of_uniqueness_names_the_levels():
    def claim(levels):
        return str(tg.reconstruct(tg.project(np.full((2, 2), 200), "1,0 0,1", levels=levels)))

    assert "no other image with 201 levels" in claim(None)
    assert "a second image with 256 levels" in claim(256)


def test_the_size_of_the_misses_shows_the_noise():
    image = random_image((5, 5))
    clean = tg.project(image, "1,0 1,2 0,1 2,1")
    noisy = tg.LineSums(5, clean.directions, [values + 0.01 for values in clean.sums])
    result = tg.reconstruct(noisy, "bra", 50)
    assert np.array_equal(result.image, image)
    assert (result.missed_sums, result.rms_miss) == (36, pytest.approx(0.01))


@pytest.mark.parametrize(
    ("method", "argument"), [("exact", {"callback": print}), ("bra", {"time_limit": 5})]
)
def test_an_argument_that_the_method_cannot_use_gets_a_warning(method, argument):
    with pytest.warns(UserWarning, match=f"`{next(iter(argument))}` has no effect") as caught:
        result = tg.reconstruct(tg.project(PAPER_IMAGE, SMALL), method, **argument)
    assert caught[0].filename == __file__
    assert np.array_equal(result.image, PAPER_IMAGE)
