"""The residual graph of two directions, walked without being stored.

Its vertices are the lines, and each pixel joins its two. An arc leads from a line of the first
direction to one of the second if their pixel can rise, and back if it can fall. The pixels of a
line are evenly spaced in the flat image, so three numbers list a vertex's arcs. A library's graph
would take some sixty bytes for each pixel, and its maximum flow could not be stopped.
"""

from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel

UNSEEN = -1


class LineGraph(NamedTuple):
    """A line is its place in p, and a pixel its flat index."""

    image: Integers  # [pixel], which the flow changes. One above ``top`` is outside the region.
    top: int  # L − 1
    left: Integers  # [pixel]: its line of the first direction
    right: Integers  # [pixel]: its line of the second
    split: int  # the lines before this one are those of the first direction
    first: Integers  # [line]: its pixel that leads to the least line
    stride: Integers  # [line]: from one of its pixels to the next
    length: Integers  # [line]


@kernel
def graph_of(
    image: Integers, top: int, left: Integers, right: Integers, split: int, lines: int
) -> LineGraph:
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
    return LineGraph(image, top, left, right, split, first, stride, length)


@kernel
def _next_arc(graph: LineGraph, line: int, place: int) -> tuple[int, int, int]:
    """The first arc from this place along a line on: its place, its pixel and its head.

    If there is none, the head is ``UNSEEN``.
    """
    least = 0 if line < graph.split else 1  # of the values at which a pixel gives an arc
    while place < graph.length[line]:
        pixel = graph.first[line] + place * graph.stride[line]
        if least <= graph.image[pixel] < least + graph.top:
            return place, pixel, graph.right[pixel] if line < graph.split else graph.left[pixel]
        place += 1
    return place, 0, UNSEEN


@kernel
def _first_arc(graph: LineGraph, line: int) -> tuple[int, int, int]:
    return _next_arc(graph, line, int(np.int64(0)))  # a literal 0 would compile it once more


@kernel
def layers(graph: LineGraph, unmet: Integers, layer: Integers) -> int:
    """Give each line its distance from the first direction's lines whose sums are ``unmet``.

    Returns that of the nearest unmet line of the second direction, or ``UNSEEN``.
    """
    queue, count = np.empty(len(layer), np.int64), 0
    for line in range(len(layer)):
        layer[line] = UNSEEN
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
        while head != UNSEEN:
            if layer[head] == UNSEEN:
                layer[head] = layer[line] + 1
                queue[count] = head
                count += 1
            place, _, head = _next_arc(graph, line, place + 1)
    return UNSEEN


class Phase(NamedTuple):
    """One phase of Dinic's algorithm, which uses up all the shortest paths."""

    layer: Integers  # [line]
    last_layer: int
    tried: Integers  # [line]: the arcs before this place lead nowhere


@kernel
def _send(graph: LineGraph, unmet: Integers, path: Integers, pixels: Integers, last: int) -> None:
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
def augment(graph: LineGraph, unmet: Integers, phase: Phase, start: int, work: int) -> int:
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
            head = UNSEEN
            if depth < phase.last_layer:
                place, pixel, head = _next_arc(graph, line, phase.tried[line])
                while head != UNSEEN and phase.layer[head] != depth + 1:
                    place, pixel, head = _next_arc(graph, line, place + 1)
                work -= 1 + place - phase.tried[line]
                phase.tried[line] = place
            if head != UNSEEN:
                pixels[depth] = pixel
                depth += 1
                path[depth] = head
            elif depth == phase.last_layer and unmet[line] > 0:
                _send(graph, unmet, path, pixels, depth)
                depth = 0
            else:
                # A dead end. It is taken out of its layer, so that no arc leads here again.
                phase.layer[line] = UNSEEN
                depth -= 1
    return graph.split


@kernel
def strong_components(graph: LineGraph) -> Integers:
    """Each line's component, by Tarjan's algorithm. No arc leads to a higher number."""
    lines = len(graph.length)
    component = np.full(lines, UNSEEN, np.int64)
    arrival = np.full(lines, UNSEEN, np.int64)  # when the search first came to the line
    earliest = np.empty(lines, np.int64)  # the least arrival that it reaches in no finished one
    tried = np.zeros(lines, np.int64)
    path, waiting = np.empty(lines, np.int64), np.empty(lines, np.int64)
    arrivals = waiting_count = components = 0
    for root in range(lines):
        path[0] = root
        depth = 0 if arrival[root] == UNSEEN else -1
        while depth >= 0:
            line = path[depth]
            if arrival[line] == UNSEEN:
                arrival[line] = earliest[line] = arrivals
                waiting[waiting_count] = line
                arrivals += 1
                waiting_count += 1
            place, _, head = _next_arc(graph, line, tried[line])
            while head != UNSEEN and arrival[head] != UNSEEN:
                if component[head] == UNSEEN:
                    earliest[line] = min(earliest[line], earliest[head])
                place, _, head = _next_arc(graph, line, place + 1)
            tried[line] = place  # this arc is looked at again, once its head is done
            if head != UNSEEN:
                depth += 1
                path[depth] = head
                continue
            # A line that reaches no earlier one is the root of all that have waited since.
            if earliest[line] == arrival[line]:
                while component[line] == UNSEEN:
                    waiting_count -= 1
                    component[waiting[waiting_count]] = components
                components += 1
            depth -= 1
    return component


@kernel
def heights(graph: LineGraph, component: Integers, in_order: Integers) -> Integers:
    """Minus the longest chain of components that leads to each. The lines come highest first."""
    height = np.zeros(len(component), np.int64)
    for line in in_order:  # every arc into its component has been followed by now
        place, _, head = _first_arc(graph, line)
        while head != UNSEEN:
            if component[head] != component[line]:
                height[component[head]] = min(height[component[head]], height[component[line]] - 1)
            place, _, head = _next_arc(graph, line, place + 1)
    return height


@kernel
def pixels_of_a_path(graph: LineGraph, usable: Booleans, start: int, end: int) -> Integers:
    """[line]: the pixel by which a shortest path from the start reaches it, as far as the end."""
    reached_by = np.full(len(graph.length), UNSEEN, np.int64)
    queue = np.empty(len(graph.length), np.int64)
    queue[0] = start
    done, count = 0, 1
    while done < count and reached_by[end] == UNSEEN:
        line = queue[done]
        done += 1
        place, pixel, head = _first_arc(graph, line)
        while head != UNSEEN:
            if usable[pixel] and head != start and reached_by[head] == UNSEEN:
                reached_by[head] = pixel
                queue[count] = head
                count += 1
            place, pixel, head = _next_arc(graph, line, place + 1)
    return reached_by
