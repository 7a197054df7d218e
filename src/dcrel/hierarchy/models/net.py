"""The adapter for `srn` models."""

from dataclasses import replace

from dcrel.errors import Problem, SolveError, listing
from dcrel.expressions import tree
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.nets import build_net
from dcrel.hierarchy.markov.batch import batch_of
from dcrel.hierarchy.markov.leaf import outcome_of
from dcrel.hierarchy.markov.nets import BuiltNet, ExactNetSolver
from dcrel.hierarchy.models.patterns import pool_warnings
from dcrel.hierarchy.outcome import Outcome
from dcrel.limits import Budget
from dcrel.petri.state_space import StateSpace
from dcrel.specfile.model import Model, references
from dcrel.specfile.schema import markov as schema

# A check explores up to so many states. More would find more mistakes, but make it slow.
_INSPECTED_STATES = 5000
# Up to so many idle transitions get a warning each. More share one, so as not to bury the rest.
_NAMED_ALONE = 3


class NetAdapter:
    """Solves a stochastic reward net exactly."""

    may_be_too_large = False

    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, schema.NetKeys)
        self.model, self.definition = model, model.definition
        self.name = model.name
        self._solver = ExactNetSolver()

    def build(self, context: Context) -> BuiltNet:
        """Return the net with its numbers."""
        return build_net(self.model, context)

    def inspect(self, context: Context) -> list[Problem]:
        """Explore a small net, to find invalid rates, timeless loops and idle transitions."""
        built = build_net(self.model, context)
        budget = Budget(_INSPECTED_STATES)
        try:
            self._solver.model(built, budget, built.numbers)
        except SolveError:
            return []
        return self._idle_warnings(self._solver.space(built, budget, built.numbers))

    def solve(self, context: Context, budget: Budget | None = None) -> Outcome:
        """Solve the net exactly, within the command's budget or the one given."""
        built = build_net(self.model, context)
        budget = budget or context.results.budget
        solution = self._solver.solution(built, budget, context.results.in_loop)
        outcome = outcome_of(self.model, solution, built.inputs, built.formulas, built.folded)
        space = self._solver.space(built, budget, built.numbers)
        warnings = [*self._idle_warnings(space), *outcome.warnings]
        if self.model.library == "std.pool":
            warnings += pool_warnings(self.model, context.results, space, solution.probabilities)
        if solution.beyond and solution.beyond.missing == 1:
            cause = space.trap or "its probability grows again far from where it starts"
            message = f"'{self.model.name}' may leave its likely markings for good: {cause}"
            hint = "give it a way back, or solve it without 'truncate'"
            warnings.append(Problem(message, self.model.position, hint))
        return replace(outcome, warnings=tuple(warnings))

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        return batch_of(self.model, columns)

    def _idle_warnings(self, space: StateSpace) -> list[Problem]:
        """A transition that a parameter switches off is meant to be idle, and gets no warning."""
        if self.model.library or self.model.altered.units_out:
            return []
        idle = []
        for transition in space.never_fired():
            guard = self.definition.transitions[transition.name].guard
            by_parameter = guard and references(self.model.slots[guard].node)
            zero = any(
                space.inputs[leaf.index] == 0
                for leaf in tree.leaves(transition.rate)
                if isinstance(leaf, tree.Input)
            )
            if not (zero or (by_parameter and _is_switched_off(transition.guard))):
                idle.append(transition)
        ending, hint = f"of '{self.model.name}' can never fire", "input places, guard and priority"
        if len(idle) > _NAMED_ALONE:
            names = listing(repr(each.name) for each in idle)
            message = f"{len(idle):,} transitions {ending}: {names}"
            return [Problem(message, idle[0].position, f"check each one's {hint}")]
        return [
            Problem(f"transition '{each.name}' {ending}", each.position, f"check its {hint}")
            for each in idle
        ]


def _is_switched_off(guard: tree.Node) -> bool:
    return guard == tree.FALSE or (
        isinstance(guard, tree.Call) and guard.operator == "and" and tree.FALSE in guard.arguments
    )
