"""Evaluates an expression on the tape: exactly where it can, with derivatives and with bounds."""

import math
import operator
from collections.abc import Callable, Sequence

from dcrel.certainty import NO_BOUND, Bounds, weakest
from dcrel.errors import InputError
from dcrel.expressions.operators import OPERATIONS
from dcrel.expressions.tape_functions import compared, extreme
from dcrel.expressions.tree import Call, Node, Number
from dcrel.tape import ONE, ZERO, Value, certainty_of

Leaves = Callable[[Node], Value]


def evaluate(node: Node, of_leaf: Leaves) -> Value:
    """Raises an InputError where the expression is undefined."""
    if isinstance(node, Number):
        return Value(node.value)
    if not isinstance(node, Call):
        return of_leaf(node)
    match name := node.operator:
        case "if":
            return _choice(node.arguments, of_leaf)
        case "and" | "or":
            return _joined(name == "or", node.arguments, of_leaf)
        case "not":
            return compared(operator.eq, evaluate(node.arguments[0], of_leaf), ZERO)
        case _:
            operation = OPERATIONS[name]
    try:
        result = operation.on_tape(*(evaluate(each, of_leaf) for each in node.arguments))
    except (ValueError, OverflowError, ZeroDivisionError):
        result = Value(math.nan)
    if math.isnan(result.number):
        raise InputError(f"'{name}' is undefined or out of range for its arguments here")
    return result


def _choice(arguments: Sequence[Node], of_leaf: Leaves) -> Value:
    """Only one branch is evaluated, unless the condition's bounds leave it open."""
    condition = compared(operator.ne, evaluate(arguments[0], of_leaf), ZERO)
    taken, other = arguments[1:] if condition.number else arguments[:0:-1]
    chosen = evaluate(taken, of_leaf)
    if not condition.bounds:
        return chosen
    possible = [chosen]
    if condition.bounds.low != condition.bounds.high:
        try:
            possible.append(evaluate(other, of_leaf))
        except InputError:
            return chosen.with_bounds(NO_BOUND)
    ends = [end for value in possible for end in value.ends]
    certainty = weakest(condition.certainty, certainty_of(possible))
    return chosen.with_bounds(Bounds(min(ends), max(ends), certainty))


def _joined(deciding: bool, arguments: Sequence[Node], of_leaf: Leaves) -> Value:
    """`and` or `or`, which stops at the first argument that surely has the `deciding` truth."""
    result = ZERO if deciding else ONE
    for argument in arguments:
        try:
            truth = compared(operator.ne, evaluate(argument, of_leaf), ZERO)
        except InputError:
            if result.number == deciding:  # Only the doubt about an earlier argument led here.
                break
            raise
        result = extreme(max if deciding else min, result, truth)
        if result.ends == (deciding, deciding):
            break
    return result
