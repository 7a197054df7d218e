"""Iterative solution of a large irreducible chain, guarded against false convergence.

Small steps alone prove nothing, so three things must hold before a result is given: the measures
have settled in relative terms; no state, however unlikely, is still gaining mass; and a second
run from a very different start agrees.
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

_TOLERANCE = 1e-10
_AGREEMENT = 1e-9
_POLISHED = 1e-14
_PATIENCE = 30
_ROUNDING = 4e-15
MOST_CYCLES = 1500


class NoConvergence(SolveError):
    """The iteration did not settle, or would take too long. `likeliest` is its best guess."""

    likeliest = 0


def _failure(distribution: np.ndarray) -> NoConvergence:
    failure = NoConvergence(
        "the iteration did not converge",
        hint="make the net smaller, give it 'truncate', or use 'dcrel simulate'",
    )
    failure.likeliest = int(distribution.argmax())
    return failure


class _Run:
    """The iteration from one starting vector."""

    def __init__(
        self, cycle: DistributionCycle, sizes: Sequence[np.ndarray], distribution: np.ndarray
    ) -> None:
        self._cycle, self._sizes = cycle, sizes
        self.distribution = np.maximum(distribution / distribution.sum(), kernels.FLOOR)
        self.cycles, self.tolerance = 0, _TOLERANCE
        self.change = self.local_change = math.inf
        self._ratio = 0.0
        self._anderson: LongAnderson | None = None
        self.weights = np.ones(len(distribution))

    def _weigh(self, distribution: np.ndarray) -> None:
        """Weights under which a change of 1 is a relative change of 1 in some measure."""
        self.weights.fill(1.0)
        for size in self._sizes:
            if mean := float(np.einsum("i,i", size, distribution)):
                kernels.weigh(size, mean, self.weights)

    def step(self) -> None:
        image = self._cycle.improved(self.distribution)
        self.cycles += 1
        if self.change > 0.1:
            self._weigh(image)
        before = self.change
        self.change, self.local_change = kernels.changes(self.distribution, image, self.weights)
        if not math.isfinite(self.change):
            raise _failure(self.distribution)
        self._ratio = min(self.change / before if before else 0.0, 0.999)
        slow = self._ratio > 0.02 and self.change < 0.1 and self.cycles > 2
        if (self._anderson is None and slow) or (self._anderson and self.cycles % 100 == 0):
            self._weigh(image)
            self._anderson = LongAnderson(np.sqrt(self.weights) / np.sqrt(image), within=4.0)
        # Once the measures have settled, it would only stir rounding into the unlikely states.
        if self._anderson and not self._is_small():
            image = self._anderson.next(self.distribution, image)
            image /= image.sum()
        self.distribution = image

    @property
    def cycles_needed(self) -> float:
        """In all, at the pace so far; 0 while it is too early to say."""
        if self.cycles < 8:
            return 0.0
        return self.cycles * math.log(_TOLERANCE) / math.log(np.clip(self.change, _TOLERANCE, 0.1))

    def _is_small(self) -> bool:
        # Under acceleration the ratio of steps says little, so allow for slow modes outright.
        ahead = self.cycles if self._anderson else self._ratio / (1 - self._ratio)
        return self.change * ahead < self.tolerance or self.change < _ROUNDING

    @property
    def settled(self) -> bool:
        # A trap that fills slowly gains about 1/cycles of its mass in each cycle.
        return self.cycles >= 2 and self._is_small() and self.local_change * self.cycles < 0.02


def rough_distribution(chain: Ctmc, guess: np.ndarray, budget: Budget) -> np.ndarray:
    """A few digits of the stationary vector, unguarded: good for steering, not for results."""
    run = _Run(DistributionCycle(Partition(chain.rates), chain.exits), [], guess)
    while run.cycles < 60 and not (run.change < 1e-3 and run.local_change < 0.05):
        budget.check_time("solving the chain")
        run.step()
    return np.asarray(run.distribution)


class Iteration:
    """The stationary vector, to a relative accuracy in each of the `rewards`' means.

    It gives up as soon as it seems to need more cycles than its `patience`.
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
        sizes = [_size(reward) for reward in (*rewards, chain.tangible) if reward.any()]
        with ThreadPoolExecutor(2) as pool:
            preparing = pool.submit(lambda: (Partition(chain.rates), _distortion(chain.size)))
            guess = _first_guess(chain) if guess is None else guess
            self._blocks, distortion = preparing.result()
            runs = [
                _Run(DistributionCycle(self._blocks, chain.exits), sizes, start)
                for start in (guess, guess * distortion)
            ]
            while True:
                budget.check_time("solving the chain")
                if runs[0].cycles >= MOST_CYCLES or runs[0].cycles_needed > patience:
                    raise _failure(runs[0].distribution)
                list(pool.map(_Run.step, runs))
                progress.report("Solving the chain", runs[0].cycles * SWEEPS)
                if all(run.settled for run in runs):
                    gap = kernels.changes(
                        runs[0].distribution, runs[1].distribution, runs[0].weights
                    )[0]
                    if gap < _AGREEMENT:
                        break
                    if max(run.change for run in runs) < _ROUNDING:
                        raise _failure(runs[0].distribution)
        if _rests_on_the_floor(chain, runs[0].distribution):
            raise _failure(runs[0].distribution)
        self._run = runs[0]
        self.distribution = runs[0].distribution
        self.effort = f"{runs[0].cycles * SWEEPS} sweeps"

    def polished(self) -> np.ndarray:
        """The stationary vector to rounding: a derivative is a sum whose terms nearly cancel."""
        run = self._run
        run.tolerance = _POLISHED
        best, best_cycle, distribution = run.change, run.cycles, run.distribution
        while not run.settled and run.cycles < best_cycle + _PATIENCE:
            self._budget.check_time("computing sensitivities")
            run.step()
            if run.change < 0.9 * best:
                best, best_cycle, distribution = run.change, run.cycles, run.distribution
        return np.asarray(run.distribution if run.settled else distribution)

    @cached_property
    def _cycle(self) -> PotentialCycle:
        return PotentialCycle(self._blocks, self._chain.exits, self.distribution)

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray:
        """Solve Q g = -reward to a mean residual of `enough`, or as nearly as one vector can."""
        distribution, rates = self.distribution, self._chain.rates
        enough = max(enough, 1e-10 * float(np.einsum("i,i", distribution, np.abs(reward))))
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
            if error < 0.9 * best:
                best, best_cycle = error, cycle
            if error <= enough or cycle > 2 * best_cycle + 10:
                break
            values = anderson.next(values, image)
        return image


