"""Evaluates an expression over many markings at once, and differentiates it by its inputs."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from dcrel.expressions.scalar import COMPARE
from dcrel.expressions.tree import CONDITIONS, Call, Input, Node, Number, Tokens, leaves

Column = Callable[[int], np.ndarray]

_FOLDS: dict[str, np.ufunc] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "neg": np.negative,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
}


@np.errstate(all="ignore")
def evaluate(node: Node, column: Column, inputs: np.ndarray) -> Any:
    """The value in each marking, or one number if it is the same in all. Undefined gives NaN."""
    if isinstance(node, Number):
        return np.float64(node.value)
    if isinstance(node, Tokens):
        return column(node.place)
    if isinstance(node, Input):
        return inputs[node.index]
    assert isinstance(node, Call)
    name = node.operator
    if name == "nan":
        return np.float64("nan")
    values = (evaluate(argument, column, inputs) for argument in node.arguments)
    if name in _FOLDS:
        return reduce(_FOLDS[name], values)
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](next(values))
    if name == "if":
        return np.where(next(values) != 0, next(values), next(values))
    if name in COMPARE:
        holds = COMPARE[name](*values)
    elif name in ("and", "or"):
        combine = np.logical_and if name == "and" else np.logical_or
        holds = reduce(combine, (value != 0 for value in values))
    elif name in ("not", "finite"):
        holds = next(values) == 0 if name == "not" else np.isfinite(next(values))
    else:
        raise NotImplementedError(f"the operator '{name}'")
    return np.asarray(holds, dtype=float)


@np.errstate(all="ignore")
def add_gradient(
    node: Node, column: Column, inputs: np.ndarray, weights: np.ndarray, total: np.ndarray
) -> None:
    """Add to `total` the derivative of sum(weights * node) by each input."""
    if isinstance(node, Input):
        total[node.index] += weights.sum()
    if not isinstance(node, Call) or node.operator in (*CONDITIONS, "floor", "ceil"):
        return
    wanted = [
        at
        for at, argument in enumerate(node.arguments)
        if any(isinstance(leaf, Input) for leaf in leaves(argument))
    ]
    if not wanted:
        return
    if node.operator == "if":
        chosen = evaluate(node.arguments[0], column, inputs) != 0
        add_gradient(node.arguments[1], column, inputs, weights * chosen, total)
        add_gradient(node.arguments[2], column, inputs, weights * ~chosen, total)
        return
    values = [evaluate(argument, column, inputs) for argument in node.arguments]
    for at in wanted:
        scaled = weights * _slope(node.operator, values, at)
        # A branch that is not chosen may be undefined, and must not spoil the sum.
        scaled[weights == 0] = 0
        add_gradient(node.arguments[at], column, inputs, scaled, total)


def _slope(name: str, values: list[Any], at: int) -> Any:
    first, last = values[0], values[-1]
    match name:
        case "+":
            return 1.0
        case "neg":
            return -1.0
        case "*":
            return reduce(np.multiply, values[:at] + values[at + 1 :])
        case "/":
            return -first / last**2 if at else 1 / last
        case "^" if at:
            return np.where(first > 0, first**last * np.log(first), 0.0)
        case "^":
            return np.where(last == 0, 0.0, last * first ** (last - 1))
        case "min" | "max":
            stacked = np.stack(np.broadcast_arrays(*values))
            return (stacked.argmin(0) if name == "min" else stacked.argmax(0)) == at
        case "abs":
            return np.sign(first)
        case "exp":
            return np.exp(first)
        case "sqrt":
            return 0.5 / np.sqrt(first)
        case "log":
            return 1 / first
        case "log10":
            return 1 / (first * np.log(10))
    raise NotImplementedError(f"the operator '{name}'")
