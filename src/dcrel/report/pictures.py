"""Drawings as pictures, with no need for Graphviz.

Boxes are put in layers and ordered by barycentres (Sugiyama, Tagawa and Toda, "Methods for visual
understanding of hierarchical system structures", 1981). A mesh is laid out by its distances instead.
"""

import textwrap
from collections import Counter
from statistics import fmean

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from dcrel.analysis.drawing import Drawing
from dcrel.errors import InputError
from dcrel.report.diagrams import BAR_FILL, FILLS

_MOST_BOXES = 300
_STYLES = {
    "box": "square,pad=0.4",
    "round": "round,pad=0.5,rounding_size=0.95",
    "gate": "round4,pad=0.5",
    "bar": "square,pad=0.4",
    "point": "circle,pad=0.01",
}
_ARROWS = {"arrow": "-|>", "plain": "-", "dashed": "-|>", "inhibitor": "-["}

# A box by its number, or a bend of a long line: (line, layer).
Stop = int | tuple[int, int]


def _label(text: str) -> str:
    return "\n".join(textwrap.fill(line, 26, break_long_words=False) for line in text.split("\n"))


def _size(text: str) -> np.ndarray:
    """In inches, with room around it."""
    lines = _label(text).split("\n")
    return np.array([0.075 * max(map(len, lines)) + 0.35, 0.15 * len(lines) + 0.3])


def _levels(drawing: Drawing, graph: nx.DiGraph) -> dict[int, int]:
    if drawing.boxes[0].tier is not None:
        tiers = sorted({box.tier or 0 for box in drawing.boxes}, reverse=True)
        return {at: tiers.index(box.tier or 0) for at, box in enumerate(drawing.boxes)}
    if nx.is_directed_acyclic_graph(graph):
        return {
            node: level
            for level, nodes in enumerate(nx.topological_generations(graph))
            for node in nodes
        }
    levels: dict[int, int] = {}
    for start in graph:
        if start not in levels:
            base = next(
                (levels[node] - 1 for node in graph.successors(start) if levels.get(node)), 0
            )
            rest = graph.subgraph(node for node in graph if node not in levels)
            levels |= {
                node: base + depth
                for node, depth in nx.single_source_shortest_path_length(rest, start).items()
            }
    return levels


def _layered(
    drawing: Drawing, graph: nx.DiGraph
) -> tuple[dict[Stop, np.ndarray], list[list[Stop]]]:
    levels: dict[Stop, int] = dict(_levels(drawing, graph).items())
    routes: list[list[Stop]] = []
    linked = nx.Graph()
    for number, line in enumerate(drawing.lines):
        first, last = levels[line.start], levels[line.end]
        bends = [(number, level) for level in range(first, last, 1 if last > first else -1)][1:]
        levels |= {bend: bend[1] for bend in bends}
        routes.append([line.start, *bends, line.end])
        nx.add_path(linked, routes[-1])
    linked.add_nodes_from(levels)
    layers = [
        [
            stop
            for stop in sorted(levels, key=lambda s: s if isinstance(s, tuple) else (s, 0))
            if levels[stop] == level
        ]
        for level in range(max(levels.values()) + 1)
    ]
    along, deep = (1, 0) if drawing.sideways else (0, 1)
    sizes = {
        stop: _size(drawing.boxes[stop].label) if isinstance(stop, int) else np.full(2, 0.4)
        for stop in levels
    }
    place = {stop: float(at) for layer in layers for at, stop in enumerate(layer)}
    for turn in range(9):
        for level, layer in list(enumerate(layers))[:: 1 if turn % 2 else -1]:
            side = (level - 1, level + 1) if turn > 6 else (level - 1 if turn % 2 else level + 1,)
            wanted = {
                stop: fmean(
                    [place[other] for other in linked[stop] if levels[other] in side]
                    or [place[stop]]
                )
                for stop in layer
            }
            if drawing.boxes[0].tier is None:
                layer.sort(key=wanted.__getitem__)
            else:  # Tiers keep their numbering, and are spread over the width of the widest.
                across = max(sum(sizes[stop][0] for stop in each) for each in layers)
                wanted = {stop: across * (at + 0.5) / len(layer) for at, stop in enumerate(layer)}
            place |= zip(
                layer,
                _apart([wanted[stop] for stop in layer], [sizes[stop][along] for stop in layer]),
            )
    gap = (
        0.35
        + 0.5 * any(line.label for line in drawing.lines)
        + 0.4 * (drawing.boxes[0].tier is not None)
    )
    gap += 0.5 * (len(drawing.lines) > 20)
    depths = np.cumsum(
        [0, *(max((sizes[stop][deep] for stop in layer), default=0) + gap for layer in layers)]
    )
    middles = (depths[:-1] + depths[1:]) / 2
    return {
        stop: np.array(
            (middles[level], -place[stop]) if drawing.sideways else (place[stop], -middles[level])
        )
        for stop, level in levels.items()
    }, routes


def _apart(wanted: list[float], widths: list[float]) -> list[float]:
    """The positions nearest to those wanted that keep the order and do not overlap."""
    from scipy.optimize import isotonic_regression

    offsets = np.cumsum(widths) - np.array(widths) / 2
    return (isotonic_regression(np.array(wanted) - offsets).x + offsets).tolist() if wanted else []


