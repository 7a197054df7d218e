"""The transient probability that a CTMC is down, accurate in relative terms on stiff chains.

Both methods add only non-negative numbers. Small chains square the transition matrix (Xue and Ye,
"Computing exponentials of essentially non-negative matrices entrywise to high relative accuracy",
2013). Large ones use uniformization (Jensen, "Markoff chains as an aid in the study of Markoff
processes", 1953), and stop stepping once the chain has reached the limit that the steady-state
solver predicts.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel import progress
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov.ctmc import Matrix, row_sums, scale_rows
from dcrel.memory import require_memory

# Up to this size, the overhead of a sparse product outweighs what its zeros save.
_DENSE_STATES = 100
# Up to this size, squaring is cheap enough to be used whatever the times are.
SQUARING_STATES = 400
# Up to this size, a chain too stiff for stepping is squared, which takes tens of seconds at most.
_FALLBACK_STATES = 5000
# A larger chain is refused after so many steps, each of which is also kept in memory.
_MOST_STEPS = 20_000_000
# Squaring takes about n^3 / _SQUARING_SPEED microseconds in all, and one step takes
# entries / _STEPPING_SPEED + _STEP_OVERHEAD. Only their ratio is used, to choose between the two.
_SQUARING_SPEED = 800
_STEPPING_SPEED = 1000
_STEP_OVERHEAD = 12
# Stepping is tried for this share of the time that squaring would take, which is lost if it fails.
_TRIAL_SHARE = 1 / 4
# The uniformization rate is this factor above the fastest exit rate, so the steps are aperiodic.
_RATE_MARGIN = 1.02
# A number of jumps is capped at this, as an infinite one could be halved for ever.
MOST_JUMPS = 1e300
# A Poisson count lies within so many standard deviations and so many counts more of its mean, but
# for a probability that is far below rounding.
POISSON_DEVIATIONS = 12
_POISSON_COUNTS = 60
# The chain is at its limit within this relative gap, well inside the 1e-8 promised of a curve.
_SETTLED = 2e-10
# A change of the hazard understates its error, so it must be this factor inside that gap. The MTTF
# has an error of its own, so the area under the curve may miss it by this factor more.
_MARGIN = 10
# A side that is this close to its limit has settled even if that is 0, where no relative gap holds.
_SETTLED_AT_ZERO = 1e-250
# Below this reliability, the curve is only continued at its present slope.
_NOTHING_LEFT = 1e-50
# The test for the limit copies the whole history, so the steps between tests grow by this part of
# it. They stay between these counts, so that the time limit is still checked often.
_BATCH_PART = 10
_SHORTEST_BATCH = 100
_LONGEST_BATCH = 20_000
# The series for one mean jump ends once each term is below rounding or negligible. Its terms fall
# as 1 / k!, which underflows before this many.
_MOST_TERMS = 200
_ROUNDING = 1e-17
_NEGLIGIBLE_TERM = 1e-200
# Subnormal numbers are slow. So a smaller probability is set to 0 in a vector, and in a matrix one
# whose square would be near underflow.
_FLUSHED = 1e-280
_FLUSHED_BEFORE_SQUARING = 1e-150
# The memory that one more square asks for, for each entry: four matrices of floats.
_BYTES_PER_ENTRY = 32
# The share that a step loses stays below 1, so that the logarithm of the rest is finite.
_MOST_DECAY = 1 - 1e-16

# The probabilities of being down and of being up, at each of some times.
Curve = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Limit:
    """Where a curve must end: at the steady-state `probabilities`, or with the area `mttf`."""

    probabilities: np.ndarray | None = None
    mttf: float = math.nan


def until_failure(
    rates: Matrix, start: np.ndarray, down: np.ndarray
) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """Return `rates`, `start` and `down` with the down states merged into a last, absorbing one."""
    up = np.flatnonzero(~down)
    rows = rates[up]
    failing = Matrix((rows @ down.astype(float))[:, None])
    merged = sparse.vstack([sparse.hstack([rows[:, up], failing]), Matrix((1, len(up) + 1))])
    merged_start = np.append(start[up], start[down].sum())
    return Matrix(merged), merged_start, np.arange(len(up) + 1) == len(up)


def binary_digits(counts: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the mask of each binary digit of some whole floats, from the lowest digit up."""
    while counts.any():
        yield counts % 2 == 1
        counts = np.floor(counts / 2)


