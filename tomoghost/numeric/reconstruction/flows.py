"""One or two directions, which are settled completely, at any size.

With two, the lines are the vertices of a bipartite graph and the pixels are its edges, so an image
is a flow (Gale and Ryser). Another image differs from it along cycles of the *residual graph*, in
which an edge leads to the second family if its pixel can rise, and back if it can fall.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import certify
from tomoghost.numeric.reconstruction.weights import ProofStep, Ranges


class Images(NamedTuple):
    """An image that fits, and a second one unless there is none."""

    first: Integers
    second: Integers | None


class _Edges(NamedTuple):
    """The two lines of each pixel, as places in p."""

    left: Integers
    right: Integers
    vertices: int

    def graph(self, *, forward: Booleans, backward: Booleans) -> sparse.csr_array:
        """The arcs of the chosen pixels, from left to right and from right to left."""
        tails = np.concatenate([self.left[forward], self.right[backward]])
        heads = np.concatenate([self.right[forward], self.left[backward]])
        return sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (self.vertices,) * 2)


def _lines_of_pixels(ranges: Ranges) -> list[Integers]:
    """For each direction, the place in p of every pixel's line, by back-projecting those places."""
    offsets, places = ranges.projector.offsets, np.arange(ranges.projector.bins, dtype=np.int32)
    own = [
        np.where((start <= places) & (places < stop), places, 0)
        for start, stop in itertools.pairwise(offsets)
    ]
    return [ranges.projector.back_project(labels.astype(np.int32)).ravel() for labels in own]


def _greatest_flow(ranges: Ranges, edges: _Edges) -> Integers:
    """The pixels of a maximum flow from the first family of lines to the second."""
    limits.at_most(int(ranges.p.max()), 2**31 - 1, "A line sum, for a maximum flow,")
    # The source feeds each line of the first family with its sum, and each line of the second
    # drains its sum to the sink. A pixel carries at most L − 1 between its two lines.
    split, source, sink = ranges.projector.offsets[1], edges.vertices, edges.vertices + 1
    lines = np.arange(edges.vertices, dtype=np.int32)
    tails = np.concatenate([edges.left, np.full(split, source, np.int32), lines[split:]])
    heads = np.concatenate(
        [edges.right, lines[:split], np.full(len(lines) - split, sink, np.int32)]
    )
    capacities = np.concatenate(
        [np.full(len(edges.left), ranges.levels - 1), ranges.p], dtype=np.int32
    )
    network = sparse.csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = csgraph.maximum_flow(network, source, sink).flow
    # Older releases of SciPy give a matrix of one row.
    return np.asarray(flow[edges.left, edges.right]).ravel().astype(ranges.low.dtype)


def _ranks(residual: sparse.csr_array) -> Integers:
    """A number for each strong component, given to its vertices, that falls along every arc."""
    count, labels = csgraph.connected_components(residual, connection="strong")
    tails, heads = (labels[ends] for ends in residual.nonzero())
    between = tails != heads
    arcs = sparse.csr_array(
        (np.ones(between.sum(), bool), (tails[between], heads[between])), (count, count)
    )
    return np.asarray(_heights(arcs.indptr, arcs.indices)[labels])


@kernel
def _heights(starts: Integers, heads: Integers) -> Integers:
    """Minus the length of the longest path to each vertex of an acyclic graph (Kahn's order)."""
    count = len(starts) - 1
    waiting, heights = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for head in heads:
        waiting[head] += 1
    # A vertex is ready once all arcs into it have been followed, and its height is then final.
    ready = list(np.flatnonzero(waiting == 0))
    while ready:
        tail = ready.pop()
        for head in heads[starts[tail] : starts[tail + 1]]:
            heights[head] = min(heights[head], heights[tail] - 1)
            waiting[head] -= 1
            if waiting[head] == 0:
                ready.append(np.int64(head))
    return heights


@kernel
def _strip_leaves(left: Integers, right: Integers, uncertain: Booleans, vertices: int) -> Integers:
    """The lines, in order, that have one uncertain pixel left. Those pixels become certain."""
    degree, pixel_sum = np.zeros(vertices, np.int64), np.zeros(vertices, np.int64)
    for pixel in np.flatnonzero(uncertain):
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


