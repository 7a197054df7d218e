"""Asks Graphviz where the boxes and lines of a drawing go. All lengths are in points.

Graphviz gets only their sizes. So it needs no font, and no text of a user's reaches it.
"""

import itertools
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pygraphviz

from dcrel.analysis.draw.shapes import Box, Drawing, Line
from dcrel.display.drawings.dot import graph_of
from dcrel.display.drawings.sizes import INCH, SMALL, box_size, text_size
from dcrel.display.drawings.style import tiers
from dcrel.errors import InputError, only_if

# The next four trade the look of a picture against the time that Graphviz takes.
# Above this many boxes, overlaps are removed by scaling, which is quick but spreads them out.
_CROWDED = 400
# Above this many lines, they are straight, and a spring layout stands in for one in ranks.
_MANY_LINES = 600
# More boxes than this are refused, unless the lines are square and Graphviz need not route them.
_MOST_BOXES = 1_500
# More boxes and lines than this are refused in any drawing.
_MOST_ELEMENTS = 20_000
# A drawing is turned on its side if it is wider than this, which is more than most screens...
_WIDE = 1_500
# ...and also this many times as wide as it is high, so that turning it helps.
_STRIP = 3


@dataclass(frozen=True)
class Route:
    """The path of a line.

    `points` are its corners, or the control points of Bezier curves. An arrow runs on to its `tip`.
    """

    points: np.ndarray
    curved: bool
    tip: np.ndarray | None = None
    label: np.ndarray | None = None


@dataclass(frozen=True)
class PlacedDrawing:
    """The geometry of a drawing. `frames` and `extent` are left, bottom, right and top."""

    centres: np.ndarray
    sizes: np.ndarray
    routes: list[Route]
    frames: list[np.ndarray]
    extent: np.ndarray


def _room(text: str) -> str:
    """Return an empty label of the text's size, so that Graphviz leaves room for it."""
    width, height = map(math.ceil, text_size(text, SMALL))
    cell = f'<td fixedsize="true" width="{width + 6}" height="{height + 6}"></td>'
    return f'label=<<table border="0"><tr>{cell}</tr></table>>' if text else 'label=""'


def _box(box: Box) -> str:
    width, height = box_size(box)
    shape = "ellipse" if box.shape == "round" else "box"
    return f"shape={shape}, width={width / INCH:.3f}, height={height / INCH:.3f}"


def _settings(drawing: Drawing) -> tuple[str, str]:
    """Return the program and its options. Many lines get one whose time is in step with them."""
    is_dense = len(drawing.lines) > _MANY_LINES
    if drawing.mesh or (is_dense and not drawing.square):
        lines = "line" if is_dense else "true"
        # The wheels of pygraphviz lack the default way to part boxes, and its stand-in is slow.
        parting = "vpsc" if len(drawing.boxes) <= _CROWDED else "scale"
        return "neato", f'overlap={parting}, sep="+14", splines={lines}, start=1, maxiter=300'
    if drawing.square:
        gap = 0.22 if drawing.sideways else 0.35
        return "dot", f"ordering=out, splines=none, nodesep=0.2, ranksep={gap}"
    if tiers(drawing):
        labelled = any(line.label for line in drawing.lines)
        return "dot", "nodesep=0.16, ranksep=0.7" + only_if(not labelled, ", splines=line")
    return "dot", "nodesep=0.3, ranksep=0.4"


def placed(drawing: Drawing) -> PlacedDrawing:
    """Lay out a drawing. A net of many pieces would be a long strip, so it is turned sideways."""
    places = _placed(drawing)
    width, height = places.extent[2:] - places.extent[:2]
    free = not (drawing.square or drawing.mesh or drawing.sideways or tiers(drawing))
    if free and width > max(_WIDE, _STRIP * height):
        return _placed(replace(drawing, sideways=True))
    return places


def _placed(drawing: Drawing) -> PlacedDrawing:
    """Run Graphviz on a drawing, and read back its geometry."""
    count = len(drawing.boxes) + len(drawing.lines)
    if count > _MOST_ELEMENTS or (len(drawing.boxes) > _MOST_BOXES and not drawing.square):
        raise InputError(
            f"its {count:,} boxes and lines are too many for a picture, and too unlike to fold",
            hint="leave out --plot to get it as DOT, or draw a smaller size with --set",
        )
    program, options = _settings(drawing)
    defaults = [f"graph [{options}]", 'node [label="", fixedsize=true]']
    if program == "dot":  # Rows keep their order even if no line joins them.
        rows = itertools.pairwise(tiers(drawing))
        defaults += [f"n{upper[0]} -> n{lower[0]} [style=invis, weight=0]" for upper, lower in rows]

    def of_line(line: Line) -> str:
        return _room(line.label) + only_if(drawing.mesh, ", len=1.3")

    source = graph_of(drawing, defaults, _box, of_line, lambda frame: _room(frame.label))
    graph = pygraphviz.AGraph(string=source)
    with warnings.catch_warnings(action="ignore"):
        graph.layout(program)
    centres = np.array(
        [_numbers(graph.get_node(f"n{at}").attr["pos"]) for at in range(len(drawing.boxes))]
    )
    sizes = np.array([box_size(box) for box in drawing.boxes])
    edges = {edge.attr["id"]: edge.attr for edge in graph.edges_iter()}
    routes = (
        _square(drawing, centres, sizes)
        if drawing.square
        else [
            _route(edges[f"e{at}"]["pos"], edges[f"e{at}"]["lp"], centres[[line.start, line.end]])
            for at, line in enumerate(drawing.lines)
        ]
    )
    frames = [graph.get_subgraph(f"cluster{at}") for at in range(len(drawing.frames))]
    boxes = [_numbers(each.graph_attr["bb"]) for each in (graph, *frames)]
    return PlacedDrawing(centres, sizes, routes, boxes[1:], boxes[0])


def _numbers(text: str) -> np.ndarray:
    return np.array(text.split(","), float)


def _route(spline: str | None, label: str | None, ends: np.ndarray) -> Route:
    """Read Graphviz's `splineType`: a tip is marked s or e, and the rest are control points."""
    where = _numbers(label) if label else None
    if not spline:
        return Route(ends, False, label=where)
    words = spline.replace("\\\n", "").partition(";")[0].split()
    tips = [_numbers(word[2:]) for word in words if word[0] in "se"]
    points = np.array([_numbers(word) for word in words if word[0] not in "se"])
    return Route(points, True, tips[0] if tips else None, where)


def _square(drawing: Drawing, centres: np.ndarray, sizes: np.ndarray) -> list[Route]:
    """Return square routes. Each joins two adjacent ranks, and turns in the gap between them."""
    axis, sign = (0, 1) if drawing.sideways else (1, -1)
    reach: dict[float, float] = {}
    for place, size in zip(centres[:, axis].round(), sizes[:, axis]):
        reach[place] = max(reach.get(place, 0), size / 2)
    routes = []
    for line in drawing.lines:
        points = centres[[line.start, line.start, line.end, line.end]]
        first, last = points[[0, -1], axis].round()
        turn = (first + sign * reach[first] + last - sign * reach[last]) / 2
        points[1:3, axis] = turn
        routes.append(Route(points, False))
    return routes
