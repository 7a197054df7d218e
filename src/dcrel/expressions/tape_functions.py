"""The functions of the expression language, on numbers that carry derivatives and bounds."""

import math
from collections.abc import Callable
from fractions import Fraction

from dcrel import reals
from dcrel.certainty import NO_BOUND, UNDERFLOW, Bounds, Real
from dcrel.errors import InputError
from dcrel.expressions import periodic_test
from dcrel.tape import ONE, ZERO, Value, applied, certainty_of

# Two numbers this close to 1 are compared by their distances from it, which hold more digits.
_NEAR_ONE = 1e-6


def _comparable(first: Value, second: Value) -> tuple[Real, Real]:
    """Return the two numbers to compare. A rounded one has no say beyond a float's digits."""
    if first.exact is not None and second.exact is not None:
        return first.exact, second.exact
    if abs(first.number - 1) < _NEAR_ONE and abs(second.number - 1) < _NEAR_ONE:
        return float(reals.subtract(first.fine, 1.0)), float(reals.subtract(second.fine, 1.0))
    return first.number, second.number


def compared(test: Callable[[Real, Real], bool], first: Value, second: Value) -> Value:
    """Return 1 if the test holds and 0 if not, with bounds that say whether that is certain."""
    holds = test(*_comparable(first, second))
    if not (first.bounds or second.bounds):
        return ONE if holds else ZERO
    low, high = reals.image(reals.subtract, [first.ends, second.ends])
    truths = {holds, *(test(gap, 0) for gap in (low, high, min(max(0, low), high)))}
    bounds = Bounds(float(min(truths)), float(max(truths)), certainty_of((first, second)))
    return Value(Fraction(holds), bounds=bounds)


def quotient(top: Value, bottom: Value) -> Value:
    """Return `top / bottom`, or raise `InputError` for a division by zero."""
    if bottom.number == 0:
        raise InputError("division by zero")
    return top / bottom


def absolute(value: Value) -> Value:
    """Return the absolute value. At 0, its derivative is that from above."""
    return applied(abs, [value], (-1.0 if value.number < 0 else 1.0,))


def monotone(
    function: Callable[[Real], Real], derivative: Callable[[float], float], value: Value
) -> Value:
    """Apply a monotone function, which takes the ends of a range to the ends of its image."""
    return applied(function, [value], (derivative(value.number),), rounded=True)


def not_monotone(
    function: Callable[[float], float], derivative: Callable[[float], float], value: Value
) -> Value:
    """Apply a function for which the ends of a range bound nothing, so that gives a stand-in."""
    return Value(function(value.number), [value], (derivative(value.number),), rounded=True)


def exponential(value: Value) -> Value:
    """Return e to this power, with bounds if that underflows."""
    return _above_zero(monotone(reals.exp, math.exp, value))


def tested_periodically(*values: Value) -> Value:
    """Return the result of `periodic_test`, which is a stand-in if any argument has bounds."""
    result = periodic_test.periodic_test(list(values))
    return result.with_bounds(NO_BOUND) if any(each.bounds for each in values) else result


def _above_zero(result: Value) -> Value:
    """Give bounds to a result that is truly above 0, if it has underflowed."""
    return result if result.number or result.bounds else result.with_bounds(UNDERFLOW)


def extreme(pick: Callable[..., Real], *values: Value) -> Value:
    """Return the least or the greatest, as `pick` chooses, with the like of their ends."""
    best = pick(value.fine for value in values)
    chosen = next(value for value in values if value.fine == best)
    if not any(value.bounds for value in values):
        return chosen
    low, high = (pick(ends) for ends in zip(*(value.ends for value in values)))
    return chosen.with_bounds(Bounds(low, high, certainty_of(values)))


def rounded(rounding: Callable[[Real], int], value: Value) -> Value:
    """Round to a whole number, which has no derivative."""
    # A rounded number has no say beyond a float's digits, but for its distance from 1.
    trusted = value.exact is not None or value.number == 1
    number = Fraction(rounding(value.fine if trusted else value.number))
    if not value.bounds:
        return Value(number)
    low, high = (end if abs(end) == math.inf else Fraction(rounding(end)) for end in value.ends)
    return Value(number, bounds=Bounds(min(low, number), max(high, number), value.certainty))


def power(base: Value, exponent: Value) -> Value:
    """Return `base` to the power `exponent`, which is exact for a small whole exponent."""
    number = math.pow(base.number, exponent.number)
    by_exponent = number * float(reals.log(base.fine)) if base.number > 0 else 0.0
    if base.number:
        by_base = exponent.number * number / base.number
    elif 0 < exponent.number < 1:
        by_base = math.inf
    else:
        by_base = 1.0 if exponent.number == 1 else 0.0
    whole = exponent.number.is_integer() and abs(exponent.number) <= reals.EXACT_POWER
    result = applied(reals.power, (base, exponent), (by_base, by_exponent), rounded=not whole)
    return _above_zero(result) if base.number > 0 else result
