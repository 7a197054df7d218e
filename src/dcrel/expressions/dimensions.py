"""Checks that durations, rates and plain numbers are not mixed up."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from dcrel.errors import InputError
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Node, Number


@dataclass(frozen=True)
class Dimension:
    """The dimension of a value, which is a power of time.

    A bare number may mean hours or per hour, so a value with a bare factor is `loose`: its power
    is only a first reading. `marked` says that some unit took part.
    """

    power: Fraction = Fraction(0)
    loose: bool = False
    marked: bool = False

    def __str__(self) -> str:
        names = {Fraction(0): "a plain number", Fraction(1): "a duration", Fraction(-1): "a rate"}
        return names.get(self.power, f"time to the power {self.power}")


BARE = Dimension(loose=True)
PLAIN = Dimension()
SHARE = Dimension(marked=True)
DURATION = Dimension(Fraction(1), marked=True)
RATE = Dimension(Fraction(-1), marked=True)


def infer(node: Node, of_leaf: Callable[[Node], Dimension]) -> Dimension:
    """Return the dimension of an expression. It is an error to add or compare unlike ones."""
    if isinstance(node, Number):
        return BARE if node.power is None else Dimension(Fraction(node.power), marked=True)
    if not isinstance(node, Call):
        return of_leaf(node)
    parts = [infer(argument, of_leaf) for argument in node.arguments]
    loose, marked = any(part.loose for part in parts), any(part.marked for part in parts)
    match node.operator:
        case "*":
            return Dimension(Fraction(sum(part.power for part in parts)), loose, marked)
        case "/":
            return Dimension(parts[0].power - parts[1].power, loose, marked)
        case "sqrt":
            return Dimension(parts[0].power / 2, loose, marked)
        case "^":
            _require_plain(parts[1], "an exponent")
            exponent = _literal(node.arguments[1])
            if exponent is None:
                return BARE
            return Dimension(parts[0].power * exponent, parts[0].loose, parts[0].marked)
        case "periodic_test":
            return BARE
        case "exp" | "log" | "log10" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan":
            _require_plain(parts[0], f"the argument of {node.operator}()")
            return BARE
        case "if":
            return _common(parts[1:])
        case "and" | "or" | "not":
            return PLAIN
    common = _common(parts)
    return PLAIN if node.operator in tree.COMPARISONS else common


def _literal(node: Node) -> Fraction | None:
    if isinstance(node, Call) and node.operator == "neg":
        inner = _literal(node.arguments[0])
        return None if inner is None else -inner
    return node.value if isinstance(node, Number) else None


def _require_plain(found: Dimension, what: str) -> None:
    if conflicts(found, PLAIN):
        raise InputError(f"{what} is {found}, not a plain number", hint="divide it by a time")


def _common(parts: list[Dimension]) -> Dimension:
    """Return the dimension of values that are added or compared, which the firmest one sets."""
    leader = min(parts, key=lambda part: (part.loose, not part.power))
    for part in parts:
        if conflicts(part, leader):
            raise InputError(
                f"{leader} is added to or compared with {part}", hint="check the units"
            )
    return Dimension(
        leader.power, leader.loose or not leader.marked, any(part.marked for part in parts)
    )


def conflicts(found: Dimension, wanted: Dimension) -> bool:
    """Return whether `found` cannot stand for `wanted`. A loose one fits all but its reciprocal."""
    if found.power == wanted.power:
        return False
    return not found.loose or (found.power != 0 and found.power == -wanted.power)
