"""The adapter for nets that are simulated, not solved."""

import math
from dataclasses import replace

from dcrel.certainty import Bounds, Certainty, Known
from dcrel.errors import InputError, listing
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.markov.nets import BuiltNet
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import Method, Outcome, sides
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.limits import Budget
from dcrel.petri.rules import lower
from dcrel.simulation.estimates import seed_for
from dcrel.simulation.nets.replicas import SimulationTask
from dcrel.simulation.nets.steady_state import Simulated, Simulation
from dcrel.tape import Value


class SimulatedAdapter:
    """Simulates one net. Solving it again with a finer `precision` carries the same run on.

    The net is the model `owner`, or a module of it.
    `share` is how much of the budget it last had, and `is_precise` whether that was enough.
    """

    def __init__(self, name: str, owner: str, policy: SamplingPolicy) -> None:
        self.name, self.owner = name, owner
        self.precision = policy.precision
        self.share = 0.0
        self.is_precise = False
        self._policy = policy
        self._running: tuple[object, Simulation] | None = None
        self._last: tuple[object, Simulated] | None = None

    def solve(self, built: BuiltNet, context: Context, budget: Budget, share: float) -> Outcome:
        """Simulate with that share of the budget, and give each measure its interval."""
        if context.results.in_loop:
            raise InputError(
                "a simulated net cannot be part of a fixed point",
                hint="approximate its delays with 'stages', and solve it",
            )
        found = self._simulated(built, budget, share)
        self.share, self.is_precise = share, found.precise
        # The effect of an uncertain input on a simulated net is not known.
        for value in built.inputs:
            context.shaping(value)
        caveat = "the error of its inputs is not included" if context.doubts else ""
        if found.lingering:
            caveat = (
                f"it cannot be trusted, as {listing(found.lingering)} changed too slowly "
                "for the run to forget its start"
            )
        outcome = Outcome(
            name=self.name,
            method=Method(found.method, f"{found.firings:,.0f} firings", caveat),
            rewards={name: self._value(each) for name, each in found.rewards.items()},
            periodic=found.is_periodic,
            capability=SimulatedNet(found),
        )
        if built.up is not None:
            probability = self._value(found.unavailability)
            down, up = sides(
                probability.number, found.availability.value, [], (), probability.bounds
            )
            frequency = self._value(found.frequency, 0.0)
            outcome = replace(outcome, down=down, up=up, frequency=frequency)
        return outcome.no_surer_than(Certainty.STAND_IN) if found.lingering else outcome

    def _simulated(self, built: BuiltNet, budget: Budget, share: float) -> Simulated:
        key = (built.net, built.up, built.rewards, built.numbers.tobytes())
        if self._running is None or self._running[0] != key:
            rules = lower(built.net)
            job = SimulationTask(rules, built.numbers, built.up, built.rewards_under(rules))
            seed = seed_for(self._policy.seed, self.name)
            self._running = key, Simulation(job, seed, self.precision)
        # The same question gets the same answer, so that no point of a sweep depends on the last.
        question = (key, self.precision, share)
        if self._last is None or self._last[0] != question:
            simulation = self._running[1]
            own = budget.for_sampling(share)
            self._last = question, simulation.advance(self.precision, self._policy.workers, own)
        return self._last[1]

    def _value(self, estimate: Known, least: float = -math.inf) -> Value:
        found = estimate.stretched(self._policy.caution)
        return Value(found.value, bounds=Bounds(max(found.low, least), found.high, found.certainty))
