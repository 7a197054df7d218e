"""Builds the tree of modules of a solved model, down to its parts."""

import math
from collections.abc import Mapping

from dcrel.boolean.circuit import FAILS
from dcrel.boolean.cutsets import CutSets
from dcrel.boolean.steps import BddStep, KOutOfN, Product
from dcrel.errors import SolveError, located
from dcrel.hierarchy.equipment.fabric_node import FabricNode
from dcrel.hierarchy.equipment.inventory import GraphInventory, NetInventory
from dcrel.hierarchy.equipment.nodes import (
    Branch,
    CutNode,
    FamilyNode,
    KOutOfNNode,
    Leaf,
    PartKind,
    Reached,
    parts_under,
)
from dcrel.hierarchy.equipment.plant import Plant
from dcrel.hierarchy.equipment.units import COMMON_CAUSE, has_common_cause
from dcrel.hierarchy.graphs.parts import kinds_of
from dcrel.hierarchy.graphs.tiers import Tiers
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, is_tied, part_by_part
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.structures.measures import outcome_of
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.document import CommonCauseKeys, ComponentKeys

# The orders of some parts, by address: 0 for one that is down, and infinite if it never fails.
Fixed = Mapping[str, float]


def kind_of(spec: Spec, model: str) -> PartKind:
    """Return what a model that cannot be opened is."""
    keys = spec.models[model].definition
    if isinstance(keys, CommonCauseKeys):
        return PartKind.COMMON_CAUSE if keys.common else PartKind.PART
    return PartKind.PART if isinstance(keys, ComponentKeys) else PartKind.NET


def _by_member(fixed: Fixed) -> dict[str, dict[str, float]]:
    """Split the addresses at each dot, as a member's own address may hold some."""
    inner: dict[str, dict[str, float]] = {}
    for address, order in fixed.items():
        for end in (*(at for at, letter in enumerate(address) if letter == "."), len(address)):
            inner.setdefault(address[:end], {})[address[end + 1 :]] = order
    return inner


