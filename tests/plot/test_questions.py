"""What the figures of the next questions, and of line sums, show."""

import importlib
from unittest import mock

import numpy as np
import pytest
from matplotlib.figure import Figure

import tomoghost as tg
from tests import oracles
from tests.examples import EXAMPLE_12, random_image


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_staircase_covers_the_unique_grids_and_shades_katzs(ax):
    tg.plot.largest_grids(tg.check((55, 50), EXAMPLE_12), ax)
    unique, katz = (patch.get_path() for patch in ax.patches[:2])
    for grid in np.ndindex(12, 12):
        M, N = np.add(grid, (46, 44)).tolist()
        report = tg.check((M, N), EXAMPLE_12)
        if ax.viewLim.contains(M, N):
            assert unique.contains_point((M, N)) is (report.verdict == "unique")
            assert katz.contains_point((M, N)) is not report.valid
    assert ax.lines[0].get_xydata().tolist() == [[55, 50]]


@pytest.mark.parametrize("place", [(12, 10), "disc:14"])
def test_h_is_tinted(ax, place):
    space = tg.GhostSpace(place, "3,2 4,-3")
    tg.plot.region_of_uniqueness(space, ax)
    assert np.array_equal(ax.images[0].get_array()[..., 3] == 0, space.region_of_uniqueness())


def drawn_edges(ax):
    curves = [curve for lines in ax.collections for curve in lines.get_segments()]
    return {frozenset(map(tuple, curve[[0, -1]].tolist())) for curve in curves}


@pytest.mark.parametrize("place", [53, "disc:78"])
def test_the_edges_are_those_of_the_overlap_graph(ax, place, monkeypatch):
    monkeypatch.setattr("tomoghost.plot.questions._DRAWN_LENGTH", 10**9)
    space = tg.GhostSpace(place, EXAMPLE_12 if place == 53 else "20,1 1,20 19,-2 20,-1")
    tg.plot.overlap_graph(space, ax)
    points = set(map(tuple, ax.lines[0].get_xydata().tolist()))
    drawn = drawn_edges(ax)
    assert drawn == {frozenset(edge) for edge in space.overlap_graph().edges if points & set(edge)}
    assert drawn


def test_edges_that_would_fill_the_picture_are_drawn_for_one_translate(ax):
    space = tg.GhostSpace(100, "30,1 1,30")
    tg.plot.overlap_graph(space, ax)
    drawn = drawn_edges(ax)
    graph, (kept,) = space.overlap_graph(), frozenset.intersection(*drawn)
    assert drawn == set(map(frozenset, graph.edges(kept)))
    assert "one $u$" in ax.get_xlabel()


@pytest.mark.parametrize("direction", [(2, 1), (0, 1), (1, 0), (1, -3)])
def test_each_line_has_its_sum_at_its_end(ax, direction):
    image, (a, b) = random_image((5, 4), levels=5), direction
    tg.plot.lines(image, direction, ax)
    assert [int(text.get_text()) for text in ax.texts] == oracles.line_sums(image, [direction])[0]
    names = sorted({a * j - b * i for i in range(5) for j in range(4)})
    assert [a * y - b * x for x, y in (text.get_position() for text in ax.texts)] == pytest.approx(
        names
    )


def test_the_profiles_are_the_sums_and_keep_their_gaps(ax):
    sums = tg.LineSums((3, 2), "1,0 0,1", [[2, None], [2, 1, 1]])
    tg.plot.line_sums(sums, ax)
    for patch, values in zip(ax.patches, sums.sums, strict=True):
        heights, _, baseline = patch.get_data()
        assert (heights - baseline) * 2 / 0.85 == pytest.approx(values, nan_ok=True)
    assert sums._repr_png_().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused(run):
    for rest in ("20 shortest:9 --show grids", "3 shortest:5 --show overlaps", "9 1,0 --show all"):
        run(f"plot {rest} -o f.png", 2)
    run("plot 7x6x5 1,0,0 0,1,2 --show Determined -o f.png")


@pytest.mark.slow
@pytest.mark.parametrize(
    "rest", ["64 shortest:24 --show grids", "ball:40 shortest:25 --show determined"]
)
def test_a_figure_is_refused_before_the_search_for_a_verdict(run, monkeypatch, rest):
    module = importlib.import_module("tomoghost.symbolic.uniqueness.check")
    monkeypatch.setattr(module, "check", spy := mock.Mock(wraps=module.check))
    run(f"plot {rest} -o f.png", 2)
    assert [call.kwargs["time_limit"] for call in spy.call_args_list] == [0]
