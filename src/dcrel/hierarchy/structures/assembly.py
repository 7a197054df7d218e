"""A Boolean structure over other models: the one form of trees, diagrams and graphs."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dcrel.boolean.circuit import Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.errors import InputError
from dcrel.hierarchy.outcome import Outcome
from dcrel.system.parts import Part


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
