"""A Boolean circuit in which some gates have a memory."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dcrel.boolean.circuit import Circuit
from dcrel.ordering import reachable
from dcrel.system.blocks import DynamicRule
from dcrel.system.parts import Part

if TYPE_CHECKING:
    from dcrel.hierarchy.outcome import Outcome
    from dcrel.hierarchy.structures.assembly import Assembly


@dataclass(frozen=True)
class DynamicGate:
    """A standby block or a ride-through, over nodes of the circuit. It is `part` for its ties."""

    rule: DynamicRule
    inputs: tuple[int, ...]
    part: Part


@dataclass(frozen=True)
class Member:
    """A leaf of the circuit, with the outcome that its model has on its own."""

    part: Part
    outcome: "Outcome"


@dataclass(frozen=True, eq=False)
class DynamicStructure:
    """A circuit whose `root` is true while the model is down.

    The circuit knows only static gates, so each of its inputs is one of the `members` or stands for
    one of the `gates`. A node's number is higher than those of its inputs, of either kind.
    """

    circuit: Circuit
    root: int
    members: Mapping[int, Member]
    gates: Mapping[int, DynamicGate]

    @staticmethod
    def of(assembly: "Assembly") -> "DynamicStructure":
        """Return a static structure in this form."""
        structure = assembly.structure
        members = {
            node: Member(structure.parts[number], assembly.kinds[structure.circuit.kinds[number]])
            for node, number in structure.circuit.parts_under(structure.root).items()
        }
        return DynamicStructure(structure.circuit, structure.root, members, {})

    def inputs(self, node: int) -> tuple[int, ...]:
        """Return the inputs of a gate of either kind."""
        return (self.gates.get(node) or self.circuit.gates[node]).inputs

    def under(self, roots: Iterable[int]) -> list[int]:
        """Return the roots and every node that they depend on, inputs first."""
        return sorted(reachable(roots, self.inputs))

    @property
    def is_tied(self) -> bool:
        """Whether some member is shared with the rest of the hierarchy."""
        return any(each.part.identity is not None for each in self.members.values())


@dataclass(frozen=True, eq=False)
class Dynamics:
    """How the parts of a solved model act on each other.

    `settled` builds its static structure. `modules` are the outcomes of what had to be followed in
    time. Without any, the static structure gives the model's steady state too.
    """

    structure: DynamicStructure
    settled: Callable[[], "Assembly"]
    modules: tuple["Outcome", ...] = ()
