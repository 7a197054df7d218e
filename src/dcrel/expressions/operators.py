"""The one table of the language's functions, with a column for each back end that evaluates them.

`scalar` works on the tape, `arrays` on NumPy arrays, and `petri.scripted` and `petri.native` print
Python and LLVM. A function that is added to `tree.Function` needs a row here.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from dcrel import reals
from dcrel.certainty import Real
from dcrel.expressions import tape_functions as tape
from dcrel.expressions.tree import Function
from dcrel.tape import Value


@dataclass(frozen=True)
class Operation:
    """How each back end computes one function.

    `python` and `llvm` are templates for one argument or two, and `on_arrays` is a ufunc. More
    arguments are folded from the left. The `llvm` template of a condition gives a truth
    value. `partial` takes the arrays of all arguments and an index, and gives the derivative by
    that argument; a function without one is piecewise constant.
    """

    on_tape: Callable[..., Value]
    on_arrays: Callable[..., Any]
    python: str
    llvm: str
    partial: Callable[[list[Any], int], Any] | None = None


def _comparison(sign: str, test: Callable[[Any, Any], Any], predicate: str) -> Operation:
    llvm = f"fcmp {predicate} double {{}}, {{}}"
    return Operation(partial(tape.compared, test), test, f"({{}} {sign} {{}})", llvm)


def _intrinsic(name: str) -> str:
    return f"call double @llvm.{name}.f64(double {{}})"


def _elementary(
    function: Callable[[Real], Real], ufunc: np.ufunc, derivative: Callable[[Any], Any]
) -> Operation:
    """Return the row of a monotone function of one argument."""
    name = ufunc.__name__
    return Operation(
        on_tape=partial(tape.monotone, function, derivative),
        on_arrays=ufunc,
        python=f"{name}({{}})",
        llvm=_intrinsic(name),
        partial=lambda values, _: derivative(values[0]),
    )


def _rounding(function: Callable[[Real], int], ufunc: np.ufunc) -> Operation:
    name = ufunc.__name__
    return Operation(partial(tape.rounded, function), ufunc, f"{name}({{}})", _intrinsic(name))


def _extreme(pick: Callable[..., Real], ufunc: np.ufunc, choose: Callable[..., Any]) -> Operation:
    """Return the row of `min` or `max`. Its `llvm` only tests whether to pick the first of two."""
    return Operation(
        on_tape=partial(tape.extreme, pick),
        on_arrays=ufunc,
        python=f"{pick.__name__}({{}}, {{}})",
        llvm=f"fcmp {'olt' if pick is min else 'ogt'} double {{}}, {{}}",
        partial=lambda values, at: choose(np.stack(np.broadcast_arrays(*values)), 0) == at,
    )


def _of_numbers(on_tape: Callable[..., Value]) -> Operation:
    """Return the row of a function that the binder allows only on what no marking changes."""

    def refuse(*_: object) -> None:
        raise NotImplementedError("it takes numbers alone")

    return Operation(on_tape, refuse, "", "")


def _trigonometric(
    function: Callable[[float], float], derivative: Callable[[float], float]
) -> Operation:
    return _of_numbers(partial(tape.not_monotone, function, derivative))


def _slope_of_arcsine(x: float) -> float:
    return float((1 - x * x) ** -0.5) if abs(x) < 1 else math.inf


def _slope_of_root(x: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 0.5 / np.sqrt(x)


def _slope_of_power(values: list[Any], at: int) -> Any:
    base, exponent = values
    if at == 0:
        return np.where(exponent == 0, 0.0, exponent * base ** (exponent - 1))
    return np.where(base > 0, base**exponent * np.log(base), 0.0)


OPERATIONS: dict[Function, Operation] = {
    "+": Operation(
        on_tape=lambda *terms: reduce(operator.add, terms),
        on_arrays=np.add,
        python="({} + {})",
        llvm="fadd double {}, {}",
        partial=lambda values, at: 1.0,
    ),
    "*": Operation(
        on_tape=lambda *factors: reduce(operator.mul, factors),
        on_arrays=np.multiply,
        python="({} * {})",
        llvm="fmul double {}, {}",
        partial=lambda values, at: reduce(np.multiply, values[:at] + values[at + 1 :]),
    ),
    "/": Operation(
        on_tape=tape.quotient,
        on_arrays=np.divide,
        python="divide({}, {})",
        llvm="fdiv double {}, {}",
        partial=lambda values, at: -values[0] / values[1] ** 2 if at else 1 / values[1],
    ),
    "^": Operation(
        on_tape=tape.power,
        on_arrays=np.power,
        python="power({}, {})",
        llvm="call double @llvm.pow.f64(double {}, double {})",
        partial=_slope_of_power,
    ),
    "neg": Operation(operator.neg, np.negative, "(-{})", "fneg double {}", lambda values, at: -1.0),
    "abs": Operation(
        tape.absolute, np.abs, "abs({})", _intrinsic("fabs"), lambda values, at: np.sign(values[0])
    ),
    "exp": Operation(
        tape.exponential, np.exp, "exp({})", _intrinsic("exp"), lambda values, at: np.exp(values[0])
    ),
    "log": _elementary(reals.log, np.log, lambda x: 1 / x),
    "log10": _elementary(reals.log10, np.log10, lambda x: 1 / (x * math.log(10))),
    "sqrt": _elementary(reals.sqrt, np.sqrt, _slope_of_root),
    "floor": _rounding(math.floor, np.floor),
    "ceil": _rounding(math.ceil, np.ceil),
    "min": _extreme(min, np.minimum, np.argmin),
    "max": _extreme(max, np.maximum, np.argmax),
    "<": _comparison("<", operator.lt, "olt"),
    "<=": _comparison("<=", operator.le, "ole"),
    ">": _comparison(">", operator.gt, "ogt"),
    ">=": _comparison(">=", operator.ge, "oge"),
    "==": _comparison("==", operator.eq, "oeq"),
    "!=": _comparison("!=", operator.ne, "une"),
    # These two are for the rules of nets, and not for users. 504 is LLVM's mask of finite classes.
    "finite": Operation(
        on_tape=lambda value: Value(float(math.isfinite(value.number))),
        on_arrays=np.isfinite,
        python="finite({})",
        llvm="call i1 @llvm.is.fpclass.f64(double {}, i32 504)",
    ),
    "nan": Operation(
        lambda: Value(math.nan), lambda: np.float64("nan"), "nan", "fneg double 0xFFF8000000000000"
    ),
    "sin": _trigonometric(math.sin, math.cos),
    "cos": _trigonometric(math.cos, lambda x: -math.sin(x)),
    "tan": _trigonometric(math.tan, lambda x: 1 / math.cos(x) ** 2),
    "asin": _trigonometric(math.asin, _slope_of_arcsine),
    "acos": _trigonometric(math.acos, lambda x: -_slope_of_arcsine(x)),
    "atan": _trigonometric(math.atan, lambda x: 1 / (1 + x * x)),
    "periodic_test": _of_numbers(tape.tested_periodically),
}
