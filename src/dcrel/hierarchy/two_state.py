"""A part that fails and is repaired at constant rates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcrel import reals
from dcrel.certainty import Certainty
from dcrel.expressions.tree import TRUE
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.outcome import FASTEST_RATE
from dcrel.markov.process import StationaryProcess, two_state
from dcrel.markov.transient import Curve
from dcrel.petri.composition import Composer, Runnable
from dcrel.petri.net import Role
from dcrel.tape import ONE, Value, certainty_of

# The odds of a part that is never repaired are cut to this, as inf / inf would be NaN.
_LARGEST_ODDS = 1e300

NEVER = Value(math.inf)


@dataclass(frozen=True)
class TwoState(Behaviour):
    """A part that starts up, with exponential times.

    `lifetime_rate` is its failure rate where nothing is repaired, if that is another.
    """

    failure_rate: Value
    repair_hours: Value
    lifetime_rate: Value | None = None

    def without_repair(self) -> "TwoState":
        """Return the same part, never repaired."""
        return TwoState(self.lifetime_rate or self.failure_rate, NEVER)

    def variables(self) -> list[Value]:
        """Return the failure rate, which alone decides its lifetime."""
        return [self.failure_rate]

    @property
    def input_certainty(self) -> Certainty:
        """The certainty of its failure rate and its repair time."""
        return certainty_of([self.failure_rate, self.repair_hours])

    def as_net(self) -> Runnable:
        """Return a net whose one token moves between `working` and `failed`."""
        composer = Composer()
        hours = self.repair_hours
        working, failed = composer.place("working", 1), composer.place("failed")
        composer.move(working, failed, composer.input(self.failure_rate))
        if not hours.number:
            composer.move(failed, working, TRUE, Role.INSTANT_REPAIR)
        elif math.isfinite(hours.number):
            composer.move(failed, working, composer.input(ONE / hours), Role.REPAIR)
        return composer.finish(working)

    def at_end(self, worst: bool) -> "TwoState":
        """Return the `extreme` part, which is exact already."""
        return self.extreme(worst)

    def scaled(self, index: int, factor: float) -> "TwoState":
        """Return the part with its failure rate multiplied."""
        return replace(self, failure_rate=Value(self.failure_rate.number * factor))

    def extreme(self, worst: bool) -> "TwoState":
        """Return the part with its failure rate and repair time both highest, or both lowest."""
        end = 1 if worst else 0
        rate = max(0.0, reals.as_float(self.failure_rate.ends[end]))
        hours = max(0.0, reals.as_float(self.repair_hours.ends[end]))
        return TwoState(Value(min(rate, FASTEST_RATE)), Value(hours))

    def fastest_rate(self) -> float:
        """Return the sum of its two rates, at which its curves settle."""
        return self.failure_rate.number + 1 / (self.repair_hours.number or math.inf)

    def mttf(self) -> Value:
        """Return the reciprocal of its failure rate."""
        return ONE / self.failure_rate

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return U(t) = f / (f + r) (1 - exp(-(f + r) t)) and 1 - U(t), for its rates f and r."""
        failure = self.failure_rate.number
        if not failure or (repaired and not self.repair_hours.number):
            return np.zeros(len(times)), np.ones(len(times))
        repair = 1 / self.repair_hours.number if repaired else 0.0
        total = failure + repair
        with np.errstate(over="ignore"):
            exponent = -total * times
        return -failure / total * np.expm1(exponent), (repair + failure * np.exp(exponent)) / total

    def intensity(self, times: np.ndarray) -> np.ndarray:
        """Return its failure rate times its availability at each time."""
        return self.failure_rate.number * self.curve(times, True)[1]

    def least_down(self, gaps: np.ndarray) -> np.ndarray:
        """Return its unavailability after each gap from being up, which is its best start."""
        return self.curve(gaps, True)[0]

    def process(self) -> StationaryProcess:
        """Return it as a stationary process, from which windows of time can be drawn."""
        rate = self.failure_rate.number
        odds = min(rate * self.repair_hours.number, _LARGEST_ODDS) if rate else 0.0
        return two_state(odds / (1 + odds), 1 / (1 + odds), rate / (1 + odds))
