"""A Boolean structure over other models: the one form of fault trees, block diagrams and graphs."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dcrel.boolean.circuit import Circuit
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.errors import InputError
from dcrel.hierarchy.outcome import Outcome
from dcrel.system.parts import Part

if TYPE_CHECKING:
    from dcrel.hierarchy.graphs.tiers import Tiers
    from dcrel.network.fabric.tail import LossTail


@dataclass(frozen=True, eq=False)
class Structure:
    """A Boolean circuit over parts, whose `root` is true while the model is down, with its BDD.

    `models` names the model of each kind of part.

    With `optimistic`, the structure is known only between that BDD and the main one, which may
    both leave parts out; `census` then counts the parts of each model in the whole. `ranks` is a
    good variable order, where a graph has given one.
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
        """The kind of each part, as an index into `models`."""
        return np.array(self.circuit.kinds, int)

    @cached_property
    def used_parts(self) -> np.ndarray:
        """The numbers of the parts that the root depends on."""
        return np.array(list(self.circuit.parts_under(self.root).values()), int)

    @cached_property
    def used_kinds(self) -> list[int]:
        """The kinds that the root depends on, or all if the structure is only bounded."""
        return (
            list(range(len(self.models)))
            if self.optimistic
            else np.unique(self.kinds[self.used_parts]).tolist()
        )

    @cached_property
    def coherent(self) -> bool:
        """Whether its gates are monotone, so that no failure can bring it back up."""
        return self.circuit.is_coherent(self.root)

    @cached_property
    def tied(self) -> bool:
        """Whether some part is shared with the rest of the hierarchy."""
        return any(part.identity is not None for part in self.parts)

    def evaluate(self, by_kind: np.ndarray, slot: int | None = None) -> np.ndarray:
        """Return the probabilities that it is down and up, or that the module in a `slot` is.

        `by_kind` has the shape (kinds, 2, cases) and may be complex. The result is (2, cases).
        """
        bdd = self.modular_bdd if slot is None else replace(self.modular_bdd, root=slot)
        starts = range(0, by_kind.shape[2], bdd.batch)
        return np.hstack(
            [bdd.evaluate(by_kind[self.kinds, :, at : at + bdd.batch]) for at in starts]
        )


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure with the outcome of each kind of part."""

    structure: Structure
    kinds: list[Outcome]

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Each part's probabilities of being down and up, with the shape (parts, 2)."""
        return np.asarray(probabilities_of(self.kinds)[self.structure.kinds])

    @property
    def used(self) -> list[Outcome]:
        """The kinds of part that its state can depend on."""
        return [self.kinds[kind] for kind in self.structure.used_kinds]

    def counts(self) -> list[tuple[Outcome, int]]:
        """Return how many parts of each kind its main BDD depends on."""
        counts = np.bincount(self.structure.kinds[self.structure.used_parts])
        return [(self.kinds[kind], int(counts[kind])) for kind in np.flatnonzero(counts)]


@dataclass(frozen=True)
class LikeParts:
    """An equivalence class of parts: the `name` of the first, and the figures of each."""

    name: str
    count: int
    probabilities: tuple[float, float]
    birnbaum: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Fabric:
    """A graph that was solved by its tiers, with no Boolean structure.

    It has `numbers` of each of the kinds of part that are `used`. `assemble` tries to build a
    structure after all, which `is_large` says is hopeless. `groups` gives its parts' importances,
    if it can. It is `tied` if something in it is shared. `exact_tail` gives its unavailability
    for other probabilities of the kinds, unless it is only bounded.
    """

    used: list[Outcome]
    numbers: list[int]
    tied: bool
    is_large: bool
    assemble: Callable[[], Assembly | None]
    groups: Callable[[], list[LikeParts] | None]
    backs_up_periodic_parts: Callable[[], bool]
    tiers: "Tiers"
    exact_tail: "LossTail | None"

    def counts(self) -> list[tuple[Outcome, int]]:
        """Return each kind of part with the number of its copies."""
        return list(zip(self.used, self.numbers))


# The capabilities of a model that is built of parts.
Composite = Assembly | Fabric


def assembly_of(outcome: Outcome) -> Assembly | None:
    """Return the model's Boolean structure. For a fabric that may take seconds, and find none."""
    if isinstance(capability := outcome.capability, Fabric):
        return capability.assemble()
    return capability if isinstance(capability, Assembly) else None


def part_by_part(outcome: Outcome) -> Assembly | None:
    """Return the exact structure, if that is the way to judge each of the model's parts.

    A generated fabric is judged by its equivalence classes, which is far quicker. One that was
    drawn by hand may have parts that look alike and are not, so it gets its BDD if it can.
    Where parts act on each other, it is the structure once they have settled.
    """
    if outcome.dynamics:
        return outcome.dynamics.settled()
    found = outcome.capability
    if isinstance(found, Fabric):
        is_generated = found.tiers.supply.layout.graph.family is not None
        is_by_classes = found.is_large or (is_generated and found.tiers.plan)
        return None if is_by_classes else found.assemble()
    return found if isinstance(found, Assembly) and not found.structure.optimistic else None


def is_tied(outcome: Outcome) -> bool:
    """Return whether something in the model is shared with the rest of the hierarchy."""
    if outcome.dynamics:
        return outcome.dynamics.structure.is_tied
    if isinstance(capability := outcome.capability, Assembly):
        return capability.structure.tied
    return isinstance(capability, Fabric) and capability.tied


def probabilities_of(outcomes: list[Outcome]) -> np.ndarray:
    """Return each outcome's probabilities of being down and up, in the shape (outcomes, 2)."""
    return np.array(
        [(each.down.number, each.up.number) for each in outcomes if each.down and each.up]
    ).reshape(-1, 2)


def probabilities_at(outcomes: list[Outcome], worst: bool) -> np.ndarray:
    """Return `probabilities_of` the outcomes, with each at its worst or each at its best.

    A coherent structure is monotone in its parts, so these two cases bound its unavailability.
    """
    pairs = [(each.down.known(), each.up.known()) for each in outcomes if each.down and each.up]
    rows = [(down.high, up.low) if worst else (down.low, up.high) for down, up in pairs]
    return np.array(rows).reshape(-1, 2)


def tied_structure(outcome: Outcome) -> Structure | None:
    """Return the model's structure, if something in it is shared with the rest of the hierarchy."""
    assembly = assembly_of(outcome) if is_tied(outcome) else None
    return assembly.structure if assembly and assembly.structure.tied else None


def ties_cut_in(assembly: Assembly) -> dict[str, str]:
    """Return the shared models that what-ifs hide here.

    It is an error if another part needs one too.
    """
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
