"""Estimates from times of which some were cut short.

Meeker and Escobar, "Statistical Methods for Reliability Data", 1998.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

_FEWEST = 3
_SHAPES = 0.02, 200.0
# A law is called a poor fit if chance explains that once in a hundred, and it is this far off.
_SURPRISE, _FAR = 6.635, 1.25


@dataclass(frozen=True, eq=False)
class Times:
    """Those `seen` to their end, and those `censored`, each of which stands for so many."""

    seen: np.ndarray
    censored: np.ndarray
    copies: np.ndarray

    @property
    def total(self) -> float:
        return float(self.seen.sum() + self.censored @ self.copies)


@dataclass(frozen=True)
class Mean:
    """An exponential law's mean and its 95% interval. What is not bounded is infinite."""

    value: float
    low: float
    high: float


def mean_of(times: Times, until_a_date: bool) -> Mean:
    """The interval is exact for few events too. A watch that ends at a date, and not with an event,
    allows for one more (Garwood, "Fiducial limits for the Poisson distribution", 1936)."""
    count, total = len(times.seen), times.total
    low = total / special.gammaincinv(count + (until_a_date or not count), 0.975)
    if not count:
        return Mean(math.inf, float(low), math.inf)
    return Mean(total / count, float(low), float(total / special.gammaincinv(count, 0.025)))


@dataclass(frozen=True)
class WeibullFit:
    """`is_needed` says that the exponential law is a poor fit beside it."""

    shape: float
    scale: float
    is_needed: bool


def weibull_of(times: Times) -> WeibullFit | None:
    """By greatest likelihood, without the times of 0. None for too few, or all alike."""
    from scipy.optimize import brentq

    seen, kept = times.seen[times.seen > 0], (times.censored > 0) & (times.copies > 0)
    if len(seen) < _FEWEST:
        return None
    logs, weights = (
        np.log(np.append(seen, times.censored[kept])),
        np.append(np.ones(len(seen)), times.copies[kept]),
    )
    top = logs.max()
    logs -= top
    mean_seen = logs[: len(seen)].mean()

    def slope(shape: float) -> float:
        terms = weights * np.exp(shape * logs)
        return float(1 / shape + mean_seen - terms @ logs / terms.sum())

    def cumulative_hazard(shape: float) -> float:
        return math.log(weights @ np.exp(shape * logs) / len(seen))

    if slope(_SHAPES[0]) <= 0 or slope(_SHAPES[1]) >= 0:
        return None
    shape = float(brentq(slope, *_SHAPES, rtol=1e-10))
    gain = len(seen) * (
        math.log(shape) + (shape - 1) * mean_seen - cumulative_hazard(shape) + cumulative_hazard(1)
    )
    is_needed = 2 * gain > _SURPRISE and not 1 / _FAR < shape < _FAR
    return WeibullFit(
        shape, math.exp(min(top + cumulative_hazard(shape) / shape, 700)), bool(is_needed)
    )


def survival_of(times: Times, most: int = 300) -> tuple[np.ndarray, np.ndarray]:
    """At up to so many of the times seen, the share that lasts longer (Kaplan and Meier, 1958)."""
    moments, ended = np.unique(times.seen, return_counts=True)
    order = np.argsort(times.censored)
    later = np.append(np.cumsum(times.copies[order][::-1])[::-1], 0)
    at_risk = np.cumsum(ended[::-1])[::-1] + later[np.searchsorted(times.censored[order], moments)]
    shown = np.unique(np.linspace(0, len(moments) - 1, min(most, len(moments))).astype(int))
    return moments[shown], np.cumprod(1 - ended / at_risk)[shown]
