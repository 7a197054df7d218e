"""95% confidence intervals, and the seeds behind them."""

import zlib

import numpy as np

from dcrel.certainty import Certainty, Known

# A gate that trusted a 95% interval would pass one in forty of the designs that only just miss.
# So it decides on one that is this many times as wide: about four standard errors either way.
CAUTION = 2.0
# What never happened in n trials has a probability below 3 / n, with 95% confidence: e^-3 is 5%.
RULE_OF_THREE = 3
# This keeps a divisor above 0, and is too small to change any other.
TINY = 1e-300
# The quantile of Student's t that leaves 2.5% on either side.
_QUANTILE = 0.975


def interval(value: float, low: float, high: float) -> Known:
    """Return a sampled value with its 95% confidence interval."""
    return Known(value, low, high, Certainty.INTERVAL)


def ratio(tops: np.ndarray, bottoms: np.ndarray) -> Known:
    """Estimate the ratio of two means from independent pairs of samples, by the delta method."""
    from scipy.special import stdtrit

    value = float(tops.sum() / bottoms.sum())
    residuals = tops - value * bottoms
    # Scaled first, as the square of a tiny probability would underflow.
    scale = float(np.abs(residuals).max()) or 1.0
    error = scale * (residuals / scale).std(ddof=1) / np.sqrt(len(tops)) / bottoms.mean()
    margin = float(stdtrit(len(tops) - 1, _QUANTILE) * error)
    return interval(value, value - margin, value + margin)


def mean(samples: np.ndarray) -> Known:
    """Estimate the mean of independent samples."""
    return ratio(samples, np.ones(len(samples)))


def unseen(bound: float) -> Known:
    """Return the estimate of what never happened: a range from 0 to a bound, never 0 itself."""
    return Known(min(bound, 1.0) / 2, 0.0, min(bound, 1.0), Certainty.ESTIMATED)


def is_unseen(found: Known) -> bool:
    """Return whether an estimate is one that `unseen` made."""
    return found.certainty == Certainty.ESTIMATED and found.low == 0


def seed_for(seed: int, name: str) -> np.random.SeedSequence:
    """Return a model's own stream, so that its result does not depend on what else is asked."""
    return np.random.SeedSequence([seed, zlib.crc32(name.encode())])