def poisson_weights(mean: float, first: int, end: int) -> np.ndarray:
    """Return the Poisson probabilities of `range(first, end)`, scaled to 1 at the mode.

    They are found by ratios outward from the mode, so that nothing overflows (Fox and Glynn,
    "Computing Poisson probabilities", 1988).
    """
    mode = int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    return np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, end))])


class Squares:
    """The `powers` P, P^2, P^4 and so on of a dense stochastic matrix, as far as yet needed."""

    def __init__(self, size: int, budget: Budget) -> None:
        self._size, self._budget = size, budget
        self.powers: list[np.ndarray] = []

    def power(self, level: int, first: Callable[[], np.ndarray]) -> np.ndarray:
        """Return P to the power 2^level. `first` makes P, if that has not been done yet."""
        while len(self.powers) <= level:
            self._budget.check_time("computing a time curve")
            require_memory(_BYTES_PER_ENTRY * self._size**2, "a time curve")
            power = self.powers[-1] @ self.powers[-1] if self.powers else first()
            # Rows that drift from 1 by rounding would drift exponentially under squaring.
            power /= power.sum(axis=1, keepdims=True)
            power[power < _FLUSHED_BEFORE_SQUARING] = 0
            self.powers.append(power)
        return self.powers[level]


class Transient:
    """The transient solution p(t) = start @ exp(Q t) of a CTMC of tangible states.

    With the uniformization rate q and P = I + Q / q, that is the sum over k of
    Poisson(k; q t) * start @ P^k. `rates` is Q without its diagonal, of shape (n, n). `start` and
    the mask `down` have shape (n,).

    `sides`, of shape (2, n), gives each state's shares of being down and of being up, where a state
    is not wholly one or the other.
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
        self._speed = _RATE_MARGIN * float(exits.max()) or 1.0
        moves = scale_rows(rates, np.full(len(exits), 1 / self._speed))
        self._step = Matrix(moves + sparse.diags_array(1 - exits / self._speed))
        if len(start) <= _DENSE_STATES:
            self._step = self._step.toarray()
        self._known: dict[bytes, Curve] = {}
        self._start, self._limit, self._budget = start, limit, budget
        self._sides = np.stack([down, ~down]).astype(float) if sides is None else sides
        self._squares = Squares(len(start), budget)
        self._state = start
        self._history = [self._sides @ start]
        self._hazards = moves @ self._sides[0] * ~down
        self._last_hazard = math.nan
        self._decay: float | None = None

    def __call__(self, times: np.ndarray) -> Curve:
        """Return the probabilities of being down and of being up at these times, in hours."""
        # Each model above this one asks for the same times.
        key = times.tobytes()
        if key not in self._known:
            self._known[key] = self._at(times)
        return self._known[key]

    def _jumps(self, times: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(times * self._speed, MOST_JUMPS))

    def _at(self, times: np.ndarray) -> Curve:
        size = len(self._start)
        if size > SQUARING_STATES and not self._squares.powers:
            # Step for as long as that is cheaper than squaring would be.
            each_step = self._step.size / _STEPPING_SPEED + _STEP_OVERHEAD
            affordable = size**3 / _SQUARING_SPEED / each_step * _TRIAL_SHARE
            most = _MOST_STEPS if size > _FALLBACK_STATES else affordable
            jumps = self._jumps(times)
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
        """Return each row of `states`, a distribution, after its time. This always squares."""
        jumps = self._jumps(times)
        whole = np.floor(jumps)
        states = self._series(states, (jumps - whole)[:, None])
        for level, odd in enumerate(binary_digits(whole)):
            states[odd] = states[odd] @ self._power(level)
        return states

    def least_down(self, times: np.ndarray) -> np.ndarray:
        """Bound from below the probability of being down after each time, from whatever state.

        That least probability never falls as the time grows, so each time is rounded down to jumps.
        """
        probabilities = np.tile(self._sides[0][:, None], len(times))
        for level, odd in enumerate(binary_digits(np.floor(self._jumps(times)))):
            probabilities[:, odd] = self._power(level) @ probabilities[:, odd]
        return np.asarray(probabilities.min(axis=0))

    def _series(self, states: np.ndarray, jumps: np.ndarray | float) -> np.ndarray:
        """Advance each row by at most one mean jump, until no entry changes any more."""
        total = term = states
        for count in range(1, _MOST_TERMS):
            term = (term @ self._step) * (jumps / count)
            total = total + term
            if (term <= _ROUNDING * total + _NEGLIGIBLE_TERM).all():
                break
        return np.asarray(total / total.sum(axis=1, keepdims=True))

    def _power(self, level: int) -> np.ndarray:
        """Return the transition matrix over the time of 2^level mean jumps."""
        return self._squares.power(level, lambda: self._series(np.eye(len(self._start)), 1.0))

    def _walk(self, mean: float, most: float) -> bool:
        """Take the steps that a Poisson count of this mean can need, or return False at `most`."""
        forward = Matrix(self._step.T)
        while self._decay is None and len(self._history) <= mean + _reach(mean) + 1:
            if len(self._history) > most:
                return False
            self._budget.check_time("computing a time curve")
            progress.report("Following the chain", len(self._history))
            batch = min(max(_SHORTEST_BATCH, len(self._history) // _BATCH_PART), _LONGEST_BATCH)
            for _ in range(batch):
                self._state = forward @ self._state
                self._history.append(self._sides @ self._state)
            self._state[self._state < _FLUSHED] = 0
            self._table = np.array(self._history)
            self._decay = self._settled()
        return True

    def _settled(self) -> float | None:
        """Return the share of the up probability that each later step loses, once that is constant.

        It is 0 at a steady state, and None until the chain has reached its limit.
        """
        up = self._table[-1, 1]
        final = self._limit.probabilities
        if final is not None:
            gaps = self._sides @ np.abs(self._state - final)
            allowed = _SETTLED * (self._sides @ final) + _SETTLED_AT_ZERO
            return 0.0 if (gaps <= allowed).all() else None
        before = self._last_hazard
        hazard = float(self._state @ self._hazards / (up or 1))
        if up < _NOTHING_LEFT:
            return hazard
        self._last_hazard = hazard
        if not hazard or not abs(hazard - before) <= _SETTLED * hazard / _MARGIN:
            return None
        area = (self._table[:-1, 1].sum() + up / hazard) / self._speed
        return hazard if math.isclose(area, self._limit.mttf, rel_tol=_MARGIN * _SETTLED) else None

    def _mix(self, mean: float) -> np.ndarray:
        """Return the two sides after a Poisson count of steps, extrapolated beyond those taken."""
        last = len(self._table) - 1
        down, up = self._table[last]
        decay = min(self._decay or 0.0, _MOST_DECAY)
        if mean - _reach(mean) > last:
            exponent = min(-mean * decay - last * math.log1p(-decay), 0.0)
            return np.array([down - up * math.expm1(exponent), up * math.exp(exponent)])
        first, end = max(0, int(mean) - _reach(mean)), int(mean) + _reach(mean)
        counts, weights = np.arange(first, end), poisson_weights(mean, first, end)
        values = self._table[np.minimum(counts, last)]
        exponents = np.maximum(counts - last, 0) * math.log1p(-decay)
        values[:, 0] -= values[:, 1] * np.expm1(exponents)
        values[:, 1] *= np.exp(exponents)
        return np.asarray(weights @ values / weights.sum())


def _reach(mean: float) -> int:
    """Return how far from its mean a Poisson count can matter."""
    return int(POISSON_DEVIATIONS * math.sqrt(mean)) + _POISSON_COUNTS