def _layout(drawing: Drawing) -> tuple[dict[Stop, np.ndarray], list[list[Stop]]]:
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(drawing.boxes)))
    graph.add_edges_from((line.start, line.end) for line in drawing.lines if line.start != line.end)
    if not drawing.mesh:
        return _layered(drawing, graph)
    spread = 0.9 * len(graph) ** 0.5 * max(1.0, fmean(_size(box.label)[0] for box in drawing.boxes))
    return nx.kamada_kawai_layout(graph.to_undirected(), scale=spread), [
        [line.start, line.end] for line in drawing.lines
    ]


def picture(drawing: Drawing) -> Figure:
    if len(drawing.boxes) > _MOST_BOXES:
        raise InputError(
            f"{len(drawing.boxes):,} boxes are too many for a picture",
            hint="write --format dot, and lay it out with Graphviz",
        )
    places, routes = _layout(drawing)
    margin = np.max([_size(box.label) for box in drawing.boxes], axis=0) / 2 + 0.25
    low, high = (
        np.min(list(places.values()), axis=0) - margin,
        np.max(list(places.values()), axis=0) + margin,
    )
    pad = max(0, 6 - (high - low)[0]) / 2
    heading = "\n".join(
        [drawing.title, *textwrap.wrap(drawing.caption, int(12 * max(6, (high - low)[0])))]
    )
    low, high = low - (pad, 0), high + (pad, 0.2 * heading.count("\n") + 0.4)
    figure = Figure(tuple(high - low))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.axis("off")
    axes.text((low[0] + high[0]) / 2, high[1] - 0.12, heading, ha="center", va="top", fontsize=10)
    patches = []
    for number, box in enumerate(drawing.boxes):
        dark = box.shape in ("bar", "point")
        frame = {
            "boxstyle": _STYLES[box.shape],
            "fc": BAR_FILL if dark else FILLS[box.tone],
            "ec": BAR_FILL,
        }
        text = axes.text(
            *places[number],
            _label(box.label) or " ",
            ha="center",
            va="center",
            fontsize=4 if box.shape == "point" else 8.5,
            color="white" if dark else "black",
            bbox=frame,
            zorder=3,
        )  # type: ignore[call-arg, misc]
        patches.append(text.get_bbox_patch())
    figure.draw_without_rendering()
    extents = [
        patch.get_window_extent().transformed(axes.transData.inverted())
        for patch in patches
        if patch
    ]
    pairs, seen = (
        Counter(frozenset((line.start, line.end)) for line in drawing.lines),
        Counter[frozenset[int]](),
    )
    for line, route in zip(drawing.lines, routes):
        points = np.array([places[stop] for stop in route])
        pair = frozenset((line.start, line.end))
        seen[pair] += 1
        if len(points) == 2:
            step = (points[1] - points[0]) * (1 if line.start < line.end else -1)
            level = not drawing.mesh and abs(step[0 if drawing.sideways else 1]) < 1e-9
            bow = 0.3 * (seen[pair] - (pairs[pair] + 1) / 2) + 0.15 * level
            points = np.array(
                [
                    points[0],
                    points.mean(axis=0)
                    + bow
                    * np.array([-step[1], step[0]])
                    / max(1, np.hypot(*step) / 2) ** (not level),
                    points[1],
                ]
            )
        axes.add_patch(
            _arrow(
                points,
                line.style,
                *(
                    extents[end].padded(-0.04 * (line.style == "plain"))
                    for end in (line.start, line.end)
                ),
            )
        )
        if line.label:
            middle = (
                points[len(points) // 2]
                if len(points) > 3
                else (points[0] + 2 * points[1] + points[2]) / 4
            )
            axes.text(
                *middle,
                _label(line.label),
                ha="center",
                va="center",
                fontsize=7.5,
                bbox={"fc": "white", "ec": "none", "pad": 1},
                zorder=2,
            )  # type: ignore[call-arg, misc]
    return figure


def _arrow(points: np.ndarray, style: str, start: Bbox, end: Bbox) -> FancyArrowPatch:
    """A smooth line past the bends, cut off at the edges of its two boxes."""
    knots = np.vstack([points[0], (points[1:-2] + points[2:-1]) / 2, points[-1]])
    share = np.linspace(0, 1, 60)[:, None]
    pieces = [
        (1 - share) ** 2 * a + 2 * share * (1 - share) * bend + share**2 * b
        for a, bend, b in zip(knots, points[1:-1], knots[1:])
    ]
    outside = [
        point for point in np.vstack(pieces) if not (start.contains(*point) or end.contains(*point))
    ]
    vertices = np.array(outside if len(outside) > 2 else points)
    # The head points along the last stretch, which must be longer than the head.
    far = np.hypot(*(vertices - vertices[-1]).T) > 0.13
    far[[0, -1]] = True
    return FancyArrowPatch(
        path=Path(vertices[far]),
        arrowstyle=_ARROWS[style],
        mutation_scale=4 if style == "inhibitor" else 11,
        color="#666666",
        linestyle="--" if style == "dashed" else "-",
        zorder=1,
    )
