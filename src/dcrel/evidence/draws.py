"""Draws of uncertain numbers, and what their results say."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from dcrel.errors import InputError

_Z95 = float(special.ndtri(0.95))
_DEGREE = 4


@dataclass(frozen=True)
class FactorDistribution:
    """Of the factor on a value. `size` is an error factor or, with a `power`, a count of events.

    The `power` is 1 for what grows with the rate of the events, and -1 for what falls with it.
    """

    size: float
    power: int = 0
    is_mean: bool = False

    def factors(self, shares: np.ndarray) -> np.ndarray:
        """Its quantiles, which rise with the shares."""
        if self.power:
            inverse = special.gammaincinv if self.power > 0 else special.gammainccinv
            return np.asarray(
                np.maximum(inverse(self.size, shares) / self.size, 1e-100) ** self.power
            )
        sigma = np.log(self.size) / _Z95
        return np.asarray(np.exp(sigma * special.ndtri(shares) - self.is_mean * sigma**2 / 2))


class SobolSequence:
    """Points that fill the unit cube evenly, and at random (Owen, "Randomly permuted (t,m,s)-nets
    and (t,s)-sequences", 1995). Each call goes on where the last one ended."""

    def __init__(self, dimensions: int, seed: int) -> None:
        from scipy.stats import qmc

        if dimensions > qmc.Sobol.MAXDIM:
            raise InputError(f"more than {qmc.Sobol.MAXDIM:,} parameters are uncertain")
        self._engine = qmc.Sobol(dimensions, seed=np.random.default_rng(seed))

    def points(self, count: int) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            # The middle of each cell, so that none is 0.
            return np.asarray(self._engine.random(count) + 2.0**-31)


def share_between(least: int, most: int, count: int, doubt: float) -> tuple[float, float]:
    """Clopper and Pearson's interval, for `least` to `most` hits. Each end misses by `doubt`."""
    low = special.betaincinv(least, count - least + 1, doubt) if least else 0.0
    high = special.betaincinv(most + 1, count - most, 1 - doubt) if most < count else 1.0
    return float(low), float(high)


def quantile_between(lows: np.ndarray, highs: np.ndarray, share: float) -> tuple[float, float]:
    """A 95% interval from the order statistics. It is from 0 or to 1 where those are too few."""
    count = len(lows)
    margin = 1.96 * np.sqrt(count * share * (1 - share))
    first, last = int(np.floor(count * share - margin)) - 1, int(np.ceil(count * share + margin))
    return float(np.sort(lows)[first]) if first >= 0 else 0.0, float(
        np.sort(highs)[last]
    ) if last < count else 1.0


def explained_share(shares: np.ndarray, results: np.ndarray) -> float:
    """The part of the results' variance that one input explains alone: Sobol's first-order index.

    The mean given the input is fitted by Hermite polynomials of its normal score.
    """
    centred, degree = results - results.mean(), min(_DEGREE, len(results) // 8)
    if not degree or not np.ptp(results) > 1e-9:
        return 0.0
    basis = hermite_e.hermevander(special.ndtri(shares), degree)
    left = centred - basis @ np.linalg.lstsq(basis, centred, rcond=None)[0]
    # So many terms would explain this much of mere noise.
    freedom = (len(results) - 1) / (len(results) - 1 - degree)
    return max(0.0, 1 - freedom * float(left @ left) / float(centred @ centred))
