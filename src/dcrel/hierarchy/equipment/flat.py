"""One Boolean structure over the parts of a model, from which its cut sets can be listed."""

import math
from collections import Counter
from dataclasses import dataclass

from dcrel import limits
from dcrel.boolean.circuit import FAILS, Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.errors import SolveError
from dcrel.hierarchy.equipment.cuts import kind_of
from dcrel.hierarchy.equipment.fabric_node import FabricNode
from dcrel.hierarchy.equipment.figures import Figures
from dcrel.hierarchy.equipment.inventory import GraphInventory, NetInventory
from dcrel.hierarchy.equipment.nodes import Branch, Leaf, PartKind
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState
from dcrel.hierarchy.equipment.units import COMMON_CAUSE, has_common_cause
from dcrel.hierarchy.graphs.parts import kinds_of
from dcrel.hierarchy.graphs.tiers import Tiers
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, Structure, is_tied
from dcrel.ordering import Nested, unwind
from dcrel.system.parts import joined

# A graph without a BDD has cut sets up to this order.
_FABRIC_ORDER = 2
# Each of its pairs takes a search of the whole graph, so their number times its size is limited.
_MOST_PAIR_WORK = 1e8
# A fabric with more parts than this has its small cut sets found sooner without its BDD.
_FEW_PARTS = 100


@dataclass(frozen=True)
class FlatPart:
    """A leaf. A unit of a net has that net's address as its `home`, and the number of its kind."""

    address: str
    outcome: Outcome
    kind: PartKind
    home: str | None = None
    unit: int = 0


