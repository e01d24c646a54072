"""One or two directions, which are settled completely, at any size.

With two, the lines are the vertices of a bipartite graph and the pixels are its edges, so an image
is a flow (Gale and Ryser). Another image differs from it along cycles of the residual graph, which
``line_graph`` describes.
"""

import itertools
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import UndecidedError, certify
from tomoghost._support.progress import Progress
from tomoghost.numeric.reconstruction import line_graph
from tomoghost.numeric.reconstruction.line_graph import UNSEEN, LineGraph
from tomoghost.numeric.reconstruction.weights import ProofStep, Ranges

_ARCS_AT_ONCE = 10_000_000  # between two looks at the clock: a fraction of a second
_ALWAYS_FINISHED = 2**20  # pixels, which take less than the grace that a time limit has


class Images(NamedTuple):
    """An image that fits, and a second one unless there is none."""

    first: Integers
    second: Integers | None


def _lines_of_pixels(ranges: Ranges) -> list[Integers]:
    """For each direction, the place in p of every pixel's line, by back-projecting those places."""
    offsets, places = ranges.projector.offsets, np.arange(ranges.projector.bins, dtype=np.int32)
    own = [
        np.where((start <= places) & (places < stop), places, 0)
        for start, stop in itertools.pairwise(offsets)
    ]
    whole = ranges.projector.without_support()
    return [whole.back_project(labels.astype(np.int32)).ravel() for labels in own]


def _fill_by_flow(ranges: Ranges, graph: LineGraph, deadline: Deadline, progress: Progress) -> None:
    """Raise the graph's image from zero until it fits, by Dinic's algorithm, or refute the sums."""
    unmet, total = ranges.p.copy(), int(ranges.p[: graph.split].sum())
    layer = np.empty(len(unmet), np.int64)
    while (last_layer := line_graph.layers(graph, unmet, layer)) != UNSEEN:
        phase, source = line_graph.Phase(layer, last_layer, tried=np.zeros_like(layer)), 0
        while source < graph.split:
            placed = total - int(unmet[: graph.split].sum())
            progress("Placing the pixels", placed, total)
            if deadline.has_passed and len(graph.image) > _ALWAYS_FINISHED:
                raise UndecidedError(
                    f"The time ran out when {placed:,} of the sums' total of {total:,} was placed. "
                    "Two directions are always settled in the end: raise `time_limit`."
                )
            source = line_graph.augment(graph, unmet, phase, source, _ARCS_AT_ONCE)
    if unmet.any():
        # The lines that the first direction's unmet ones can reach are a cut that is too small.
        ranges.weigh(_as_weights(graph, (layer != UNSEEN).astype(np.int64)))  # which raises Refuted
        certify(False, "a minimum cut refutes the sums")


def _as_weights(graph: LineGraph, potentials: Integers) -> Integers:
    """The weights that give each pixel z = its left line's potential less its right line's."""
    return np.concatenate([potentials[: graph.split], -potentials[graph.split :]])


def _ranks(graph: LineGraph) -> Integers:
    """A number for each strong component, given to its lines, that falls along every arc."""
    component = line_graph.strong_components(graph)
    if not component.any():  # there is only one
        return component
    return line_graph.heights(graph, component, np.argsort(-component))[component]


@kernel
def _strip_leaves(left: Integers, right: Integers, uncertain: Booleans, vertices: int) -> Integers:
    """The lines, in order, that have one uncertain pixel left. Those pixels become certain."""
    degree, pixel_sum = np.zeros(vertices, np.int64), np.zeros(vertices, np.int64)
    for pixel in range(len(uncertain)):
        if uncertain[pixel]:
            for line in (left[pixel], right[pixel]):
                degree[line] += 1
                pixel_sum[line] += pixel  # with one pixel left, this is its index
    order, count = np.empty(vertices, np.int64), 0
    leaves = list(np.flatnonzero(degree == 1))
    while leaves:
        leaf = leaves.pop()
        if degree[leaf] == 1:  # its pixel may have gone with the line at its other end
            order[count], pixel = leaf, pixel_sum[leaf]
            count += 1
            uncertain[pixel] = False
            for line in (left[pixel], right[pixel]):
                degree[line] -= 1
                pixel_sum[line] -= pixel
                if degree[line] == 1:
                    leaves.append(np.int64(line))
    return order[:count]


def _fix_by_lines(ranges: Ranges, lines: Integers, where: Booleans, image: Integers) -> None:
    """Record that these lines, in order, each give the value of their one uncertain pixel."""
    if len(lines):
        offsets = np.array(ranges.projector.offsets)
        direction = np.searchsorted(offsets, lines, side="right") - 1
        step = ProofStep(
            kind="lines", values=np.column_stack([direction, lines - offsets[direction]])
        )
        ranges.fix(where.reshape(image.shape), image, step)


