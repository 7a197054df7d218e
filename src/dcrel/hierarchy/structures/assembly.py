"""A Boolean structure over other models: the one form of trees, diagrams and graphs."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcrel import limits
from dcrel.boolean.circuit import WORKS, Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.outcome import Outcome
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.document import PERFECT


class Part(NamedTuple):
    """Parts with the same `identity` are one physical thing, in whichever model they appear."""

    name: str
    identity: Hashable | None = None


@dataclass(frozen=True, eq=False)
class Structure:
    """`models` names the model of each kind of part.

    With `optimistic`, the structure is known only between that diagram and the main one, which
    may both leave parts out; `census` then counts the parts of each model in the whole.
    `ranks` is a good variable order, where a graph has given one.
    """

    circuit: Circuit
    root: int
    parts: list[Part]
    models: list[str]
    modular_bdd: ModularBdd
    optimistic: ModularBdd | None = None
    ranks: Mapping[int, float] = field(default_factory=dict)
    census: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def kinds(self) -> np.ndarray:
        return np.array(self.circuit.kinds, int)

    @cached_property
    def used_parts(self) -> np.ndarray:
        gates = (self.circuit.gates[node] for node in self.circuit.under([self.root]))
        return np.array([gate.number for gate in gates if gate.operator == GateType.PART], int)

    @cached_property
    def used_kinds(self) -> list[int]:
        return (
            list(range(len(self.models)))
            if self.optimistic
            else np.unique(self.kinds[self.used_parts]).tolist()
        )

    @cached_property
    def coherent(self) -> bool:
        return self.circuit.is_coherent(self.root)

    @cached_property
    def tied(self) -> bool:
        return any(part.identity is not None for part in self.parts)


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure with the outcome of each kind of part."""

    structure: Structure
    kinds: list[Outcome]

    @cached_property
    def probabilities(self) -> np.ndarray:
        return np.asarray(probabilities_of(self.kinds)[self.structure.kinds])

    @property
    def used(self) -> list[Outcome]:
        """The kinds of part that its state can depend on."""
        return [self.kinds[kind] for kind in self.structure.used_kinds]

    def counts(self) -> list[tuple[Outcome, int]]:
        """How many parts of each kind its main diagram depends on."""
        counts = np.bincount(self.structure.kinds[self.structure.used_parts])
        return [(self.kinds[kind], int(counts[kind])) for kind in np.flatnonzero(counts)]


def probabilities_of(outcomes: list[Outcome]) -> np.ndarray:
    """A row for each outcome: its probabilities of being down and up."""
    return np.array(
        [(each.down.number, each.up.number) for each in outcomes if each.down and each.up]
    ).reshape(-1, 2)


@dataclass
class Builder:
    """Makes the parts of a structure. A model with something shared inside is opened up."""

    spec: Spec
    outcomes: Mapping[str, Outcome]
    circuit: Circuit = field(default_factory=Circuit)
    parts: list[Part] = field(default_factory=list)
    models: dict[str, int] = field(default_factory=dict)
    ranks: dict[int, float] = field(default_factory=dict)
    _known: dict[Hashable, int] = field(default_factory=dict)

    def leaf(self, model: str, part: Part) -> int:
        if part.identity in self._known:
            return self._known[part.identity]
        if len(self.parts) >= limits.PARTS:
            raise InputError(
                f"it exceeds the limit of {limits.PARTS:,} parts",
                hint="move some copies into a sub-model",
            )
        node = self.circuit.part(self.models.setdefault(model, len(self.models)))
        self.parts.append(part)
        if part.identity is not None:
            self._known[part.identity] = node
        return node

    def instance(self, model: str, name: str) -> int:
        """The failure of a new copy of the model, or of the only one if it is shared."""
        if model == PERFECT:
            return WORKS
        identity = model if self.spec.models[model].definition.shared else None
        part = Part(model if identity else name, identity)
        inner, fabric = tied_structure(self.outcomes[model]), self.outcomes[model].fabric
        if inner.optimistic if inner else fabric and fabric.tied:
            raise SolveError(
                f"'{model}' is too large to solve exactly, "
                "so its tie to what is shared cannot be kept"
            )
        return self.inline(inner, part) if inner else self.leaf(model, part)

    def inline(
        self, inner: Structure, whole: Part, opened: Mapping[str, Structure] | None = None
    ) -> int:
        """Copy a structure in, and within it those of the `opened` models."""
        new: dict[int, int] = {}
        for node in inner.circuit.under([inner.root]):
            gate = inner.circuit.gates[node]
            if gate.operator != GateType.PART:
                new[node] = (
                    self.circuit.rebuilt(gate, [new[i] for i in gate.inputs])
                    if gate.inputs
                    else node
                )
                continue
            part, model = inner.parts[gate.number], inner.models[inner.circuit.kinds[gate.number]]
            if part.identity is None:
                identity = None if whole.identity is None else (whole.identity, gate.number)
                part = Part(f"{whole.name}.{part.name}"[-200:], identity)
            new[node] = (
                self.inline(opened[model], part)
                if opened and model in opened
                else self.leaf(model, part)
            )
        start = len(self.ranks)
        self.ranks |= {new[node]: start + rank for node, rank in inner.ranks.items() if node in new}
        return new[inner.root]

    def finish(
        self, root: int, modular_bdd: ModularBdd, optimistic: ModularBdd | None = None
    ) -> Structure:
        return Structure(
            circuit=self.circuit,
            root=root,
            parts=self.parts,
            models=list(self.models),
            modular_bdd=modular_bdd,
            optimistic=optimistic,
            ranks=self.ranks,
        )


def tied_structure(outcome: Outcome) -> Structure | None:
    """The model's structure, if something in it is shared with the rest of the hierarchy."""
    assembly = outcome.assembly if outcome.fabric and outcome.fabric.tied else outcome.assembled
    return assembly.structure if assembly and assembly.structure.tied else None


def ties_cut_in(assembly: Assembly) -> dict[str, str]:
    """The shared models that what-ifs hide here. It is an error if another part needs one too."""
    cut = {shared: model for kind in assembly.kinds for shared, model in kind.cut_ties.items()}
    if not cut:
        return cut
    structure = assembly.structure
    hidden = Counter[str]()
    for kind, count in enumerate(np.bincount(structure.kinds).tolist()):
        hidden.update(dict.fromkeys(assembly.kinds[kind].cut_ties, count))
    visible = {_shared_model(part.identity) for part in structure.parts}
    for shared, model in cut.items():
        # A graph that is only bounded does not list all its parts.
        if hidden[shared] > 1 or shared in visible or structure.optimistic:
            raise InputError(
                f"setting {model}.mttf_eq or {model}.mttr_eq makes '{model}' a part on its own, "
                f"which would cut its tie to the shared '{shared}'",
                hint=f"change the parts of '{model}' instead, or set the times of a model that "
                f"holds every use of '{shared}'",
            )
    return cut


def _shared_model(identity: Hashable | None) -> Hashable | None:
    while isinstance(identity, tuple):
        identity = identity[0]
    return identity
