"""Maximum flow, which settles one or two directions completely, at any size.

With two, the lines are the vertices of a bipartite graph and each pixel is an edge that joins its
two lines, so an image is a flow (Gale and Ryser). Another image differs from it along cycles of the
*residual graph*. There an arc leads from a line of the first direction to one of the second if
their pixel can rise, and back if it can fall.

That graph is walked without being stored. The pixels of a line are evenly spaced in the flat image,
so three numbers list a vertex's arcs. A library's graph would take some sixty bytes for each pixel,
and its maximum flow could not be stopped.
"""

import itertools
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import UndecidedError, certify
from tomoghost._support.long_jobs import Deadline, Progress
from tomoghost.reconstruction.weights import ProofStep, Ranges

_ARCS_AT_ONCE = 10_000_000  # between two looks at the clock: a fraction of a second
_ALWAYS_FINISHED = 2**20  # pixels, which take less than the grace that a time limit has
_UNSEEN = -1  # in place of a line, a layer, a component or a pixel


class Images(NamedTuple):
    """An image that fits, and a second one unless there is none."""

    first: Integers
    second: Integers | None


class _LineGraph(NamedTuple):
    """The residual graph, in which a line is its place in p, and a pixel its flat index."""

    image: Integers  # [pixel], which the flow changes. One above ``top`` is outside the region.
    top: int  # L − 1
    left: Integers  # [pixel]: its line of the first direction
    right: Integers  # [pixel]: its line of the second
    split: int  # the lines before this one are those of the first direction
    first: Integers  # [line]: its pixel that leads to the least line
    stride: Integers  # [line]: from one of its pixels to the next
    length: Integers  # [line]


@kernel
def _graph_of(
    image: Integers, top: int, left: Integers, right: Integers, split: int, lines: int
) -> _LineGraph:
    """The graph, in which each line meets the lines of the other direction in increasing order."""
    first, stride = np.zeros(lines, np.int64), np.zeros(lines, np.int64)
    length = np.zeros(lines, np.int64)
    for labels in (left, right):
        for pixel in range(len(labels)):
            line = labels[pixel]
            if length[line] == 0:
                first[line] = pixel
            elif length[line] == 1:
                stride[line] = pixel - first[line]
            length[line] += 1
    for line in range(lines):
        others = right if line < split else left
        if others[first[line] + stride[line]] < others[first[line]]:  # walk it from its other end
            first[line] += stride[line] * (length[line] - 1)
            stride[line] = -stride[line]
    return _LineGraph(image, top, left, right, split, first, stride, length)


@kernel
def _next_arc(graph: _LineGraph, line: int, place: int) -> tuple[int, int, int]:
    """The first arc from this place along a line on: its place, its pixel and its head.

    If there is none, the head is ``_UNSEEN``.
    """
    least = 0 if line < graph.split else 1  # of the values at which a pixel gives an arc
    while place < graph.length[line]:
        pixel = graph.first[line] + place * graph.stride[line]
        if least <= graph.image[pixel] < least + graph.top:
            return place, pixel, graph.right[pixel] if line < graph.split else graph.left[pixel]
        place += 1
    return place, 0, _UNSEEN


@kernel
def _first_arc(graph: _LineGraph, line: int) -> tuple[int, int, int]:
    return _next_arc(graph, line, 0)


@kernel
def _find_layers(graph: _LineGraph, unmet: Integers, layer: Integers) -> int:
    """Give each line its distance from the first direction's lines whose sums are ``unmet``.

    Returns that of the nearest unmet line of the second direction, or ``_UNSEEN``.
    """
    queue, count = np.empty(len(layer), np.int64), 0
    for line in range(len(layer)):
        layer[line] = _UNSEEN
        if line < graph.split and unmet[line] > 0:
            layer[line] = 0
            queue[count] = line
            count += 1
    done = 0
    while done < count:
        line = queue[done]
        done += 1
        if line >= graph.split and unmet[line] > 0:  # its whole layer is in the queue by now
            return int(layer[line])
        if count == len(layer):  # there is nothing left to find
            continue
        place, _, head = _first_arc(graph, line)
        while head != _UNSEEN:
            if layer[head] == _UNSEEN:
                layer[head] = layer[line] + 1
                queue[count] = head
                count += 1
            place, _, head = _next_arc(graph, line, place + 1)
    return _UNSEEN


class _Phase(NamedTuple):
    """One phase of Dinic's algorithm, which uses up all the shortest paths."""

    layer: Integers  # [line]
    last_layer: int
    tried: Integers  # [line]: the arcs before this place lead nowhere