class FlatStructure:
    """A circuit that has the same minimal cut sets as a model, up to `max_order`.

    With `expand` its inputs are the parts, and otherwise the model's own members.
    """

    def __init__(self, plant: Plant, top: Outcome, max_order: int | None, expand: bool) -> None:
        self._plant, self._max_order, self._expand = plant, max_order, expand
        self._figures = Figures(plant)
        self._small_sets: dict[Outcome, tuple[Tiers, list[list[int]]]] = {}
        self.circuit, self.ranks = Circuit(), dict[int, float]()
        self.parts: list[FlatPart] = []
        self.whole: Structure | None = None
        self._top = top
        if not expand and (assembly := self._assembly(top)):
            # The structure is kept as it is, as a mesh's BDD is hard to build again.
            self.whole = structure = assembly.structure
            self.circuit, self.root, self.ranks = (
                structure.circuit,
                structure.root,
                dict(structure.ranks),
            )
            self.parts = [
                self._part(str(part.address), assembly.kinds[kind])
                for part, kind in zip(structure.parts, structure.kinds.tolist())
            ]
        else:
            self.root = unwind(self._add(top, ""))

    def _part(self, address: str, outcome: Outcome) -> FlatPart:
        return FlatPart(address or outcome.name, outcome, kind_of(self._plant.spec, outcome.name))

    def _leaf(self, part: FlatPart) -> int:
        if len(self.parts) >= limits.PARTS:
            raise SolveError(f"it has more than {limits.PARTS:,} parts", hint="leave out --expand")
        self.parts.append(part)
        return self.circuit.part(0)

    def _assembly(self, outcome: Outcome) -> Assembly | None:
        """Return the model's exact structure, unless it has none, or a quicker way will do."""
        if outcome.dynamics:
            return outcome.dynamics.settled()
        found = outcome.capability
        if isinstance(found, Fabric):
            is_low = (self._max_order or math.inf) <= _FABRIC_ORDER and found.tiers.plan
            is_skipped = sum(found.numbers) > _FEW_PARTS and (found.is_large or is_low)
            return None if is_skipped else found.assemble()
        return found if isinstance(found, Assembly) and not found.structure.optimistic else None

    def _add(self, outcome: Outcome, address: str) -> Nested[int]:
        if self._plant.spec.models[outcome.name].altered.is_out:
            return FAILS
        if not self._expand and outcome is not self._top:
            return self._leaf(self._part(address, outcome))
        root: int
        if assembly := self._assembly(outcome):
            root = yield self._of_assembly(assembly, address)
        elif isinstance(inventory := self._plant.inventory(outcome.name), GraphInventory):
            root = yield self._of_graph(outcome, inventory, address)
        elif isinstance(inventory, NetInventory):
            root = self._of_net(outcome, inventory, address)
        else:
            root = self._leaf(self._part(address, outcome))
        return root

    def _of_assembly(self, assembly: Assembly, address: str) -> Nested[int]:
        structure, new = assembly.structure, dict[int, int]()
        for node in structure.circuit.under([structure.root]):
            gate = structure.circuit.gates[node]
            if gate.operator == GateType.PART:
                kind = assembly.kinds[structure.circuit.kinds[gate.number]]
                new[node] = yield self._add(
                    kind, joined(address, structure.parts[gate.number].address)
                )
            else:
                inputs = [new[each] for each in gate.inputs]
                new[node] = self.circuit.rebuilt(gate, inputs) if inputs else node
        start = len(self.ranks)
        self.ranks |= {
            new[node]: start + rank for node, rank in structure.ranks.items() if node in new
        }
        return new[structure.root]

    def _of_net(self, net: Outcome, inventory: NetInventory, address: str) -> int:
        circuit, kinds = self.circuit, []
        for number, kind in enumerate(inventory.kinds):
            present = [
                joined(address, each) or net.name for each in kind.addresses if each not in kind.out
            ]
            units = [
                self._leaf(FlatPart(each, net, PartKind.PART, address, number)) for each in present
            ]
            causes = [circuit.at_least(len(units) - kind.needed + 1, units)]
            if kind.needed and has_common_cause(net, kind):
                name = joined(address, COMMON_CAUSE.format(kind.name))
                causes.append(
                    self._leaf(FlatPart(name, net, PartKind.COMMON_CAUSE, address, ~number))
                )
            kinds.append(circuit.any_of(causes))
        return circuit.any_of(kinds) if inventory.needs_all else circuit.all_of(kinds)

    def _of_graph(self, outcome: Outcome, inventory: GraphInventory, address: str) -> Nested[int]:
        if outcome not in self._small_sets:
            self._small_sets[outcome] = self._sets_of(outcome, inventory)
        tiers, sets = self._small_sets[outcome]
        gates = {}
        for part in sorted({part for each in sets for part in each}):
            kind = self._plant.outcome(tiers.kinds.models[tiers.kinds.parts.kinds[part]])
            gates[part] = yield self._add(kind, joined(address, tiers.address(part)))
        return self.circuit.any_of(
            self.circuit.all_of(gates[part] for part in each) for each in sets
        )

    def _sets_of(
        self, outcome: Outcome, inventory: GraphInventory
    ) -> tuple[Tiers, list[list[int]]]:
        """Return the minimal cut sets of a graph without a BDD, which must be small ones."""
        plant, most = self._plant, self._max_order or math.inf
        supply, fabric = inventory.supply, outcome.capability
        tiers = (
            fabric.tiers
            if isinstance(fabric, Fabric)
            else Tiers(supply, kinds_of(supply.layout, plant.spec))
        )
        kinds = [plant.outcome(model) for model in tiers.kinds.models]
        if most > _FABRIC_ORDER or any(map(is_tied, kinds)):
            raise _too_large(outcome.name, f"give --max-order {_FABRIC_ORDER}")
        leaves = [Leaf(PartKind.PART, self._order_of(kind), kind, kind) for kind in kinds]
        numbered = enumerate(tiers.kinds.parts.kinds.tolist())
        branches = [Branch(leaves[kind], number=part) for part, kind in numbered if kind >= 0]
        node = FabricNode(tiers, branches, int(most), plant.results.budget)
        if not node.order:
            return tiers, [[]]
        others = node.others()
        sets = [[branch.number] for branch, rest in zip(branches, others) if not rest]
        paired = [at for at, rest in enumerate(others) if rest == 1]
        if node.depth < most or len(paired) * len(branches) > _MOST_PAIR_WORK:
            raise _too_large(outcome.name, "give --max-order 1")
        for at in paired:
            own = branches[at].number
            sets += [[own, other.number] for other in node.partners(at) if other.number > own]
            if len(sets) * len(branches) > _MOST_PAIR_WORK:
                raise _too_large(outcome.name, "give --max-order 1")
        return tiers, sets

    def _order_of(self, outcome: Outcome) -> int:
        """Return 0 for a member of a graph that is down with nothing failed, and otherwise 1."""
        return int(not PlantState(self._plant, []).is_down(Location(outcome.name)))

    def probability(self, parts: list[int]) -> float:
        """Return the probability that all these parts are down. Those of one net are dependent."""
        units: dict[tuple[str, Outcome], Counter[int]] = {}
        probability = 1.0
        for part in map(self.parts.__getitem__, parts):
            if part.outcome.name in self._plant.spec.interactions.idle:
                return math.nan  # How often it is down depends on the others.
            if part.home is None:
                probability *= part.outcome.down.number if part.outcome.down else math.nan
            elif part.unit < 0:
                probability *= self._figures.of_unit(part.outcome, part.unit).unavailability
            else:
                units.setdefault((part.home, part.outcome), Counter())[part.unit] += 1
        for (_, net), counts in units.items():
            known = self._figures.units(net)
            probability *= known.all_failed(counts) if known else math.nan
        return probability


def _too_large(model: str, hint: str) -> SolveError:
    return SolveError(
        f"'{model}' is too large for a decision diagram, so only its smallest cut sets are known",
        hint=f"{hint}, or use 'dcrel fmea'",
    )
