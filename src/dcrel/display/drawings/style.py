"""The colours and the direction that all renderings of a drawing share."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from dcrel.analysis.draw.shapes import Box, Drawing, Frame, Mark

FILLS = {"plain": "#ffffff", "good": "#c7ecd9", "bad": "#f8d3c0", "marked": "#cfe4f5"}
BAR_FILL = "#444444"


class Stroke(NamedTuple):
    """How a marked box or line is outlined. The patterns differ, so that no colour is needed."""

    colour: str
    pattern: Literal["solid", "dashed", "dotted"]
    width: float


STROKES = {
    Mark.OUT: Stroke("#000000", "dashed", 2.6),
    Mark.LOST: Stroke("#c44a00", "dotted", 2.6),
    Mark.SINGLE: Stroke("#8e1b8e", "solid", 3.0),
    Mark.HOLDS_OUT: Stroke("#000000", "dashed", 1.2),
    Mark.HOLDS_SINGLE: Stroke("#8e1b8e", "solid", 1.7),
}


def direction(drawing: Drawing) -> str:
    """Return the direction of a drawing, in the letters that DOT and Mermaid share."""
    return "LR" if drawing.sideways else "TB"


def words(box: Box) -> str:
    """Return all the text of a box, for a format without the symbols of fault trees."""
    return f"{box.label}\n{box.inside}".strip()


def tiers(drawing: Drawing) -> list[list[int]]:
    """Return the boxes of each tier, the highest tier first."""
    heights = sorted({box.tier for box in drawing.boxes if box.tier is not None}, reverse=True)
    return [[at for at, box in enumerate(drawing.boxes) if box.tier == each] for each in heights]


def nested(drawing: Drawing) -> Iterator[Frame | int | None]:
    """Yield each box's number, with each frame before its first box and None after its last."""
    frames = sorted(drawing.frames, key=lambda frame: -len(frame.boxes))
    for number in range(len(drawing.boxes)):
        yield from (frame for frame in frames if frame.boxes[0] == number)
        yield number
        yield from (None for frame in frames if frame.boxes[-1] == number)
