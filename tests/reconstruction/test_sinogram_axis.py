"""The axis of rotation, the tests of the views, and the tables that they come in."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from skimage.transform import radon

import tomoghost as tg
from tests.examples import direction_sets, grids
from tests.reconstruction.test_sinograms import ANGLES, SINOGRAM, F, estimate, shape

FINE = 8  # points to a pixel's side


def views_of(image, angles, *, cells, center, middle):
    """Each pixel as a cloud of points, which fall into the cells. The axis is where it is said."""
    j, i = (np.argwhere(np.kron(image, np.ones((FINE, FINE)))).T + 0.5) / FINE - 0.5
    places = [
        (i - middle[0]) * math.cos(t) - (j - middle[1]) * math.sin(t) for t in np.radians(angles)
    ]
    edges = np.arange(cells + 1) - 0.5 - center
    return np.transpose([np.histogram(own, edges)[0] / FINE**2 for own in places])


def said_of(sinogram, angles=ANGLES, **options):
    remarks = []
    sums = tg.LineSums.from_sinogram(sinogram, angles, remark=remarks.append, **options)
    return sums, " ".join(remarks)


@pytest.mark.parametrize("grid", [(48, 48), (47, 47), (44, 40), (41, 46)])
@pytest.mark.parametrize(
    ("cells", "center", "rule", "name"),
    [
        (60, 29.5, lambda side: (side - 1) / 2, "auto"),
        (61, 30, lambda side: (side - 1) / 2, "astra"),
        (61, 30, lambda side: (side - 1) // 2, "matlab"),
        (60, 33.3, lambda side: side // 2, "auto"),
        (61, 26.6, lambda side: side // 2, 26.6),
    ],
)
def test_each_convention_gives_the_image_with_no_shift(grid, cells, center, rule, name):
    image = shape(*grid)
    views = views_of(image, ANGLES, cells=cells, center=center, middle=list(map(rule, grid)))
    found, said = estimate(views, grid=grid, center=name)
    assert (found != image).sum() <= 15
    shift = np.argwhere(found).mean(axis=0) - np.argwhere(image).mean(axis=0)
    assert np.abs(shift).max() < 1 / 4
    assert "TRUST" not in said


def test_noise_neither_moves_the_axis_nor_spoils_the_fit():
    rng = np.random.default_rng(0)
    for trial in range(200):
        angles = rng.uniform(0, rng.choice([120, 180, 360]), rng.choice([2, 3, 4, 6, 12]))
        clean = radon(np.pad(tg.phantom("ragged", 32, trial), 8).astype(float), angles)
        noisy = clean + rng.normal(0, rng.choice([0, 0.5, 1, 2]), clean.shape)
        sums, said = said_of(noisy, angles)
        assert sums == said_of(noisy, angles, center="skimage")[0]
        assert "do not fit" not in said


def test_an_object_that_passes_the_detector_does_not_move_the_axis():
    assert "ASSUMED" in said_of(np.full((48, 12), 30.0))[1]


def centred_bar():
    return radon(np.pad(np.ones((5, 31)), ((22, 22), (9, 9))), ANGLES)


@pytest.mark.parametrize(
    ("sinogram", "angles", "moments"),
    [
        (SINOGRAM * np.linspace(1, 0.7, 12), ANGLES, "totals"),
        (SINOGRAM * (np.arange(12) != 4), ANGLES, "totals"),
        (
            np.roll(SINOGRAM, 3, axis=0) * (ANGLES < 90) + SINOGRAM * (ANGLES > 90),
            ANGLES,
            "centres",
        ),
        (centred_bar(), np.roll(ANGLES[::-1].reshape(2, 6).T, 1), "widths"),
        (centred_bar(), 2 * ANGLES, "widths"),
    ],
)
def test_views_that_do_not_fit_are_distrusted(sinogram, angles, moments):
    said = estimate(sinogram, np.ravel(angles))[1]
    assert f"DO NOT TRUST this image. The {moments}" in said


def test_a_few_wrong_cells_are_no_misfit_for_one_who_expects_them():
    spoilt = SINOGRAM.copy()
    spoilt[5, 3] = 300
    sums = said_of(spoilt)[0]
    assert "DO NOT TRUST" in str(tg.reconstruct(sums, "estimate"))
    result = tg.reconstruct(sums, "estimate", outliers=True)
    assert "DO NOT TRUST this image" not in str(result)
    assert (result.image != F).sum() <= 8


def test_a_square_sinogram_shows_which_way_round_it_lies():
    angles = np.arange(48) * 3.75
    square = radon(F.astype(float), angles)
    assert said_of(square.T, angles)[0] == said_of(square, angles, angle_axis=1)[0]


def test_too_many_views_are_refused_before_any_is_used():
    def progress(*_):
        raise AssertionError

    with pytest.raises(tg.LimitError, match=r"views .* 1,800.*sinogram\[:, ::2\]"):
        tg.LineSums.from_sinogram(np.zeros((1024, 1800)), "0:180:0.1", progress=progress)


def test_the_fit_of_the_scale_keeps_its_time_limit():
    stages = []
    _, said = said_of(SINOGRAM, scale="auto", time_limit=0.05, progress=lambda *x: stages.append(x))
    assert "TIME LIMIT" in said
    assert 0 < sum(stage == "Fitting the scale" for stage, *_ in stages) <= 50


@given(grids(12), direction_sets(6, most=1), st.fractions(Fraction(1, 20), 5, max_denominator=20))
def test_strips_are_those_of_exact_arithmetic(grid, directions, width):
    ((a, b),) = tg.DirectionSet(directions)
    t = [a * j - b * i for j, i in np.ndindex(*grid[::-1])]
    strips = [math.isqrt(math.floor((own - min(t)) ** 2 / width**2 / (a * a + b * b))) for own in t]
    found = tg.project(np.ones(grid[::-1], int), directions, width=width).vector
    assert found.tolist() == np.unique(strips, return_counts=True)[1].tolist()


COUNTS = np.rint(100 * SINOGRAM).astype(int)


@pytest.fixture
def image_from(run):
    def read(sinogram="s.csv", angles="7:180:15", status=0):
        line = f"reconstruct {sinogram} --angles {angles} --scale 100 -o o.npy"
        result = run(line, status)
        return result.stderr if status else np.load("o.npy")

    np.save("s.npy", COUNTS)
    return read


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("index", [False, True, "cell"])
@pytest.mark.parametrize("labels", [None, ANGLES, np.radians(ANGLES)], ids=["0", "deg", "rad"])
def test_a_sinogram_as_pandas_writes_it(image_from, is_turned, index, labels):
    frame = pandas.DataFrame(COUNTS, columns=labels)
    frame = (frame.T if is_turned else frame).rename_axis(index if index == "cell" else None)
    # With a row to each view, a header above no labels would be one more view.
    frame.to_csv("s.csv", index=bool(index), header=bool(index) or not is_turned)
    assert np.array_equal(image_from(), image_from("s.npy"))


@pytest.mark.parametrize("gap", ["", "NA", "#N/A"])
def test_dead_cells_as_programs_write_them(image_from, gap):
    values = COUNTS.astype(float)
    values[[0, 20, 21, 22], [11, 0, 5, 11]] = np.nan
    np.save("s.npy", values)
    pandas.DataFrame(values).to_csv("s.csv", index=False, header=False, na_rep=gap)
    assert np.array_equal(image_from(), image_from("s.npy"))


def test_an_empty_row_among_the_cells_is_ambiguous(image_from):
    values = COUNTS.astype(float)
    values[20] = np.nan
    pandas.DataFrame(values).to_csv("s.csv", index=False, header=False)
    assert "line 21 has only empty cells" in image_from(status=2)


@pytest.mark.parametrize("form", ["{:,}", "{:,.1f}", "{:_}"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u202f,", "'."])
@pytest.mark.parametrize("separator", ["\t", ";"])
def test_thousands_separators_are_refused(image_from, form, marks, separator):
    rows = [separator.join(map(form.format, row)) for row in COUNTS.tolist()]
    Path("s.csv").write_text("\n".join(rows).translate(str.maketrans(",.", marks)), "utf-8")
    assert "thousands separator" in image_from(status=2)


@pytest.mark.parametrize(
    "options",
    [{}, {"index": False}, {"index": False, "decimal": ",", "sep": ";"}, {"sep": "\t"}],
    ids=str,
)
@pytest.mark.parametrize("name", [None, "theta", "value", "угол"])
def test_angles_as_pandas_writes_them(image_from, options, name):
    pandas.Series(ANGLES, name=name).to_csv("a.csv", **options)
    assert np.array_equal(image_from("s.npy", "a.csv"), image_from("s.npy"))


def test_the_angles_among_other_arrays(image_from):
    np.savez("a.npz", data=COUNTS, theta=ANGLES, radial=np.full(12, 200.0))
    assert np.array_equal(image_from("s.npy", "a.npz"), image_from("s.npy"))
    np.savez("a.npz", first=ANGLES, second=np.full(12, 200.0))
    assert "no one list of angles" in image_from("s.npy", "a.npz", 2)


@pytest.mark.parametrize("blur", [0.7, 1.5, 50])
def test_blurred_noise_and_an_uneven_background_are_no_misfit(blur):
    image, rng = np.zeros((128, 128)), np.random.default_rng(0)
    image[30:55, 60:90] = image[45:70, 80:100] = 1
    clean = radon(image, ANGLES)
    for _ in range(20):
        said = said_of(clean + gaussian_filter1d(rng.normal(size=clean.shape), blur, axis=0))[1]
        assert "do not fit" not in said
        assert "put the axis" not in said


def test_a_cell_that_reads_zero_does_not_move_the_axis():
    clean = radon(np.pad(tg.phantom("blob", 90), 19).astype(float), ANGLES)
    for cell in range(20, 110, 6):
        assert "put the axis" not in said_of(clean * (np.arange(128) != cell)[:, None])[1]


def test_a_full_turn_that_is_given_as_half_does_not_move_the_axis():
    for seed in range(10):
        image = np.pad(tg.phantom("blob", 44, seed), 10).astype(float)
        assert "put the axis" not in said_of(radon(image, 2 * ANGLES))[1]


def test_missing_cells_stop_the_tests_only_with_a_remark():
    masked = SINOGRAM.copy()
    masked[:4] = masked[-4:] = np.nan
    assert "do not fit" in said_of(masked, np.random.default_rng(0).permutation(ANGLES))[1]
    masked[20:26] = np.nan
    assert "NOT TESTED" in said_of(masked)[1]


def test_values_that_no_image_fits_are_not_taken_for_noise():
    views = radon(np.pad(tg.phantom("blob", 90), 19).astype(float), ANGLES)
    assert "DO NOT TRUST this image. No image fits" in estimate(2 * views)[1]
    assert "TRUST" not in estimate(1.05 * views)[1]


def test_an_empty_scan_may_have_a_background_below_zero():
    assert not estimate(np.random.default_rng(0).normal(-0.03, 0.1, (48, 12)))[0].any()


def test_a_list_of_angles_may_start_with_a_bare_zero(run):
    Path("a.txt").write_text("0\n22.5\n45.0\n67.5\n")
    np.save("s.npy", radon(F.astype(float), [0, 22.5, 45, 67.5]))
    assert "header" not in run("reconstruct s.npy --angles a.txt -o o.npy").stderr


def test_a_first_row_that_counts_up_beside_an_empty_column_is_pixels(tmp_path):
    (path := tmp_path / "a.csv").write_text(",1,2,3\n,2,2,0\n,0,1,3\n,3,1,1")
    assert tg.read_image(path, levels=4).shape == (4, 3)
