"""Evaluates an expression over many markings at once, and differentiates it by its inputs."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from dcrel.expressions.operators import OPERATIONS
from dcrel.expressions.tree import CONDITIONS, FOLDS, Call, Input, Node, Number, Tokens, leaves

# Gives the count of tokens in a place, for each marking.
Column = Callable[[int], np.ndarray]


@np.errstate(all="ignore")
def evaluate(node: Node, column: Column, inputs: np.ndarray) -> Any:
    """Return the value in each marking, or one number if it is the same in all.

    It is NaN where the expression is undefined.
    """
    if isinstance(node, Number):
        return np.float64(node.value)
    if isinstance(node, Tokens):
        return column(node.place)
    if isinstance(node, Input):
        return inputs[node.index]
    assert isinstance(node, Call)
    values = (evaluate(argument, column, inputs) for argument in node.arguments)
    match name := node.operator:
        case "if":
            return np.where(next(values) != 0, next(values), next(values))
        case "and":
            result = reduce(np.logical_and, (value != 0 for value in values))
        case "or":
            result = reduce(np.logical_or, (value != 0 for value in values))
        case "not":
            result = next(values) == 0
        case _ if name in FOLDS:
            result = reduce(OPERATIONS[name].on_arrays, values)
        case _:
            result = OPERATIONS[name].on_arrays(*values)
    return np.asarray(result, dtype=float) if name in CONDITIONS else result


@np.errstate(all="ignore")
def add_gradient(
    node: Node, column: Column, inputs: np.ndarray, weights: np.ndarray, total: np.ndarray
) -> None:
    """Add to `total` the derivative of sum(weights * node) by each input."""
    if isinstance(node, Input):
        total[node.index] += weights.sum()
    if not isinstance(node, Call):
        return
    wanted = [
        at
        for at, argument in enumerate(node.arguments)
        if any(isinstance(leaf, Input) for leaf in leaves(argument))
    ]
    match name := node.operator:
        case "if" if wanted:
            chosen = evaluate(node.arguments[0], column, inputs) != 0
            add_gradient(node.arguments[1], column, inputs, weights * chosen, total)
            add_gradient(node.arguments[2], column, inputs, weights * ~chosen, total)
        case "if" | "and" | "or" | "not":
            pass
        case _ if wanted and (partial := OPERATIONS[name].partial):
            values = [evaluate(argument, column, inputs) for argument in node.arguments]
            for at in wanted:
                scaled = weights * partial(values, at)
                # A branch that is not chosen may be undefined, and must not spoil the sum.
                scaled[weights == 0] = 0
                add_gradient(node.arguments[at], column, inputs, scaled, total)