def _rests_on_the_floor(chain: Ctmc, distribution: np.ndarray) -> bool:
    """Whether states that matter are reached only through ones whose mass is made up."""
    if distribution.min() > SMALLEST_PROBABILITY:
        return False
    real = np.flatnonzero(distribution > SMALLEST_PROBABILITY)
    rates, distribution = chain.rates[real][:, real], distribution[real]
    distribution[
        csgraph.breadth_first_order(rates, distribution.argmax(), return_predecessors=False)
    ] = 0
    return bool(distribution.max() > DOUBT)


def _size(reward: np.ndarray) -> np.ndarray:
    return np.abs(reward) if reward.min() < 0 else reward


def _first_guess(chain: Ctmc) -> np.ndarray:
    distribution = np.full(chain.size, kernels.FLOOR)
    distribution[chain.rates.indices[chain.rates.indptr[0] : chain.rates.indptr[1]]] = 1e-9
    distribution[0] = 1.0
    # Mass flows to state 0 only from states that lead there, so seed those.
    feeding = np.searchsorted(chain.rates.indptr, np.argmax(chain.rates.indices == 0), "right") - 1
    distribution[feeding] = 1.0
    return swept(chain.rates, chain.exits, distribution, 2)


def _distortion(size: int) -> np.ndarray:
    """Factors from 1/3 to 3 that vary on every scale, so that any set of states is misweighed."""
    random = np.random.default_rng(0)
    knots = np.unique(np.geomspace(1, size, 60).astype(int)) - 1
    trend = np.interp(np.arange(size), knots, random.uniform(-0.8, 0.8, len(knots)))
    return np.exp(trend + random.uniform(-0.3, 0.3, size))
