"""The adapter for fault trees and block diagrams."""

from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.errors import Problem
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.at_least import is_one_or_all
from dcrel.hierarchy.lowering.blocks import blocks_of
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.assembly import Structure, tied_structure
from dcrel.hierarchy.structures.builder import Builder
from dcrel.hierarchy.structures.measures import batch_of, outcome_of
from dcrel.specfile.model import Model


def structure_key(model: Model, context: Context) -> object:
    """Equal keys give equal structures: the same counts, and the same models opened in place."""
    shaping = [expression for expression, slot in model.slots.items() if slot.structural]
    counts = [context.shaping(context.value(expression)).number for expression in shaping]
    meanings = [is_one_or_all(expression, context) for expression in shaping]
    return (
        counts,
        meanings,
        [tied_structure(context.results.outcomes[part]) for part in model.parts],
    )


class GatesAdapter:
    """Keeps its diagram until a count changes."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._built: tuple[object, Structure] | None = None

    def inspect(self, context: Context) -> list[Problem]:
        unsolved = {part: Outcome(name=part, method=Method("")) for part in self.model.parts}
        Builder(context.results.spec, unsolved).add(blocks_of(self.model, context))
        return []

    def solve(self, context: Context) -> Outcome:
        results, key = context.results, structure_key(self.model, context)
        if self._built is None or self._built[0] != key:
            builder = Builder(results.spec, results.outcomes)
            root = builder.add(blocks_of(self.model, context))
            self._built = (
                key,
                builder.finish(
                    root, compile_bdd(builder.circuit, root, results.budget, rank=builder.ranks)
                ),
            )
        return outcome_of(self.model.name, self._built[1], results.outcomes)

    def solve_batch(self, columns: Columns) -> Solved:
        return batch_of(columns.results.outcomes[self.model.name], columns)
