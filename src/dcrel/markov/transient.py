"""The chance of being down at given times, accurate in relative terms on stiff chains.

Both methods add only non-negative numbers. Small chains square the transition matrix (Xue and Ye,
"Computing exponentials of essentially non-negative matrices entrywise to high relative accuracy",
2013). Large ones use uniformization (Jensen, "Markoff chains as an aid in the study of Markoff
processes", 1953), and stop stepping once the chain has reached the limit that the long-run solver
predicts.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel import progress
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov.ctmc import Matrix, row_sums, scale_rows
from dcrel.memory import require_memory

_DENSE_STATES = 100
SQUARING_STATES = 400
_FALLBACK_STATES = 5000
_MOST_STEPS = 20_000_000
_SETTLED = 2e-10
# Below this reliability, the curve is only continued at its present slope.
_NOTHING_LEFT = 1e-50

Curve = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Limit:
    """Where a curve must end: at the long-run `probabilities`, or with the area `mttf`."""

    probabilities: np.ndarray | None = None
    mttf: float = math.nan


def until_failure(
    rates: Matrix, start: np.ndarray, down: np.ndarray
) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """The same chain with all its down states merged into a last one that is never left."""
    up = np.flatnonzero(~down)
    rows = rates[up]
    failing = Matrix((rows @ down.astype(float))[:, None])
    merged = sparse.vstack([sparse.hstack([rows[:, up], failing]), Matrix((1, len(up) + 1))])
    return (
        Matrix(merged),
        np.append(start[up], start[down].sum()),
        np.arange(len(up) + 1) == len(up),
    )


class Transient:
    """Call it with times in hours, to get the probabilities of being down and of being up.

    `sides` gives those two for each state, where a state is not wholly one or the other.
    """

    def __init__(
        self,
        rates: Matrix,
        start: np.ndarray,
        down: np.ndarray,
        limit: Limit,
        budget: Budget,
        sides: np.ndarray | None = None,
    ) -> None:
        exits = row_sums(rates)
        self._speed = 1.02 * float(exits.max()) or 1.0
        moves = scale_rows(rates, np.full(len(exits), 1 / self._speed))
        self._step = Matrix(moves + sparse.diags_array(1 - exits / self._speed))
        if len(start) <= _DENSE_STATES:
            self._step = self._step.toarray()
        self._known: dict[bytes, Curve] = {}
        self._start, self._down, self._limit, self._budget = start, down, limit, budget
        self._sides = np.stack([down, ~down]).astype(float) if sides is None else sides
        self._powers: list[np.ndarray] = []
        self._state = start
        self._history = [self._sides @ start]
        self._hazards = moves @ self._sides[0] * ~down
        self._last_hazard = math.nan
        self._decay: float | None = None

    def __call__(self, times: np.ndarray) -> Curve:
        # Each model above this one asks for the same times.
        if (key := times.tobytes()) not in self._known:
            self._known[key] = self._at(times)
        return self._known[key]

    def _at(self, times: np.ndarray) -> Curve:
        jumps = np.minimum(times * self._speed, 1e300)
        size = len(self._start)
        if size > SQUARING_STATES and not self._powers:
            # Step for as long as that is cheaper than squaring would be.
            affordable = size**3 / 800 / (self._step.size / 1000 + 12) / 4
            most = _MOST_STEPS if size > _FALLBACK_STATES else affordable
            if self._walk(float(jumps.max(initial=0)), most):
                down, up = np.array([self._mix(mean) for mean in jumps]).reshape(-1, 2).T
                return down / (down + up), up / (down + up)
            if size > _FALLBACK_STATES:
                raise SolveError(
                    f"its {size:,} states are too stiff to follow for {times.max():.3g} hours",
                    hint="ask for shorter times, or make the fastest transitions immediate",
                )
        down, up = self._sides @ self.advanced(np.tile(self._start, (len(times), 1)), times).T
        return down, up

    def advanced(self, states: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Each row of `states`, a distribution, after its time. This squares, whatever the size."""
        jumps = np.minimum(times * self._speed, 1e300)
        whole = np.floor(jumps)
        states = self._series(states, (jumps - whole)[:, None])
        level = 0
        while whole.any():
            odd = whole % 2 == 1
            states[odd] = states[odd] @ self._power(level)
            whole, level = np.floor(whole / 2), level + 1
        return states

    def least_down(self, times: np.ndarray) -> np.ndarray:
        """Bound from below the chance of being down after each time, from whatever state.

        That least chance never falls as the time grows, so each time is rounded down to steps.
        """
        steps = np.floor(np.minimum(times * self._speed, 1e300))
        probabilities, level = np.tile(self._sides[0][:, None], len(times)), 0
        while steps.any():
            odd = steps % 2 == 1
            probabilities[:, odd] = self._power(level) @ probabilities[:, odd]
            steps, level = np.floor(steps / 2), level + 1
        return np.asarray(probabilities.min(axis=0))

    def _series(self, states: np.ndarray, jumps: np.ndarray | float) -> np.ndarray:
        """Advance each row by at most one mean jump, until no entry changes any more."""
        total = term = states
        for count in range(1, 200):
            term = (term @ self._step) * (jumps / count)
            total = total + term
            if (term <= 1e-17 * total + 1e-200).all():
                break
        return np.asarray(total / total.sum(axis=1, keepdims=True))

    def _power(self, level: int) -> np.ndarray:
        while len(self._powers) <= level:
            self._budget.check_time("computing a time curve")
            require_memory(32 * len(self._start) ** 2, "a time curve")
            if self._powers:
                power = self._powers[-1] @ self._powers[-1]
            else:
                power = self._series(np.eye(len(self._start)), 1.0)
            # Rows that drift from 1 by rounding would drift exponentially under squaring.
            power /= power.sum(axis=1, keepdims=True)
            power[power < 1e-150] = 0
            self._powers.append(power)
        return self._powers[level]

    def _walk(self, mean: float, most: float) -> bool:
        """Take the steps that a Poisson number of this mean can need. False if too many."""
        forward = Matrix(self._step.T)
        while self._decay is None and len(self._history) <= mean + _reach(mean) + 1:
            if len(self._history) > most:
                return False
            self._budget.check_time("computing a time curve")
            progress.report("Following the chain", len(self._history))
            for _ in range(min(max(100, len(self._history) // 10), 20_000)):
                self._state = forward @ self._state
                self._history.append(self._sides @ self._state)
            self._state[self._state < 1e-280] = 0
            self._table = np.array(self._history)
            self._decay = self._settled()
        return True

    def _settled(self) -> float | None:
        """The share of the up mass that each later step loses, once that is constant."""
        up = self._table[-1, 1]
        if (final := self._limit.probabilities) is not None:
            gaps = self._sides @ np.abs(self._state - final)
            return 0.0 if (gaps <= _SETTLED * (self._sides @ final) + 1e-250).all() else None
        hazard, before = float(self._state @ self._hazards / (up or 1)), self._last_hazard
        if up < _NOTHING_LEFT:
            return hazard
        self._last_hazard = hazard
        if not hazard or not abs(hazard - before) <= _SETTLED * hazard / 10:
            return None
        area = (self._table[:-1, 1].sum() + up / hazard) / self._speed
        return hazard if math.isclose(area, self._limit.mttf, rel_tol=10 * _SETTLED) else None

    def _mix(self, mean: float) -> np.ndarray:
        """The steps' values, weighted by a Poisson law (Fox and Glynn's recurrence)."""
        last = len(self._table) - 1
        down, up = self._table[last]
        decay = min(self._decay or 0.0, 1 - 1e-16)
        if mean - _reach(mean) > last:
            exponent = min(-mean * decay - last * math.log1p(-decay), 0.0)
            return np.array([down - up * math.expm1(exponent), up * math.exp(exponent)])
        mode = int(mean)
        counts = np.arange(max(0, mode - _reach(mean)), mode + _reach(mean))
        below = np.cumprod(counts[counts <= mode][:0:-1] / (mean or 1.0))[::-1]
        weights = np.concatenate([below, [1.0], np.cumprod(mean / counts[counts > mode])])
        values = self._table[np.minimum(counts, last)]
        exponents = np.maximum(counts - last, 0) * math.log1p(-decay)
        values[:, 0] -= values[:, 1] * np.expm1(exponents)
        values[:, 1] *= np.exp(exponents)
        return np.asarray(weights @ values / weights.sum())


def _reach(mean: float) -> int:
    return int(12 * math.sqrt(mean)) + 60
