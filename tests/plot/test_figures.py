import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import tomoghost as tg
from tests import oracles
from tests.examples import COUNTEREXAMPLE, EXAMPLE_12, EXPERIMENT, SMALL, SMALLEST_FAILURE, words


@pytest.fixture
def ax():
    return Figure().subplots()


def points(line):
    return set(zip(*line.get_data(), strict=True))


def test_the_configuration_shows_each_pixel_by_sign(ax):
    assert tg.plot.configuration(tg.check((52, 51), EXAMPLE_12), ax) is ax
    terms = oracles.polynomial(EXAMPLE_12)
    assert list(map(points, ax.lines)) == [{p for p in terms if terms[p] == w} for w in (1, -1, -2)]
    assert [text.xy for text in ax.texts] == [(0, 0), (24, 23)]
    assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 51.5), (50.5, -0.5))
    marked = set()
    for corners in ax.patches[0].get_path().to_polygons():
        (left, top), _, (right, bottom) = (corners[:3] + 0.5).astype(int)
        marked |= {(i, j) for i in range(left, right) for j in range(top, bottom)}
    assert marked == {
        p for p, over in oracles.cover((52, 51), EXAMPLE_12)[0].items() if len(over) > 1
    }


def test_the_vectors_that_break_theorem_2_are_ringed(ax):
    tg.plot.vectors(tg.check((6, 5), SMALL), ax)
    assert points(ax.lines[-1]) == {(1, 0), (-1, 0)}


def test_the_distribution_and_its_three_lines(ax):
    tg.plot.alpha_distribution(tg.check_rounding((7, 6), SMALLEST_FAILURE, 50), ax)
    assert [line.get_xdata()[0] for line in ax.lines] == [40 / 77, 4 / 9, 1 / 2]
    assert sum(bar.get_height() for bar in ax.patches) == 100


def test_convergence(ax):
    result = tg.reconstruct(tg.project(tg.phantom("blob", 51), EXAMPLE_12), "bra", 9)
    residuals = tg.plot.convergence(result, ax).lines[0].get_ydata()
    assert len(residuals) == 10
    assert (np.diff(residuals) < 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        (f"plot 9x7 {words(SMALL)} -o", "f.pdf", b"%PDF"),
        (f"plot 4 {words(SMALL)} -o", "f.svg", b"<?xml"),
        (f"rounding 7x6 {words(SMALLEST_FAILURE)} --trials 0 --plot", "f.png", b"\x89PNG"),
        ("reconstruct s.json -o i.png --method bra --plot", "f.svg", b"<?xml"),
        ("catalog census 4..7x5..6 --plot", "f.svg", b"<?xml"),
        ("catalog census 7..8 --size 5 --plot", "f.svg", b"<?xml"),
        ("catalog census 6 --plot", "f.svg", b"<?xml"),
    ],
)
def test_commands_save_figures(run, tmp_path, line, name, start):
    tg.write_sums("s.json", tg.project(np.zeros((5, 5), int), SMALL))
    run(f"{line} {name}")
    assert (tmp_path / name).read_bytes().startswith(start)


def least_distance(ax, pixels):
    """Between two of them, as a share of the panel."""
    places = (ax.transScale + ax.transLimits).transform(list(pixels))
    assert ((places > 0) & (places < 1)).all()
    return min(np.linalg.norm(p - q) for p, q in itertools.combinations(places, 2))


def test_crowded_pixels_are_drawn_apart_and_all_stay_in_view():
    report = tg.check(512, EXPERIMENT)
    whole, enlarged, vectors = Figure().subplots(1, 3)
    tg.plot.configuration(report, whole, enlarged=False)
    tg.plot.configuration(report, enlarged)
    pixels = oracles.polynomial(EXPERIMENT)
    assert least_distance(whole, pixels) < 0.012 < 0.04 < least_distance(enlarged, pixels)
    assert least_distance(tg.plot.vectors(report, vectors), report.D) > 0.04


@pytest.mark.parametrize("side", [4, 200])
def test_a_one_is_white_and_large_enough_to_see(side):
    figure = Figure()
    canvas, (sparse, dense) = FigureCanvasAgg(figure), figure.subplots(1, 2)
    report = tg.check(side, "1,0 0,1")
    tg.plot.witness(report, sparse)
    tg.plot.image(report.witness_images()[0][:4, :4], dense)
    canvas.draw()
    for ax, (i, j, weight) in itertools.product((sparse, dense), report.witness):
        x, y = ax.transData.transform((i + 0.2, j + 0.2)).astype(int)
        assert np.asarray(canvas.buffer_rgba())[-y, x, 0] == (255 if weight > 0 else 0)


def test_katzs_condition_shows_pixels_outside_the_grid(ax):
    tg.plot.configuration(tg.check((6, 4), SMALL), ax)
    inside, outside = map(points, ax.lines)
    assert inside | outside <= set(oracles.polynomial(SMALL))
    assert outside == {pixel for pixel in oracles.polynomial(SMALL) if pixel[1] == 4}


def test_a_census_shows_its_zeros(ax):
    tg.plot.census([{"M": n, "N": n, "sets": tg.count_sets(n)} for n in range(4, 10)], ax)
    assert points(ax.lines[-1]) == {(4, 0), (6, 0), (8, 0)}
    assert ax.get_ylim()[0] == 0


def test_the_distribution_of_a_given_image(ax):
    report = tg.check_rounding((7, 6), SMALLEST_FAILURE, image=COUNTEREXAMPLE)
    tg.plot.alpha_distribution(report, ax)
    assert sum(bar.get_height() for bar in ax.patches) == 2
    assert ax.patches[-1].get_x() < 40 / 77 < ax.patches[-1].get_x() + 1 / 18


@pytest.mark.slow
def test_a_users_tex_setting_breaks_no_figure(run, monkeypatch):
    monkeypatch.setenv("PATH", "")  # any call of LaTeX would fail
    with matplotlib.rc_context({"text.usetex": True}):
        run(f"plot 9x7 {words(SMALL)} -o f.svg")
        figure = Figure((14, 5), layout="constrained")
        first, second, third = figure.subplots(1, 3)
        tg.plot.configuration(tg.check(200, SMALL), first)
        tg.plot.alpha_distribution(tg.check_rounding((7, 6), SMALLEST_FAILURE, 50), second)
        tg.plot.census([{"M": 5, "N": 7, "sets": 4}], third)
        figure.savefig("mine.png")
        assert matplotlib.rcParams["text.usetex"]


def test_a_census_of_squares_is_drawn_beside_the_sixth_power(ax):
    tg.plot.census([row for row in tg.open_catalog("census") if row["M"] == row["N"]], ax)
    sides, counts = ax.lines[-1].get_data()
    assert (ax.get_xscale(), sides[-1]) == ("log", 128)
    assert counts == pytest.approx(656_202_164 * (sides / 128) ** 6)


def test_a_large_picture_is_averaged_down_and_keeps_its_place(ax):
    report = tg.check((6144, 12), "3,5 5,3")
    tg.plot.region_of_uniqueness(report, ax)
    (tint,) = ax.images
    in_H = ~report.ghosts.region_of_uniqueness()
    expected = 0.7 * 255 * in_H.reshape(12, 2048, 3).mean(axis=2)
    assert np.abs(tint.get_array()[..., 3] - expected).max() < 1
    assert list(tint.get_extent()) == [-0.5, 6143.5, 11.5, -0.5]
