"""Solves the net of one module: exactly if it is small, and otherwise between bounds."""

import itertools
from dataclasses import dataclass, replace
from functools import cache

from dcrel.errors import SolveError
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.dynamic.bounds import Excursions
from dcrel.hierarchy.dynamic.lowering import ModuleNet
from dcrel.hierarchy.markov.leaf import MarkovLeaf, behaviour_of, outcome_of
from dcrel.hierarchy.markov.nets import BuiltNet, ExactNetSolver
from dcrel.hierarchy.outcome import Outcome
from dcrel.limits import Budget
from dcrel.petri.net import Role
from dcrel.specfile.model import Model

# A net is solved if its parts have up to so many states, which takes a few seconds at most.
MOST_STATES = 20_000
# With a fixed delay, each state in which it can start costs a transient solution of its own.
_MOST_STATES_WITH_CLOCKS = 2500
# The memory of the gates may multiply those states by this, before simulation is quicker.
_MEMORY_FACTOR = 10
# More states are taken until the upper bound is within this factor of the lower.
_NARROW = 1.001
# Bounds that stay further apart than this factor say less than a simulation does.
_WIDEST = 1.05


@dataclass
class ModuleSource:
    """A module of a `model`, as the session needs it to choose between solving and simulating."""

    name: str
    model: Model
    net: ModuleNet
    solver: ExactNetSolver
    may_be_too_large = True

    def build(self, context: Context) -> BuiltNet:
        """Return the whole net."""
        return BuiltNet.of(self.net.runnable)

    def solve(self, context: Context, budget: Budget | None = None) -> Outcome:
        """Return its steady state, or raise a `SolveError` if it is too large even to bound."""
        results = context.results
        usual = _MOST_STATES_WITH_CLOCKS if self.net.has_clocks else MOST_STATES
        most = results.budget.max_states or usual
        budget = budget or results.budget
        budget = replace(budget, max_states=budget.max_states or _MEMORY_FACTOR * most)
        if self.net.states <= most:
            return self._exactly(self.build(context), budget)
        # Bounds have no history from which windows of time could be drawn.
        if not results.sampling.every_delay and (found := self._bounded(most, budget)):
            return found
        raise SolveError(
            f"its parts that act on each other have more than {most:,} states",
            hint="raise --max-states",
        )

    def _solved(self, built: BuiltNet, budget: Budget) -> Outcome:
        solution = self.solver.solution(built, budget)
        found = outcome_of(replace(self.model, name=self.name), solution, built.inputs, ())
        # Where parts are never repaired, it is no mistake that the start decides the long run.
        return replace(found, warnings=())

    def _exactly(self, built: BuiltNet, budget: Budget) -> Outcome:
        @cache
        def unrepaired() -> MarkovLeaf:
            kept = tuple(each for each in built.net.transitions if each.role != Role.REPAIR)
            lasting = replace(built, net=replace(built.net, transitions=kept))
            return behaviour_of(ExactNetSolver().solution(lasting, budget), built.inputs)

        found = self._solved(built, budget)
        assert isinstance(found.capability, MarkovLeaf)
        return replace(found, capability=replace(found.capability, unrepaired=unrepaired))

    def _bounded(self, most_states: int, budget: Budget) -> Outcome | None:
        if (excursions := Excursions.of(self.net)) is None:
            return None
        best = None
        for most_failed in itertools.count(1):
            if excursions.states(most_failed) > most_states:
                break
            try:
                cut = self._solved(excursions.cut(most_failed), budget)
            except SolveError:  # The memory of its gates gives it too many states.
                break
            found = excursions.enclosed(cut, most_failed)
            assert found.down is not None
            down = found.down.known()
            if down.high <= _WIDEST * down.low:
                best = found
            if down.high <= _NARROW * down.low:
                break
        return best
