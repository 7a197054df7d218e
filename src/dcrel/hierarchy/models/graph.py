"""The adapter for `graph` models."""

from dataclasses import replace

from dcrel.errors import Problem
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.graphs.solver import GraphSolver
from dcrel.hierarchy.lowering.supply import supply_of
from dcrel.hierarchy.models.gates import structure_key
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.measures import batch_of
from dcrel.specfile.model import Model


class GraphAdapter:
    """Solves a graph, and keeps what it built until a count, a capacity or the demand changes."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._built: tuple[object, GraphSolver] | None = None

    def inspect(self, context: Context) -> list[Problem]:
        """Check its names, routes and capacities, and return the warnings."""
        return list(supply_of(self.model, context).layout.warnings)

    def solve(self, context: Context) -> Outcome:
        """Return its steady state, exactly or between bounds."""
        results = context.results
        key = structure_key(self.model, context)
        if self._built is None or self._built[0] != key:
            self._built = None
            self._built = key, GraphSolver(self.model, results.spec, supply_of(self.model, context))
        solver = self._built[1]
        outcome = solver.outcome(results)
        return replace(
            outcome, warnings=(*solver.supply.layout.warnings, *solver.warnings(outcome))
        )

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        return batch_of(columns.results.outcomes[self.model.name], columns)
