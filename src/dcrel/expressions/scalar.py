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
    """Return the value of an expression, or raise `InputError` where it is undefined."""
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
    operation = OPERATIONS[name]
    try:
        result = operation.on_tape(*(evaluate(each, of_leaf) for each in node.arguments))
    except (ValueError, OverflowError, ZeroDivisionError):
        result = Value(math.nan)
    if math.isnan(result.number):
        raise InputError(f"'{name}' is undefined or out of range for its arguments here")
    return result


def _choice(arguments: Sequence[Node], of_leaf: Leaves) -> Value:
    """Evaluate an `if`: only one branch, unless the condition's bounds leave the choice open."""
    test, then, otherwise = arguments
    condition = compared(operator.ne, evaluate(test, of_leaf), ZERO)
    taken, other = (then, otherwise) if condition.number else (otherwise, then)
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
    """Evaluate an `and` or an `or`, up to the first argument that is surely `deciding`."""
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