@kernel
def _send(graph: _LineGraph, unmet: Integers, path: Integers, pixels: Integers, last: int) -> None:
    """Send as much as fits along a path. Its pixels rise and fall in turn."""
    amount = min(unmet[path[0]], unmet[path[last]])
    for step in range(last):
        value = np.int64(graph.image[pixels[step]])
        amount = min(amount, graph.top - value if step % 2 == 0 else value)
    for step in range(last):
        graph.image[pixels[step]] += amount if step % 2 == 0 else -amount
    unmet[path[0]] -= amount
    unmet[path[last]] -= amount


@kernel
def _augment(graph: _LineGraph, unmet: Integers, phase: _Phase, start: int, work: int) -> int:
    """Go on with a phase from the line ``start``, for about so many arcs. Returns the next line."""
    path = np.empty(phase.last_layer + 1, np.int64)
    pixels = np.empty(phase.last_layer, np.int64)  # [n]: the one between path[n] and path[n + 1]
    for source in range(start, graph.split):
        if work < 0:
            return source
        path[0] = source
        depth = 0
        while depth >= 0 and unmet[source] > 0:
            line = path[depth]
            head = _UNSEEN
            if depth < phase.last_layer:
                place, pixel, head = _next_arc(graph, line, phase.tried[line])
                while head != _UNSEEN and phase.layer[head] != depth + 1:
                    place, pixel, head = _next_arc(graph, line, place + 1)
                work -= 1 + place - phase.tried[line]
                phase.tried[line] = place
            if head != _UNSEEN:
                pixels[depth] = pixel
                depth += 1
                path[depth] = head
            elif depth == phase.last_layer and unmet[line] > 0:
                _send(graph, unmet, path, pixels, depth)
                depth = 0
            else:
                # A dead end. It is taken out of its layer, so that no arc leads here again.
                phase.layer[line] = _UNSEEN
                depth -= 1
    return graph.split


@kernel
def _strong_components(graph: _LineGraph) -> Integers:
    """Each line's component, by Tarjan's algorithm. No arc leads to a higher number."""
    lines = len(graph.length)
    component = np.full(lines, _UNSEEN, np.int64)
    arrival = np.full(lines, _UNSEEN, np.int64)  # when the search first came to the line
    earliest = np.empty(lines, np.int64)  # the least arrival that it reaches in no finished one
    tried = np.zeros(lines, np.int64)
    path, waiting = np.empty(lines, np.int64), np.empty(lines, np.int64)
    arrivals = waiting_count = components = 0
    for root in range(lines):
        path[0] = root
        depth = 0 if arrival[root] == _UNSEEN else -1
        while depth >= 0:
            line = path[depth]
            if arrival[line] == _UNSEEN:
                arrival[line] = earliest[line] = arrivals
                waiting[waiting_count] = line
                arrivals += 1
                waiting_count += 1
            place, _, head = _next_arc(graph, line, tried[line])
            while head != _UNSEEN and arrival[head] != _UNSEEN:
                if component[head] == _UNSEEN:
                    earliest[line] = min(earliest[line], earliest[head])
                place, _, head = _next_arc(graph, line, place + 1)
            tried[line] = place  # this arc is looked at again, once its head is done
            if head != _UNSEEN:
                depth += 1
                path[depth] = head
                continue
            # A line that reaches no earlier one is the root of all that have waited since.
            if earliest[line] == arrival[line]:
                while component[line] == _UNSEEN:
                    waiting_count -= 1
                    component[waiting[waiting_count]] = components
                components += 1
            depth -= 1
    return component


@kernel
def _heights(graph: _LineGraph, component: Integers, in_order: Integers) -> Integers:
    """Minus the longest chain of components that leads to each. The lines come highest first."""
    height = np.zeros(len(component), np.int64)
    for line in in_order:  # every arc into its component has been followed by now
        place, _, head = _first_arc(graph, line)
        while head != _UNSEEN:
            if component[head] != component[line]:
                height[component[head]] = min(height[component[head]], height[component[line]] - 1)
            place, _, head = _next_arc(graph, line, place + 1)
    return height


@kernel
def _pixels_of_a_path(graph: _LineGraph, usable: Booleans, start: int, end: int) -> Integers:
    """[line]: the pixel by which a shortest path from the start reaches it, as far as the end."""
    reached_by = np.full(len(graph.length), _UNSEEN, np.int64)
    queue = np.empty(len(graph.length), np.int64)
    queue[0] = start
    done, count = 0, 1
    while done < count and reached_by[end] == _UNSEEN:
        line = queue[done]
        done += 1
        place, pixel, head = _first_arc(graph, line)
        while head != _UNSEEN:
            if usable[pixel] and head != start and reached_by[head] == _UNSEEN:
                reached_by[head] = pixel
                queue[count] = head
                count += 1
            place, pixel, head = _next_arc(graph, line, place + 1)
    return reached_by


