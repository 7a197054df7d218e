"""What `srn` and `ctmc` models share once they are a CTMC: their outcome and their behaviour."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from dcrel import reals
from dcrel.certainty import UNDERFLOW, Bounds, Certainty, Real, weakest
from dcrel.errors import Problem
from dcrel.expressions.tree import Node
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.markov.bounds import Enclosure, closed_off
from dcrel.hierarchy.markov.regenerative import RegenerativeSolution
from dcrel.hierarchy.markov.solution import DOWN, FREQUENCY, MTTF, UP, MarkovSolution
from dcrel.hierarchy.outcome import Method, Outcome, sides
from dcrel.markov.ctmc import row_sums
from dcrel.markov.process import StationaryProcess
from dcrel.markov.transient import Curve
from dcrel.markov.truncated import early_loss
from dcrel.petri.composition import Runnable, net_of_ctmc
from dcrel.specfile.model import Model
from dcrel.tape import Value

# Closer to 1 than this, a float loses three digits or more of a mean's distance from 1.
_NEAR_ONE = 1e-3


@dataclass(frozen=True)
class MarkovLeaf(Behaviour):
    """The behaviour of a net or CTMC. With `worst` set, it stands for one end of its range.

    `formulas` are the expressions that gave its inputs, and `folded` those that are built into it.
    """

    solution: MarkovSolution
    inputs: list[Value]
    formulas: tuple[Node, ...] = ()
    folded: tuple[Node, ...] = ()
    worst: bool | None = None
    unrepaired: Callable[[], "MarkovLeaf"] | None = None

    def without_repair(self) -> "MarkovLeaf":
        """Return it with its parts never repaired, if it knows which moves are repairs."""
        return self.unrepaired() if self.unrepaired else self

    def variables(self) -> list[Value]:
        """Return the inputs of its rates and rewards."""
        return self.inputs

    @property
    def input_certainty(self) -> Certainty:
        """How sure its inputs and its truncation leave it."""
        return self._enclosure.certainty

    @cached_property
    def _enclosure(self) -> Enclosure:
        return Enclosure(self.solution, self.inputs)

    @cached_property
    def _until_failure(self) -> MarkovSolution:
        if self.worst is None:
            return self.solution
        return closed_off(self._enclosure.corner(MTTF, not self.worst), self.worst)

    def as_net(self) -> Runnable:
        """Return its own net, or for a CTMC a net with a place for each state."""
        numeric = self.solution.numeric
        if numeric.as_net:
            return numeric.as_net.with_values(self.inputs)
        return net_of_ctmc(numeric.chain, self.solution.down)

    def scaled(self, index: int, factor: float) -> "MarkovLeaf":
        """Return the same model with one input multiplied."""
        numbers = self.solution.numbers.copy()
        numbers[index] *= factor
        return replace(self, solution=self.solution.with_numbers(numbers))

    def extreme(self, worst: bool) -> "MarkovLeaf":
        """Return the model that stands for the bad end of its range, or the good one."""
        return self if self.certainty == Certainty.EXACT else replace(self, worst=worst)

    def at_end(self, worst: bool) -> "MarkovLeaf":
        """Return an exact model that stands for one end of this one's range."""
        solution = closed_off(self._enclosure.corner(DOWN, worst), worst)
        return replace(self, solution=solution, inputs=[*map(Value, solution.numbers.tolist())])

    def fastest_rate(self) -> float:
        """Return the highest exit rate of a tangible state."""
        return float(row_sums(self.solution.tangible[0]).max())

    def mttf(self) -> Value:
        """Return the mean time until it is first down, with its derivatives and bounds."""
        if self.worst is not None:
            return Value(self._until_failure.value(MTTF))
        bounds = self._enclosure.bounds(MTTF)
        return Value(
            self.solution.value(MTTF),
            self.inputs,
            partial(self.solution.partials, MTTF, self.inputs),
            bounds=bounds and bounds.within(0.0, math.inf),
        )

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return its probabilities of being down and up at each time."""
        if not repaired or self.worst is None:
            return (self.solution if repaired else self._until_failure).curve(times, repaired)
        corner = self._enclosure.corner(DOWN, self.worst)
        down, up = corner.curve(times, repaired)
        shift = self._doubt_at_any_time * (times > 0) * (1 if self.worst else -1)
        return np.clip(down + shift, 0, 1), np.clip(up - shift, 0, 1)

    @cached_property
    def _doubt_at_any_time(self) -> float:
        solution, beyond = self.solution, self.solution.beyond
        if not beyond:
            return 0.0
        chain, distribution = solution.numeric.chain, solution.steady_state.probabilities
        return beyond.missing + early_loss(chain, beyond.leak, distribution, solution.budget)

    def intensity(self, times: np.ndarray) -> np.ndarray:
        """Return how often it goes down at each time."""
        return self.solution.intensity(times)

    def least_down(self, gaps: np.ndarray) -> np.ndarray:
        """Bound from below its probability of being down after each gap, from any state."""
        return self.solution.least_down(gaps)

    def process(self) -> StationaryProcess:
        """Return it as a stationary process, from which windows of time can be drawn."""
        rates, _, down = self.solution.tangible
        tangible = self.solution.numeric.chain.tangible
        return StationaryProcess(rates, self.solution.steady_state.probabilities[tangible], down)


@dataclass(frozen=True)
class RegenerativeLeaf(MarkovLeaf):
    """The behaviour of a net with fixed delays. Its mean times are exact, but not its curves."""

    solution: RegenerativeSolution

    @property
    def certainty(self) -> Certainty:
        """How well its curves with repairs are known, which is by estimate at best."""
        return weakest(self._enclosure.certainty, Certainty.ESTIMATED)

    @property
    def lifetime_certainty(self) -> Certainty:
        """How well its curve until it is first down is known."""
        is_proven = self.solution.in_time(repaired=False).is_proven
        own = Certainty.GUARANTEED if is_proven else Certainty.ESTIMATED
        return weakest(self._enclosure.certainty, own)

    def fastest_rate(self) -> float:
        """Return the highest exit rate, or that of the shortest delay if it is higher."""
        process = self.solution.process
        return max(float(row_sums(process.rates).max()), 1 / float(process.delays.min()))

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return its probabilities of being down and up at each time."""
        if self.worst is None:
            return self.solution.curve(times, repaired)
        corner = self._enclosure.corner(DOWN, self.worst) if repaired else self._until_failure
        assert isinstance(corner, RegenerativeSolution)
        return corner.in_time(repaired)(times, 1 if self.worst else -1)

    def intensity(self, times: np.ndarray) -> np.ndarray:
        """Refuse, as no caller counts the outages of such a net over time."""
        raise AssertionError("the outages of a net with fixed delays are not counted over time")


