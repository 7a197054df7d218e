"""Estimates of a lifetime distribution from right-censored times.

Meeker and Escobar, "Statistical Methods for Reliability Data", 1998.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

# A Weibull distribution has two parameters, so fewer times than this leave nothing to judge it by.
_FEWEST = 3
# The shapes that are searched. Times that are all alike would drive the shape to infinity.
_SHAPES = 0.02, 200.0
# The relative tolerance of the shape, which is far finer than any data can fix it.
_SHAPE_TOLERANCE = 1e-10
# The exponential distribution is a poor fit if a likelihood-ratio test rejects it at 1%. This is
# that quantile of chi-square with one degree of freedom.
_CRITICAL_VALUE = 6.635
# The shape must also be this factor from 1, as a long log makes even a harmless gap significant.
_FAR = 1.25
# The logarithm of the scale is capped at this, so that the scale fits in a float.
_LARGEST_LOG = 700
# Each end of a 95% interval leaves out this probability.
_TAIL = 0.025
# The points of a survival curve that are enough for a chart.
_CURVE_POINTS = 300


@dataclass(frozen=True, eq=False)
class Times:
    """A sample of times: those `seen` to their end, and those that are `censored`.

    Each censored time stands for its number of `copies`.
    """

    seen: np.ndarray
    censored: np.ndarray
    copies: np.ndarray

    @property
    def total(self) -> float:
        """The total time on test."""
        return float(self.seen.sum() + self.censored @ self.copies)


@dataclass(frozen=True)
class Mean:
    """An exponential distribution's mean and its 95% interval. What is not bounded is infinite."""

    value: float
    low: float
    high: float


def mean_of(times: Times, until_a_date: bool) -> Mean:
    """Estimate the mean of a sample of exponential times."""
    return exponential_mean(len(times.seen), times.total, until_a_date)


def exponential_mean(count: int, total: float, until_a_date: bool) -> Mean:
    """Estimate the mean of exponential times as the total time over the number of events.

    The chi-square interval is exact for few events too. An observation that ends at a date, and not
    with an event, allows for one more (Garwood, "Fiducial limits for the Poisson distribution",
    1936).
    """
    most_events = count + 1 if until_a_date or not count else count
    low = float(total / special.gammaincinv(most_events, 1 - _TAIL))
    if not count:
        return Mean(math.inf, low, math.inf)
    return Mean(total / count, low, float(total / special.gammaincinv(count, _TAIL)))


@dataclass(frozen=True)
class WeibullFit:
    """A fitted Weibull distribution. It `is_needed` if an exponential is a poor fit beside it."""

    shape: float
    scale: float
    is_needed: bool


def weibull_of(times: Times) -> WeibullFit | None:
    """Fit a Weibull distribution by maximum likelihood, without the times of 0.

    The shape k solves 1/k + mean(log t) = sum(t^k log t) / sum(t^k), where the mean is over the
    times seen, and the sums are over all. Return None if the times are too few, or all alike.
    """
    from scipy.optimize import brentq

    seen = times.seen[times.seen > 0]
    if len(seen) < _FEWEST:
        return None
    kept = (times.censored > 0) & (times.copies > 0)
    weights = np.append(np.ones(len(seen)), times.copies[kept])
    logs = np.log(np.append(seen, times.censored[kept]))
    longest = logs.max()
    logs -= longest  # In units of the longest time, no power overflows.
    mean_seen = logs[: len(seen)].mean()

    def slope(shape: float) -> float:
        terms = weights * np.exp(shape * logs)
        return float(1 / shape + mean_seen - terms @ logs / terms.sum())

    def log_power_sum(shape: float) -> float:
        """Return log(sum(t^k) / events), which is k times the logarithm of the best scale."""
        return math.log(weights @ np.exp(shape * logs) / len(seen))

    if slope(_SHAPES[0]) <= 0 or slope(_SHAPES[1]) >= 0:
        return None
    shape = float(brentq(slope, *_SHAPES, rtol=_SHAPE_TOLERANCE))
    # This is the gain in log-likelihood over the exponential, for each event.
    gain = math.log(shape) + (shape - 1) * mean_seen - log_power_sum(shape) + log_power_sum(1)
    is_needed = 2 * len(seen) * gain > _CRITICAL_VALUE and not 1 / _FAR < shape < _FAR
    scale = math.exp(min(longest + log_power_sum(shape) / shape, _LARGEST_LOG))
    return WeibullFit(shape, scale, bool(is_needed))


def survival_of(times: Times, most: int = _CURVE_POINTS) -> tuple[np.ndarray, np.ndarray]:
    """Return up to `most` of the times seen, and the estimated probability of outlasting each.

    Kaplan and Meier, "Nonparametric estimation from incomplete observations", 1958.
    """
    moments, ended = np.unique(times.seen, return_counts=True)
    order = np.argsort(times.censored)
    later = np.append(np.cumsum(times.copies[order][::-1])[::-1], 0)
    at_risk = np.cumsum(ended[::-1])[::-1] + later[np.searchsorted(times.censored[order], moments)]
    shown = np.unique(np.linspace(0, len(moments) - 1, min(most, len(moments))).astype(int))
    return moments[shown], np.cumprod(1 - ended / at_risk)[shown]
