"""The adapter for `graph` models."""

from dataclasses import replace

from dcrel.errors import Problem
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.dynamic.solver import DynamicSolver, is_dynamic
from dcrel.hierarchy.graphs.circuits import Circuits
from dcrel.hierarchy.graphs.parts import events_of
from dcrel.hierarchy.graphs.solver import GraphSolver
from dcrel.hierarchy.lowering.blocks import failover_rule
from dcrel.hierarchy.lowering.supply import supply_of
from dcrel.hierarchy.models.gates import structure_key
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.builder import Builder
from dcrel.hierarchy.structures.measures import batch_of
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import GraphKeys


class GraphAdapter:
    """Solves a graph, and keeps what it built until a count, a capacity or the demand changes."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._built: tuple[object, GraphSolver] | None = None
        self._dynamic = DynamicSolver(model)

    def inspect(self, context: Context) -> list[Problem]:
        """Check its names, routes and capacities, and return the warnings."""
        return list(supply_of(self.model, context).layout.warnings)

    def solve(self, context: Context) -> Outcome:
        """Return its steady state, exactly or between bounds."""
        results = context.results
        if is_dynamic(self.model, context):
            return self._with_dynamics(context)
        key = structure_key(self.model, context)
        if self._built is None or self._built[0] != key:
            self._built = None
            self._built = key, GraphSolver(self.model, results.spec, supply_of(self.model, context))
        solver = self._built[1]
        outcome = solver.outcome(results)
        return replace(
            outcome, warnings=(*solver.supply.layout.warnings, *solver.warnings(outcome))
        )

    def _with_dynamics(self, context: Context) -> Outcome:
        """With normally open edges, it is a standby block of itself without them and with them."""
        keys, results = self.model.definition, context.results
        assert isinstance(keys, GraphKeys)
        supply = supply_of(self.model, context)
        layout, circuits = supply.layout, Circuits(results.spec, supply)

        def add_root(builder: Builder) -> int:
            event = events_of(layout, builder)
            closed = circuits.root(builder, event, results.budget)
            if not layout.normally_open:
                return closed
            normal = circuits.root(builder, event, results.budget, layout.normally_open)
            return builder.dynamic_gate(failover_rule(keys, context), [normal, closed])

        outcome = self._dynamic.outcome(context, add_root)
        return replace(outcome, warnings=(*layout.warnings, *outcome.warnings))

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        return batch_of(columns.results.outcomes[self.model.name], columns)
