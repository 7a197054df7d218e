"""Runs a net's rules as Python, which starts at once and so suits small nets.

The source is printed from the rules' trees. It holds only numbers, indices and the operators
below; no text of a spec reaches it.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from dcrel.expressions.operators import OPERATIONS
from dcrel.expressions.tree import FOLDS, Call, Input, Node, Number, Tokens
from dcrel.petri.faults import explain_fault
from dcrel.petri.rules import Rule, Rules

Marking = tuple[int, ...]
# A rule, its rate or weight, and the marking that it leads to.
Successor = tuple[int, float, Marking]

# A long chain of operators would make Python's compiler recurse too deeply, but a short one is
# quicker than a call on a list.
_LONGEST_CHAIN = 8
# Whole numbers below this are the same as integers and as floats, which compiled code uses.
_EXACT_INTEGERS = 2**53


def _ieee(function: np.ufunc) -> Callable[..., float]:
    """Give NaN or infinity where Python would raise, as compiled code does."""
    return np.errstate(all="ignore")(lambda *numbers: float(function(*map(float, numbers))))


_SCOPE: dict[str, Any] = {
    "divide": lambda top, bottom: top / bottom if bottom else top * math.inf,
    "power": _ieee(np.power),
    "floor": lambda number: math.floor(number) if math.isfinite(number) else number,
    "ceil": lambda number: math.ceil(number) if math.isfinite(number) else number,
    "finite": math.isfinite,
    "prod": math.prod,
    "inf": math.inf,
    "nan": math.nan,
    "__builtins__": {},
    **{function.__name__: _ieee(function) for function in (np.exp, np.log, np.log10, np.sqrt)},
    **{function.__name__: function for function in (abs, min, max, sum, int, tuple)},
}
_OF_A_LIST = {"+": "sum", "*": "prod", "min": "min", "max": "max"}


def _source(node: Node) -> str:
    """Return an expression as Python, over the marking `m` and the inputs `c`."""
    if isinstance(node, Number):
        whole = node.value.denominator == 1 and abs(node.value) < _EXACT_INTEGERS
        return f"({int(node.value) if whole else float(node.value)!r})"
    if isinstance(node, Tokens):
        return f"m[{node.place}]"
    if isinstance(node, Input):
        return f"c[{node.index}]"
    assert isinstance(node, Call)
    parts = [_source(argument) for argument in node.arguments]
    match name := node.operator:
        case "if":
            return f"({parts[1]} if {parts[0]} else {parts[2]})"
        case "and" | "or":
            return f"(1 if {f' {name} '.join(parts)} else 0)"
        case "not":
            return f"(not {parts[0]})"
        case _ if name in FOLDS and len(parts) > _LONGEST_CHAIN:
            return f"{_OF_A_LIST[name]}([{', '.join(parts)}])"
        case _ if name in FOLDS:
            return reduce(OPERATIONS[name].python.format, parts)
        case _:
            return OPERATIONS[name].python.format(*parts)


def _rule_source(number: int, rule: Rule, has_derived: bool) -> list[str]:
    """Return the lines that add a rule's move. An invalid value gives one that leads to None."""
    lines = [f"if v := {_source(rule.value)}:"]
    depth = " "
    if rule.priority is not None:
        lines += [
            f" p = {_source(rule.priority)}",
            " if not p <= best: best = p; moves = []",
            " if not p < best:",
        ]
        depth = "  "
    changes = "".join(f"n[{place}] = int({_source(node)}); " for place, node in rule.tokens)
    if has_derived:
        changes += "derive(n, c); "
    return [
        *lines,
        f"{depth}if 0 < v < inf: n = [*m]; {changes}moves.append(({number}, v, tuple(n)))",
        f"{depth}else: moves.append(({number}, v, None))",
    ]


class Stepper:
    """Finds the moves that are possible from a marking."""

    def __init__(self, rules: Rules, inputs: np.ndarray) -> None:
        self._rules, self._inputs, self._numbers = rules, inputs, inputs.tolist()
        self._immediate, self._timed = self._compile(True), self._compile(False)

    def _compile(self, immediate: bool) -> Callable[..., list[Successor]]:
        body, derived = ["moves = []; best = -inf"], self._rules.net.derived
        for number, rule in enumerate(self._rules.rules):
            if (rule.priority is not None) == immediate:
                body += _rule_source(number, rule, bool(derived))
        scope = dict(_SCOPE)
        updates = [f"m[{place}] = int({_source(node)})" for place, node in derived]
        exec("\n ".join(["def derive(m, c):", *updates, "return"]), scope)
        exec("\n ".join(["def step(m, c):", *body, "return moves"]), scope)
        step: Callable[..., list[Successor]] = scope["step"]
        return step

    def moves(self, marking: Marking, immediate: bool) -> list[Successor]:
        """Return the timed moves, or the immediate ones of the highest priority."""
        step = self._immediate if immediate else self._timed
        moves = step(marking, self._numbers)
        for rule, _, following in moves:
            if following is None:
                raise explain_fault(self._rules, rule, marking, self._inputs)
        return moves
