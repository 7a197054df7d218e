"""Guaranteed bounds on a large module, from the states in which few of its parts are failed.

The module regenerates whenever all its parts work and its gates are at rest. Its net is cut so that
one failure too many leads straight back there. That leaves out an excursion, of which only the mean
length is bounded, and the renewal reward theorem then encloses the steady state (after Muntz, de
Souza e Silva and Goyal, "Bounding availability of repairable computer systems", 1989).

An excursion lasts no longer than the busy period of a single server who makes all its repairs, and
who after each of them waits for the gates to come to rest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcrel.certainty import ON_THE_LINE, Bounds, Certainty
from dcrel.expressions.tree import Input, call
from dcrel.hierarchy.dynamic.control import total
from dcrel.hierarchy.dynamic.lowering import ModuleNet
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.nets import BuiltNet
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.petri.composition import whole
from dcrel.petri.net import Role, Transition
from dcrel.tape import ONE, ZERO, Value

# The relative error allowed for the solver itself.
_SOLVER_ERROR = ON_THE_LINE / 10


@dataclass(frozen=True)
class Excursions:
    """What bounds the time that a module spends beyond the states that are kept.

    `failures` is the rate of all its parts, and `load` the hours of work that they bring in an
    hour. On average so many `failed_starts` follow on one failure. With all that follows on those
    in turn, they bring `later_hours` of work.
    """

    net: ModuleNet
    failures: Value
    load: float
    failed_starts: float
    later_hours: float

    @staticmethod
    def of(net: ModuleNet) -> "Excursions | None":
        """Return None unless the module surely comes to rest, and always in the same state."""
        if not net.regenerates or any(each.bounds for each in net.runnable.values):
            return None
        failures, work, starts, start_work = ZERO, 0.0, 0.0, 0.0
        for units in net.units:
            hours = units.part.repair_hours.number + net.hours_to_rest
            failures += units.part.failure_rate * Value(units.count)
            work += units.count * units.part.failure_rate.number * hours
            starts += net.moments * units.count * units.fails_to_start
            start_work += net.moments * units.count * units.fails_to_start * hours
        if not (starts < 1 and math.isfinite(work)):
            return None
        later = start_work / (1 - starts)
        load = work + failures.number * later
        return Excursions(net, failures, load, starts, later) if load < 1 else None

    def states(self, most_failed: int) -> float:
        """Count the states of the parts in which up to so many are failed."""
        counts = np.ones(1)
        for units in self.net.units:
            counts = np.convolve(counts, np.ones(min(units.count, most_failed) + 1))
            counts = counts[: most_failed + 1]
        return float(counts.sum())

    def cut(self, most_failed: int) -> BuiltNet:
        """Return the net that starts over, in place of any failure beyond so many."""
        runnable = self.net.runnable
        net = runnable.net
        is_full = call(">=", total([each.failed for each in self.net.units]), whole(most_failed))
        has_room = call("not", is_full)
        transitions = [
            replace(each, guard=has_room) if each.role == Role.FAILURE else each
            for each in net.transitions
        ]
        derived = dict(net.derived)
        start = [(at, whole(tokens)) for at, tokens in enumerate(net.initial) if at not in derived]
        rate = Input(len(runnable.values))
        transitions.append(
            Transition("start over", assignments=tuple(start), guard=is_full, rate=rate)
        )
        return BuiltNet(
            net=replace(net, transitions=tuple(transitions)),
            inputs=[*runnable.values, self.failures],
            up=runnable.up,
        )

    def enclosed(self, found: Outcome, most_failed: int) -> Outcome:
        """Return the outcome of the whole module, given that of its `cut` net."""
        assert isinstance(found.capability, MarkovLeaf) and found.down and found.frequency
        solution, net = found.capability.solution, self.net
        space = solution.numeric.space
        assert space is not None
        failed = np.array([space.markings.tokens(each.failed.place) for each in net.units], float)
        hours = [each.part.repair_hours.number + net.hours_to_rest for each in net.units]
        at_edge = solution.probabilities * (failed.sum(axis=0) >= most_failed)
        exits = self.failures.number * at_edge.sum()
        # An excursion starts with the repairs under way, the clocks that run, and one more failure.
        work = self.failures.number * (at_edge @ (hours @ failed))
        work += exits * (net.hours_to_rest + self.later_hours) + at_edge.sum() * self.load
        beyond = work / (1 - self.load)
        causes = (2 * exits + self.failures.number * beyond) / (1 - self.failed_starts)

        def between(value: Value, unseen: float, most: float) -> Value:
            low = value.number / (1 + beyond) * (1 - _SOLVER_ERROR)
            high = min((value.number + unseen) * (1 + _SOLVER_ERROR), most)
            return value.with_bounds(Bounds(float(low), float(high), Certainty.GUARANTEED))

        down = between(found.down, beyond, 1.0)
        return replace(
            found,
            method=Method(
                "bounds from its likeliest states", f"up to {most_failed} parts failed at once"
            ),
            down=down,
            up=ONE - down,
            frequency=between(found.frequency, net.moments * causes, math.inf),
            capability=None,
        )
