"""The nodes of an expression."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from dcrel.errors import Position

Comparison = Literal["<", "<=", ">", ">=", "==", "!="]
Arithmetic = Literal["+", "*", "/", "^", "neg", "abs", "floor", "ceil", "min", "max"]
Elementary = Literal["exp", "log", "log10", "sqrt"]
Trigonometric = Literal["sin", "cos", "tan", "asin", "acos", "atan"]
# These decide which of their arguments count, so each back end has code of its own for them.
Control = Literal["if", "and", "or", "not"]
# All others are plain functions of their arguments, with a row in `operators.OPERATIONS`.
Function = Literal[
    Comparison, Arithmetic, Elementary, Trigonometric, "periodic_test", "finite", "nan"
]
Operator = Literal[Control, Function]


@dataclass(frozen=True, slots=True)
class Number:
    """A literal in hours. `power` is the power of time in its unit, or None without a unit."""

    value: Fraction
    power: int | None = None


@dataclass(frozen=True, slots=True)
class Name:
    """A word not yet looked up. `counted` is `#word`; after `/` or `per` it may be a unit."""

    word: str
    counted: bool = False
    divisor: bool = False


@dataclass(frozen=True, slots=True)
class Parameter:
    """A parameter by its full name, such as `mttf_link` or `power.units`."""

    name: str


@dataclass(frozen=True, slots=True)
class Measure:
    """A result of another model, written `model.name`."""

    model: str
    name: str


@dataclass(frozen=True, slots=True)
class Firing:
    """The firing rate of a transition, written `rate(transition)`."""

    transition: str


@dataclass(frozen=True, slots=True)
class Tokens:
    """The number of tokens in the place with this index."""

    place: int


@dataclass(frozen=True, slots=True)
class Input:
    """One of the numbers that a net is given from outside."""

    index: int


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or function. `+`, `*`, `and`, `or`, `min` and `max` take many arguments."""

    operator: Operator
    arguments: tuple["Node", ...]
    depth: int = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        calls = [node for node in self.arguments if isinstance(node, Call)]
        object.__setattr__(self, "depth", 1 + max((node.depth for node in calls), default=0))
        object.__setattr__(self, "size", len(self.arguments) + sum(node.size for node in calls))


Node = Number | Name | Parameter | Measure | Firing | Tokens | Input | Call

OPERATORS: dict[str, Operator] = {name: name for name in get_args(Operator)}
COMPARISONS: tuple[Comparison, ...] = get_args(Comparison)
CONDITIONS = (*COMPARISONS, "and", "or", "not", "finite")
TRIGONOMETRIC: tuple[Trigonometric, ...] = get_args(Trigonometric)
# These take any number of arguments, from one up.
FOLDS = ("+", "*", "min", "max")
# These take numbers alone, and nothing that changes with the marking.
OF_NUMBERS = (*TRIGONOMETRIC, "periodic_test")
FALSE = Number(Fraction(0))
TRUE = Number(Fraction(1))


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    """A tree with the text and the place that it came from."""

    node: Node
    text: str
    position: Position | None = None


def call(operator: Operator, *arguments: Node) -> Node:
    """Build a call, merging nested sums and conditions so that long chains stay shallow."""
    if operator in ("+", "and", "or"):
        merged: list[Node] = []
        for node in arguments:
            if isinstance(node, Call) and node.operator == operator:
                merged.extend(node.arguments)
            else:
                merged.append(node)
        arguments = tuple(merged)
    return Call(operator, arguments)


def leaves(node: Node) -> Iterator[Node]:
    """Yield the leaves of the tree from left to right, with repeats."""
    stack = [node]
    while stack:
        node = stack.pop()
        if isinstance(node, Call):
            stack.extend(reversed(node.arguments))
        else:
            yield node


def substitute(node: Node, replace: Callable[[Node], Node]) -> Node:
    """Return the tree with each leaf replaced."""
    if isinstance(node, Call):
        return call(node.operator, *(substitute(inner, replace) for inner in node.arguments))
    return replace(node)
