"""How well a result is known, and what that proves about a limit."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction

# A result within this share of its limit counts as on the line, and passes. Without such room,
# rounding would decide the verdict on a design that meets its limit exactly.
ON_THE_LINE = 1e-9
# A range is wide if its ends are more than this factor apart. Its pessimistic end is then reported,
# as a central value could flatter the design. A smaller factor would discard useful estimates.
_WIDE = 2

Real = Fraction | float


class Certainty(StrEnum):
    """How well a result is known. The members run from the most certain to the least."""

    EXACT = "exact"
    GUARANTEED = "guaranteed"
    INTERVAL = "95% interval"
    ESTIMATED = "estimated"
    STAND_IN = "stand-in"


_ORDER = list(Certainty)


def weakest(*certainties: Certainty) -> Certainty:
    """Return the least certain. A result is no more certain than what it was computed from."""
    return max(certainties, key=_ORDER.index, default=Certainty.EXACT)


@dataclass(frozen=True, slots=True)
class Bounds:
    """The range of a result that is not exact. The ends may be rational, to hold 1 - 1e-30."""

    low: Real
    high: Real
    certainty: Certainty

    def within(self, least: Real, most: Real) -> "Bounds":
        """Return the bounds with both ends clipped to [least, most]."""
        low, high = (min(max(end, least), most) for end in (self.low, self.high))
        return Bounds(low, high, self.certainty)


# For what is above 0, but too small for a floating-point number to say by how much. The upper
# end is well above the floors near 1e-280 at which the solvers hold or flush a probability.
UNDERFLOW = Bounds(0.0, 1e-240, Certainty.GUARANTEED)
NO_BOUND = Bounds(-math.inf, math.inf, Certainty.STAND_IN)


def is_wide(low: float, high: float) -> bool:
    """Whether the ends are so far apart that no one value may stand for the range."""
    return high > _WIDE * low if high > 0 else low < _WIDE * high


@dataclass(frozen=True, slots=True)
class Known:
    """A result as it is reported. An exact one is its own `low` and `high`."""

    value: float
    low: float
    high: float
    certainty: Certainty

    @staticmethod
    def exactly(value: float) -> "Known":
        """Return an exact result with this value."""
        return Known(value, value, value, Certainty.EXACT)

    @property
    def has_range(self) -> bool:
        """Whether `low` and `high` say how far off it may be. Those of a stand-in do not."""
        return self.certainty not in (Certainty.EXACT, Certainty.STAND_IN)

    @property
    def is_wide(self) -> bool:
        """Whether it has a range that no one value may stand for."""
        return self.has_range and is_wide(self.low, self.high)

    def single(self, more_is_better: bool = False) -> float:
        """Return the value, or the pessimistic end of a wide range."""
        if not self.is_wide:
            return self.value
        return self.low if more_is_better else self.high

    @property
    def half_width(self) -> float:
        """The distance from the value to the farther end."""
        return max(self.high - self.value, self.value - self.low)

    def is_within(self, precision: float) -> bool:
        """Whether both ends lie within this share of the value."""
        return self.half_width <= precision * abs(self.value)

    def widened(self, margin: float) -> "Known":
        """Return the result with each end moved outward by the margin."""
        return replace(self, low=self.low - margin, high=self.high + margin)

    def stretched(self, factor: float) -> "Known":
        """Return the result with both ends that many times as far from the value."""
        low, high = (self.value + factor * (end - self.value) for end in (self.low, self.high))
        return replace(self, low=low, high=high)

    def clipped(self, least: float, most: float) -> "Known":
        """Return the result with its value and both ends clipped to [least, most]."""
        value, low, high = (
            float(min(max(each, least), most)) for each in (self.value, self.low, self.high)
        )
        return Known(value, low, high, self.certainty)

    def complement(self) -> "Known":
        """Return the probability of the opposite event, 1 - p."""
        return Known(1 - self.value, 1 - self.high, 1 - self.low, self.certainty)

    def no_surer_than(self, *certainties: Certainty) -> "Known":
        """Return the result with the weakest of its own certainty and these."""
        return replace(self, certainty=weakest(self.certainty, *certainties))


def excess(value: float, limit: float, is_minimum: bool) -> float:
    """Return the share by which the value misses the limit. It is below 0 if there is room."""
    over, under = (limit, value) if is_minimum else (value, limit)
    return 0.0 if over == under else over / under - 1 if under > 0 else math.inf


def excess_range(result: Known, limit: Known, is_minimum: bool) -> tuple[float, float]:
    """Return the least and the most by which the limit may be missed."""
    ends = [
        excess(result.low, limit.high, is_minimum),
        excess(result.high, limit.low, is_minimum),
    ]
    if Certainty.STAND_IN in (result.certainty, limit.certainty) or any(map(math.isnan, ends)):
        return -math.inf, math.inf
    return min(ends), max(ends)


def decide(result: Known, limit: Known, is_minimum: bool = False) -> bool | None:
    """Return whether the result meets the limit, or None if neither is proven.

    Every gate asks here.
    """
    least, most = excess_range(result, limit, is_minimum)
    return True if most <= ON_THE_LINE else False if least > ON_THE_LINE else None
