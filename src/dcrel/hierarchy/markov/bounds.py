"""The ranges of a net's or CTMC's measures, if it is truncated or its inputs are approximate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dcrel import reals
from dcrel.certainty import NO_BOUND, ON_THE_LINE, UNDERFLOW, Bounds, Certainty, weakest
from dcrel.errors import DcrelError
from dcrel.hierarchy.markov.solution import DOWN, FREQUENCY, MTTF, UP, MarkovSolution, RewardModel
from dcrel.markov.ctmc import closed_classes
from dcrel.markov.truncated import with_exit
from dcrel.tape import Value, certainty_of

# The relative error allowed for the solver itself, which is all that is left of a tiny tail.
_SOLVER_ERROR = ON_THE_LINE / 10

# Inputs known to this share need no second solve: the tangent is then as good as the curve.
_NARROW = 1e-6


def closed_off(solution: MarkovSolution, worst: bool) -> MarkovSolution:
    """Return a truncated model in which leaving its states is an endless outage, or a restart.

    The first is down whenever the whole model is, whatever lies beyond. The second is an estimate.
    """
    if not solution.beyond:
        return solution
    numeric = solution.numeric
    chain = with_exit(numeric.chain, solution.beyond.leak, math.inf if worst else 0.0)
    closed: RewardModel = replace(
        numeric,
        chain=chain,
        classes=closed_classes(chain.rates),
        down=np.append(solution.down, worst),
        rewards={},
        guess=None,
        beyond=None,
        as_net=None,
    )
    return MarkovSolution(lambda numbers: closed, solution.numbers, solution.budget)


def _truncation_range(solution: MarkovSolution, measure: str) -> tuple[float, float]:
    value = solution.value(measure)
    beyond = solution.beyond
    if not beyond:
        return value, value
    if measure == MTTF:
        low, high = (closed_off(solution, worst).value(MTTF) for worst in (True, False))
        return min(low, value), max(high, value)
    seen = solution.reward(measure).astype(float)
    unseen = {DOWN: 1.0, UP: 1.0, FREQUENCY: beyond.fastest_rate} | solution.numeric.reward_sizes
    margin = beyond.missing * max(float(np.abs(seen).max()), unseen[measure])
    margin += _SOLVER_ERROR * abs(value)
    if measure == FREQUENCY:  # Failures that were seen cannot be undone by more than this.
        return value - beyond.missing * float(seen.max()), value + margin
    low = value - margin if seen.min() < 0 else max(0.0, value - margin)
    return low, value + margin


@dataclass
class Enclosure:
    """Solves the model again with its inputs at the ends that push a measure up, and down.

    That is right where the measure is monotone in each input, which is why the result is an
    estimate. Where it bends back before the end, the tangent takes the place of the end.
    """

    solution: MarkovSolution
    inputs: Sequence[Value]
    _corners: dict[bytes, MarkovSolution] = field(default_factory=dict)

    @property
    def _inputs_matter(self) -> bool:
        return any(each.bounds not in (None, UNDERFLOW) for each in self.inputs)

    @property
    def certainty(self) -> Certainty:
        """How sure its ranges are: estimates, if it is truncated or has approximate inputs."""
        given = certainty_of(self.inputs)
        approximate = self._inputs_matter or self.solution.numeric.beyond
        return weakest(given, Certainty.ESTIMATED) if approximate else given

    @property
    def _is_tail_proven(self) -> bool:
        return bool(self.solution.beyond and self.solution.beyond.is_proven)

    def _ends(self, measure: str, higher: bool) -> np.ndarray:
        low, high = np.array([[*map(reals.as_float, each.ends)] for each in self.inputs]).T
        rates = self.solution.numeric.rate_inputs
        low[rates] = np.where(self.solution.numbers[rates] < 0, low[rates], low[rates].clip(0))
        falls = self.solution.gradient(measure) < 0
        return np.asarray(np.where(falls if higher else ~falls, low, high))

    def corner(self, measure: str, higher: bool) -> MarkovSolution:
        """Return the model with each input at the end that moves the measure that way."""
        if not self._inputs_matter:
            return self.solution
        numbers = self._ends(measure, higher)
        if (key := numbers.tobytes()) not in self._corners:
            self._corners[key] = self.solution.with_numbers(numbers)
        return self._corners[key]

    def _end(self, measure: str, higher: bool) -> float:
        outermost = max if higher else min
        nominal = _truncation_range(self.solution, measure)[1 if higher else 0]
        if not self._inputs_matter:
            return nominal
        direction = 1 if higher else -1
        numbers = self.solution.numbers
        with np.errstate(invalid="ignore"):
            steps = np.nan_to_num(self._ends(measure, higher) - numbers, posinf=math.inf)
            tangent = float(np.nan_to_num(np.abs(self.solution.gradient(measure) * steps)).sum())
        if (np.abs(steps) <= _NARROW * np.abs(numbers)).all():
            return nominal + direction * tangent
        # Either corner may be the further one, as a rate of 0 has no slope to choose by.
        ends = [
            _truncation_range(self.corner(measure, way), measure) for way in (higher, not higher)
        ]
        reach = outermost(nominal, *(high if higher else low for low, high in ends))
        return reach if abs(reach - nominal) >= tangent / 2 else nominal + direction * tangent

    def bounds(self, measure: str) -> Bounds | None:
        """Return the range of a measure, or None if it is exact."""
        certainty = self.certainty
        if measure in (DOWN, UP, FREQUENCY) and not self._inputs_matter and self._is_tail_proven:
            certainty = weakest(certainty_of(self.inputs), Certainty.GUARANTEED)
        if certainty in (Certainty.EXACT, Certainty.STAND_IN):
            return None if certainty == Certainty.EXACT else NO_BOUND
        try:
            low, high = self._end(measure, False), self._end(measure, True) + UNDERFLOW.high
        except DcrelError:  # The model is not valid, or too large, at an end of its inputs.
            self.solution.budget.check_time("bounding its measures")
            low, high = -math.inf, math.inf
        return Bounds(-math.inf if math.isnan(low) else low, high, certainty)
