"""Expressions of another tool, with dcrel's operators, and how dcrel writes them."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dcrel import limits
from dcrel.errors import InputError, Position
from dcrel.expressions.tree import COMPARISONS
from dcrel.expressions.units import UNITS
from dcrel.ordering import components

# The kinds of value, as messages name them.
KIND_NAMES = {"int": "a whole number", "double": "a number", "bool": "a condition"}
# How strongly each operator binds.
_STRENGTH = {"or": 1, "and": 2, "not": 3, "+": 5, "*": 6, "neg": 7, "^": 8}
_STRENGTH |= dict.fromkeys(COMPARISONS, 4)
# The operators that can give less than 0 when no operand is, and those that never do.
_GIVE_NEGATIVES = ("neg", "log", "sin", "cos", "tan")
_NEVER_NEGATIVE = (*COMPARISONS, "and", "or", "not", "abs", "exp", "sqrt")


@dataclass(frozen=True, slots=True)
class Term:
    """A node of an expression. A `number`, `truth` or `name` has `text`, and others `parts`.

    A sum subtracts its parts that are a `neg`, and a product divides by those that are an `over`.
    `function` is the name by which the file called it, where the language can rename that.
    """

    operator: str
    parts: tuple["Term", ...] = ()
    text: str = ""
    position: Position | None = field(default=None, compare=False)
    depth: int = field(default=0, compare=False)
    function: str = field(default="", compare=False)


ZERO = Term("number", text="0")
ONE = Term("number", text="1")
TRUE = Term("truth", text="true")
_NEUTRAL = {"+": ZERO, "*": ONE, "and": TRUE, "or": Term("truth", text="false")}


def name(text: str, position: Position | None = None) -> Term:
    """Return the term that refers to a name."""
    return Term("name", text=text, position=position)


def term(operator: str, *parts: Term) -> Term:
    """Return an operator applied to parts. Its limit on depth lets the walks over terms recurse."""
    position = next((part.position for part in parts if part.position), None)
    depth = 1 + max((part.depth for part in parts), default=0)
    if depth > 2 * limits.EXPRESSION_DEPTH:
        message = f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}"
        raise InputError(message, position)
    return Term(operator, parts, position=position, depth=depth)


def joined(operator: str, parts: Iterable[Term]) -> Term:
    """Return the parts joined by `+`, `*`, `and` or `or`, without those that change nothing."""
    neutral = _NEUTRAL[operator]
    kept = [
        inner
        for part in parts
        for inner in (part.parts if part.operator == operator else [part])
        if inner != neutral
    ]
    if not kept:
        return neutral
    if kept[0].operator == "over":
        kept.insert(0, ONE)
    return term(operator, *kept) if len(kept) > 1 else kept[0]


def walk(root: Term) -> Iterator[Term]:
    """Yield a term and all its parts, from left to right."""
    waiting = [root]
    while waiting:
        each = waiting.pop()
        yield each
        waiting += reversed(each.parts)


def names_in(root: Term) -> list[str]:
    """Return the names in a term, from left to right and with their repeats."""
    return [each.text for each in walk(root) if each.operator == "name"]


def may_be_negative(root: Term, signed: Container[str]) -> bool:
    """Return False only if a term is sure to be 0 or more, where all names but `signed` are."""
    operator = root.operator
    if operator == "name":
        return root.text in signed
    if operator in (*_GIVE_NEGATIVES, *_NEVER_NEGATIVE):
        return operator in _GIVE_NEGATIVES
    parts = [may_be_negative(part, signed) for part in root.parts]
    return all(parts) if operator == "max" else any(parts)


def signed_names(values: Mapping[str, Sequence[Term]]) -> set[str]:
    """Return the names that may be below 0, given the terms from which each takes its values."""

    def needs(key: str) -> list[str]:
        return [inner for value in values.get(key, ()) for inner in names_in(value)]

    signed: set[str] = set()
    for group in components(values, needs):
        if any(may_be_negative(value, signed) for key in group for value in values.get(key, ())):
            signed.update(group)
    return signed


def renamed(root: Term, names: Mapping[str, str]) -> Term:
    """Return a term with its names replaced, those that `names` has."""
    if root.operator == "name":
        return replace(root, text=names.get(root.text, root.text))
    return replace(root, parts=tuple(renamed(part, names) for part in root.parts))


def written(root: Term, weakest: int = 0) -> str:
    """Return a term in dcrel's language, in brackets if it binds no more than `weakest`."""
    operator, parts = root.operator, root.parts
    if root.text:
        return root.text
    if (strength := _STRENGTH.get(operator)) is None:
        return f"{operator}({', '.join(map(written, parts))})"
    if operator == "not":
        text = "not " + written(parts[0], _STRENGTH["neg"])
    elif operator == "neg":
        text = "-" + written(parts[0], _STRENGTH["^"])
    else:
        # Brackets around 'and' inside 'or' are not needed, but are easier to read.
        inner = _STRENGTH["and"] if operator == "or" else strength
        # Sums and products group from the left, so a first part of their own kind needs none.
        first = written(parts[0], inner - 1 if operator in ("+", "*") else inner)
        text = " ".join([first, *(_following(operator, part, inner) for part in parts[1:])])
    return f"({text})" if strength <= weakest else text


def _following(operator: str, part: Term, strength: int) -> str:
    """Return a part other than the first, with the sign that comes before it."""
    if (operator, part.operator) not in (("+", "neg"), ("*", "over")):
        return f"{operator} {written(part, strength)}"
    (inner,) = part.parts
    if operator == "+":
        return f"- {written(inner, strength)}"
    # After '/', a name such as s or d would be taken for a unit.
    leader = inner.parts[0] if inner.operator == "^" else inner
    if leader.text.lower() in UNITS:
        return f"/ ({written(inner)})"
    return f"/ {written(inner, strength)}"
