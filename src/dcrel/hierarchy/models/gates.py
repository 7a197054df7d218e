"""The adapter for fault trees and block diagrams."""

from dcrel.boolean.circuit import FAILS
from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.errors import Problem
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.dynamic.solver import DynamicSolver, is_dynamic
from dcrel.hierarchy.lowering.at_least import is_one_or_all
from dcrel.hierarchy.lowering.blocks import blocks_of
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.assembly import Structure, tied_structure
from dcrel.hierarchy.structures.builder import Builder
from dcrel.hierarchy.structures.measures import batch_of, outcome_of
from dcrel.specfile.model import Model


def structure_key(model: Model, context: Context) -> object:
    """Return what decides a model's structure.

    Equal keys give equal structures: the same counts, and the same models opened in place.
    """
    shaping = [expression for expression, slot in model.slots.items() if slot.structural]
    counts = [context.shaping(context.value(expression)).number for expression in shaping]
    meanings = [is_one_or_all(expression, context) for expression in shaping]
    return (
        counts,
        meanings,
        [tied_structure(context.results.outcomes[part]) for part in model.parts],
    )


class GatesAdapter:
    """Solves a fault tree or a block diagram, and keeps its BDD until a count changes.

    A model of any type that is out is solved here too, as a gate that is always failed.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._built: tuple[object, Structure] | None = None
        self._dynamic = DynamicSolver(model)

    def _root(self, builder: Builder, context: Context) -> int:
        is_out = self.model.altered.is_out
        return FAILS if is_out else builder.add(blocks_of(self.model, context))

    def inspect(self, context: Context) -> list[Problem]:
        """Check its gates and counts by building its circuit."""
        unsolved = {part: Outcome(name=part, method=Method("")) for part in self.model.parts}
        self._root(Builder(context.results.spec, unsolved, self.model.altered), context)
        return []

    def solve(self, context: Context) -> Outcome:
        """Return its steady state."""
        results = context.results
        if is_dynamic(self.model, context):
            return self._dynamic.outcome(context, lambda builder: self._root(builder, context))
        key = structure_key(self.model, context)
        if self._built is None or self._built[0] != key:
            builder = Builder(results.spec, results.outcomes, self.model.altered)
            root = self._root(builder, context)
            bdd = compile_bdd(builder.circuit, root, results.budget, rank=builder.ranks)
            self._built = key, builder.finish(root, bdd)
        return outcome_of(self.model.name, self._built[1], results.outcomes)

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        return batch_of(columns.results.outcomes[self.model.name], columns)
