"""A solved model, opened down to its leaves. Whatever follows parts in time starts from this."""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd, compile_bdd, from_single_bdd
from dcrel.certainty import Certainty, weakest
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Structure, assembly_of
from dcrel.hierarchy.structures.builder import Builder
from dcrel.limits import Budget
from dcrel.markov.transient import Curve
from dcrel.ordering import components
from dcrel.specfile.model import Spec
from dcrel.system.parts import Part


@dataclass(frozen=True, eq=False)
class Expansion:
    """A tree of solved models under one `top`.

    `assemblies` has each model that is opened, after its parts. The others are the `leaves`.
    """

    top: Outcome
    assemblies: dict[Outcome, Assembly]
    leaves: list[Outcome]

    @staticmethod
    def of(top: Outcome, closed: Container[Outcome] = ()) -> "Expansion":
        """Open every model under the top that has a structure, except for the `closed` ones."""

        def opened(outcome: Outcome) -> Assembly | None:
            return None if outcome in closed else assembly_of(outcome)

        def parts(outcome: Outcome) -> list[Outcome]:
            return assembly.used if (assembly := opened(outcome)) else []

        order = [outcome for (outcome,) in components([top], parts)]
        assemblies = {outcome: assembly for outcome in order if (assembly := opened(outcome))}
        return Expansion(top, assemblies, [each for each in order if each not in assemblies])

    @property
    def shape(self) -> Certainty:
        """How surely this is the system that the spec describes."""
        return weakest(*(each.shape for each in (*self.assemblies, *self.leaves)))

    def copies(self) -> Counter[Outcome]:
        """Count the copies of each leaf."""
        counts = Counter({self.top: 1})
        for outcome, assembly in reversed(self.assemblies.items()):
            if whole := counts.pop(outcome, 0):
                counts.update({part: whole * count for part, count in assembly.counts()})
        return counts

    def probabilities(
        self, curves: Mapping[Outcome, Curve], cases: int, slot: int | None = None
    ) -> np.ndarray:
        """Return the probabilities that the top, or the module in a `slot` of it, is down and up.

        Each leaf's curve has the shape (2, cases) and may be complex. A leaf without one is up.
        """
        known = {leaf: np.array(curve) for leaf, curve in curves.items()}
        always_up = np.outer([0, 1], np.ones(cases))
        for outcome, assembly in self.assemblies.items():
            by_kind = np.array([known.get(part, always_up) for part in assembly.kinds])
            module = slot if outcome is self.top else None
            known[outcome] = assembly.structure.evaluate(by_kind.reshape(-1, 2, cases), module)
        return known[self.top]

    def flattened(self, spec: Spec, budget: Budget) -> Assembly:
        """Return one structure over the leaves, in which each part has its whole address."""
        outcomes = {each.name: each for each in self.leaves}
        opened: dict[str, Structure] = {}
        builder = Builder(spec, outcomes)
        kept = None
        if not self.assemblies:
            root = builder.leaf(self.top.name, Part(self.top.name))
        for outcome, assembly in self.assemblies.items():
            builder = Builder(spec, outcomes)
            inner = assembly.structure
            root = builder.inline(inner, Part(""), opened)
            if outcome is self.top and opened.keys().isdisjoint(inner.models):
                kept = _kept_bdd(inner, builder, root)
            opened[outcome.name] = builder.finish(root, inner.modular_bdd)
        bdd = kept or compile_bdd(builder.circuit, root, budget, rank=builder.ranks)
        return Assembly(builder.finish(root, bdd), [outcomes[each] for each in builder.models])


def _kept_bdd(original: Structure, copy: Builder, root: int) -> ModularBdd | None:
    """Return the original's BDD for its copy, if it is a single one.

    A mesh's is hard to rebuild.
    """
    if (whole := original.modular_bdd.whole) is None:
        return None
    parts = [at for at, gate in enumerate(copy.circuit.gates) if gate.operator == GateType.PART]
    # The first two slots of a BDD are the constants.
    copy_of = dict(zip((2 + original.used_parts).tolist(), parts, strict=True))
    levels = [(copy_of[slot], start, end) for slot, start, end in whole.levels]
    return from_single_bdd(copy.circuit, root, replace(whole, levels=levels))
