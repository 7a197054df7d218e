"""Quasi-random draws of uncertain inputs, and the statistics of the results that they give."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from dcrel.errors import InputError

# An error factor is the ratio of the 95th percentile to the median, which is this many deviations.
_Z95 = float(special.ndtri(0.95))
# The standard deviations to either side in a two-sided 95% interval.
_Z_INTERVAL = 1.96
# A gamma quantile for a small count can underflow to 0. This floor keeps its reciprocal finite.
_SMALLEST_FACTOR = 1e-100
# SciPy's Sobol points are multiples of 2^-30. Moved to the middle of their cells, none is 0.
_HALF_CELL = 2.0**-31
# A higher degree would follow a more curved response, and more noise. So would fewer draws for each
# term of the polynomial.
_DEGREE = 4
_DRAWS_PER_TERM = 8
# Results that differ by less than the solvers' accuracy have no variance to explain.
_SMALLEST_SPREAD = 1e-9


@dataclass(frozen=True)
class FactorDistribution:
    """The distribution of the factor by which an uncertain value is multiplied.

    Without a `power` it is lognormal, and `size` is its error factor. Its median is 1, or with
    `is_mean` its mean is. With a `power`, `size` is a count of events, and the factor on their rate
    is gamma with that shape and a mean of 1. The `power` is 1 for what grows with that rate, and -1
    for what falls with it.
    """

    size: float
    power: int = 0
    is_mean: bool = False

    def factors(self, shares: np.ndarray) -> np.ndarray:
        """Return the quantiles at these probabilities. They rise with the probability."""
        if self.power:
            inverse = special.gammaincinv if self.power > 0 else special.gammainccinv
            rates = np.maximum(inverse(self.size, shares) / self.size, _SMALLEST_FACTOR)
            return np.asarray(rates**self.power)
        sigma = np.log(self.size) / _Z95
        shift = sigma**2 / 2 if self.is_mean else 0.0
        return np.asarray(np.exp(sigma * special.ndtri(shares) - shift))


class SobolSequence:
    """A scrambled Sobol sequence, whose points fill the unit cube evenly, and at random.

    Owen, "Randomly permuted (t,m,s)-nets and (t,s)-sequences", 1995.
    """

    def __init__(self, dimensions: int, seed: int) -> None:
        from scipy.stats import qmc

        if dimensions > qmc.Sobol.MAXDIM:
            raise InputError(f"more than {qmc.Sobol.MAXDIM:,} parameters are uncertain")
        self._engine = qmc.Sobol(dimensions, seed=np.random.default_rng(seed))

    def points(self, count: int) -> np.ndarray:
        """Return the next points of the sequence, of shape (count, dimensions)."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return np.asarray(self._engine.random(count) + _HALF_CELL)


def share_between(least: int, most: int, count: int, doubt: float) -> tuple[float, float]:
    """Return the Clopper-Pearson interval of a probability, from `least` to `most` hits in `count`.

    Each end is wrong with a probability of at most `doubt`.
    """
    low = special.betaincinv(least, count - least + 1, doubt) if least else 0.0
    high = special.betaincinv(most + 1, count - most, 1 - doubt) if most < count else 1.0
    return float(low), float(high)


def quantile_between(lows: np.ndarray, highs: np.ndarray, share: float) -> tuple[float, float]:
    """Return a 95% interval for the quantile at `share`, from the order statistics.

    Each draw is a probability between its entries in `lows` and `highs`. Where the draws are too
    few, the interval starts at 0 or ends at 1.
    """
    count = len(lows)
    margin = _Z_INTERVAL * np.sqrt(count * share * (1 - share))
    first, last = int(np.floor(count * share - margin)) - 1, int(np.ceil(count * share + margin))
    low = np.sort(lows)[first] if first >= 0 else 0.0
    high = np.sort(highs)[last] if last < count else 1.0
    return float(low), float(high)


def explained_share(shares: np.ndarray, results: np.ndarray) -> float:
    """Return Sobol's first-order index of one input X, which is Var(E[Y | X]) / Var(Y).

    `shares` has the probability at which X was drawn, and `results` has Y, for each draw. The
    conditional mean is fitted by Hermite polynomials of the input's normal score.
    """
    centred = results - results.mean()
    degree = min(_DEGREE, len(results) // _DRAWS_PER_TERM)
    if not degree or not np.ptp(results) > _SMALLEST_SPREAD:
        return 0.0
    basis = hermite_e.hermevander(special.ndtri(shares), degree)
    residuals = centred - basis @ np.linalg.lstsq(basis, centred, rcond=None)[0]
    # This is the adjusted R^2, as each term would also explain a part of mere noise.
    freedom = (len(results) - 1) / (len(results) - 1 - degree)
    return max(0.0, 1 - freedom * float(residuals @ residuals) / float(centred @ centred))
