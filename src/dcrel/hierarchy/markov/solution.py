"""A net or CTMC with its numbers, solved as far as it is asked: measures, derivatives, curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dcrel.errors import DcrelError
from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Matrix, Slope
from dcrel.markov.regenerative import RegenerativeProcess
from dcrel.markov.steady_state import MeanTimeToFailure, SteadyState
from dcrel.markov.transient import SQUARING_STATES, Curve, Limit, Transient, until_failure
from dcrel.markov.truncated import Truncation
from dcrel.markov.vanishing import VanishingStates
from dcrel.petri.composition import Runnable
from dcrel.petri.state_space import StateSpace
from dcrel.tape import Value

# The model with its rates of 0 raised may always have so many states, which are quick to solve.
_LEAST_NUDGED_STATES = 100_000
# Or it may be this many times as large. Beyond that, one derivative is not worth the solve.
_NUDGED_GROWTH = 20
# A measure has jumped if the nudge moves it by more than this share, well over a solver's error.
_JUMP_SHARE = 1e-5
# It must also move by more than this, as the nudge itself lifts a measure of 0 a little.
_LEAST_JUMP = 1e-25

# Measures other than rewards, under keys that no reward can have.
DOWN, UP, FREQUENCY, MTTF = "unavailability", "availability", "failure_frequency", "mttf"
# A rate of 0 is raised to this: too little to move a measure, and far from underflow.
_NUDGE = 1e-40


@dataclass(frozen=True)
class RewardModel:
    """A Markov reward model, whose `by_rates` and `by_reward` give derivatives by the inputs.

    A truncated one can estimate what lies `beyond` it, and how large each reward is there. One with
    fixed delays gives itself `with_clocks`, for these inputs or nearby ones. Nothing has a
    derivative by the `idle_delays`, the inputs that are delays of 0.
    """

    chain: Ctmc
    classes: np.ndarray
    down: np.ndarray | None
    rewards: dict[str, np.ndarray]
    by_rates: Callable[[Slope], np.ndarray]
    by_reward: Callable[[str, np.ndarray], np.ndarray]
    rate_inputs: list[int]
    guess: np.ndarray | None = None
    beyond: Callable[[SteadyState], Truncation] | None = None
    reward_sizes: dict[str, float] = field(default_factory=dict)
    with_clocks: Callable[[np.ndarray], RegenerativeProcess] | None = None
    idle_delays: list[int] = field(default_factory=list)
    as_net: Runnable | None = None
    space: StateSpace | None = None


@dataclass
class MarkovSolution:
    """The results of a CTMC for one set of numbers. `build` gives the model for others.

    A steady-state measure is the mean of a reward under the distribution p with p Q = 0, for the
    generator Q. Arrays have an entry for each state, and gradients one for each of the `numbers`.
    """

    build: Callable[[np.ndarray], RewardModel]
    numbers: np.ndarray
    budget: Budget
    _gradients: dict[str, np.ndarray] = field(default_factory=dict)
    _curves: dict[bool, Transient] = field(default_factory=dict)

    @cached_property
    def numeric(self) -> RewardModel:
        """The Markov reward model at its own numbers."""
        return self.build(self.numbers)

    @cached_property
    def down(self) -> np.ndarray:
        """A mask of the down states, of which a model without `up` has none."""
        return (
            np.zeros(self.numeric.chain.size, bool)
            if self.numeric.down is None
            else self.numeric.down
        )

    @cached_property
    def steady_state(self) -> SteadyState:
        """The solver of its stationary distribution."""
        model = self.numeric
        return SteadyState(
            model.chain,
            model.classes,
            self.down,
            list(model.rewards.values()),
            self.budget,
            model.guess,
        )

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The stationary distribution."""
        return np.asarray(self.steady_state.probabilities)

    @cached_property
    def beyond(self) -> Truncation | None:
        """What its truncation leaves out, or None if it is whole."""
        return self.numeric.beyond(self.steady_state) if self.numeric.beyond else None

    def with_numbers(self, numbers: np.ndarray) -> "MarkovSolution":
        """Return the solution of the same model for other numbers."""
        return type(self)(self.build, numbers, self.budget)

    @cached_property
    def _first_failure(self) -> MeanTimeToFailure:
        return MeanTimeToFailure(self.numeric.chain, self.down, self.budget)

    def reward(self, measure: str) -> np.ndarray:
        """Return a measure's reward in each state."""
        if measure in self.numeric.rewards:
            return self.numeric.rewards[measure]
        if measure == FREQUENCY:
            return np.asarray(self.steady_state.failure_rates)
        return np.asarray(self.steady_state.down if measure == DOWN else self.steady_state.up)

    def value(self, measure: str) -> float:
        """Return the MTTF, or the steady-state mean of any other measure."""
        return (
            self._first_failure.hours
            if measure == MTTF
            else self.steady_state.mean(self.reward(measure))
        )

    def beyond_one(self, reward: str) -> float:
        """Return by how much a reward's mean is above 1, with all the digits of that."""
        return self.steady_state.mean(self.reward(reward) - 1.0)

    @property
    def method(self) -> tuple[str, str]:
        """The name of the method, and the effort that it took."""
        return self.steady_state.method, self.steady_state.effort

    def gradient(self, measure: str) -> np.ndarray:
        """Return a measure's derivative by each input."""
        if measure not in self._gradients:
            if measure == MTTF:
                slope = self._first_failure.slope()
            elif measure == FREQUENCY:
                slope = self.steady_state.frequency_slope()
            else:
                slope = self.steady_state.slope(self.reward(measure))
            found = self._gradients[measure] = self.numeric.by_rates(slope)
            if measure in self.numeric.rewards:
                found += self.numeric.by_reward(measure, self.steady_state.probabilities)
        return self._gradients[measure]

    @cached_property
    def _nudged(self) -> "MarkovSolution":
        numbers = self.numbers.copy()
        numbers[self.zero_rates] = _NUDGE
        return MarkovSolution(
            self.build,
            numbers,
            Budget(
                max(_LEAST_NUDGED_STATES, _NUDGED_GROWTH * self.numeric.chain.size),
                self.budget.max_time,
                self.budget.started,
            ),
        )

    @property
    def zero_rates(self) -> list[int]:
        """The indices of the inputs to rates that are 0."""
        return [at for at in self.numeric.rate_inputs if self.numbers[at] == 0]

    def partials(self, measure: str, inputs: Sequence[Value]) -> list[float]:
        """Return the gradient for the tape, with NaN where there is no derivative.

        A rate of 0 leads to states that were never found, so it is raised a little to see them. If
        the measure then jumps, or cannot be found, it has no derivative by that rate.
        """
        found = self.gradient(measure).copy()
        if zeros := [at for at in self.zero_rates if inputs[at].varies]:
            found[zeros] = math.nan
            try:
                if math.isclose(
                    self._nudged.value(measure),
                    self.value(measure),
                    rel_tol=_JUMP_SHARE,
                    abs_tol=_LEAST_JUMP,
                ):
                    found[zeros] = self._nudged.gradient(measure)[zeros]
            except DcrelError:
                pass
        found[self.numeric.idle_delays] = math.nan
        return list(found.tolist())

    @cached_property
    def tangible(self) -> tuple[Matrix, np.ndarray, np.ndarray]:
        """The rates, the starting distribution and the down states, without vanishing states."""
        chain = self.numeric.chain
        return *VanishingStates(chain).removed(), self.down[chain.tangible]

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return its probabilities of being down and up. Without `repaired`, it stays down."""
        if repaired not in self._curves:
            if repaired:
                final = self.steady_state.probabilities[self.numeric.chain.tangible]
                self._curves[True] = Transient(*self.tangible, Limit(final), self.budget)
            else:
                limit = Limit(mttf=self.value(MTTF))
                self._curves[False] = Transient(*until_failure(*self.tangible), limit, self.budget)
        return self._curves[repaired](times)

    def least_down(self, times: np.ndarray) -> np.ndarray:
        """Bound from below the probability of being down after each time, from whatever state."""
        if len(self.tangible[1]) > SQUARING_STATES:
            return np.zeros(len(times))
        return Transient(*self.tangible, Limit(), self.budget).least_down(times)

    @cached_property
    def _failing(self) -> tuple[Transient, float]:
        """Its two sides are each state's rate of going down, over the greatest, and the rest."""
        rates, start, down = self.tangible
        failing = (rates @ down.astype(float)) * ~down
        most = float(failing.max()) or 1.0
        final = Limit(self.steady_state.probabilities[self.numeric.chain.tangible])
        sides = np.array([failing / most, 1 - failing / most])
        return Transient(rates, start, down, final, self.budget, sides), most

    def intensity(self, times: np.ndarray) -> np.ndarray:
        """Return how often it goes down at each time."""
        transient, most = self._failing
        return most * transient(times)[0]
