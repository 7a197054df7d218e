"""Iterative solution of a large irreducible CTMC, guarded against false convergence.

Small steps alone prove nothing, so three things must hold before a result is given: the measures
have settled in relative terms; no state, however unlikely, is still gaining probability; and a
second run from a very different start agrees.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from dcrel import progress
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov import kernels
from dcrel.markov.acceleration import LongAnderson
from dcrel.markov.aggregation import (
    SWEEPS,
    DistributionCycle,
    Partition,
    PotentialCycle,
    drift,
    swept,
)
from dcrel.markov.ctmc import SMALLEST_PROBABILITY, Ctmc
from dcrel.markov.elimination import DOUBT

# The relative error of the measures within which two runs must agree: the promised accuracy.
_AGREEMENT = 1e-9
# Each run aims ten times lower, as it can only estimate its own error.
_TOLERANCE = 1e-10
# Derivatives need nearly all the digits of a float.
_POLISHED = 1e-14
# A change this small is rounding, which further cycles cannot reduce.
_ROUNDING = 4e-15
# An iteration that has not settled after so many cycles is given up for elimination.
MOST_CYCLES = 1500
# Above this change, the estimate is too far off for its weights, or its pace, to last.
_FAR_OFF = 0.1
# The ratio of successive changes is capped at this, as the error is estimated by 1 / (1 - ratio).
_SLOWEST_RATIO = 0.999
# Where each change is less than this share of the last, acceleration would not repay its cost.
_FAST_RATIO = 0.02
# Acceleration starts afresh after so many cycles, as its scale comes from an ageing estimate.
_RESTART_CYCLES = 100
# Acceleration moves no probability by more than this factor, which keeps all of them positive.
_MOST_EXTRAPOLATION = 4.0
# The pace of fewer cycles than this says more about the first guess than about the CTMC.
_CYCLES_TO_JUDGE = 8
# A trap that fills slowly gains about 1/cycles of its probability in each cycle. No state of a
# settled run may change by more than this share of that.
_TRAP_GAIN = 0.02
# An error has stalled until it falls below this share of the best so far, as rounding jitters it.
_PROGRESS = 0.9
# Polishing ends once it has stalled for so many cycles.
_POLISH_PATIENCE = 30
# A potential ends once it has stalled for so many cycles more than its best took to reach.
_POTENTIAL_PATIENCE = 10
# One potential aims no lower than this share of its reward. Refinement adds the further digits.
_POTENTIAL_TOLERANCE = 1e-10
# A rough distribution only steers an exploration. It stops at these changes, in all and in any one
# state, or after so many cycles.
_ROUGH_CHANGE = 1e-3
_ROUGH_LOCAL_CHANGE = 0.05
_ROUGH_CYCLES = 60
# The first guess for the successors of state 0: far above the floor, and far below state 0.
_SUCCESSOR_GUESS = 1e-9
# The second run's start is the first's times exp(trend + noise), with the trend linear between so
# many knots. A wider distortion would be a harder test, and take longer to converge.
_DISTORTION_KNOTS = 60
_DISTORTION_TREND = 0.8
_DISTORTION_NOISE = 0.3


class NoConvergence(SolveError):
    """The iteration did not settle, or would take too long.

    `likeliest` is its best guess at the likeliest state, which elimination can take as its anchor.
    """

    likeliest = 0


def _failure(distribution: np.ndarray) -> NoConvergence:
    failure = NoConvergence(
        "the iteration did not converge",
        hint="make the net smaller, give it 'truncate', or use 'dcrel simulate'",
    )
    failure.likeliest = int(distribution.argmax())
    return failure


class _Run:
    """The iteration from one starting vector.

    `magnitudes` are the absolute values of the rewards. `change` is the weighted change in the last
    cycle, and `local_change` the largest relative change of any one state.
    """

    def __init__(
        self, cycle: DistributionCycle, magnitudes: Sequence[np.ndarray], distribution: np.ndarray
    ) -> None:
        self._cycle, self._magnitudes = cycle, magnitudes
        self.distribution = np.maximum(distribution / distribution.sum(), kernels.FLOOR)
        self.cycles = 0
        self.tolerance = _TOLERANCE
        self.change = self.local_change = math.inf
        self._ratio = 0.0
        self._anderson: LongAnderson | None = None
        self.weights = np.ones(len(distribution))

    def _weigh(self, distribution: np.ndarray) -> None:
        """Set weights under which a change of 1 is a relative change of 1 in some measure."""
        self.weights.fill(1.0)
        for magnitude in self._magnitudes:
            if mean := float(np.einsum("i,i", magnitude, distribution)):
                kernels.weigh(magnitude, mean, self.weights)

    def step(self) -> None:
        """Run one multi-level cycle, with Anderson acceleration once convergence proves slow."""
        image = self._cycle.improved(self.distribution)
        self.cycles += 1
        if self.change > _FAR_OFF:
            self._weigh(image)
        before = self.change
        self.change, self.local_change = kernels.changes(self.distribution, image, self.weights)
        if not math.isfinite(self.change):
            raise _failure(self.distribution)
        self._ratio = min(self.change / before if before else 0.0, _SLOWEST_RATIO)
        slow = self._ratio > _FAST_RATIO and self.change < _FAR_OFF and self.cycles > 2
        start_afresh = self.cycles % _RESTART_CYCLES == 0 if self._anderson else slow
        if start_afresh:
            self._weigh(image)
            scale = np.sqrt(self.weights) / np.sqrt(image)
            self._anderson = LongAnderson(scale, _MOST_EXTRAPOLATION)
        # Once the measures have settled, it would only stir rounding into the unlikely states.
        if self._anderson and not self._is_small():
            image = self._anderson.next(self.distribution, image)
            image /= image.sum()
        self.distribution = image

    @property
    def cycles_needed(self) -> float:
        """The cycles that it will take in all at the pace so far, or 0 if it is too soon to say."""
        if self.cycles < _CYCLES_TO_JUDGE:
            return 0.0
        change = np.clip(self.change, _TOLERANCE, _FAR_OFF)
        return self.cycles * math.log(_TOLERANCE) / math.log(change)

    def _is_small(self) -> bool:
        """Return whether all the changes still to come should sum to less than the tolerance."""
        # Under acceleration the ratio of steps says little, so allow for slow modes outright.
        ahead = self.cycles if self._anderson else self._ratio / (1 - self._ratio)
        return self.change * ahead < self.tolerance or self.change < _ROUNDING

    @property
    def settled(self) -> bool:
        """Whether the measures have converged, and no state is still gaining probability."""
        is_steady = self.local_change * self.cycles < _TRAP_GAIN
        return self.cycles >= 2 and self._is_small() and is_steady


def rough_distribution(chain: Ctmc, guess: np.ndarray, budget: Budget) -> np.ndarray:
    """Return a few digits of the stationary distribution, unguarded: not good for results."""
    run = _Run(DistributionCycle(Partition(chain.rates), chain.exits), [], guess)
    while run.cycles < _ROUGH_CYCLES and (
        run.change >= _ROUGH_CHANGE or run.local_change >= _ROUGH_LOCAL_CHANGE
    ):
        budget.check_time("solving the chain")
        run.step()
    return np.asarray(run.distribution)


class Iteration:
    """The iterative solver of pi Q = 0 and of Q g = -reward, for a large irreducible CTMC.

    It repeats the multi-level cycle of Horton and Leutenegger (1994; see `aggregation`), with
    Anderson acceleration. `distribution` is pi, of shape (n,) and with sum 1. It is accurate in
    relative terms in pi @ |reward| for each of the `rewards`, which have that shape too.

    It raises `NoConvergence` as soon as it seems to need more cycles than its `patience`.
    """

    method = "multi-level Gauss-Seidel"

    def __init__(
        self,
        chain: Ctmc,
        rewards: Sequence[np.ndarray],
        budget: Budget,
        guess: np.ndarray | None = None,
        patience: float = math.inf,
    ) -> None:
        self._chain, self._budget = chain, budget
        magnitudes = [_magnitude(each) for each in (*rewards, chain.tangible) if each.any()]
        with ThreadPoolExecutor(2) as pool:
            preparing = pool.submit(lambda: (Partition(chain.rates), _distortion(chain.size)))
            guess = _first_guess(chain) if guess is None else guess
            self._blocks, distortion = preparing.result()
            first, second = runs = [
                _Run(DistributionCycle(self._blocks, chain.exits), magnitudes, start)
                for start in (guess, guess * distortion)
            ]
            while True:
                budget.check_time("solving the chain")
                if first.cycles >= MOST_CYCLES or first.cycles_needed > patience:
                    raise _failure(first.distribution)
                list(pool.map(_Run.step, runs))
                progress.report("Solving the chain", first.cycles * SWEEPS)
                if first.settled and second.settled:
                    gap, _ = kernels.changes(first.distribution, second.distribution, first.weights)
                    if gap < _AGREEMENT:
                        break
                    if max(first.change, second.change) < _ROUNDING:
                        raise _failure(first.distribution)
        if _rests_on_the_floor(chain, first.distribution):
            raise _failure(first.distribution)
        self._run = first
        self.distribution = first.distribution
        self.effort = f"{first.cycles * SWEEPS} sweeps"

    def polished(self) -> np.ndarray:
        """Return pi to the limit of rounding, as the terms of a derivative nearly cancel."""
        run = self._run
        run.tolerance = _POLISHED
        best, best_cycle, distribution = run.change, run.cycles, run.distribution
        while not run.settled and run.cycles < best_cycle + _POLISH_PATIENCE:
            self._budget.check_time("computing sensitivities")
            run.step()
            if run.change < _PROGRESS * best:
                best, best_cycle, distribution = run.change, run.cycles, run.distribution
        return np.asarray(run.distribution if run.settled else distribution)

    @cached_property
    def _cycle(self) -> PotentialCycle:
        return PotentialCycle(self._blocks, self._chain.exits, self.distribution)

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray:
        """Solve Q g = -reward to a mean residual of `enough`, or as nearly as one vector can."""
        distribution, rates = self.distribution, self._chain.rates
        mean_reward = float(np.einsum("i,i", distribution, np.abs(reward)))
        enough = max(enough, _POTENTIAL_TOLERANCE * mean_reward)
        values = self._cycle.potential(reward)
        anderson = LongAnderson(np.sqrt(distribution) * self._chain.exits)
        best, best_cycle = math.inf, 0
        for cycle in range(MOST_CYCLES):
            self._budget.check_time("computing sensitivities")
            progress.report("Computing sensitivities", cycle * SWEEPS)
            image = self._cycle.potential(reward, values)
            residual = reward + drift(rates, image)
            residual -= np.einsum("i,i", distribution, residual)
            error = float(np.einsum("i,i", distribution, np.abs(residual)))
            if error < _PROGRESS * best:
                best, best_cycle = error, cycle
            if error <= enough or cycle > 2 * best_cycle + _POTENTIAL_PATIENCE:
                break
            values = anderson.next(values, image)
        return image


def _rests_on_the_floor(chain: Ctmc, distribution: np.ndarray) -> bool:
    """Return whether states that matter are reached only through ones held up by the floor."""
    if distribution.min() > SMALLEST_PROBABILITY:
        return False
    real = np.flatnonzero(distribution > SMALLEST_PROBABILITY)
    rates, distribution = chain.rates[real][:, real], distribution[real]
    reached = csgraph.breadth_first_order(rates, distribution.argmax(), return_predecessors=False)
    distribution[reached] = 0
    return bool(distribution.max() > DOUBT)


def _magnitude(reward: np.ndarray) -> np.ndarray:
    return np.abs(reward) if reward.min() < 0 else reward


def _first_guess(chain: Ctmc) -> np.ndarray:
    """Return a start for the iteration that has most of its probability near state 0."""
    starts, targets = chain.rates.indptr, chain.rates.indices
    distribution = np.full(chain.size, kernels.FLOOR)
    distribution[targets[starts[0] : starts[1]]] = _SUCCESSOR_GUESS
    distribution[0] = 1.0
    # Probability flows to state 0 only from states that lead there, so seed one of those.
    feeding = np.searchsorted(starts, np.argmax(targets == 0), "right") - 1
    distribution[feeding] = 1.0
    return swept(chain.rates, chain.exits, distribution, 2)


def _distortion(size: int) -> np.ndarray:
    """Return factors from 1/3 to 3 that vary on every scale, to misweigh any set of states."""
    random = np.random.default_rng(0)
    knots = np.unique(np.geomspace(1, size, _DISTORTION_KNOTS).astype(int)) - 1
    heights = random.uniform(-_DISTORTION_TREND, _DISTORTION_TREND, len(knots))
    trend = np.interp(np.arange(size), knots, heights)
    return np.exp(trend + random.uniform(-_DISTORTION_NOISE, _DISTORTION_NOISE, size))
