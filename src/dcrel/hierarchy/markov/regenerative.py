"""A net with fixed delays as a Markov regenerative process, solved by its embedded chain."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dcrel.errors import SolveError
from dcrel.hierarchy.markov.solution import DOWN, FREQUENCY, MTTF, UP, MarkovSolution
from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Matrix, Slope, by_move, closed_classes
from dcrel.markov.regenerative import EmbeddedChain, RegenerativeProcess, embed
from dcrel.markov.regenerative_curves import RegenerativeCurve
from dcrel.markov.steady_state import MeanTimeToFailure, SteadyState
from dcrel.markov.transient import Curve
from dcrel.tape import Value

# The relative step of a central difference, near the cube root of the float precision, where its
# truncation error and its rounding error balance.
_STEP = 1e-5
# Steps of the embedded chain that weigh less than this share are left out of derivatives.
_NEGLIGIBLE = 1e-16


@dataclass(frozen=True, eq=False)
class _Steps:
    """The `chain` of steps, which stand for the `kept` rows of the embedded moves."""

    process: RegenerativeProcess
    embedded: EmbeddedChain
    kept: np.ndarray
    chain: Ctmc

    @staticmethod
    def of(process: RegenerativeProcess, budget: Budget) -> "_Steps":
        embedded = embed(process, budget)
        return _Steps(process, embedded, *embedded.reached())

    def by_step(self, by_state: np.ndarray) -> np.ndarray:
        return np.asarray(np.append(np.zeros(1, by_state.dtype), by_state)[self.kept])

    def by_state(self, by_step: np.ndarray) -> np.ndarray:
        found = np.zeros(len(self.process.start) + 1, by_step.dtype)
        found[self.kept] = by_step
        return found[1:]

    def effects(self, moves: Matrix, slope: Slope) -> tuple[np.ndarray, np.ndarray]:
        """Return the step that each entry of a change of the moves leaves, and its effect."""
        entries = moves[self.kept][:, self.kept].tocoo()
        return entries.row, entries.data * by_move(slope, entries.row, entries.col)


@dataclass
class RegenerativeSolution(MarkovSolution):
    """The solution of a net in which at most one fixed delay runs at a time.

    Its `steady_state` is that of the chain of steps from one regeneration to the next, and a step's
    reward is its mean over the step.
    """

    _regenerative_curves: dict[bool, RegenerativeCurve] = field(default_factory=dict)

    def _process(self, numbers: np.ndarray, stopped: bool) -> RegenerativeProcess:
        assert self.numeric.with_clocks is not None
        process = self.numeric.with_clocks(numbers)
        return process.stopped_at(self.down_states) if stopped else process

    @cached_property
    def down_states(self) -> np.ndarray:
        """A mask of the states of `process` that are down."""
        return np.asarray(self.down[self.numeric.chain.tangible])

    @cached_property
    def _steps(self) -> _Steps:
        return _Steps.of(self._process(self.numbers, False), self.budget)

    @cached_property
    def _stopped(self) -> _Steps:
        return _Steps.of(self._process(self.numbers, True), self.budget)

    @property
    def process(self) -> RegenerativeProcess:
        """The Markov regenerative process over the tangible markings."""
        return self._steps.process

    @property
    def method(self) -> tuple[str, str]:
        """The name of the method, and no effort."""
        return "embedded chain for its fixed delays", ""

    @property
    def is_periodic(self) -> bool:
        """Whether, in the steady state, a clock always runs and nothing makes it start over."""
        process, lasting = self.process, self.numeric.classes[self.numeric.chain.tangible] >= 0
        moves = process.rates.tocoo()
        stopped = process.clocks[moves.row] != process.clocks[moves.col]
        return bool((process.clocks[lasting] >= 0).all() and not lasting[moves.row[stopped]].any())

    def _step_reward(
        self, process: RegenerativeProcess, embedded: EmbeddedChain, measure: str
    ) -> np.ndarray:
        down = self.down_states.astype(float)
        tangible = self.numeric.chain.tangible
        if measure == FREQUENCY:
            found = embedded.shares @ ((1 - down) * (process.rates @ down))
            found += embedded.fires @ ((1 - down) * (process.firing @ down))
        elif measure in (DOWN, UP):
            found = embedded.shares @ (down if measure == DOWN else 1 - down)
        else:
            found = embedded.shares @ self.numeric.rewards[measure][tangible]
        return self._steps.by_step(found)

    def reward(self, measure: str) -> np.ndarray:
        """Return a measure's mean over each step."""
        return self._step_reward(self.process, self._steps.embedded, measure)

    @cached_property
    def steady_state(self) -> SteadyState:
        """The stationary distribution of the chain of steps."""
        steps, numeric = self._steps, self.numeric
        classes = closed_classes(steps.chain.rates)
        net_classes = steps.by_step(numeric.classes[numeric.chain.tangible])[classes >= 0]
        if net_classes.min() < 0 or len(np.unique(net_classes)) != classes.max() + 1:
            raise SolveError(
                "its long run hangs on a chance, within a fixed delay, that is too small to hold",
                hint="shorten the delay, or give the net a way back from every marking",
            )
        rewards = [self.reward(each) for each in (DOWN, UP, FREQUENCY, *numeric.rewards)]
        return SteadyState(steps.chain, classes, rewards[0] > 0, rewards, self.budget)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The stationary distribution over the net's own markings."""
        found = np.zeros(self.numeric.chain.size)
        steps = self._steps
        shares = steps.by_state(self.steady_state.probabilities) @ steps.embedded.shares
        found[self.numeric.chain.tangible] = shares
        return found

    @cached_property
    def firings(self) -> np.ndarray:
        """How often a clock fires in each state of `process`, per hour in the steady state."""
        steps = self._steps
        return np.asarray(steps.by_state(self.steady_state.probabilities) @ steps.embedded.fires)

    def beyond_one(self, reward: str) -> float:
        """Return by how much a reward's mean is above 1, with all the digits of that."""
        return float(self.probabilities @ (self.numeric.rewards[reward] - 1.0))

    @cached_property
    def _first_failure(self) -> MeanTimeToFailure:
        return MeanTimeToFailure(
            self._stopped.chain, self._stopped.by_step(self.down_states), self.budget
        )

    def gradient(self, measure: str) -> np.ndarray:
        """Return a measure's derivative by each input.

        The adjoint of the chain of steps is exact; its rates are differenced centrally.
        """
        if measure not in self._gradients:
            effect = self._effect_on(measure)
            found = np.zeros(len(self.numbers))
            for at in {*self.numeric.rate_inputs} - {*self.zero_rates}:
                if math.isfinite(step := _STEP * self.numbers[at]):
                    change = step * (np.arange(len(found)) == at)
                    found[at] = effect(self.numbers + change, self.numbers - change) / (2 * step)
            if measure in self.numeric.rewards:
                found += self.numeric.by_reward(measure, self.probabilities)
            self._gradients[measure] = found
        return self._gradients[measure]

    def _effect_on(self, measure: str) -> Callable[[np.ndarray, np.ndarray], float]:
        """Return a function for the measure's difference between two sets of nearby numbers."""
        stopped = measure == MTTF
        steps = self._stopped if stopped else self._steps
        slope = (
            self._first_failure.slope()
            if stopped
            else self.steady_state.slope(self.reward(measure))
        )
        sources, effects = steps.effects(steps.embedded.moves, slope)
        weights = np.bincount(sources, np.abs(effects), len(steps.kept)).astype(float)
        if not stopped:
            weights += self.steady_state.probabilities * np.abs(self.reward(measure))
        wanted = steps.by_state(weights > _NEGLIGIBLE * weights.sum())

        def effect(*numbers: np.ndarray) -> float:
            processes = [self._process(each, stopped) for each in numbers]
            high, low = (embed(each, self.budget, wanted) for each in processes)
            found = steps.effects(Matrix(high.moves - low.moves), slope)[1].sum()
            if not stopped:
                rewards = [
                    self._step_reward(*each, measure) for each in zip(processes, (high, low))
                ]
                found += self.steady_state.mean(rewards[0] - rewards[1])
            return float(found)

        return effect

    def partials(self, measure: str, inputs: Sequence[Value]) -> list[float]:
        """Return the gradient for the tape.

        A difference cannot be taken at a rate of 0, so there is no derivative by one.
        """
        found = self.gradient(measure).copy()
        found[[*self.zero_rates, *self.numeric.idle_delays]] = math.nan
        return list(found.tolist())

    def in_time(self, repaired: bool) -> RegenerativeCurve:
        """Return its transient solution, with repairs or until it is first down."""
        if repaired not in self._regenerative_curves:
            found = RegenerativeCurve(self.process, self.down_states, repaired, self.budget)
            self._regenerative_curves[repaired] = found
        return self._regenerative_curves[repaired]

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return its probabilities of being down and up at each time."""
        return self.in_time(repaired)(times)
