"""Paints a drawing where Graphviz has placed it. One unit of the axes is one point."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from dcrel.analysis.draw.shapes import Box, Drawing, Line
from dcrel.display.drawings import sizes
from dcrel.display.drawings.layout import PlacedDrawing, Route, placed
from dcrel.display.drawings.sizes import LARGE, SMALL, SPACING, STACK, STEM, SYMBOL_HEIGHT
from dcrel.display.drawings.style import BAR_FILL, FILLS
from dcrel.display.drawings.symbols import OUTLINES
from dcrel.display.formats.table import printable

_INK, _WIRE = "#222222", "#555555"
_MARGIN, _NARROWEST, _LONGEST_TEXT = 14.0, 380.0, 760.0


def picture(drawing: Drawing, headed: bool = True) -> Figure:
    """Unless it is `headed`, without the title and the caption."""
    places = placed(drawing)
    left, bottom, right, top = places.extent + np.array([-1, -1, 1, 1]) * _MARGIN
    spare = max(0.0, _NARROWEST - (right - left)) / 2 * headed
    left, right = left - spare, right + spare
    room = min(right - left - 2 * _MARGIN, _LONGEST_TEXT)
    title = textwrap.wrap(printable(drawing.title), int(room / 8.5), max_lines=3) if headed else []
    caption = (
        textwrap.wrap(printable(drawing.caption), int(room / 4.9), max_lines=12) if headed else []
    )
    above, below = top + 17 * len(title) + 8 * headed, bottom - 12 * len(caption) - 8 * headed
    figure = Figure(((right - left) / 72, (above - below) / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(below, above))
    axes.set_axis_off()
    middle = (left + right) / 2
    axes.text(middle, top, "\n".join(title), ha="center", va="bottom", size=12, weight="bold")
    axes.text(middle, bottom, "\n".join(caption), ha="center", va="top", size=9, color=_WIRE)
    _frames(axes, drawing, places)
    _lines(axes, drawing, places)
    for box, centre, size in zip(drawing.boxes, places.centres, places.sizes):
        _box(axes, box, centre, size)
    return figure


def _write(axes: Axes, text: str, centre: np.ndarray, first: float, colour: str = _INK) -> None:
    height = centre[1] + sizes.text_size(text, SMALL, first)[1] / 2
    for at, line in enumerate(sizes.lines_of(text)):
        size = SMALL if at else first
        height -= SPACING * size
        axes.text(
            centre[0], height + 0.3 * size, line, ha="center", size=size, color=colour, zorder=4
        )


def _frames(axes: Axes, drawing: Drawing, places: PlacedDrawing) -> None:
    for frame, (left, bottom, right, top) in zip(drawing.frames, places.frames):
        axes.add_artist(
            Rectangle((left, bottom), right - left, top - bottom, fc="#00000008", ec=_WIRE, ls="--")
        )
        below = sizes.text_size(frame.label, SMALL)[1] / 2 + 6
        _write(axes, frame.label, np.array([(left + right) / 2, top - below]), SMALL)


def _lines(axes: Axes, drawing: Drawing, places: PlacedDrawing) -> None:
    paths: dict[bool, list[Path]] = {False: [], True: []}
    for line, route in zip(drawing.lines, places.routes):
        points = route.points.copy()
        if drawing.boxes[line.start].symbol:  # From under the gate, and not through its label.
            points[0, 1] -= places.sizes[line.start, 1] / 2 - SYMBOL_HEIGHT / 2
        codes = [Path.MOVETO, *[Path.CURVE4 if route.curved else Path.LINETO] * (len(points) - 1)]
        paths[line.style == "dashed"].append(Path(points, codes))
        _tip(axes, line, route)
        if route.label is not None:
            width, height = sizes.text_size(line.label, SMALL)
            corner = route.label[0] - width / 2, route.label[1] - height / 2
            axes.add_artist(Rectangle(corner, width, height, fc="white", alpha=0.85, zorder=1.5))
            _write(axes, line.label, route.label, SMALL)
    for dashed, own in paths.items():
        style = "--" if dashed else "-"
        wires = PathCollection(own, facecolors="none", edgecolors=_WIRE, linestyles=style, lw=0.9)
        axes.add_collection(wires, autolim=False)


def _tip(axes: Axes, line: Line, route: Route) -> None:
    if route.tip is None:
        return
    base = route.points[0 if line.style == "back" else -1]
    along = route.tip - base
    if line.style == "inhibitor":
        axes.add_artist(Circle(base + along / 2, float(np.hypot(*along)) / 2, fc="white", ec=_WIRE))
    else:
        across = 0.3 * np.array([-along[1], along[0]])
        axes.add_artist(Polygon([route.tip, base + across, base - across], fc=_WIRE))


def _box(axes: Axes, box: Box, centre: np.ndarray, size: np.ndarray) -> None:
    if box.shape in ("point", "bend"):
        axes.add_artist(
            Circle((centre[0], centre[1]), 3 * (box.shape == "point"), fc=_INK, zorder=2)
        )
        return
    fill = BAR_FILL if box.shape == "bar" else FILLS[box.tone]
    width, height = sizes.label_size(box)
    middle = centre + [0, (STEM + SYMBOL_HEIGHT) / 2 * bool(box.symbol)]
    shifts = [STACK, 0, -STACK] if box.stacked else [0] * bool(box.label)
    for x, y in (middle + shift for shift in shifts):
        shape = (
            Ellipse((x, y), width, height)
            if box.shape == "round"
            else Rectangle((x - width / 2, y - height / 2), width, height)
        )
        shape.set(facecolor=fill, edgecolor=_INK, linewidth=0.9, zorder=3)
        axes.add_artist(shape)
    colour = "white" if box.shape == "bar" else _INK
    _write(axes, box.label, middle - STACK * box.stacked, LARGE, colour)
    if box.symbol:
        x, y = centre[0], centre[1] - size[1] / 2 + SYMBOL_HEIGHT / 2
        across = sizes.symbol_width(box) if box.inside else SYMBOL_HEIGHT
        place = Affine2D().scale(across / 2, SYMBOL_HEIGHT / 2).translate(x, y)
        axes.plot([x, x], [y, centre[1] + size[1] / 2 - 1], color=_WIRE, lw=0.9, ls="-", zorder=1)
        outline = OUTLINES[box.symbol].transformed(place)
        axes.add_artist(PathPatch(outline, fc="#f2f2f2", ec=_INK, lw=0.9, zorder=3))
        _write(axes, box.inside, np.array([x, y - (9 if box.symbol == "not" else 2)]), SMALL)