def behaviour_of(solution: MarkovSolution, inputs: list[Value]) -> MarkovLeaf:
    """Return the behaviour of a solution of either kind."""
    if isinstance(solution, RegenerativeSolution):
        return RegenerativeLeaf(solution, inputs)
    return MarkovLeaf(solution, inputs)


def outcome_of(
    model: Model,
    solution: MarkovSolution,
    inputs: list[Value],
    formulas: Sequence[Node],
    folded: Sequence[Node] = (),
) -> Outcome:
    """Return the steady state, on the tape by the `inputs` that the solution was made with."""
    numeric = solution.numeric
    solved = solution.steady_state
    enclosure = Enclosure(solution, inputs)

    def measured(measure: str, number: Real, bounds: Bounds | None) -> Value:
        partials = partial(solution.partials, measure, inputs)
        return Value(number, inputs, partials, rounded=True, bounds=bounds)

    down = up = frequency = None
    if numeric.down is not None:
        probabilities = min(1.0, solution.value(DOWN)), min(1.0, solution.value(UP))
        can_be_down = (numeric.down & numeric.chain.tangible & (numeric.classes >= 0)).any()
        underflow = UNDERFLOW if probabilities[0] < UNDERFLOW.high and can_be_down else None
        bounds = _down_bounds(enclosure, probabilities[0]) or underflow
        down, up = sides(*probabilities, inputs, partial(solution.partials, DOWN, inputs), bounds)
        bounds = enclosure.bounds(FREQUENCY) or underflow
        bounds = bounds and bounds.within(0.0, math.inf)
        frequency = measured(FREQUENCY, solution.value(FREQUENCY), bounds)
    leaf = replace(behaviour_of(solution, inputs), formulas=tuple(formulas), folded=tuple(folded))
    beyond = solution.beyond
    caveat = ""
    if beyond:
        how_sure = "at most" if beyond.is_proven else "an estimated"
        caveat = f"truncated, leaving out {how_sure} {beyond.missing:.2g}"
    return Outcome(
        name=model.name,
        method=Method(*solution.method, caveat),
        down=down,
        up=up,
        frequency=frequency,
        rewards={
            name: measured(name, _mean_reward(solution, name), enclosure.bounds(name))
            for name in numeric.rewards
        },
        states=int(numeric.chain.tangible.sum()),
        periodic=isinstance(solution, RegenerativeSolution) and solution.is_periodic,
        warnings=_class_warnings(model, solved.class_count),
        capability=leaf,
    )


def _down_bounds(enclosure: Enclosure, down: float) -> Bounds | None:
    """Bound U by way of the smaller of U and A, as that one has the digits."""
    if down <= 0.5:
        return enclosure.bounds(DOWN)
    up = enclosure.bounds(UP)
    return up and Bounds(reals.subtract(1.0, up.high), reals.subtract(1.0, up.low), up.certainty)


def _mean_reward(solution: MarkovSolution, name: str) -> Real:
    """A mean near 1 keeps the digits of its distance from 1, as it may well be a probability."""
    mean = solution.value(name)
    if abs(mean - 1) > _NEAR_ONE:
        return mean
    return 1 + Fraction(solution.beyond_one(name))


def _class_warnings(model: Model, count: int) -> tuple[Problem, ...]:
    if count <= 1:
        return ()
    message = (
        f"'{model.name}' can end in {count:,} closed classes of states, "
        "so its long run is weighted from its initial state"
    )
    return (Problem(message, model.position),)
