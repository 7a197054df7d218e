"""95% intervals, and the seeds behind them."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return max(self.high - self.value, self.value - self.low)

    def is_within(self, precision: float) -> bool:
        return self.half_width <= precision * abs(self.value)

    def widened(self, margin: float) -> "Estimate":
        return Estimate(self.value, self.low - margin, self.high + margin)

    def clipped(self, low: float, high: float) -> "Estimate":
        return Estimate(
            *(float(min(max(each, low), high)) for each in (self.value, self.low, self.high))
        )


def ratio(tops: np.ndarray, bottoms: np.ndarray) -> Estimate:
    """The ratio of two sums over independent samples. The interval is by the delta method."""
    from scipy.special import stdtrit

    value = float(tops.sum() / bottoms.sum())
    residuals = tops - value * bottoms
    # Scaled first, as the square of a tiny probability would underflow.
    scale = float(np.abs(residuals).max()) or 1.0
    error = scale * (residuals / scale).std(ddof=1) / np.sqrt(len(tops)) / bottoms.mean()
    margin = float(stdtrit(len(tops) - 1, 0.975) * error)
    return Estimate(value, value - margin, value + margin)


def mean(samples: np.ndarray) -> Estimate:
    return ratio(samples, np.ones(len(samples)))


def unseen(bound: float) -> Estimate:
    """For what never happened: from 0 to a bound, never 0 itself."""
    return Estimate(min(bound, 1.0) / 2, 0.0, min(bound, 1.0))


def seed_for(seed: int, name: str) -> np.random.SeedSequence:
    """Each model has its own stream, so its result does not depend on what else is asked."""
    return np.random.SeedSequence([seed, zlib.crc32(name.encode())])
