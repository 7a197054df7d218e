"""Delay laws, through their cumulative hazard. A law is a row: its kind and two numbers."""

import math
from typing import assert_never

import numpy as np

from dcrel.jit import helper
from dcrel.system.distributions import Distribution, Fixed, Lognormal, Uniform, Weibull

EXPONENTIAL, FIXED, UNIFORM, WEIBULL, LOGNORMAL = range(5)


def encode(delay: Distribution | None) -> tuple[float, float, float, float]:
    """The kind, the two numbers that the functions below use, and the mean."""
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
    if score < 0:
        return -math.log1p(-0.5 * math.erfc(-score / math.sqrt(2)))
    return -math.log(0.5 * math.erfc(score / math.sqrt(2)))


@helper
def hazard(kind: float, first: float, second: float, age: float) -> float:
    """Minus the logarithm of the chance of lasting beyond `age`."""
    if kind == WEIBULL:
        return float((age / second) ** first)
    if kind == LOGNORMAL:
        return _normal_hazard((math.log(age) - first) / second) if age > 0 else 0.0
    if kind == UNIFORM and first < age < second:
        return -math.log1p(-(age - first) / (second - first))
    return 0.0 if age <= first else np.inf


@helper
def age_at(kind: float, first: float, second: float, total: float) -> float:
    """The inverse of `hazard`. Given a standard exponential number, it draws a delay."""
    if kind == WEIBULL:
        return float(second * total ** (1 / first))
    if kind == UNIFORM:
        return first - (second - first) * math.expm1(-total)
    if kind != LOGNORMAL:
        return first
    total = min(max(total, 1e-200), 500.0)
    score = math.sqrt(2 * total) - 1.18 if total > 0.7 else 0.85 - math.sqrt(-2 * math.log(total))
    for _ in range(12):  # Newton's method on the logarithm of the hazard, which is concave.
        found = _normal_hazard(score)
        slope = math.exp(found - score * score / 2) / math.sqrt(2 * math.pi) / found
        step = math.log(found / total) / slope
        score -= step
        if abs(step) < 1e-7:
            break
    return math.exp(first + second * score)
