"""Finds where a function of one parameter changes sign, nearest to a start.

It steps outward on every scale. Where three steps show the function turning back before it reaches
0, a golden-section search (Kiefer, "Sequential minimax search for a maximum", 1953) looks into the
turn, so that a window around a best value is found however narrow it is.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from dcrel.errors import SolveError

# How far the worst target is missed, or None where the value is not valid. Calls repeat.
Excess = Callable[[float], float | None]
Bracket = tuple[float, float]

_GOLDEN = (3 - math.sqrt(5)) / 2
# The relative accuracy of the solvers. A turn that is shallower than this may be only their error.
_NOISE = 1e-9
# A turn whose depth is less than this share of its distance from 0 cannot reach 0.
_SHALLOW = 0.01
# Values whose excess is within this share of the least count as level with it.
_LEVEL = 1e-4
# Enough to find a best value to five digits.
_GOLDEN_STEPS = 24
# The distances from the start at which the function is tried. They lie close together at first, and
# then cover every scale: a real value up to a factor of 2^80, and a count to about a million away.
_DOUBLINGS = [at * (1 + at / 8) / 2 for at in range(1, 33)]
_WHOLE_STEPS = [round(1.4**at + at) for at in range(42)]
# Factors would leave a start of 0 where it is, so they apply to this instead.
_FOR_ZERO = 1e-9
# A finite range is also cut into so many even steps, as factors are sparse near its far end.
_EVEN_STEPS = 16
# A step this share away from an end or from the start shows which way the function goes there.
_BESIDE = 1e-4
# Two values this close, in relative or in absolute terms, count as one. The first is finer than the
# solvers can tell apart, and the second ends a bisection towards 0.
_RESOLUTION = 1e-11
_RESOLUTION_AT_ZERO = 1e-200
# The edge of the valid values is found to this share. Each further digit costs three more solves.
_EDGE_RESOLUTION = 1e-6
# A count that has long stopped helping is not followed to a size that takes hours. It is given up
# after more than so many steps in a row whose relative gain is only rounding.
_MOST_FLAT_STEPS = 6
_NO_GAIN = 1e-12


@dataclass(frozen=True)
class Domain:
    """The values from `low` to `high` that a search may try, from `start` outward.

    `whole` says that they are whole numbers. `bounded` says that the ends were given, and are not
    merely those of the valid values. Two values within a share `resolution` count as one.
    """

    start: float
    low: float
    high: float
    whole: bool
    bounded: bool
    resolution: float = _RESOLUTION

    def outward(self, direction: int) -> list[float]:
        """Return values ever further from the start, up or down, close together at first."""
        start = self.start
        end = self.high if direction > 0 else self.low
        if self.whole:
            steps = [start + direction * step for step in _WHOLE_STEPS]
        else:
            factors = [2.0 ** (direction * doublings) for doublings in _DOUBLINGS]
            steps = [(start or _FOR_ZERO) * factor for factor in factors]
            if self.bounded or self.high == 1:
                steps += [start + (end - start) * at / _EVEN_STEPS for at in range(1, _EVEN_STEPS)]
            if self.high == 1 and start > 0.5:
                steps += [1 - (1 - start) / factor for factor in factors]
        inside = [step for step in steps if direction * start < direction * step < direction * end]
        inside = sorted(set(inside), reverse=direction < 0)
        if not math.isfinite(end) or end == start:
            return inside
        # A step next to the end shows whether the function turns just before it.
        last = inside[-1] if inside else start
        near = end - direction if self.whole else end - _BESIDE * (end - last)
        return [*inside, end] if near in (last, end) else [*inside, near, end]

    def between(self, first: float, second: float, share: float = 0.5) -> float | None:
        """Return the value that share of the way from one to the other; None if they are as one."""
        if self.whole:
            step = math.copysign(max(1, int(share * abs(second - first))), second - first)
            return first + step if abs(first - second) > 1 else None
        # Near 1, a probability is judged by its distance from 1.
        scale = min(max(first, second), 1 - min(first, second) if self.high == 1 else math.inf)
        middle = first + share * (second - first)
        apart = abs(first - second) > self.resolution * abs(scale) + _RESOLUTION_AT_ZERO
        return middle if apart and middle not in (first, second) else None


class _Search:
    """A search for a bracket around a change of sign.

    A `patient` search follows a count for as long as the function changes at all.
    """

    def __init__(self, excess: Excess, domain: Domain, patient: bool = False) -> None:
        self.excess, self.domain, self.patient = excess, domain, patient
        self.met = (excess(domain.start) or 0.0) <= 0

    def has_changed(self, value: float) -> bool:
        """Return whether the function has the other sign here than at the start."""
        excess = self.excess(value)
        return excess is not None and (excess <= 0) != self.met

    def distance(self, value: float) -> float:
        """Return how far the function is from changing its sign."""
        excess = self.excess(value)
        return math.inf if excess is None else abs(excess)

    def in_turn(self, near: float, middle: float, far: float) -> float | None:
        """Look for a value with the other sign, if the function is closest to 0 around `middle`."""
        best = self.distance(middle)
        around = self.distance(near), self.distance(far)
        if not (best <= min(around) and max(around) > best + _NOISE * (1 + best)):
            return None
        while True:
            if abs(far - middle) < abs(near - middle):
                near, far = far, near
            trial = self.domain.between(middle, far, _GOLDEN)
            if trial is None or self.has_changed(trial):
                return trial
            if self.distance(trial) < self.distance(middle):
                near, middle = middle, trial
            else:
                far = trial
            best = self.distance(middle)
            if max(self.distance(near), self.distance(far)) - best < _SHALLOW * best + _NOISE**2:
                return None

    def at_edge(self, valid: float, invalid: float) -> Bracket | None:
        """Look for a change of sign while bisecting towards the edge of the valid values."""
        while not self.domain.whole and abs(valid - invalid) > _EDGE_RESOLUTION * abs(valid):
            if (middle := self.domain.between(valid, invalid)) is None:
                break
            if self.has_changed(middle):
                return valid, middle
            valid, invalid = (valid, middle) if self.excess(middle) is None else (middle, invalid)
        return None

    def scan(self, direction: int) -> Iterator[Bracket | None]:
        """Step outward, yielding None for each step, or two values with the change between them."""
        domain = self.domain
        flat_steps = 0
        before, last = None, domain.start
        for value in domain.outward(direction):
            if self.excess(value) is None:
                yield self.at_edge(last, value)
                return
            if self.has_changed(value):
                yield last, value
            inside = None if before is None else self.in_turn(before, last, value)
            yield None if before is None or inside is None else (before, inside)
            gain = 1 - self.distance(value) / (self.distance(last) or math.inf)
            stalled = (abs(gain) if self.patient else gain) <= _NO_GAIN
            flat_steps = flat_steps + 1 if stalled and domain.whole and not domain.bounded else 0
            if flat_steps > _MOST_FLAT_STEPS:
                return
            before, last = last, value

    def around_start(self) -> Bracket | None:
        """Look into a turn between the first steps to either side, or beside a start at an end."""
        start = self.domain.start
        sides = [steps[0] for steps in map(self.domain.outward, (1, -1)) if steps]
        inside = None
        if len(sides) == 2:
            inside = self.in_turn(sides[0], start, sides[1])
        elif sides and (close := self.domain.between(start, sides[0], _BESIDE)):
            inside = close if self.has_changed(close) else self.in_turn(start, close, sides[0])
        return None if inside is None else (start, inside)

    def brackets(self) -> Iterator[Bracket | None]:
        """Scan both directions in turn. An error in one is raised only once the other has ended."""
        errors: list[SolveError] = []

        def scan(direction: int) -> Iterator[Bracket | None]:
            try:
                yield from self.scan(direction)
            except SolveError as error:
                errors.append(error)

        for step, pair in enumerate(zip_longest(scan(1), scan(-1))):
            yield from pair
            if not step and not errors:
                yield self.around_start()
        if errors:
            raise errors[0]


def _narrowed(excess: Excess, domain: Domain, bracket: Bracket) -> Bracket:
    """Bisect a bracket, and return its passing end and its failing end."""
    good, bad = sorted(bracket, key=lambda value: excess(value) or 0.0)
    while (middle := domain.between(good, bad)) is not None:
        height = excess(middle)
        good, bad = (middle, bad) if height is not None and height <= 0 else (good, middle)
    return good, bad


def nearest_crossing(excess: Excess, domain: Domain) -> Bracket | None:
    """Find the passing and the failing value on either side of the change nearest to the start."""
    bracket = next(filter(None, _Search(excess, domain).brackets()), None)
    return _narrowed(excess, domain, bracket) if bracket else None


def last_passing(excess: Excess, domain: Domain, direction: int) -> float | None:
    """From a start that passes, find where that ends in one direction; None if it never does."""
    bracket = next(filter(None, _Search(excess, domain, patient=True).scan(direction)), None)
    return _narrowed(excess, domain, bracket)[0] if bracket else None


def lowest(excess: Excess, domain: Domain, tried: Iterable[float]) -> float:
    """Find the value with the least excess, from those that a search has `tried`.

    Where the function only levels off, that is the value nearest to the start on the level part.
    """
    heights = {value: height for value in sorted(tried) if (height := excess(value)) is not None}
    values, least = list(heights), min(heights.values())
    for end in (domain.low, domain.high):
        if heights.get(end) == least and not domain.whole:
            return end
    level = [value for value in values if heights[value] <= least + _LEVEL * (1 + abs(least))]
    if values[0] in level or values[-1] in level:
        return min(level, key=lambda value: abs(value - domain.start))
    at = values.index(min(level, key=heights.__getitem__))
    near, middle, far = values[at - 1 : at + 2]
    for _ in range(_GOLDEN_STEPS):
        if abs(far - middle) < abs(near - middle):
            near, far = far, near
        if (trial := domain.between(middle, far, _GOLDEN)) is None:
            break
        height = excess(trial)
        if height is not None and height < least:
            near, middle, least = middle, trial, height
        else:
            far = trial
    return middle
