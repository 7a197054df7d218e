"""Proven bounds on the time to failure of a Markov regenerative process with fixed delays.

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
from dcrel.markov.transient import (
    MOST_JUMPS,
    SQUARING_STATES,
    Curve,
    Limit,
    Squares,
    Transient,
    binary_digits,
)

# The matrices are dense and are squared. A state with a clock counts twice towards this size.
_MOST_STATES = 2 * SQUARING_STATES
# The most steps into which the longest delay is cut. More give closer bounds, and larger matrices.
_MOST_STEPS = 64
# A time that is a whole number of steps is not to be rounded to the wrong side of one.
ROUND_UP = 1 + 1e-14
# So many doublings sum a geometric series of probabilities, unless its terms never shrink.
_DOUBLINGS = 60
# That series ends early at this term. The rest is counted as failing, so the bound still holds.
_LAST_TERM = 1e-200


def fits(process: RegenerativeProcess, down: np.ndarray) -> bool:
    """Return whether the process is small enough for these bounds."""
    return int((~down).sum() + (process.clocks >= 0).sum()) <= _MOST_STATES


def phases_that_fit(clocks: np.ndarray, most: int) -> int:
    """Return into how many phases each clock can be cut, for a chain small enough to square."""
    spare = (SQUARING_STATES - len(clocks)) // max(1, int((clocks >= 0).sum()))
    return int(np.clip(1 + spare, 1, most))


class LifetimeBounds:
    """The upper and the lower bound on F(t), from the fast and the slow process.

    The `down` states of `process` must be absorbing. Inside, they are merged into one last state.
    """

    def __init__(self, process: RegenerativeProcess, down: np.ndarray, budget: Budget) -> None:
        self._budget = budget
        self._size = int((~down).sum()) + 1
        merged = np.where(down, self._size - 1, np.cumsum(~down) - 1)
        self._start = np.bincount(merged, process.start, self._size)
        self._clocks = np.append(process.clocks[~down], -1)
        self._delays = np.where(self._clocks >= 0, process.delays[self._clocks], 0.0)
        self._step = self._delays.max() / phases_that_fit(self._clocks, _MOST_STEPS)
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
        self._squares: dict[bool, Squares] = {}

    @cached_property
    def _phases(self) -> tuple[np.ndarray, np.ndarray]:
        """The number of steps that each state's clock takes, and the row of its first phase."""
        counts = np.maximum(np.ceil(self._delays / self._step / ROUND_UP), 1).astype(int)
        return counts, np.cumsum(counts) - counts

    @cached_property
    def _one_step(self) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities of where one step of the grid leads from each (state, phase).

        The first matrix leads to each (state, phase) with no clock started. The second leads to
        each state, entered with a new clock during the step.
        """
        size = self._size
        counts, firsts = self._phases
        states, step = np.eye(size, 2 * size), np.full(size, self._step)
        running = self._between.advanced(states, step)
        left = np.clip(self._delays - (counts - 1) * self._step, 0, self._step)
        fired = self._between.advanced(states, left) @ self._firing
        last = self._between.advanced(fired, step - left)
        onward, entered = np.zeros((counts.sum(), counts.sum())), np.zeros((counts.sum(), size))
        for state in range(size):
            for phase in range(counts[state]):
                probabilities = last[state] if phase == counts[state] - 1 else running[state]
                row = firsts[state] + phase
                reached = np.flatnonzero(probabilities[:size])
                columns = firsts[reached] + np.where(self._clocks[reached] >= 0, phase + 1, 0)
                onward[row, columns], entered[row] = probabilities[reached], probabilities[size:]
        return onward, entered

    def _matrix(self, fast: bool) -> np.ndarray:
        """Return the transition matrix of the fast or the slow process, over one step."""
        onward, entered = self._one_step
        _, firsts = self._phases
        if not fast:
            slow = onward.copy()
            slow[:, firsts] += entered
            return slow
        # A clock that starts goes through this same step again, and may start another within it.
        again, ends = entered[firsts], onward[firsts]
        for _ in range(_DOUBLINGS):
            if again.max() < _LAST_TERM:
                break
            ends, again = ends + again @ ends, again @ again
            total = ends.sum(axis=1, keepdims=True) + again.sum(axis=1, keepdims=True)
            ends, again = ends / total, again / total
        ends[:, -1] += again.sum(axis=1)
        return np.asarray(onward + entered @ ends)

    def __call__(self, times: np.ndarray, worst: bool) -> Curve:
        """Return the most or the least that F may be at each time, with its complement."""
        steps = np.floor(np.minimum(times / self._step * ROUND_UP, MOST_JUMPS))
        counts, firsts = self._phases
        states = np.zeros((len(times), counts.sum()))
        states[:, firsts] = self._start
        squares = self._squares.setdefault(worst, Squares(counts.sum(), self._budget))
        for level, odd in enumerate(binary_digits(steps + 1 if worst else steps)):
            states[odd] = states[odd] @ squares.power(level, lambda: self._matrix(fast=worst))
        return states[:, -1], states[:, :-1].sum(axis=1)
