"""Proven bounds on the time to failure of a process with one fixed clock at a time.

The problem is F(t), the probability of having reached a down state by t. A clock that starts at an
arbitrary moment needs a continuous age, but one that starts on a grid of step h needs only a count
of steps. So two processes are followed that visit the same states in the same order:

- The slow one waits for the next grid point before it starts a clock. It fails no sooner.
- The fast one goes back to the last grid point. It fails no later.

Both are discrete-time chains over (state, steps of its clock), and their F(t) enclose the true one.
They differ by at most one step for each clock that starts, so the bounds are close unless clocks
start nearly as often as the grid ticks. The supplementary variable is that of Cox, "The analysis of
non-Markovian stochastic processes by the inclusion of supplementary variables", 1955.
"""

from functools import cached_property

import numpy as np

from dcrel.limits import Budget
from dcrel.markov.ctmc import from_entries
from dcrel.markov.regenerative import RegenerativeProcess
from dcrel.markov.transient import SQUARING_STATES, Curve, Limit, Transient

# The most steps into which the longest delay is cut.
_MOST_STEPS = 64
# A time that is a whole number of steps is not to be rounded to the wrong side of one.
_ROUNDING = 1 + 1e-14
# So many doublings sum a series of chances to the end, unless its terms never shrink.
_DOUBLINGS = 60


def fits(process: RegenerativeProcess, down: np.ndarray) -> bool:
    """Whether the process is small enough for these bounds."""
    return int((~down).sum() + (process.clocks >= 0).sum()) <= 2 * SQUARING_STATES


class LifetimeBounds:
    """`process` must stop at its `down` states. Inside, they are merged into a last one."""

    def __init__(self, process: RegenerativeProcess, down: np.ndarray, budget: Budget) -> None:
        self._budget, self._size = budget, int((~down).sum()) + 1
        merged = np.where(down, self._size - 1, np.cumsum(~down) - 1)
        self._start = np.bincount(merged, process.start, self._size)
        self._clocks = np.append(process.clocks[~down], -1)
        self._delays = np.where(self._clocks >= 0, process.delays[self._clocks], 0.0)
        room = (SQUARING_STATES - self._size) // max(1, int((self._clocks >= 0).sum()))
        self._step = self._delays.max() / np.clip(1 + room, 1, _MOST_STEPS)
        # A state's copy `size` further on stands for having just entered it with a new clock.
        moves, firings = process.rates.tocoo(), process.firing.tocoo()
        sources, targets = merged[moves.row], merged[moves.col]
        is_fresh = (self._clocks[targets] >= 0) & (self._clocks[targets] != self._clocks[sources])
        rates = from_entries(sources, targets + self._size * is_fresh, moves.data, 2 * self._size)
        nowhere = np.zeros(2 * self._size)
        self._between = Transient(rates, nowhere, nowhere > 0, Limit(), budget)
        self._firing = np.diag(np.append(self._clocks < 0, np.ones(self._size)))
        targets = merged[firings.col]
        targets = targets + self._size * (self._clocks[targets] >= 0)
        np.add.at(self._firing, (merged[firings.row], targets), firings.data)
        self._powers: dict[bool, list[np.ndarray]] = {}

    @cached_property
    def _phases(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the number of steps that each state's clock takes, and its first row."""
        counts = np.maximum(np.ceil(self._delays / self._step / _ROUNDING), 1).astype(int)
        return counts, np.cumsum(counts) - counts

    @cached_property
    def _one_step(self) -> tuple[np.ndarray, np.ndarray]:
        """From each (state, phase), return the chances of each one after a step, and of each state
        having been entered with a new clock during it."""
        size, (counts, firsts) = self._size, self._phases
        states, step = np.eye(size, 2 * size), np.full(size, self._step)
        running = self._between.advanced(states, step)
        left = np.clip(self._delays - (counts - 1) * self._step, 0, self._step)
        fired = self._between.advanced(states, left) @ self._firing
        last = self._between.advanced(fired, step - left)
        onward, entered = np.zeros((counts.sum(), counts.sum())), np.zeros((counts.sum(), size))
        for state in range(size):
            for phase in range(counts[state]):
                probabilities = last[state] if phase == counts[state] - 1 else running[state]
                row, reached = firsts[state] + phase, np.flatnonzero(probabilities[:size])
                columns = firsts[reached] + np.where(self._clocks[reached] >= 0, phase + 1, 0)
                onward[row, columns], entered[row] = probabilities[reached], probabilities[size:]
        return onward, entered

    def _matrix(self, fast: bool) -> np.ndarray:
        (onward, entered), firsts = self._one_step, self._phases[1]
        if not fast:
            slow = onward.copy()
            slow[:, firsts] += entered
            return slow
        # A clock that starts goes through this same step again, and may start another within it.
        again, ends = entered[firsts], onward[firsts]
        for _ in range(_DOUBLINGS):
            if again.max() < 1e-200:
                break
            ends, again = ends + again @ ends, again @ again
            total = ends.sum(axis=1, keepdims=True) + again.sum(axis=1, keepdims=True)
            ends, again = ends / total, again / total
        ends[:, -1] += again.sum(axis=1)
        return np.asarray(onward + entered @ ends)

    def _power(self, fast: bool, level: int) -> np.ndarray:
        powers = self._powers.setdefault(fast, [])
        while len(powers) <= level:
            self._budget.check_time("computing a time curve")
            power = powers[-1] @ powers[-1] if powers else self._matrix(fast)
            # Rows that drift from 1 by rounding would drift exponentially under squaring.
            power /= power.sum(axis=1, keepdims=True)
            power[power < 1e-150] = 0
            powers.append(power)
        return powers[level]

    def __call__(self, times: np.ndarray, worst: bool) -> Curve:
        """Return the most or the least that F may be at each time, with its complement."""
        steps = np.minimum(times / self._step * _ROUNDING, 1e300)
        steps = np.floor(steps) + 1 if worst else np.floor(steps)
        counts, firsts = self._phases
        states = np.zeros((len(times), counts.sum()))
        states[:, firsts] = self._start
        level = 0
        while steps.any():
            odd = steps % 2 == 1
            states[odd] = states[odd] @ self._power(worst, level)
            steps, level = np.floor(steps / 2), level + 1
        return states[:, -1], states[:, :-1].sum(axis=1)
