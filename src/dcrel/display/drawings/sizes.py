"""How much room the boxes of a picture take, in points."""

import math
import textwrap
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from rich.cells import cell_len

from dcrel.analysis.draw.shapes import Box
from dcrel.display.formats.table import printable

INCH = 72
# The sizes of the fonts, and the height of a line as a multiple of them.
LARGE = 10.0
SMALL = 8.0
SPACING = 1.3
# The symbol of a gate, and the stem that joins it to its label.
SYMBOL_HEIGHT = 30.0
STEM = 6.0
# The shift between the outlines of a box that stands for many.
STACK = 3.0
_PADDING = 7.0
# A label wraps at this many characters, so that one long name does not widen its whole rank.
_WIDEST = 34
# A line of a label is cut once it wraps to this many, for the same reason in height.
_MOST_LINES = 8
# A wide letter may come from another font where it is shown, so it gets this share of a size more.
_WIDE_LETTER = 0.4
# Measuring text is slow, and each line is measured several times. This holds a large drawing's.
_CACHED_LINES = 4096


def lines_of(text: str) -> list[str]:
    """Return the lines of a label. Long ones are wrapped, and very long ones are cut."""
    return [
        line
        for each in printable(text).splitlines()
        for line in textwrap.wrap(each, _WIDEST, max_lines=_MOST_LINES, placeholder=" ...")
    ]


@lru_cache(maxsize=_CACHED_LINES)
def _width(line: str) -> float:
    """Return the width of a line, in units of the font's size."""
    measured = text_to_path.get_text_width_height_descent(line, FontProperties(size=10), False)[0]
    return float(measured / 10 + _WIDE_LETTER * (cell_len(line) - len(line)))


def text_size(text: str, size: float, first: float | None = None) -> tuple[float, float]:
    """Return the width and height of a text. Its first line may have a size of its own."""
    lines = lines_of(text)
    sizes = [first if first and at == 0 else size for at in range(len(lines))]
    width = max((each * _width(line) for each, line in zip(sizes, lines)), default=0.0)
    return width, SPACING * sum(sizes)


def label_size(box: Box) -> tuple[float, float]:
    """Return the width and height of the shape that holds a box's label."""
    width, height = text_size(box.label, SMALL, LARGE)
    if box.shape == "round":
        height = max(height * math.sqrt(2) + 4, 30)
        return max(width * 1.3 + 8, height), height
    return (width + 2 * _PADDING, height + _PADDING + 2) if box.label else (0.0, 0.0)


def symbol_width(box: Box) -> float:
    """Return the width of a box's symbol, with room for the text inside it."""
    return max(32.0, text_size(box.inside, SMALL)[0] + 14)


def box_size(box: Box) -> tuple[float, float]:
    """Return the width and height of a whole box, with its symbol."""
    if box.shape in ("point", "bend"):
        return (6.0, 6.0) if box.shape == "point" else (1.0, 1.0)
    width, height = label_size(box)
    if box.stacked:
        width, height = width + 2 * STACK, height + 2 * STACK
    if box.symbol:
        return max(width, symbol_width(box)), height + STEM + SYMBOL_HEIGHT
    return width, height
