"""Builds a dynamic structure, from blocks and from the models that it opens."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dcrel import limits
from dcrel.boolean.circuit import CircuitGate
from dcrel.boolean.gate_types import GateType
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.dynamic.structure import DynamicGate, DynamicStructure, Member
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Composite, assembly_of
from dcrel.hierarchy.structures.builder import Builder, inner_part
from dcrel.ordering import Nested, unwind
from dcrel.system.blocks import DynamicRule, RideThroughRule
from dcrel.system.parts import Part


def structure_of(outcome: Outcome) -> DynamicStructure | None:
    """Return the inside of a solved model, or None if it is not built of parts."""
    if outcome.dynamics:
        return outcome.dynamics.structure
    if not isinstance(outcome.capability, Composite):
        return None
    assembly = assembly_of(outcome)
    if assembly is None or assembly.structure.optimistic:
        raise SolveError(
            f"'{outcome.name}' is too large to solve exactly, so its parts cannot be followed",
            hint="keep it out of standby blocks and ride-throughs, and share nothing with them",
        )
    return DynamicStructure.of(assembly)


@dataclass
class DynamicBuilder(Builder):
    """A builder that keeps the dynamic gates. With `opens_all`, no member is built of others.

    `fixed` has a constant for the copied member at an address, and `found` those that were met.
    """

    opens_all: bool = False
    fixed: Mapping[str, int] = field(default_factory=dict)
    found: set[str] = field(default_factory=set)
    members: dict[int, Member] = field(default_factory=dict)
    gates: dict[int, DynamicGate] = field(default_factory=dict)
    _nodes: dict[Hashable, int] = field(default_factory=dict)

    def _node_for(self, part: Part) -> int:
        """Return an input of the circuit. Parts with one identity get the same."""
        if part.identity in self._nodes:
            return self._nodes[part.identity]
        if len(self.circuit.kinds) >= limits.PARTS:
            raise InputError(f"it exceeds the limit of {limits.PARTS:,} parts")
        node = self.circuit.part(0)
        if part.identity is not None:
            self._nodes[part.identity] = node
        return node

    def _add_member(self, member: Member) -> int:
        node = self._node_for(member.part)
        self.members.setdefault(node, member)
        return node

    def _add_gate(self, gate: DynamicGate) -> int:
        node = self._node_for(gate.part)
        self.gates.setdefault(node, gate)
        return node

    def leaf(self, model: str, part: Part) -> int:
        """Return the node of a member."""
        return self._add_member(Member(part, self.outcomes[model]))

    def dynamic_gate(self, rule: DynamicRule, inputs: Sequence[int]) -> int:
        """Return the node of a new standby block or ride-through."""
        return self._add_gate(DynamicGate(rule, tuple(inputs), Part("")))

    def tied(self, model: str, part: Part) -> int:
        """Open a model that has something shared inside, with its dynamic gates."""
        inner = structure_of(self.outcomes[model])
        assert inner is not None
        return self.copy(inner, [inner.root], part)[0]

    def copy(self, inner: DynamicStructure, roots: Sequence[int], whole: Part) -> list[int]:
        """Copy in what is under some nodes of a structure, and return their copies."""
        return unwind(self._copy(inner, roots, whole))

    def _copy(
        self, inner: DynamicStructure, roots: Sequence[int], whole: Part
    ) -> Nested[list[int]]:
        new: dict[int, int] = {}
        nodes = inner.under(roots)
        uses = Counter(each for node in nodes for each in inner.inputs(node))
        for node in nodes:
            static = inner.circuit.gates[node]
            inputs = tuple(new[each] for each in inner.inputs(node))
            if gate := inner.gates.get(node):
                part = inner_part(whole, gate.part, static.number)
                new[node] = self._add_gate(DynamicGate(gate.rule, inputs, part))
            elif member := inner.members.get(node):
                part = inner_part(whole, member.part, static.number)
                if part.address in self.fixed:
                    self.found.add(part.address)
                    # Behind a gate without delays it is still one thing, which blocks can contest.
                    constant = (self.fixed[part.address],)
                    new[node] = self._add_gate(
                        DynamicGate(RideThroughRule(None, None), constant, part)
                    )
                elif self.opens_all and (below := structure_of(member.outcome)):
                    (new[node],) = yield self._copy(below, [below.root], part)
                else:
                    new[node] = self._add_member(replace(member, part=part))
            elif static.operator in (GateType.AND, GateType.OR):
                private = {new[each] for each in static.inputs if uses[each] == 1}
                new[node] = self.circuit.rebuilt(static, self._merged(static, inputs, private))
            else:
                new[node] = self.circuit.rebuilt(static, inputs) if inputs else node
        return [new[root] for root in roots]

    def _merged(self, gate: CircuitGate, inputs: Sequence[int], private: set[int]) -> list[int]:
        """Return the inputs, with those of a like gate in its place if only this one uses it.

        A part in series with a dynamic gate can then stay out of its module, however it is nested.
        """
        merged: list[int] = []
        for node in inputs:
            own = self.circuit.gates[node]
            merged += own.inputs if node in private and own.operator == gate.operator else [node]
        return merged

    def structure(self, root: int) -> DynamicStructure:
        """Return what has been built."""
        return DynamicStructure(self.circuit, root, self.members, self.gates)
