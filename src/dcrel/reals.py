"""Arithmetic on rationals and infinities, fine enough that 1 - x keeps the digits of a tiny x."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product

from dcrel.certainty import Real

# Enough to hold one minus the smallest floating-point number, with all that number's digits.
_KEPT_BITS = 1200
_MOST_BITS = 2 * _KEPT_BITS + 1200


def as_float(number: Real) -> float:
    """The nearest float, which is infinite for a fraction beyond their range."""
    if not isinstance(number, Fraction):
        return float(number)
    try:
        return number.numerator / number.denominator
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def rational(number: Real) -> Real:
    """The same number as a fraction, unless it is infinite or undefined."""
    return number if isinstance(number, Fraction) or not math.isfinite(number) else Fraction(number)


def shortened(number: Real) -> Real:
    """The number itself while it is of a modest size, and otherwise rounded."""
    if not isinstance(number, Fraction):
        return number
    top, bottom = number.numerator.bit_length(), number.denominator.bit_length()
    if top + bottom <= _MOST_BITS:
        return number
    if abs(top - bottom) > 1100:
        return as_float(number) or math.copysign(5e-324, -1 if number < 0 else 1)
    scale = 2 ** (_KEPT_BITS + bottom - top)
    return Fraction(number.numerator * scale // number.denominator, scale)


def probability(probability: float, complement: float) -> Real:
    """A probability that was summed apart from its complement, with the digits of the smaller."""
    return probability if probability <= complement else 1 - rational(complement)


def _alike(first: Real, second: Real) -> tuple[Real, Real]:
    """Both as fractions, or both as floats if one is not finite."""
    pair = rational(first), rational(second)
    finite = isinstance(pair[0], Fraction) and isinstance(pair[1], Fraction)
    return pair if finite else (as_float(first), as_float(second))


def add(first: Real, second: Real) -> Real:
    first, second = _alike(first, second)
    return first + second


def subtract(first: Real, second: Real) -> Real:
    return add(first, -second)


def multiply(first: Real, second: Real) -> Real:
    first, second = _alike(first, second)
    return first * second


def divide(first: Real, second: Real) -> Real:
    """Dividing by 0 gives an infinity of the sign of `first`, and 0/0 is undefined."""
    first, second = _alike(first, second)
    return first / second if second else as_float(first) * math.inf


def exp(number: Real) -> Real:
    power = as_float(number)
    if abs(power) < 0.5:
        return 1 + Fraction(math.expm1(power))
    return math.inf if power > 709.78 else math.exp(power)


def log(number: Real) -> Real:
    if number <= 0:
        return math.nan if number else -math.inf
    if 0.5 < number < 2:
        return math.log1p(as_float(rational(number) - 1))
    return math.log(as_float(number) or 5e-324)


def log10(number: Real) -> Real:
    return (
        math.log10(as_float(number))
        if not 0.5 < number < 2 and as_float(number) > 0
        else (log(number) / math.log(10))
    )


def power(base: Real, exponent: Real) -> Real:
    """Exact for small whole exponents. Near 1, the distance from 1 keeps its digits."""
    times, fraction = as_float(exponent), rational(base)
    if not base:
        return math.inf if times < 0 else Fraction(times == 0)
    if isinstance(fraction, Fraction) and times.is_integer() and abs(times) <= 64:
        return fraction ** int(times)
    if 0.999 < base < 1.001:
        return exp(times * log(fraction))
    try:
        return math.pow(as_float(base), times)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan


def sqrt(number: Real) -> Real:
    if number < 0 or 0.999 < number < 1.001:
        return power(number, 0.5)
    return math.sqrt(as_float(number))


def image(function: Callable[..., Real], ranges: Sequence[tuple[Real, Real]]) -> tuple[Real, Real]:
    """The least and the most of a function that is monotone on either side of 0 in each argument.

    Moore, "Interval Analysis", 1966. Corners at which it is undefined are passed over.
    """
    corners = [{low, high, 0.0} if low < 0 < high else {low, high} for low, high in ranges]
    found: list[Real] = []
    for corner in product(*corners):
        value = function(*corner)
        at_pole = abs(value) == math.inf and any(
            each == 0 and low < 0 for each, (low, _) in zip(corner, ranges)
        )
        found += [-math.inf, math.inf] if at_pole else [value] if value == value else []
    return shortened(min(found, default=-math.inf)), shortened(max(found, default=math.inf))
