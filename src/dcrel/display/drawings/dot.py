"""Writes a drawing as DOT, for Graphviz."""

import textwrap
from collections.abc import Callable

from dcrel.analysis.draw.shapes import Box, Drawing, Frame, Line, Mark
from dcrel.display.drawings.style import BAR_FILL, FILLS, STROKES, direction, nested, tiers, words
from dcrel.display.formats.table import printable
from dcrel.errors import only_if

# Graphviz does not wrap text, so a caption of longer lines would widen the whole drawing.
_CAPTION_WIDTH = 100
_SHAPES = {"box": "box", "round": "ellipse", "bar": "box", "point": "point", "bend": "point"}
_SYMBOLS = {"and": "house", "event": "ellipse", "transfer": "triangle"}
_STYLES = {
    "arrow": "",
    "back": ", dir=back",
    "plain": ", dir=none",
    "dashed": ", style=dashed",
    "inhibitor": ", arrowhead=odot",
}


def _text(text: str) -> str:
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return '"' + escaped.replace("\n", "\\n") + '"'


def graph_of(
    drawing: Drawing,
    defaults: list[str],
    of_box: Callable[[Box], str],
    of_line: Callable[[Line], str],
    of_frame: Callable[[Frame], str],
) -> str:
    """Return a drawing as DOT, with the attributes that the three functions give.

    Box 0 is the node n0, line 0 has the id e0, and frame 0 is cluster0.
    """
    lines = [f"graph [rankdir={direction(drawing)}]", *defaults]
    for each in nested(drawing):
        if isinstance(each, Frame):
            lines.append(
                f"subgraph cluster{drawing.frames.index(each)} {{ graph [{of_frame(each)}]"
            )
        else:
            lines.append("}" if each is None else f"n{each} [{of_box(drawing.boxes[each])}]")
    lines += ["{rank=same; " + " ".join(f"n{at}" for at in row) + "}" for row in tiers(drawing)]
    lines += [
        f"n{line.start} -> n{line.end} [id=e{at}, {of_line(line)}{_STYLES[line.style]}]"
        for at, line in enumerate(drawing.lines)
    ]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _stroke(mark: Mark | None, style: str = "") -> str:
    if mark is None:
        return ""
    colour, pattern, width = STROKES[mark]
    return f', color="{colour}", penwidth={width}, style="{style}{pattern}"'


def _box(box: Box) -> str:
    shape = _SYMBOLS.get(box.symbol, "invtrapezium") if box.symbol else _SHAPES[box.shape]
    paint = f'fillcolor="{FILLS[box.tone]}"'
    if box.shape in ("bar", "point", "bend"):
        paint = f'fillcolor="{BAR_FILL}", fontcolor=white' + only_if(
            box.shape == "bend", ", width=0"
        )
    outline = only_if(box.stacked, ", peripheries=2")
    return (
        f"label={_text(words(box))}, shape={shape}, {paint}{outline}{_stroke(box.mark, 'filled,')}"
    )


def as_dot(drawing: Drawing) -> str:
    """Return a drawing as DOT, with its labels and colours."""
    below = (textwrap.fill(each, _CAPTION_WIDTH) for each in (drawing.caption, *drawing.legend))
    heading = _text("\n".join([drawing.title, *below]).strip())
    defaults = [
        f'graph [label={heading}, labelloc=t, fontname="Helvetica"]',
        'node [style=filled, fontname="Helvetica"]',
        'edge [fontname="Helvetica", fontsize=10]',
    ]
    return graph_of(
        drawing,
        defaults,
        _box,
        lambda line: f"label={_text(line.label)}{_stroke(line.mark)}",
        lambda frame: f"label={_text(frame.label)}, style=dashed",
    )
