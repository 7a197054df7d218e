"""The distributions that a time may have, other than the exponential. All times are in hours."""

import math
from dataclasses import dataclass

# The gamma function overflows beyond this.
_LARGEST_GAMMA = 170


@dataclass(frozen=True)
class Fixed:
    """A deterministic time."""

    mean: float


@dataclass(frozen=True)
class Uniform:
    shortest: float
    longest: float

    @property
    def mean(self) -> float:
        return (self.shortest + self.longest) / 2


@dataclass(frozen=True)
class Weibull:
    """Its survival function is exp(-(t / scale)^shape)."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(min(1 + 1 / self.shape, _LARGEST_GAMMA))


@dataclass(frozen=True)
class Lognormal:
    """The mean and the standard deviation are those of the time itself, not of its logarithm."""

    mean: float
    sd: float

    @property
    def of_logarithm(self) -> tuple[float, float]:
        """The mean and the standard deviation of the time's logarithm."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)


Distribution = Fixed | Uniform | Weibull | Lognormal
