"""Two-state parts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcrel.errors import InputError, Problem
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.outcome import Outcome
from dcrel.markov.transient import Curve
from dcrel.spec.model import WHAT_IF, Model
from dcrel.spec.schema import Component
from dcrel.tape import ONE, ZERO, Value, one_minus

_NEVER = Value(math.inf)


@dataclass(frozen=True)
class TwoState:
    """A part that starts up, with exponential times."""

    failure_rate: Value
    repair_hours: Value

    @property
    def inputs(self) -> list[Value]:
        return [self.failure_rate]

    def scaled(self, index: int, factor: float) -> "TwoState":
        return replace(self, failure_rate=Value(self.failure_rate.number * factor))

    def fastest_rate(self) -> float:
        return self.failure_rate.number + 1 / (self.repair_hours.number or math.inf)

    def mttf(self) -> Value:
        return ONE / self.failure_rate

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        failure = self.failure_rate.number
        if not failure or (repaired and not self.repair_hours.number):
            return np.zeros(len(times)), np.ones(len(times))
        repair = 1 / self.repair_hours.number if repaired else 0.0
        total = failure + repair
        return -failure / total * np.expm1(-total * times), (
            repair + failure * np.exp(-total * times)
        ) / total


def _from_times(name: str, method: str, rate: Value, hours: Value) -> Outcome:
    detail, times = TwoState(rate, hours), (ONE / rate, hours)
    if math.isinf(hours.number):
        down, up = (ONE, ZERO) if rate.number else (ZERO, ONE)
        return Outcome(name, f"{method}, never repaired", down, up, ZERO, detail=detail)
    odds = rate * hours
    up = ONE / (ONE + odds)
    down = Value(
        (odds * up).number if up.exact is None else 1 - up.exact, (up,), (-1.0,), rest=up.number
    )
    up.rest = down.number
    return Outcome(name, method, down, up, rate * up, detail=detail, times=times)


class ComponentAdapter:
    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, Component)
        self.name, self.definition = model.name, model.definition

    def inspect(self, context: Context) -> list[Problem]:
        self.solve(context)
        return []

    def solve(self, context: Context) -> Outcome:
        given, rate, hours = self.definition, None, None
        if given.mttf:
            rate = ONE / context.amount(given.mttf, positive=True, finite=False)
        elif given.failure_rate:
            rate = context.amount(given.failure_rate)
        if given.mttr:
            hours = context.amount(given.mttr, finite=False)
        elif given.repair_rate:
            hours = ONE / context.amount(given.repair_rate)
        if given.availability:
            down = one_minus(up := context.probability(given.availability))
        elif given.unavailability:
            up = one_minus(down := context.probability(given.unavailability))
        else:
            assert rate is not None
            return _from_times(self.name, "closed form", rate, hours or _NEVER)
        if rate is None and hours is None:
            return Outcome(self.name, "given", down, up)
        if hours is not None and down.number:
            rate = down / (up * hours)
        elif rate is not None:
            hours = down / (up * rate) if down.number else ZERO
        rate, hours = rate or ZERO, hours or ZERO
        if not math.isfinite(rate.number) or (down.number and not rate.number):
            raise InputError(
                "its availability contradicts its time", hint="give the availability alone"
            )
        return replace(_from_times(self.name, "closed form", rate, hours), down=down, up=up)


def what_if(outcome: Outcome, results: Results) -> Outcome:
    """The model as a two-state part, if one of its equivalent times has been set."""
    names = [f"{outcome.name}.{measure}" for measure in WHAT_IF]
    if not any(map(results.spec.is_what_if, names)):
        return outcome
    times = []
    for name, own in zip(names, outcome.mean_times):
        time = results.values[name] if results.spec.is_what_if(name) else own
        if time is None:
            raise InputError(
                f"it has no {name.rpartition('.')[2]} to keep",
                hint=f"set both {' and '.join(names)}",
            )
        times.append(time)
    if times[0].number <= 0 or times[1].number < 0:
        raise InputError(f"{names[0]} must be more than 0, and {names[1]} 0 or more")
    replaced = _from_times(outcome.name, "what-if: two-state part", ONE / times[0], times[1])
    return replace(replaced, rewards=outcome.rewards)
