"""The adapter for nets that are simulated, not solved."""

import math
from dataclasses import replace

from dcrel.certainty import Bounds, Certainty, Known
from dcrel.errors import InputError, listing
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.nets import build_net
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import Method, Outcome, sides
from dcrel.limits import Budget
from dcrel.petri.rules import lower
from dcrel.simulation.estimates import seed_for
from dcrel.simulation.nets.replicas import SimulationTask
from dcrel.simulation.nets.steady_state import Simulation
from dcrel.specfile.model import Model
from dcrel.specfile.schema import markov as schema
from dcrel.tape import Value
from dcrel.workers import Workers


class SimulatedAdapter:
    """Solving again with the same numbers and a finer `precision` carries the same run on.

    It may use this `share` of the time or work that is left. Margins are `caution` times as wide.
    """

    def __init__(
        self,
        model: Model,
        seed: int,
        precision: float,
        workers: Workers,
        budget: Budget,
        share: float,
    ) -> None:
        assert isinstance(model.definition, schema.NetKeys)
        self.name, self.definition = model.name, model.definition
        self.precision, self.budget, self.share = precision, budget, share
        self.precise = self.lingering = False
        self.caution = 1.0
        self._seed, self._workers = seed, workers
        self._running: tuple[object, Simulation] | None = None

    def solve(self, context: Context) -> Outcome:
        if context.results.in_loop:
            raise InputError(
                "a simulated net cannot be part of a fixed point",
                hint="approximate its delays with 'stages', and solve it",
            )
        built = build_net(self.definition, context)
        key = (built.net, built.numbers.tobytes())
        if self._running is None or self._running[0] != key:
            rules = lower(built.net)
            job = SimulationTask(rules, built.numbers, built.up, built.rewards_under(rules))
            self._running = (
                key,
                Simulation(job, seed_for(self._seed, self.name), self.precision),
            )
        simulation = self._running[1]
        budget = self.budget.for_sampling(self.share)
        found = simulation.advance(self.precision, self._workers, budget)
        self.precise, self.lingering = found.precise, bool(found.lingering)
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

    def _value(self, estimate: Known, least: float = -math.inf) -> Value:
        found = estimate.stretched(self.caution)
        return Value(found.value, bounds=Bounds(max(found.low, least), found.high, found.certainty))
