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
from dcrel.display.drawings.sizes import INCH, LARGE, SMALL, SPACING, STACK, STEM, SYMBOL_HEIGHT
from dcrel.display.drawings.style import BAR_FILL, FILLS, STROKES
from dcrel.display.drawings.symbols import OUTLINES
from dcrel.display.formats.table import printable

_INK = "#222222"
_WIRE = "#555555"
_MARGIN = 14.0
# A small drawing is widened to this, so that its title does not wrap after every word.
_NARROWEST = 380.0
# A title or caption wraps at this width even in a wide drawing, as longer lines are hard to read.
_LONGEST_TEXT = 760.0
# The room that one character takes on average, in the font of each.
_TITLE_CHARACTER = 8.5
_CAPTION_CHARACTER = 4.9
_LEGEND_CHARACTER = 5.3
# Each is cut after this many lines, so that it does not dwarf the drawing.
_TITLE_LINES = 3
_CAPTION_LINES = 12


def picture(drawing: Drawing, headed: bool = True) -> Figure:
    """Return a drawing as a figure, with its title and its caption if it is `headed`."""
    places = placed(drawing)
    left, bottom, right, top = places.extent + np.array([-1, -1, 1, 1]) * _MARGIN
    title, caption = [], []
    above, below = top, bottom
    if headed:
        spare = max(0.0, _NARROWEST - (right - left)) / 2
        left, right = left - spare, right + spare
        room = min(right - left - 2 * _MARGIN, _LONGEST_TEXT)
        title = _wrap(drawing.title, room / _TITLE_CHARACTER, _TITLE_LINES)
        caption = _wrap(drawing.caption, room / _CAPTION_CHARACTER, _CAPTION_LINES)
        for sentence in drawing.legend:
            caption += _wrap(sentence, room / _LEGEND_CHARACTER, _CAPTION_LINES)
        above = top + 17 * len(title) + 8
        below = bottom - 12 * len(caption) - 8
    figure = Figure(((right - left) / INCH, (above - below) / INCH))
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


def _wrap(text: str, characters: float, lines: int) -> list[str]:
    return textwrap.wrap(printable(text), int(characters), max_lines=lines)


def _write(axes: Axes, text: str, centre: np.ndarray, first: float, colour: str = _INK) -> None:
    """Write lines of text around a centre, the first of them in the size `first`."""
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
    """Paint the lines with their tips and labels."""
    by_style: dict[str, list[Path]] = {"-": [], "--": []}
    for line, route in zip(drawing.lines, places.routes):
        points = route.points.copy()
        if drawing.boxes[line.start].symbol:  # From under the gate, and not through its label.
            points[0, 1] -= places.sizes[line.start, 1] / 2 - SYMBOL_HEIGHT / 2
        codes = [Path.MOVETO, *[Path.CURVE4 if route.curved else Path.LINETO] * (len(points) - 1)]
        if line.mark:
            colour, pattern, weight = STROKES[line.mark]
            wire = PathPatch(Path(points, codes), fill=False, ec=colour, ls=pattern, lw=weight)
            axes.add_artist(wire)
        else:
            by_style["--" if line.style == "dashed" else "-"].append(Path(points, codes))
        _tip(axes, line, route)
        if route.label is not None:
            width, height = sizes.text_size(line.label, SMALL)
            corner = route.label[0] - width / 2, route.label[1] - height / 2
            axes.add_artist(Rectangle(corner, width, height, fc="white", alpha=0.85, zorder=1.5))
            _write(axes, line.label, route.label, SMALL)
    for style, paths in by_style.items():
        wires = PathCollection(paths, facecolors="none", edgecolors=_WIRE, linestyles=style, lw=0.9)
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
    """Paint a box with its label, and under it the symbol of its gate or event."""
    if box.shape in ("point", "bend"):
        radius = 3 if box.shape == "point" else 0
        axes.add_artist(Circle((centre[0], centre[1]), radius, fc=_INK, zorder=2))
        return
    fill = BAR_FILL if box.shape == "bar" else FILLS[box.tone]
    width, height = sizes.label_size(box)
    middle = centre + [0, (STEM + SYMBOL_HEIGHT) / 2] if box.symbol else centre
    shifts: list[float] = []
    if box.stacked:
        shifts = [STACK, 0, -STACK]
    elif box.label:
        shifts = [0]
    for shift in shifts:
        x, y = middle + shift
        shape = (
            Ellipse((x, y), width, height)
            if box.shape == "round"
            else Rectangle((x - width / 2, y - height / 2), width, height)
        )
        shape.set(facecolor=fill, edgecolor=_INK, linewidth=0.9, zorder=3)
        if box.mark and shift == shifts[-1]:
            stroke = STROKES[box.mark]
            shape.set(edgecolor=stroke.colour, linestyle=stroke.pattern, linewidth=stroke.width)
        axes.add_artist(shape)
    colour = "white" if box.shape == "bar" else _INK
    _write(axes, box.label, middle - STACK if box.stacked else middle, LARGE, colour)
    if box.symbol:
        x, y = centre[0], centre[1] - size[1] / 2 + SYMBOL_HEIGHT / 2
        across = sizes.symbol_width(box) if box.inside else SYMBOL_HEIGHT
        place = Affine2D().scale(across / 2, SYMBOL_HEIGHT / 2).translate(x, y)
        axes.plot([x, x], [y, centre[1] + size[1] / 2 - 1], color=_WIRE, lw=0.9, ls="-", zorder=1)
        outline = OUTLINES[box.symbol].transformed(place)
        axes.add_artist(PathPatch(outline, fc="#f2f2f2", ec=_INK, lw=0.9, zorder=3))
        _write(axes, box.inside, np.array([x, y - (9 if box.symbol == "not" else 2)]), SMALL)
