"""Numbers that remember how they were computed, and how well they are known.

Derivatives through the whole hierarchy come from reverse-mode differentiation (Griewank and
Walther, "Evaluating Derivatives", 2008). A solver enters the tape as one step whose partial
derivatives are worked out only on demand.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction

from dcrel import reals
from dcrel.certainty import NO_BOUND, UNDERFLOW, Bounds, Certainty, Known, Real, weakest

# Guaranteed bounds this close, in relative terms, are dropped. That is so far below a float's
# digits that the result may count as exact, even after some cancellation.
_SHARP = 1e-30

# A step's derivative by each of its inputs, or a function that works those out when asked.
Partials = Sequence[float] | Callable[[], Sequence[float]]

_serials = itertools.count()


class Value:
    """A number on the tape.

    `number` is the nearest float to `fine`, whose further digits let 1 - (1 - A)^3 come out right.
    `exact` is the same fraction if nothing was ever rounded, as for ceil(7% * 100). `free` marks a
    value to differentiate by, which is inherited as `varies`.

    `bounds` are None for a result that holds to the solvers' accuracy. A step that has an input
    with bounds must give its own, or it becomes a stand-in: no doubt is ever lost by omission.
    """

    __slots__ = ("_partials", "bounds", "exact", "fine", "inputs", "number", "serial", "varies")

    def __init__(
        self,
        number: Real,
        inputs: Sequence["Value"] = (),
        partials: Partials = (),
        *,
        free: bool = False,
        rounded: bool = False,
        bounds: Bounds | None = None,
    ) -> None:
        self.fine = reals.shortened(number)
        self.number = reals.as_float(number)
        self.inputs, self._partials = inputs, partials
        self.serial = next(_serials)
        self.varies: bool = free or any(value.varies for value in inputs)
        if doubted := [value.bounds.certainty for value in inputs if value.bounds]:
            bounds = bounds or NO_BOUND
            bounds = Bounds(bounds.low, bounds.high, weakest(bounds.certainty, *doubted))
        if not self.number and number > 0:
            bounds = bounds or UNDERFLOW
        if not (self.number and math.isfinite(self.number)) and number:  # Beyond a float's range.
            self.fine = self.number
        self.bounds: Bounds | None = None if bounds and _is_sharp(bounds) else bounds
        untouched = self.fine is number and not rounded
        self.exact = number if untouched and isinstance(number, Fraction) else None

    @property
    def certainty(self) -> Certainty:
        """How well the number is known."""
        return self.bounds.certainty if self.bounds else Certainty.EXACT

    @property
    def ends(self) -> tuple[Real, Real]:
        """The low and the high end of its range. Without bounds, both are the number itself."""
        return (self.bounds.low, self.bounds.high) if self.bounds else (self.fine, self.fine)

    def known(self, factor: float = 1.0) -> Known:
        """Return the result in floats, times a factor that is 0 or more."""
        low, high = (reals.as_float(end) * factor if factor else 0.0 for end in self.ends)
        return Known(self.number * factor, low, high, self.certainty)

    def with_bounds(self, bounds: Bounds) -> "Value":
        """Return the same number with these bounds. Derivatives pass through it."""
        return Value(self.fine, (self,), (1.0,), rounded=True, bounds=bounds)

    def as_free(self) -> "Value":
        """Return the same number, as one to differentiate by."""
        return Value(self.fine, free=True, rounded=self.exact is None, bounds=self.bounds)

    def partials(self) -> Sequence[float]:
        """Return the derivative by each of the `inputs`, which is worked out only once."""
        if callable(self._partials):
            self._partials = self._partials()
        return self._partials

    def __add__(self, other: "Value") -> "Value":
        return applied(reals.add, (self, other), (1.0, 1.0))

    def __sub__(self, other: "Value") -> "Value":
        return applied(reals.subtract, (self, other), (1.0, -1.0))

    def __mul__(self, other: "Value") -> "Value":
        return applied(reals.multiply, (self, other), (other.number, self.number))

    def __truediv__(self, other: "Value") -> "Value":
        divisor = other.number or math.nan
        return applied(reals.divide, (self, other), (1 / divisor, -self.number / divisor / divisor))

    def __neg__(self) -> "Value":
        return ZERO - self


def _is_sharp(bounds: Bounds) -> bool:
    """Return whether a guarantee leaves no doubt about the number, nor its distance from 1."""
    if bounds.certainty != Certainty.GUARANTEED:
        return False
    width = reals.as_float(reals.subtract(bounds.high, bounds.low))
    size = min(abs(reals.as_float(each)) for each in (bounds.low, reals.subtract(1.0, bounds.low)))
    return bounds.low == bounds.high or width < _SHARP * size


def applied(
    function: Callable[..., Real],
    arguments: Sequence[Value],
    partials: Partials,
    rounded: bool = False,
) -> Value:
    """Apply a function of the kind that `reals.image` takes, and carry the bounds through it."""
    bounds = None
    if any(value.bounds for value in arguments):
        ends = reals.image(function, [value.ends for value in arguments])
        bounds = Bounds(*ends, certainty_of(arguments))
    return Value(
        function(*(value.fine for value in arguments)),
        arguments,
        partials,
        rounded=rounded or any(value.exact is None for value in arguments),
        bounds=bounds,
    )


def certainty_of(values: Iterable[Value | None]) -> Certainty:
    """Return the certainty of the least certain value, passing over any that is None."""
    return weakest(*(value.certainty for value in values if value))


ZERO = Value(Fraction(0))
ONE = Value(Fraction(1))


def _computed_from(output: Value, sources: Collection[Value]) -> set[Value]:
    """Return the sources, and the values under the output that are computed from them."""
    oldest = min((each.serial for each in sources), default=output.serial)
    under, waiting = {output}, [output]
    while waiting:
        new = {each for each in waiting.pop().inputs if each.serial > oldest} - under
        under |= new
        waiting += new
    found = set(sources)
    for value in sorted(under, key=lambda each: each.serial):
        if not found.isdisjoint(value.inputs):
            found.add(value)
    return found


def gradient(output: Value, by: Collection[Value] | None = None) -> dict[Value, float]:
    """Return the derivative of `output` by each value under it that varies.

    With `by`, just those values vary, each by itself, whatever they were computed from.

    This is the reverse sweep. Values are taken latest first, so each one's derivative is complete
    before the chain rule passes it on to its inputs.
    """
    moved = None if by is None else _computed_from(output, by)

    def varies(value: Value) -> bool:
        return value.varies if moved is None else value in moved

    slopes = {output: 1.0}
    waiting = [(-output.serial, output)]
    while waiting:
        value = heapq.heappop(waiting)[1]
        if (by and value in by) or not any(map(varies, value.inputs)):
            continue
        slope = slopes[value]
        partials = value.partials() if slope else [0.0] * len(value.inputs)
        for source, partial in zip(value.inputs, partials):
            if varies(source):
                if source not in slopes:
                    slopes[source] = 0.0
                    heapq.heappush(waiting, (-source.serial, source))
                if partial:
                    slopes[source] += slope * float(partial)
    return slopes
