"""Evaluates an expression on the tape: exactly where it can, with derivatives and with bounds."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from dcrel import reals
from dcrel.certainty import NO_BOUND, UNDERFLOW, Bounds, Real, weakest
from dcrel.errors import InputError
from dcrel.expressions.periodic_test import periodic_test
from dcrel.expressions.tree import OF_NUMBERS, Call, Node, Number
from dcrel.tape import ONE, ZERO, Value, applied, certainty_of

Leaves = Callable[[Node], Value]

COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_SMOOTH: dict[str, tuple[Callable[[Real], Real], Callable[[float], float]]] = {
    "exp": (reals.exp, math.exp),
    "log": (reals.log, lambda x: 1 / x),
    "log10": (reals.log10, lambda x: 1 / (x * math.log(10))),
    "sqrt": (reals.sqrt, lambda x: 0.5 / math.sqrt(x) if x else math.inf),
}
_TRIGONOMETRIC: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "sin": (math.sin, math.cos),
    "cos": (math.cos, lambda x: -math.sin(x)),
    "tan": (math.tan, lambda x: 1 / math.cos(x) ** 2),
    "asin": (math.asin, lambda x: (1 - x * x) ** -0.5 if abs(x) < 1 else math.inf),
    "acos": (math.acos, lambda x: -((1 - x * x) ** -0.5) if abs(x) < 1 else -math.inf),
    "atan": (math.atan, lambda x: 1 / (1 + x * x)),
}


def evaluate(node: Node, of_leaf: Leaves) -> Value:
    """Raises an InputError where the expression is undefined."""
    if isinstance(node, Number):
        return Value(node.value)
    if not isinstance(node, Call):
        return of_leaf(node)
    if node.operator == "if":
        return _choice(node.arguments, of_leaf)
    if node.operator in ("and", "or"):
        return _joined(node.operator == "or", node.arguments, of_leaf)
    try:
        result = _apply(node.operator, [evaluate(each, of_leaf) for each in node.arguments])
    except (ValueError, OverflowError, ZeroDivisionError):
        result = Value(math.nan)
    if math.isnan(result.number):
        raise InputError(f"'{node.operator}' is undefined or out of range for its arguments here")
    return result


def _choice(arguments: Sequence[Node], of_leaf: Leaves) -> Value:
    """Only one branch is evaluated, unless the condition's bounds leave it open."""
    condition = _compared("!=", evaluate(arguments[0], of_leaf), ZERO)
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
            truth = _compared("!=", evaluate(argument, of_leaf), ZERO)
        except InputError:
            if result.number == deciding:  # Only the doubt about an earlier argument led here.
                break
            raise
        result = _extreme(max if deciding else min, [result, truth])
        if result.ends == (deciding, deciding):
            break
    return result


def _best(first: Value, second: Value) -> tuple[Real, Real]:
    """The two numbers to compare. A rounded one has no say beyond a float's digits."""
    if first.exact is not None and second.exact is not None:
        return first.exact, second.exact
    if abs(first.number - 1) < 1e-6 and abs(second.number - 1) < 1e-6:
        return float(reals.subtract(first.fine, 1.0)), float(reals.subtract(second.fine, 1.0))
    return first.number, second.number


def _compared(name: str, first: Value, second: Value) -> Value:
    holds = COMPARE[name](*_best(first, second))
    if not (first.bounds or second.bounds):
        return ONE if holds else ZERO
    low, high = reals.image(reals.subtract, [first.ends, second.ends])
    truths = {holds, *(COMPARE[name](gap, 0) for gap in (low, high, min(max(0, low), high)))}
    bounds = Bounds(float(min(truths)), float(max(truths)), certainty_of((first, second)))
    return Value(Fraction(holds), bounds=bounds)


def _apply(name: str, values: list[Value]) -> Value:
    if name == "nan":
        return Value(math.nan)
    first, last = values[0], values[-1]
    if name in COMPARE:
        return _compared(name, first, last)
    if name in _SMOOTH:
        function, slope = _SMOOTH[name]
        result = applied(function, [first], (slope(first.number),), rounded=True)
        return _above_zero(result) if name == "exp" else result
    if name in OF_NUMBERS:
        return _not_monotone(name, values)
    match name:
        case "+":
            return reduce(operator.add, values)
        case "*":
            return reduce(operator.mul, values)
        case "/":
            if last.number == 0:
                raise InputError("division by zero")
            return first / last
        case "neg":
            return -first
        case "not":
            return _compared("==", first, ZERO)
        case "abs":
            return applied(abs, [first], (-1.0 if first.number < 0 else 1.0,))
        case "min" | "max":
            return _extreme(min if name == "min" else max, values)
        case "floor" | "ceil":
            return _whole(math.floor if name == "floor" else math.ceil, first)
        case "^":
            return _power(first, last)
    raise NotImplementedError(f"the operator '{name}'")


def _not_monotone(name: str, values: list[Value]) -> Value:
    """The ends of an input's range bound nothing here, so such an input gives a stand-in."""
    if name == "periodic_test":
        result = periodic_test(values)
        return result.with_bounds(NO_BOUND) if any(each.bounds for each in values) else result
    (function, slope), number = _TRIGONOMETRIC[name], values[0].number
    return Value(function(number), values, (slope(number),), rounded=True)


def _above_zero(result: Value) -> Value:
    return result if result.number or result.bounds else result.with_bounds(UNDERFLOW)


def _extreme(pick: Callable[..., Real], values: list[Value]) -> Value:
    best = pick(value.fine for value in values)
    chosen = next(value for value in values if value.fine == best)
    if not any(value.bounds for value in values):
        return chosen
    low, high = (pick(ends) for ends in zip(*(value.ends for value in values)))
    return chosen.with_bounds(Bounds(low, high, certainty_of(values)))


def _whole(rounding: Callable[[Real], int], value: Value) -> Value:
    # A rounded number has no say beyond a float's digits, but for its distance from 1.
    trusted = value.exact is not None or value.number == 1
    number = Fraction(rounding(value.fine if trusted else value.number))
    if not value.bounds:
        return Value(number)
    low, high = (end if abs(end) == math.inf else Fraction(rounding(end)) for end in value.ends)
    return Value(number, bounds=Bounds(min(low, number), max(high, number), value.certainty))


def _power(base: Value, exponent: Value) -> Value:
    number = math.pow(base.number, exponent.number)
    by_exponent = number * float(reals.log(base.fine)) if base.number > 0 else 0.0
    if base.number:
        by_base = exponent.number * number / base.number
    else:
        by_base = math.inf if 0 < exponent.number < 1 else float(exponent.number == 1)
    whole = exponent.number.is_integer() and abs(exponent.number) <= 64
    result = applied(reals.power, (base, exponent), (by_base, by_exponent), rounded=not whole)
    return _above_zero(result) if base.number > 0 else result