class CutTree:
    """The cut sets of a plant's models, up to the order `most`.

    `orders` gives the order of each kind of leaf.
    """

    def __init__(
        self, plant: Plant, most: int, orders: Mapping[PartKind, float] | None = None
    ) -> None:
        self.plant, self._most = plant, most
        self._orders = dict.fromkeys(PartKind, 1.0) | dict(orders or {})
        self._known: dict[Outcome, CutNode] = {}
        self.has_closed_nets = False

    def top(self, model: str, fixed: Fixed | None = None) -> Reached:
        """Return the root of a model's tree."""
        return Reached(unwind(self._node(self.plant.outcome(model), fixed or {})))

    def smallest_set(self, model: str, fixed: Fixed) -> list[Reached]:
        """Return the parts of a cut set of the least order, by failing one at a time."""
        chosen: list[Reached] = []
        top = self.top(model, fixed)
        while 0 < top.order < math.inf and (part := next(parts_under(top, top.order), None)):
            chosen.append(part)
            top = self.top(model, {**fixed, **{each.address: 0 for each in chosen}})
        return chosen

    def _node(self, outcome: Outcome, fixed: Fixed) -> Nested[CutNode]:
        if not fixed and outcome in self._known:
            return self._known[outcome]
        capability = outcome.capability
        node: CutNode
        if assembly := part_by_part(outcome):
            owner = outcome
            if not assembly.structure.coherent and (opened := self._opened(outcome)):
                owner, assembly = opened
            node = yield self._of_assembly(owner, assembly, fixed)
        elif isinstance(capability, Fabric):
            node = yield self._of_graph(outcome, capability.tiers, fixed)
        elif isinstance(inventory := self.plant.inventory(outcome.name), GraphInventory):
            tiers = Tiers(inventory.supply, kinds_of(inventory.supply.layout, self.plant.spec))
            node = yield self._of_graph(outcome, tiers, fixed)
        elif isinstance(inventory, NetInventory):
            node = self._of_net(outcome, inventory, fixed)
        else:
            kind = kind_of(self.plant.spec, outcome.name)
            self.has_closed_nets |= kind == PartKind.NET and "" not in fixed
            node = Leaf(kind, fixed.get("", self._orders[kind]), outcome, outcome)
        if not fixed:
            self._known[outcome] = node
        return node

    def _opened(self, outcome: Outcome) -> tuple[Outcome, Assembly] | None:
        """Return a non-coherent model with its non-coherent members opened, if it has any.

        A failure can bring such a member up, and so take the model down.
        """
        opened = set[Outcome]()
        whole = Expansion.of(outcome)
        for each, assembly in whole.assemblies.items():
            if not assembly.structure.coherent or opened.intersection(assembly.used):
                opened.add(each)
        if opened == {outcome}:
            return None
        expansion = Expansion.of(outcome, closed=whole.assemblies.keys() - opened)
        flat = expansion.flattened(self.plant.spec, self.plant.results.budget)
        kinds = {each.name: each for each in flat.kinds}
        return outcome_of(outcome.name, flat.structure, kinds), flat

    def _of_graph(self, outcome: Outcome, tiers: Tiers, fixed: Fixed) -> Nested[CutNode]:
        kinds = [self.plant.outcome(model) for model in tiers.kinds.models]
        if any(map(is_tied, kinds)):
            raise SolveError(
                f"'{outcome.name}' is too large for a decision diagram, and its parts share "
                "something, so its cut sets are not known",
                hint="make what they share a risk of the graph",
            )
        nodes = []
        for kind in kinds:
            nodes.append((yield self._node(kind, {})))
        inner, branches = _by_member(fixed), []
        for part, kind in enumerate(tiers.kinds.parts.kinds.tolist()):
            if kind >= 0:
                address, node = str(tiers.address(part)), nodes[kind]
                if address in inner:
                    node = yield self._node(kinds[kind], inner[address])
                branches.append(Branch(node, address, outcome, part))
        with located(self.plant.spec.models[outcome.name].position, f"model '{outcome.name}'"):
            return FabricNode(tiers, branches, self._most, self.plant.results.budget)

    def _of_assembly(self, outcome: Outcome, assembly: Assembly, fixed: Fixed) -> Nested[CutNode]:
        structure, inner = assembly.structure, _by_member(fixed)
        modular_bdd = structure.modular_bdd
        # The first two slots of a BDD are the constants.
        slots = {0: Branch(KOutOfNNode(1, [])), FAILS: Branch(KOutOfNNode(0, []))}
        for at, (part, kind) in enumerate(zip(structure.parts, structure.kinds.tolist())):
            node = yield self._node(assembly.kinds[kind], inner.get(part.address, {}))
            slots[2 + at] = Branch(node, str(part.address), outcome, at)
        members, used = dict(slots), set[int]()

        def inputs(numbers: list[int]) -> list[Branch]:
            used.update(numbers)
            return [slots[each] for each in numbers]

        def family(step: BddStep | None, numbers: list[int]) -> Branch:
            by_variable = {slot - 2: branch for slot, branch in zip(numbers, inputs(numbers))}
            orders = {variable: each.node.order for variable, each in by_variable.items()}
            budget, solved = self.plant.results.budget, step.bdd if step else None
            sets = CutSets(
                structure.circuit,
                structure.root,
                self._most,
                budget,
                structure.ranks,
                solved,
                orders,
            )
            return Branch(FamilyNode(sets, by_variable))

        if not structure.coherent:  # A module under a NOT has no cut sets of its own.
            slots[modular_bdd.root] = family(None, (2 + structure.used_parts).tolist())
        for step in modular_bdd.steps if structure.coherent else ():
            if isinstance(step, Product):
                for output, row in zip(step.outputs.tolist(), step.inputs.tolist()):
                    slots[output] = Branch(KOutOfNNode(1 if step.side else len(row), inputs(row)))
            elif isinstance(step, KOutOfN):
                slots[step.output] = Branch(KOutOfNNode(step.count, inputs(step.inputs.tolist())))
            else:
                assert isinstance(step, BddStep)
                slots[step.output] = family(step, sorted(slot for slot, _, _ in step.bdd.levels))
        root = inputs([modular_bdd.root])
        idle = [branch for slot, branch in members.items() if slot > FAILS and slot not in used]
        return KOutOfNNode(1, root, idle)

    def _of_net(self, outcome: Outcome, inventory: NetInventory, fixed: Fixed) -> CutNode:
        kinds = []
        for number, kind in enumerate(inventory.kinds):
            leaves = {
                order: Leaf(PartKind.PART, order, None, (outcome, number))
                for order in {1, *fixed.values()}
            }
            units = [
                Branch(leaves[fixed.get(address, 1)], address, outcome, number)
                for address in kind.addresses
                if address not in kind.out
            ]
            causes = [Branch(KOutOfNNode(len(units) - kind.needed + 1, units))]
            if kind.needed and has_common_cause(outcome, kind):
                cause = Leaf(
                    PartKind.COMMON_CAUSE, self._orders[PartKind.COMMON_CAUSE], None, outcome
                )
                causes.append(Branch(cause, COMMON_CAUSE.format(kind.name), outcome, ~number))
            kinds.append(Branch(KOutOfNNode(1, causes)))
        return KOutOfNNode(1 if inventory.needs_all else len(kinds), kinds)
