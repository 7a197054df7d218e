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
_NOISE = 1e-9
# Values whose excess is within this share of the least count as level with it.
_LEVEL = 1e-4
# Enough to find a best value to five digits.
_GOLDEN_STEPS = 24


@dataclass(frozen=True)
class Domain:
    """`bounded` says that the ends were given, and are not merely those of the valid values."""

    start: float
    low: float
    high: float
    whole: bool
    bounded: bool

    def outward(self, direction: int) -> list[float]:
        """Values ever further from the start, close together at first."""
        end = self.high if direction > 0 else self.low
        factors = [2.0 ** (direction * at * (1 + at / 8) / 2) for at in range(1, 33)]
        if self.whole:
            steps = [self.start + direction * round(1.4**at + at) for at in range(42)]
        else:
            steps = [(self.start or 1e-9) * factor for factor in factors]
            if self.bounded or self.high == 1:
                steps += [self.start + (end - self.start) * at / 16 for at in range(1, 16)]
            if self.high == 1 and self.start > 0.5:
                steps += [1 - (1 - self.start) / factor for factor in factors]
        # A step next to the end shows whether the function turns just before it.
        inside = sorted(
            {
                each
                for each in steps
                if (end - each) * direction > 0 < (each - self.start) * direction
            },
            reverse=direction < 0,
        )
        if not math.isfinite(end) or end == self.start:
            return inside
        last = inside[-1] if inside else self.start
        near = end - direction if self.whole else end - 1e-4 * (end - last)
        return [*inside, *([near] if near not in (last, end) else []), end]

    def between(self, first: float, second: float, share: float = 0.5) -> float | None:
        """A value that share of the way from one to the other; None if they are as one."""
        if self.whole:
            step = math.copysign(max(1, int(share * abs(second - first))), second - first)
            return first + step if abs(first - second) > 1 else None
        # Near 1, a probability is judged by its distance from 1.
        scale = min(max(first, second), 1 - min(first, second) if self.high == 1 else math.inf)
        middle = first + share * (second - first)
        apart = abs(first - second) > 1e-11 * abs(scale) + 1e-200
        return middle if apart and middle not in (first, second) else None


class _Search:
    """A `patient` search follows a count for as long as the function changes at all."""

    def __init__(self, excess: Excess, domain: Domain, patient: bool = False) -> None:
        self.excess, self.domain, self.patient = excess, domain, patient
        self.met = (excess(domain.start) or 0.0) <= 0

    def has_changed(self, value: float) -> bool:
        found = self.excess(value)
        return found is not None and (found <= 0) != self.met

    def distance(self, value: float) -> float:
        """How far the function is from changing its sign."""
        found = self.excess(value)
        return math.inf if found is None else abs(found)

    def in_turn(self, near: float, middle: float, far: float) -> float | None:
        """A value with the other sign, if the function comes closest to one around `middle`."""
        best, around = self.distance(middle), (self.distance(near), self.distance(far))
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
            # Once the turn is far shallower than its distance from 0, it cannot reach it.
            if max(self.distance(near), self.distance(far)) - best < 0.01 * best + _NOISE**2:
                return None

    def at_edge(self, valid: float, invalid: float) -> Bracket | None:
        """Close in on the edge of the valid values."""
        while not self.domain.whole and abs(valid - invalid) > 1e-6 * abs(valid):
            if (middle := self.domain.between(valid, invalid)) is None:
                break
            if self.has_changed(middle):
                return valid, middle
            valid, invalid = (valid, middle) if self.excess(middle) is None else (middle, invalid)
        return None

    def scan(self, direction: int) -> Iterator[Bracket | None]:
        """Step outward, yielding None for each step, or two values with the change between them."""
        domain, flat = self.domain, 0
        before, last = None, domain.start
        for value in domain.outward(direction):
            if self.excess(value) is None:
                yield self.at_edge(last, value)
                return
            if self.has_changed(value):
                yield last, value
            inside = None if before is None else self.in_turn(before, last, value)
            yield None if before is None or inside is None else (before, inside)
            # A count that has long stopped helping is not followed to a size that takes hours.
            gain = 1 - self.distance(value) / (self.distance(last) or math.inf)
            stalled = (abs(gain) if self.patient else gain) <= 1e-12
            flat = flat + 1 if stalled and domain.whole and not domain.bounded else 0
            if flat > 6:
                return
            before, last = last, value

    def around_start(self) -> Bracket | None:
        """The turn may lie between the first steps to either side, or between an end and those."""
        start = self.domain.start
        sides = [steps[0] for way in (1, -1) if (steps := self.domain.outward(way))]
        if len(sides) == 1 and (close := self.domain.between(start, sides[0], 1e-4)):
            inside = close if self.has_changed(close) else self.in_turn(start, close, sides[0])
        else:
            inside = self.in_turn(sides[0], start, sides[1]) if len(sides) == 2 else None
        return None if inside is None else (start, inside)

    def brackets(self) -> Iterator[Bracket | None]:
        limits: list[SolveError] = []

        def scan(direction: int) -> Iterator[Bracket | None]:
            try:
                yield from self.scan(direction)
            except SolveError as error:
                limits.append(error)

        for step, pair in enumerate(zip_longest(scan(1), scan(-1))):
            yield from pair
            if not step and not limits:
                yield self.around_start()
        if limits:
            raise limits[0]


def _narrowed(excess: Excess, domain: Domain, bracket: Bracket) -> Bracket:
    """Bisect a bracket, and return its passing end and its failing end."""
    good, bad = sorted(bracket, key=lambda value: excess(value) or 0.0)
    while (middle := domain.between(good, bad)) is not None:
        found = excess(middle)
        good, bad = (middle, bad) if found is not None and found <= 0 else (good, middle)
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