def _lines_of_pixels(ranges: Ranges) -> list[Integers]:
    """For each direction, the place in p of every pixel's line, by back-projecting those places."""
    offsets, places = ranges.projector.offsets, np.arange(ranges.projector.bins, dtype=np.int32)
    own = [
        np.where((start <= places) & (places < stop), places, 0)
        for start, stop in itertools.pairwise(offsets)
    ]
    whole = ranges.projector.without_support()
    return [whole.back_project(labels.astype(np.int32)).ravel() for labels in own]


def _fill_by_flow(
    ranges: Ranges, graph: _LineGraph, deadline: Deadline, progress: Progress
) -> None:
    """Raise the graph's image from zero until it fits, by Dinic's algorithm, or refute the sums."""
    unmet, total = ranges.p.copy(), int(ranges.p[: graph.split].sum())
    layer = np.empty(len(unmet), np.int64)
    while (last_layer := _find_layers(graph, unmet, layer)) != _UNSEEN:
        phase, source = _Phase(layer, last_layer, tried=np.zeros_like(layer)), 0
        while source < graph.split:
            placed = total - int(unmet[: graph.split].sum())
            progress("Placing the pixels", placed, total)
            if deadline.has_passed and len(graph.image) > _ALWAYS_FINISHED:
                raise UndecidedError(
                    f"The time ran out when {placed:,} of the sums' total of {total:,} was placed. "
                    "Two directions are always settled in the end: raise `time_limit`."
                )
            source = _augment(graph, unmet, phase, source, _ARCS_AT_ONCE)
    if unmet.any():
        # The lines that the first direction's unmet ones can reach are a cut that is too small.
        ranges.weigh(
            _as_weights(graph, (layer != _UNSEEN).astype(np.int64))
        )  # which raises Refuted
        certify(False, "a minimum cut refutes the sums")


def _as_weights(graph: _LineGraph, potentials: Integers) -> Integers:
    """The weights that give each pixel z = its left line's potential less its right line's."""
    return np.concatenate([potentials[: graph.split], -potentials[graph.split :]])


def _ranks(graph: _LineGraph) -> Integers:
    """A number for each strong component, given to its lines, that falls along every arc."""
    component = _strong_components(graph)
    if not component.any():  # there is only one
        return component
    return _heights(graph, component, np.argsort(-component))[component]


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


def _pixel_on_a_cycle(graph: _LineGraph, uncertain: Booleans) -> int:
    # An uncertain pixel that can move one way only is on a cycle, being in a strong component.
    is_one_way = uncertain & ((graph.image == 0) | (graph.image == graph.top))
    if is_one_way.any():
        return int(is_one_way.argmax())
    # Where all can move both ways, take the first that joins two lines which are joined already.
    from scipy.cluster.hierarchy import DisjointSet

    joined = DisjointSet(range(len(graph.length)))
    pixels = map(int, np.flatnonzero(uncertain))
    return next(p for p in pixels if not joined.merge(int(graph.left[p]), int(graph.right[p])))


def _around_a_cycle(graph: _LineGraph, uncertain: Booleans) -> Integers:
    """The image after one unit has gone round a cycle of the uncertain pixels."""
    pixel = _pixel_on_a_cycle(graph, uncertain)
    tail, head = int(graph.left[pixel]), int(graph.right[pixel])
    if graph.image[pixel] == graph.top:
        tail, head = head, tail
    # The cycle is the pixel itself, and then a path back from its head that does not use it.
    usable = uncertain.copy()
    usable[pixel] = False
    reached_by = _pixels_of_a_path(graph, usable, head, tail)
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
    graph = _graph_of(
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
def _fill_lines(lines: Integers, sums: Integers, tops: Integers, image: Integers) -> None:
    """Give each pixel in turn as much of its line's sum as is left, and as it can hold."""
    left_over = sums.copy()
    for pixel in range(len(image)):
        image[pixel] = min(left_over[lines[pixel]], tops[pixel])
        left_over[lines[pixel]] -= image[pixel]


def one_direction(ranges: Ranges) -> Images:
    """The images in which each line is filled from one end, and from the other."""
    (lines,) = _lines_of_pixels(ranges)
    first, second = np.empty_like(ranges.low), np.empty_like(ranges.low)
    _fill_lines(lines, ranges.p, ranges.high.ravel(), first.ravel())
    _fill_lines(lines[::-1], ranges.p, ranges.high.ravel()[::-1], second.ravel()[::-1])
    ranges.narrow_by_full_lines()
    is_single = ranges.projector.project(np.ones(first.shape, np.int32)) == 1
    alone = ranges.uncertain.ravel() & is_single[lines]
    _fix_by_lines(ranges, lines[alone], alone, first)
    return Images(first, None if np.array_equal(first, second) else second)
