"""Integrals of curves whose features span many orders of magnitude in time.

Panels double in length, each holds a Chebyshev interpolant, and a panel is halved while its last
coefficients are too large (Trefethen, "Approximation Theory and Approximation Practice", 2013).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from dcrel.errors import SolveError

# The points in one panel. More would mean fewer panels, but more evaluations for each halving.
_POINTS = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
# A panel's error is judged by so many last coefficients, as any one may be small by accident.
_TAIL = 3
# That is an estimate and no bound, so the doubt is this multiple of it.
_SAFETY = 3
# The integral of a smooth curve is promised to this relative error, and is refused beyond it.
_PROMISED = 1e-8
# Each of its panels aims lower, as their errors add up.
_SMOOTH_TOLERANCE = 1e-10
# A curve with kinks or jumps converges too slowly for that, and carries a doubt instead.
_ROUGH_TOLERANCE = 1e-5
# Halving ends beyond so many panels, or after so many rounds, which bounds the evaluations.
_MOST_SMOOTH_PANELS = 2000
_MOST_ROUGH_PANELS = 400
_MOST_HALVINGS = 14
# A start whose area is below this share of the whole is not refined for its own sake.
_NEGLIGIBLE_AREA = 1e-12
# Near underflow an area has no relative accuracy. It counts as at least the first of these, and an
# error of the second is always accepted.
_SMALLEST_AREA = 1e-300
_SMALLEST_ERROR = 1e-290


def _times(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.asarray((starts[:, None] + (ends - starts)[:, None] * (1 + _POINTS) / 2).ravel())


@dataclass(frozen=True)
class Panels:
    """A piecewise Chebyshev interpolant of a curve.

    `values`, of shape (panels, points), has the curve at the Chebyshev points between each start
    and end. `errors` has the estimated error of each panel's integral.
    """

    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    errors: np.ndarray

    @property
    def times(self) -> np.ndarray:
        """The Chebyshev points of all the panels, in one flat array."""
        return _times(self.starts, self.ends)

    def integral(self, upto: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Integrate from 0 to each time: the fitted curve, or another with `values` at `times`."""
        samples = self.values if values is None else values.reshape(self.values.shape)
        halves = (self.ends - self.starts) / 2
        series = chebyshev.chebint(_TO_COEFFICIENTS @ samples.T, lbnd=-1) * halves
        panel = np.minimum(np.searchsorted(self.ends, upto), len(halves) - 1)
        within = chebyshev.chebval(
            (upto - self.starts[panel]) / halves[panel] - 1, series[:, panel], tensor=False
        )
        return np.asarray(np.append(0, np.cumsum(series.sum(axis=0)))[panel] + within)

    def doubt(self, upto: np.ndarray) -> np.ndarray:
        """Estimate how far the `integral` to each time may be off."""
        panel = np.minimum(np.searchsorted(self.ends, upto), len(self.ends) - 1)
        return np.asarray(_SAFETY * np.cumsum(self.errors)[panel])


def fit(
    curve: Callable[[np.ndarray], np.ndarray], first: float, last: float, smooth: bool = True
) -> Panels:
    """Fit the curve by panels from 0 to `last`, the first of them no longer than `first`.

    A curve that is not `smooth` is fitted roughly, and the caller must allow for the `doubt`.
    """
    edges = np.append(0, last / 2.0 ** np.arange(max(0, np.ceil(np.log2(last / first))), -1, -1))
    starts, ends = edges[:-1], edges[1:]
    values = curve(_times(starts, ends)).reshape(len(starts), -1)
    tolerance = _SMOOTH_TOLERANCE if smooth else _ROUGH_TOLERANCE
    most_panels = _MOST_SMOOTH_PANELS if smooth else _MOST_ROUGH_PANELS
    for halvings in range(_MOST_HALVINGS + 1):
        widths = ends - starts
        errors = np.abs(values @ _TO_COEFFICIENTS[-_TAIL:].T).max(axis=1) * widths
        # Each error is relative to the area so far, as an integral may end at any time.
        areas = np.cumsum(values.mean(axis=1) * widths)
        allowed = np.maximum(areas, _NEGLIGIBLE_AREA * areas[-1]) + _SMALLEST_AREA
        rough = errors > tolerance * allowed
        if not rough.any() or len(starts) > most_panels or halvings == _MOST_HALVINGS:
            break
        middles = (starts + ends)[rough] / 2
        new = np.append(starts[rough], middles), np.append(middles, ends[rough])
        values = np.concatenate([values[~rough], curve(_times(*new)).reshape(len(new[0]), -1)])
        starts, ends = np.append(starts[~rough], new[0]), np.append(ends[~rough], new[1])
        order = np.argsort(starts)
        starts, ends, values = starts[order], ends[order], values[order]
    if smooth and errors.sum() > _PROMISED * areas[-1] + _SMALLEST_ERROR:
        raise SolveError("the integral of its time curve did not converge")
    return Panels(starts, ends, values, errors)
