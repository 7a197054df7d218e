"""Reads `at_least`, which is a count, a share or the word 'all'.

The number alone cannot say which: 1 is "any one" as a count, and "all" as a share. So the kind is
worked out from the expression, as a dimension is, and a 1 of no clear kind is refused.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

from dcrel.errors import InputError
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Expression, Measure, Node, Number
from dcrel.hierarchy.context import COUNT_TOLERANCE, Context, Results
from dcrel.ordering import Nested, unwind
from dcrel.specfile.binding.scope import is_all
from dcrel.specfile.model import Slots
from dcrel.specfile.overrides import is_bare_fraction
from dcrel.specfile.references import dimension_of
from dcrel.tape import Value

# This is no real limit: a count that is too high gets a better message from the model's size.
_ANY_COUNT = 2**62

# The keys whose values say how many inputs or targets there are.
_SIZE_KEYS = {"copies", "k", "modules", "edges_per_module", "hosts_per_edge"}
_SIZE_KEYS |= {"leaves", "spines", "hosts_per_leaf", "borders", "ports"}


class Quantity(Enum):
    """What a plain number stands for."""

    SHARE = auto()  # A percentage, or a fraction between 0 and 1.
    COUNT = auto()  # A number of things: declared so, rounded, or a multiple of the model's size.
    WHOLE = auto()  # A whole number, which is a count unless it is combined with a share.
    UNCLEAR = auto()  # Such as the ratio of two whole numbers.


def as_written(value: Value) -> Fraction:
    """Return the value as an exact fraction.

    A number that was rounded is taken as its shortest decimal.
    """
    return Fraction(repr(value.number)) if value.exact is None else value.exact


@dataclass
class _Reader:
    """Works out the kinds of expressions.

    `known` holds the kind of each parameter that has been met.
    """

    results: Results
    known: dict[str, Quantity] = field(default_factory=dict)

    def kind(self, node: Node) -> Nested[Quantity]:
        match node:
            case Number(value, power) if power == 0 or (power is None and 0 < value < 1):
                return Quantity.SHARE
            case Number(value, None) if value.denominator == 1:
                return Quantity.WHOLE
            case Measure(_, "availability" | "unavailability"):
                return Quantity.SHARE
            case tree.Parameter(name):
                if name not in self.known:
                    self.known[name] = Quantity.UNCLEAR  # If it is met again, in a loop.
                    self.known[name] = yield self._of_parameter(name)
                return self.known[name]
            case Call("if", (condition, if_true, if_false)):
                holds = self.results.evaluate(condition).number
                chosen, other = (if_true, if_false) if holds else (if_false, if_true)
                kind: Quantity = yield self.kind(chosen)
                # Beside 0.75, a 1 may well be the next share up.
                is_unclear = kind is Quantity.WHOLE and self._may_be_bare_fraction(other)
                return Quantity.UNCLEAR if is_unclear else kind
            case Call("floor" | "ceil"):
                return Quantity.COUNT
            case Call(operator) if operator in tree.CONDITIONS:
                return Quantity.WHOLE
            case Call(_, arguments):
                kinds = []
                for argument in arguments:
                    kinds.append((yield self.kind(argument)))
                return self._combined(node, kinds)
        return Quantity.UNCLEAR

    def _may_be_bare_fraction(self, node: Node) -> bool:
        waiting = [node]
        seen = set()
        while waiting:
            match each := waiting.pop():
                case Call("if", (_, *branches)):
                    waiting += branches
                case tree.Parameter(name) if name not in seen:
                    seen.add(name)
                    waiting.append(self.results.spec.parameters[name].value.node)
                case _ if is_bare_fraction(each):
                    return True
        return False

    def _of_parameter(self, name: str) -> Nested[Quantity]:
        parameter = self.results.spec.parameters[name]
        if parameter.kind in ("count", "probability"):
            return Quantity.COUNT if parameter.kind == "count" else Quantity.SHARE
        kind: Quantity = yield self.kind(parameter.value.node)
        if kind is Quantity.WHOLE and parameter.replaces_fraction:
            # Where the spec has 0.9, a new value of 1 may well go on from there.
            special = {0.0: Quantity.SHARE, 1.0: Quantity.UNCLEAR}
            return special.get(self.results.values[name].number, kind)
        return kind

    def _combined(self, call: Call, kinds: list[Quantity]) -> Quantity:
        if call.operator in ("+", "min", "max", "neg", "abs"):
            return _of_sum(call, kinds)
        if call.operator == "*":
            return self._of_product(call, kinds)
        if call.operator == "/" and kinds[0] is Quantity.SHARE:
            return Quantity.SHARE
        if call.operator == "/" and kinds[0] is Quantity.COUNT and kinds[1] is not Quantity.COUNT:
            return Quantity.COUNT
        if call.operator == "^" and kinds[1] in (Quantity.WHOLE, Quantity.COUNT):
            return kinds[0]
        return Quantity.UNCLEAR

    def _of_product(self, call: Call, kinds: list[Quantity]) -> Quantity:
        if Quantity.COUNT in kinds:
            return Quantity.COUNT
        if Quantity.SHARE not in kinds:
            return Quantity.UNCLEAR if Quantity.UNCLEAR in kinds else Quantity.WHOLE
        wholes = [
            self.results.evaluate(factor).number
            for factor, kind in zip(call.arguments, kinds)
            if kind is Quantity.WHOLE
        ]
        # A share of two things is a count, but twice a share is a share.
        return Quantity.SHARE if not wholes or 0 in wholes else Quantity.UNCLEAR


def _of_sum(call: Call, kinds: list[Quantity]) -> Quantity:
    for strongest in (Quantity.COUNT, Quantity.SHARE, Quantity.UNCLEAR):
        if strongest in kinds:
            return strongest
    match call:
        case Call("+", (Number(1), Call("neg"))):  # No count is written as one less something.
            return Quantity.UNCLEAR
    return Quantity.WHOLE


def quantity_of(node: Node, results: Results, slots: Slots) -> Quantity:
    """Find the kind of an expression that stands in a model with these slots."""
    sizes = {
        slot.node.name: Quantity.COUNT
        for slot in slots.values()
        if slot.key in _SIZE_KEYS and isinstance(slot.node, tree.Parameter)
    }
    return unwind(_Reader(results, sizes).kind(node))


def is_one_or_all(given: Expression, context: Context) -> Quantity | None:
    """Return the kind of an `at_least` that is exactly 1, and None for any other value."""
    slot = context.slots[given]
    if slot.key != "at_least" or abs(context.value(given).number - 1) > COUNT_TOLERANCE:
        return None
    return quantity_of(slot.node, context.results, context.slots)


def needed_of(size: int, given: Expression, context: Context, least: int, things: str) -> int:
    """Return how many of so many `things` it asks for. A share is rounded up."""
    if is_all(given):
        return size
    value = context.shaping(context.value(given))
    one = is_one_or_all(given, context)
    if one is Quantity.UNCLEAR and size > 1:
        raise InputError(
            f"'at_least' is 1 here, which could mean one of the {size} {things}, or all of them",
            given.position,
            "write a share with '%', as in 100% - spare / total; or a count as ceil(...)",
        )
    if one is Quantity.SHARE:
        return size
    if one is None and 0 < value.number < 1:
        kind = quantity_of(context.slots[given].node, context.results, context.slots)
        if kind is Quantity.COUNT and size > 1:
            raise context.refuse(given, value, "a whole number", "round it up with ceil(...)")
        return math.ceil(as_written(context.probability(given)) * size)
    if value.number > 1 and one is None and _is_percentage(given, context):
        context.probability(given)
    count = context.count(given, least, _ANY_COUNT)
    if count > size:
        raise InputError(
            f"'at_least' is {count}, but there are only {size} {things}",
            given.position,
            f"did you mean {count}%?" if count <= 100 else "",
        )
    return count


def _is_percentage(given: Expression, context: Context) -> bool:
    """Return whether it is a share written with '%', of which more than the whole is a mistake."""
    node, results = context.slots[given].node, context.results
    is_share = quantity_of(node, results, context.slots) is Quantity.SHARE
    return is_share and dimension_of(results.spec, node).marked
