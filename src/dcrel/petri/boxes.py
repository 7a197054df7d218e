"""What a rule may do anywhere in a box of markings, by interval arithmetic.

A box has a row for each place: its fewest and its most tokens, of which the second may be infinite.
Moore, "Interval Analysis", 1966.
"""

import math

import numpy as np

from dcrel.certainty import Bounds, Certainty
from dcrel.errors import InputError
from dcrel.expressions import scalar
from dcrel.expressions.tree import TRUE, Call, Input, Node, Tokens
from dcrel.petri.rules import Rule
from dcrel.tape import Value

Span = tuple[float, float]


def _without_faults(node: Node) -> Node:
    """Drop the tests for undefined values. A marking that fails one is an error, not a state."""
    if not isinstance(node, Call):
        return node
    if node.operator == "finite":
        return TRUE
    if node.operator == "if" and node.arguments[1] == Call("nan", ()):
        return _without_faults(node.arguments[2])
    return Call(node.operator, tuple(map(_without_faults, node.arguments)))


def range_over(node: Node, box: np.ndarray, inputs: np.ndarray) -> Span:
    """Return an interval that holds the expression's value in every marking of the box."""

    def of_leaf(leaf: Node) -> Value:
        if isinstance(leaf, Input):
            return Value(float(inputs[leaf.index]))
        assert isinstance(leaf, Tokens)
        fewest, most = box[leaf.place].tolist()
        # The value itself is only a member of the box, and one that can be divided by.
        member = min(max(fewest, 1.0), most)
        return Value(member, bounds=Bounds(fewest, most, Certainty.GUARANTEED))

    try:
        known = scalar.evaluate(_without_faults(node), of_leaf).known()
    except InputError:
        return -math.inf, math.inf
    return known.low, known.high


def may_fire(rule: Rule, box: np.ndarray, inputs: np.ndarray) -> bool:
    """Return False only if the rule is disabled in every marking of the box."""
    return range_over(rule.value, box, inputs)[1] > 0


def changes(rule: Rule, box: np.ndarray, inputs: np.ndarray) -> dict[int, Span]:
    """Return by how much a firing may change each place that it touches."""
    spans = {}
    for place, tokens in rule.tokens:
        match tokens:
            case Call("+", (Tokens(own), *steps)) if own == place:
                spans[place] = range_over(Call("+", tuple(steps)), box, inputs)
            case _:
                low, high = range_over(tokens, box, inputs)
                fewest, most = box[place].tolist()
                spans[place] = max(low, 0.0) - most, high - fewest
    return spans
