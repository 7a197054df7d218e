"""Values as users type them: one, a list or a span."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from dcrel import limits
from dcrel.certainty import Real
from dcrel.errors import InputError, Position, Problems, located
from dcrel.expressions import dimensions, scalar
from dcrel.expressions.dimensions import PLAIN, Dimension
from dcrel.expressions.tree import Node
from dcrel.specfile.binding.scope import Scope
from dcrel.specfile.overrides import expression_from
from dcrel.tape import ZERO, Value


def constant(text: str | float, flag: str) -> Node:
    """Return the tree of an expression without names."""
    return Scope({}, {}, Problems()).resolve(expression_from(text, flag))


def quantity(
    text: str | float, flag: str, wanted: Dimension | None = None
) -> tuple[Value, Dimension]:
    """Evaluate a value from the command line or from Python, and return its dimension too."""
    node = constant(text, flag)
    with located(Position(flag)):
        dimension = dimensions.infer(node, lambda leaf: dimensions.BARE)
        if wanted and dimensions.conflicts(dimension, wanted):
            raise InputError(
                f"expected {wanted}, but '{text}' is {dimension}", hint="check the units"
            )
        return scalar.evaluate(node, lambda leaf: ZERO), dimension


def as_text(values: str | Sequence[str | float]) -> str:
    """Return a list from Python, as it would be typed."""
    return values if isinstance(values, str) else ",".join(map(str, values))


def split_list(text: str) -> list[str]:
    """Split a list at the commas that are outside brackets."""
    return [item.strip() for item in re.split(r",(?![^(]*\))", text)]


def series(text: str, flag: str, wanted: Dimension | None, points: int, log: bool) -> list[Real]:
    """Read a list such as `10d,30d`, whose items may be spans such as `100h..2000h`."""
    values: list[Real] = []
    for item in split_list(text):
        ends = [quantity(end, flag, wanted)[0].fine for end in item.split("..", 1)]
        with located(expression_from(0, flag).position):
            values += spaced(ends[0], ends[1], points, log) if len(ends) == 2 else ends
    return values


def spaced(low: Real, high: Real, points: int, log: bool) -> list[Real]:
    """Return the ends and the values between them, exact if the ends are."""
    if not 2 <= points <= limits.POINTS:
        raise InputError(f"the number of points must be from 2 to {limits.POINTS:,}")
    if not log:
        return [low + (high - low) * step / (points - 1) for step in range(points)]
    if low <= 0 or high <= 0:
        raise InputError("a logarithmic span must lie above 0")
    inner = np.geomspace(float(low), float(high), points)[1:-1]
    return [low, *(Fraction(f"{value:.14g}") for value in inner), high]


def read_precision(text: str | float) -> float:
    """Read `--precision`, which is a share strictly between 0 and 1."""
    precision = quantity(text, "--precision", PLAIN)[0].number
    if not 0 < precision < 1:
        raise InputError(
            f"the precision must lie between 0 and 100%, not {text}",
            Position("--precision"),
            "write it as 1% or 0.01",
        )
    return precision
