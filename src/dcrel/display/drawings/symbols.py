"""The outlines of the symbols of fault trees, in a square from (-1, -1) to (1, 1)."""

from matplotlib.path import Path

from dcrel.analysis.draw.shapes import Symbol

Coordinates = tuple[float, float]


def _outline(start: Coordinates, *steps: tuple[Coordinates, ...]) -> Path:
    """Return a path. A step of one point is a straight line, and one of three a Bezier curve."""
    codes = [Path.LINETO if len(step) == 1 else Path.CURVE4 for step in steps for _ in step]
    return Path([start, *(point for step in steps for point in step)], [Path.MOVETO, *codes])


_AND = _outline(
    (-1, -1),
    ((-1, 0),),
    ((-1, 0.55), (-0.55, 1), (0, 1)),
    ((0.55, 1), (1, 0.55), (1, 0)),
    ((1, -1),),
    ((-1, -1),),
)
_OR = _outline(
    (-1, -1),
    ((-1, 0), (-0.75, 0.65), (0, 1)),
    ((0.75, 0.65), (1, 0), (1, -1)),
    ((0.45, -0.5), (-0.45, -0.5), (-1, -1)),
)
_SECOND_ARC = _outline(
    (-1, -1.25),
    ((-0.45, -0.75), (0.45, -0.75), (1, -1.25)),
    ((0.45, -0.75), (-0.45, -0.75), (-1, -1.25)),
)

OUTLINES: dict[Symbol, Path] = {
    "and": _AND,
    "or": _OR,
    "vote": _OR,
    "xor": Path.make_compound_path(_OR, _SECOND_ARC),
    "not": Path.make_compound_path(
        _outline((-1.2, -1), ((0, 0.68),), ((1.2, -1),), ((-1.2, -1),)),
        Path.circle((0, 0.84), 0.16),
    ),
    "event": Path.circle((0, 0.3), 0.7),
    "transfer": _outline((-0.8, -0.5), ((0, 1),), ((0.8, -0.5),), ((-0.8, -0.5),)),
}
