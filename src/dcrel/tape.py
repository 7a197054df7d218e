"""Numbers that remember how they were computed, for derivatives through the whole hierarchy.

This is reverse-mode differentiation (Griewank and Walther, "Evaluating Derivatives", 2008).
A solver enters the tape as one step whose partial derivatives are worked out only on demand.
"""

import heapq
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

Partials = Sequence[float] | Callable[[], Sequence[float]]

_EXACT_BITS = 512
_serials = itertools.count()


class Value:
    """A float on the tape.

    `exact` holds the rational value while there is one, so that 1 - 99.9999999% and
    ceil(7% * 100) come out right. Failing that, `rest` may hold one minus the number, known more
    accurately than by subtracting. `free` marks a value to differentiate by, and `error` is the
    half-width of an approximate result; these two are inherited, as `varies` and `approximate`.
    """

    __slots__ = (
        "_partials",
        "approximate",
        "error",
        "exact",
        "inputs",
        "number",
        "rest",
        "serial",
        "varies",
    )

    def __init__(
        self,
        number: float | Fraction,
        inputs: Sequence["Value"] = (),
        partials: Partials = (),
        *,
        free: bool = False,
        error: float = 0.0,
        rest: float | None = None,
    ) -> None:
        self.exact: Fraction | None = None
        if type(number) is Fraction:
            if number.numerator.bit_length() + number.denominator.bit_length() <= _EXACT_BITS:
                self.exact = number
            number = _as_float(number)
        self.number = float(number)
        self.inputs = inputs
        self._partials = partials
        self.serial = next(_serials)
        self.error = error
        self.rest = rest
        self.approximate: bool = error > 0
        self.varies: bool = free or error > 0
        for value in inputs:
            self.approximate |= value.approximate
            self.varies |= value.varies

    def partials(self) -> Sequence[float]:
        if callable(self._partials):
            self._partials = self._partials()
        return self._partials

    def _combine(self, other: "Value", apply: Callable, partials: Partials) -> "Value":
        if self.exact is not None and other.exact is not None:
            return Value(apply(self.exact, other.exact), (self, other), partials)
        return Value(apply(self.number, other.number), (self, other), partials)

    def __add__(self, other: "Value") -> "Value":
        return self._combine(other, operator.add, (1.0, 1.0))

    def __sub__(self, other: "Value") -> "Value":
        return self._combine(other, operator.sub, (1.0, -1.0))

    def __mul__(self, other: "Value") -> "Value":
        product = self._combine(other, operator.mul, (other.number, self.number))
        if self.rest is not None or other.rest is not None:
            product.rest = one_minus(self).number + self.number * one_minus(other).number
        return product

    def __truediv__(self, other: "Value") -> "Value":
        if other.number == 0:
            return Value(self.number * math.inf, (self, other), (math.nan, math.nan))
        slopes = (1 / other.number, -self.number / other.number / other.number)
        return self._combine(other, operator.truediv, slopes)

    def __neg__(self) -> "Value":
        return ZERO - self


def _as_float(number: Fraction) -> float:
    try:
        return number.numerator / number.denominator
    except OverflowError:
        return math.inf if number > 0 else -math.inf


ZERO = Value(Fraction(0))
ONE = Value(Fraction(1))


def one_minus(value: Value) -> Value:
    if value.rest is None:
        return ONE - value
    return Value(value.rest, (value,), (-1.0,), rest=value.number)


def gradient(output: Value, toward: str = "varies") -> dict[Value, float]:
    """The derivative of `output` by each value under it whose flag `toward` is set."""
    wanted = operator.attrgetter(toward)
    slopes = {output: 1.0}
    waiting = [(-output.serial, output)]
    while waiting:
        value = heapq.heappop(waiting)[1]
        if not any(map(wanted, value.inputs)):
            continue
        slope = slopes[value]
        partials = value.partials() if slope else [0.0] * len(value.inputs)
        for source, partial in zip(value.inputs, partials):
            if wanted(source):
                if source not in slopes:
                    slopes[source] = 0.0
                    heapq.heappush(waiting, (-source.serial, source))
                if partial:
                    slopes[source] += slope * float(partial)
    return slopes


def spread(output: Value) -> float:
    """The first-order effect on `output` of all the approximate results under it."""
    if not output.approximate:
        return 0.0
    slopes = gradient(output, "approximate")
    return sum(abs(slope) * value.error for value, slope in slopes.items() if value.error)
