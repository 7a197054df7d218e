"""Boxes and lines, for any renderer."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

Tone = Literal["plain", "good", "bad", "marked"]
# The symbols of fault trees, which stand under their label.
Symbol = Literal["and", "or", "xor", "not", "vote", "event", "transfer"]
Shape = Literal["box", "round", "bar", "point", "bend"]


class Mark(IntEnum):
    """The state of a part or a sub-model, the gravest first. Each is a bit, so that they add up."""

    OUT = 1
    LOST = 2
    SINGLE = 4
    HOLDS_OUT = 8
    HOLDS_SINGLE = 16

    @property
    def word(self) -> str:
        """What a label says for it."""
        return _WORDS[self]


_WORDS = {
    Mark.OUT: "OUT",
    Mark.LOST: "LOST",
    Mark.SINGLE: "SINGLE POINT",
    Mark.HOLDS_OUT: "PARTLY OUT",
    Mark.HOLDS_SINGLE: "HAS A SINGLE POINT",
}


@dataclass(frozen=True)
class Box:
    """A vertex of a drawing.

    Boxes of one `tier` are level, the highest on top. A `stacked` one stands for several. A `bend`
    is only a place that a line passes through. `inside` is written in the `symbol`. The label
    says all its marks, and its border shows the gravest, which is its `mark`.
    """

    label: str
    shape: Shape = "box"
    tone: Tone = "plain"
    tier: int | None = None
    stacked: bool = False
    symbol: Symbol | None = None
    inside: str = ""
    mark: Mark | None = None


@dataclass(frozen=True)
class Line:
    """An edge between two boxes, which are given by their numbers.

    A dashed line is an arrow too, and `back` is one that points at its start. Between tiers, a line
    starts at the higher.
    """

    start: int
    end: int
    label: str = ""
    style: Literal["arrow", "back", "plain", "dashed", "inhibitor"] = "arrow"
    mark: Mark | None = None


@dataclass(frozen=True)
class Frame:
    """A border around a run of boxes. Frames nest, and never overlap otherwise."""

    label: str
    boxes: range


@dataclass
class Drawing:
    """A picture before it is laid out.

    It runs down, or `sideways`; a `mesh` has no direction. `square` lines turn corners. The
    sentences of the `legend` explain the `marks` that it has.
    """

    title: str
    caption: str = ""
    sideways: bool = False
    mesh: bool = False
    square: bool = False
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    marks: set[Mark] = field(default_factory=set)
    legend: list[str] = field(default_factory=list)

    def add(self, box: Box) -> int:
        """Add a box, and return its number."""
        self.boxes.append(box)
        return len(self.boxes) - 1