def _pixel_on_a_cycle(graph: LineGraph, uncertain: Booleans) -> int:
    # One that can move one way only is on a cycle, since it is within a strong component.
    is_one_way = uncertain & ((graph.image == 0) | (graph.image == graph.top))
    if is_one_way.any():
        return int(is_one_way.argmax())
    # Where all can move both ways, take the first that joins two lines which are joined already.
    from scipy.cluster.hierarchy import DisjointSet

    joined = DisjointSet(range(len(graph.length)))
    pixels = map(int, np.flatnonzero(uncertain))
    return next(p for p in pixels if not joined.merge(int(graph.left[p]), int(graph.right[p])))


def _around_a_cycle(graph: LineGraph, uncertain: Booleans) -> Integers:
    """The image after one unit has gone round a cycle of the uncertain pixels."""
    pixel = _pixel_on_a_cycle(graph, uncertain)
    tail, head = int(graph.left[pixel]), int(graph.right[pixel])
    if graph.image[pixel] == graph.top:
        tail, head = head, tail
    # The cycle is the pixel itself, and then a path back from its head that does not use it.
    usable = uncertain.copy()
    usable[pixel] = False
    reached_by = line_graph.pixels_of_a_path(graph, usable, head, tail)
    reached_by[head] = pixel
    second, line = graph.image.copy(), head
    while True:
        pixel = int(reached_by[line])
        if line >= graph.split:  # the arc into it comes from the first direction
            second[pixel] += 1
            line = int(graph.left[pixel])
        else:
            second[pixel] -= 1
            line = int(graph.right[pixel])
        if line == head:
            return second


def two_directions(ranges: Ranges, deadline: Deadline, progress: Progress) -> Images:
    """The images, with the ranges narrowed as far as the residual graph shows."""
    left, right = _lines_of_pixels(ranges)
    flow, projector = np.zeros_like(ranges.low), ranges.projector
    if projector.support is not None:
        flow = flow.astype(np.min_scalar_type(ranges.levels))
        flow[~projector.support] = ranges.levels  # such a pixel can neither rise nor fall
    graph = line_graph.graph_of(
        flow.ravel(), ranges.levels - 1, left, right, projector.offsets[1], projector.bins
    )
    _fill_by_flow(ranges, graph, deadline, progress)

    def as_image(pixels: Integers) -> Integers:
        image = projector.within_support(pixels.reshape(projector.shape))
        return image.astype(ranges.low.dtype, copy=False)

    image = as_image(flow)
    progress("Finding the certain pixels", 0, None)
    ranks = _ranks(graph)
    if ranks.any():
        # Between strong components z has the sign that makes r the image, and within them z = 0.
        limits.at_most(-int(ranks.min()), ranges.largest_weight, "The longest chain of lines")
        weighing = ranges.weigh(_as_weights(graph, -ranks))
        certify(weighing.slack == 0, "the order of the strong components leaves no slack")
        ranges.narrow(weighing)
    uncertain = ranges.uncertain.ravel()
    leaves = _strip_leaves(left, right, uncertain, projector.bins)
    _fix_by_lines(ranges, leaves, ~uncertain, image)
    if not uncertain.any():
        return Images(image, None)
    return Images(image, as_image(_around_a_cycle(graph, uncertain)))


@kernel
def _filled(lines: Integers, sums: Integers, tops: Integers, image: Integers) -> None:
    """Give each pixel in turn as much of its line's sum as is left, and as it can hold."""
    left_over = sums.copy()
    for pixel in range(len(image)):
        image[pixel] = min(left_over[lines[pixel]], tops[pixel])
        left_over[lines[pixel]] -= image[pixel]


def one_direction(ranges: Ranges) -> Images:
    """Each line filled from one end, and from the other."""
    (lines,) = _lines_of_pixels(ranges)
    first, second = np.empty_like(ranges.low), np.empty_like(ranges.low)
    _filled(lines, ranges.p, ranges.high.ravel(), first.ravel())
    _filled(lines[::-1], ranges.p, ranges.high.ravel()[::-1], second.ravel()[::-1])
    ranges.narrow_by_full_lines()
    is_single = ranges.projector.project(np.ones(first.shape, np.int32)) == 1
    alone = ranges.uncertain.ravel() & is_single[lines]
    _fix_by_lines(ranges, lines[alone], alone, first)
    return Images(first, None if np.array_equal(first, second) else second)
