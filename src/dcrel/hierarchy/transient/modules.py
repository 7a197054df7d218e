"""A solved hierarchy as one tree of independent modules, in which like modules are one node."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field

from dcrel.boolean.circuit import FAILS, CircuitGate, firing_range
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import gates_within
from dcrel.certainty import Certainty
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.two_state import TwoState
from dcrel.ordering import components


@dataclass(frozen=True, eq=False, kw_only=True)
class Module:
    """The module in that `slot` of the outcome's BDD; without a slot, the outcome is a leaf.

    `groups` are its inputs, each with its number of independent copies. It is down while the count
    of those that are down lies in `firing`. If it has `gates` instead, the last of them says so.
    Their inputs number the groups first, and then the gates.
    """

    outcome: Outcome
    slot: int | None = None
    groups: tuple[tuple["Module", int], ...] = ()
    firing: tuple[int, int] = (1, 0)
    gates: tuple[CircuitGate, ...] = ()
    leaves: frozenset[Outcome] = frozenset()
    coherent: bool = True

    @property
    def name(self) -> str:
        """A name that tells it from other modules, and seeds its simulation."""
        return f"{self.outcome.name} {self.slot}"

    @property
    def size(self) -> int:
        """The number of its inputs, with each copy counted."""
        return sum(count for _, count in self.groups)

    @property
    def is_series(self) -> bool:
        """Whether it is down as soon as one input is."""
        return self.slot is not None and not self.gates and self.firing == (1, self.size)

    @property
    def is_parallel(self) -> bool:
        """Whether it is down only while all its inputs are."""
        return bool(self.groups) and not self.gates and self.firing == (self.size, self.size)


def modules_under(node: Module) -> list[Module]:
    """Return the modules under a node, each after its inputs and the node itself last."""
    return [each for (each,) in components([node], lambda it: [child for child, _ in it.groups])]


def modules_of(expansion: Expansion, by_numbers: bool = False) -> Module:
    """Return the tree of modules. With `by_numbers`, components with equal figures are one node.

    That lumps more, but no longer says whose figures a result would change with.
    """
    builder = _ModuleBuilder()
    for leaf in expansion.leaves:
        key: Hashable = leaf
        part = leaf.capability
        if by_numbers and isinstance(part, TwoState) and part.certainty == Certainty.EXACT:
            key = part.failure_rate.number, part.repair_hours.number
        module = Module(outcome=leaf, leaves=frozenset([leaf]))
        builder.nodes[leaf] = builder.known.setdefault(key, module)
    for outcome, assembly in expansion.assemblies.items():
        builder.nodes[outcome] = builder.whole(outcome, assembly)
    return builder.nodes[expansion.top]


@dataclass
class _ModuleBuilder:
    nodes: dict[Outcome, Module] = field(default_factory=dict)
    known: dict[Hashable, Module] = field(default_factory=dict)

    def whole(self, outcome: Outcome, assembly: Assembly) -> Module:
        circuit, modular_bdd = assembly.structure.circuit, assembly.structure.modular_bdd
        if modular_bdd.root <= FAILS:
            firing = (1 - modular_bdd.root, 0)
            return Module(outcome=outcome, slot=modular_bdd.root, firing=firing)
        kinds = [self.nodes.get(each) for each in assembly.kinds]
        by_slot = {
            2 + part: node for part, kind in enumerate(circuit.kinds) if (node := kinds[kind])
        }
        slots = {
            at: 2 + gate.number
            for at, gate in enumerate(circuit.gates)
            if gate.operator == GateType.PART
        }
        for module, slot in modular_bdd.modules.items():
            inner = dict(sorted(gates_within(circuit, module, slots).items()))
            inputs = [each for gate in inner.values() for each in gate.inputs if each in slots]
            if len(inner) == 1 and len(set(inputs)) == len(inputs):
                groups = Counter(by_slot[slots[each]] for each in inputs)
                by_slot[slot] = self._symmetric(outcome, slot, inner[module], groups)
            else:
                children = {each: by_slot[slots[each]] for each in inputs}
                by_slot[slot] = self._with_repeated_inputs(outcome, slot, inner, children)
            slots[module] = slot
        return by_slot[modular_bdd.root]

    def _symmetric(
        self, outcome: Outcome, slot: int, gate: CircuitGate, groups: Counter[Module]
    ) -> Module:
        for child in list(groups):
            in_series = gate.operator == GateType.OR and child.is_series
            if in_series or (gate.operator == GateType.AND and child.is_parallel):
                copies = groups.pop(child)
                groups.update({inner: copies * count for inner, count in child.groups})
        firing = firing_range(gate)
        if gate.operator in (GateType.OR, GateType.AND):  # It may now have more inputs.
            firing = (1 if gate.operator == GateType.OR else groups.total(), groups.total())
        key = firing, frozenset(groups.items())
        if key not in self.known:
            self.known[key] = _node(outcome, slot, tuple(groups.items()), (gate,), firing)
        return self.known[key]

    def _with_repeated_inputs(
        self,
        outcome: Outcome,
        slot: int,
        inner: dict[int, CircuitGate],
        children: dict[int, Module],
    ) -> Module:
        numbers = {each: at for at, each in enumerate([*children, *inner])}
        gates = tuple(
            gate._replace(inputs=tuple(numbers[each] for each in gate.inputs))
            for gate in inner.values()
        )
        key = gates, tuple(children.values())
        if key not in self.known:
            groups = tuple((child, 1) for child in children.values())
            self.known[key] = _node(outcome, slot, groups, gates, None)
        return self.known[key]


def _node(
    outcome: Outcome,
    slot: int,
    groups: tuple[tuple[Module, int], ...],
    gates: tuple[CircuitGate, ...],
    firing: tuple[int, int] | None,
) -> Module:
    children = {child for child, _ in groups}
    return Module(
        outcome=outcome,
        slot=slot,
        groups=groups,
        firing=firing or (1, 0),
        gates=() if firing else gates,
        leaves=frozenset[Outcome]().union(*(child.leaves for child in children)),
        coherent=all(child.coherent for child in children)
        and all(gate.operator not in (GateType.NOT, GateType.XOR) for gate in gates),
    )
