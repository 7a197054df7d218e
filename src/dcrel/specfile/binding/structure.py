"""Checks the inside of fault trees, block diagrams and graphs.

A component that is written in place becomes a model of its own, named `model.key`.
"""

from collections.abc import Callable

from dcrel.errors import listing, suggest
from dcrel.expressions.dimensions import PLAIN
from dcrel.expressions.tree import Expression
from dcrel.formats.values import Text, placed, position_of
from dcrel.ordering import components, loop_in
from dcrel.specfile import library
from dcrel.specfile.binding.scope import Scope, is_rewards_only
from dcrel.specfile.schema.document import PERFECT, ComponentKeys, ModelOrName
from dcrel.specfile.schema.structure import (
    BlockDiagramKeys,
    FaultTreeKeys,
    GateInput,
    GateKeys,
    GraphKeys,
    StructureKeys,
)

_GOALS = ("at_least", "demand", "demand_share")
# The gates that take a fixed number of inputs.
_ARITY = {"not": 1, "xor": 2, "ride_through": 1}
_OPERATORS = {
    "fault_tree": ("and", "or", "at_least", "not", "xor", "standby", "ride_through"),
    "rbd": ("series", "parallel", "at_least", "standby", "ride_through"),
}
_FAILOVER_KEYS = ("failover", "coverage", "recovery")
_STANDBY_KEYS = ("needed", "active", "failback", "exclusive", *_FAILOVER_KEYS)
# The keys of dynamic gates that are numbers, and so become parameters.
_DYNAMIC_NUMBERS = ("needed", "active", *_FAILOVER_KEYS, "ride_through", "restart")


