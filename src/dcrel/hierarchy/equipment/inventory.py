"""The members of one model by their addresses, and whether it is down while some of them are."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dcrel.boolean.gate_types import GateType
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.graphs.losses import supplied
from dcrel.hierarchy.lowering.blocks import blocks_of
from dcrel.hierarchy.lowering.equipment import equipment_of
from dcrel.hierarchy.lowering.node_names import is_set_of_nodes, select
from dcrel.hierarchy.lowering.supply import Supply
from dcrel.hierarchy.structures.builder import Builder
from dcrel.specfile.model import OUT, Model
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.markov import NetKeys
from dcrel.system.parts import Part

# In place of a model, this marks a unit of a net. No user's model can have this name.
UNIT = "(unit)"


class Inventory(ABC):
    """Each member has an entry in `addresses` and in `models`.

    A member is a use of another model, or a `UNIT`. One that is `PERFECT` is no part, but a place
    that can be taken out: a gate, a perfect node, or an element that stands for a component.
    """

    addresses: list[str]
    models: list[str]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of the member at each address."""
        return {address: at for at, address in enumerate(self.addresses)}

    @cached_property
    def by_model(self) -> dict[str, list[int]]:
        """The numbers of the members that each model has."""
        members: dict[str, list[int]] = {}
        for at, model in enumerate(self.models):
            members.setdefault(model, []).append(at)
        return members

    @abstractmethod
    def is_down(self, down: np.ndarray) -> bool:
        """Return whether the model is down while just the members in this mask are."""

    def is_place_down(self, member: int, down: np.ndarray) -> bool:
        """Return whether a perfect member is down with what it stands for."""
        return bool(down[[member, *self.behind(member)]].any())

    def behind(self, member: int) -> list[int]:
        """Return the members whose failures a perfect one stands for."""
        return []

    def group(self, name: str) -> list[int]:
        """Return the members of a group or a range, or none if the name is no such thing."""
        return []


@dataclass
class _Lister(Builder):
    """Builds a circuit in which every member is an input, also a gate that has a name."""

    member_models: list[str] = field(default_factory=list)
    gates: dict[int, int] = field(default_factory=dict)

    def instance(self, model: str, name: str) -> int:
        self.member_models.append(str(model))
        return self.leaf(model, Part(name))

    def named(self, address: str, gate: int) -> int:
        self.gates[len(self.parts)] = gate
        own = self.instance(self.altered.model_at(address, PERFECT), address)
        return self.circuit.any_of([own, gate])


class BlockInventory(Inventory):
    """The members of a fault tree or a block diagram."""

    def __init__(self, model: Model, context: Context) -> None:
        lister = _Lister(context.results.spec, {}, model.altered)
        self._root = lister.add(blocks_of(model, context))
        self._circuit, self._gates = lister.circuit, lister.gates
        self.addresses = [str(part.address) for part in lister.parts]
        self.models = lister.member_models

    def is_down(self, down: np.ndarray) -> bool:
        """Return the value of the top gate."""
        return bool(next(self._circuit.states([self._root], down[:, None]))[0])

    def is_place_down(self, member: int, down: np.ndarray) -> bool:
        """Return the value of a gate that has a name."""
        gate = self._gates.get(member)
        return gate is not None and bool(next(self._circuit.states([gate], down[:, None]))[0])

    def behind(self, member: int) -> list[int]:
        """Return the members under a gate that only it has, or else all that are under it."""
        if member not in self._gates:
            return []
        circuit, gate = self._circuit, self._gates[member]
        elsewhere, waiting = {gate}, [self._root]
        while waiting:
            if (node := waiting.pop()) not in elsewhere:
                elsewhere.add(node)
                waiting += circuit.gates[node].inputs
        parts = [at for at in circuit.under([gate]) if circuit.gates[at].operator == GateType.PART]
        parts = [at for at in parts if circuit.gates[at].number not in self._gates]
        own = [at for at in parts if at not in elsewhere] or parts
        return [circuit.gates[at].number for at in own]


class GraphInventory(Inventory):
    """The members of a graph: its elements, then its risks, and then its components."""

    def __init__(self, supply: Supply) -> None:
        self.supply, network = supply, supply.layout
        entries = [*network.models.tolist(), *(risk.model for risk in network.risks.values())]
        components = {name: len(entries) + at for at, name in enumerate(network.components)}
        self.addresses = [*map(str, network.addresses)]
        self.models = [PERFECT if each in components else str(each) for each in entries]
        self.models += map(str, network.components.values())
        self._owners = np.array([components.get(each, at) for at, each in enumerate(entries)])

    def dead(self, down: np.ndarray) -> np.ndarray:
        """Return the mask of the elements that are dead while these members are down."""
        network, elements = self.supply.layout, self.supply.layout.graph.elements
        dead = down[: len(self._owners)] | down[self._owners]
        for at, risk in enumerate(network.risks.values(), elements):
            dead[risk.elements] |= dead[at]
        return np.asarray(dead[:elements])

    def is_down(self, down: np.ndarray) -> bool:
        """Return whether too little is supplied."""
        return supplied(self.supply, self.dead(down)) < self.supply.needed

    def lost(self, down: np.ndarray) -> float:
        """Return the share of the targets, or of the flow, that is lost."""
        whole = self.supply.total if np.isfinite(self.supply.total) else self.supply.needed
        return max(0.0, (whole - supplied(self.supply, self.dead(down))) / whole)

    def behind(self, member: int) -> list[int]:
        """Return the component that an element stands for."""
        is_owned = member < len(self._owners) and self._owners[member] != member
        return [int(self._owners[member])] if is_owned else []

    def is_a_place(self, member: int) -> bool:
        """Return whether it is an element or a risk, and not a component."""
        return member < len(self._owners)

    def group(self, name: str) -> list[int]:
        """Return the nodes of a group, a range or a label, or the edges that share a name."""
        graph = self.supply.layout.graph
        if is_set_of_nodes(graph, name):
            return [*select(graph, [name]).tolist()]
        first = name.removesuffix("[1]")
        edges = [graph.size + edge for edge, own in graph.edge_names.items() if own == first]
        if len(edges) < 2:
            return []
        return edges if first == name else edges[:1]


class NetInventory(Inventory):
    """The units of a net that declares its equipment."""

    def __init__(self, model: Model, context: Context) -> None:
        assert isinstance(model.definition, NetKeys)
        self.kinds = equipment_of(model, context)
        self.needs_all = model.definition.needs == "all"
        self.addresses = [address for kind in self.kinds for address in kind.addresses]
        self.models = [OUT if each in model.altered.units_out else UNIT for each in self.addresses]

    def is_down(self, down: np.ndarray) -> bool:
        """Return whether too few work, once every failover is over and every battery empty."""
        ends = np.cumsum([len(kind.addresses) for kind in self.kinds])
        lacking = [
            (~own).sum() < kind.needed for kind, own in zip(self.kinds, np.split(down, ends))
        ]
        return bool(any(lacking) if self.needs_all else all(lacking))
