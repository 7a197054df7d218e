"""Evaluates an expression on the tape: exactly where it can, and with derivatives."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from dcrel.errors import InputError
from dcrel.expressions.tree import Call, Node, Number
from dcrel.tape import ONE, ZERO, Value, one_minus

COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_SMOOTH: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "exp": (math.exp, math.exp),
    "log": (math.log, lambda x: 1 / x),
    "log10": (math.log10, lambda x: 1 / (x * math.log(10))),
    "sqrt": (math.sqrt, lambda x: 0.5 / math.sqrt(x) if x else math.inf),
}


def evaluate(node: Node, of_leaf: Callable[[Node], Value]) -> Value:
    if isinstance(node, Number):
        return Value(node.value)
    if not isinstance(node, Call):
        return of_leaf(node)
    match node:
        case Call("+", (Number(1), Call("neg", (inner,)))):
            return one_minus(evaluate(inner, of_leaf))
    values = (evaluate(argument, of_leaf) for argument in node.arguments)
    match node.operator:
        case "if":
            return evaluate(node.arguments[1 if next(values).number else 2], of_leaf)
        case "and":
            return ONE if all(value.number for value in values) else ZERO
        case "or":
            return ONE if any(value.number for value in values) else ZERO
    try:
        result = _apply(node.operator, list(values))
    except (ValueError, OverflowError, ZeroDivisionError):
        result = Value(math.nan)
    if math.isnan(result.number):
        raise InputError(f"'{node.operator}' is undefined or out of range for its arguments here")
    return result


def _best(value: Value) -> Fraction | float:
    return value.number if value.exact is None else value.exact


def _apply(name: str, values: list[Value]) -> Value:
    first, last = values[0], values[-1]
    if name in COMPARE:
        exact = first.exact is not None and last.exact is not None
        pair = (first.exact, last.exact) if exact else (first.number, last.number)
        return ONE if COMPARE[name](*pair) else ZERO
    if name in _SMOOTH:
        function, slope = _SMOOTH[name]
        rest = -math.expm1(first.number) if name == "exp" else None
        return Value(function(first.number), (first,), (slope(first.number),), rest=rest)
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
            return ZERO if first.number else ONE
        case "abs":
            return -first if first.number < 0 else first
        case "min" | "max":
            return (min if name == "min" else max)(values, key=_best)
        case "floor" | "ceil":
            return Value(Fraction((math.floor if name == "floor" else math.ceil)(_best(first))))
    return _power(first, last)


def _power(base: Value, exponent: Value) -> Value:
    number: Fraction | float = math.pow(base.number, exponent.number)
    by_exponent = number * math.log(base.number) if base.number > 0 else 0.0
    if base.number:
        by_base = exponent.number * number / base.number
    else:
        by_base = math.inf if 0 < exponent.number < 1 else float(exponent.number == 1)
    if base.exact is not None and exponent.number.is_integer() and abs(exponent.number) <= 64:
        number = base.exact ** int(exponent.number)
    return Value(number, (base, exponent), (by_base, by_exponent))
