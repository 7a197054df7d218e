"""The distributions of delays, through their cumulative hazard.

For compiled code, a distribution is a row of a table: its kind, two parameters, and its mean.
"""

import math
from typing import assert_never

import numpy as np

from dcrel.jit import helper
from dcrel.system.distributions import Distribution, Fixed, Lognormal, Uniform, Weibull

KIND, FIRST, SECOND, MEAN = range(4)
EXPONENTIAL, FIXED, UNIFORM, WEIBULL, LOGNORMAL = range(5)

# A lognormal's cumulative hazard is inverted only between these, where `erfc` does not underflow.
_LEAST_HAZARD = 1e-200
_MOST_HAZARD = 500.0
# Newton's method starts from the asymptote of one tail or the other. They change over near the
# median, where the cumulative hazard is log 2, and each is shifted to give a score near 0 there.
_MEDIAN_HAZARD = 0.7
_UPPER_SHIFT = 1.18
_LOWER_SHIFT = 0.85
# It converges quadratically, so what is left after a step this small is near rounding.
_LAST_STEP = 1e-7
# This only guards against a loop without end.
_MOST_STEPS = 12


def encode(delay: Distribution | None) -> tuple[float, float, float, float]:
    """Return a distribution's row. None is exponential, at the rate that its rule gives."""
    match delay:
        case None:
            return EXPONENTIAL, 0, 0, 0
        case Weibull(shape, scale):
            return WEIBULL, shape, scale, delay.mean
        case Uniform(shortest, longest) if longest > shortest:
            return UNIFORM, shortest, longest, delay.mean
        case Lognormal() if delay.sd > 0:
            return LOGNORMAL, *delay.of_logarithm, delay.mean
        case Fixed() | Uniform() | Lognormal():
            return FIXED, delay.mean, 0, delay.mean
    assert_never(delay)


@helper
def _normal_hazard(score: float) -> float:
    """Return the cumulative hazard of the standard normal, with its digits in both tails."""
    if score < 0:
        return -math.log1p(-0.5 * math.erfc(-score / math.sqrt(2)))
    return -math.log(0.5 * math.erfc(score / math.sqrt(2)))


@helper
def hazard(kind: float, first: float, second: float, age: float) -> float:
    """Return the cumulative hazard: minus the logarithm of the probability of outlasting `age`."""
    if kind == WEIBULL:
        return float((age / second) ** first)
    if kind == LOGNORMAL:
        return _normal_hazard((math.log(age) - first) / second) if age > 0 else 0.0
    if kind == UNIFORM and first < age < second:
        return -math.log1p(-(age - first) / (second - first))
    return 0.0 if age <= first else np.inf


@helper
def age_at(kind: float, first: float, second: float, total: float) -> float:
    """Return the inverse of `hazard`. Given a standard exponential number, this draws a delay."""
    if kind == WEIBULL:
        return float(second * total ** (1 / first))
    if kind == UNIFORM:
        return first - (second - first) * math.expm1(-total)
    if kind != LOGNORMAL:
        return first
    total = min(max(total, _LEAST_HAZARD), _MOST_HAZARD)
    if total > _MEDIAN_HAZARD:
        score = math.sqrt(2 * total) - _UPPER_SHIFT
    else:
        score = _LOWER_SHIFT - math.sqrt(-2 * math.log(total))
    for _ in range(_MOST_STEPS):  # Newton's method on the log of the hazard, which is concave.
        reached = _normal_hazard(score)
        slope = math.exp(reached - score * score / 2) / math.sqrt(2 * math.pi) / reached
        step = math.log(reached / total) / slope
        score -= step
        if abs(step) < _LAST_STEP:
            break
    return math.exp(first + second * score)
