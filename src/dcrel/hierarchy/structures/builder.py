"""Builds the Boolean circuit of a structure, from blocks and from the models that it opens."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import assert_never

from dcrel import limits
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Structure, is_tied, tied_structure
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import OUT, UNALTERED, Alteration, Spec
from dcrel.specfile.schema.document import PERFECT
from dcrel.system.blocks import (
    Block,
    CommonCause,
    Copies,
    Dynamic,
    DynamicRule,
    Gate,
    Instance,
    KOutOfN,
    Named,
    Not,
    StandbyRule,
    Xor,
)
from dcrel.system.parts import Part, joined

# Copies of gates count toward the limit on parts too, so that nested copies of nothing end.
_GATES_PER_PART = 3
# An address is cut to this many of its last characters, as a chain of models can be very long.
_LONGEST_ADDRESS = 200


def inner_part(whole: Part, part: Part, number: int) -> Part:
    """Return the part with that number in a model, as it is known outside that use of the model."""
    if part.identity is not None:
        return part
    identity = None if whole.identity is None else (whole.identity, number)
    return Part(joined(whole.address, part.address)[-_LONGEST_ADDRESS:], identity)


def settled_gate(circuit: Circuit, rule: DynamicRule, inputs: Sequence[int]) -> int:
    """Return the static gate that a dynamic one is once its failover or its delay is over."""
    if isinstance(rule, StandbyRule):
        return circuit.at_least(len(inputs) - rule.needed + 1, inputs)
    return inputs[0]


@dataclass
class Builder:
    """Makes the parts of a structure. A model with something shared inside is opened up."""

    spec: Spec
    outcomes: Mapping[str, Outcome]
    altered: Alteration = UNALTERED
    circuit: Circuit = field(default_factory=Circuit)
    parts: list[Part] = field(default_factory=list)
    models: dict[str, int] = field(default_factory=dict)
    ranks: dict[int, float] = field(default_factory=dict)
    _addresses: set[str] = field(default_factory=set)
    _known: dict[Hashable, int] = field(default_factory=dict)
    _copied: Counter[str] = field(default_factory=Counter)

    def add(self, block: Block) -> int:
        """Add a block to the circuit, and return the gate that is true while it is down."""
        root = unwind(self._add(block, {}, ""))
        self.altered.require_members(self._addresses)
        return root

    def _new_address(self, name: str) -> str:
        """Return an address that no other member has. Copies of two gates may hold one name."""
        address, number = name, 1
        while address in self._addresses:
            number += 1
            address = f"{name}#{number}"
        self._addresses.add(address)
        return address

    def _member(self, model: str, name: str) -> int:
        address = self._new_address(name)
        return self.instance(self.altered.model_at(address, model), address)

    def named(self, address: str, gate: int) -> int:
        """Return a gate that has an address, which is failed if it is out."""
        return FAILS if self.altered.swaps.get(address) == OUT else gate

    def _add(self, block: Block, added: dict[Block, int], suffix: str) -> Nested[int]:
        """Each copy starts with nothing `added`, and its names end in a `suffix` of numbers."""
        if block not in added:
            match block:
                case Instance(name, model):
                    added[block] = self._member(model, name + suffix)
                case Named(name, inner):
                    gate = yield self._add(inner, added, suffix)
                    added[block] = self.named(self._new_address(name + suffix), gate)
                case CommonCause():
                    added[block] = yield self._with_common_cause(block, suffix)
                case KOutOfN() | Not() | Xor() | Dynamic():
                    inputs = yield self._inputs(block, added, suffix)
                    added[block] = self._gate(block, inputs)
                case _:
                    assert_never(block)
        return added[block]

    def _inputs(self, gate: Gate, added: dict[Block, int], suffix: str) -> Nested[list[int]]:
        inputs: list[int] = []
        if not isinstance(copies := gate.inputs, Copies):
            for block in copies:
                inputs.append((yield self._add(block, added, suffix)))
            return inputs
        first = self._copied[copies.name + suffix] + 1
        self._copied[copies.name + suffix] += copies.count
        for number in range(first, first + copies.count):
            inputs.append((yield self._add(copies.block, {}, f"{suffix}[{number}]")))
            if len(self._copied) + len(self.circuit.gates) > _GATES_PER_PART * limits.PARTS:
                message = f"its copies exceed the limit of {limits.PARTS:,} parts"
                raise InputError(message, copies.position)
        return inputs

    def _gate(self, gate: Gate, inputs: Sequence[int]) -> int:
        match gate:
            case KOutOfN(k):
                return self.circuit.at_least(k, inputs)
            case Not():
                return self.circuit.negation(*inputs)
            case Xor():
                return self.circuit.exclusive(*inputs)
            case Dynamic(rule):
                return self.dynamic_gate(rule, inputs)
        assert_never(gate)

    def dynamic_gate(self, rule: DynamicRule, inputs: Sequence[int]) -> int:
        """Return a gate with a memory as it is once it has settled."""
        return settled_gate(self.circuit, rule, inputs)

    def _with_common_cause(self, block: CommonCause, suffix: str) -> Nested[int]:
        """The common event stands beside the gate, so that the copies keep their closed form."""
        copies, circuit = block.gate.inputs, self.circuit
        assert isinstance(copies, Copies)
        apart = self._gate(block.gate, (yield self._inputs(block.gate, {}, suffix)))
        name = copies.name + suffix
        first, last = self._copied[name] - copies.count + 1, self._copied[name]
        together = self._member(block.cause, f"common cause of {name}[{first}..{last}]")
        if (
            isinstance(block.gate, Dynamic)
            or self._gate(block.gate, [FAILS] * copies.count) == FAILS
        ):
            return circuit.any_of([together, apart])
        return circuit.all_of([circuit.negation(together), apart])

    def leaf(self, model: str, part: Part) -> int:
        """Return the gate for the failure of a part. Parts with one identity get one gate."""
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
        """Return the failure of a new copy of the model, or of the only one if it is shared."""
        if model == PERFECT:
            return WORKS
        if self.spec.models[model].altered.is_out:
            return FAILS
        identity = model if self.spec.models[model].definition.shared else None
        part = Part(model if identity else name, identity)
        return self.tied(model, part) if is_tied(self.outcomes[model]) else self.leaf(model, part)

    def tied(self, model: str, part: Part) -> int:
        """Open a model that has something shared inside."""
        if self.outcomes[model].dynamics:
            raise SolveError(
                f"the parts of '{model}' act on each other, and its tie to what is shared "
                "cannot be kept in this question"
            )
        inner = tied_structure(self.outcomes[model])
        if inner is None or inner.optimistic:
            raise SolveError(
                f"'{model}' is too large to solve exactly, "
                "so its tie to what is shared cannot be kept"
            )
        return self.inline(inner, part)

    def inline(
        self, inner: Structure, whole: Part, opened: Mapping[str, Structure] | None = None
    ) -> int:
        """Copy a structure in, and within it those of the `opened` models."""
        new: dict[int, int] = {}
        for node in inner.circuit.under([inner.root]):
            gate = inner.circuit.gates[node]
            if gate.operator != GateType.PART:
                inputs = [new[each] for each in gate.inputs]
                new[node] = self.circuit.rebuilt(gate, inputs) if inputs else node
                continue
            part = inner_part(whole, inner.parts[gate.number], gate.number)
            model = inner.models[inner.circuit.kinds[gate.number]]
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
        """Return the structure that has been built, with its root and its BDDs."""
        return Structure(
            circuit=self.circuit,
            root=root,
            parts=self.parts,
            models=list(self.models),
            modular_bdd=modular_bdd,
            optimistic=optimistic,
            ranks=self.ranks,
        )
