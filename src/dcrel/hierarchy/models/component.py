"""The adapters for components, and for what a common cause leaves of one."""

import math
from dataclasses import replace

import numpy as np

from dcrel.certainty import Bounds
from dcrel.errors import InputError, Problem
from dcrel.hierarchy.columns import Columns, NotInBatches, Solved, require
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.two_state import NEVER, TwoState
from dcrel.specfile.model import WHAT_IF, Model
from dcrel.specfile.references import shared_in
from dcrel.specfile.schema.document import CommonCauseKeys, ComponentKeys
from dcrel.tape import ONE, ZERO, Value


def _from_times(name: str, method: Method, rate: Value, hours: Value) -> Outcome:
    behaviour = TwoState(rate, hours)
    if math.isinf(hours.number):
        down = ONE if rate.number else ZERO
        frequency = ZERO
        if hours.bounds or (rate.bounds and rate.bounds.low <= 0):
            down = down.with_bounds(Bounds(0.0, 1.0, behaviour.certainty))
            frequency = ZERO.with_bounds(Bounds(0.0, rate.ends[1], behaviour.certainty))
        up = ONE - down
        method = replace(method, size="never repaired")
        times = None
    else:
        up = ONE / (ONE + rate * hours)
        down, frequency, times = ONE - up, rate * up, (ONE / rate, hours)
    return Outcome(
        name=name,
        method=method,
        down=down,
        up=up,
        frequency=frequency,
        times=times,
        capability=behaviour,
    )


class ComponentAdapter:
    """Solves a component in closed form: A = 1 / (1 + failure rate * repair time)."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, ComponentKeys)
        self.name, self.definition, self._slots = model.name, model.definition, model.slots

    def inspect(self, context: Context) -> list[Problem]:
        """Check its figures by solving it, which costs nothing."""
        self.solve(context)
        return []

    def solve(self, context: Context) -> Outcome:
        """Return its outcome, from whichever of its figures are given."""
        given = self.definition.figures()
        for key in given.keys() & {"spare_wear", "fails_to_start"}:
            context.probability(given[key])
        if "on_demand" in given:
            down = context.probability(given["on_demand"])
            method = Method("given")
            return Outcome(name=self.name, method=method, down=down, up=ONE - down, frequency=ZERO)
        rate = None
        hours = None
        if "mttf" in given:
            rate = ONE / context.amount(given["mttf"], positive=True, finite=False)
        elif "failure_rate" in given:
            rate = context.amount(given["failure_rate"])
        if "mttr" in given:
            hours = context.amount(given["mttr"], finite=False)
        elif "repair_rate" in given:
            hours = ONE / context.amount(given["repair_rate"])
        if "availability" in given:
            up = context.probability(given["availability"])
            down = ONE - up
        elif "unavailability" in given:
            down = context.probability(given["unavailability"])
            up = ONE - down
        else:
            assert rate is not None
            return _from_times(self.name, Method("closed form"), rate, hours or NEVER)
        if rate is None and hours is None:
            return Outcome(name=self.name, method=Method("given"), down=down, up=up)
        timed = _from_times(self.name, Method("closed form"), *_times(down, up, rate, hours))
        return replace(timed, down=down, up=up)

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        given = {
            key: columns.evaluate(self._slots[expression].node)
            for key, expression in self.definition.figures().items()
        }
        require([each >= 0 for each in given.values()])
        if "on_demand" in given:
            raise NotInBatches
        rate = 1 / given["mttf"] if "mttf" in given else given.get("failure_rate")
        hours = 1 / given["repair_rate"] if "repair_rate" in given else given.get("mttr")
        require([np.isfinite(each) for each in (rate, hours) if each is not None])
        if "availability" in given:
            down, up = 1 - given["availability"], given["availability"]
        elif "unavailability" in given:
            down, up = given["unavailability"], 1 - given["unavailability"]
        elif rate is not None and hours is not None:
            up = 1 / (1 + rate * hours)
            down = rate * hours * up
        else:
            raise NotInBatches
        if rate is not None:
            return Solved(down, up, rate * up)
        return Solved(down, up, None if hours is None else down / hours)


class BetaFactorAdapter:
    """Solves the common or the independent share of a part, by the beta-factor model.

    Each has its share of the part's unavailability and of its failure frequency (Fleming, "A
    reliability model for common mode failures in redundant safety systems", 1975).
    """

    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, CommonCauseKeys)
        self.name, self.definition, self._slots = model.name, model.definition, model.slots

    def inspect(self, context: Context) -> list[Problem]:
        """Check that beta is a probability."""
        context.probability(self.definition.common_cause)
        return []

    def solve(self, context: Context) -> Outcome:
        """Return the outcome of this share of the part."""
        given = self.definition
        method = Method("beta factor")
        beta = context.probability(given.common_cause)
        whole = context.results.outcomes[given.part]
        share = beta if given.common else ONE - beta
        assert whole.down and whole.up
        down = share * whole.down
        if not isinstance(part := whole.capability, TwoState):
            # What fails on demand has the frequency 0, and a bare probability has none.
            frequency = whole.frequency
            return Outcome(
                name=self.name, method=method, down=down, up=ONE - down, frequency=frequency
            )
        # What is never repaired has no frequency to share, so its rate is shared.
        lasting = math.isinf(part.repair_hours.number)
        rate = share * part.failure_rate * (ONE if lasting else whole.up / (ONE - down))
        # The share of the steady state holds the repair time, which R(t) and the MTTF must not see.
        behaviour = TwoState(rate, part.repair_hours, lifetime_rate=share * part.failure_rate)
        return replace(
            _from_times(self.name, method, rate, part.repair_hours), capability=behaviour
        )

    def solve_batch(self, columns: Columns) -> Solved:
        """Return the steady state of this share in each draw."""
        beta = columns.evaluate(self._slots[self.definition.common_cause].node)
        whole = columns.solved(self.definition.part)
        require((beta >= 0) & (beta <= 1) & (whole.up > 0))
        share = beta if self.definition.common else 1 - beta
        frequency = None if whole.frequency is None else share * whole.frequency
        return Solved(share * whole.down, whole.up + (1 - share) * whole.down, frequency)


def _times(down: Value, up: Value, rate: Value | None, hours: Value | None) -> tuple[Value, Value]:
    """Return the failure rate and the repair time, from one of them and the probabilities."""
    given = rate or hours
    assert given is not None
    other = down / (up * given) if down.number or (down.bounds and given.number) else down
    rate, hours = (rate, other) if rate else (other, given)
    if not math.isfinite(rate.number) or (down.number and not rate.number):
        raise InputError(
            "its availability contradicts its time", hint="give the availability alone"
        )
    return rate, hours


def what_if(outcome: Outcome, results: Results) -> Outcome:
    """Return the model as a two-state part, if one of its equivalent times has been set."""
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
    method = Method("what-if: two-state part")
    return replace(
        _from_times(outcome.name, method, ONE / times[0], times[1]),
        rewards=outcome.rewards,
        hidden_ties=outcome.hidden_ties,
        cut_ties=dict.fromkeys(shared_in(results.spec, outcome.name), outcome.name),
    )
