"""Arithmetic on rationals and infinities, fine enough that 1 - x keeps the digits of a tiny x."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product

from dcrel.certainty import Real

# Enough to hold one minus the smallest floating-point number, with all that number's digits.
_KEPT_BITS = 1200
# A fraction is rounded once its two parts are longer than this together, so that arithmetic stays
# quick. That leaves room for a rounded one, whose parts also differ by its exponent.
_MOST_BITS = 2 * _KEPT_BITS + 1200
# A binary exponent beyond this is outside the range of floats, subnormal ones included.
_LARGEST_EXPONENT = 1100
# The smallest float above 0. It stands for what would underflow, and so keeps its sign.
_SMALLEST = 5e-324
# The exponential of more than this overflows.
_LARGEST_LOG = 709.78
# Below this exponent, exp(x) is near enough to 1 that exp(x) - 1 holds more digits.
_SMALL_EXPONENT = 0.5
# Between these, a float would lose three digits or more of a base's distance from 1.
_BELOW_ONE = 0.999
_ABOVE_ONE = 1.001
# A whole power up to this is worked out in fractions, whose length grows with the exponent.
EXACT_POWER = 64


def as_float(number: Real) -> float:
    """Return the nearest float, which is infinite for a fraction beyond their range."""
    if not isinstance(number, Fraction):
        return float(number)
    try:
        return number.numerator / number.denominator
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def rational(number: Real) -> Real:
    """Return the same number as a fraction, unless it is infinite or undefined."""
    return number if isinstance(number, Fraction) or not math.isfinite(number) else Fraction(number)


def shortened(number: Real) -> Real:
    """Return the number itself, or a rounded one if it is a very long fraction."""
    if not isinstance(number, Fraction):
        return number
    top, bottom = number.numerator.bit_length(), number.denominator.bit_length()
    if top + bottom <= _MOST_BITS:
        return number
    if abs(top - bottom) > _LARGEST_EXPONENT:
        return as_float(number) or (-_SMALLEST if number < 0 else _SMALLEST)
    scale = 2 ** (_KEPT_BITS + bottom - top)
    return Fraction(number.numerator * scale // number.denominator, scale)


def probability(probability: float, complement: float) -> Real:
    """Return a probability with the digits of the smaller of it and its separate complement."""
    return probability if probability <= complement else 1 - rational(complement)


def _alike(first: Real, second: Real) -> tuple[Real, Real]:
    """Return both as fractions, or both as floats if one is not finite."""
    pair = rational(first), rational(second)
    finite = isinstance(pair[0], Fraction) and isinstance(pair[1], Fraction)
    return pair if finite else (as_float(first), as_float(second))


def add(first: Real, second: Real) -> Real:
    """Return the sum, which is exact if both are finite."""
    first, second = _alike(first, second)
    return first + second


def subtract(first: Real, second: Real) -> Real:
    """Return the difference, which is exact if both are finite."""
    return add(first, -second)


def multiply(first: Real, second: Real) -> Real:
    """Return the product, which is exact if both are finite."""
    first, second = _alike(first, second)
    return first * second


def divide(first: Real, second: Real) -> Real:
    """Return the quotient. Dividing by 0 gives an infinity of the sign of `first`; 0/0 is NaN."""
    first, second = _alike(first, second)
    return first / second if second else as_float(first) * math.inf


def exp(number: Real) -> Real:
    """Return e to this power. Near 1, the result's distance from 1 keeps its digits."""
    power = as_float(number)
    if abs(power) < _SMALL_EXPONENT:
        return 1 + Fraction(math.expm1(power))
    return math.inf if power > _LARGEST_LOG else math.exp(power)


def log(number: Real) -> Real:
    """Return the natural logarithm, which near 1 is taken from the distance from 1."""
    if number <= 0:
        return math.nan if number else -math.inf
    if 0.5 < number < 2:
        return math.log1p(as_float(rational(number) - 1))
    return math.log(as_float(number) or _SMALLEST)


def log10(number: Real) -> Real:
    """Return the common logarithm, with the same care near 1 and at 0 as `log`."""
    if not 0.5 < number < 2 and as_float(number) > 0:
        return math.log10(as_float(number))
    return log(number) / math.log(10)


def power(base: Real, exponent: Real) -> Real:
    """Return the power, which is exact for a small whole exponent.

    For a base near 1, the distance from 1 keeps its digits.
    """
    times, fraction = as_float(exponent), rational(base)
    if not base:
        return math.inf if times < 0 else Fraction(times == 0)
    if isinstance(fraction, Fraction) and times.is_integer() and abs(times) <= EXACT_POWER:
        return fraction ** int(times)
    if _BELOW_ONE < base < _ABOVE_ONE:
        return exp(times * log(fraction))
    try:
        return math.pow(as_float(base), times)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan


def sqrt(number: Real) -> Real:
    """Return the square root, with the same care near 1 as `power`. It is NaN below 0."""
    if number < 0 or _BELOW_ONE < number < _ABOVE_ONE:
        return power(number, 0.5)
    return math.sqrt(as_float(number))


def image(function: Callable[..., Real], ranges: Sequence[tuple[Real, Real]]) -> tuple[Real, Real]:
    """Return the least and the greatest value of a function over a range of each argument.

    The function must be monotone on either side of 0 in each argument, so that those lie at corners
    (Moore, "Interval Analysis", 1966). Corners at which it is undefined are passed over.
    """
    corners = [{low, high, 0.0} if low < 0 < high else {low, high} for low, high in ranges]
    values: list[Real] = []
    for corner in product(*corners):
        value = function(*corner)
        at_pole = abs(value) == math.inf and any(
            each == 0 and low < 0 for each, (low, _) in zip(corner, ranges)
        )
        if at_pole:
            values += [-math.inf, math.inf]
        elif value == value:  # Only NaN fails this, and math.isnan overflows on a large fraction.
            values.append(value)
    return shortened(min(values, default=-math.inf)), shortened(max(values, default=math.inf))