def _around_a_cycle(edges: _Edges, flat: Integers, uncertain: Booleans, top: int) -> Integers:
    """The image after one unit has gone round a cycle of the uncertain pixels."""
    rises, falls = uncertain & (flat < top), uncertain & (flat > 0)
    # A pixel that can move one way only is on a cycle, since it is within a strong component.
    # Where all can move both ways, any pixel outside a spanning forest is.
    candidates = rises != falls
    if not candidates.any():
        forest = csgraph.minimum_spanning_tree(
            edges.graph(forward=rises, backward=np.zeros_like(falls))
        )
        in_forest = np.asarray((forest + forest.T)[edges.left, edges.right]).ravel() != 0
        candidates = uncertain & ~in_forest
    pixel = int(candidates.argmax())
    tail, head = int(edges.left[pixel]), int(edges.right[pixel])
    if not rises[pixel]:
        tail, head = head, tail
    rises[pixel] = falls[pixel] = False  # the way back must not use the pixel itself
    _, before = csgraph.breadth_first_order(edges.graph(forward=rises, backward=falls), head)

    # The cycle is the path from the head back to the tail, and then the pixel itself.
    on_cycle = np.full(edges.vertices, -1)  # each vertex's predecessor on it
    on_cycle[head], vertex = tail, tail
    while vertex != head:
        on_cycle[vertex] = before[vertex]
        vertex = before[vertex]
    second = flat.copy()
    second[on_cycle[edges.right] == edges.left] += 1
    second[on_cycle[edges.left] == edges.right] -= 1
    return second


def two_directions(ranges: Ranges) -> Images:
    """The images, with the ranges narrowed as far as the residual graph shows."""
    left, right = _lines_of_pixels(ranges)
    edges, top = _Edges(left, right, ranges.projector.bins), ranges.levels - 1
    flat = _greatest_flow(ranges, edges)
    image = flat.reshape(ranges.low.shape)
    residual = edges.graph(forward=flat < top, backward=flat > 0)
    # A potential on the lines gives each pixel z = left − right.
    signs = np.where(np.arange(edges.vertices) < ranges.projector.offsets[1], 1, -1)

    unmet = ranges.p - ranges.projector.project(image.astype(np.int64))
    if unmet.any():
        # The lines that an unmet one of the first family can reach are a cut that is too small.
        start = int(np.flatnonzero(unmet)[0])
        cut = np.zeros(edges.vertices, np.int64)
        cut[csgraph.breadth_first_order(residual, start, return_predecessors=False)] = 1
        ranges.weigh(signs * cut)  # which raises Refuted
        certify(False, "a minimum cut refutes the sums")

    # Between strong components z has the sign that makes r the image, and within them z = 0.
    ranks = _ranks(residual)
    limits.at_most(-int(ranks.min()), ranges.largest_weight, "The longest chain of lines")
    weighing = ranges.weigh(-signs * ranks)
    certify(weighing.slack == 0, "the order of the strong components leaves no slack")
    ranges.narrow(weighing)
    uncertain = ranges.uncertain.ravel()
    leaves = _strip_leaves(left, right, uncertain, edges.vertices)
    _fix_by_lines(ranges, leaves, ~uncertain, image)
    if not uncertain.any():
        return Images(image, None)
    return Images(image, _around_a_cycle(edges, flat, uncertain, top).reshape(image.shape))


def one_direction(ranges: Ranges) -> Images:
    """Each line filled from one end, and from the other."""
    (lines,) = _lines_of_pixels(ranges)
    lengths, top = np.bincount(lines), ranges.levels - 1
    places = np.empty(len(lines), np.int64)  # of each pixel along its line
    places[np.argsort(lines, kind="stable")] = np.arange(len(lines))
    places -= (np.cumsum(lengths) - lengths)[lines]
    first, second = (
        np.clip(ranges.p[lines] - top * order, 0, top)
        .astype(ranges.low.dtype)
        .reshape(ranges.low.shape)
        for order in (places, lengths[lines] - 1 - places)
    )
    ranges.narrow_by_full_lines()
    alone = ranges.uncertain.ravel() & (lengths[lines] == 1)
    _fix_by_lines(ranges, lines[alone], alone, first)
    return Images(first, None if np.array_equal(first, second) else second)