class StructureBinder:
    """Gathers the models that a structure names as `parts`, and those written `in_place`.

    `common_causes` has the component whose copies each of them ties together. `numbers` has
    the key of each number of its dynamic gates.
    """

    def __init__(self, name: str, structure: StructureKeys, scope: Scope) -> None:
        self.name = name
        self.structure = structure
        self.scope = scope
        self.refuse: Callable[..., None] = scope.problems.add
        self.parts: dict[str, None] = {}
        self.in_place: dict[str, ComponentKeys] = {}
        self.common_causes: dict[Expression, str] = {}
        self.gates = structure.gates if isinstance(structure, FaultTreeKeys) else {}
        self.numbers: dict[Expression, str] = {}
        self.dynamic_gates: set[str] = set()
        self._anonymous = 0

    def bind(self) -> None:
        """Check the structure, and replace each component that is written in place by its name."""
        structure = self.structure
        named: dict[str, str] = {}
        for key, part in structure.components.items():
            structure.components[key] = model = self.part(part, key, local=False)
            if self.is_shared(model) and named.setdefault(model, key) != key:
                self.refuse(
                    f"'{named[model]}' and '{key}' both name the shared model '{model}'",
                    position_of(key),
                    "a shared model is one thing: use one name, or drop 'shared'",
                )
            if key in self.gates:
                self.refuse(f"'{key}' is both a gate and a component", position_of(key))
        if isinstance(structure, FaultTreeKeys):
            self.fault_tree(structure)
        elif isinstance(structure, BlockDiagramKeys):
            structure.structure = self.input(structure.structure, "rbd", [])
        elif isinstance(structure, GraphKeys):
            self.network(structure)

    def is_shared(self, name: str) -> bool:
        """Return whether the name is that of a shared model."""
        definition = self.scope.models.get(name)
        return definition is not None and definition.shared

    def part(self, part: ModelOrName, key: str, local: bool = True) -> str:
        """Check and return the name of a model, or of a component if `local`.

        A component that is written in place gets a name, from `key`.
        """
        if isinstance(part, ComponentKeys):
            name = f"{self.name}.{key}"
            while name in self.in_place:
                name += "'"
            if part.shared:
                self.refuse(
                    "a component written in place cannot be shared",
                    part.position,
                    "name it under 'models'",
                )
            self.in_place[name] = part
            self.parts[name] = None
            return placed(Text, name, part.position)
        known = self.structure.components if local else {}
        if part in known or part == PERFECT:
            return part
        if part not in self.scope.models:
            names = [*self.gates, *known, *self.scope.models, PERFECT, *library.known_names(part)]
            self.refuse(
                f"unknown model or component '{part}'", position_of(part), suggest(part, names)
            )
        elif is_rewards_only(self.scope.models[part]):
            self.refuse(f"'{part}' has no 'up', so it cannot be a part", position_of(part))
        else:
            self.parts[part] = None
        return part

    def input(self, given: GateInput, kind: str, used_gates: list[str]) -> GateInput:
        """Check and return a gate's input. The gates that it names are added to `used_gates`."""
        if isinstance(given, GateKeys):
            self.gate(given, kind, used_gates)
            return given
        if isinstance(given, str) and given in self.gates:
            used_gates.append(given)
            return given
        if isinstance(given, ComponentKeys):
            self._anonymous += 1
        return self.part(given, f"part{self._anonymous}")

    def gate(self, gate: GateKeys, kind: str, used_gates: list[str]) -> None:
        """Check a gate and its inputs. `kind` is the type of the model."""
        operations = gate.operations()
        allowed = _OPERATORS[kind]
        is_delayed = bool(gate.ride_through or gate.restart)
        if is_delayed and (gate.of is None or gate.at_least or gate.copies):
            return self.refuse(
                "'ride_through' and 'restart' go with 'of' and its one input",
                gate.position,
                "put the gate inside it, as in {of: {parallel: [a, b]}, ride_through: 10 min}",
            )
        stray = [key for key in _STANDBY_KEYS if getattr(gate, key) is not None]
        if stray and gate.standby is None:
            return self.refuse(f"'{stray[0]}' goes with 'standby'", gate.position)
        if (gate.at_least is None) != (gate.of is None) and not is_delayed:
            return self.refuse("'at_least' and 'of' go together", gate.position)
        if len(operations) != 1 or not operations.keys() <= set(allowed):
            return self.refuse(
                f"here a gate has exactly one of {listing(allowed)}",
                gate.position,
                "a fault tree combines failures, and an rbd working blocks",
            )
        ((operator, inputs),) = operations.items()
        self._require_distinct(inputs)
        inputs[:] = [self.input(each, kind, used_gates) for each in inputs]
        self.scope.count("at_least", gate.at_least)
        self.scope.count("copies", gate.copies)
        if operator in ("standby", "ride_through"):
            self._note_dynamic(operator, gate)
        if gate.common_cause and inputs:
            self._common_cause(gate, gate.common_cause, inputs[0])
        return self._check_count(gate, operator, inputs)

    def _note_dynamic(self, word: str, keys: GateKeys | GraphKeys) -> None:
        self.dynamic_gates.add(word)
        self.numbers |= {given: key for key, given in keys if key in _DYNAMIC_NUMBERS and given}

    def _common_cause(self, gate: GateKeys, share: Expression, given: GateInput) -> None:
        """Note the component whose copies have a common cause."""
        named = isinstance(given, str) and given not in self.gates
        model = str(self.structure.components.get(str(given), given)) if named else ""
        definition = self.in_place.get(model) or self.scope.models.get(model)
        if not gate.copies:
            self.refuse("'common_cause' goes with 'copies'", share.position)
        elif isinstance(definition, ComponentKeys):
            self.common_causes[share] = model
        elif definition or not named:
            self.refuse(
                "'common_cause' needs copies of a component",
                share.position,
                "for what takes larger parts down together, put a 'shared' model inside them",
            )

    def _require_distinct(self, inputs: list[GateInput]) -> None:
        seen = set()
        for name in (each for each in inputs if isinstance(each, str) and each != PERFECT):
            if name in seen:
                self.refuse(
                    f"'{name}' appears twice in one gate, but a name is one physical thing",
                    position_of(name),
                    f"for independent ones write 'copies: {inputs.count(name)}' with the "
                    "single input, or name each under 'components'",
                )
            seen.add(name)

    def _check_count(self, gate: GateKeys, operator: str, inputs: list[GateInput]) -> None:
        """Check the number of a gate's inputs, and that its `copies` are possible."""
        if gate.copies and (len(inputs) != 1 or operator == "not"):
            self.refuse("'copies' goes with a single input, and not with 'not'", gate.position)
        elif (
            gate.copies
            and isinstance(inputs[0], str)
            and inputs[0] not in self.gates
            and self.is_shared(str(self.structure.components.get(inputs[0], inputs[0])))
        ):
            self.refuse(
                f"'{inputs[0]}' is shared, so there can be no copies of it",
                gate.position,
                "drop 'shared' or 'copies'",
            )
        elif not gate.copies and (not inputs or len(inputs) != _ARITY.get(operator, len(inputs))):
            self.refuse(f"'{operator}' cannot take {len(inputs)} inputs", gate.position)

    def fault_tree(self, tree: FaultTreeKeys) -> None:
        """Check the gates, refuse a loop among them, and settle the top gate."""
        uses: dict[str, list[str]] = {name: [] for name in tree.gates}
        for name, gate in tree.gates.items():
            tree.gates[name] = self.input(gate, "fault_tree", uses[name])
        for group in components(uses, uses.__getitem__):
            if loop := loop_in(group, uses.__getitem__):
                return self.refuse(
                    f"the gates form a loop: {' -> '.join(loop)}",
                    position_of(loop[0]),
                    "a gate's name hides a model's: rename the gate if a model was meant",
                )
        if tree.top is None:
            used = {name for names in uses.values() for name in names}
            roots = [name for name in tree.gates if name not in used]
            if len(roots) != 1:
                return self.refuse(
                    f"the top gate is not clear among: {listing(roots) or 'none'}",
                    tree.position,
                    "name it with 'top'",
                )
            tree.top = roots[0]
        elif tree.top not in tree.gates:
            self.refuse(
                f"unknown gate '{tree.top}'", position_of(tree.top), suggest(tree.top, tree.gates)
            )
        return None

    def _bind_flow(self, network: GraphKeys) -> None:
        """Record a graph's capacities and its demand, and check that it has only one goal."""
        for capacity in (*network.capacity.values(), *(edge.capacity for edge in network.edges)):
            self.scope.bind("capacity", capacity, PLAIN, structural=True)
        self.scope.bind("demand", network.demand, PLAIN, structural=True)
        self.scope.bind("demand_share", network.demand_share, PLAIN, structural=True)
        given = {key: value for key, value in network if key in _GOALS and value}
        if len(given) > 1:
            self.refuse(
                f"a graph cannot have both {' and '.join(map(repr, given))}",
                list(given.values())[-1].position,
                "make a model for each with 'use', and give each its own SLA",
            )

    def network(self, network: GraphKeys) -> None:
        """Check a graph's models, counts and topology."""
        for table in (network.elements, network.nodes):
            table.update({key: self.part(part, key) for key, part in table.items()})
        for key, risk in network.risks.items():
            risk.model = self.part(risk.model, key)
        for edge in network.edges:
            if edge.model is not None:
                edge.model = self.part(edge.model, edge.name or f"{edge.from_}-{edge.to}")
        self.scope.count("at_least", network.at_least)
        self._bind_flow(network)
        if any(edge.standby for edge in network.edges):
            self._note_dynamic("standby", network)
            if network.demand_share:
                self.refuse(
                    "'demand_share' may be of the flow with the standby edges open, or closed",
                    network.demand_share.position,
                    "give the flow itself, as 'demand'",
                )
        elif stray := [key for key in _FAILOVER_KEYS if getattr(network, key)]:
            self.refuse(
                f"'{stray[0]}' goes with an edge that has 'standby: true'",
                getattr(network, stray[0]).position,
            )
        if network.topology is None:
            if not network.edges or network.elements:
                self.refuse(
                    "a graph needs 'edges', or a 'topology' with its 'elements'", network.position
                )
            return
        families = network.topology.families()
        if len(families) + bool(network.topology.file) != 1:
            self.refuse(
                "a topology has exactly one generator, or a file", network.topology.position
            )
        for sizes in families.values():
            for key, size in sizes.items():
                self.scope.count(key, size)
