"""What nets and chains share once they are a Markov chain: measures, derivatives and curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from dcrel.errors import DcrelError, Problem
from dcrel.hierarchy.outcome import UNDERFLOW, Outcome, sides
from dcrel.limits import Budget
from dcrel.markov.chain import Chain, Matrix, Slope, row_sums
from dcrel.markov.long_run import FirstFailure, LongRun
from dcrel.markov.transient import Curve, Limit, Transient, until_failure
from dcrel.spec.model import Model
from dcrel.tape import Value

# Measures other than rewards, under keys that no reward can have.
_DOWN, _UP, _FREQUENCY, _MTTF = "unavailability", "availability", "failure_frequency", "mttf"
_NUDGE = 1e-40


@dataclass(frozen=True)
class Numeric:
    """A model with numbers. Its functions give the derivatives by the inputs."""

    chain: Chain
    classes: np.ndarray
    down: np.ndarray | None
    rewards: dict[str, np.ndarray]
    by_rates: Callable[[Slope], np.ndarray]
    by_reward: Callable[[str, np.ndarray], np.ndarray]
    rate_inputs: list[int]
    guess: np.ndarray | None = None
    missing: Callable[[LongRun], float] = lambda solved: 0.0
    warnings: tuple[Problem, ...] = ()


@dataclass
class Solution:
    """The results for one set of numbers. `build` gives the same model for other numbers."""

    build: Callable[[np.ndarray], Numeric]
    numbers: np.ndarray
    budget: Budget
    _gradients: dict[str, np.ndarray] = field(default_factory=dict)
    _curves: dict[bool, Transient] = field(default_factory=dict)

    @cached_property
    def numeric(self) -> Numeric:
        return self.build(self.numbers)

    @cached_property
    def down(self) -> np.ndarray:
        return (
            np.zeros(self.numeric.chain.size, bool)
            if self.numeric.down is None
            else self.numeric.down
        )

    @cached_property
    def long_run(self) -> LongRun:
        model = self.numeric
        return LongRun(
            model.chain,
            model.classes,
            self.down,
            list(model.rewards.values()),
            self.budget,
            model.guess,
        )

    @cached_property
    def _first_failure(self) -> FirstFailure:
        return FirstFailure(self.numeric.chain, self.down, self.budget)

    def reward(self, measure: str) -> np.ndarray:
        solved = self.long_run
        return (
            {_DOWN: solved.down, _UP: solved.up, _FREQUENCY: solved.failure_rates}
            | self.numeric.rewards
        )[measure]

    def value(self, measure: str) -> float:
        return (
            self._first_failure.hours
            if measure == _MTTF
            else self.long_run.mean(self.reward(measure))
        )

    def gradient(self, measure: str) -> np.ndarray:
        if measure not in self._gradients:
            if measure == _MTTF:
                slope = self._first_failure.slope()
            elif measure == _FREQUENCY:
                slope = self.long_run.frequency_slope()
            else:
                slope = self.long_run.slope(self.reward(measure))
            found = self._gradients[measure] = self.numeric.by_rates(slope)
            if measure in self.numeric.rewards:
                found += self.numeric.by_reward(measure, self.long_run.probabilities)
        return self._gradients[measure]

    @cached_property
    def _nudged(self) -> "Solution":
        numbers = self.numbers.copy()
        numbers[self.zero_rates] = _NUDGE
        return Solution(
            self.build,
            numbers,
            Budget(
                max(100_000, 20 * self.numeric.chain.size),
                self.budget.max_time,
                self.budget.started,
            ),
        )

    @property
    def zero_rates(self) -> list[int]:
        return [at for at in self.numeric.rate_inputs if self.numbers[at] == 0]

    def partials(self, measure: str, inputs: Sequence[Value]) -> list[float]:
        """A rate of 0 leads to states that were never found, so it is raised a little to see them.

        If the measure then jumps, or cannot be found, it has no derivative by that rate.
        """
        found = self.gradient(measure).copy()
        if zeros := [at for at in self.zero_rates if inputs[at].varies]:
            found[zeros] = math.nan
            try:
                if math.isclose(
                    self._nudged.value(measure), self.value(measure), rel_tol=1e-5, abs_tol=1e-25
                ):
                    found[zeros] = self._nudged.gradient(measure)[zeros]
            except DcrelError:
                pass
        return found.tolist()

    @cached_property
    def tangible(self) -> tuple[Matrix, np.ndarray, np.ndarray]:
        """The rates, the starting distribution and the down states, without vanishing states."""
        return *self.long_run.passage.removed(), self.down[self.numeric.chain.tangible]

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        if repaired not in self._curves:
            if repaired:
                final = self.long_run.probabilities[self.numeric.chain.tangible]
                self._curves[True] = Transient(*self.tangible, Limit(final), self.budget)
            else:
                limit = Limit(mttf=self.value(_MTTF))
                self._curves[False] = Transient(*until_failure(*self.tangible), limit, self.budget)
        return self._curves[repaired](times)


@dataclass(frozen=True)
class MarkovLeaf:
    solution: Solution
    inputs: list[Value]

    def scaled(self, index: int, factor: float) -> "MarkovLeaf":
        numbers = self.solution.numbers.copy()
        numbers[index] *= factor
        return MarkovLeaf(Solution(self.solution.build, numbers, self.solution.budget), self.inputs)

    def fastest_rate(self) -> float:
        return float(row_sums(self.solution.tangible[0]).max())

    def mttf(self) -> Value:
        return Value(
            self.solution.value(_MTTF),
            self.inputs,
            partial(self.solution.partials, _MTTF, self.inputs),
        )

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        return self.solution.curve(times, repaired)


def outcome_of(model: Model, solution: Solution, inputs: list[Value]) -> Outcome:
    numeric, solved = solution.numeric, solution.long_run
    missing = numeric.missing(solved)

    def measured(measure: str) -> Value:
        error = missing * float(np.abs(solution.reward(measure)).max()) if missing else 0.0
        return Value(
            solution.value(measure),
            inputs,
            partial(solution.partials, measure, inputs),
            error=error,
        )

    down = up = frequency = None
    if numeric.down is not None:
        chances = min(1.0, solution.value(_DOWN)), min(1.0, solution.value(_UP))
        down, up = sides(*chances, inputs, partial(solution.partials, _DOWN, inputs), missing)
        frequency = measured(_FREQUENCY)
    can_be_down = (solved.down & (numeric.classes >= 0)).any()
    vanishes = down and down.number < UNDERFLOW.high and can_be_down and not missing
    warnings = numeric.warnings
    if solved.class_count > 1:
        message = (
            f"'{model.name}' can end in {solved.class_count:,} closed classes of states, "
            "so its long run is weighted from its initial state"
        )
        warnings += (Problem(message, model.position),)
    return Outcome(
        model.name,
        solved.method + (f"; truncated, leaving out an estimated {missing:.2g}" if missing else ""),
        down,
        up,
        frequency,
        {name: measured(name) for name in numeric.rewards},
        int(numeric.chain.tangible.sum()),
        bounds=UNDERFLOW if vanishes else None,
        warnings=warnings,
        detail=MarkovLeaf(solution, inputs),
    )
